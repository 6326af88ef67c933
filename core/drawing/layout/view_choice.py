"""Which of the standard views a part needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...array_types import Floats, Mask
from ...lines import canonical
from ...meshes.joined import JoinedMesh
from ...rotations import nearest_rotation, rotation_between
from ...shape.round_holes import Bore, Hole
from ...shape.straightening import flat_directions, least_turn
from ...vectors import across, extent, frame_around, length, normalised
from ...views import View
from ..drawings import Drawing
from ..paper.arcs import LONGEST_STEP

# A part is flat if it is this much thinner than it is wide.
_THIN = 0.26
# Cosines from which two directions count as one, and below which they count as square to each other.
_PARALLEL, _EXACTLY_PARALLEL, _SQUARE = 1 - 1e-6, 1 - 1e-9, 1e-3
# Shares of the surface: the least that makes a flat direction count, that lays a plate level, and that turns the views.
_LEAST_FLAT, _LEAST_WALL, _LEAST_ASKEW = 0.02, 0.05, 0.15
# Sizes that differ by less than this share are the same.
_SAME = 1e-3
# The facets of one curve differ in area by less than this factor.
_FACETS = 2.5
# What is longer than this many metres is a building.
_BUILDING = 8
# Hidden lines are clutter once their length is this many times the view's size: in a building, and in a part.
_BUILDING_CLUTTER, _PART_CLUTTER = 8, 40
# The cosine above which a face looks along an axis of the world.
_ALONG_AN_AXIS = 1 - 1e-5


def _flats(model: JoinedMesh, faces: Mask | slice = slice(None)) -> list[tuple[Floats, float]]:
    """The directions of flat faces, with their shares of the area of `faces`. The facets of a curve are left out."""
    areas = model.areas[faces]
    flat_areas = np.where(_are_curved(model)[faces], 0, areas)
    if not flat_areas.any():
        return []
    found = flat_directions(model.normals[:, faces].T, flat_areas, most=5)
    return [(direction, share * flat_areas.sum() / areas.sum()) for direction, share in found]


def _are_curved(model: JoinedMesh) -> Mask:
    """Whether each face's facet meets, at gentle edges, two facets that are about as large as it is."""
    gentle = (model.cosines > np.cos(LONGEST_STEP)) & (model.facet[model.left] != model.facet[model.right])
    left, right = model.facet[model.left[gentle]], model.facet[model.right[gentle]]
    areas = np.bincount(model.facet, model.areas)
    is_alike = np.maximum(areas[left], areas[right]) < _FACETS * np.minimum(areas[left], areas[right])
    alike = np.bincount(np.append(left[is_alike], right[is_alike]), minlength=len(areas))
    return (alike >= 2)[model.facet]


def _snapped(direction: Floats) -> Floats:
    if np.abs(direction).max() > _EXACTLY_PARALLEL:
        return np.round(direction)
    return canonical(direction)


def face_view(model: JoinedMesh, holes: Sequence[Hole] = ()) -> View:
    """Square to the largest flat face, from the side that `holes` are drilled from, with the longest side level."""
    flats, thinnest_way = _flats(model), np.linalg.eigh(np.cov(model.points))[1][:, 0]
    normal = canonical(_snapped(flats[0][0] if flats else thinnest_way))
    if normal[1] == 1:
        # An upright plate is seen from the front.
        normal = -normal
    drilled_from_behind = sum(hole.axis.direction @ normal for hole in holes if hole.countersink or not hole.through)
    if drilled_from_behind > 0.5:
        normal = -normal
    level, upright, _ = frame_around(normal).T
    side = level
    walls = _flats(model, np.abs(normal @ model.normals) < _SQUARE)
    if walls and walls[0][1] >= _LEAST_WALL:
        side = normalised(across(_snapped(walls[0][0]), normal))
    if np.ptp(side @ model.points) < (1 - _SAME) * np.ptp(np.cross(normal, side) @ model.points):
        side = np.cross(normal, side)
    if side @ (level + _SQUARE * upright) <= 0:
        side = -side
    return View.orthographic(-normal, np.cross(normal, side))


