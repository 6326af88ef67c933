"""The evaluated faces that rays hit, for picking."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import bpy
import numpy as np
from bpy.types import Mesh, Object
from mathutils import Matrix, Vector

from ....core.array_types import Floats, Indices
from ....core.drawing import Model
from ..base import arrays, current
from . import drawing_bodies

Found = TypeVar("Found")


@dataclass
class Hit:
    """A point on a face, with that face's (n, 3) corners and its outward normal, in world space."""

    point: Floats
    normal: Floats
    corners: Floats
    name: str
    matrix: Matrix


def _with_mesh(name: str, matrix: Matrix, read: Callable[[Mesh], Found]) -> Found | None:
    """What `read` makes of the evaluated mesh that a ray hit, which may be an instance."""
    plain = bpy.data.objects.get(name)
    if plain and plain.type == "MESH" and plain.matrix_world == matrix:
        if plain.mode == "EDIT":
            plain.update_from_editmode()
        if len((mesh := plain.data if plain.mode == "EDIT" else plain.evaluated_get(current.graph()).data).polygons):
            return read(mesh)
    for instance in current.graph().object_instances:
        obj = instance.object
        if obj.name == name and obj.type == "MESH" and instance.matrix_world == matrix and len(obj.data.polygons):
            return read(obj.data)
    return None


def _corners(mesh: Mesh, matrix: Matrix, index: int) -> Floats | None:
    if not 0 <= index < len(mesh.polygons):
        return None
    return np.array([matrix @ mesh.vertices[vertex].co for vertex in mesh.polygons[index].vertices], np.float64)


def cast(origin: Vector, direction: Vector) -> Hit | None:
    """At all that the scene shows, instances too."""
    found, point, normal, index, obj, matrix = current.scene().ray_cast(current.graph(), origin, direction)
    if not found:
        return None
    plain = obj.type == "MESH" and obj.matrix_world == matrix
    corners = _corners(obj.evaluated_get(current.graph()).data, matrix, index) if plain else None
    corners = _with_mesh(obj.name, matrix, lambda mesh: _corners(mesh, matrix, index)) if corners is None else corners
    return Hit(np.array(point), np.array(normal), np.array([point]) if corners is None else corners, obj.name, matrix)


def cast_at(obj: Object, matrix: Matrix, origin: Vector, direction: Vector) -> Hit | None:
    """At one mesh object."""
    inward, shown = matrix.inverted_safe(), obj.evaluated_get(current.graph())
    found, point, normal, index = shown.ray_cast(inward @ origin, inward.to_3x3() @ direction)
    if not found:
        return None
    outward = (normal @ inward.to_3x3()).normalized()
    place, corners = np.array(matrix @ point), _corners(shown.data, matrix, index)
    return Hit(place, np.array(outward), place[None] if corners is None else corners, obj.name, matrix)


def sharp_edges(hit: Hit) -> tuple[Floats, Indices]:
    """The (n, 3) welded points of the mesh that was hit, and its (2, m) creases and boundaries."""
    body = _with_mesh(hit.name, hit.matrix, lambda mesh: drawing_bodies.body_of(mesh, arrays.positions(mesh)))
    if body is None:
        return np.empty((0, 3)), np.empty((2, 0), int)
    body.matrix = arrays.from_matrix(hit.matrix)
    model = Model([body], np.radians(20))
    return model.world_points(), model.sharp_edges()
