"""A shape as small discs on its surface, whatever its triangulation, and how far points are from those."""

from __future__ import annotations

from collections.abc import Sized
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..array_types import ArrayLike, Floats, Indices, Mask, Points
from ..checks import GeometryError, finite
from ..meshes import columns
from ..runs import expanded
from ..transforms import from_parts
from ..vectors import TINY, dot, length
from . import sampling
from .grids import Grid, NearestField, least_of_each

# Lengths here are shares of the shape's diameter.
_SPACING, _COARSE = 0.0035, 1 / 52
_FEWEST, _MOST = 20_000, 200_000
# The most of a surface that may fall into a scan's gaps and be forgiven.
_GAPS = 0.13
# Beyond this spacing, points are too few to stand for a surface.
_SPARSE = 0.03
# A shape whose second variance is below this share of its first is a line.
_THIN = 1e-11
# A shape whose least variance is below this is a sheet, whose edge is its outline and no gap.
_SHEET = 1e-6
# The least cell over which a scan's noise is averaged.
_NOISE_CELL = 0.008
# Points lie flat if their variance across a plane is below this share of the lesser one along it.
_FLAT = 0.25
# Vertices this close are one.
_WELD = 1e-6
# A scan is dense, so open edges that are longer than this were modelled.
_LONGEST_SCANNED_EDGE = 0.08
# The cell within which a disc counts as beside an open edge.
_RIM_CELL = 0.015
# A point lies beside a disc, and not over it, if the way to it has a cosine below this to the normal.
_SIDEWAYS = 0.8
# A point this near is on the surface.
_TOUCHING = 1e-4
# The distances between which a point shows which way it leaves a cloud, and the share of points that may be strays.
_LEAVING, _STRAYS = (0.008, 0.03), 0.004
# The limits of a cell of the vertices' grid, as shares of the shape's size.
_LEAST_CELL, _LARGEST_CELL = 0.001, 0.02


class Contact(NamedTuple):
    """For each query: the unit way in which its distance grows, that distance with a sign, and the nearest disc."""

    ways: Floats
    gaps: Floats
    discs: Indices


def checked(vertices: ArrayLike, triangles: ArrayLike | None) -> tuple[Points, Indices]:
    if isinstance(vertices, Sized) and not len(vertices):
        raise GeometryError("there is no geometry: the shape has no points")
    points = finite(vertices, "vertices", (-1, 3), batch=False)
    faces = np.asarray([] if triangles is None else triangles)
    if faces.size and (faces.ndim != 2 or faces.shape[1] != 3 or faces.dtype.kind not in "iu"):
        raise GeometryError(
            f"triangles must be whole numbers of shape (n, 3), got {faces.dtype} of shape {faces.shape}"
        )
    if faces.size and not 0 <= faces.min() <= faces.max() < len(points):
        raise GeometryError(
            f"triangles must count vertices from 0 to {len(points) - 1}, got {faces.min()} to {faces.max()}"
        )
    return points, faces if faces.size else np.empty((0, 3), np.intp)


