"""How far a shape truly reaches in a direction.

A mesh has its vertices on the true surface, so a round side bulges beyond it, unless a vertex happens to be at the
crest. The curves through the outermost vertices are followed along the mesh's edges, and their crests worked out.
A flat side, a corner, and anything too rough to stand for a smooth curve reach just as far as the mesh does.
"""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...array_types import Floats, Indices, Mask, Points
from ...meshes.joined import FLAT, JoinedMesh
from ...shape.hole_walls import circumcentres
from ...vectors import dot, frame_around, length, normalised
from ..paper.arcs import LONGEST_STEP

# The most that an arc rises above its chord, as a share of the chord.
_MOST_RISE = np.tan(LONGEST_STEP / 4) / 2
_MOST_PEAKS, _MOST_ROUND = 3, 40
# A curve is judged by this many points in a row, and followed for at most this many edges each way.
_WINDOW, _MOST_EDGES = 5, 12
# An edge this many times as long as its neighbours is a flat, although its ends are on their circle.
_FLAT_ON_A_SHAFT = 1.6
# CAD programs mesh arcs in steps of up to this angle. People who model by hand use larger ones.
_FINE_STEP = np.radians(10.5)
# The steps and the curvature of a sampled smooth curve change by less than this factor from one point to the next.
_SMOOTH = 2.5
# A facet is a true flat if it is this many times its neighbours' width. A machined part has this share of such area.
_TRUE_FLAT, _LEAST_FLAT = 6, 0.02
# A sphere has four unknowns, so twice as many points on one are no chance.
_FEWEST_ON_A_SURFACE = 8
# The edges at a vertex of a sphere differ in length by less than this factor, even beside a pole.
_LONGEST_SPOKE = 20
# On a smooth dome, the bends add up to this share of their sizes. On a rough surface they cancel.
_CONVEX = 0.6
# The share by which a crest may be off, where it is only estimated from one ring of vertices.
_ROUGH_ESTIMATE = 0.5


class Bulge(NamedTuple):
    """How far the true surface reaches beyond a vertex, give or take `doubt`."""

    height: float = 0.0
    doubt: float = 0.0


