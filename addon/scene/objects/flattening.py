"""Projecting objects in place, by changing their own data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ....core import Plane
from ....core.array_types import Transform
from ....core.transforms import flattens, translation
from ...messages import Inexact, Refusal
from ..animation.world_maps import WorldMaps
from ..base import evaluation, hierarchy, journal, rig_parts
from ..base.dependencies import Census
from ..geometry import curves, data_points
from ..promise import check
from ..promise.claims import Promise
from ..promise.samples import Schedule
from . import placement


def flatten(members: Sequence[Object], matrix: Transform, plane: Plane) -> None:
    """Project a `hierarchy.family` in place. What has no shape moves its origin."""
    worlds = _solid_worlds(members)
    maps = np.tile(np.eye(4), (len(members), 1, 1))
    perspective = bool(matrix[3, :3].any())
    # For each object that has points, the map in its own space.
    shaped: dict[Object, Transform] = {}
    for row, (obj, world) in enumerate(zip(members, worlds, strict=True)):
        home = world
        if obj.type not in data_points.TYPES:
            maps[row] = translation(data_points.images(obj.name, matrix, world[None, :3, 3])[0] - world[:3, 3])
            continue
        if obj.type == "CURVE" and obj.data.dimensions == "2D":
            # A 2D curve can't leave its own XY, so the object goes to the plane.
            home = Plane(plane.nearest(world[:3, 3]), plane.normal).frame
            maps[row] = home @ np.linalg.inv(world)
        shaped[obj] = np.linalg.inv(home) @ matrix @ world
    with check.moving(members, reshaped=members, only=Schedule.present()) as promise:
        promise.moves(members, lambda row, times: (matrix if members[row] in shaped else maps[row])[None])
        for obj in shaped:
            if obj.type == "CURVE":
                _prepare_curve(promise, obj, perspective)
        changes = [each.astype(np.float32).tobytes() for each in shaped.values()]
        for users in data_points.private_data(list(shaped), changes):
            data_points.transform_data(users[0], shaped[users[0]])
            if users[0].type == "CURVE":
                data_points.free_handles(users[0].data)
        if (maps != np.eye(4)).any():
            placement.place(WorldMaps(members, maps), Census())


def _prepare_curve(promise: Promise, obj: Object, perspective: bool) -> None:
    if perspective:
        curves.make_rational(obj)
    if not obj.modifiers:
        # Its image is the same curve, but Blender may put other points on it.
        promise.leaves_open([obj])
    if obj.data.bevel_depth or obj.data.extrude or obj.data.bevel_object:
        journal.notice(obj.name, "its curve is flat now, but its bevel or extrusion is as thick as it was.", Inexact)


def _solid_worlds(objects: Sequence[Object]) -> Transform:
    worlds = evaluation.worlds(objects)
    for obj, flat in zip(objects, flattens(worlds[:, :3, :3]), strict=True):
        has_points = obj.type in data_points.TYPES or obj.type == "EMPTY" or hierarchy.is_viewer(obj)
        if obj.is_instancer or not has_points or rig_parts.is_result(obj):
            raise Refusal(
                f'"{obj.name}" can\'t be projected in place: its shape is not made of plain points. '
                "Project a copy instead."
            )
        if flat:
            raise evaluation.flat_refusal(obj)
    return worlds
