"""Mapping the points inside meshes, curves, lattices and point sets, with their shape keys."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

import bpy
import numpy as np
from bpy.types import ID, Curve, Curves, Mesh, Object, PointCloud, ShapeKey, bpy_struct
from numpy.typing import NDArray

from ....core.array_types import Floats, Indices, Mask, Points, Transform
from ....core.projections import LEAST_DEPTH, depths
from ....core.transforms import transform_into, transform_normals
from ...messages import Refusal
from ..base import arrays, hierarchy, journal, versions
from ..base.arrays import Items

TYPES = {"MESH", "CURVE", "SURFACE", "LATTICE", "POINTCLOUD", "CURVES"}
_BEZIER_POINTS = ("co", "handle_left", "handle_right")
_HANDLE_TYPES = ("handle_left_type", "handle_right_type")
_FREE_HANDLE = 0


def private_data(objects: Sequence[Object], changes: Sequence[Hashable]) -> list[list[Object]]:
    """Group objects by data and by the change that it needs, and give each group data of its own."""
    groups: dict[tuple[ID, Hashable], list[Object]] = {}
    for obj, change in zip(objects, changes, strict=True):
        groups.setdefault((obj.data, change), []).append(obj)
    for (data, _), users in groups.items():
        if data.users - data.use_fake_user > len(users) or data.library or data.override_library:
            copy = journal.made(data.copy())
            for obj in users:
                hierarchy.check_editable(obj)
                journal.assign(obj, "data", copy)
    return list(groups.values())


def transform_data(obj: Object, matrix: Transform, selected: bool = False) -> int:
    """Map the points of the object's data, or the selected ones, by a local (4, 4). Returns how many."""
    data, mapper = obj.data, _Mapper(obj.name, matrix)
    if isinstance(data, bpy.types.Curve):
        count = _transform_curve(data, mapper, selected)
    elif isinstance(data, bpy.types.Lattice):
        count = _transform_lattice(data, mapper, selected)
    else:
        count = _transform_positions(data, mapper, selected)
    journal.on_failure(data.update_tag)
    data.update_tag()
    return count


def _shape_keys(data: ID) -> Sequence[ShapeKey]:
    key = getattr(data, "shape_keys", None)
    return key.key_blocks if key else ()


def replace_values(collection: Items, name: str, old: NDArray[np.number], new: NDArray[np.number]) -> None:
    if isinstance(attribute := getattr(collection, "data", None), bpy.types.Attribute):
        # Adding or removing another attribute moves this one in memory.
        holder, key = cast("Mesh | PointCloud | Curves", attribute.id_data), attribute.name
        journal.on_failure(lambda: arrays.write(holder.attributes[key].data, name, old))
    else:
        journal.on_failure(lambda: arrays.write(collection, name, old))
    arrays.write(collection, name, new)


def images(name: str, matrix: Transform, points: Points) -> Floats:
    """(n, 3) points of the named object under a map, which may be a perspective."""
    result = np.empty(points.shape, points.dtype)
    if transform_into(matrix, points, result) <= LEAST_DEPTH:
        raise Refusal(
            f'"{name}" reaches level with the eye or behind it, where nothing can be projected. '
            "Move the eye back, or project a copy, which is clipped."
        )
    return result


class _Mapper:
    def __init__(self, name: str, matrix: Transform) -> None:
        self.name, self.matrix = name, matrix

    def apply(self, collection: Items, name: str, mask: Mask | None, width: int = 3) -> None:
        old = arrays.read(collection, name, width)
        if mask is None:
            new = images(self.name, self.matrix, old)
        else:
            new = old.copy()
            new[mask, :3] = images(self.name, self.matrix, old[mask, :3])
            # A rational curve's image is the curve of the images, weighted by their depth.
            new[mask, 3:] *= depths(self.matrix, old[mask, :3])[:, None]
        replace_values(collection, name, old, new)

    def apply_to_item(self, item: bpy_struct, name: str) -> None:
        journal.assign(item, name, images(self.name, self.matrix, np.array([getattr(item, name)]))[0])


def _transform_lattice(data: bpy.types.Lattice, mapper: _Mapper, selected: bool) -> int:
    mask = arrays.read(data.points, "select", 1, np.bool_) if selected else None
    count = len(data.points) if mask is None else int(mask.sum())
    if count:
        mapper.apply(data.points, "co_deform", mask)
        for block in _shape_keys(data):
            mapper.apply(block.data, "co", mask)
    return count


