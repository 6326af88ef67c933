"""Making one path of the curves that are laid end to end."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..vectors import length
from .paths import Path

# Ends meet if they are within this share of the curves' size, which is as close as float32 and snapping bring them.
_TOUCHING = 1e-5


def run_through(paths: Sequence[Path], first: int) -> tuple[Path, list[int]]:
    """The path that goes on from both ends of the one numbered `first`, and the numbers of all that are in it.

    It keeps that one's direction. At a fork it takes the straightest way on.
    """
    if paths[first].closed or len(paths) == 1:
        return paths[first], [first]
    reach = _TOUCHING * max(path.size for path in paths)
    free = {number: path for number, path in enumerate(paths) if number != first and not path.closed}
    start = paths[first].point(0)
    onward = _going_on(paths[first], free, reach)
    run = [paths[first], *onward.values()]
    closed = bool(onward) and length(run[-1].point(run[-1].segments) - start) <= reach
    backward = {} if closed else _going_on(paths[first].reversed(), free, reach)
    run = [*(path.reversed() for path in reversed(backward.values())), *run]
    return Path.joined(run, bool(closed)), [first, *onward, *backward]


def _going_on(path: Path, free: dict[int, Path], reach: float) -> dict[int, Path]:
    """The paths that follow `path`, in order, and each turned to run on. They are taken out of `free`."""
    found: dict[int, Path] = {}
    start = path.point(0)
    ends = {number: other.point([0, other.segments]) for number, other in free.items()}
    while not found or length(path.point(path.segments) - start) > reach:
        end, heading = path.point(path.segments), path.bearing([path.segments])[0][0]
        ways = [
            (number, other.reversed() if side else other)
            for number, other in free.items()
            for side in np.flatnonzero(length(ends[number] - end) <= reach)
        ]
        if not ways:
            break
        number, path = max(ways, key=lambda way: float(way[1].bearing([0])[0][0] @ heading))
        found[number] = path
        del free[number]
    return found
