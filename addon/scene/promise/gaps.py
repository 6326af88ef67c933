"""How far what Blender shows is from what was promised. Zero means the same, as far as float32 can tell."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from bpy.types import Object
from mathutils.kdtree import KDTree

from ....core.array_types import Floats, Points, Transform
from ....core.comparison import ROUNDING, UNSEEN, same_points
from ....core.vectors import extent, length
from ..base import hierarchy
from .samples import Shape

# The products of parents, channels and a map each add their rounding.
_CHAIN_ROUNDING = 5 * ROUNDING
_MOST_QUERIES = 20_000
_BOUNDING_QUERIES = 32


class Leeway(NamedTuple):
    """`reach` is the size of the coordinates that a result came from, and `slack` a distance that it may be off."""

    reach: float
    slack: float = 0.0

    def for_size(self, size: Floats | float) -> Floats | float:
        return UNSEEN * size + _CHAIN_ROUNDING * self.reach + self.slack


def reach_of(points: Points) -> float:
    sizes = np.abs(points)
    return float(sizes.max(initial=0, where=np.isfinite(sizes)))


def probes_of(obj: Object, axes: bool) -> Points:
    """Local points that show where an object is: its origin, and with `axes` a point on each, as far out as it goes."""
    if hierarchy.is_viewer(obj):
        # A mirrored camera or lamp keeps a proper rotation, by reversing its X.
        return np.array([(0.0, 0, 0), (0, 1, 0), (0, 0, 1)])
    if not axes:
        return np.zeros((1, 3))
    radius = float(np.abs(np.array(obj.bound_box)).max()) or 1.0
    return np.vstack([np.zeros(3), radius * np.eye(3)])


def bone_probes(bone_length: float) -> Points:
    """A bone's head, its tail, and the tip of its Z, which shows its roll. A baked mirror reverses its X."""
    return np.array([(0.0, 0, 0), (0, 1, 0), (0, 0, 1)]) * bone_length


def between_poses(found: Transform, wanted: Transform, probes: Points, leeway: Leeway, least_size: float = 0) -> float:
    """The furthest that a probe is off, over (times, 4, 4) matrices. Times where `wanted` is NaN don't count."""
    columns = np.column_stack([probes, np.ones(len(probes))]).T
    theirs, ours = found[:, :3] @ columns, wanted[:, :3] @ columns
    errors = np.linalg.norm(theirs - ours, axis=1).max(axis=1)
    sizes = np.maximum(np.linalg.norm(np.ptp(ours, axis=2), axis=1), least_size)
    counts = np.isfinite(ours).all(axis=(1, 2))
    is_off = counts & ~(errors <= leeway.for_size(sizes))
    return float(np.nan_to_num(errors[is_off], nan=np.inf).max(initial=0))


def between_shapes(found: Shape, wanted: Shape, leeway: Leeway) -> float:
    """Hair and point clouds count only if both have them, since nodes may have made a mesh of them."""
    gap = between_points(found.vertices, wanted.vertices, leeway, found.is_partial, wanted.is_partial)
    if len(found.hair_and_points) == len(wanted.hair_and_points):
        gap = max(gap, between_points(found.hair_and_points, wanted.hair_and_points, leeway))
    return gap


def between_points(
    found: Points, wanted: Points, leeway: Leeway, found_is_partial: bool = False, wanted_is_partial: bool = False
) -> float:
    """The furthest that a point of either set is from the other set. A partial set may lack points."""
    found, wanted = (points[np.isfinite(points.sum(axis=1))] for points in (found, wanted))
    if not len(found):
        return 0.0 if found_is_partial or not len(wanted) else extent(wanted)
    if not len(wanted):
        # A frozen mesh shrinks to a point in the frames where there was nothing.
        return 0.0 if wanted_is_partial else extent(found)
    allowed = float(leeway._replace(reach=max(leeway.reach, reach_of(wanted))).for_size(extent(wanted)))
    if len(found) == len(wanted):
        if length(found - wanted).max() <= allowed or same_points(found, wanted, allowed):
            return 0.0
    elif found_is_partial and wanted_is_partial:
        return 0.0
    gap = 0.0
    if not wanted_is_partial or len(found) == len(wanted):
        gap = _furthest(found, wanted)
    if not found_is_partial:
        gap = max(gap, _furthest(wanted, found))
    return gap if gap > allowed else 0.0


def _furthest(points: Points, others: Points) -> float:
    """How far the loneliest of `points` is from `others`."""
    centre, tree = others[0], KDTree(len(others))
    for index, point in enumerate((others - centre).tolist()):
        tree.insert(point, index)
    tree.balance()
    queries = points[:: 1 + len(points) // _MOST_QUERIES] - centre
    # The tree is slow for points that are far from all of it. There, a few answers rule out most other points.
    furthest, at_most = 0.0, np.full(len(queries), np.inf)
    for _ in range(_BOUNDING_QUERIES):
        nearest, _, distance = tree.find(queries[at_most.argmax()])
        furthest = max(furthest, distance or 0.0)
        at_most = np.minimum(at_most, length(queries - np.array(nearest)))
    return max([furthest, *(tree.find(point)[2] or 0.0 for point in queries[at_most > furthest].tolist())])
