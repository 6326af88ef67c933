"""Axes and planes as verbs take them: core's own, the world's by name, or an object's local Z and XY plane."""

from __future__ import annotations

from ... import core
from ..messages import Refusal
from .parameters import Line, Plane

_AXES = {"X": (1, 0, 0), "Y": (0, 1, 0), "Z": (0, 0, 1), "-X": (-1, 0, 0), "-Y": (0, -1, 0), "-Z": (0, 0, -1)}
_NORMALS = {"YZ": "X", "XZ": "Y", "XY": "Z"}


def line_of(axis: Line, name: str = "axis") -> core.Line:
    from ..scene.base import evaluation, hierarchy

    if isinstance(axis, str):
        return core.Line((0, 0, 0), _AXES[core.checks.one_of(axis.upper(), name, tuple(_AXES))])
    if not (hierarchy.is_object(axis) or hierarchy.is_bone(axis)):
        return core.planes.as_line(axis, name)
    world = evaluation.worlds([axis])[0]
    if not world[:3, 2].any():
        raise Refusal(f'"{axis.name}" has a scale of zero along Z, so it gives no {name}. Give that scale a size.')
    return core.Line(world[:3, 3], world[:3, 2])


def plane_of(plane: Plane, name: str = "plane") -> core.Plane:
    from ..scene.base import evaluation, hierarchy

    if isinstance(plane, str):
        return core.Plane((0, 0, 0), _AXES[_NORMALS[core.checks.one_of(plane.upper(), name, tuple(_NORMALS))]])
    if not (hierarchy.is_object(plane) or hierarchy.is_bone(plane)):
        return core.planes.as_plane(plane, name)
    x, y, z, origin = evaluation.worlds([plane])[0, :3].T
    if not (x.any() and y.any()):
        raise Refusal(
            f'"{plane.name}" has a scale of zero along X or Y, so it gives no {name}. Give that scale a size.'
        )
    found = core.Plane.through(origin, origin + x, origin + y)
    return core.Plane(origin, -found.normal if found.normal @ z < 0 else found.normal)
