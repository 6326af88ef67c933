"""Making a decal bend with the armature that bends its surface."""

from __future__ import annotations

from collections import defaultdict
from typing import cast

import numpy as np
from bpy.types import ArmatureModifier, Object

from ....core.array_types import Floats, Indices, Points
from ....core.vectors import extent
from ...messages import Refusal
from ..base import arrays, current, evaluation, journal
from ..geometry import evaluated

_SETTINGS = (
    "object",
    "use_vertex_groups",
    "use_bone_envelopes",
    "use_deform_preserve_volume",
    "use_multi_modifier",
    "vertex_group",
    "invert_vertex_group",
)
# A pose that leaves less than this share of the volume round a point can't be taken back there.
_CRUSHED = 1e-4
# How far a skinned decal may be from where it landed, as a share of its coordinates.
_TOLERANCE = 1e-4


def copy_skin(decal: Object, target: Object, vertices: Indices | None, shares: Floats) -> None:
    """Each point of `decal` lies between (n, 3) `vertices` of the target, by `shares`. It stays where it is now."""
    skins = [each for each in target.modifiers if each.type == "ARMATURE" and each.object and each.show_viewport]
    if not skins:
        return
    if vertices is None:
        journal.notice(target.name, "is not one plain mesh, so what lands on it won't bend with its armature.")
        return
    _copy_weights(decal, target, vertices, shares)
    for skin in skins:
        copy = cast(ArmatureModifier, decal.modifiers.new(skin.name, "ARMATURE"))
        for setting in _SETTINGS:
            setattr(copy, setting, getattr(skin, setting))
    with evaluation.revealed([decal]):
        if not _unpose(decal):
            raise Refusal(f'The pose of "{target.name}" can\'t be taken back where the rays land. Use its rest pose.')


def _copy_weights(decal: Object, target: Object, vertices: Indices, shares: Floats) -> None:
    with evaluation.revealed([target]), evaluated.data_of(target.evaluated_get(current.graph())) as mesh:
        known = {
            vertex: [(each.group, each.weight) for each in mesh.vertices[vertex].groups]
            for vertex in np.unique(vertices).tolist()
        }
    groups = [decal.vertex_groups.new(name=group.name) for group in target.vertex_groups]
    for point, (corners, own_shares) in enumerate(zip(vertices.tolist(), shares.tolist(), strict=True)):
        weights: defaultdict[int, float] = defaultdict(float)
        for vertex, share in zip(corners, own_shares, strict=True):
            for group, weight in known[vertex]:
                weights[group] += share * weight
        for group, weight in weights.items():
            if weight and group < len(groups):
                groups[group].add([point], weight, "REPLACE")


def _unpose(decal: Object) -> bool:
    """Put the points where the present pose takes them to where they are. Returns whether that could be done.

    A skin moves each point by an affine map of its own, which four trials measure.
    """

    def posed(points: Points) -> Points:
        arrays.set_positions(decal.data, points)
        return arrays.positions(decal.evaluated_get(current.graph()).data).astype(np.float64)

    wanted = arrays.positions(decal.data).astype(np.float64)
    step = max(extent(wanted), float(np.abs(wanted).max()))
    start = posed(wanted)
    maps = np.stack([posed(wanted + step * axis) - start for axis in np.eye(3)], axis=2) / step
    volumes = np.abs(np.linalg.det(maps))
    if volumes.min() <= _CRUSHED * volumes.max():
        return False
    rest = wanted + np.linalg.solve(maps, (wanted - start)[..., None])[..., 0]
    return bool(np.abs(posed(rest) - wanted).max() <= _TOLERANCE * step)
