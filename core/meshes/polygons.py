"""Faces with any number of corners, laid out as Blender has them, and where the elements of a new mesh come from."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..array_types import Floats, Indices, Mask

Domain = Literal["POINT", "EDGE", "FACE", "CORNER"]
Value = TypeVar("Value", bound=np.generic)
# The origin of an element that is new, and has zero for each of its values.
NOWHERE = -1


@dataclass(frozen=True)
class Polygons:
    """`edges` is (n, 2). The corners run face after face, and a corner's edge leads to the next corner."""

    vertex_count: int
    edges: Indices
    sizes: Indices
    corner_vertices: Indices
    corner_edges: Indices

    @cached_property
    def starts(self) -> Indices:
        """The first corner of each face."""
        return np.cumsum(self.sizes, dtype=np.int32) - self.sizes

    @cached_property
    def face_counts(self) -> Indices:
        """How many faces each edge has."""
        return np.bincount(self.corner_edges, minlength=len(self.edges))

    def faces_with(self, vertices: Mask) -> Mask:
        """Whether each face has any of these vertices."""
        if not len(self.sizes):
            return np.zeros(0, bool)
        return np.logical_or.reduceat(vertices[self.corner_vertices], self.starts)

    def edges_within(self, vertices: Mask) -> Mask:
        """Whether both ends of each edge are among these vertices."""
        return vertices[self.edges[:, 0]] & vertices[self.edges[:, 1]]

    def ends_of(self, edges: Mask) -> Mask:
        """Whether each vertex is an end of any of these edges."""
        found = np.zeros(self.vertex_count, bool)
        found[self.edges.compress(edges, axis=0)] = True
        return found


@dataclass(frozen=True)
class Origins:
    """Each new element has the values of the old one in `rows`.

    Those in the places `blended` lie between that and one of `others`, by `shares` of the way.
    """

    rows: Indices
    blended: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    others: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    shares: Floats = field(default_factory=lambda: np.empty(0))

    def carried(self, values: NDArray[Value]) -> NDArray[Value]:
        """The (n, ...) values of the old elements, for the new ones. Whole numbers and flags are not blended."""
        result = values.take(self.rows, axis=0)
        result[self.rows == NOWHERE] = 0
        if values.dtype.kind == "f":
            shares = self.shares.reshape(-1, *[1] * (values.ndim - 1))
            starts, ends = result[self.blended].astype(np.float64), values[self.others].astype(np.float64)
            result[self.blended] = starts + shares * (ends - starts)
        return result


@dataclass(frozen=True)
class Remeshing:
    """A new mesh, and the origins of its elements in an old one."""

    polygons: Polygons
    origins: dict[Domain, Origins]


def renumbered(kept: Mask) -> Indices:
    """The number that each element has once only the kept ones are left."""
    return np.cumsum(kept, dtype=np.int32) - 1


def only(mesh: Polygons, vertices: Mask, edges: Mask, faces: Mask) -> Remeshing:
    """A part of a mesh. It must have the edges of its faces, and the ends of its edges."""
    corners = np.flatnonzero(np.repeat(faces, mesh.sizes))
    vertex_numbers = renumbered(vertices)
    part = Polygons(
        int(vertices.sum()),
        vertex_numbers[mesh.edges.compress(edges, axis=0)],
        mesh.sizes[faces],
        vertex_numbers[mesh.corner_vertices[corners]],
        renumbered(edges)[mesh.corner_edges[corners]],
    )
    origins: dict[Domain, Origins] = {
        "POINT": Origins(np.flatnonzero(vertices)),
        "EDGE": Origins(np.flatnonzero(edges)),
        "FACE": Origins(np.flatnonzero(faces)),
        "CORNER": Origins(corners),
    }
    return Remeshing(part, origins)


def without_faces(mesh: Polygons, faces: Mask) -> Remeshing:
    """Edges and vertices that only these faces had go with them."""
    edges = mesh.face_counts == 0
    edges[mesh.corner_edges[np.repeat(~faces, mesh.sizes)]] = True
    vertices = mesh.ends_of(edges) | ~mesh.ends_of(~edges)
    return only(mesh, vertices, edges, ~faces)
