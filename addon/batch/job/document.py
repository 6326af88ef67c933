"""Reading a job, and finding every mistake that can be found before any work."""

from __future__ import annotations

from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from .... import core
from ....core.motion.rides import body_axes
from ...api.parameters import MAX_COPIES, frame_range
from ...files.trajectory_files import read_trajectory
from ...messages import collected_notices
from . import output_tables, toml_files
from .errors import JobError, shown, unknown, within
from .keys import JOB_KEYS, STEP_KEYS, STUDIO_KEYS, VERSION, output_kind
from .scopes import Scope
from .toml_files import Table
from .values import read_keys

MAX_TABLES = 1000


@dataclass
class Job:
    """A checked job, as plain data. Each view of an output is an output of its own.

    files: the job file, and then those that its steps and its studio read.
    """

    folder: str
    inputs: list[str]
    unit: str | None
    up: str | None
    steps: list[Table]
    outputs: list[Table]
    files: list[str]
    studio: Table | None = None


def load(path: Path) -> Job:
    with within(path.name):
        job = checked(toml_files.read(path), str(path.absolute().parent))
    job.files[0] = str(path.absolute())
    return job


def checked(document: Table, folder: str) -> Job:
    version = document.get("version", VERSION)
    if type(version) is int and version != VERSION:
        raise JobError(f"the job has version {shown(version)}, and this Trihedron reads version {VERSION}.")
    known = [*JOB_KEYS, "studio", "step", "output"]
    for name in document:
        if name not in known:
            raise unknown("key", name, known)
    scope = Scope(folder)
    top = read_keys({name: value for name, value in document.items() if name in JOB_KEYS}, JOB_KEYS, scope)
    steps, studio = _tables(document, "step"), _checked_studio(document, scope)
    for number, step in enumerate(steps, 1):
        with within(step_title(number, step)):
            _check_step(step, scope)
    outputs = output_tables.checked(_tables(document, "output"), scope)
    if not outputs:
        raise JobError('the job has no [[output]], so it would write nothing. Add one, with file = "out/{name}.png".')
    inputs = [top["input"]] if isinstance(top["input"], str) else top["input"]
    return Job(folder, inputs, top.get("unit"), top.get("up"), steps, outputs, ["", *scope.files], studio)


def step_title(number: int, step: Table) -> str:
    return f"step {number}" + (f" ({step['do']})" if str(step.get("do")) in STEP_KEYS else "")


def _tables(document: Table, name: str) -> list[Table]:
    tables = document.get(name, [])
    if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
        raise JobError(f"each {name} must be a table under [[{name}]], with double brackets.")
    if len(tables) > MAX_TABLES:
        raise JobError(f"{len(tables):,} {name}s are more than the limit of {MAX_TABLES:,}.")
    return tables


def step_arguments(step: Table, scope: Scope) -> Table:
    return read_keys({name: value for name, value in step.items() if name != "do"}, STEP_KEYS[step["do"]], scope)


def _check_step(step: Table, scope: Scope) -> None:
    if "do" not in step:
        raise JobError(f'the key "do" is missing. It takes one of {", ".join(STEP_KEYS)}.')
    if str(step["do"]) not in STEP_KEYS:
        raise unknown("step", step["do"], STEP_KEYS, {"mirror": "reflect", "add_camera": "camera"})
    given = step_arguments(step, scope)
    if step["do"] == "replay":
        with collected_notices():
            read_trajectory(given["trajectory"], given.get("format"))
    if step["do"] == "project" and isinstance(given["plane"], core.Plane):
        _check_rays(given["plane"], given.get("direction"), given.get("eye"))
    if step["do"] == "align":
        core.alignment(given["source"], given["target"], given.get("flip", False))
    if step["do"] in ("rotate", "follow") and "frames" in given and "speed" not in given:
        frame_range(given["frames"], least=2)
    if "forward" in given and "up" in given:
        body_axes(given["forward"], given["up"])
    if not 0 <= given.get("copies", 0) <= MAX_COPIES:
        raise JobError(f'key "copies": must be from 0 to {MAX_COPIES:,}.')


def _check_rays(plane: core.Plane, direction: object, eye: object) -> None:
    if direction is not None and eye is not None:
        raise JobError("give a direction for parallel rays or an eye for perspective, not both.")
    if isinstance(direction, list):
        core.parallel_projection(plane, direction)
    if isinstance(eye, list):
        core.perspective_projection(plane, eye)


def _checked_studio(document: Table, scope: Scope) -> Table | None:
    studio = document.get("studio")
    if studio is not None and not isinstance(studio, dict):
        raise JobError("the studio must be one table under [studio], with single brackets.")
    with within("studio"):
        read_keys(studio or {}, STUDIO_KEYS, scope)
    return studio


def ordered_steps(job: Job) -> list[tuple[int, Table]]:
    """The steps with their numbers. A camera that is to frame motion waits for the steps that make the motion.

    It can't if one of those uses the camera, or makes another.
    """
    steps = list(enumerate(job.steps, 1))
    cameras = [number for number, step in steps if step["do"] == "camera"]
    if not cameras or not shows_motion(job):
        return steps
    at = cameras[-1] - 1
    camera, later = job.steps[at], job.steps[at + 1 :]
    is_placed = isinstance(camera["view"], dict) and "direction" not in camera["view"] and "angle" not in camera["view"]
    if (is_placed and "fit" not in camera) or not any(map(_animates, later)):
        return steps
    if any("camera" in step["do"] or _may_name(step, camera.get("name", "Camera")) for step in later):
        return steps
    return [*steps[:at], *steps[at + 1 :], steps[at]]


def shows_motion(job: Job) -> bool:
    return any("frames" in each or "actions" in each or output_kind(each["file"]) == "film" for each in job.outputs)


def _animates(step: Table) -> bool:
    return "frames" in step or step["do"] in ("follow", "drive", "replay", "mirror_animation")


def _may_name(value: object, name: str) -> bool:
    """Whether any text in a value could stand for an object, which Blender may have numbered, or for its mount."""
    if isinstance(value, dict | list):
        return any(_may_name(each, name) for each in (value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and (value.startswith(name) or fnmatchcase(name, value))