def thickness_of(model: JoinedMesh, view: View, bores: Sequence[Bore]) -> float | None:
    """That of a part which one view describes: a plate with upright walls, and holes that a callout can tell."""
    width, height, depth = np.ptp(view.to_camera @ model.points, axis=1)
    if depth > _THIN * min(width, height) or not model.areas.any():
        return None
    levels, leans = view.direction @ model.corners[:, 0], np.abs(view.direction @ model.normals)
    all_levels = view.direction @ model.points
    from_outside = np.minimum(levels - all_levels.min(), all_levels.max() - levels)
    is_outer = (leans > _PARALLEL) & (from_outside < model.rounding)
    others = np.flatnonzero(~is_outer & (leans > 10 * _SQUARE))
    middles = model.corners[..., others].mean(axis=1).T + model.origin
    for bore in bores:
        if abs(bore.axis.direction @ view.direction) < _PARALLEL:
            return None
        apart = bore.axis.distance(middles) > max(bore.low.widest, bore.high.widest) / 2 + model.rounding
        others, middles = others[apart], middles[apart]
    return float(depth) if model.areas[others].sum() < _SAME * model.areas.sum() else None


def own_axes(model: JoinedMesh) -> Floats | None:
    """The (3, 3) turn that takes the world's axes to the part's, if its flat faces are askew in the world."""
    flats = [(direction, share) for direction, share in _flats(model) if share > _LEAST_FLAT]
    along_axes = [direction for direction, _ in flats if np.abs(direction).max() > _ALONG_AN_AXIS]
    pairs = [(a, b) for (a, _), (b, _) in combinations(flats, 2) if abs(a @ b) < _SQUARE]
    if flats and not pairs and not along_axes:
        # A turned part has only its ends to go by.
        end = flats[0][0]
        return rotation_between(np.eye(3)[np.abs(end).argmax()], end * np.sign(end[np.abs(end).argmax()]))
    if len(along_axes) > 1 or not pairs:
        return None
    if along_axes and sum(share for each, share in flats if abs(each @ along_axes[0]) < 0.5) < _LEAST_ASKEW:
        return None
    a, b = pairs[0]
    return least_turn(nearest_rotation(np.array([a, b, np.cross(a, b)]))).T


def turned(view: View, axes: Floats | None) -> View:
    return view if axes is None else View.orthographic(axes @ view.direction, axes @ view.pose[:3, 1])


def says_the_same(a: Drawing, b: Drawing) -> bool:
    """Whether two views are alike, as the front and the side of a turned part are."""
    (ours, theirs), size = (each.flat() - each.box()[0] for each in (a, b)), np.ptp(a.box(), axis=0).max()
    if np.abs(np.ptp(a.box(), axis=0) - np.ptp(b.box(), axis=0)).max() > _SAME * size:
        return False

    def moments(flat: Floats, visible: Mask) -> Floats:
        weights, (x, y) = length(flat[:, 1] - flat[:, 0]) * (1 + visible), flat.mean(axis=1).T / size
        return np.array([weights.sum(), weights @ x, weights @ y]) / size

    return bool(np.allclose(moments(ours, a.visible), moments(theirs, b.visible), rtol=2 * _SAME))


def is_cluttered(drawing: Drawing) -> bool:
    """Whether its hidden lines are so many that they would bury the rest. Those of a building always do."""
    lengths, size = length(np.diff(drawing.flat(), axis=1)[:, 0]), extent(drawing.box())
    hidden = lengths[~drawing.visible].sum()
    if size * drawing.metres > _BUILDING and not drawing.view.is_perspective:
        return bool(hidden > _BUILDING_CLUTTER * size)
    return bool(hidden > max(_PART_CLUTTER * size, float(lengths[drawing.visible].sum())))


def without_hidden(drawing: Drawing) -> Drawing:
    rows = drawing.visible
    return replace(drawing, segments=drawing.segments[rows], visible=rows[rows], kinds=drawing.kinds[rows])
