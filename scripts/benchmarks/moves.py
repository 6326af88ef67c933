"""Rotating many objects, and projecting many vertices."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

import trihedron as tri

from .measuring import Growth, Row, added, empty_scene, medians


def _crowd(count: int) -> list[Object]:
    empty_scene()
    mesh = bpy.data.meshes.new("Part")
    mesh.from_pydata(np.eye(3).tolist(), [], [(0, 1, 2)])
    objects = [added(f"Part{index:06}", mesh) for index in range(count)]
    bpy.data.objects.foreach_set("location", np.random.default_rng(0).normal(size=3 * count) * 50)
    bpy.ops.object.select_all(action="SELECT")
    return objects


def _rotate_selection() -> None:
    layer = bpy.context.view_layer
    bpy.ops.transform.rotate(value=0.3, orient_axis="Z", center_override=(1, 2, 3))
    layer.update()


def _rotating() -> Iterator[Row | Growth]:
    axis, objects = tri.Line((1, 2, 3), (0, 0, 1)), _crowd(10_000)
    ours, peer = medians(lambda: tri.rotate(objects, axis, 0.3), _rotate_selection, rounds=15)
    yield Row("Rotate 10,000 objects", ours, "transform.rotate", peer, 1)

    def tag_and_evaluate() -> None:
        for obj in objects:
            obj.update_tag(refresh={"OBJECT"})
        bpy.context.view_layer.update()

    yield Row(
        "Rotate 10,000 objects", ours, "Only tagging and evaluating them", medians(tag_and_evaluate, rounds=15)[0]
    )
    objects = _crowd(100_000)
    yield Growth("Rotate: 100,000 objects", medians(lambda: tri.rotate(objects, axis, 0.3))[0] / ours)


def _projecting(count: int) -> list[float]:
    empty_scene()
    layer = bpy.context.view_layer
    mesh = bpy.data.meshes.new("Cloud")
    mesh.vertices.add(count)
    obj, points = added("Cloud", mesh), np.random.default_rng(0).random(3 * count, np.float32)
    plane, turn = tri.Plane((0, 0, -1), (0.1, 0.2, 1)), Matrix.Rotation(0.3, 4, "Z")

    def reset() -> None:
        mesh.attributes["position"].data.foreach_set("vector", points)
        mesh.update()
        layer.update()

    return medians(
        lambda: tri.project(obj, plane, eye=(0, 0, 9), copy=False), lambda: mesh.transform(turn), rounds=7, reset=reset
    )


def rows() -> Iterator[Row | Growth]:
    yield from _rotating()
    ours, peer = _projecting(1_000_000)
    yield Row("Project 1M vertices in perspective", ours, "Mesh.transform", peer, 8)
    yield Growth("Project: 10M vertices", _projecting(10_000_000)[0] / ours)
