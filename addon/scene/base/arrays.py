"""Reading and writing Blender's collections in bulk."""

from __future__ import annotations

from typing import Any

import numpy as np
from mathutils import Matrix

from ....core.checks import Array

_STORED_AS = {"f": np.float32, "b": np.bool_}


def read(collection: Any, name: str, width: int = 1, dtype: type = np.float32) -> Array:
    """One property of every item, as (n, width), or (n,) for single values."""
    values: Array = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def write(collection: Any, name: str, values: Array) -> None:
    dtype = _STORED_AS.get(values.dtype.kind, np.int32)
    collection.foreach_set(name, np.ascontiguousarray(values, dtype).ravel())


def positions(data: Any) -> Array:
    """The (n, 3) float32 points of a mesh, a point cloud or hair curves."""
    attribute = data.attributes.get("position")
    return read(attribute.data, "vector", 3) if attribute else np.empty((0, 3), np.float32)


def set_positions(data: Any, points: Array) -> None:
    if len(points):
        write(data.attributes["position"].data, "vector", points)
        data.update_tag()


def edge_vertices(mesh: Any) -> Array:
    """The (n, 2) ends of a mesh's edges."""
    attribute = mesh.attributes.get(".edge_verts")
    return read(attribute.data, "value", 2, np.int32) if attribute else np.empty((0, 2), np.int32)


def corner_values(mesh: Any, name: str) -> Array:
    """The `"vert"` or the `"edge"` of each face corner."""
    attribute = mesh.attributes.get(f".corner_{name}")
    return read(attribute.data, "value", 1, np.int32) if attribute else np.empty(0, np.int32)


def from_matrix(matrix: Any) -> Array:
    return np.array(matrix, np.float64)


def to_matrix(array: Array) -> Matrix:
    return Matrix(array.tolist())
