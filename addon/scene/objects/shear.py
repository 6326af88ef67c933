"""Shear as two nested empties, since model files give each node only a location, a rotation and a scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ....core.animation.shear import is_sheared, nested_factors
from ....core.array_types import Floats, Transform
from ....core.comparison import is_steady
from ....core.transforms import flattens, keeps_shape
from ..animation import keyed_transforms, keyframes
from ..base import basis, evaluation, hierarchy, journal
from ..promise import check


def split(objects: Sequence[Object]) -> list[Object]:
    """Give each object that is sheared against its parent two empties above it. Returns those objects."""
    suspects = [obj for obj in objects if obj.parent or hierarchy.constraints(obj)]
    suspects = [obj for obj in suspects if not _is_plain(obj)]
    if not suspects:
        return []
    times = evaluation.animated_frames(suspects)
    worlds = evaluation.worlds_at(suspects, times)
    holders = [_holder(obj) for obj in suspects]
    parents = iter(evaluation.worlds_at([each for each in holders if each], times) if any(holders) else ())
    sheared = []
    for obj, world, holder in zip(suspects, worlds, holders, strict=True):
        above = next(parents) if holder else np.eye(4)
        solid = ~flattens(world[:, :3, :3])
        if solid.any() and is_sheared((np.linalg.pinv(above) @ world)[solid]):
            sheared.append(obj)
    if sheared:
        with check.keeping(sheared):
            nest(sheared, worlds[[suspects.index(obj) for obj in sheared]], times)
    return sheared


def _is_plain(obj: Object) -> bool:
    return not hierarchy.constraints(obj) and bool(keeps_shape(np.array(obj.matrix_parent_inverse)[:3, :3]))


def _holder(obj: Object) -> basis.Mover | None:
    return hierarchy.parent_bone(obj) if obj.parent_type == "BONE" else obj.parent


def nest(objects: list[Object], worlds: Transform, times: Floats | None) -> None:
    """Hang each object under two empties that take it to its (times, 4, 4) world matrices."""
    pairs = []
    for obj in objects:
        outer, inner = (hierarchy.new_empty(obj, name) for name in ("Stretch", "Turn"))
        outer.parent, inner.parent = obj.parent, outer
        outer.parent_type, outer.parent_bone = obj.parent_type, obj.parent_bone
        outer.parent_vertices = obj.parent_vertices
        pairs.append((outer, inner))
    spaces = evaluation.worlds_at([outer for outer, _ in pairs], times)
    with evaluation.graphs(objects, times) as steps:
        owns = np.stack([evaluation.channels_in(graph, objects) for graph in steps], axis=1)
    for obj, pair, world, space, own in zip(objects, pairs, worlds, spaces, owns, strict=True):
        hierarchy.check_editable(obj)
        between = np.linalg.pinv(space) @ world @ np.linalg.pinv(own)
        steady = times is None or is_steady(between)
        keyframes.share_action(() if steady else pair, f"{obj.name} Shear")
        for empty, matrices in zip(pair, nested_factors(between[:1] if steady else between), strict=True):
            keyed_transforms.set_poses(empty, None if steady else times, matrices)
        for constraint in hierarchy.constraints(obj):
            journal.assign(constraint, "enabled", False)
        hierarchy.set_parent(obj, pair[1], np.eye(4))
