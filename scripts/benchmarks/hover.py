"""A hover beside the viewport's own redraw, in the real window. It needs --blender."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from support.window import Window, installed

from .drawings import ROOT
from .measuring import Row

_SCENES = {
    "1M triangles": """
bpy.ops.mesh.primitive_torus_add(major_radius=2, minor_radius=1.9, major_segments=250, minor_segments=125)
bpy.ops.object.subdivision_set(level=2)
bpy.ops.object.convert()""",
    "10,000 objects": """bpy.ops.mesh.primitive_cube_add(size=0.1)
mesh = bpy.context.view_layer.objects.active.data
for k in range(10_000):
    bpy.context.collection.objects.link(obj := bpy.data.objects.new(f"Box{k:05}", mesh))
    obj.location = (k % 100 / 10 - 5, k // 100 / 10 - 5, 0)""",
}
_TIMING = """
import statistics, time, types
from bl_ext.user_default.trihedron.addon.ui import viewport
from bl_ext.user_default.trihedron.addon.ui.tools.guides import hovering
def hover(k):
    with bpy.context.temp_override(**parts()):
        return timed_hover(k)
def timed_hover(k):
    region, start = bpy.context.region, time.perf_counter()
    x, y = region.x + region.width // 2 + 7 * k, region.y + region.height // 2 + 3 * k
    event = types.SimpleNamespace(mouse_x=x, mouse_y=y)
    assert hovering.under_mouse(bpy.context, viewport.snapping.Pointer(region, event), "AXIS")[0]
    return time.perf_counter() - start
def redraw():
    start = time.perf_counter()
    with bpy.context.temp_override(**parts()):
        bpy.ops.wm.redraw_timer(type="DRAW_SWAP", iterations=1)
    return time.perf_counter() - start
[statistics.median([redraw() for _ in range(6)][1:]), statistics.median([hover(k) for k in range(-10, 11)][1:])]"""


def rows() -> Iterator[Row]:
    if not (blender := os.environ.get("TRIHEDRON_BLENDER")):
        return
    with tempfile.TemporaryDirectory() as scratch:
        window = Window(blender, Path(scratch), installed(blender, Path(scratch), next(ROOT.glob("dist/*.zip"))))
        try:
            for name, scene in _SCENES.items():
                window.ask(f"bpy.data.batch_remove(list(bpy.data.objects))\n{scene}\n0")
                redraw, hover = window.ask(_TIMING)
                yield Row(f"Hover on {name}", hover, "The viewport's redraw", redraw, 0.1)
        finally:
            window.close()
