"""Cutting a mesh at a plane, and keeping what is above it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from .polygons import NOWHERE, Domain, Origins, Polygons, Remeshing, renumbered


class _Corner(NamedTuple):
    """A corner of a face that is cut. It lies between the old corners `row` and `other`, by `share` of the way."""

    vertex: int
    edge: int
    row: int
    other: int
    share: float


def upper_part(mesh: Polygons, points: Points, heights: Floats, flat_faces: Mask) -> tuple[Remeshing, Mask]:
    """What has positive heights, and which of its vertices are on the plane. Of the faces in it, `flat_faces` stay."""
    above, below = heights > 0, heights < 0
    reaches_up, reaches_down = mesh.faces_with(above), mesh.faces_with(below)
    whole = (reaches_up & ~reaches_down) | flat_faces
    whole_corners = np.flatnonzero(np.repeat(whole, mesh.sizes))
    cut = _Cut(mesh, points, heights)
    crossed = np.flatnonzero(reaches_up & reaches_down).tolist()
    pieces = [(face, piece) for face in crossed for piece in cut.pieces_of(face)]
    table = np.array([corner for _, piece in pieces for corner in piece], np.float64).reshape(-1, len(_Corner._fields))
    new_vertices, new_edges, rows, others = table[:, :4].T.astype(np.int32)
    corner_vertices = np.concatenate([mesh.corner_vertices[whole_corners], new_vertices])
    corner_edges = np.concatenate([mesh.corner_edges[whole_corners], new_edges])

    edges = np.concatenate([cut.edges, np.array(cut.added, np.int32).reshape(-1, 2)])
    kept_edges = np.zeros(len(edges), bool)
    kept_edges[: len(mesh.edges)] = ~mesh.edges_within(~above) | (mesh.edges_within(~below) & (mesh.face_counts == 0))
    kept_edges[corner_edges] = True
    edges = edges.compress(kept_edges, axis=0)
    kept = np.zeros(mesh.vertex_count + len(cut.shares), bool)
    kept[: mesh.vertex_count] = ~below & ~mesh.ends_of(np.ones(len(mesh.edges), bool))
    kept[edges] = True

    numbers, old = renumbered(kept), np.flatnonzero(kept[: mesh.vertex_count])
    sizes = np.concatenate([mesh.sizes[whole], np.array([len(piece) for _, piece in pieces], np.int32)])
    part = Polygons(
        int(kept.sum()), numbers[edges], sizes, numbers[corner_vertices], renumbered(kept_edges)[corner_edges]
    )
    edge_rows = np.flatnonzero(kept_edges)
    edge_rows[edge_rows >= len(mesh.edges)] = NOWHERE
    origins: dict[Domain, Origins] = {
        "POINT": _ending_in_blends(old, cut.upper_ends, cut.lower_ends, cut.shares),
        "EDGE": Origins(edge_rows),
        "FACE": Origins(np.concatenate([np.flatnonzero(whole), np.array([face for face, _ in pieces], np.intp)])),
        "CORNER": _ending_in_blends(whole_corners, rows, others, table[:, 4]),
    }
    return Remeshing(part, origins), np.concatenate([~above[old], np.ones(len(cut.shares), bool)])


def _ending_in_blends(plain: Indices, rows: Indices, others: Indices, shares: Floats) -> Origins:
    return Origins(np.concatenate([plain, rows]), len(plain) + np.arange(len(rows)), others, shares)


class _Cut:
    """Each edge that crosses the plane is shortened to a new vertex. Faces are then closed by `added` edges."""

    def __init__(self, mesh: Polygons, points: Points, heights: Floats) -> None:
        self.mesh, self.points, self.heights = mesh, points, heights
        crossing = np.flatnonzero(~mesh.edges_within(heights >= 0) & ~mesh.edges_within(heights <= 0))
        lower = (heights[mesh.edges[crossing, 1]] < 0).astype(np.intp)
        self.upper_ends, self.lower_ends = mesh.edges[crossing, 1 - lower], mesh.edges[crossing, lower]
        self.shares = heights[self.upper_ends] / (heights[self.upper_ends] - heights[self.lower_ends])
        made = mesh.vertex_count + np.arange(len(crossing))
        self.edges = mesh.edges.copy()
        self.edges[crossing, lower] = made
        self.added: list[tuple[int, int]] = []
        self._crossings = dict(
            zip(crossing.tolist(), zip(made.tolist(), self.shares.tolist(), strict=True), strict=True)
        )
        flat = np.flatnonzero(mesh.edges_within(heights == 0))
        self._flat_edges = dict(zip(map(frozenset, mesh.edges[flat].tolist()), flat.tolist(), strict=True))

    def pieces_of(self, face: int) -> list[list[_Corner]]:
        """The faces that are left of one that crosses the plane. A concave one may leave several."""
        arches = self._arches(face)
        following = self._following(arches) if len(arches) > 1 else {0: 0}
        pieces = []
        while following:
            piece: list[_Corner] = []
            at = next(iter(following))
            while at in following:
                *corners, last = arches[at]
                at = following.pop(at)
                piece += corners
                if last.vertex != arches[at][0].vertex:
                    piece.append(last._replace(edge=self._edge_between(last.vertex, arches[at][0].vertex)))
            pieces.append(piece)
        return pieces

    def _arches(self, face: int) -> list[list[_Corner]]:
        """The stretches of a face's outline that rise from the plane and come down to it again."""
        start, size = int(self.mesh.starts[face]), int(self.mesh.sizes[face])
        vertices = self.mesh.corner_vertices[start : start + size].tolist()
        edges = self.mesh.corner_edges[start : start + size].tolist()
        heights = self.heights[vertices].tolist()
        lowest = heights.index(min(heights))
        arches: list[list[_Corner]] = []
        for step in range(lowest, lowest + size):
            here, ahead = step % size, (step + 1) % size
            row, next_row, edge = start + here, start + ahead, edges[here]
            own = _Corner(vertices[here], edge, row, row, 0.0)
            if heights[here] > 0:
                arches[-1].append(own)
                if heights[ahead] == 0:
                    arches[-1].append(_Corner(vertices[ahead], edge, next_row, next_row, 0.0))
                elif heights[ahead] < 0:
                    arches[-1].append(self._crossing(edge, row, next_row))
            elif heights[ahead] > 0:
                arches.append([own if heights[here] == 0 else self._crossing(edge, next_row, row)])
        return arches

    def _crossing(self, edge: int, upper_row: int, lower_row: int) -> _Corner:
        vertex, share = self._crossings[edge]
        return _Corner(vertex, edge, upper_row, lower_row, share)

    def _following(self, arches: list[list[_Corner]]) -> dict[int, int]:
        """The arch that comes after each. Along the cut, the k-th to come down meets the k-th to rise."""
        feet = np.array([(self._place(arch[0]), self._place(arch[-1])) for arch in arches])
        along = feet[:, :, np.ptp(feet, axis=(0, 1)).argmax()]
        rising, falling = np.argsort(along, axis=0, kind="stable").T.tolist()
        return dict(zip(falling, rising, strict=True))

    def _place(self, corner: _Corner) -> Floats:
        start, end = self.points[self.mesh.corner_vertices[[corner.row, corner.other]]]
        return start + corner.share * (end - start)

    def _edge_between(self, a: int, b: int) -> int:
        ends = frozenset((a, b))
        if ends not in self._flat_edges:
            self._flat_edges[ends] = len(self.edges) + len(self.added)
            self.added.append((a, b))
        return self._flat_edges[ends]
