"""Telling whether the user has retimed or changed a ride's keys since they were written.

A ride notes how many keys it gave each channel, and a checksum of their values. Keys that were only moved in time are
found again by those, wherever they now are.
"""

from __future__ import annotations

import json
import zlib
from typing import NamedTuple

import numpy as np

from ....core.array_types import Floats
from ..animation import keyframes
from ..animation.keyframes import Channel
from ..base import arrays
from ..base.basis import Mover
from .ride_records import Record

# Fewer new keys than this outside a ride's frames are the user's own, and no part of the ride that was moved there.
_SPILL = 4


class Found(NamedTuple):
    """`span` is the first and last frame that the ride's keys now cover, or None if they can't be told from others.

    `times` are those of the keys if they are as they were written but for their timing, and else None.
    """

    span: tuple[float, float] | None
    times: Floats | None


def checksum(values: Floats) -> int:
    """The ends are left out, since a ride that starts where this one ends replaces a key there."""
    return zlib.crc32(np.ascontiguousarray(values[1:-1], np.float32).tobytes())


def marks(values: dict[Channel, Floats], others: int) -> str:
    """What is noted of a ride's keys. `others` is how many keys the first channel has outside its frames."""
    channels = [[path, index, len(own), checksum(own)] for (path, index), own in values.items()]
    return json.dumps({"channels": channels, "others": others})


def _points(mover: Mover, channel: Channel) -> Floats:
    curve = keyframes.find(mover, channel)
    return arrays.read(curve.keyframe_points, "co", 2) if curve else np.empty((0, 2))


def _channels(record: Record) -> list[Channel]:
    values = json.loads(record["before"])["values"]
    return [(path, index) for path in values for index in range(len(values[path]))]


def marked_anew(mover: Mover, record: Record, span: tuple[float, float]) -> Record:
    """The record, with the keys that are within `span` now as the ride's own."""
    values, others = {}, []
    for channel in _channels(record):
        times, own = _points(mover, channel).T
        inside = (times >= span[0]) & (times <= span[1])
        values[channel] = own[inside]
        others.append(int((~inside).sum()))
    return record | {"keyed": list(span), "marks": marks(values, others[0])}


def find(mover: Mover, record: Record) -> Found:
    first, last = record["keyed"]
    times = _points(mover, ("location", 0))[:, 0]
    inside = times[(times >= first) & (times <= last)]
    if "marks" not in record:
        return _without_marks(record, times, inside)
    noted = json.loads(record["marks"])
    spans: set[tuple[float, float]] | None = None
    for path, index, count, wanted in noted["channels"]:
        if count:
            own = _runs(_points(mover, (path, index)), count, wanted, (first, last))
            spans = own if spans is None else spans & own
    if spans:
        span = min(spans, key=lambda each: abs(each[0] - first) + abs(each[1] - last))
        return Found(span, times[(times >= span[0]) & (times <= span[1])].astype(float))
    if len(times) - len(inside) - noted["others"] < _SPILL or len(inside) >= noted["channels"][0][2]:
        return Found((first, last), None)
    return Found(None if noted["others"] else (float(times[0]), float(times[-1])), None)


def _runs(points: Floats, count: int, wanted: int, span: tuple[float, float]) -> set[tuple[float, float]]:
    """The first and last times of each run of `count` keys that has the checksum."""
    times, values = points.T
    starts = range(len(points) - count + 1)
    unmoved = [start for start in starts if (times[start], times[start + count - 1]) == span]
    # A channel that never changes matches anywhere, so the search is spared only where there is no choice.
    if unmoved and np.ptp(values) and checksum(values[unmoved[0] : unmoved[0] + count]) == wanted:
        return {span}
    matching = (start for start in starts if checksum(values[start : start + count]) == wanted)
    return {(float(times[start]), float(times[start + count - 1])) for start in matching}


def _without_marks(record: Record, times: Floats, inside: Floats) -> Found:
    """Releases before 1.2 noted only the frames, in each of which an unthinned ride has a key."""
    first, last = record["keyed"]
    frames = np.arange(first, last + 1.0)
    if np.isin(frames, inside).all() or json.loads(record.get("settings", "{}")).get("tolerance"):
        return Found((first, last), frames)
    if len(times) == len(frames):
        return Found((float(times[0]), float(times[-1])), times.astype(float))
    return Found((first, last) if len(times) - len(inside) < _SPILL else None, None)
