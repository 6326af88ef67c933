"""What `follow` leaves on an object, so that a ride can be baked again or taken back.

The format is described in docs/formats.md.
"""

from __future__ import annotations

from typing import Any

import bpy
from bpy.types import Object

from ...messages import Refusal
from ..base import journal

KEY = "trihedron_follow"
VERSION = 1

Record = dict[str, Any]


def read(obj: Object) -> list[Record]:
    """The object's rides, oldest first."""
    if KEY not in obj:
        return []
    stored = obj[KEY].to_dict() if hasattr(obj[KEY], "to_dict") else {}
    if stored.get("version") != VERSION:
        raise Refusal(
            f'"{obj.name}" has ride settings of version {stored.get("version")}, and this Trihedron reads '
            f"version {VERSION}. Update Trihedron."
        )
    return list(stored["rides"])


def write(obj: Object, rides: list[Record]) -> None:
    journal.assign_key(obj, KEY, {"version": VERSION, "rides": rides} if rides else None)


def forget(obj: Object) -> None:
    obj.pop(KEY, None)


def concerning(objects: list[Object]) -> list[list[tuple[Object, Record]]]:
    """The rides that `objects` take or are the curve of: for each, all its riders in order."""
    given = set(objects)
    rides: dict[str, list[tuple[Object, Record]]] = {}
    for obj in bpy.data.objects:
        for record in read(obj) if obj.library is None and (obj.users or obj in given) else ():
            rides.setdefault(record["id"], []).append((obj, record))
    return [
        sorted(riders, key=lambda rider: rider[1]["car"])
        for riders in rides.values()
        if any(obj in given or record["objects"].get("curve") in given for obj, record in riders)
    ]
