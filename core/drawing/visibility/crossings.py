"""The lines along which shells pass through each other, or through themselves."""

from __future__ import annotations

import numpy as np

from ...array_types import Floats, Indices, Mask
from ...meshes.columns import cross, dot, unit
from ...meshes.joined import JoinedMesh
from .boxes import Boxes, touching


def crossing_lines(mesh: JoinedMesh, drawn: Mask) -> tuple[Floats, Indices]:
    """(3, 2, n) segments, and the (2, n) faces that cross in each.

    `drawn` says which of each triangle's three sides are lines already.
    """
    corners, planes, shell, tolerance = (
        mesh.corners,
        np.vstack([mesh.normals, mesh.offsets]),
        mesh.shell,
        2 * mesh.tolerance,
    )
    boxes = mesh.face_boxes
    faces, others = _faces_cutting_shells(boxes, mesh.shell_boxes, planes, shell, tolerance)
    # Only a face of A that cuts B's box and a face of B that cuts A's box can cross.
    own, count = shell[faces], shell.max() + 1
    couple = np.minimum(own, others) * count + np.maximum(own, others)
    lower = own < others
    shared = np.intersect1d(couple[lower], couple[~lower])
    found = []
    if len(shared):
        group = np.minimum(np.searchsorted(shared, couple), len(shared) - 1)
        a, b = (np.flatnonzero((shared[group] == couple) & side) for side in (lower, ~lower))
        for i, j in touching(boxes.take(faces[a], axis=2), boxes.take(faces[b], axis=2), group[a], group[b]):
            found.append(_common_segments(corners, planes, drawn, faces[a[i]], faces[b[j]], tolerance))
    return _gathered(found)


def self_crossing_lines(mesh: JoinedMesh, drawn: Mask, shells: Indices) -> tuple[Floats, Indices]:
    """As `crossing_lines`, where each of these shells passes through itself."""
    faces, planes, found = np.flatnonzero(np.isin(mesh.shell, shells)), np.vstack([mesh.normals, mesh.offsets]), []
    boxes = mesh.face_boxes[..., faces]
    for i, j in touching(boxes, boxes, mesh.shell[faces], mesh.shell[faces]):
        a, b = faces[i[i < j]], faces[j[i < j]]
        apart = ~(mesh.triangles[:, None, a] == mesh.triangles[:, b]).any(axis=(0, 1))
        found.append(_common_segments(mesh.corners, planes, drawn, a[apart], b[apart], 2 * mesh.tolerance))
    return _gathered(found)


def _gathered(found: list[tuple[Floats, Indices]]) -> tuple[Floats, Indices]:
    segments, faces = zip((np.empty((3, 2, 0)), np.empty((2, 0), np.intp)), *found, strict=True)
    return np.concatenate(segments, axis=2), np.concatenate(faces, axis=1)


def _faces_cutting_shells(
    boxes: Boxes, shells: Boxes, planes: Floats, shell: Indices, tolerance: float
) -> tuple[Indices, Indices]:
    """Each face with each other shell whose box it reaches and whose box its plane divides."""
    crowded = np.zeros(shells.shape[2], bool)
    for i, j in touching(shells, shells):
        crowded[i[i != j]] = True
    near = np.flatnonzero(crowded[shell])
    centres, halves = shells.mean(axis=0), (shells[1] - shells[0]) / 2 - tolerance
    faces: list[Indices] = [near[:0]]
    others = faces.copy()
    for i, j in touching(boxes.take(near, axis=2), shells):
        apart = np.flatnonzero(shell[near[i]] != j)
        i, j = near[i[apart]], j[apart]
        plane = planes.take(i, axis=1)
        reach = dot(np.abs(plane), halves.take(j, axis=1))
        cuts = np.flatnonzero(np.abs(dot(plane, centres.take(j, axis=1)) - plane[3]) < reach - tolerance)
        faces.append(i[cuts])
        others.append(j[cuts])
    return np.concatenate(faces), np.concatenate(others)


def _common_segments(
    corners: Floats, planes: Floats, drawn: Mask, a: Indices, b: Indices, tolerance: float
) -> tuple[Floats, Indices]:
    """Where the triangles of each pair cross."""
    rows, heights_a = _straddling(corners, planes, drawn, a, b, tolerance)
    a, b = a[rows], b[rows]
    rows, heights_b = _straddling(corners, planes, drawn, b, a, tolerance)
    a, b = a[rows], b[rows]
    cut_a, cut_b = level_cut(corners.take(a, axis=2), heights_a[:, rows]), level_cut(corners.take(b, axis=2), heights_b)
    direction = unit(cross(planes[:3].take(a, axis=1), planes[:3].take(b, axis=1)))
    along_a, along_b = dot(cut_a, direction), dot(cut_b, direction)
    start = np.maximum(along_a.min(axis=0), along_b.min(axis=0))
    end = np.minimum(along_a.max(axis=0), along_b.max(axis=0))
    segments = cut_a[:, :1] + direction[:, None] * (np.array([start, end]) - along_a[0])
    return segments.compress(end - start > tolerance, axis=2), np.array([a, b])[:, end - start > tolerance]


def _straddling(
    corners: Floats, planes: Floats, drawn: Mask, a: Indices, b: Indices, tolerance: float
) -> tuple[Indices, Floats]:
    """The pairs in which triangle a reaches through the plane of b, and its corners' heights."""
    plane = planes.take(b, axis=1)
    heights = dot(corners.take(a, axis=2), plane) - plane[3]
    above, below = heights > tolerance, heights < -tolerance
    level = ~(above | below)
    # A side that lies in the plane counts for the triangle below it, unless it is a line already.
    resting = (level & level[[1, 2, 0]] & ~drawn.take(a, axis=1)).any(axis=0)
    rows = np.flatnonzero(below.any(axis=0) & (above.any(axis=0) | resting))
    return rows, np.where(level[:, rows], 0, heights[:, rows])


def lone_corner_first(corners: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """(3, 3, n) triangles that cross height 0, rolled so that corner 0 is alone on its side."""
    below = heights < 0
    lone = np.where(below[1] == below[2], 0, np.where(below[0] == below[2], 1, 2))
    order, columns = (lone + np.arange(3)[:, None]) % 3, np.arange(len(lone))
    return corners[:, order, columns], heights[order, columns]


def level_cut(corners: Floats, heights: Floats) -> Floats:
    """The (3, 2, n) segments at height 0 of triangles that cross it."""
    corners, heights = lone_corner_first(corners, heights)
    return corners[:, :1] + (corners[:, 1:] - corners[:, :1]) * (heights[0] / (heights[0] - heights[1:]))