class Bulges:
    def __init__(self, mesh: JoinedMesh) -> None:
        self.mesh, self.points, self.rounding = mesh, mesh.points.T, mesh.rounding
        self._known: dict[tuple[float, ...], Bulge] = {}

    def beyond_mesh(self, direction: Floats) -> Bulge:
        """Beyond the outermost vertex along a unit direction."""
        key = tuple(np.round(direction, 9).tolist())
        if key not in self._known:
            heights = direction @ self.mesh.points
            bulges = [Bulge()]
            for peak in self._peaks(heights, direction):
                bulge = self._beyond_vertex(peak, direction)
                if bulge.doubt and self._is_sculpted:
                    continue
                bulges.append(bulge._replace(height=bulge.height + heights[peak] - heights.max()))
            self._known[key] = _outermost(bulges, self.rounding)
        return self._known[key]

    @cached_property
    def _edges(self) -> Indices:
        """The edges that bend or bound, each both ways, sorted by their start: (3, n) starts, ends and numbers.

        An edge that has not two faces has the number -1.
        """
        mesh, bent = self.mesh, np.flatnonzero(self.mesh.cosines <= np.cos(FLAT))
        sides = np.append(mesh.sides.first[bent], mesh.sides.odd[mesh.sides.odd_starts])
        starts, ends = np.hstack([mesh.ends.take(sides, axis=1), mesh.loose])
        numbers = np.append(bent, np.full(len(starts) - len(bent), -1))
        edges = np.hstack([[starts, ends, numbers], [ends, starts, numbers]])
        return edges.take(np.argsort(edges[0]), axis=1)

    def _edges_at(self, vertex: int) -> Indices:
        first, last = self._edges[0].searchsorted((vertex, vertex + 1))
        return self._edges[:, first:last]

    def _edges_round(self, vertices: Indices) -> Indices:
        return np.hstack([self._edges_at(each) for each in np.unique(vertices)[:_MOST_ROUND].tolist()])

    def _neighbours(self, vertex: int) -> Indices:
        return self._edges_at(vertex)[1]

    def _peaks(self, heights: Floats, direction: Floats) -> list[int]:
        """The highest vertices that have a gentle slope beside them, and could hide a crest above the mesh's top."""
        top = heights.max()
        starts, ends = self._edges[:2, (heights > top - _MOST_RISE * self.mesh.size)[self._edges[0]]]
        drops, lengths = heights[starts] - heights[ends], length(self.points[ends] - self.points[starts])
        is_gentle = (drops > self.mesh.tolerance) & (drops < np.sin(LONGEST_STEP) * lengths)
        could_reach = heights[starts] + _FLAT_ON_A_SHAFT * _MOST_RISE * lengths > top
        is_peak = np.zeros(len(heights), bool)
        is_peak[starts[is_gentle & could_reach]] = True
        is_peak[starts[drops < -self.mesh.tolerance]] = False
        if is_peak.any() and len(self.mesh.areas):
            is_level = np.abs(direction @ self.mesh.normals) > np.cos(FLAT)
            is_peak[self.mesh.triangles[:, is_level & self._on_flats]] = False
        peaks = np.flatnonzero(is_peak)
        peaks = peaks[np.argsort(-heights[peaks], kind="stable")]
        # Of those at one height, as along a cylinder or round a ring, two are enough.
        is_third = np.zeros(len(peaks), bool)
        is_third[2:] = heights[peaks[:-2]] - heights[peaks[2:]] < self.mesh.tolerance
        return list(peaks[~is_third][:_MOST_PEAKS].tolist())

    def _beyond_vertex(self, vertex: int, direction: Floats) -> Bulge:
        ring, here = self._neighbours(vertex), self.points[vertex]
        ways = normalised(self.points[ring] - here)
        is_gentle = np.abs(ways @ direction) < np.sin(LONGEST_STEP)
        curves = self._curves_through(vertex, ring[is_gentle])
        on_curves = [_beyond_curve(curve, direction, self.rounding) for curve in curves]
        best = max((each for each in on_curves if each is not None), default=Bulge())
        if len(ring) < 3 or not is_gentle.all() or self._has_crease(vertex):
            return best
        # The surface may curve both ways, and then its crest lies between the edges.
        edges = self._edges_round(ring)
        spokes, near = self.points[ring] - here, self.points[np.unique(edges[1])] - here
        height = _beyond_sphere(spokes, near, direction, self.rounding)
        if height is None:
            wider = self.points[np.unique(self._edges_round(edges[1])[1])] - here
            on_rings = (_beyond_ring(spokes, wider, curve, direction, self.rounding) for curve in curves)
            height = next((each for each in on_rings if each is not None), None)
        if height is not None and height < _MOST_RISE * length(spokes).max():
            return Bulge(height)
        if self._is_dome(vertex, edges[2]):
            rough = _beyond_dome(spokes, direction)
            if rough.height - rough.doubt > best.height:
                return rough
        return best

    def _curves_through(self, vertex: int, neighbours: Indices) -> list[Points]:
        """The polylines that go through a vertex by way of each neighbour, with the vertex at the origin."""
        curves, followed = [], set()
        for neighbour in neighbours[:_MOST_EDGES].tolist():
            if neighbour not in followed:
                behind, ahead = self._followed(neighbour, vertex), self._followed(vertex, neighbour)
                followed.update(behind[:1])
                points = self.points[[*behind[::-1], vertex, neighbour, *ahead]] - self.points[vertex]
                curves.append(_corners(points, self.rounding))
        return curves

    @cached_property
    def _on_flats(self) -> Mask:
        """Whether each face is part of a true flat: a facet that is far wider than those which it meets gently."""
        mesh = self.mesh
        borders = np.flatnonzero(mesh.facet[mesh.left] != mesh.facet[mesh.right])
        own = mesh.facet[np.append(mesh.left[borders], mesh.right[borders])]
        starts, ends = self.points[mesh.ends[:, mesh.sides.first[borders]]]
        areas = np.bincount(mesh.facet, mesh.areas)
        widths = areas / np.maximum(np.bincount(own, np.tile(length(ends - starts), 2), len(areas)), mesh.tolerance)
        is_gentle = np.tile(mesh.cosines[borders] > np.cos(LONGEST_STEP), 2)
        is_alike = is_gentle & (widths[own] < _TRUE_FLAT * widths[np.roll(own, len(borders))])
        has_its_like = np.bincount(own[is_alike], minlength=len(areas)) > 0
        return ~has_its_like[mesh.facet]

    @cached_property
    def _is_sculpted(self) -> bool:
        """Whether it has hardly a flat face. Such a mesh stands for no other shape, unless it is exactly round."""
        return bool(self.mesh.areas[self._on_flats].sum() < _LEAST_FLAT * self.mesh.areas.sum())

    def _has_crease(self, vertex: int) -> bool:
        edges = self._edges_at(vertex)[2]
        return bool(edges.min() < 0 or self.mesh.cosines[edges].min() < np.cos(LONGEST_STEP))

    def _is_dome(self, vertex: int, edges: Indices) -> bool:
        """Whether the edges near a vertex are of like length and bend outward, as a scan's or a flat's do not."""
        lengths = length(self.points[self._neighbours(vertex)] - self.points[vertex])
        if len(lengths) < 5 or edges.min() < 0 or lengths.max() > _SMOOTH**2 * lengths.min():
            return False
        bends = self.mesh.bends_at(edges) * self.mesh.outward_signs[self.mesh.left[edges]]
        return bool(np.abs(bends).max() < LONGEST_STEP and bends.sum() > _CONVEX * np.abs(bends).sum())

    def _followed(self, start: int, end: int) -> list[int]:
        """The vertices that come after an edge, going as straight on as can be."""
        found: list[int] = []
        way = normalised(self.points[end] - self.points[start])
        while len(found) < _MOST_EDGES:
            ring = self._neighbours(end)
            ways = normalised(self.points[ring] - self.points[end])
            straightest = int((ways @ way).argmax())
            if ways[straightest] @ way < np.cos(LONGEST_STEP) or ring[straightest] == start:
                break
            end, way = int(ring[straightest]), ways[straightest]
            found.append(end)
        return found


