"""What a decal is made from and what it lands on, as triangles in the world."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from bpy.types import Material, Mesh, Object

from ....core.array_types import Floats, Indices, Points
from ....core.decals.facets import Spots
from ....core.decals.landing import Triangles
from ....core.transforms import map_points
from ...messages import Refusal, listed
from ..base import arrays
from . import drawing_bodies, evaluated
from .evaluated import Piece


@dataclass(frozen=True)
class Source:
    """`lines` are its (m, 2, 3) loose edges. `uvs` have three rows for each triangle, and the rendered map is first.

    `slots` says which of `materials` each triangle has.
    """

    triangles: Triangles
    lines: Points
    uvs: dict[str, Floats]
    materials: list[Material | None]
    slots: Indices


class _SourceShape(NamedTuple):
    points: Points
    triangles: Indices
    loose: Indices
    uvs: dict[str, Floats]
    slots: Indices


class _SurfaceShape(NamedTuple):
    points: Points
    triangles: Indices
    corners: Indices
    normals: Floats


def _triangle_corners(mesh: Mesh) -> Indices:
    if len(mesh.loops) == 3 * len(mesh.polygons):
        return np.arange(len(mesh.loops), dtype=np.int32).reshape(-1, 3)
    return arrays.read(mesh.loop_triangles, "loops", 3, np.int32)


def _in_world(pieces: Sequence[Piece[_SourceShape] | Piece[_SurfaceShape]]) -> Triangles:
    starts = np.cumsum([0, *(len(piece.shape.points) for piece in pieces)])
    return Triangles(
        np.concatenate([map_points(piece.matrix, piece.shape.points) for piece in pieces]),
        np.concatenate([piece.shape.triangles + start for piece, start in zip(pieces, starts, strict=False)]),
    )


def _source_shape(mesh: Mesh, positions: Points) -> _SourceShape:
    corners = _triangle_corners(mesh)
    layers = sorted(mesh.uv_layers, key=lambda layer: not layer.active_render)
    uvs = {layer.name: arrays.read(layer.uv, "vector", 2)[corners.ravel()] for layer in layers}
    faces = np.searchsorted(arrays.read(mesh.polygons, "loop_start", 1, np.int32), corners[:, 0], side="right") - 1
    slots = arrays.read(mesh.polygons, "material_index", 1, np.int32)[faces]
    loose = drawing_bodies.body_of(mesh, positions).loose
    return _SourceShape(positions, arrays.corner_values(mesh, "vert")[corners], loose, uvs, slots)


def sources(objects: Sequence[Object]) -> dict[Object, Source]:
    """Those of the objects that show faces or edges."""
    by_owner: dict[Object, list[Piece[_SourceShape]]] = {}
    for piece in evaluated.pieces(objects, _source_shape):
        if len(piece.shape.triangles) or len(piece.shape.loose):
            by_owner.setdefault(piece.owner, []).append(piece)
    return {obj: _source(by_owner[obj]) for obj in objects if obj in by_owner}


def _source(pieces: list[Piece[_SourceShape]]) -> Source:
    materials = list(dict.fromkeys(each for piece in pieces for each in piece.materials or [None]))
    uvs: dict[str, list[Floats]] = {name: [] for piece in pieces for name in piece.shape.uvs}
    slots, lines = [], []
    for _, matrix, shape, own in pieces:
        slots.append(np.take([materials.index(each) for each in own or [None]], shape.slots, mode="clip"))
        lines.append(map_points(matrix, shape.points)[shape.loose])
        for name, parts in uvs.items():
            parts.append(shape.uvs.get(name, np.zeros((shape.triangles.size, 2))))
    joined = {name: np.concatenate(parts) for name, parts in uvs.items()}
    return Source(_in_world(pieces), np.concatenate(lines), joined, materials, np.concatenate(slots))


def _surface_shape(mesh: Mesh, positions: Points) -> _SurfaceShape:
    corners = _triangle_corners(mesh)
    normals = arrays.read(mesh.corner_normals, "vector", 3)
    return _SurfaceShape(positions, arrays.corner_values(mesh, "vert")[corners], corners, normals)


class Surface:
    """All the faces that some objects show, with their modifiers and instances."""

    def __init__(self, objects: Sequence[Object]) -> None:
        self._pieces = [piece for piece in evaluated.pieces(objects, _surface_shape) if len(piece.shape.triangles)]
        if not self._pieces:
            names = listed(obj.name for obj in objects)
            raise Refusal(f"{names} has no faces to land on. Give a surface that has some.")
        self.triangles = _in_world(self._pieces)
        self.owners = list(dict.fromkeys(piece.owner for piece in self._pieces))
        self._starts = np.cumsum([0, *(len(piece.shape.triangles) for piece in self._pieces)])

    def _pieces_of(self, triangles: Indices) -> Indices:
        return np.searchsorted(self._starts, triangles, side="right") - 1

    def owners_of(self, triangles: Indices) -> Indices:
        """Which of `owners` shows each."""
        numbers = {owner: number for number, owner in enumerate(self.owners)}
        return np.array([numbers[piece.owner] for piece in self._pieces])[self._pieces_of(triangles)]

    def normals(self, spots: Spots) -> Floats:
        """The (n, 3) shading normals in the world, of any length and either sign."""
        normals, which = np.empty((len(spots.triangles), 3)), self._pieces_of(spots.triangles)
        order = np.argsort(which, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(which[order])) + 1):
            number = which[rows[0]]
            _, matrix, shape, _ = self._pieces[number]
            own = Spots(spots.triangles[rows] - self._starts[number], spots.weights[rows])
            # The cofactors carry normals as the inverse would, and are there for a flattened object too.
            axes = matrix[:3, :3].T
            normals[rows] = own.blend(shape.normals, shape.corners) @ np.cross(axes[[1, 2, 0]], axes[[2, 0, 1]])
        return normals

    def vertices(self, owner: Object, triangles: Indices) -> Indices | None:
        """The (n, 3) vertices of triangles in the owner's evaluated mesh. None if it shows instances."""
        numbers = [number for number, piece in enumerate(self._pieces) if piece.owner == owner]
        if len(numbers) > 1 or owner.type != "MESH" or owner.is_instancer:
            return None
        return self._pieces[numbers[0]].shape.triangles[triangles - self._starts[numbers[0]]]
