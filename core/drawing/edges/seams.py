"""Open edges that lie along each other, as at a T-junction, where the surface in fact goes on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...array_types import Floats, Indices
from ...meshes.columns import cross, dot, norm
from ...meshes.joined import JoinedMesh
from ...vectors import TINY
from ..visibility.boxes import touching

_SMOOTH = np.cos(np.radians(8))


class Seams(NamedTuple):
    """Each stretch: which of the open edges it is of, from and to what fraction, and the faces on its two sides.

    `sense` is -1 where those are wound against each other.
    """

    edge: Indices
    start: Floats
    end: Floats
    faces: Indices
    sense: Indices


def find_seams(mesh: JoinedMesh, sides: Indices) -> Seams:
    """Among the given open sides. Only those of one body join up."""
    count, tolerance = mesh.triangles.shape[1], 10 * mesh.tolerance
    ends, faces = mesh.points.take(mesh.ends.take(sides, axis=1), axis=1), sides % count
    lengths = np.maximum(norm(ends[:, 1] - ends[:, 0]), TINY)
    directions = (ends[:, 1] - ends[:, 0]) / lengths
    inward = cross(mesh.normals.take(faces, axis=1), directions)
    boxes = np.array([ends.min(axis=1) - tolerance, ends.max(axis=1) + tolerance])
    body = mesh.body_of_vertex[mesh.ends[0, sides]]
    found = [(sides[:0], lengths[:0], lengths[:0], sides[:0])]
    for a, b in touching(boxes, boxes, body, body):
        a, b = np.array([a, b])[:, dot(inward[:, a], inward[:, b]) < -_SMOOTH]
        offsets = ends[..., b] - ends[:, :1, a]
        along = dot(offsets, directions[:, a])
        aside = offsets - along * directions[:, None, a]
        common, run = np.clip(along, 0, lengths[a]), along[1] - along[0]
        gaps = aside[:, :1] + (common - along[0]) / np.where(run == 0, 1, run) * (aside[:, 1:] - aside[:, :1])
        rows = (np.abs(common[1] - common[0]) > tolerance) & (norm(gaps).max(axis=0) < tolerance)
        found.append((a[rows], *np.sort(common[:, rows], axis=0) / lengths[a[rows]], b[rows]))
    edge, start, end, other = (np.concatenate(column) for column in zip(*found, strict=True))
    sense = np.where(dot(directions[:, edge], directions[:, other]) < 0, 1, -1)
    return Seams(edge, start, end, np.array([faces[edge], faces[other]]), sense)
