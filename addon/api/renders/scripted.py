"""`render` itself: reading what a script passes, and writing every file."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import cast, get_args

from ....core.checks import number, one_of
from ....core.choices import Device, Engine, Floor, Pass
from ....core.files import atomic
from ....core.views import image_size
from ...files.frame_names import camera_format, common_folder, filled, labels, pass_files
from ...files.sprite_sheets import MAX_IMAGE_SIDE
from ...files.used_files import UsedFiles
from ...messages import Refusal, notify
from ...scene.base import current, evaluation, hierarchy, journal
from ...scene.geometry import edit_mode
from ...scene.output import file_paths, rendering
from .. import model_files
from ..parameters import Background, FilePath, View, Views, frame_range, whole_number
from . import datasets, joining
from .sessions import Session
from .settings import (
    FILM,
    LEAST_SIDE,
    PICTURES,
    Settings,
    Studio,
    ViewSet,
    as_colour,
    as_panorama,
    as_studio_file,
    check,
    numbers_of,
    view_label,
)
from .shots import Shot, Shots


def _as_list(names: Iterable[str] | str) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def settings_of(view: View | None, views: Views | None, has_cameras: bool, **given: object) -> Settings:
    if view is not None and views is not None:
        raise Refusal("give view or views, not both.")
    settings = replace(Settings(), **{name: value for name, value in given.items() if value is not None})  # type: ignore[arg-type]
    one_of(settings.engine or "cycles", "engine", get_args(Engine))
    one_of(settings.device, "device", get_args(Device))
    if settings.samples is not None:
        whole_number(settings.samples, "samples", 1)
    size = None if settings.size is None else image_size(settings.size)
    if size and not LEAST_SIDE <= min(size) <= max(size) <= MAX_IMAGE_SIDE:
        raise Refusal(f"each side must be from {LEAST_SIDE} to {MAX_IMAGE_SIDE:,} pixels, got {size}.")
    settings = replace(
        settings,
        size=size,
        frames=None if settings.frames is None else frame_range(settings.frames),
        passes=[one_of(each, "passes", get_args(Pass)) for each in _as_list(settings.passes)],
        actions=[getattr(each, "name", each) for each in _as_list(settings.actions)],
    )
    if isinstance(views, Mapping):
        chosen = _view_set(views).for_cameras() if has_cameras else _view_set(views)
        return replace(settings, views=chosen, labels=numbers_of(len(chosen)))
    if view is None and views is None:
        return settings
    listed = [views] if isinstance(views, str) else list(cast("Iterable[View]", [view] if views is None else views))
    if not listed:
        raise Refusal("views is empty. Give at least one.")
    names = [each.name if hierarchy.is_object(each) else each for each in listed]
    known = [view_label(name if isinstance(name, str) else None, k) for k, name in enumerate(names, 1)]
    return replace(settings, views=listed, labels=labels(known))


def _view_set(given: Mapping[str, float]) -> ViewSet:
    keys, values = [field.name for field in fields(ViewSet)], dict(given)
    for name in values:
        one_of(name, "a key of views", keys)
    for name, most in (("elevation", math.pi / 2), ("fov", math.pi)):
        if abs(number(values.get(name) or 0, name)) > most:
            notify(f"Angles are radians in Python, but {name} can't be {values[name]:g} of them, so it is degrees.")
            values[name] = math.radians(values[name])
    return ViewSet(**values)  # type: ignore[arg-type]


def studio_of(
    background: Background | None, floor: str | None, file: FilePath | None, relight: bool | None
) -> Studio | None:
    if background is None and floor is None and file is None and relight is None:
        return None
    studio = Studio(floor=floor and one_of(floor, "floor", get_args(Floor)), relight=relight)
    if file is not None:
        studio = replace(studio, file=as_studio_file(current.absolute(file)))
    if background is None:
        return studio
    colour = None if isinstance(background, os.PathLike) else as_colour(background)
    return replace(studio, background=colour or as_panorama(current.absolute(cast(FilePath, background))))


def render(path: FilePath, settings: Settings, studio: Studio | None, cameras: FilePath | None) -> list[Path]:
    # A # or a brace in the working folder's name is no placeholder.
    pattern, source = os.fspath(path), model_files.source_of_scene()
    suffix = Path(pattern).suffix.lower()
    one_of(suffix, "the file's type", (*PICTURES, FILM))
    if "#" in pattern and settings.frames is None and not settings.actions:
        settings = replace(settings, frames=(int(evaluation.now()),) * 2)
    check(settings, pattern)
    is_joined = settings.tile or suffix == FILM
    if cameras is not None and is_joined:
        raise Refusal("cameras describes separate pictures, and not a sheet or a film.")
    with rendering.without_a_trace(), journal.trial(), edit_mode.object_mode():
        shots = Shots(settings, studio, pattern)

        def path_of(shot: Shot) -> Path:
            names = {"name": source.name, "view": settings.labels[shot.view], "action": shots.actions[shot.clip] or ""}
            return current.absolute(filled(pattern, names, shot.frame))

        files = shots.by_file(shots.all(), path_of, is_joined)
        session = Session(shots, suffix, source.is_model)
        _check_unused(files, settings)
        if source.up_guess:
            notify(source.up_guess)
        if is_joined:
            for each, chosen in files.items():
                _write_joined(session, chosen, each)
        else:
            session.take(shots.all(), lambda shot: atomic.writing(path_of(shot)), lambda shot: path_of(shot).name)
        if cameras is not None:
            target = current.absolute(cameras)
            format = camera_format(target) if target.suffix else "colmap"
            folder = current.absolute(filled(common_folder(pattern), {"name": source.name}, None))
            datasets.write(shots, shots.all(), target, format, path_of, folder)
    # After a studio file, a posed model would have the dimensions of its rest pose until the next update.
    current.layer().update()
    return list(files)


def _check_unused(files: Iterable[Path], settings: Settings) -> None:
    used = UsedFiles(file_paths.in_use())
    for image in files:
        for file in (image, *(each for own in pass_files(image, settings.passes).values() for each in own)):
            if file in used:
                raise Refusal(
                    f'"{file.name}" is a file that the scene uses, and would be overwritten. Use another name.'
                )


def _write_joined(session: Session, chosen: list[Shot], path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        pieces = joining.take_pieces(session, chosen, path, Path(folder), lambda share: None)
        with atomic.writing(path) as partial:
            joining.join(session.shots, chosen, pieces, partial)
