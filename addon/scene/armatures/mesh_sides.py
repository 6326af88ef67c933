"""Which vertex groups and shape keys of a mesh change places in its mirror image. Missing partners are made."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from bpy.types import Object

from ....core import Plane
from ....core.animation import side_names
from ....core.array_types import Floats, Points, Transform
from ....core.transforms import inverse, map_points
from ....core.vectors import length
from ...messages import Refusal, listed
from ..base import arrays, basis, evaluation, journal
from ..geometry.mesh_images import Sides
from . import skeletons

# The cosine of the greatest angle between the normal and the line from left to right, for the plane to part the two.
_PARTS_SIDES = 0.7
_KEY_SETTINGS = ("slider_min", "slider_max", "interpolation", "mute")


def paired(obj: Object, world: Transform, plane: Plane) -> Sides:
    """Nothing changes places in a plane that doesn't part left from right, such as one between front and back."""
    key = obj.data.shape_keys
    key_names = side_names.swaps(key.key_blocks.keys()[1:]) if key and key.use_relative else {}
    bones = _bone_partners(obj, plane)
    group_names = side_names.swaps(obj.vertex_groups.keys()) | bones
    # Where the rest pose has overruled a name, what that name had paired is left alone.
    group_names = {name: other for name, other in group_names.items() if bones.get(other, name) == name != other}
    group_names = {name: other for name, other in group_names.items() if name in obj.vertex_groups}
    if not (key_names or group_names):
        return Sides()
    if not bones and not _parts_sides(obj, world, plane, group_names, key_names):
        return Sides()
    _add_groups(obj, group_names)
    _add_keys(obj, key_names, group_names)
    groups = _numbered(group_names, obj.vertex_groups.keys())
    return Sides(groups, _numbered(key_names, key.key_blocks.keys()) if key_names else {})


def _numbered(partners: dict[str, str], names: list[str]) -> dict[int, int]:
    numbers = {names.index(name): names.index(other) for name, other in partners.items()}
    return numbers | {other: number for number, other in numbers.items()}


def _bone_partners(obj: Object, plane: Plane) -> dict[str, str]:
    """From the rest pose, whatever the bones are called. Empty unless the rig is symmetric in this plane.

    A bone in the middle is its own partner, even if it has a name like that of the vertebra L1.
    """
    rig = obj.find_armature()
    if rig is not None:
        with suppress(Refusal):
            local = plane.transformed(inverse(evaluation.worlds([rig])[0]))
            pairing, names = skeletons.pairing_of(rig, local), basis.bones_of(rig).keys()
            if len(pairing.pairs) and abs(pairing.plane.normal @ local.normal) > _PARTS_SIDES:
                return {names[row]: names[other] for row, other in enumerate(pairing.partners) if other >= 0}
    return {}


def _parts_sides(obj: Object, world: Transform, plane: Plane, groups: dict[str, str], keys: dict[str, str]) -> bool:
    """Judged by where partners act. Half a model has no two that both act, and counts as parted."""
    points = map_points(world, arrays.positions(obj.data).astype(np.float64))
    spans = [
        centres[name] - centres[other]
        for partners, centres in ((groups, _group_centres(obj, points)), (keys, _key_centres(obj, points)))
        for name, other in partners.items()
        if name in centres and other in centres
    ]
    across = np.reshape(spans, (-1, 3))
    return bool(np.abs(across @ plane.normal).sum() >= _PARTS_SIDES * length(across).sum())


def _group_centres(obj: Object, points: Points) -> dict[str, Floats]:
    if not obj.vertex_groups:
        return {}
    members = [(vertex.index, each.group, each.weight) for vertex in obj.data.vertices for each in vertex.groups]
    rows, groups, weights = np.reshape(members, (-1, 3)).T
    return {
        group.name: np.average(points[rows[own].astype(np.intp)], axis=0, weights=weights[own])
        for group in obj.vertex_groups
        if weights[own := groups == group.index].any()
    }


def _key_centres(obj: Object, points: Points) -> dict[str, Floats]:
    if obj.data.shape_keys is None:
        return {}
    centres = {}
    for block in obj.data.shape_keys.key_blocks:
        motion = length(arrays.read(block.points, "co", 3) - arrays.read(block.relative_key.points, "co", 3))
        if motion.any():
            centres[block.name] = np.average(points, axis=0, weights=motion)
    return centres


def _add_groups(obj: Object, partners: dict[str, str]) -> None:
    active = obj.vertex_groups.active_index
    for other in sorted(set(partners.values()) - set(obj.vertex_groups.keys())):
        obj.vertex_groups.new(name=other)
        journal.on_failure(lambda other=other: obj.vertex_groups.remove(obj.vertex_groups[other]))  # type: ignore[misc]
        obj.vertex_groups.active_index = active
    if rig := obj.find_armature():
        bones = rig.data.bones
        if lacking := sorted(other for name, other in partners.items() if name in bones and other not in bones):
            journal.notice(
                obj.name, f'its new side is weighted to {listed(lacking)}, which "{rig.name}" has yet to get.'
            )


def _add_keys(obj: Object, partners: dict[str, str], groups: dict[str, str]) -> None:
    """A new key moves nothing, until it gets the image of its partner."""
    if not partners:
        return
    blocks = obj.data.shape_keys.key_blocks
    lacking = [block for block in blocks if block.name in partners and partners[block.name] not in blocks]
    for block in lacking:
        added = obj.shape_key_add(name=partners[block.name], from_mix=False)
        journal.on_failure(lambda added=added: obj.shape_key_remove(added))  # type: ignore[misc]
    for block in lacking:
        added, base = blocks[partners[block.name]], block.relative_key.name
        for setting in _KEY_SETTINGS:
            setattr(added, setting, getattr(block, setting))
        added.value, added.vertex_group = 0, groups.get(block.vertex_group, block.vertex_group)
        added.relative_key = blocks[partners.get(base, base)]
        arrays.write(added.points, "co", arrays.read(added.relative_key.points, "co", 3))
