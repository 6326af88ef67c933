"""The settings that make a constraint act as its mirror image, once its owner and target have their X reversed.

A constraint with no such settings is left alone here, and found by its result.
"""

from __future__ import annotations

import math

import numpy as np
from bpy.types import Constraint, PoseBone

from ....core.array_types import Floats, Transform
from ....core.transforms import scaling
from ..animation import fcurves
from ..base import arrays, journal
from ..base.basis import Mover

X_FLIP = np.array([-1.0, 1, 1])
_LOCAL = ("LOCAL", "LOCAL_WITH_PARENT", "LOCAL_OWNER_ORIENT", "CUSTOM")
_OPPOSITE = {f"{kind}_X": f"{kind}_NEGATIVE_X" for kind in ("TRACK", "FLOOR")} | {"FORWARD_X": "TRACK_NEGATIVE_X"}
_SUFFIXES = {"LOCATION": "", "ROTATION": "_rot", "SCALE": "_scale"}


def mirror(mover: Mover, flip: Floats, matrix: Transform) -> None:
    """`flip` is that of the mover's object, and `matrix` is the map in the world."""
    for constraint in mover.constraints:
        for name in ("track_axis", "floor_location", "forward_axis"):
            _reverse_x(constraint, name)
        if constraint.type == "IK" and constraint.pole_target:
            journal.assign(constraint, "pole_angle", math.remainder(math.pi - constraint.pole_angle, math.tau))
        elif constraint.type == "CHILD_OF" and isinstance(mover, PoseBone):
            inverse = scaling(X_FLIP) @ arrays.from_matrix(constraint.inverse_matrix) @ np.linalg.inv(matrix)
            journal.assign(constraint, "inverse_matrix", arrays.to_matrix(inverse))
        elif constraint.type == "LIMIT_LOCATION":
            _mirror_location_limits(constraint, flip, matrix)
        elif constraint.type == "LIMIT_ROTATION":
            for axis in "yz":
                fcurves.negate_range(constraint, f"min_{axis}", f"max_{axis}")
        elif constraint.type == "TRANSFORM":
            _mirror_mapping(constraint)
        elif constraint.type == "ACTION" and constraint.transform_channel in ("LOCATION_X", "ROTATION_Y", "ROTATION_Z"):
            journal.assign_all(constraint, min=-constraint.min, max=-constraint.max)
    if isinstance(mover, PoseBone):
        for axis in "yz":
            fcurves.negate_range(mover, f"ik_min_{axis}", f"ik_max_{axis}")


def _reverse_x(constraint: Constraint, name: str) -> None:
    if hasattr(constraint, name):
        words = constraint.bl_rna.properties[name].enum_items.keys()
        pair = next(({word, other} for word, other in _OPPOSITE.items() if word in words), set())
        if getattr(constraint, name) in pair:
            journal.assign(constraint, name, (pair - {getattr(constraint, name)}).pop())


def _mirror_location_limits(constraint: Constraint, flip: Floats, matrix: Transform) -> None:
    """In the world, only a mirror across an axis takes a box to a box."""
    if constraint.owner_space in _LOCAL:
        own = scaling(X_FLIP)
    elif constraint.owner_space == "WORLD":
        own = matrix
    else:
        own = scaling(flip)
    for row, axis in enumerate("xyz"):
        if np.isclose(own[row, row], -1):
            low, high = f"min_{axis}", f"max_{axis}"
            fcurves.negate_range(constraint, low, high, f"use_{low}", f"use_{high}")
            journal.assign_all(constraint, **{name: getattr(constraint, name) + own[row, 3] for name in (low, high)})


def _mirror_mapping(constraint: Constraint) -> None:
    """A Transformation constraint maps ranges to ranges, and the ranges that it reads must stay in order."""

    def reversed_axes(kind: str) -> str:
        return {"LOCATION": "x", "ROTATION": "yz"}.get(kind, "")

    read, written = _SUFFIXES[constraint.map_from], _SUFFIXES[constraint.map_to]
    for axis in "xyz":
        if axis in reversed_axes(constraint.map_from):
            fcurves.negate_range(constraint, f"from_min_{axis}{read}", f"from_max_{axis}{read}")
        names = [f"to_{end}_{axis}{written}" for end in ("min", "max")]
        ends = [getattr(constraint, name) * (-1 if axis in reversed_axes(constraint.map_to) else 1) for name in names]
        if getattr(constraint, f"map_to_{axis}_from").lower() in reversed_axes(constraint.map_from):
            ends.reverse()
        journal.assign_all(constraint, **dict(zip(names, ends, strict=True)))
