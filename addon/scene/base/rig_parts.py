"""The marks on the objects of live rigs. The format is described in docs/formats.md.

A mark says only what an object is. What it is tied to is read from its constraints and modifiers, which Blender keeps
right through renaming, duplicating and appending.
"""

from __future__ import annotations

from typing import Literal, cast

import bpy
from bpy.types import Constraint, Object

from ...messages import Refusal

KEY = "trihedron_rig"
VERSION = 1
Role = Literal["handle", "frame", "pivot", "light", "image", "shadow", "array"]
_RESULTS = ("image", "shadow", "array")


def mark(obj: Object, role: Role, **more: str) -> None:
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


def any_in_file() -> bool:
    return any(KEY in each for each in bpy.data.collections) or any(KEY in obj for obj in bpy.data.objects)
