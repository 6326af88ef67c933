"""Evaluated geometry and lettering, in the forms that drawings are made from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import bpy
import numpy as np
from bpy.types import Mesh, Object, TextCurve

from ....core.array_types import Indices, Points
from ....core.drawing import Body
from ....core.drawing.paper.marks import Glyph
from ....core.transforms import map_points
from ..base import arrays, versions
from . import evaluated


def bodies(objects: Sequence[Object]) -> list[Body]:
    found = evaluated.pieces(objects, body_of)
    return [Body(shape.points, shape.triangles, matrix, shape.marked, shape.loose) for _, matrix, shape, _ in found]


def _triangles(mesh: Mesh) -> Indices:
    corners = arrays.corner_values(mesh, "vert")
    if len(corners) == 3 * len(mesh.polygons):
        return corners.reshape(-1, 3)
    return corners[arrays.read(mesh.loop_triangles, "loops", 3, np.int32)]


def body_of(mesh: Mesh, positions: Points) -> Body:
    edges = arrays.edge_vertices(mesh)
    loose = np.ones(len(edges), bool)
    loose[arrays.corner_values(mesh, "edge")] = False
    marked = versions.freestyle_marks(mesh) & ~loose
    return Body(
        positions,
        _triangles(mesh),
        marked=edges.compress(marked, axis=0),
        loose=edges.compress(loose, axis=0),
    )


def glyphs(text: str) -> dict[str, Glyph]:
    """The shapes of the characters beyond ASCII, from Blender's own fonts."""
    characters = {each for each in text if not each.isascii()}
    if not characters:
        return {}
    curve = cast(TextCurve, bpy.data.curves.new("Lettering", "FONT"))
    obj = bpy.data.objects.new("Lettering", curve)
    found = {}
    try:
        for character in characters:
            curve.body = character
            mesh = obj.to_mesh()
            triangles = arrays.positions(mesh)[_triangles(mesh), :2]
            found[character] = Glyph(float(triangles[..., 0].max(initial=0.2)) + 0.06, triangles)
    finally:
        bpy.data.batch_remove([obj, curve])
    return found


def surface(objects: Sequence[Object]) -> tuple[Points, Indices]:
    """All the world points of `objects`, point clouds included, and their triangles, facing outward."""

    def read(data: Mesh, positions: Points) -> tuple[Points, Indices]:
        return positions, _triangles(data) if isinstance(data, bpy.types.Mesh) else np.empty((0, 3), np.int32)

    points: list[Points] = [np.empty((0, 3))]
    triangles: list[Indices] = [np.empty((0, 3), np.int32)]
    count = 0
    for piece in evaluated.pieces(objects, read, points=True):
        points.append(map_points(piece.matrix, piece.shape[0]))
        triangles.append(piece.shape[1][:, :: -1 if np.linalg.det(piece.matrix) < 0 else 1] + count)
        count += len(points[-1])
    return np.concatenate(points), np.concatenate(triangles)
