"""The radii of round corners and bosses: faces that lie on a cylinder which a view looks along.

Seen along the axis, each edge between two facets gives a circle, through itself and their far sides. Neighbouring
edges that give the same circle make a run. A run counts once all its vertices are found on the circle that fits it,
so an ellipse, a spline or a slanted hole has no radius.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...array_types import Floats, Indices, Mask, Points
from ...meshes import topology
from ...meshes.joined import FLAT, JoinedMesh
from ...shape.hole_walls import circumcentres
from ...vectors import TINY, dot, length, normalised
from ..drawings import Drawing
from ..paper.arcs import LONGEST_STEP
from .drillings import Drilling

# The sine of the lean of a skew triangle that has its corners on an upright cylinder.
_SKEW = 0.3
# And that of a true facet, with room for rounding.
_UPRIGHT = 0.03
# The sine of the least slope of an edge that runs up a wall, and not round it.
_LEAST_RISE = 0.2
# Shares of the radius: how well the circles of neighbouring edges agree, at best and at worst, and two equal radii.
_NEIGHBOURS, _NOISY_NEIGHBOURS, _SAME = 0.02, 0.25, 0.002
# However large the model, a vertex that is off by this share of the radius is not on the circle.
_MOST_OFF = 0.002
# A run is only the roundest stretch of another curve if both its neighbours' radii are within this factor of its own.
# A short run fits a circle more easily, so it must stand out more.
_STANDS_OUT, _SHORT_STANDS_OUT, _SHORT = 1.1, 1.6, 4
# No other curve keeps to a circle within this share of its radius for this many edges.
_EXACT, _LONG = 2e-5, 8
# The strips of a ring or a ball are within this factor of their neighbours' length. A cylinder is longer.
_STRIPS = 3
# A run is such a strip if the surface goes on along this share of both its ends.
_GOES_ON = 0.25
# An arc must turn by this much to give a radius, and to be counted with others of that radius.
_LEAST_SWEEP, _LEAST_COUNTED = 0.7, 0.2
_MOST_RUNS = 2000
# Points that spread less than this across their line, in squares, have their centre far away.
_IN_LINE = 1e-16


@dataclass
class Rounds:
    """All the cylinders of one radius along a view, and where in its image a leader can point at one.

    `spots` has a centre, and (n, 2) unit directions from it to visible pieces of the circle. `count` is None
    where short ones can't be told from the strips of a blend.
    """

    radius: float
    doubt: float
    count: int | None
    is_diameter: bool
    spots: Sequence[tuple[Floats, Floats]]


class _Circles(NamedTuple):
    """For each of n edges: its (2, n) facets, the (3, n, 2) points across them, and the circle through those.

    `goes_on` (2, n) says whether the surface curves on below and above them, as on a ring or a ball.
    `leans` are the sines of the facets' lean.
    """

    facets: Indices
    points: Points
    centres: Points
    radii: Floats
    heights: Floats
    bodies: Indices
    goes_on: Mask
    leans: Floats


@dataclass
class _Cylinder:
    """`angles` are those of its vertices, and `heights` its extent along the view. A sure one proves its radius.

    `miss` is the most that a vertex is off the circle.
    """

    centre: Floats
    radius: float
    angles: Floats
    heights: Floats
    body: int
    is_sure: bool
    may_not_count: bool
    miss: float

    @property
    def doubt(self) -> float:
        """How far off the radius may be. A short arc gives it less exactly than its vertices are placed."""
        return self.miss / float(1 - np.cos(min(max(self.sweep, _LEAST_SWEEP), np.pi) / 2))

    @property
    def sweep(self) -> float:
        ordered = np.sort(self.angles)
        steps = np.diff(ordered, append=ordered[0] + 2 * np.pi)
        return float(steps[steps <= LONGEST_STEP].sum())


def rounds_in(mesh: JoinedMesh, drawing: Drawing, holes: list[Drilling]) -> list[Rounds]:
    """Those that show in a parallel view, the commonest first. `holes` are the ones that it looks along."""
    view = drawing.view
    circles = _circles(mesh, view.pose[:3, :3])
    if circles is None:
        return []
    origin = view.flatten(mesh.origin)
    hole_centres = view.flatten(np.reshape([hole.axis.point for hole in holes], (-1, 3))) - origin
    hole_radii = np.array([hole.widest / 2 for hole in holes])
    cylinders = _merged(_cylinders(circles, mesh.rounding, hole_centres, hole_radii), mesh.rounding)
    cylinders = [each for each in cylinders if each.sweep > _LEAST_COUNTED]
    lines = drawing.flat()[drawing.visible & (drawing.kinds != "tangent")] - origin
    found = []
    for group in _by_radius(cylinders, mesh.rounding):
        sure = [each for each in group if each.is_sure and each.sweep > _LEAST_SWEEP]
        spots = [(each.centre + origin, ways) for each in sure[:40] if len(ways := _spots(each, lines, mesh.rounding))]
        if spots:
            radius = np.average([each.radius for each in sure], weights=[each.sweep**4 for each in sure])
            count = None if any(each.may_not_count for each in group) else len(group)
            found.append(Rounds(float(radius), min(each.doubt for each in sure), count, _is_diameter(group[0]), spots))
    return sorted(found, key=lambda each: -(each.count or 1) * np.sqrt(each.radius))


def _circles(mesh: JoinedMesh, axes: Floats) -> _Circles | None:
    """The circle of each gentle edge between faces that stand along the last of three axes."""
    leans = np.abs(axes[:, 2] @ mesh.normals)
    upright = leans < _SKEW
    is_gentle = (mesh.cosines > np.cos(LONGEST_STEP)) & (mesh.cosines <= np.cos(FLAT))
    edges = np.flatnonzero(upright[mesh.left] & upright[mesh.right] & is_gentle)
    if not len(edges):
        return None
    labels, facets = np.unique(mesh.facet[np.append(mesh.left[edges], mesh.right[edges])], return_inverse=True)
    facets = facets.reshape(2, -1)
    spans, heights = _spans(mesh, labels, axes)
    goes_on = _go_on(facets, heights)
    edge_ends = mesh.points.T[mesh.ends[:, mesh.sides.first[edges]]] @ axes
    rises = np.abs(normalised(edge_ends[1] - edge_ends[0])[:, 2]) > _LEAST_RISE
    points = _three_across(np.concatenate([spans[:, facets[0]], spans[:, facets[1]]]), edge_ends[..., :2])
    a, b = points[0] - points[1], points[2] - points[1]
    # Two facets with the same sides are one strip of the wall, which rounding or a skew diagonal has bent.
    is_one_strip = rises & (np.minimum(length(a), length(b)) < mesh.rounding)
    strip = topology.connected(facets[0, is_one_strip], facets[1, is_one_strip], len(labels))
    offsets = circumcentres(a, b)
    radii = length(offsets)
    has_short_steps = np.maximum(length(a), length(b)) < 2 * np.sin(LONGEST_STEP / 2) * radii
    rows = np.flatnonzero(rises & ~is_one_strip & has_short_steps & (radii < 10 * mesh.size))
    if not len(rows):
        return None
    facets, centres = facets[:, rows], (points[1] + offsets)[rows]
    extents = np.array([heights[0, facets].min(axis=0), heights[1, facets].max(axis=0)])
    faces = mesh.left[edges[rows]]
    return _Circles(
        facets=strip[facets],
        points=points[:, rows],
        centres=centres,
        radii=radii[rows],
        heights=extents,
        bodies=mesh.body_of_face[faces],
        goes_on=goes_on[:, facets].any(axis=1),
        leans=leans[faces],
    )


def _go_on(facets: Indices, heights: Floats) -> Mask:
    """Whether the surface goes on below each facet, and above it, in facets of like height.

    `facets` are the (2, n) pairs that meet at gentle edges, and `heights` the (2, m) extents of all.
    """
    own, other = np.append(*facets), np.append(*facets[::-1])
    (low, high), count = heights, heights.shape[1]
    reach = (high - low)[own] / _STRIPS
    below = np.bincount(own, low[other] < low[own] - reach, count)
    above = np.bincount(own, high[other] > high[own] + reach, count)
    return np.array([below, above]) > 0


def _spans(mesh: JoinedMesh, facets: Indices, axes: Floats) -> tuple[Points, Floats]:
    """For sorted facets: their (2, n, 2) outermost points in the image, and their (2, n) least and greatest heights."""
    faces = np.flatnonzero(np.isin(mesh.facet, facets))
    owner = np.tile(np.searchsorted(facets, mesh.facet[faces]), 3)
    corners = mesh.points.T[mesh.triangles[:, faces].ravel()] @ axes
    sideways = np.empty((len(facets), 2))
    sideways[owner[: len(faces)]] = mesh.normals[:, faces].T @ axes[:, [1, 0]] * (-1, 1)
    order = np.lexsort((dot(corners[:, :2], sideways[owner]), owner))
    firsts = np.searchsorted(owner[order], np.arange(len(facets)))
    lasts, heights = np.append(firsts[1:], len(order)) - 1, corners[order, 2]
    extents = np.array([np.minimum.reduceat(heights, firsts), np.maximum.reduceat(heights, firsts)])
    return corners[order[np.array([firsts, lasts])], :2], extents


def _three_across(sides: Points, edge_ends: Points) -> Points:
    """The two outermost of the (4, n, 2) sides of pairs of facets, and between them the most central other point."""
    rows = np.arange(sides.shape[1])
    way = normalised(sides[1] - sides[0])
    places = dot(sides, way)
    first, last = sides[places.argmin(axis=0), rows], sides[places.argmax(axis=0), rows]
    others = np.concatenate([sides, edge_ends])
    middle = others[length(others - (first + last) / 2).argmin(axis=0), rows]
    return np.array([first, middle, last])


def _runs(circles: _Circles, rounding: float) -> tuple[Indices, Indices]:
    """The run of each edge, and the (2, n) pairs of edges on one facet that are in different runs."""
    count = len(circles.radii)
    edges, facets = np.tile(np.arange(count), 2), circles.facets.ravel()
    order = np.lexsort((circles.radii[edges], facets))
    edges, on_one_facet = edges[order], np.diff(facets[order]) == 0
    a, b = edges[:-1][on_one_facet], edges[1:][on_one_facet]
    gaps = length(circles.centres[a] - circles.centres[b]) / circles.radii[a]
    # The shorter its steps, the more a circle moves with their rounding. The best agreements show how much there is.
    before, after = length(np.diff(circles.points, axis=0))
    gain = np.minimum(*(circles.radii / (before * after))[np.array([a, b])])
    samples = (gaps / gain)[np.maximum(circles.leans[a], circles.leans[b]) < _UPRIGHT]
    noise = min(10 * float(np.quantile(samples, 0.25)), 2 * rounding) if len(samples) else 0
    agree = gaps < np.minimum(_NEIGHBOURS + noise * gain, _NOISY_NEIGHBOURS)
    run = topology.connected(a[agree], b[agree], count)
    return run, np.array([a, b])[:, run[a] != run[b]]


def _fitted(points: Points, run: Indices) -> tuple[Points, Floats, Floats]:
    """The centre and the radius of the circle through each run of (n, 2) points, and the most that one is off it."""
    counts = np.bincount(run)
    middles = np.column_stack([np.bincount(run, column) for column in points.T]) / counts[:, None]
    x, y = (points - middles[run]).T
    squares = x * x + y * y
    xx, xy, yy, pull_x, pull_y = (np.bincount(run, each) for each in (x * x, x * y, y * y, x * squares, y * squares))
    spread = np.maximum(2 * (xx * yy - xy * xy), TINY + _IN_LINE * (xx + yy) ** 2)
    centres = middles + np.column_stack([yy * pull_x - xy * pull_y, xx * pull_y - xy * pull_x]) / spread[:, None]
    distances = length(points - centres[run])
    radii, misses = np.bincount(run, distances) / counts, np.zeros(len(counts))
    np.maximum.at(misses, run, np.abs(distances - radii[run]))
    return centres, radii, misses


def _stand_out(circles: _Circles, run: Indices, borders: Indices, radii: Floats) -> Mask:
    """Whether each run ends where the curvature jumps, as an arc does and a stretch of an ellipse does not."""
    inside, outside = np.append(*borders), np.append(*borders[::-1])
    ratios = circles.radii[outside] / radii[run[inside]]
    factor = np.where(np.bincount(run) < _SHORT, _SHORT_STANDS_OUT, _STANDS_OUT)[run[inside]]
    is_near = length(circles.centres[outside] - circles.centres[inside]) < radii[run[inside]]
    is_alike = is_near & (ratios < factor) & (ratios > 1 / factor)
    return np.bincount(run[inside][is_alike], minlength=len(radii)) < 2


def _cylinders(circles: _Circles, rounding: float, hole_centres: Points, hole_radii: Floats) -> list[_Cylinder]:
    """The runs that are no holes and have the radius of a sure one. A corner of two facets can be counted that way."""
    run, borders = _runs(circles, rounding)
    centres, radii, misses = _fitted(circles.points.reshape(-1, 2), np.tile(run, 3))
    fits = misses < np.minimum(rounding, _MOST_OFF * radii)
    below, above = (np.bincount(run, each) / np.bincount(run) for each in circles.goes_on)
    is_strip = np.minimum(below, above) >= _GOES_ON
    # Any three points are on a circle, and so are the corners of any even trapezium.
    enough = (np.bincount(run) > 2) | ((np.bincount(run) == 2) & _have_even_steps(circles, run))
    # A few skew triangles are as likely to be a piece of any other surface.
    is_upright = np.bincount(run, circles.leans < _UPRIGHT) > np.bincount(run) / 2
    enough &= is_upright | (np.bincount(run) >= _LONG)
    is_beyond_doubt = (np.bincount(run) >= _LONG) & (misses < _EXACT * radii)
    sure = fits & enough & ~is_strip & (is_beyond_doubt | _stand_out(circles, run, borders, radii))
    turning = np.bincount(run, length(circles.points[2] - circles.points[0]) / circles.radii)
    fits &= turning > _LEAST_COUNTED
    known = np.sort(radii[sure & fits])
    if not len(known):
        return []
    # A wall that has a known radius and yet fails to fit leaves the count in doubt, as a strip does.
    rough_radii = np.bincount(run, circles.radii) / np.bincount(run)
    is_spoilt = ~fits & is_upright & (turning > 2 * _LEAST_SWEEP)
    is_spoilt &= np.abs(_nearest(known, rough_radii) - rough_radii) < _NEIGHBOURS * rough_radii
    radii[is_spoilt], misses[is_spoilt] = _nearest(known, rough_radii[is_spoilt]), 0
    may_not_count = is_strip | is_spoilt
    wanted = np.flatnonzero(is_spoilt | (fits & (np.abs(_nearest(known, radii) - radii) < _SAME * radii)))
    if len(wanted) > _MOST_RUNS + 2 * len(hole_radii):
        return []
    found = []
    for number, rows in zip(wanted, topology.grouped(run, wanted), strict=True):
        centre, radius = centres[number], float(radii[number])
        is_concentric = length(hole_centres - centre) < _NEIGHBOURS * radius
        if (is_concentric & (radius < hole_radii * (1 + _SAME))).any():
            continue
        x, y = (circles.points[:, rows].reshape(-1, 2) - centre).T
        heights = np.array([circles.heights[0, rows].min(), circles.heights[1, rows].max()])
        verdict = sure[number], may_not_count[number], float(misses[number])
        found.append(_Cylinder(centre, radius, np.arctan2(y, x), heights, circles.bodies[rows[0]], *verdict))
    return found


def _nearest(ordered: Floats, values: Floats) -> Floats:
    return ordered[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)]


def _have_even_steps(circles: _Circles, run: Indices) -> Mask:
    before, after = length(np.diff(circles.points, axis=0))
    return np.bincount(run, np.abs(before - after) > _NEIGHBOURS * before) == 0


def _merged(cylinders: list[_Cylinder], rounding: float) -> list[_Cylinder]:
    """Pieces of one circle at the same height are one cylinder, as on either side of a notch."""
    merged: list[_Cylinder] = []
    circles = np.empty((len(cylinders), 3))
    for piece in sorted(cylinders, key=lambda each: (not each.is_sure, -len(each.angles))):
        circle = (*piece.centre, piece.radius)
        same = np.flatnonzero(length(circles[: len(merged)] - circle) < _NEIGHBOURS / 2 * piece.radius)
        for whole in (merged[row] for row in same):
            overlap = min(whole.heights[1], piece.heights[1]) - max(whole.heights[0], piece.heights[0])
            if whole.body == piece.body and overlap > -rounding:
                whole.angles = np.append(whole.angles, piece.angles)
                break
        else:
            circles[len(merged)] = circle
            merged.append(piece)
    return merged


def _is_diameter(cylinder: _Cylinder) -> bool:
    """What is clearly more than a half circle is given by its diameter, as ISO 129 has it."""
    return cylinder.sweep > np.pi + LONGEST_STEP


def _is_same_size(a: _Cylinder, b: _Cylinder, rounding: float) -> bool:
    allowed = max(min(_SAME * a.radius, 10 * rounding), a.doubt + b.doubt)
    return _is_diameter(a) == _is_diameter(b) and abs(a.radius - b.radius) < allowed


def _by_radius(cylinders: list[_Cylinder], rounding: float) -> list[list[_Cylinder]]:
    groups: list[list[_Cylinder]] = []
    for cylinder in sorted(cylinders, key=lambda each: (_is_diameter(each), each.radius)):
        if groups and _is_same_size(groups[-1][-1], cylinder, rounding):
            groups[-1].append(cylinder)
        else:
            groups.append([cylinder])
    return groups


def _spots(cylinder: _Cylinder, lines: Points, rounding: float) -> Floats:
    """Unit directions from the centre to a few of the (n, 2, 2) lines that are chords of a cylinder."""
    ends = lines - cylinder.centre
    chords = ends[(np.abs(length(ends) - cylinder.radius) < 2 * rounding).all(axis=1)]
    chords = chords[length(chords[:, 1] - chords[:, 0]) < LONGEST_STEP * cylinder.radius]
    ways = normalised(chords.mean(axis=1))
    own = np.column_stack([np.cos(cylinder.angles), np.sin(cylinder.angles)])
    ways = ways[(ways @ own.T).max(axis=1) > np.cos(LONGEST_STEP / 2)]
    ways = ways[np.argsort(np.arctan2(ways[:, 1], ways[:, 0]))]
    return ways[:: len(ways) // 12 + 1]
