"""Which views of a part say something."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...array_types import Floats, Mask
from ...lines import canonical
from ...meshes.joined import JoinedMesh
from ...rotations import nearest_rotation
from ...shape.round_holes import Hole
from ...shape.straightening import flat_directions, least_turn
from ...vectors import across, extent, frame_around, length, normalised
from ...views import View
from ..drawings import Drawing

# A part is flat if it is this much thinner than it is wide.
_THIN = 0.26
_SQUARE = 1 - 1e-6


def _flats(model: JoinedMesh, faces: Mask | slice = slice(None)) -> list[tuple[Floats, float]]:
    areas = model.areas[faces]
    return flat_directions(model.normals[:, faces].T, areas, most=5) if areas.any() else []


def _snapped(direction: Floats) -> Floats:
    return np.round(direction) if np.abs(direction).max() > 1 - 1e-9 else canonical(direction)


def face_view(model: JoinedMesh, holes: Sequence[Hole] = ()) -> View:
    """Square to the largest flat face, from the side that `holes` are drilled from, with the longest side level."""
    flats = _flats(model)
    normal = canonical(_snapped(flats[0][0] if flats else np.linalg.eigh(np.cov(model.points))[1][:, 0]))
    normal = -normal if normal[1] == 1 else normal
    drilled = sum(hole.axis.direction @ normal for hole in holes if hole.countersink or not hole.through)
    normal = -normal if drilled > 0.5 else normal
    walls = _flats(model, np.abs(normal @ model.normals) < 1e-3)
    frame = frame_around(normal)
    side = frame[:, 0] if not walls or walls[0][1] < 0.05 else normalised(across(_snapped(walls[0][0]), normal))
    if np.ptp(side @ model.points) < 0.999 * np.ptp(np.cross(normal, side) @ model.points):
        side = np.cross(normal, side)
    side = side if side @ frame[:, 0] + 1e-3 * side @ frame[:, 1] > 0 else -side
    return View.orthographic(-normal, np.cross(normal, side))


def thickness_of(model: JoinedMesh, view: View, holes: Sequence[Hole]) -> float | None:
    """That of a part which one view describes: a plate with upright walls, and holes that a callout can tell."""
    width, height, depth = np.ptp(view.to_camera @ model.points, axis=1)
    if depth > _THIN * min(width, height) or not model.areas.any():
        return None
    levels, leans = view.direction @ model.corners[:, 0], np.abs(view.direction @ model.normals)
    outer = (leans > _SQUARE) & (
        np.minimum(levels - levels.min(), levels.max() - levels) < 1e-3 * depth + 10 * model.tolerance
    )
    others = np.flatnonzero(~outer & (leans > 0.01))
    middles = model.corners[..., others].mean(axis=1).T + model.origin
    for hole in holes:
        if abs(hole.axis.direction @ view.direction) < _SQUARE:
            return None
        apart = hole.axis.distance(middles) > 0.51 * (hole.countersink or hole).diameter
        others, middles = others[apart], middles[apart]
    return float(depth) if model.areas[others].sum() < 1e-3 * model.areas.sum() else None


def own_axes(model: JoinedMesh) -> Floats | None:
    """The (3, 3) turn that takes the world's axes to the part's, if its flat faces are askew in the world."""
    flats = [(direction, share) for direction, share in _flats(model) if share > 0.02]
    squared = [direction for direction, _ in flats if np.abs(direction).max() > 1 - 1e-5]
    pairs = [(a, b) for (a, _), (b, _) in combinations(flats, 2) if abs(a @ b) < 1e-3]
    if (
        len(squared) > 1
        or not pairs
        or (squared and sum(share for each, share in flats if abs(each @ squared[0]) < 0.5) < 0.15)
    ):
        return None
    a, b = pairs[0]
    return least_turn(nearest_rotation(np.array([a, b, np.cross(a, b)]))).T


def turned(view: View, axes: Floats | None) -> View:
    return view if axes is None else View.orthographic(axes @ view.direction, axes @ view.pose[:3, 1])


def says_the_same(a: Drawing, b: Drawing) -> bool:
    """Whether two views are alike, as the front and the side of a turned part are."""
    (ours, theirs), size = (each.flat() - each.box()[0] for each in (a, b)), np.ptp(a.box(), axis=0).max()
    if np.abs(np.ptp(a.box(), axis=0) - np.ptp(b.box(), axis=0)).max() > 1e-3 * size:
        return False

    def moments(flat: Floats, visible: Mask) -> Floats:
        weights, (x, y) = length(flat[:, 1] - flat[:, 0]) * (1 + visible), flat.mean(axis=1).T / size
        return np.array([weights.sum(), weights @ x, weights @ y]) / size

    return bool(np.allclose(moments(ours, a.visible), moments(theirs, b.visible), rtol=2e-3))


def is_cluttered(drawing: Drawing) -> bool:
    """Whether its hidden lines are so many that they would bury the rest. Those of a building always do."""
    lengths, size = length(np.diff(drawing.flat(), axis=1)[:, 0]), extent(drawing.box())
    hidden, is_building = lengths[~drawing.visible].sum(), size * drawing.metres > 8 and not drawing.view.is_perspective
    return bool(hidden > 8 * size if is_building else hidden > np.maximum(40 * size, lengths[drawing.visible].sum()))


def without_hidden(drawing: Drawing) -> Drawing:
    rows = drawing.visible
    return replace(drawing, segments=drawing.segments[rows], visible=rows[rows], kinds=drawing.kinds[rows])
