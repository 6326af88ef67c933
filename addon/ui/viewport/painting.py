"""Painting strokes in the viewport."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import cast

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ....core.array_types import Floats
from ...scene.base import current
from . import theme
from .snapping import FAR_AWAY
from .strokes import Stroke


def paint(strokes: Iterable[Stroke]) -> None:
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    for stroke in (each for each in strokes if len(each.points)):
        dots = stroke.points.ndim == 2
        if dots or stroke.batch is None:
            lines = _crosses(stroke) if dots else stroke.points
            ends = np.ascontiguousarray(lines.reshape(-1, 3), np.float32)
            stroke.batch = batch_for_shader(shader, "LINES", {"pos": cast("list[float]", ends)})
        shader.uniform_float("color", (*theme.colour(stroke.colour[0]), stroke.colour[1]))
        shader.uniform_float("lineWidth", stroke.width * current.ui_scale())
        for matrix in stroke.matrices:
            gpu.matrix.push()
            gpu.matrix.multiply_matrix(Matrix(matrix.tolist()))
            stroke.batch.draw(shader)
            gpu.matrix.pop()
    gpu.state.blend_set("NONE")


def paint_flat(strokes: Iterable[Stroke], on_screen: Callable[[Floats], Floats]) -> None:
    """Over the finished viewport, which then need not be drawn again."""
    arms = np.array([[(-6, 0), (6, 0)], [(0, -6), (0, 6)]]) * current.ui_scale()
    flat = []
    for stroke in strokes:
        places = on_screen(stroke.points)
        lines = (places[:, None, None] + arms).reshape(-1, 2, 2) if places.ndim == 2 else places
        in_front = np.abs(lines).max(axis=(1, 2), initial=0) < FAR_AWAY
        flat.append(replace(stroke, points=np.pad(lines[in_front], ((0, 0), (0, 0), (0, 1)))))
    paint(flat)


def _crosses(stroke: Stroke) -> Floats:
    """Dots as small crosses. Points have a size on some of Blender's graphics back ends only."""
    view = bpy.context.region_data
    assert view is not None
    arms = np.array(view.view_matrix)[:2, :3] * (view.view_distance * stroke.width * current.ui_scale() / 400)
    return stroke.points[:, None, None] + np.stack([-arms, arms], axis=1)
