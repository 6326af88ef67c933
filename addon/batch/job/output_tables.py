"""A job's outputs: checking each, and making an output of each of its views."""

from __future__ import annotations

import math
import re
from dataclasses import fields
from pathlib import Path
from typing import cast

from ...api.renders import settings as renders
from ...api.renders.settings import Settings, ViewSet
from ...files.frame_names import labels
from .errors import JobError, unknown, within
from .keys import FRAMING_KEYS, OUTPUT_KEYS, SHEET_ONLY, output_kind
from .scopes import Scope
from .toml_files import Table
from .values import read, read_keys

# The key that says which of its `views` an output is for, where they are framed together.
NTH = "nth"
RENDERED = ("image", "film")
_DATASET_KEYS = ("views", "same_scale", "margin", "step", "actions")
_PLACEHOLDERS = ("{name}", "{folder}", "{ext}", "{view}", "{action}")


def checked(tables: list[Table], scope: Scope) -> list[Table]:
    whole = []
    for number, table in enumerate(tables, 1):
        with within(f"output {number}"):
            whole.append(_checked(table, scope))
    for number in range(len(whole)):
        with within(f"output {number + 1}"):
            _pair_with_views(number, whole, scope)
    outputs = [each for output in whole for each in _by_view(output, scope)]
    return [_with_images(output, outputs) for output in outputs]


def arguments(output: Table, scope: Scope) -> Table:
    """What an output's keys stand for."""
    keys = OUTPUT_KEYS[output_kind(output["file"])]
    return read_keys({name: value for name, value in output.items() if name != NTH}, keys, scope)


def settings_of(output: Table, scope: Scope) -> Settings:
    given = arguments(output, scope)
    if "view" in given:
        given["views"] = [given["view"]]
    known = {field.name: given[field.name] for field in fields(Settings) if field.name in given}
    return Settings(**known, labels=labels(_labels(output)))


def is_dataset(output: Table) -> bool:
    """Whether it is a camera file of pictures that are framed together."""
    return output_kind(output["file"]) == "cameras" and not output.keys().isdisjoint(_DATASET_KEYS)


def has_file_for_each_frame(output: Table) -> bool:
    return output_kind(output["file"]) in ("image", "drawing") and not output.get("tile")


def depends_on_clips(output: Table) -> bool:
    """Whether its files can't be named until the input is open."""
    return "actions" in output and ("{action}" in output["file"] or has_file_for_each_frame(output))


def _checked(output: Table, scope: Scope) -> Table:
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
    for field in re.findall(r"\{.*?\}", file):
        if field not in _PLACEHOLDERS:
            raise unknown("placeholder", field, _PLACEHOLDERS)
    if "view" in given and "views" in given:
        raise JobError('give "view" or "views", not both.')
    output = output | {"file": file}
    if kind in RENDERED:
        renders.check(settings_of(output, scope), file)
    else:
        _check_unrendered(kind, file, given)
    if "#" in file and "frames" not in given and "actions" not in given:
        output["frames"] = [1, 1]
    return output


def _check_unrendered(kind: str, file: str, given: Table) -> None:
    first, last = given.get("frames", (1, 1))
    if kind == "drawing" and last > first and "#" not in file:
        raise JobError("every frame would write the same file. Put #### in its name.")
    if kind != "drawing" and "#" in file:
        raise JobError("this kind of file holds all its frames, so its name can't have # in it.")
    if kind == "drawing" and len(given.get("views", ())) > 1 and "{view}" not in file:
        raise JobError("every view would write the same file. Put {view} in its name.")
    if "{action}" in file:
        raise JobError("only pictures and films are written for each clip, so this name can't have {action} in it.")
    if given.get("step", 1) < 1:
        raise JobError('key "step": must be 1 or more.')
    if given.get("sheet") is False and (keys := sorted(SHEET_ONLY & given.keys())):
        raise JobError(f'"{keys[0]}" is for a sheet, but sheet is false.')


def _is_set(output: Table) -> bool:
    """Whether its views are framed together, or are known only by their numbers."""
    return isinstance(output.get("views"), dict) or ("views" in output and bool(output.get("same_scale")))


def _pair_with_views(number: int, outputs: list[Table], scope: Scope) -> None:
    """A camera file of many views describes the job's pictures of them, and is framed as they are."""
    cameras = outputs[number]
    if output_kind(cameras["file"]) != "cameras" or "view" in cameras:
        return
    if "{view}" in cameras["file"] and not isinstance(cameras.get("views"), dict):
        return
    if len(cameras.get("views", "")) == 1 and not _is_set(cameras):
        return
    for at, images in enumerate(outputs):
        if output_kind(images["file"]) != "image" or images.get("tile"):
            continue
        is_meant = cameras.get("images", images["file"]) == images["file"]
        if "views" in cameras:
            is_meant &= images.get("views") in (cameras["views"], _as_for_cameras(cameras["views"], scope))
        elif not (_is_set(images) or "actions" in images or "step" in images):
            continue
        if is_meant:
            if "views" in images:
                outputs[at] = images = images | {"views": _as_for_cameras(images["views"], scope)}
            framing = {name: images[name] for name in ("view", *FRAMING_KEYS) if name in images}
            outputs[number] = cameras | framing | {"images": images["file"]}
            return
    if "views" in cameras:
        outputs[number] = cameras | {"views": _as_for_cameras(cameras["views"], scope)}


def _as_for_cameras(views: object, scope: Scope) -> object:
    if not isinstance(views, dict):
        return views
    needed = _view_set(views, scope).for_cameras()
    return {"fov": round(math.degrees(needed.fov or 0), 9), "fixed_lights": needed.fixed_lights} | views


def _view_set(views: Table, scope: Scope) -> ViewSet:
    return cast(ViewSet, read("views", views, scope))


def _labels(output: Table) -> list[str]:
    views = output.get("views", [output.get("view", "camera")])
    if isinstance(views, dict):
        return renders.numbers_of(views.get("ring") or views["sphere"])
    names = [view.get("camera") if isinstance(view, dict) else view for view in views]
    return [renders.view_label(name, number) for number, name in enumerate(names, 1)]


def _by_view(output: Table, scope: Scope) -> list[Table]:
    """An output for each view, unless one file has them all."""
    file, kind = output["file"], output_kind(output["file"])
    files = [file.replace("{view}", label) for label in _labels(output)]
    if "views" not in output:
        return [output | {"file": files[0]}]
    if "{view}" not in file and (len(files) > 1 or _is_set(output)) and kind != "drawing":
        return [output]
    views = output["views"]
    if kind == "drawing" and isinstance(views, dict):
        views = [{"direction": view.direction.tolist()} for view in _view_set(views, scope).views()]
    elif _is_set(output):
        return [output | {"file": each, NTH: number} for number, each in enumerate(files)]
    rest = {name: value for name, value in output.items() if name != "views"}
    return [rest | {"file": each, "view": view} for each, view in zip(files, views, strict=True)]


def _with_images(output: Table, outputs: list[Table]) -> Table:
    """A camera file describes the job's frames, unless it says otherwise."""
    if output_kind(output["file"]) != "cameras" or "images" in output or "views" in output:
        return output
    for images in outputs:
        is_plain = output_kind(images["file"]) == "image" and "views" not in images and not images.get("tile")
        if is_plain and "frames" in images and images.get("view") == output.get("view"):
            shared = {name: images[name] for name in ("frames", "size", "margin", "step") if name in images}
            return shared | {"images": images["file"]} | output
    return output
