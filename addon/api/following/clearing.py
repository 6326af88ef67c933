"""Taking rides away, and putting back what they replaced."""

from __future__ import annotations

from collections.abc import Sequence, Set

from ...messages import Refusal
from ...scene.base import basis, hierarchy
from ...scene.base.basis import Mover
from ...scene.live import mounts, progress_drivers, removal
from ...scene.objects import path_keys, ride_records
from ...scene.objects.ride_records import CHAIN, DRIVE, PASSENGER, WHEEL, Record, Riders
from ...scene.promise import check
from ..parameters import Object
from . import handing_over, rolling


def meant(rides: Sequence[Riders], given: Set[Mover]) -> Riders:
    """The riders of these rides that `given` means. A vehicle or a chain is meant whole, and a train by its leader."""
    found: Riders = []
    for riders in rides:
        own = [rider for rider in riders if ride_records.is_meant(*rider, given)]
        if riders[0][1].get("kind") in (DRIVE, CHAIN):
            own = riders
        elif riders[0][1].get("keyable"):
            handles = {handle_of(rider) for rider, record in own if "controls" in record}
            own = [each for each in riders if each in own or handle_of(each[0]) in handles - {None}]
        found += own
    return found


def handle_of(rider: Mover) -> Object | None:
    return progress_drivers.handle_of(rider) if hierarchy.is_object(rider) else None


def clear(riders: Riders) -> list[Mover]:
    """Returns the user's own objects and bones that rode."""
    ours = [basis.object_of(rider) for rider, record in riders if _is_ours(record)]
    passengers = ride_records.passengers_of(set(ours)) if ours else []
    carried = dict.fromkeys(each for each, _ in (*riders, *passengers) if hierarchy.is_object(each))
    rolling.stop(hierarchy.family(list(carried)))
    take_controls(riders)
    for mover, record in passengers:
        mounts.alight(mover, record)
    for rider, record in riders:
        if _is_ours(record) or record.get("kind") == WHEEL:
            continue
        if record.get("keyable"):
            handing_over.disconnect(basis.object_of(rider), record)
        else:
            path_keys.clear(rider, record["id"])
    if ours:
        links = [basis.object_of(rider) for rider, record in riders if record.get("kind") == CHAIN]
        drop(ours + hierarchy.family(links) if links else ours)
    return list(dict.fromkeys(mover for mover, record in (*riders, *passengers) if not _is_ours(record)))


def users_own(riders: Riders) -> list[Mover]:
    """What rides, with passengers in the place of their mounts."""
    ours = {rider for rider, record in riders if record.get("is_mount")}
    passengers = ride_records.passengers_of(ours) if ours else []
    # A chain's handle comes before its first link.
    return list(
        dict.fromkeys(mover for mover, own in (*riders, *passengers) if mover not in ours and own.get("car", 0) >= 0)
    )


def _is_ours(record: Record) -> bool:
    """Whether the ride made the object."""
    return bool(record.get("is_mount")) or record.get("kind") == CHAIN


def drop(objects: Sequence[Object]) -> None:
    check.current().leaves_open(objects)
    for obj in dict.fromkeys(objects):
        ride_records.write(obj, [])
    removal.drop(objects)


def take_controls(riders: Riders) -> None:
    for rider, record in riders:
        if "controls" in record and record.get("kind") != CHAIN and (handle := handle_of(rider)):
            progress_drivers.take_controls(handle, record["controls"])


def make_way(movers: Sequence[Mover], span: tuple[float, float] | None) -> None:
    """Clear the rides that a new one would clash with: all if it is to last for all time, else those in its `span`.

    A baked one that only ends where the new one starts may stay.
    """
    held = []
    for mover in movers:
        for record in ride_records.read(mover):
            if "keyed" not in record or record.get("kind") == DRIVE:
                held.append(mover)
            elif span is None or (record["keyed"][0] < span[1] and record["keyed"][1] > span[0]):
                path_keys.clear(mover, record["id"])
    if held:
        clear(meant(ride_records.concerning(held), ride_records.with_mounts(held)))
        for mover in held:
            for record in ride_records.read(mover):
                if record.get("kind") == PASSENGER:
                    mounts.alight(mover, record)


def in_place_of_mounts(objects: Sequence[Object]) -> list[Object]:
    """`objects`, with each mount among them replaced by its passengers, since a new ride takes the mount away."""
    objects = _without_chains(objects)
    selected = {obj for obj in objects if ride_records.is_mount(obj)}
    if not selected:
        return list(objects)
    passengers = [mover for mover, _ in ride_records.passengers_of(selected) if hierarchy.is_object(mover)]
    return [obj for obj in dict.fromkeys([*objects, *passengers]) if not ride_records.is_mount(obj)]


def _without_chains(objects: Sequence[Object]) -> list[Object]:
    """A chain goes wherever its curve goes. Its parts can't ride by themselves, so they are refused without that."""
    parts = {obj: record for obj in objects for record in ride_records.read(obj) if record.get("kind") == CHAIN}
    family = set(hierarchy.family(objects)) if parts else set()
    for obj, record in parts.items():
        frame = record.get("lead") or obj
        if family.isdisjoint(each["objects"].get("curve") for each in ride_records.read(frame)):
            raise Refusal(
                f'"{obj.name}" is a part of a chain, which goes wherever its curve goes. '
                "Let that curve ride, or freeze the chain first."
            )
    return [obj for obj in objects if obj not in parts]
