"""Changing objects' own data: flattening it in place, and moving the origin within it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from bpy.types import Object

from ....core import Line, Plane
from ....core.array_types import Transform
from ....core.comparison import same_points
from ....core.transforms import flattens, map_points, translation
from ...messages import Refusal
from ..animation import keyframes
from ..base import dependencies, evaluation, hierarchy, journal
from ..geometry import curves, data_points, evaluated
from . import placement


def flatten(members: Sequence[Object], matrix: Transform, plane: Plane) -> None:
    """Project a `hierarchy.family` in place. What has no shape moves its origin."""
    worlds = _solid_worlds(members, "be projected in place", "Project a copy instead")
    maps = np.tile(np.eye(4), (len(members), 1, 1))
    perspective = bool(matrix[3, :3].any())
    shaped, locals_ = [], []
    for row, (obj, world) in enumerate(zip(members, worlds, strict=True)):
        home = world
        if obj.type not in data_points.TYPES:
            maps[row] = translation(data_points.images(obj.name, matrix, world[None, :3, 3])[0] - world[:3, 3])
            continue
        if obj.type == "CURVE" and obj.data.dimensions == "2D":
            # A 2D curve can't leave its own XY, so the object goes to the plane.
            home = Plane(plane.nearest(world[:3, 3]), plane.normal).frame
            maps[row] = home @ np.linalg.inv(world)
        shaped.append(obj)
        locals_.append(np.linalg.inv(home) @ matrix @ world)
    with _verified(shaped, matrix, "be projected in place", "Project a copy, or apply it"):
        for obj in shaped:
            if obj.type == "CURVE" and perspective:
                curves.make_rational(obj)
            if obj.type == "CURVE" and (obj.data.bevel_depth or obj.data.extrude or obj.data.bevel_object):
                journal.notice(obj.name, "its curve is flat now, but its bevel or extrusion is not.")
        for user in _transform_all(shaped, locals_):
            if user.type == "CURVE":
                data_points.free_handles(user.data)
        if (maps != np.eye(4)).any():
            placement.place(members, maps)


def move_origins(objects: Sequence[Object], axis: Line) -> None:
    """Put each origin at the nearest point of `axis`, leaving all geometry where it is."""
    worlds = _solid_worlds(objects, "have its origin moved", "Parent it to an empty, and move the origin of that")
    members = hierarchy.family(objects)
    maps = np.tile(np.eye(4), (len(members), 1, 1))
    origins = axis.nearest(worlds[:, :3, 3])
    maps[: len(objects)] = translation(origins - worlds[:, :3, 3])
    shifts = translation(-map_points(np.linalg.inv(worlds), origins))
    for obj, shift in zip(objects, shifts, strict=True):
        if any("location" not in path for path, _ in keyframes.transform_curves(obj)):
            raise Refusal(
                f'"{obj.name}" has rotation or scale keys, which act about its present origin. Clear them first.'
            )
        if obj.type == "CURVE" and obj.data.dimensions == "2D" and abs(shift[2, 3]) > 1e-6:
            raise Refusal(f'"{obj.name}" is a 2D curve, whose origin must stay in its plane. Set it to 3D first.')
    rows = [row for row, obj in enumerate(objects) if obj.type in data_points.TYPES]
    shaped = [objects[row] for row in rows]
    with _verified(shaped, np.eye(4), "have its origin moved", "Apply it"):
        _transform_all(shaped, list(shifts[rows]))
        placement.place(members, maps)


def _solid_worlds(objects: Sequence[Object], action: str, way_out: str) -> Transform:
    worlds = evaluation.worlds(objects)
    for obj, flat in zip(objects, flattens(worlds[:, :3, :3]), strict=True):
        if obj.is_instancer or not (obj.type in data_points.TYPES or obj.type == "EMPTY" or hierarchy.is_viewer(obj)):
            raise Refusal(f'"{obj.name}" can\'t {action}: its shape is not made of plain points. {way_out}.')
        if flat:
            raise evaluation.flat_refusal(obj)
    return worlds


def _transform_all(objects: list[Object], matrices: list[Transform]) -> list[Object]:
    """Deform each object's data by its local matrix. Returns one user of each data-block."""
    matrix_of = dict(zip(objects, matrices, strict=True))
    firsts = [
        users[0]
        for users in data_points.private_data(objects, [each.astype(np.float32).tobytes() for each in matrices])
    ]
    for obj in firsts:
        data_points.transform_data(obj, matrix_of[obj])
    return firsts


@contextmanager
def _verified(objects: list[Object], matrix: Transform, action: str, way_out: str) -> Iterator[None]:
    """Refuse after the block if modifiers have made anything but the image under `matrix`."""
    modified = [obj for obj in objects if any(each.show_viewport for each in obj.modifiers)]
    before = evaluated.points_by_owner(modified) if modified else {}
    yield
    for obj, points in evaluated.points_by_owner(modified).items() if modified else ():
        if not same_points(points, data_points.images(obj.name, matrix, before[obj])):
            parts = " or ".join(dependencies.title(each) for each in obj.modifiers if each.show_viewport)
            raise Refusal(f'"{obj.name}" can\'t {action}: its {parts} would give another shape. {way_out} first.')