def _outermost(bulges: list[Bulge], rounding: float) -> Bulge:
    """The greatest of several. Where they agree, as those at the two ends of a cylinder do, the least in doubt."""
    least = max(each.height - each.doubt for each in bulges)
    rivals = [each for each in bulges if each.height + each.doubt > least - rounding]
    surest = min(each.doubt for each in rivals)
    height = float(np.median([each.height for each in rivals if each.doubt == surest]))
    beyond = max(each.height + each.doubt for each in rivals) - height
    return Bulge(max(height, 0.0), beyond if beyond > rounding else surest)


def _sphere(points: Points, rounding: float) -> Floats | None:
    """The centre of the sphere or circle that the origin and all of (n, d) points are on, if there is one."""
    centre = np.linalg.lstsq(2 * points, dot(points, points), rcond=None)[0]
    misses = np.abs(length(points - centre) - length(centre))
    return centre if len(points) >= _FEWEST_ON_A_SURFACE and misses.max() < rounding else None


def _beyond_sphere(spokes: Points, near: Points, direction: Floats, rounding: float) -> float | None:
    """None unless the origin and the points `near` it are on a sphere. `spokes` are its neighbours."""
    # The corners of a flat rectangle and the start of its rounded rim are on a sphere too.
    if length(spokes).max() > _LONGEST_SPOKE * length(spokes).min() or (centre := _sphere(near, rounding)) is None:
        return None
    crest = centre + length(centre) * direction
    # A crest that is farther off than the facets are wide has been cut away.
    return float(crest @ direction) if length(crest) < length(spokes).max() else 0.0


