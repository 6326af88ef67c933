"""Reading a job, and finding every mistake that can be found before any work."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from .... import core
from ....core.motion.rides import body_axes
from ...api.parameters import MAX_COPIES, frame_range
from ...files.trajectory_files import read_trajectory
from ...messages import collected_notices
from . import toml_files
from .errors import JobError, shown, unknown, within
from .keys import JOB_KEYS, OUTPUT_KEYS, SHEET_ONLY, STEP_KEYS, VERSION, output_kind
from .scopes import Scope
from .toml_files import Table
from .values import read_keys

MAX_TABLES = 1000
MAX_SAMPLES = 2**20


@dataclass
class Job:
    """A checked job, as plain data. Each view of an output is an output of its own.

    files: the job file, and then those that its steps read.
    """

    folder: str
    inputs: list[str]
    unit: str | None
    up: str | None
    steps: list[Table]
    outputs: list[Table]
    files: list[str]


def load(path: Path) -> Job:
    with within(path.name):
        job = checked(toml_files.read(path), str(path.absolute().parent))
    job.files[0] = str(path.absolute())
    return job


def checked(document: Table, folder: str) -> Job:
    version = document.get("version", VERSION)
    if type(version) is int and version != VERSION:
        raise JobError(f"the job has version {shown(version)}, and this Trihedron reads version {VERSION}.")
    known = [*JOB_KEYS, "step", "output"]
    for name in document:
        if name not in known:
            raise unknown("key", name, known)
    scope = Scope(folder)
    top = read_keys({name: value for name, value in document.items() if name in JOB_KEYS}, JOB_KEYS, scope)
    steps, outputs = _tables(document, "step"), []
    for number, step in enumerate(steps, 1):
        with within(step_title(number, step)):
            _check_step(step, scope)
    for number, output in enumerate(_tables(document, "output"), 1):
        with within(f"output {number}"):
            outputs += _checked_outputs(output, scope)
    if not outputs:
        raise JobError('the job has no [[output]], so it would write nothing. Add one, with file = "out/{name}.png".')
    inputs = [top["input"]] if isinstance(top["input"], str) else top["input"]
    outputs = [_with_images(output, outputs) for output in outputs]
    return Job(folder, inputs, top.get("unit"), top.get("up"), steps, outputs, ["", *scope.files])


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


def _checked_outputs(output: Table, scope: Scope) -> list[Table]:
    file = output.get("file")
    if not isinstance(file, str):
        read_keys(output, {name: key for keys in OUTPUT_KEYS.values() for name, key in keys.items()}, scope)
    assert isinstance(file, str)
    if output.get("format") == "colmap" and Path(file).name != "images.txt":
        # A COLMAP model is a folder, and is up to date when this file of it is.
        file = f"{file}/images.txt"
    kind = output_kind(file)
    given = read_keys(output, OUTPUT_KEYS[kind], scope)
    scope.path(file)
    for field in re.findall(r"\{(.*?)\}", file):
        if field not in ("name", "folder", "ext", "view"):
            raise unknown("placeholder", f"{{{field}}}", ("{name}", "{folder}", "{ext}", "{view}"))
    _check_combination(kind, file, given)
    output = output | ({"frames": [1, 1]} if "#" in file and "frames" not in given else {})
    rest = {name: value for name, value in output.items() if name != "views"}
    return [
        rest | {"file": file.replace("{view}", _label(view, number))} | ({"view": view} if view else {})
        for number, view in enumerate(output.get("views", [output.get("view")]), 1)
    ]


def _check_combination(kind: str, file: str, given: Table) -> None:
    first, last = given.get("frames", (1, 1))
    if kind in ("image", "drawing") and last > first and "#" not in file:
        raise JobError("every frame would write the same file. Put #### in its name.")
    if kind not in ("image", "drawing") and "#" in file:
        raise JobError("this kind of file holds all its frames, so its name can't have # in it.")
    if "view" in given and "views" in given:
        raise JobError('give "view" or "views", not both.')
    if len(given.get("views", ())) > 1 and "{view}" not in file:
        raise JobError("every view would write the same file. Put {view} in its name.")
    if kind == "film" and any(side % 2 for side in given.get("size", ())):
        raise JobError(f'key "size": an MP4 needs an even width and height, got {shown(given["size"])}.')
    if not 1 <= given.get("samples", 1) <= MAX_SAMPLES or not 1 <= given.get("fps", 1) <= 1000:
        raise JobError(f'"samples" must be from 1 to {MAX_SAMPLES:,}, and "fps" from 1 to 1,000.')
    if given.get("transparent") and file.lower().endswith((".jpg", ".jpeg")):
        raise JobError("a JPEG can't be transparent. Use PNG or EXR.")
    if given.get("sheet") is False and (keys := sorted(SHEET_ONLY & given.keys())):
        raise JobError(f'"{keys[0]}" is for a sheet, but sheet is false.')


def _label(view: object, number: int) -> str:
    """A view as part of a file name."""
    name = view.get("camera", f"view{number}") if isinstance(view, dict) else view or "camera"
    return re.sub(r"[^\w -]", "_", str(name))


def _with_images(output: Table, outputs: list[Table]) -> Table:
    """A camera file describes the job's frames, unless it says otherwise."""
    if output_kind(output["file"]) != "cameras" or "images" in output:
        return output
    for images in outputs:
        if output_kind(images["file"]) == "image" and "frames" in images and images.get("view") == output.get("view"):
            shared = {name: images[name] for name in ("frames", "size") if name in images}
            return shared | {"images": images["file"]} | output
    return output
