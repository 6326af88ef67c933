"""Objects from the parts of a 3MF."""

from __future__ import annotations

import bpy
import numpy as np
from bpy.types import BooleanModifier, Mesh, Object

from ....core.animation.shear import is_sheared
from ....core.transforms import map_points
from ...files.three_mf import Part
from ..base import arrays, current


def add(parts: list[Part]) -> None:
    """Copies of one shape share a mesh, unless they are sheared or cut."""
    shared: dict[int, Mesh] = {}
    for part in parts:
        if part.cut_by or is_sheared(part.matrix[None]):
            obj = _in_world_space(part)
            _cut(obj, part.cut_by)
            continue
        if id(part.shape) not in shared:
            shared[id(part.shape)] = _mesh(part)
        obj = bpy.data.objects.new(part.name, shared[id(part.shape)])
        obj.matrix_world = arrays.to_matrix(part.matrix)
        current.scene().collection.objects.link(obj)


def _mesh(part: Part) -> Mesh:
    mesh = bpy.data.meshes.new(part.name)
    mesh.from_pydata(part.shape[0].tolist(), [], part.shape[1].tolist())
    mesh.validate()
    return mesh


def _in_world_space(part: Part) -> Object:
    points, triangles = part.shape
    if np.linalg.det(part.matrix) < 0:
        triangles = triangles[:, ::-1]
    obj = bpy.data.objects.new(part.name, _mesh(part._replace(shape=(map_points(part.matrix, points), triangles))))
    current.scene().collection.objects.link(obj)
    return obj


def _cut(obj: Object, volumes: tuple[Part, ...]) -> None:
    """Take a slicer's negative volumes out of an object, for good."""
    if not volumes:
        return
    tools = [_in_world_space(volume) for volume in volumes]
    for tool in tools:
        modifier = obj.modifiers.new("Negative Volume", "BOOLEAN")
        assert isinstance(modifier, BooleanModifier)
        modifier.object = tool
    uncut = obj.data
    obj.data = bpy.data.meshes.new_from_object(obj.evaluated_get(current.graph()))
    obj.modifiers.clear()
    bpy.data.batch_remove([uncut, *tools, *(tool.data for tool in tools)])
