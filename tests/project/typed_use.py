"""A user's script, for mypy alone. Each ignored error must be found, or mypy reports the ignore as unused."""

from typing import assert_type

import bpy

import trihedron as tri

cube, axis = bpy.data.objects["Cube"], tri.Line((0, 0, 0), (0, 0, 1))
assert_type(tri.rotate(cube, axis, 0.5, copies=2), list[bpy.types.Object])
tri.rotate(cube, axis, "far")  # type: ignore[arg-type]
tri.rotate(cube, tri.Plane((0, 0, 0), (0, 0, 1)), 0.5)  # type: ignore[arg-type]
tri.rotate(cube, axis, 0.5, easing="bounce")  # type: ignore[arg-type]
tri.reflect(cube, tri.Plane((0, 0, 0), (0, 0, 1)), baked=True)  # type: ignore[call-arg]
