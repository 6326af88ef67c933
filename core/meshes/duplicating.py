"""Adding copies of a part to a mesh."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..array_types import Indices, Mask
from ..runs import counted
from .polygons import Domain, Origins, Polygons, Remeshing


class Part(NamedTuple):
    """Some of a mesh's elements."""

    vertices: Mask
    edges: Mask
    faces: Mask


def with_copies(mesh: Polygons, part: Part, welded: Mask, count: int, flipped: bool) -> Remeshing:
    """The mesh, and after its own elements those of each copy. Copies share the `welded` vertices and what joins them.

    The faces of `flipped` copies run the other way round, as those of a mirror image must.
    """
    vertices = np.flatnonzero(part.vertices & ~welded)
    edges = np.flatnonzero(part.edges & ~mesh.edges_within(welded))
    faces = np.flatnonzero(part.faces & mesh.faces_with(~welded))
    starts, sizes = mesh.starts[faces], mesh.sizes[faces]
    corners = leading = counted(starts, sizes)
    if flipped:
        # The first corner stays first, so that a bent quad is folded along the same diagonal.
        leading = np.repeat(2 * starts + sizes - 1, sizes) - corners
        corners = leading + 1
        corners[np.cumsum(sizes) - sizes] = starts

    def extended(old: Indices, named: Indices, copied: Indices, total: int) -> Indices:
        """`old`, and then for each copy the numbers of its own versions of the `named` elements."""
        numbers = np.arange(total, dtype=np.int32)
        numbers[copied] = total + np.arange(len(copied))
        first = numbers[named]
        later = [np.where(first >= total, first + np.int32(copy * len(copied)), first) for copy in range(1, count)]
        return np.concatenate([old, first, *later])

    def origins_of(total: int, copied: Indices) -> Origins:
        return Origins(np.concatenate([np.arange(total), *[copied] * count]))

    whole = Polygons(
        mesh.vertex_count + count * len(vertices),
        extended(mesh.edges, mesh.edges.take(edges, axis=0), vertices, mesh.vertex_count),
        np.concatenate([mesh.sizes, *[sizes] * count]),
        extended(mesh.corner_vertices, mesh.corner_vertices[corners], vertices, mesh.vertex_count),
        extended(mesh.corner_edges, mesh.corner_edges[leading], edges, len(mesh.edges)),
    )
    origins: dict[Domain, Origins] = {
        "POINT": origins_of(mesh.vertex_count, vertices),
        "EDGE": origins_of(len(mesh.edges), edges),
        "FACE": origins_of(len(mesh.sizes), faces),
        "CORNER": origins_of(len(mesh.corner_edges), corners),
    }
    return Remeshing(whole, origins)
