"""A scene that holds only a few objects, so that playing them costs nothing for the rest of the file.

Its dependency graph is new, so it shows what a reopened file would. It is never made active, so Blender writes no
animated values back, and the user's frame and unkeyed poses stay as they are.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Depsgraph, Object, Scene

from . import current

_RENDER_SETTINGS = (
    "fps",
    "fps_base",
    "frame_map_old",
    "frame_map_new",
    "resolution_x",
    "resolution_y",
    "use_simplify",
    "simplify_subdivision",
    "simplify_child_particles",
)


@contextmanager
def scene_of(objects: Iterable[Object]) -> Iterator[Scene]:
    """Blender evaluates what these objects depend on too."""
    model = current.scene()
    scene = bpy.data.scenes.new("Trihedron Scratch")
    try:
        for name in _RENDER_SETTINGS:
            # Setting some of these has Blender look at every object again.
            if getattr(scene.render, name) != getattr(model.render, name):
                setattr(scene.render, name, getattr(model.render, name))
        if model.camera:
            scene.camera = model.camera
        for obj in dict.fromkeys(objects):
            scene.collection.objects.link(obj)
        yield scene
    finally:
        bpy.data.scenes.remove(scene)


def graph_at(scene: Scene, time: float) -> Depsgraph:
    scene.frame_set(int(time // 1), subframe=time % 1)
    graph = scene.view_layers[0].depsgraph
    assert graph is not None, "setting a frame builds it"
    return graph
