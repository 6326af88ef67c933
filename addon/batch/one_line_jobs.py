"""The job that `trihedron render` stands for."""

from __future__ import annotations

import math
import os
import re
import tomllib
from pathlib import Path

from ..api.parameters import whole_number
from ..api.renders.settings import CELL_SIZE, FILM, PICTURES
from ..files import sprite_sheets
from .job import document
from .job.errors import JobError
from .job.keys import OUTPUT_KEYS, STUDIO_KEYS
from .job.toml_files import Table

# The kinds of value that are given as several words.
LISTS = ("frames", "size", "views", "passes", "names")

_PICTURE, _FILM, _CELL = [1024, 1024], [720, 720], [384, 384]
_TURNTABLE = {"ring": 96, "elevation": 20, "start": 35, "fov": 30}
_VIEW = "three_point"
# These say only how the pictures of a ring or a sphere are taken.
_OF_A_SET = ("ring", "sphere", "elevation", "seed")


def toml_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _listed(words: list[str], kind: str) -> object:
    """From "800 600", "800x600", "front,top" or a value in TOML."""
    whole = toml_value(" ".join(words))
    if isinstance(whole, list | dict) and (kind != "names" or words[0].startswith('["')):
        return whole
    if kind == "names":
        return [word.strip() for word in words]
    between = {"size": r"[\s,x×]+", "frames": r"[\s,:]+|(?<=\d)-"}.get(kind, r"[\s,]+")
    values = [toml_value(part) for part in re.split(between, " ".join(words).strip())]
    if len(values) == 1 and type(values[0]) is int:
        return {"ring": values[0]} if kind == "views" else 2 * values
    return values


def _background(text: str) -> object:
    numbers = [toml_value(part) for part in re.split(r"[\s,]+", text.strip(" []"))]
    return numbers if all(type(each) in (int, float) for each in numbers) else text


def document_of(given: Table) -> Table:
    """From the command's arguments, with the defaults that make a good picture."""
    file = given.get("output", "{name}.png")
    if not file.lower().endswith((*PICTURES, FILM)):
        raise JobError(f'a render\'s file must end in {", ".join(PICTURES)} or {FILM}, got "{file}".')
    output: Table = {"file": file}
    for name, key in OUTPUT_KEYS["image"].items():
        if name in given and name != "file":
            output[name] = _listed(given[name], key.kind) if key.kind in LISTS else given[name]
    _choose_views(output, {name: given[name] for name in _OF_A_SET if name in given})
    if not file.lower().endswith(FILM):
        _tile_if_need_be(output)
    is_moving = "frames" in output or "actions" in output
    if not (output.get("tile") and is_moving):
        usual = _FILM if file.lower().endswith(FILM) else _PICTURE
        output.setdefault("size", _CELL if output.get("tile") else usual)
    studio: Table = (
        {"relight": True, "file": given["studio"]} if "studio" in given else {"relight": True, "floor": "shadow"}
    )
    studio |= {name: given[name] for name in STUDIO_KEYS if name in given}
    if "background" in studio:
        studio["background"] = _background(studio["background"])
    top: Table = {name: given[name] for name in ("unit", "up") if name in given}
    return {"input": given["model"], **top, "studio": studio, "output": [output]}


def _choose_views(output: Table, of_a_set: Table) -> None:
    is_still_life = output.keys().isdisjoint(("view", "views", "frames", "actions"))
    is_film = output["file"].lower().endswith(FILM) and "{view}" not in output["file"]
    flag = next(iter(of_a_set), None)
    if is_film and "sphere" not in of_a_set and (is_still_life or of_a_set):
        of_a_set = _TURNTABLE | of_a_set
    if of_a_set:
        if "view" in output or isinstance(output.get("views"), list):
            raise JobError(f"--{flag} is for a ring or a sphere, and not for a view or a list of views.")
        views = output.get("views", {}) | of_a_set
        if "seed" in views and "sphere" not in views:
            raise JobError("--seed takes a sphere's views at random, so it needs --sphere.")
        output["views"] = _TURNTABLE | {"ring": 1} | views if list(views) == ["elevation"] else views
    if "views" not in output and output.setdefault("view", _VIEW) == "camera":
        del output["view"]


def _view_count(output: Table) -> int:
    views = output.get("views", [None])
    count = views.get("ring", views.get("sphere")) if isinstance(views, dict) else len(views)
    return count if isinstance(count, int) and count > 0 else 1


def _tile_if_need_be(output: Table) -> None:
    """Views and frames that the name doesn't tell apart go into one sheet. Stills fill a grid."""
    file, frames = output["file"], output.get("frames")
    is_one_frame = isinstance(frames, list) and frames[:1] == frames[1:]
    is_moving = ("frames" in output or "actions" in output) and not is_one_frame
    has_views = _view_count(output) > 1 and "{view}" not in file
    if "#" not in file and (is_moving or has_views):
        output.setdefault("tile", True)
    if output.get("tile") and has_views and not is_moving:
        output.setdefault("columns", _grid(_view_count(output)))


def _grid(count: int) -> int:
    """The columns of a grid that is about square, and full if it can be."""
    least = math.ceil(count**0.5)
    return next((columns for columns in range(least, 2 * least) if count % columns == 0), least)


def checked(wanted: Table) -> document.Job:
    try:
        return document.checked(wanted, os.getcwd())
    except JobError as error:
        raise JobError(re.sub(r'^(?:output 1|studio): (?:key "(\w+)": )?', _as_flag, str(error))) from None


def _as_flag(place: re.Match[str]) -> str:
    flag = {"file": "studio"}.get(place[1], place[1])
    return f"--{flag.replace('_', '-')}: " if flag else ""


def is_contact_sheet(wanted: Table, inputs: int) -> bool:
    """Whether several models are to share one picture."""
    file = wanted["output"][0]["file"]
    return inputs > 1 and not re.search(r"[{#]", file) and not file.lower().endswith(FILM)


def for_cells(wanted: Table) -> Table:
    """The job that takes each model's part of a contact sheet: one picture, or a row of its views."""
    output = dict(wanted["output"][0])
    if "passes" in output or "actions" in output:
        raise JobError("passes and actions need a file for each model. Put {name} in the file's name.")
    output["file"] = "cell.exr" if Path(output["file"]).suffix.lower() == ".exr" else "cell.png"
    if output.get("size") is _PICTURE:
        output["size"] = _CELL
    output.pop("columns", None)
    if "frames" not in output:
        output["tile"] = _view_count(output) > 1
        if output["tile"]:
            output["columns"] = _view_count(output)
    return wanted | {"output": [output]}


def columns_of_models(wanted: Table, models: int) -> int:
    """How many models stand side by side. A sheet that would be too large is refused."""
    output, cells = wanted["output"][0], for_cells(wanted)["output"][0]
    if output.get("transparent") and output["file"].lower().endswith((".jpg", ".jpeg")):
        raise JobError("a JPEG can't be transparent. Use PNG or EXR.")
    width, height = cells.get("size", CELL_SIZE)
    across, down = _view_count(cells), 1
    if "frames" in cells:
        across, down = len(range(cells["frames"][0], cells["frames"][1] + 1, cells.get("step", 1))), across
    columns = 1 if across > 1 else whole_number(output.get("columns", _grid(models)), "--columns", 1)
    sprite_sheets.check_size(min(columns, models) * across, -(-models // columns) * down, (width, height))
    return columns
