"""The marks on the objects of live rigs. The format is described in docs/formats.md.

A mark says only what an object is. What it is tied to is read from its constraints and modifiers, which Blender keeps
right through renaming, duplicating and appending.
"""

from __future__ import annotations

from typing import Literal, cast

import bpy
from bpy.types import ID, Constraint, FCurve, Modifier, Object, PoseBone

from ...messages import Refusal

KEY = "trihedron_rig"
# On an object of the user's that was made the child of a helper.
HUNG = "trihedron_hung"
# Marks a node group as ours, whatever it has been renamed to. A changed design gets a new mark.
GROUP = "trihedron_group"
VERSION = 1
Role = Literal["handle", "frame", "pivot", "base", "link", "light", "image", "shadow", "array"]
_RESULTS = ("image", "shadow", "array")
# The constraint that carries a move which an object's own channels can't hold.
CARRIER = "Carrier"
# What the names of a ride's constraints start with, and those of its drivers' variables.
RIDE_CONSTRAINT, RIDE_VARIABLE = "Trihedron Ride ", "ride_"
_RESULT_CONSTRAINTS = ("Plane", "Reverse ", "Source", "Axis", "Mirror")


def mark(obj: Object, role: Role, **more: str | Object) -> None:
    obj[KEY] = {"version": VERSION, "role": role} | more


def read(obj: Object, name: str) -> str:
    """One entry of the object's mark, or empty text."""
    stored = obj.get(KEY)
    if not hasattr(stored, "to_dict"):
        return ""
    if stored.get("version") != VERSION:
        raise Refusal(
            f'"{obj.name}" is part of a live rig of version {stored.get("version")}, and this Trihedron reads '
            f"version {VERSION}. Update Trihedron."
        )
    return stored.get(name, "")


def role_of(obj: Object | None) -> Role | None:
    return cast(Role, read(obj, "role")) or None if obj is not None and KEY in obj else None


def is_result(obj: Object) -> bool:
    """Whether its rig decides where the object is, and what it shows."""
    return role_of(obj) in _RESULTS


def is_helper(obj: Object) -> bool:
    return role_of(obj) not in (None, *_RESULTS)


def is_hinge(constraint: Constraint) -> bool:
    return constraint.type == "COPY_TRANSFORMS" and role_of(constraint.target) == "pivot"


def may_be_on_a_joint(mover: Object | PoseBone) -> bool:
    """A quick test that spares a search of the whole file. It never says no wrongly."""
    each: Object | PoseBone | None = mover
    while each is not None:
        if KEY in each or HUNG in each or "limited" in each or any(map(is_hinge, each.constraints)):
            return True
        each = each.parent
    return False


def is_carrier(constraint: Constraint) -> bool:
    return constraint.type in ("CHILD_OF", "COPY_TRANSFORMS") and constraint.name.startswith(CARRIER)


def is_ride_constraint(constraint: Constraint) -> bool:
    return constraint.name.startswith(RIDE_CONSTRAINT)


def is_ride_driver(curve: FCurve) -> bool:
    variables = curve.driver.variables
    return len(variables) == 1 and variables[0].name.startswith(RIDE_VARIABLE)


def is_coupling(curve: FCurve) -> bool:
    """Whether a driver sets one handle's angle or slide from another's, within that one's limits."""
    return curve.data_path in ('["angle"]', '["slide"]') and "limited" in curve.driver.variables


def design_of(modifier: Modifier) -> str | None:
    """The name of the group of ours that a modifier runs, if it does."""
    return modifier.node_group.get(GROUP) if modifier.type == "NODES" and modifier.node_group else None


def is_ours(owner: Object, part: Constraint | Modifier | FCurve | ID) -> bool:
    """Whether Trihedron gave an object, or one of its bones, this constraint, modifier or driver."""
    if isinstance(part, Modifier):
        return design_of(part) is not None
    if isinstance(part, FCurve):
        return role_of(owner) is not None or is_ride_driver(part) or is_coupling(part)
    if not isinstance(part, Constraint):
        return False
    if is_hinge(part) or is_carrier(part) or is_ride_constraint(part) or role_of(owner) == "frame":
        return True
    return is_result(owner) and part.name.startswith(_RESULT_CONSTRAINTS)


def any_in_file() -> bool:
    return any(KEY in each for each in bpy.data.collections) or any(KEY in obj for obj in bpy.data.objects)