def _transform_positions(data: bpy.types.Mesh, mapper: _Mapper, selected: bool) -> int:
    """For a mesh, and for hair and point clouds, which keep their points in the same attribute."""
    if "position" not in data.attributes:
        return 0
    points = data.attributes["position"].data
    mask = arrays.read(data.vertices, "select", 1, np.bool_) if selected else None
    count = len(points) if mask is None else int(mask.sum())
    if count:
        mapper.apply(points, "vector", mask)
        for block in _shape_keys(data):
            mapper.apply(block.points, "co", mask)
        if isinstance(data, bpy.types.Curves):
            for name in _BEZIER_POINTS[1:]:
                if name in data.attributes:
                    mapper.apply(data.attributes[name].data, "vector", mask)
    return count


def _transform_curve(curve: Curve, mapper: _Mapper, selected: bool) -> int:
    """A shape key has one item for each point of each spline in turn."""
    count, keyed = 0, [iter(block.data) for block in _shape_keys(curve)]
    for spline in curve.splines:
        bezier = spline.type == "BEZIER"
        points = spline.bezier_points if bezier else spline.points
        flags = ("select_control_point", "select_left_handle", "select_right_handle") if bezier else ("select",)
        masks = [arrays.read(points, flag, 1, np.bool_) | (not selected) for flag in flags]
        masks = [mask | masks[0] for mask in masks]
        count += int(np.any(masks, axis=0).sum())
        for name, mask in zip(_BEZIER_POINTS, masks, strict=False):
            mapper.apply(points, name, mask, 3 if bezier else 4)
        for items in keyed:
            for chosen, item in zip(np.transpose(masks), items, strict=False):
                for name in np.array(_BEZIER_POINTS[: len(masks)])[chosen]:
                    mapper.apply_to_item(item, name)
    return count


def free_handles(curve: Curve) -> None:
    """Stop Blender from recomputing handles, which a projection has put where they belong."""
    for spline in curve.splines:
        for name in _HANDLE_TYPES:
            old = arrays.read(spline.bezier_points, name, 1, np.int32)
            replace_values(spline.bezier_points, name, old, np.full_like(old, _FREE_HANDLE))


def reverse_tilts(curve: Curve) -> None:
    for points in (each for spline in curve.splines for each in (spline.bezier_points, spline.points)):
        old = arrays.read(points, "tilt")
        replace_values(points, "tilt", old, -old)
    for item in (each for block in _shape_keys(curve) for each in block.data):
        journal.assign(item, "tilt", -item.tilt)


def map_vector_attributes(data: Mesh | PointCloud | Curves, linear: Floats) -> None:
    """Turn stored directions, such as velocities and free custom normals, with the geometry."""
    for name in [each.name for each in data.attributes if each.data_type == "FLOAT_VECTOR"]:
        if name not in ("position", "custom_normal", *_BEZIER_POINTS) and not name.startswith("."):
            _change_vectors(data, name, lambda old: old @ linear.T)


def _change_vectors(data: Mesh | PointCloud | Curves, name: str, change: Callable[[Floats], Floats]) -> None:
    old = arrays.read(data.attributes[name].data, "vector", 3)
    replace_values(data.attributes[name].data, "vector", old, change(old))


@contextmanager
def keeping_outward(mesh: Mesh, matrix: Transform, selected: bool = False) -> Iterator[None]:
    """Around a `transform_data`: turn mirrored faces right side out, and carry custom normals along."""
    faces = arrays.read(mesh.polygons, "select", 1, np.bool_) | (not selected)
    face_of = np.repeat(np.arange(len(faces)), arrays.read(mesh.polygons, "loop_total", 1, np.int32))
    free = mesh.attributes.get("custom_normal")
    free = free.domain if free and free.data_type == "FLOAT_VECTOR" else None
    normals = arrays.read(mesh.corner_normals, "vector", 3) if mesh.has_custom_normals and not free else None

    def by_face_and_vertex() -> Indices:
        return np.lexsort((arrays.corner_values(mesh, "vert"), face_of))

    def flip() -> None:
        if faces.all():
            mesh.flip_normals()
        else:
            for index in np.flatnonzero(faces).tolist():
                mesh.polygons[index].flip()
        mesh.update()

    order = by_face_and_vertex() if normals is not None else None
    yield
    if free:
        vertices = arrays.read(mesh.vertices, "select", 1, np.bool_) | (not selected)
        moved = {"POINT": vertices, "FACE": faces, "CORNER": faces[face_of]}[free]
        _change_vectors(
            mesh, "custom_normal", lambda old: np.where(moved[:, None], transform_normals(matrix, old), old)
        )
    if np.linalg.det(matrix) < 0:
        flip()
        # A flip only swaps corners in pairs, so a second one gives back the very same values.
        journal.on_failure(flip)
    if normals is not None:
        turned = np.empty(normals.shape)
        turned[by_face_and_vertex()] = np.where(faces[face_of, None], transform_normals(matrix, normals), normals)[
            order
        ]
        journal.on_failure(versions.keep_custom_normals(mesh))
        mesh.normals_split_custom_set(turned)
