"""What a ride leaves on an object, so that it can be made again or taken back. See docs/formats.md for the format.

A rider has keys or drivers of the ride's own. It is the user's object or bone, or else a mount: an empty that rides
in its place. What hangs on a mount is a passenger, whose record only points at the mount.
"""

from __future__ import annotations

import uuid
from collections.abc import Container, Iterator, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any

import bpy
from bpy.types import Object

from ...messages import Refusal
from ..base import journal

if TYPE_CHECKING:
    from ..base.basis import Mover

KEY = "trihedron_follow"
VERSION = 2
# The kinds of record. One of `follow` has none.
WHEEL, REPLAY, CAMERAS, DRIVE, CHAIN, PASSENGER = "wheel", "replay", "cameras", "drive", "chain", "passenger"

Record = dict[str, Any]
# All who take one ride, in order.
Riders = list[tuple["Mover", Record]]


def read(obj: Mover) -> list[Record]:
    """The object's rides, oldest first."""
    if KEY not in obj:
        return []
    stored = obj[KEY].to_dict() if hasattr(obj[KEY], "to_dict") else {}
    if stored.get("version") not in range(1, VERSION + 1):
        raise Refusal(
            f'"{obj.name}" has ride settings of version {stored.get("version")}, and this Trihedron reads '
            f"versions up to {VERSION}. Update Trihedron."
        )
    return list(stored["rides"])


def write(obj: Mover, rides: list[Record]) -> None:
    journal.assign_key(obj, KEY, {"version": VERSION, "rides": rides} if rides else None)


def add(obj: Mover, record: Record) -> None:
    write(obj, [*read(obj), record])


def replace(obj: Mover, ride_id: str, record: Record | None) -> None:
    """Put `record` in the place of one ride's. None only takes that away."""
    rides = [record if each["id"] == ride_id else each for each in read(obj)]
    write(obj, [each for each in rides if each is not None])


def forget(obj: Mover) -> None:
    obj.pop(KEY, None)


def give_to_copies(twin: Mapping[Object, Object]) -> None:
    """Give copies their originals' keyable rides, as rides of their own. One whose curve wasn't copied is left out."""
    records = {obj: read(obj) for obj in twin if KEY in obj}
    new_ids = {
        record["id"]: uuid.uuid4().hex
        for own in records.values()
        for record in own
        if record.get("keyable") and "settings" in record and record["objects"].get("curve") in (None, *twin)
    }

    def relinked(values: Record) -> Record:
        return {name: twin.get(each, each) if isinstance(each, Object) else each for name, each in values.items()}

    for obj, own in records.items():
        kept = [record for record in own if record["id"] in new_ids]
        write(
            twin[obj],
            [relinked(each) | {"id": new_ids[each["id"]], "objects": relinked(each["objects"])} for each in kept],
        )


def is_mount(obj: Mover) -> bool:
    return KEY in obj and any(record.get("is_mount") for record in read(obj))


def mount_of(mover: Mover) -> Object | None:
    """What a passenger hangs on."""
    return next((record.get("mount") for record in read(mover) if record.get("kind") == PASSENGER), None)


def _all_records(given: Container[Mover] = ()) -> Iterator[tuple[Mover, Record]]:
    """Those of the objects that are in use or `given`, and of their bones."""
    for obj in bpy.data.objects:
        movers: list[Mover] = [obj, *obj.pose.bones] if obj.pose else [obj]
        for mover in movers:
            if KEY in mover and obj.library is None and (obj.users or obj in given):
                yield from ((mover, record) for record in read(mover))


def any_of_kind(kind: str) -> bool:
    return any(record.get("kind") == kind for _, record in _all_records())


def passengers_of(mounts: Container[Mover]) -> Riders:
    return [(mover, record) for mover, record in _all_records() if record.get("mount") in mounts]


def in_file(given: Container[Mover] = ()) -> list[Riders]:
    """Every ride. Blender's Duplicate copies the id, so a copy that has its own curve or its own lead is another."""
    rides: dict[tuple[str, object], Riders] = {}
    for mover, record in _all_records(given):
        if record.get("kind") in (DRIVE, CHAIN):
            rides.setdefault((record["id"], record.get("lead") or mover), []).append((mover, record))
        elif record.get("kind") != PASSENGER:
            rides.setdefault((record["id"], record["objects"].get("curve")), []).append((mover, record))
    return [sorted(riders, key=lambda rider: (rider[1]["car"], "wheel" in rider[1])) for riders in rides.values()]


def with_mounts(movers: Sequence[Mover]) -> set[Mover]:
    """`movers`, and the mounts that they or their bones hang on."""
    bones = [bone for each in movers if isinstance(each, Object) and each.pose for bone in each.pose.bones]
    return {*movers, *filter(None, map(mount_of, [*movers, *bones]))}


def concerning(movers: Sequence[Mover]) -> list[Riders]:
    """The rides that `movers` or their bones take, or that they are the curve of."""
    given = with_mounts(movers)
    return [riders for riders in in_file(given) if any(is_meant(*rider, given) for rider in riders)]


def is_meant(mover: Mover, record: Record, given: Set[Mover]) -> bool:
    return not given.isdisjoint((mover, mover.id_data, record["objects"].get("curve")))


def mounts_that_carry(objects: Sequence[Object]) -> list[Object]:
    """The mounts that any of `objects` hangs on, with those of the rest of the same vehicles."""
    mounts = {mount for obj in objects if KEY in obj and (mount := mount_of(obj))}
    if not mounts:
        return []
    for riders in concerning(list(mounts)):
        if riders[0][1].get("kind") in (DRIVE, CHAIN):
            mounts.update(rider for rider, _ in riders if isinstance(rider, Object))
    return sorted(mounts, key=lambda mount: mount.name)
