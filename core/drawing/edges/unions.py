"""The closed shells of one body as a single solid: which parts of their edges are edges of that."""

from __future__ import annotations

import numpy as np

from ...array_types import Floats, Indices, Mask, Points
from ...meshes.columns import cross, dot, mapped, part, unit
from ...meshes.joined import JoinedMesh
from ...rotations import matrix_from_axis_angle
from ..visibility import intervals
from ..visibility.boxes import touching

# A turn after which no modelled face is likely to be upright, and no two rows of points are in line.
_ASKEW = matrix_from_axis_angle((0.5377, 0.3188, 0.1435), 0.81)
# How far from an edge the solid is felt, and how far from its faces, in tolerances.
_ASIDE, _ABOVE = 120, 6
# Pieces of an edge are lengthened by this share of it, so that neighbours merge despite rounding.
_OVERLAP = 1e-12


class Union:
    """Of the closed shells that touch another of their body. `joined` says which faces those have."""

    def __init__(self, mesh: JoinedMesh) -> None:
        self.mesh, self.joined = mesh, np.zeros(len(mesh.shell), bool)
        self.body = mesh.body_of_vertex[mesh.triangles[0]]
        first = np.empty(mesh.shell.max(initial=-1) + 1, np.intp)
        first[mesh.shell] = np.arange(len(mesh.shell))
        closed = mesh.outward[first] != 0
        closed &= np.bincount(self.body[first], closed)[self.body[first]] > 1
        if closed.any():
            shells, crowded = np.flatnonzero(closed), np.zeros(len(first), bool)
            boxes, owners = mesh.shell_boxes[..., shells], self.body[first[shells]]
            for a, b in touching(boxes, boxes, owners, owners):
                crowded[shells[a[a != b]]] = True
            self.joined = crowded[mesh.shell]
        self.faces = np.flatnonzero(self.joined)

    def contains(self, points: Points, body: Indices) -> Mask:
        """For (3, n) points, by the winding number along a ray."""
        corners, places = mapped(_ASKEW, self.mesh.corners.take(self.faces, axis=2)), _ASKEW @ points
        windings = np.zeros(points.shape[1])
        rays = np.array([places, [places[0], places[1], np.full(len(body), self.mesh.size)]])
        if len(body):
            for ray, face in touching(
                rays, np.array([corners.min(axis=1), corners.max(axis=1)]), body, self.body[self.faces]
            ):
                x, y, z = corners.take(face, axis=2) - places[:, None, ray]
                weights = x[[1, 2, 0]] * y[[2, 0, 1]] - y[[1, 2, 0]] * x[[2, 0, 1]]
                signs = np.sign(weights.sum(axis=0))
                hit = (weights * signs > 0).all(axis=0) & ((weights * z).sum(axis=0) * signs > 0)
                windings += np.bincount(ray[hit], signs[hit], len(windings))
        return windings != 0

    def _pieces(self, segments: Floats, faces: Indices) -> tuple[Indices, Floats, Floats]:
        """(3, 2, n) segments on these faces, cut wherever they pass a face of another shell."""
        mesh, rows = self.mesh, np.arange(len(faces))
        cuts, boxes = [2.0 * rows, 2.0 * rows + 1], np.array([segments.min(axis=1), segments.max(axis=1)])
        for i, j in touching(boxes, mesh.face_boxes[..., self.faces], self.body[faces], self.body[self.faces]):
            i, j = np.array([i, self.faces[j]])[:, mesh.shell[faces[i]] != mesh.shell[self.faces[j]]]
            near, far = dot(segments[..., i], mesh.normals[:, j]) - mesh.offsets[j]
            through = (np.minimum(near, far) < -mesh.tolerance) & (np.maximum(near, far) > mesh.tolerance)
            cuts.append(2 * i[through] + near[through] / (near - far)[through])
        marks = np.unique(np.concatenate(cuts).round(7))
        index = (marks[:-1] // 2).astype(np.intp)
        inside = marks[1:] <= 2 * index + 1
        return index[inside], (marks[:-1] - 2 * index)[inside], (marks[1:] - 2 * index)[inside]

    def edges(self, segments: Floats, faces: Indices, inward: Floats) -> Floats:
        """What is left of (3, 2, n) edges between (2, n) faces, which lie in the (3, 2, n) directions `inward`.

        An edge goes if both its faces are buried, or if one is and the other runs on flush.
        """
        index, start, end = self._pieces(segments, faces[0])
        pieces, step = part(segments[..., index], start, end), self.mesh.tolerance
        middles, aside = pieces.mean(axis=1, keepdims=True), _ASIDE * step * inward[..., index]
        above = _ABOVE * step * (self.mesh.normals * self.mesh.outward_signs)[:, faces[:, index]]
        probes = middles[:, None] + np.stack([aside + above, -aside + above, -aside - above], axis=1)
        buried, over, under = self.contains(probes.reshape(3, -1), np.tile(self.body[faces[0, index]], 6)).reshape(
            3, 2, -1
        )
        gone = buried.all(axis=0) | (buried[::-1] & under & ~over).any(axis=0)
        return _merged(segments, index, start, end, ~gone)

    def outside(self, segments: Floats, faces: Indices, across: Floats | None = None) -> Floats:
        """What is left of (3, 2, n) lines on these faces, less what has the solid all round it, or within a plane."""
        index, start, end = self._pieces(segments, faces)
        pieces = part(segments[..., index], start, end)
        along = pieces[:, 1] - pieces[:, 0]
        side = cross(along, _ASKEW[:, :1] if across is None else across[:, None])
        ways = [side] if across is not None else [side, cross(along, side)]
        aside = np.stack([sign * unit(way) for way in ways for sign in (1, -1)], axis=1)
        probes = pieces.mean(axis=1, keepdims=True) + _ASIDE * self.mesh.tolerance * aside
        buried = self.contains(probes.reshape(3, -1), np.tile(self.body[faces[index]], aside.shape[1]))
        return _merged(segments, index, start, end, ~buried.reshape(aside.shape[1], -1).all(axis=0))


def _merged(segments: Floats, index: Indices, start: Floats, end: Floats, kept: Mask) -> Floats:
    first, last = intervals.union((2 * index + start)[kept], (2 * index + end)[kept] + _OVERLAP)
    rows = (first // 2).astype(np.intp)
    return part(segments[..., rows], first - 2 * rows, np.minimum(last - 2 * rows, 1))
