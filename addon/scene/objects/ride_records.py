"""What `follow` leaves on an object, so that a ride can be baked again or taken back.

The format is described in docs/formats.md.
"""

from __future__ import annotations

from collections.abc import Container, Sequence, Set
from typing import TYPE_CHECKING, Any

import bpy

from ...messages import Refusal
from ..base import journal

if TYPE_CHECKING:
    from ..base.basis import Mover

KEY = "trihedron_follow"
VERSION = 1

Record = dict[str, Any]
# All who take one ride, in order.
Riders = list[tuple["Mover", Record]]


def read(obj: Mover) -> list[Record]:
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


def write(obj: Mover, rides: list[Record]) -> None:
    journal.assign_key(obj, KEY, {"version": VERSION, "rides": rides} if rides else None)


def forget(obj: Mover) -> None:
    obj.pop(KEY, None)


def in_file(given: Container[Mover] = ()) -> list[Riders]:
    """Every ride of the objects that are in use or `given`, and of their bones."""
    rides: dict[str, Riders] = {}
    for obj in bpy.data.objects:
        movers: list[Mover] = [obj, *(obj.pose.bones if obj.pose else ())]
        for mover in movers:
            for record in read(mover) if KEY in mover and obj.library is None and (obj.users or obj in given) else ():
                rides.setdefault(record["id"], []).append((mover, record))
    return [sorted(riders, key=lambda rider: rider[1]["car"]) for riders in rides.values()]


def concerning(movers: Sequence[Mover]) -> list[Riders]:
    """The rides that `movers` or their bones take, or that they are the curve of."""
    given = set(movers)
    return [riders for riders in in_file(given) if any(is_meant(*rider, given) for rider in riders)]


def is_meant(mover: Mover, record: Record, given: Set[Mover]) -> bool:
    return not given.isdisjoint((mover, mover.id_data, record["objects"].get("curve")))
