"""Keeping what rides have stored true to a move.

A ride is worked out in its own `space`, which is the world until the rider is moved together with its path. Making the
ride again then gives the image of what it was. `flip` has the rider's own axes that a baked mirror has reversed.
"""

from __future__ import annotations

import json
from collections.abc import Container, Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Object

from ....core.array_types import Floats
from ....core.transforms import flattens, scaling
from ..animation import controls
from ..animation.world_maps import WorldMaps
from ..base import basis
from . import edited_keys, replaced_values, ride_records
from .ride_records import Record


@contextmanager
def followed(maps: WorldMaps, flips: Floats) -> Iterator[None]:
    """Around a move of `maps.members`, which reverses the (members, 3) `flips` of their own axes."""
    rows = [row for row, obj in enumerate(maps.members) if ride_records.KEY in obj]
    if not rows:
        yield
        return
    riders = [maps.members[row] for row in rows]
    records, old = list(map(ride_records.read, riders)), basis.read(riders)
    found = {
        (rider, record["id"]): edited_keys.find(rider, record)
        for rider, own in zip(riders, records, strict=True)
        for record in own
        if "keyed" in record
    }
    yield
    before, after = old.matrix() @ scaling(flips[rows]), basis.read(riders).matrix()
    row_of = {obj: row for row, obj in enumerate(maps.members)}
    for index, (row, rider) in enumerate(zip(rows, riders, strict=True)):
        is_steady = maps.sweep is None and row not in maps.varying and row not in maps.travelling
        for record in records[index]:
            if record.get("kind") == ride_records.PASSENGER:
                continue
            _move_space(record, maps, row, row_of)
            record["flip"] = (flips[row] * record.get("flip", 1)).tolist()
            if "before" in record and not flattens(before[index, :3, :3]):
                left = after[index] @ np.linalg.inv(before[index])
                moved = replaced_values.after_move(json.loads(record["before"]), old[[index]], left, flips[row])
                if row not in maps.travelling and (not is_steady or _has_moving_parent(rider, row_of)):
                    moved["moved"]["is_uneven"] = True
                record["before"] = json.dumps(moved)
            # Keys that a changing map has rewritten can't be made again from the ride, and count as edited.
            keys = found.get((rider, record["id"]))
            if keys and keys.span and keys.times is not None and is_steady:
                record |= edited_keys.marked_anew(rider, record, keys.span)
        ride_records.write(rider, records[index])


def _has_moving_parent(rider: Object, members: Container[Object]) -> bool:
    """One that stays behind, so that a steady move in the world is no steady one of the rider's channels."""
    return rider.parent is not None and rider.parent not in members and not controls.is_still(rider.parent)


def _move_space(record: Record, maps: WorldMaps, row: int, row_of: dict[Object, int]) -> None:
    """A curve that stays behind keeps the ride where it is. Waypoints and recordings go along."""
    curve = record["objects"].get("curve")
    if curve is not None and not (curve in row_of and maps.are_alike(row, row_of[curve])):
        return
    first = json.loads(record.get("settings", "{}")).get("frames") or (0, 0)
    matrix = maps.seen(row, np.array(first[:1], float))[0]
    if not flattens(matrix[:3, :3]):
        record["space"] = (matrix @ np.reshape(record.get("space", np.eye(4)), (4, 4))).ravel().tolist()
