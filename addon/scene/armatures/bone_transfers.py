"""What each bone, shape key and custom property hands to its partner in a mirror."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Constraint, Key, Object, PoseBone

from ....core.animation import key_maps, mirror_maps, side_names
from ....core.animation.bone_pairs import Pairing
from ....core.animation.key_maps import KeyMap
from ....core.animation.side_names import other_side
from ....core.array_types import Floats, Transform
from ....core.transforms import is_rigid, reflection
from ..animation import keyframes
from ..animation.key_mapping import Transfer, plain
from ..base import arrays, basis
from . import rest_pose

# What float32 makes of a difference of nothing, as a share.
_ROUNDING = 1e-6
_BENDY = {
    "bbone_curveinz": 1,
    "bbone_curveoutz": 1,
    "bbone_easein": 1,
    "bbone_easeout": 1,
    "bbone_scalein": 3,
    "bbone_scaleout": 3,
}


class Twin(NamedTuple):
    """`bone` takes the image of what `source` does. `change` is the C of `mirror_maps`."""

    bone: PoseBone
    source: PoseBone
    change: Floats


def twins_of(armature: Object, pairing: Pairing) -> dict[str, Twin]:
    bones, mirror = basis.bones_of(armature)[:], reflection(pairing.plane)
    rests = [arrays.from_matrix(each.bone.matrix_local) for each in bones]
    return {
        bones[row].name: Twin(bones[row], bones[other], mirror_maps.between(rests[other], rests[row], mirror))
        for row, other in enumerate(pairing.partners.tolist())
        if other >= 0
    }


def hangs_alike(twin: Twin, twins: dict[str, Twin]) -> bool:
    """Whether mirrored channels give the mirrored pose."""
    ours, theirs = twin.bone.bone, twin.source.bone
    above = twins.get(ours.parent.name) if ours.parent else None
    same_parent = above.source == twin.source.parent if above else ours.parent is None and theirs.parent is None
    settings = ("use_inherit_rotation", "inherit_scale", "use_local_location", "use_connect")
    return same_parent and all(getattr(ours, name) == getattr(theirs, name) for name in settings)


def of_armature(armature: Object, twins: dict[str, Twin], mirror: Transform) -> list[Transfer]:
    found = _of_named_properties(armature)
    for bone, source, change in twins.values():
        theirs, ours, zero = source.path_from_id(), bone.path_from_id(), np.zeros(3)
        # Without Local Location, a bone moves along its parent's axes.
        above = twins.get(bone.parent.name) if bone.parent else None
        parents_change = above.change if above else mirror[:3, :3]
        sliding = change if bone.bone.use_local_location else parents_change
        modes = source.rotation_mode, bone.rotation_mode
        own = [
            Transfer(f"{theirs}.location", f"{ours}.location", KeyMap(sliding.T, zero)),
            Transfer(f"{theirs}.scale", f"{ours}.scale", mirror_maps.scale_map(change)),
            Transfer(
                f"{theirs}.{basis.rotation_path(modes[0])}",
                f"{ours}.{basis.rotation_path(modes[1])}",
                mirror_maps.rotation_map(change, *modes),
                partial(mirror_maps.rotations, change=change, source_mode=modes[0], target_mode=modes[1]),
            ),
        ]
        if bone.bone.bbone_segments > 1:
            own += [plain(f"{theirs}.{name}", f"{ours}.{name}", width) for name, width in _BENDY.items()]
            own += [plain(f"{theirs}.{name}", f"{ours}.{name}", sign=-1) for name in rest_pose.BENDY_SIGNS]
        own += _of_named_properties(bone) if bone == source else _of_properties(source, bone)
        if bone != source:
            own += [
                plain(a.path_from_id("influence"), b.path_from_id("influence"))
                for a, b in constraint_pairs(source, bone)
            ]
        found += [replace(each, group=bone.name) for each in own]
    return found


def constraint_pairs(source: PoseBone, bone: PoseBone) -> list[tuple[Constraint, Constraint]]:
    """Those of the same type, in order."""
    kinds = dict.fromkeys(each.type for each in bone.constraints)
    stacks = [[[each for each in owner.constraints if each.type == kind] for owner in (source, bone)] for kind in kinds]
    return [pair for theirs, ours in stacks for pair in zip(theirs, ours, strict=False)]


def _numbers(owner: Object | PoseBone) -> dict[str, int]:
    """The width of each custom property that can be keyed."""
    return {
        name: np.size(value)
        for name, value in owner.items()
        if isinstance(value, int | float) or hasattr(value, "typecode")
    }


def _path(owner: Object | PoseBone, name: str) -> str:
    return f'{basis.path_prefix(owner)[:-1]}["{bpy.utils.escape_identifier(name)}"]'


def _of_properties(source: PoseBone, bone: PoseBone) -> list[Transfer]:
    ours = _numbers(bone)
    matches = {name: name if name in ours else other_side(name, ours) for name in _numbers(source)}
    return [
        plain(_path(source, name), _path(bone, matches[name]), width)
        for name, width in _numbers(source).items()
        if ours.get(matches[name]) == width
    ]


def _of_named_properties(owner: Object | PoseBone) -> list[Transfer]:
    widths = _numbers(owner)
    pairs = side_names.partners(widths).items()
    return [plain(_path(owner, a), _path(owner, b), widths[a]) for a, b in pairs if widths[a] == widths[b]]


def of_shape_keys(key: Key) -> list[Transfer]:
    blocks = key.key_blocks
    return [
        plain(blocks[a].path_from_id("value"), blocks[b].path_from_id("value"))
        for a, b in side_names.partners(blocks.keys()).items()
    ]


def of_object(armature: Object, left: Transform, mirror: Transform) -> list[Transfer] | None:
    """For the object's own channels B to become left @ B @ mirror, where each property can do so by itself."""
    one, change = basis.read([armature]), mirror[:3, :3]
    swaps_axes = np.abs(np.abs(change) - np.eye(3)).max() < _ROUNDING
    sizes, curves = one.size()[0], keyframes.transform_curves(armature)
    if not swaps_axes and (np.ptp(sizes) > _ROUNDING * np.abs(sizes).max() or ("scale", 0) in curves):
        return None
    off_centre = np.abs(mirror[:3, 3]).max() > _ROUNDING * max(
        armature.data.bones[0].length, *armature.data.bones[0].head_local
    )
    if off_centre or not is_rigid(left) or any(path.startswith("delta") for path, _ in curves):
        return None
    mode, path = armature.rotation_mode, basis.rotation_path(armature.rotation_mode)
    outer = one.delta_turn()[0].T @ left[:3, :3] @ one.delta_turn()[0]
    turning = partial(mirror_maps.rotations, change=change, source_mode=mode, target_mode=mode, outer=outer)
    hand = np.round(np.diag(change)) if swaps_axes else one.handedness(left[None], np.ones((1, 3)))[0]
    maps = key_maps.KeyMaps(one, left[None], hand[None], hand[None])
    linear = maps.rotation(0) if swaps_axes else None
    group = "Object Transforms"
    return [
        Transfer("location", "location", maps.location(0), group=group),
        Transfer(path, path, linear, turning, group),
    ]
