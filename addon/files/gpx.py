"""Tracks and routes from GPX files."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from xml.parsers import expat

import numpy as np

from ...core.array_types import Floats, Mask
from ...core.motion.geodesy import local_metres
from ...core.motion.trajectories import Trajectory, nanoseconds
from ..messages import Refusal
from .tables import date_seconds

# A file's track is taken if it has one, else its route, else its waypoints.
_POINTS = ("trkpt", "rtept", "wpt")


def _points(name: str, text: str) -> list[dict[str, str]]:
    found: dict[str, list[dict[str, str]]] = {kind: [] for kind in _POINTS}
    inside: list[str] = []
    parser = expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        inside.append(tag.rpartition(":")[2])
        if inside[-1] in found:
            found[inside[-1]].append(attributes | {"line": str(parser.CurrentLineNumber)})

    def content(data: str) -> None:
        if len(inside) > 1 and inside[-2] in found and inside[-1] in ("ele", "time"):
            point = found[inside[-2]][-1]
            point[inside[-1]] = point.get(inside[-1], "") + data

    def entity(*_: object) -> None:
        raise Refusal(f'"{name}" declares XML entities, which a GPX file has no use for. Remove its DOCTYPE.')

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: inside.pop()
    parser.CharacterDataHandler, parser.EntityDeclHandler = content, entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise Refusal(f'"{name}", line {error.lineno}: the GPX is damaged or cut off ({cause}).') from None
    return next(filter(None, found.values()), [])


def read_gpx(name: str, text: str) -> Trajectory:
    points = _points(name, text)
    if not points:
        raise Refusal(f'"{name}" has no track, route or waypoints.')

    def refuse(bad: Mask, cause: str) -> None:
        if bad.any():
            raise Refusal(f'"{name}", line {points[int(bad.argmax())]["line"]}: {cause}.')

    def column(key: str, read: Callable[[str], float] = float) -> Floats:
        values = np.full(len(points), np.nan)
        for row, point in enumerate(points):
            with suppress(KeyError, ValueError):
                values[row] = read(point[key])
        refuse(~np.isfinite(values) & [key in point or key in ("lat", "lon") for point in points], f"bad {key}")
        known = np.flatnonzero(np.isfinite(values))
        return np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.zeros(len(values))

    degrees, seconds = np.column_stack([column("lat"), column("lon")]), column("time", date_seconds)
    refuse(np.abs(degrees[:, 0]) > 90, "the latitude is beyond 90°")
    refuse(np.diff(seconds, prepend=seconds[0]) < 0, "time runs backwards")
    times = seconds - seconds[0] if np.ptp(seconds) else None
    return Trajectory(local_metres(degrees, column("ele")), None, times, nanoseconds(seconds[0]))
