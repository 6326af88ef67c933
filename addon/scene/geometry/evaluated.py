"""Evaluated geometry, with modifiers, shape keys and instances, as arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from bpy.types import Material, Mesh, Object, PoseBone

from ....core.array_types import Floats, Indices, Points, Transform
from ....core.transforms import map_points
from ...messages import Refusal
from ..base import arrays, basis, current, evaluation

Shape = TypeVar("Shape")

_CONVERTIBLE = {"CURVE", "SURFACE", "FONT", "META"}
_POINT_SETS = {"POINTCLOUD", "CURVES"}


class Piece(NamedTuple, Generic[Shape]):
    """One mesh that `owner` shows, where it is, and the materials of its slots."""

    owner: Object
    matrix: Transform
    shape: Shape
    materials: list[Material | None]


def pieces(
    objects: Sequence[Object], read: Callable[[Mesh, Points], Shape], points: bool = False
) -> list[Piece[Shape]]:
    """What `read` makes of each mesh and its positions. With `points` it gets point clouds and hair too."""
    wanted = set(objects)
    found: list[tuple[Piece[Shape], Object, str]] = []
    shapes: dict[int, Shape] = {}
    with evaluation.revealed(objects):
        for instance in current.graph().object_instances:
            obj = instance.object
            owner = (instance.parent if instance.is_instance else obj).original
            if owner not in wanted or not instance.show_self:
                continue
            if obj.type == "MESH" or (points and obj.type in _POINT_SETS):
                key = obj.data.as_pointer()
                if key not in shapes:
                    with data_of(obj) as data:
                        shapes[key] = read(data, _finite_positions(owner, data))
                shape = shapes[key]
            elif obj.type in _CONVERTIBLE and (mesh := obj.to_mesh()) is not None:
                shape = read(mesh, _finite_positions(owner, mesh))
                obj.to_mesh_clear()
            else:
                continue
            materials = [slot.material and slot.material.original for slot in obj.material_slots]
            piece = Piece(owner, arrays.from_matrix(instance.matrix_world), shape, materials)
            found.append((piece, obj.original, obj.type))
    # Text and curves with a surface are listed twice: as themselves and as a mesh.
    meshed = {source for _, source, kind in found if kind == "MESH"}
    return [piece for piece, source, kind in found if kind not in _CONVERTIBLE or source not in meshed]


@contextmanager
def data_of(obj: Object) -> Iterator[Mesh]:
    """An evaluated object's data, with its points. A mesh that is being edited has none until it is converted."""
    if obj.type == "MESH" and obj.data.is_editmode:
        try:
            yield obj.to_mesh()
        finally:
            obj.to_mesh_clear()
    else:
        yield obj.data


def _finite_positions(owner: Object, data: Mesh) -> Points:
    positions = arrays.positions(data)
    if not np.isfinite(positions).all():
        raise Refusal(f'"{owner.name}" has points whose coordinates are NaN or infinite. Delete or repair them.')
    return positions


def wires(objects: Sequence[Object]) -> list[Piece[tuple[Points, Indices]]]:
    """Each mesh as its (n, 3) positions and the (m, 2) ends of its edges."""
    return pieces(objects, lambda mesh, positions: (positions, arrays.edge_vertices(mesh)))


def points_by_owner(objects: Sequence[Object]) -> dict[Object, Floats]:
    """The (n, 3) world vertices of each object."""
    parts: dict[Object, list[Floats]] = {obj: [np.empty((0, 3))] for obj in objects}
    for piece in pieces(objects, lambda _, positions: positions, points=True):
        parts[piece.owner].append(map_points(piece.matrix, piece.shape))
    return {obj: np.concatenate(found) for obj, found in parts.items()}


def bone_points(armatures: Sequence[Object]) -> dict[Object, Floats]:
    """For each armature, the (3 × bones, 3) world heads, tails and tips of the bones' Z, which shows their roll."""
    found = {}
    with evaluation.revealed(armatures):
        for armature, world in zip(armatures, evaluation.worlds(armatures), strict=True):
            posed = world @ evaluation.bone_matrices(armature, current.graph())
            heads, lengths = posed[:, :3, 3], np.array([bone.bone.length for bone in basis.bones_of(armature)])[:, None]
            ends = [heads + lengths * posed[:, :3, axis] for axis in (1, 2)]
            found[armature] = np.stack([heads, *ends], axis=1).reshape(-1, 3)
    return found


def points(objects: Sequence[Object]) -> Points:
    """The (n, 3) world vertices of them all. Where there are none, their origins."""
    found = list(points_by_owner(objects).values())
    boxed = [obj for obj in objects if obj.type in ("VOLUME", "GPENCIL", "GREASEPENCIL")]
    for obj, world in zip(boxed, evaluation.worlds(boxed) if boxed else (), strict=True):
        found.append(map_points(world, np.array(obj.bound_box)))
    vertices = np.concatenate(found)
    return vertices if len(vertices) else evaluation.worlds(objects)[:, :3, 3]


def wireframe(objects: Sequence[Object], limit: int) -> Points:
    """At most about `limit` of the objects' edges, as (n, 2, 3)."""
    found = wires(objects)
    stride = 1 + sum(len(piece.shape[1]) for piece in found) // limit
    edges = [map_points(piece.matrix, piece.shape[0][piece.shape[1][::stride]]) for piece in found]
    return np.concatenate([np.empty((0, 2, 3)), *edges])


def bone_lines(bones: Sequence[PoseBone]) -> Points:
    """The (n, 2, 3) world heads and tails of bones, and of all that hang on them."""
    chain = dict.fromkeys(each for bone in bones for each in (bone, *bone.children_recursive))
    return np.reshape(
        [[basis.object_of(bone).matrix_world @ end for end in (bone.head, bone.tail)] for bone in chain], (-1, 2, 3)
    )
