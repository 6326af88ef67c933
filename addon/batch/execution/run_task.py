"""Carrying out one task inside Blender: open the input, apply the steps, write the outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

from ....core.files import atomic
from ...api import model_files
from ...api.parameters import REQUIRED, Object, parameters
from ...api.renders import joining
from ...api.step_needs import Circumstances, needs_of
from ...api.steps import STEPS
from ...files.sprite_sheets import Cell
from ...messages import REFUSALS, Refusal, collected_notices
from ...scene.base import evaluation, hierarchy, journal
from ...scene.output import cameras
from ..job.document import Job, Table, ordered_steps, step_arguments, step_title
from ..job.errors import within
from ..job.scopes import SceneScope
from .outputs import Emit, Writer
from .tasks import ContactSheet, PendingTask, canvas


def run_task(pending: PendingTask, emit: Emit) -> None:
    with collected_notices() as notices, _reporting(emit, lambda: ""):
        job = pending.job
        opened = model_files.opened(Path(pending.input), job.unit, job.up)
        size, shows_motion = canvas(job)
        if size:
            with journal.transaction():
                cameras.set_image_size((size[0], size[1]))
        for number, step in ordered_steps(job):
            with within(step_title(number, step)):
                _apply(job, step, Circumstances(not pending.is_blend, shows_motion))
        writer = Writer(pending, opened, emit)
        for _, group in groupby(pending.targets, writer.batch_of):
            with _reporting(emit, lambda: f"{Path(writer.at_work_on.path).name}: "):
                writer.write(list(group))
    for notice in dict.fromkeys(notices):
        emit(notices=notice)


def join_pictures(sheet: ContactSheet, emit: Emit) -> None:
    with _reporting(emit, lambda: ""):
        cells = [Cell(name, name) for name in sheet.pictures]
        with atomic.writing(sheet.input) as partial:
            joining.write_sheet([*map(Path, sheet.pictures.values())], cells, sheet.columns, None, partial)
        emit(written=sheet.input)


@contextmanager
def _reporting(emit: Emit, place: Callable[[], str]) -> Iterator[None]:
    """Turn a failure into one line for the summary."""
    try:
        yield
    except OSError as error:
        file = f' ("{error.filename}")' if error.filename else ""
        emit(errors=f"{place()}{error.strerror or error}{file}")
    except REFUSALS as error:
        emit(errors=place() + str(error))
    except Exception as error:
        emit(errors=f"{place()}{type(error).__name__}: {' '.join(str(error).split())[-300:]}")


def _apply(job: Job, step: Table, circumstances: Circumstances) -> None:
    verb, scope = STEPS[step["do"]], SceneScope(job.folder, step.get("objects"))
    needs, takes, given = needs_of(verb), parameters(verb), step_arguments(step, scope)
    arguments = {**needs.defaults(given, circumstances), **given}
    if "rig" in takes:
        for rig in _rigs(arguments.pop("rig", None), arguments.pop("objects", None), scope):
            verb(rig, **arguments)
        return
    if "objects" in takes and "objects" not in arguments:
        arguments["objects"] = scope.subjects
    # A model without keys has no frame range of its own to keep.
    has_range = not circumstances.is_model or evaluation.keyed_frames() is not None
    verb(**arguments)
    usual = {name: each.default for name, each in takes.items() if each.default is not REQUIRED}
    if frames := needs.animates(usual | arguments):
        ends = [*frames, *evaluation.scene_frames()] if has_range else frames
        evaluation.set_scene_frames(min(ends), max(ends))


def _rigs(named: Object | None, among: list[Object] | None, scope: SceneScope) -> list[Object]:
    """The armature that a step names, or else each one among its objects."""
    if named is not None:
        return [named]
    rigs = [obj for obj in hierarchy.family(among or scope.subjects) if obj.pose]
    if not rigs:
        raise Refusal("there is no armature to mirror.")
    return rigs
