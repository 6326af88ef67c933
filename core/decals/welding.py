"""Loose pieces on a surface, joined into a mesh and lifted off it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..vectors import TINY, dot, extent, length
from .facets import Spots
from .landing import Landed, Triangles

# Corners within this share of the decal's size are one vertex, as float32 could hardly tell them apart.
_WELD = 2e-7
# Keeps the borders of the welding grid off round numbers, where modelled points lie.
_GRID_OFFSET = 0.377
# At a sharp crease a vertex is lifted at most this many times as far as the faces beside it.
_LONGEST_MITRE = 2.0


class Decal(NamedTuple):
    """A mesh. `on` has each point's place on the surface. `normals` and `origin` are for each corner of a face."""

    points: Points
    on: Spots
    edges: Indices
    sizes: Indices
    corners: Indices
    normals: Floats
    origin: Spots


def only(landed: Landed, chosen: Mask) -> Landed:
    """Some of the pieces."""
    rows = np.flatnonzero(np.repeat(chosen, landed.sizes))
    return Landed(landed.sizes[chosen], landed.on.take(rows), landed.origin.take(rows), landed.towards[rows])


def welded(landed: Landed, surface: Triangles, normals: Floats, lift: float) -> Decal:
    """`normals` are the (n, 3) shading normals at the corners of the pieces, on either side of the surface."""
    places = landed.on.blend(*surface)
    normals = _facing_the_rays(normals, landed, surface)
    vertex, firsts = _merged(places)
    points = places[firsts]
    if lift:
        points += lift * _mitres(normals, vertex, len(points))

    piece = np.repeat(np.arange(len(landed.sizes)), landed.sizes)
    is_line = landed.sizes[piece] == 2
    edges = np.sort(vertex[is_line].reshape(-1, 2), axis=1)
    edges = np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0)
    # Welding may have brought corners of one face together.
    rows = np.sort(np.unique(piece * len(points) + vertex, return_index=True)[1])
    sizes = np.bincount(piece[rows])
    rows = rows[sizes[piece[rows]] >= 3]

    is_used = np.zeros(len(points), bool)
    is_used[edges], is_used[vertex[rows]] = True, True
    number = np.cumsum(is_used) - 1
    on, origin = landed.on.take(firsts[is_used]), landed.origin.take(rows)
    return Decal(points[is_used], on, number[edges], sizes[sizes >= 3], number[vertex[rows]], normals[rows], origin)


def _facing_the_rays(normals: Floats, landed: Landed, surface: Triangles) -> Floats:
    """Unit normals on the side that the rays come from. One that has no length is replaced by its face's."""
    a, b, c = surface.points[surface.corners[landed.on.triangles].T]
    faces = np.cross(b - a, c - a)
    faces[dot(faces, landed.towards) < 0] *= -1
    normals = np.where(normals.any(axis=1)[:, None], normals, faces)
    return normals * (np.where(dot(normals, faces) < 0, -1, 1) / length(normals))[:, None]


def _merged(places: Points) -> tuple[Indices, Indices]:
    """The vertex of each place, and a place for each vertex."""
    cell = _WELD * (extent(places) or 1.0)
    x, y, z = ((places - places.min(axis=0)) / cell + _GRID_OFFSET).astype(np.int64).T
    column = np.unique(x * (y.max() + 1) + y, return_inverse=True)[1]
    _, firsts, vertex = np.unique(column * (z.max() + 1) + z, return_index=True, return_inverse=True)
    return vertex, firsts


def _mitres(normals: Floats, vertex: Indices, count: int) -> Floats:
    """For each vertex, the step that lifts all its corners by at least one, so that creases stay closed."""
    sums = np.column_stack([np.bincount(vertex, axis, count) for axis in normals.T])
    means = sums / np.maximum(length(sums), TINY)[:, None]
    least = np.ones(count)
    np.minimum.at(least, vertex, dot(means[vertex], normals))
    return means / np.maximum(least, 1 / _LONGEST_MITRE)[:, None]


def edges_of(landed: Landed, surface: Triangles) -> Points:
    """The (n, 2, 3) sides of all the pieces."""
    places, ends = landed.on.blend(*surface), np.cumsum(landed.sizes)
    following = np.arange(1, len(places) + 1)
    following[ends - 1] = ends - landed.sizes
    return np.stack([places, places[following]], axis=1)
