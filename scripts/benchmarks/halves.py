"""Symmetrize beside Blender's own."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
from bpy.types import Object

import trihedron as tri

from .measuring import Growth, Row, empty_scene, medians

_PLANE = tri.Plane((0, 0, 0), (1, 0, 0))


def _ring(segments: int, sides: int) -> Object:
    """Triangles with UVs, turned so that the plane cuts through them."""
    bpy.ops.mesh.primitive_torus_add(major_segments=segments, minor_segments=sides, rotation=(0.3, 0.4, 0.5))
    ring = bpy.context.view_layer.objects.active
    ring.modifiers.new("Subdivide", "SUBSURF").levels = 2
    ring.modifiers.new("Triangulate", "TRIANGULATE")
    bpy.ops.object.convert(target="MESH")
    bpy.ops.object.transform_apply()
    return ring


def _by_blender() -> None:
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.symmetrize(direction="POSITIVE_X")
    bpy.ops.object.mode_set(mode="OBJECT")


def _times(segments: int, sides: int, with_peer: bool) -> list[float]:
    empty_scene()
    ring = _ring(segments, sides)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.object.mode_set(mode="OBJECT")
    whole = ring.data.copy()

    def reset() -> None:
        used, ring.data = ring.data, whole.copy()
        bpy.data.meshes.remove(used)
        bpy.context.view_layer.update()

    works = [lambda: tri.symmetrize(ring, _PLANE), _by_blender]
    return medians(*works[: 1 + with_peer], rounds=3, reset=reset)


def rows() -> Iterator[Row | Growth]:
    (small,), (large, peer) = _times(125, 25, with_peer=False), _times(250, 125, with_peer=True)
    yield Row("Symmetrize 1M triangles", large, "`mesh.symmetrize`, in and out of Edit Mode", peer, 1)
    yield Growth("Symmetrize: 1M triangles", large / small)
