"""Baking: flipping local axes in an object's data, so that its scale needn't be negative."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ....core.array_types import Floats
from ....core.transforms import scaling
from ...messages import Refusal
from ..base import arrays, hierarchy, journal, keyframes, versions
from . import data_points

# Mirroring an armature negates each bone's X, so these parts of a pose change sign.
_POSE_SIGNS = {
    "location": (-1, 1, 1),
    "rotation_euler": (1, -1, -1),
    "rotation_quaternion": (1, 1, -1, -1),
    "rotation_axis_angle": (1, 1, -1, -1),
}


def mirror_data(objects: Sequence[Object], flips: Floats) -> None:
    """Multiply the data of each object by its (3,) signs."""
    flip_of = {
        obj: flip
        for obj, flip in zip(objects, flips, strict=True)
        if (flip < 0).any() and not hierarchy.is_viewer(obj) and _has_shape(obj)
    }
    for users in data_points.private_data(list(flip_of), [tuple(flip) for flip in flip_of.values()]):
        kind, data, flip = users[0].type, users[0].data, flip_of[users[0]]
        if kind == "ARMATURE":
            _mirror_armature(users, flip)
        elif kind == "MESH":
            with data_points.keeping_outward(data, scaling(flip)):
                data_points.transform_data(users[0], scaling(flip))
                data_points.map_vector_attributes(data, np.diag(flip))
        else:
            data_points.transform_data(users[0], scaling(flip))
            if kind == "LATTICE":
                _renumber_lattice(users[0], flip)
            elif kind in ("POINTCLOUD", "CURVES"):
                data_points.map_vector_attributes(data, np.diag(flip))
            elif flip.prod() < 0:
                data_points.reverse_tilts(data)
        for obj in users:
            _mirror_modifiers(obj, flip)


def _has_shape(obj: Object) -> bool:
    if obj.type == "EMPTY" and not (obj.is_instancer or obj.data):
        return False
    if obj.type not in (*data_points.TYPES, "ARMATURE"):
        kind = "collection instance" if obj.is_instancer else obj.bl_rna.properties["type"].enum_items[obj.type].name
        raise Refusal(f'"{obj.name}" ({kind}) can\'t be mirrored in its data. Convert it to a mesh, or turn Bake off.')
    return True


def _mirror_modifiers(obj: Object, flip: Floats) -> None:
    """Flip the settings that are local directions. Other modifiers are checked by their result."""
    for modifier in obj.modifiers:
        if modifier.type == "ARRAY":
            for name in ("relative_offset_displace", "constant_offset_displace"):
                journal.assign(modifier, name, np.array(getattr(modifier, name)) * flip)
        elif modifier.type == "MIRROR":
            journal.assign(
                modifier, "use_bisect_flip_axis", (np.array(modifier.use_bisect_flip_axis) ^ (flip < 0)).tolist()
            )


def _renumber_lattice(obj: Object, flip: Floats) -> None:
    """A lattice's rest grid is fixed, so each mirrored point must take its opposite's number."""
    lattice = obj.data
    grid = np.arange(len(lattice.points)).reshape(lattice.points_w, lattice.points_v, lattice.points_u)
    order = np.flip(grid, tuple(2 - np.flatnonzero(flip < 0))).ravel()
    blocks = lattice.shape_keys.key_blocks if lattice.shape_keys else ()
    for points, name in [(lattice.points, "co_deform"), *((block.data, "co") for block in blocks)]:
        old = arrays.read(points, name, 3)
        data_points.replace_values(points, name, old, old[order])

    def renumber_weights() -> None:
        weights = [[(each.group, each.weight) for each in point.groups] for point in lattice.points]
        for group in obj.vertex_groups:
            group.remove(order.tolist())
        for index, source in enumerate(order):
            for number, weight in weights[source]:
                obj.vertex_groups[number].add([index], weight, "REPLACE")

    journal.on_failure(renumber_weights)
    renumber_weights()


def _mirror_armature(users: list[Object], flip: Floats) -> None:
    armature, matrix = users[0].data, arrays.to_matrix(scaling(flip))
    journal.on_failure(lambda: armature.transform(matrix))
    armature.transform(matrix)
    for obj in users if flip.prod() < 0 else ():
        if keyframes.layered(obj) or (obj.animation_data and obj.animation_data.drivers):
            raise Refusal(
                f'"{obj.name}" has NLA strips or drivers, which can\'t be mirrored in its data. Turn Bake off.'
            )
        for bone in obj.pose.bones:
            for name, signs in _POSE_SIGNS.items():
                journal.assign(bone, name, np.array(getattr(bone, name)) * signs)
        changes: dict[keyframes.Channel, keyframes.Keys | None] = {}
        for curve in versions.fcurves(obj):
            owner, _, name = curve.data_path.rpartition(".")
            if owner.startswith("pose.bones") and name in _POSE_SIGNS and _POSE_SIGNS[name][curve.array_index] < 0:
                changes[curve.data_path, curve.array_index] = negated = keyframes.Keys.of(curve)
                for column in keyframes.POINTS:
                    negated.columns[column][:, 1] *= -1
        if changes:
            keyframes.store(obj, changes)
