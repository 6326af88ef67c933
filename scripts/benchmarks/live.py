"""A frame of playback of live rigs, beside the least that Blender could do."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
import numpy as np
from bpy.types import Mesh, NodeSocket, Object

import trihedron as tri
from trihedron.addon.scene.base import nodes

from .measuring import Row, added, empty_scene, medians

_FRAMES = 10


def frame_time() -> float:
    def play() -> None:
        for frame in range(1, _FRAMES + 1):
            bpy.context.scene.frame_set(frame)

    return medians(play, rounds=5)[0] / _FRAMES


def _moving(name: str, data: Mesh | None = None) -> Object:
    obj = added(name, data)
    for frame in (1, _FRAMES):
        obj.location.x = frame
        obj.keyframe_insert("location", frame=frame)
    return obj


def _cloud() -> Object:
    empty_scene()
    mesh = bpy.data.meshes.new("Cloud")
    mesh.vertices.add(1_000_000)
    mesh.vertices.foreach_set("co", np.random.default_rng(0).random(3_000_000, np.float32))
    return _moving("Cloud", mesh)


def _set_position(make: nodes.Builder) -> NodeSocket:
    scaled = make.vector("MULTIPLY", make("InputPosition"), make("InputSceneTime"))
    return make("SetPosition", make.geometry, Position=scaled)


def _crowd() -> list[Object]:
    empty_scene()
    mesh = bpy.data.meshes.new("Part")
    mesh.from_pydata(np.eye(3).tolist(), [], [(0, 1, 2)])
    return [_moving(f"Part{index:04}", mesh) for index in range(1000)]


def rows() -> Iterator[Row]:
    plane = tri.Plane((0, 0, -1), (0, 0, 1))
    times = []
    for _ in range(8):
        bare = _cloud().modifiers.new("Bare", "NODES")
        bare.node_group = nodes.built("Bare", _set_position)
        times.append([frame_time()])
        for eye in (None, (0, 0, 9)):
            tri.project(_cloud(), plane, eye=eye, live=True)
            times[-1].append(frame_time())
    # Whether the allocator keeps its pages changes any of these by 10 ms, from one scene to the next.
    peer, parallel, perspective = np.min(times, axis=0)
    yield Row("A frame of a parallel live shadow, 1M vertices", parallel, "Set Position", peer, 1.5)
    yield Row("The same in perspective", perspective, "Set Position", peer, 1.5)
    for obj in _crowd():
        added(f"{obj.name} Copy", obj.data).constraints.new("COPY_TRANSFORMS").target = obj
    peer = frame_time()
    tri.reflect(_crowd(), plane, live=True)
    yield Row("A frame of 1,000 live mirrors", frame_time(), "Copy Transforms", peer, 2)