def _beyond_ring(spokes: Points, near: Points, curve: Points, direction: Floats, rounding: float) -> float | None:
    """None unless the origin and the points `near` it are on a torus, and `curve` goes round that torus's axis."""
    first = int(length(curve).argmin()) - _WINDOW // 2
    window = curve[max(first, 0) : first + _WINDOW]
    if len(window) < _WINDOW or (centre := _centre(window, rounding)) is None:
        return None
    axis = normalised(np.cross(window[0], window[-1]))
    profile, spokes = (
        np.column_stack([length(np.cross(points - centre, axis)) - length(centre), points @ axis])
        for points in (near, spokes)
    )
    tube = _sphere(profile, rounding)
    # A profile of only three points is on a circle whatever the surface is.
    if tube is None or np.count_nonzero(np.diff(np.sort(profile.sum(axis=1))) > rounding) < 3:
        return None
    sideways = direction - (direction @ axis) * axis
    outward = normalised(sideways) if length(sideways) > FLAT else normalised(-centre)
    crest = centre + (length(centre) + tube[0]) * outward + tube[1] * axis + length(tube) * direction
    on_profile = tube + length(tube) * np.array([direction @ outward, direction @ axis])
    is_cut_away = length(on_profile) > length(spokes).max() or length(crest) > length(near).max()
    return 0.0 if is_cut_away else max(float(crest @ direction), 0.0)


def _corners(points: Points, rounding: float) -> Points:
    """A polyline without the points that lie on its straight stretches."""
    kept = [points[0]]
    for point, following in pairwise(points[1:]):
        step, way = point - kept[-1], normalised(following - kept[-1])
        if step @ step - (step @ way) ** 2 > (rounding / 4) ** 2:
            kept.append(point)
    return np.array([*kept, points[-1]])


def _beyond_curve(curve: Points, direction: Floats, rounding: float) -> Bulge | None:
    """For a polyline whose highest point nearby is the origin. None if it stands for no curve there."""
    peak = int(length(curve).argmin())
    bulges = [_beyond_edge(curve, edge, direction, rounding) for edge in (peak - 1, peak) if 0 <= edge < len(curve) - 1]
    return max((each for each in bulges if each is not None), default=None)


def _beyond_edge(curve: Points, edge: int, direction: Floats, rounding: float) -> Bulge | None:
    """The crest between point `edge` of a polyline and the next."""
    firsts = range(max(edge - _WINDOW + 2, 0), min(edge, len(curve) - _WINDOW) + 1)
    windows = [(curve[first : first + _WINDOW], edge - first) for first in firsts]
    circles = [(centre, window, at) for window, at in windows if (centre := _centre(window, rounding)) is not None]
    if any(_is_a_flat(window, at, rounding) for _, window, at in circles):
        return None
    centre = circles[0][0] if circles else _centre_of_short_arc(curve, edge, rounding)
    if centre is not None:
        return Bulge(_beyond_arc(centre, curve[edge], curve[edge + 1], direction))
    crests = [_interpolated_crest(window, at, direction) for window, at in windows if _is_smooth(window)]
    beside = (curve[max(edge - _WINDOW + 1, 0) : edge + 1], curve[edge + 1 : edge + 1 + _WINDOW])
    follows_an_arc = any(len(each) == _WINDOW and _is_even(each, rounding) for each in beside)
    if not crests or (follows_an_arc and len(crests) < len(windows)):
        return None
    doubt = np.ptp(crests) / 2 if len(crests) > 1 else _ROUGH_ESTIMATE * crests[0]
    return Bulge(float(np.median(crests)), float(doubt))


