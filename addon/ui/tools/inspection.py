"""Inspect: the active object's rotation in every usual form."""

import math
from collections.abc import Iterable

import bpy
from bpy.types import UILayout

from .... import core
from ..properties import Properties
from .definition import Tool


def _numbers(layout: UILayout, title: str, rows: Iterable[Iterable[float]], suffix: str = "") -> None:
    column = layout.column(align=True)
    column.label(text=title)
    box = column.box().column(align=True)
    for values in rows:
        cells = box.row(align=True)
        for value in values:
            cells.label(text=f"{round(value, 4) + 0.0:.5g}{suffix}")


def _draw(layout: UILayout, settings: Properties) -> None:
    obj = bpy.context.object
    if obj is None:
        layout.label(text="Click an object")
        return
    matrix, mode = obj.matrix_world, obj.rotation_mode
    order = mode if mode in core.EULER_ORDERS else "XYZ"
    if not all(math.isfinite(value) for row in matrix.row for value in row):
        layout.label(text="Its matrix is not finite", icon="ERROR")
        return
    mirrored = obj.matrix_world.is_negative
    turn = core.nearest_rotation([(-x if mirrored else x, y, z) for x, y, z in matrix.to_3x3().row])
    axis, angle = core.axis_angle_from_matrix(turn)
    if mirrored:
        layout.label(text="Mirrored in its X, and then:", icon="MOD_MIRROR")
    _numbers(layout, f"Turned {math.degrees(angle):.6g}° about", [axis])
    _numbers(layout, "Quaternion (w, x, y, z)", [core.quaternions.from_matrix(turn)])
    _numbers(layout, f"{order} Euler", [map(math.degrees, core.euler_from_matrix(turn, order))], "°")
    _numbers(layout, "World Matrix", matrix.row)


TOOL = Tool("inspect", 15, "Inspect", "Read the active object's rotation and matrix", "INFO", None, (), _draw)