class Surface:
    """Moved to its centroid and scaled to a diameter of 1. `to_world` takes that back.

    `probes` are spread evenly over it, in an order in which any first few are too.
    """

    def __init__(self, vertices: ArrayLike, triangles: ArrayLike | None = None) -> None:
        self._vertices, self._triangles = points, faces = checked(vertices, triangles)
        moments = sampling.moments_of(points, faces) if len(points) > 1 else None
        spreads = np.linalg.eigvalsh(moments.spread) if moments else np.zeros(3)
        if moments is None or not np.ptp(points, axis=0).any():
            raise GeometryError(
                "the shape is a single point, which has no axes or planes; give a mesh or a point cloud"
            )
        if spreads[1] <= _THIN * spreads[2]:
            raise GeometryError(
                "all the points of the shape are on one line; give a mesh or a point cloud that has a width"
            )
        self.is_cloud, self.axes, self.centre = not moments.areas.any(), moments.axes, moments.centre
        if self.is_cloud:
            self.size = sampling.diameter_of(points)
            self._take_cloud()
        else:
            used = np.zeros(len(points), bool)
            used[faces] = True
            self._vertices_in_use = points if used.all() else points[used]
            self.size = sampling.diameter_of(self._vertices_in_use)
            self._take_mesh(moments.areas)
        self.to_world = from_parts(np.eye(3) * self.size, self.centre)
        self._field = NearestField(self.points, _COARSE, 0.06)
        self._columns = np.ascontiguousarray(np.hstack([self.points, self.normals]).T, np.float32)

    def _take_mesh(self, areas: Floats) -> None:
        area = areas.sum() / self.size**2
        count = int(np.clip(area / _SPACING**2, _FEWEST, _MOST))
        points, self.normals = sampling.sample(self._vertices, self._triangles, areas, count)
        self.points, self.spacing = (points - self.centre) / self.size, float(np.sqrt(area / count))
        self._grid, self.reach = Grid(self.points, 3 * self.spacing), 1.3 * self.spacing
        self.probes = self.points[np.random.default_rng(1).permutation(count)[:4000]]
        # On a noisy scan, the normals of neighbouring triangles say little.
        query, disc = self._grid.pairs(self.points[:: count // 500])
        alike = np.abs(dot(self.normals[:: count // 500][query], self.normals[disc]))
        self.is_rough = bool(np.quantile(alike, 0.75) < np.cos(np.radians(6)) and len(areas) > 2000)
        if self.is_rough:
            self._smooth(Grid(self.points, _NOISE_CELL))

    def _take_cloud(self) -> None:
        self._vertices_in_use = self._vertices
        random = np.random.default_rng(1)
        some = self._vertices
        if len(some) > _MOST:
            some = some[random.permutation(len(some))[:_MOST]]
        points = (some - self.centre) / self.size
        cell = _NOISE_CELL
        while cell < 0.2 and np.median((grid := Grid(points, cell)).counts[grid.cell_of_each()]) < 4:
            cell *= 1.3
        # A few points in each cell even out the density.
        shuffled = points[random.permutation(len(points))]
        grid = Grid(shuffled, cell / 2)
        if cell > 2 * _SPARSE:
            self.points = even = shuffled
        else:
            self.points = shuffled[grid.order[expanded(grid.starts, np.minimum(grid.counts, 2))[1]]]
            even = shuffled[grid.order[grid.starts]]
        self.probes = even[random.permutation(len(even))[:4000]]
        shift = even.mean(axis=0)
        self.centre = self.centre + shift * self.size
        self.points, self.probes = self.points - shift, self.probes - shift
        self.axes = np.linalg.eigh(np.cov(even.T))[1].T
        self.spacing, self.is_rough = cell / 2, True
        self._grid, self.normals, self.reach = Grid(self.points, 1.5 * cell), np.zeros_like(self.points), 0.0
        self._flat = np.zeros(len(self.points), bool)
        if self.spacing < _SPARSE:
            self._smooth(Grid(self.points, max(0.7 * cell, _NOISE_CELL)))
            self.reach = 1.6 * self.spacing

    def _smooth(self, grid: Grid) -> None:
        """Take each normal from the plane that fits the points round it."""
        x, y, z = self.points.T
        sums = grid.sums_around(np.column_stack([np.ones(len(x)), x, y, z, x * x, x * y, x * z, y * y, y * z, z * z]))
        means = sums[:, 1:4] / sums[:, :1]
        spreads, axes = np.linalg.eigh(
            (sums[:, [4, 5, 6, 5, 7, 8, 6, 8, 9]] / sums[:, :1]).reshape(-1, 3, 3) - means[:, None] * means[..., None]
        )
        rows = grid.cell_of_each()
        is_flat = (spreads[:, 0] < _FLAT * spreads[:, 1]) & (sums[:, 0] > 4)
        self.normals, self._flat = axes[rows, :, 0], is_flat[rows]

    def _contact(self, queries: Points, discs: Indices, reach: float) -> Contact:
        offsets, normals = queries - self.points.take(discs, axis=0), self.normals.take(discs, axis=0)
        heights = dot(offsets, normals)
        aside = offsets - heights[..., None] * normals
        spans = length(aside)
        # Points too sparse to stand for a surface have no discs.
        beyond = np.maximum(spans - reach, 0) if self.reach else spans
        gaps = np.hypot(heights, beyond)
        from_rim = heights[..., None] * normals + aside * (beyond / np.maximum(spans, TINY))[..., None]
        outside = from_rim / np.maximum(gaps, TINY)[..., None]
        return Contact(np.where(beyond[..., None] > 0, outside, normals), np.where(beyond > 0, gaps, heights), discs)

    def roughly(self, queries: Points) -> Contact:
        """For (..., 3) queries, good to about a hundredth, and fast."""
        return self._contact(queries, self._field(queries), max(_COARSE, self.reach))

    def closely(self, queries: Points, by_rim: bool = False) -> Contact:
        """Against the disc whose centre is nearest, or `by_rim` the one that is nearest at any point."""
        flat = queries.reshape(-1, 3)
        guesses = self._field(flat)
        # From afar, the search is round the foot on the plane of the first guess.
        heights = dot(flat - self.points[guesses], self.normals[guesses])
        is_afar = np.abs(heights) > self._grid.size / 3
        feet = flat - np.where(is_afar, heights, 0)[:, None] * self.normals[guesses]
        query, disc = self._grid.pairs(flat)
        far = np.flatnonzero(np.bincount(query, minlength=len(flat)) < 3)
        for rows, (owner, found) in ((far, self._grid.pairs(feet[far])), (np.arange(len(flat)), (query, disc))):
            offsets = flat[rows].T.astype(np.float32).take(owner, axis=1) - self._columns[:3].take(found, axis=1)
            squares = columns.dot(offsets, offsets)
            if by_rim and self.reach:
                rises = columns.dot(offsets, self._columns[3:].take(found, axis=1)) ** 2
                squares = rises + np.maximum(np.sqrt(np.abs(squares - rises)) - np.float32(self.reach), 0) ** 2
            owners, places = least_of_each(owner, squares)
            owners, old = rows[owners], flat[rows[owners]] - self.points[guesses[rows[owners]]]
            better = squares[places] <= dot(old, old) * 1.001
            guesses[owners[better]] = found[places[better]]
        return self._contact(queries, guesses.reshape(queries.shape[:-1]), self.reach)

    @cached_property
    def _rim(self) -> Mask:
        """Whether each disc may be at the edge of a gap."""
        if self.axes[0] @ np.cov(self.probes.T) @ self.axes[0] < _SHEET:
            return np.zeros(len(self.points), bool)
        if self.is_cloud:
            return np.full(len(self.points), bool(self.reach))
        edges = (sampling.open_edges(self._vertices, self._triangles, _WELD * self.size) - self.centre) / self.size
        edges = edges[length(edges[:, 1] - edges[:, 0]) < _LONGEST_SCANNED_EDGE]
        marks = np.concatenate([edges[:, 0] + share * (edges[:, 1] - edges[:, 0]) for share in (0.1, 0.5, 0.9)])
        marks = marks[:: len(edges) // 50_000 + 1]
        grid = Grid(np.vstack([self.points, marks]), _RIM_CELL)
        counts = grid.sums_around((np.arange(len(grid.order)) >= len(self.points))[:, None].astype(float))
        return counts[grid.cell_of_each()[: len(self.points)], 0] > 0

    def distances(self, queries: Points) -> Floats:
        """Of (n, 3) points from the surface, less those that fall into a scan's gaps."""
        found = self.closely(queries, by_rim=True)
        gaps = np.abs(found.gaps)
        sideways = np.abs(dot(found.ways, self.normals[found.discs])) < _SIDEWAYS
        if self.is_cloud:
            # A cloud has no rims. Points that fall into a gap leave the surface sideways, and those on a part with
            # no image rise from it, so the majority decides for all.
            leaving = sideways[(gaps > _LEAVING[0]) & (gaps < _LEAVING[1]) & self._flat[found.discs]]
            sideways[:] = (~leaving).sum() <= 2 * leaving.sum() + _STRAYS * len(gaps)
        if not (sideways & (gaps > _TOUCHING)).any():
            return gaps
        in_gap = np.flatnonzero(sideways & self._rim[found.discs])
        return np.delete(gaps, in_gap[np.argsort(-gaps[in_gap])[: int(_GAPS * len(gaps))]])

    def error(self, queries: Points) -> float:
        """The distance within which 95% of the points lie."""
        return float(np.quantile(self.distances(queries), 0.95))

    @cached_property
    def vertices(self) -> Points:
        return (self._vertices_in_use - self.centre) / self.size

    @cached_property
    def vertex_grid(self) -> Grid:
        return Grid(self.vertices, float(np.clip(2 / np.sqrt(len(self.vertices)), _LEAST_CELL, _LARGEST_CELL)))
