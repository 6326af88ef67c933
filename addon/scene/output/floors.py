"""What a model stands on and in front of. It is seen, and is never framed, measured or exported."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ....core.array_types import Floats, Points, Transform
from ....core.staging import stage_of
from ....core.vectors import bounds, extent
from ..base import current, evaluation, hierarchy, journal
from ..geometry import evaluated
from . import model_files

# The floor reaches this many times the model's size to each side, and lies that share of it below a flat underside.
_REACH, _GAP = 20, 1e-4
# A file's own ground is flatter than this share of its width, and that many times as wide as all that stands on it.
_FLAT, _WIDER = 0.01, 2


def catchers() -> list[Object]:
    """The scene's shadow catchers, unless it has nothing else."""
    shown = hierarchy.subjects()
    found = [obj for obj in shown if obj.is_shadow_catcher]
    return found if len(found) < len(shown) else []


def subjects() -> list[Object]:
    """What a camera frames, unless it is told what to."""
    floors = set(catchers())
    return [obj for obj in hierarchy.subjects() if obj not in floors]


def ground_among(objects: Sequence[Object]) -> list[Object]:
    """The level sheet, if there is one, that is far wider than all the other objects together, and under them."""
    boxes = {obj: bounds(points) for obj, points in evaluated.points_by_owner(objects).items() if len(points)}
    if len(boxes) < 2:
        return []
    widest = max(boxes, key=lambda obj: min((boxes[obj][1] - boxes[obj][0])[:2]))
    low, high = boxes.pop(widest)
    rest_low, rest_high = bounds(np.vstack(list(boxes.values())))
    width = min((high - low)[:2])
    is_sheet = high[2] - low[2] < _FLAT * width and width > _WIDER * max((rest_high - rest_low)[:2])
    return [widest] if is_sheet and high[2] < (rest_low[2] + rest_high[2]) / 2 else []


def add_catcher(points: Points) -> Object:
    """A floor under (n, 3) points that shows nothing but their shadow."""
    (low, high), size = bounds(points), extent(points) or 1.0
    mesh = journal.made(bpy.data.meshes.new("Floor"))
    corners = _REACH * size * np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
    mesh.from_pydata(corners.tolist(), [], [(0, 1, 2, 3)])
    floor = journal.made(bpy.data.objects.new("Floor", mesh))
    floor.location = (*(low[:2] + high[:2]) / 2, low[2] - _GAP * size)
    floor.is_shadow_catcher = True
    current.scene().collection.objects.link(floor)
    return floor


def show_from(floor: Object, pose: Transform) -> None:
    """A floor would hide the model from a camera below it."""
    is_below = bool(pose[2, 3] < floor.location.z)
    if floor.hide_render != is_below:
        floor.hide_render = is_below


def turn(studio: Object, pose: Transform) -> None:
    """Keep a studio's front towards a camera, as if it were the model that turned."""
    right = stage_of(pose)[:, 0]
    studio.rotation_euler.z = float(np.arctan2(right[1], right[0]))


def add_own_studio(path: Path, foot: Floats) -> tuple[Object, list[Object]]:
    """Bring in a .blend's objects, world and colour settings, with its origin at `foot`.

    Returns the empty that carries it all, and its objects.
    """
    scene, before = current.scene(), set(current.scene().objects)
    source = model_files.add_blend(path)
    added = [obj for obj in scene.objects if obj not in before]
    holder = journal.made(bpy.data.objects.new("Studio", None))
    holder.location = foot.tolist()
    scene.collection.objects.link(holder)
    for obj in added:
        if obj.parent is None:
            obj.parent = holder
    if source.world:
        journal.assign(scene, "world", source.world)
    journal.assign(scene.view_settings, "look", "None")
    for name in ("view_transform", "look", "exposure", "gamma"):
        journal.assign(scene.view_settings, name, getattr(source.view_settings, name))
    return holder, added


@contextmanager
def hidden(objects: Sequence[Object]) -> Iterator[None]:
    with ExitStack() as stack:
        for obj in objects:
            stack.enter_context(evaluation.changed(obj, hide_render=True))
        yield


def take_out(objects: Sequence[Object]) -> None:
    """Take objects out of the scene, since not every exporter skips what is hidden."""
    for obj in objects:
        for collection in obj.users_collection:
            if collection.library is None:
                collection.objects.unlink(obj)
                journal.on_failure(partial(collection.objects.link, obj))