def _is_even(points: Points, rounding: float) -> bool:
    return bool(np.ptp(length(np.diff(points, axis=0))) < rounding)


def _is_a_flat(window: Points, edge: int, rounding: float) -> bool:
    """Whether one chord of a circle is much longer than the others, which are even."""
    steps = length(np.diff(window, axis=0))
    others = np.delete(steps, edge)
    limit = _FLAT_ON_A_SHAFT if np.ptp(others) < rounding else _SMOOTH
    return bool(steps[edge] > limit * others.max())


def _centre_of_short_arc(curve: Points, edge: int, rounding: float) -> Floats | None:
    """A few points can be taken for an arc only if their steps are even and turn by little."""
    for count in (4, 3):
        for first in range(max(edge - count + 2, 0), min(edge, len(curve) - count) + 1):
            points = curve[first : first + count]
            centre = _centre(points, rounding / 4) if _is_even(points, rounding / 4) else None
            if centre is not None and length(points[1] - points[0]) < _FINE_STEP * length(points[0] - centre):
                return centre
    return None


def _centre(window: Points, rounding: float) -> Floats | None:
    """That of the circle which all the points are on, if there is one."""
    middle = window[len(window) // 2]
    a, b = window[0] - middle, window[-1] - middle
    centre, normal = middle + circumcentres(a, b), normalised(np.cross(a, b))
    off_circle = np.hypot(length(window - centre) - length(middle - centre), (window - middle) @ normal)
    return centre if off_circle.max() < rounding else None


def _beyond_arc(centre: Floats, start: Floats, end: Floats, direction: Floats) -> float:
    a, b = start - centre, end - centre
    normal = normalised(np.cross(a, b))
    crest = normalised(direction - (direction @ normal) * normal) * length(a)
    is_between = np.cross(a, crest) @ normal > 0 and np.cross(crest, b) @ normal > 0
    return max(float((centre + crest) @ direction), 0.0) if is_between else 0.0


def _is_smooth(window: Points) -> bool:
    steps = np.diff(window, axis=0)
    lengths = length(steps)
    bending = np.diff(normalised(steps), axis=0) / (lengths[1:] + lengths[:-1])[:, None]
    same_way = dot(normalised(bending[1:]), normalised(bending[:-1])) > np.cos(np.pi / 4)
    ratios = np.concatenate([lengths[1:] / lengths[:-1], length(bending[1:]) / length(bending[:-1])])
    return bool(same_way.all() and (np.abs(np.log(ratios)) < np.log(_SMOOTH)).all())


def _interpolated_crest(window: Points, edge: int, direction: Floats) -> float:
    """The greatest height over one edge, of the polynomial through the heights along a curve."""
    heights, distances = window @ direction, np.append(0, np.cumsum(length(np.diff(window, axis=0))))
    places = distances / distances[-1]
    polynomial = np.linalg.solve(np.vander(places), heights)
    return max(float(np.polyval(polynomial, np.linspace(places[edge], places[edge + 1], 65)).max()), 0.0)


def _beyond_dome(ring: Points, direction: Floats) -> Bulge:
    """From the paraboloid through the origin that best fits the ring of vertices round it."""
    x, y, heights = (ring @ frame_around(direction)).T
    terms = np.column_stack([x, y, x * x / 2, x * y, y * y / 2])
    (slope_x, slope_y, xx, xy, yy), _, rank, _ = np.linalg.lstsq(terms, heights, rcond=None)
    if rank < terms.shape[1] or xx >= 0 or xx * yy <= xy * xy:
        return Bulge()
    crest = np.linalg.solve([[xx, xy], [xy, yy]], [-slope_x, -slope_y])
    if length(crest) > length(ring).max():
        return Bulge()
    height = float(crest @ (slope_x, slope_y)) / 2
    return Bulge(height, _ROUGH_ESTIMATE * height)
