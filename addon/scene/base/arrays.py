"""Reading and writing Blender's collections in bulk."""

from __future__ import annotations

from typing import Any, TypeVar, overload

import numpy as np
from bpy.types import Mesh
from mathutils import Matrix
from numpy.typing import NDArray

from ....core.array_types import Floats, Indices, Points, Transform

# One of Blender's collections of vertices, keys, attribute values and the like. The stubs give them no common type.
Items = Any
Number = TypeVar("Number", bound=np.generic)

# A property of each item, its width and its dtype.
Layout = tuple[str, int, type[np.generic]]
# That of each type of attribute, except text.
LAYOUTS: dict[str, Layout] = {
    "BOOLEAN": ("value", 1, np.bool_),
    "INT": ("value", 1, np.int32),
    "INT8": ("value", 1, np.int32),
    "INT16_2D": ("value", 2, np.int32),
    "INT32_2D": ("value", 2, np.int32),
    "FLOAT": ("value", 1, np.float32),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT4": ("vector", 4, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color", 4, np.float32),
    "QUATERNION": ("value", 4, np.float32),
    "FLOAT4X4": ("value", 16, np.float32),
}
_STORED_AS = {"f": np.float32, "b": np.bool_}


@overload
def read(collection: Items, name: str, width: int = 1) -> Floats: ...
@overload
def read(collection: Items, name: str, width: int, dtype: type[Number]) -> NDArray[Number]: ...
def read(collection: Items, name: str, width: int = 1, dtype: type[np.generic] = np.float32) -> NDArray[np.generic]:
    """One property of every item, as (n, width), or (n,) for single values."""
    values = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def write(collection: Items, name: str, values: NDArray[np.generic]) -> None:
    dtype = _STORED_AS.get(values.dtype.kind, np.int32)
    collection.foreach_set(name, np.ascontiguousarray(values, dtype).ravel())


def matrices(collection: Items, name: str) -> Transform:
    """One matrix of every item, as (n, 4, 4) float64."""
    return read(collection, name, 16).reshape(-1, 4, 4).transpose(0, 2, 1).astype(np.float64)


def positions(data: Mesh) -> Points:
    """The (n, 3) float32 points of a mesh, a point cloud or hair curves."""
    attribute = data.attributes.get("position")
    return read(attribute.data, "vector", 3) if attribute else np.empty((0, 3), np.float32)


def set_positions(data: Mesh, points: Points) -> None:
    if len(points):
        write(data.attributes["position"].data, "vector", points)
        data.update_tag()


def edge_vertices(mesh: Mesh) -> Indices:
    """The (n, 2) ends of a mesh's edges."""
    attribute = mesh.attributes.get(".edge_verts")
    return read(attribute.data, "value", 2, np.int32) if attribute else np.empty((0, 2), np.int32)


def corner_values(mesh: Mesh, name: str) -> Indices:
    """The `"vert"` or the `"edge"` of each face corner."""
    attribute = mesh.attributes.get(f".corner_{name}")
    return read(attribute.data, "value", 1, np.int32) if attribute else np.empty(0, np.int32)


def from_matrix(matrix: Matrix) -> Transform:
    return np.array(matrix, np.float64)


def to_matrix(array: Transform) -> Matrix:
    return Matrix(array.tolist())
