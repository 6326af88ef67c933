"""Carrying out one task inside Blender: open the input, apply the steps, write the outputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

from ... import api, scene
from ...api import model_files
from ...api.parameters import parameters
from ...api.steps import STEPS
from ...messages import REFUSALS, Refusal, collected_notices
from ..job import stamps
from ..job.document import Job, Table, step_arguments, step_title
from ..job.errors import within
from ..job.scopes import SceneScope
from .outputs import Emit, Writer, add_camera
from .tasks import PendingTask, canvas


def run_task(pending: PendingTask, emit: Emit) -> None:
    with collected_notices() as notices, _reporting(emit, lambda: ""):
        job = pending.job
        uses, guesses = model_files.opened(Path(pending.input), job.unit, job.up)
        if size := canvas(job)[0]:
            with scene.journal.transaction():
                scene.cameras.set_image_size((size[0], size[1]))
        for number, step in enumerate(job.steps, 1):
            with within(step_title(number, step)):
                _apply(job, step, pending.is_blend)
        writer = Writer(pending, stamps.states(uses), emit, guesses)
        for _, group in groupby(pending.targets, lambda target: target.output):
            with _reporting(emit, lambda: f"{Path(writer.at_work_on.path).name}: "):
                writer.write(list(group))
    for notice in dict.fromkeys(notices):
        emit(notices=notice)


@contextmanager
def _reporting(emit: Emit, place: Callable[[], str]) -> Iterator[None]:
    """Turn a failure into one line for the summary."""
    try:
        yield
    except OSError as error:
        emit(errors=place() + (error.strerror or str(error)) + (f' ("{error.filename}")' if error.filename else ""))
    except REFUSALS as error:
        emit(errors=place() + str(error))
    except Exception as error:
        emit(errors=f"{place()}{type(error).__name__}: {' '.join(str(error).split())[-300:]}")


def _apply(job: Job, step: Table, own_frames: bool) -> None:
    from ...api.following import replaying

    verb, scope = STEPS[step["do"]], SceneScope(job.folder, step.get("objects"))
    arguments = step_arguments(step, scope)
    if verb is api.add_camera:
        add_camera(arguments, moving=canvas(job)[1])
        return
    if verb is api.import_cameras:
        verb(**arguments)
        return
    if "rig" in parameters(verb):
        named = [arguments.pop("rig")] if "rig" in arguments else []
        among = scene.hierarchy.family(arguments.pop("objects", None) or scope.subjects)
        rigs = named or [obj for obj in among if obj.pose]
        if not rigs:
            raise Refusal("there is no armature to mirror.")
        if verb is api.mirror_animation:
            # An exporter would write the old clips beside the new.
            arguments.setdefault("replace", not own_frames)
        for rig in rigs:
            verb(rig, **arguments)
        return
    if "objects" not in arguments:
        arguments["objects"] = scope.subjects
        if verb is api.follow and "spacing" not in arguments:
            arguments.setdefault("together", True)
    keyed_before = scene.evaluation.keyed_frames()
    verb(**arguments)
    frames = arguments.get("frames", parameters(verb)["frames"].default) if "frames" in parameters(verb) else None
    if verb is api.replay:
        frames = (
            replaying.origin_of(scene.basis.object_of(arguments["objects"][0])).frames
            or scene.evaluation.keyed_frames()
        )
    if "schedule" in arguments:
        frames = math.floor(arguments["schedule"][0][0]), math.ceil(arguments["schedule"][-1][0])
    if frames and verb in (api.rotate, api.follow, api.replay):
        ends = [*frames] if "speed" not in arguments else [*(scene.evaluation.keyed_frames() or frames)]
        ends += scene.evaluation.scene_frames() if own_frames or keyed_before else ()
        scene.evaluation.set_scene_frames(min(ends), max(ends))
