"""Tracks and routes from GPX files."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from xml.parsers import expat

import numpy as np

from ...core.array_types import Floats, Mask
from ...core.motion.geodesy import local_metres, without_fix
from ...core.motion.trajectories import Trajectory, nanoseconds
from ...core.vectors import length
from ..messages import Refusal, notify
from .tables import date_seconds, on_lines
from .xml_files import Attributes, DeclaresEntities, parser_for

# A file's tracks are taken if it has any, else its routes, else its waypoints.
_KINDS = {"trkpt": "tracks or segments", "rtept": "routes", "wpt": "waypoints"}


def _pieces(name: str, text: str) -> tuple[str, list[list[Attributes]]]:
    """The kind of point that the file is made of, and the points of each of its segments or routes."""
    found: dict[str, list[list[Attributes]]] = {kind: [[]] for kind in _KINDS}
    inside: list[str] = []

    def start(tag: str, attributes: Attributes) -> None:
        inside.append(tag.rpartition(":")[2])
        if inside[-1] in found:
            found[inside[-1]][-1].append(attributes | {"line": str(parser.CurrentLineNumber)})
        elif inside[-1] in ("trk", "trkseg", "rte"):
            found["rtept" if inside[-1] == "rte" else "trkpt"].append([])

    def content(data: str) -> None:
        if len(inside) > 1 and inside[-2] in found and inside[-1] in ("ele", "time") and found[inside[-2]][-1]:
            point = found[inside[-2]][-1][-1]
            point[inside[-1]] = point.get(inside[-1], "") + data

    parser = parser_for(start)
    parser.EndElementHandler, parser.CharacterDataHandler = lambda _: inside.pop(), content
    try:
        parser.Parse(text.lstrip(), True)
    except DeclaresEntities as error:
        raise Refusal(f'"{name}" can\'t be read: {error}.') from None
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise Refusal(f'"{name}", line {error.lineno}: the GPX is damaged or cut off ({cause}).') from None
    for kind, pieces in found.items():
        if any(pieces):
            return kind, list(filter(None, pieces))
    raise Refusal(f'"{name}" has no track, route or waypoints.')


class _Points:
    def __init__(self, name: str, points: list[Attributes]) -> None:
        self.name, self.points = name, points

    def refuse(self, bad: Mask, cause: str) -> None:
        if bad.any():
            raise Refusal(f'"{self.name}", line {self.points[int(bad.argmax())]["line"]}: {cause}.')

    def column(self, key: str, read: Callable[[str], float] = float) -> Floats:
        """A height or a time that some points lack is filled in from their neighbours'."""
        values = np.full(len(self.points), np.nan)
        for row, point in enumerate(self.points):
            with suppress(KeyError, ValueError):
                values[row] = read(point[key])
        is_needed = [key in point or key in ("lat", "lon") for point in self.points]
        self.refuse(~np.isfinite(values) & is_needed, f"bad {key}")
        known = np.flatnonzero(np.isfinite(values))
        return np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.zeros(len(values))

    def degrees(self) -> Floats:
        return np.column_stack([self.column("lat"), self.column("lon")])


def read_gpx(name: str, text: str, places_only: bool) -> Trajectory:
    kind, pieces = _pieces(name, text)
    starts = [date_seconds(piece[0].get("time", "")) for piece in pieces]
    if kind == "trkpt" and np.isfinite(starts).all():
        pieces = [pieces[row] for row in np.argsort(starts, kind="stable")]
    points = _Points(name, [point for piece in pieces for point in piece])
    piece_of = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    if (lost := without_fix(points.degrees())).any():
        lines = [int(points.points[row]["line"]) for row in np.flatnonzero(lost)]
        notify(f'"{name}" has no position fix {on_lines(lines)}, so that was left out.')
        points, piece_of = _Points(name, [points.points[row] for row in np.flatnonzero(~lost)]), piece_of[~lost]
    degrees = points.degrees()
    points.refuse(np.abs(degrees[:, 0]) > 90, "the latitude is beyond 90°")
    found = Trajectory(local_metres(degrees, points.column("ele")))
    if len(joins := np.flatnonzero(np.diff(piece_of))):
        longest = length(found.positions[joins + 1] - found.positions[joins]).max()
        notify(
            f'"{name}" has {len(joins) + 1} separate {_KINDS[kind]}, which were joined by straight lines of up to '
            f"{longest:,.0f} m. Save each in a file of its own to keep them apart."
        )
    if places_only:
        return found
    seconds = points.column("time", date_seconds)
    backwards = np.diff(seconds, prepend=seconds[0]) < 0
    if kind != "trkpt" and backwards.any():
        # These only say when each point was made.
        notify(f'The times in "{name}" are not those of a journey, so each of its points has one frame.')
        return found
    points.refuse(backwards, "time runs backwards")
    found.times, found.epoch = seconds - seconds[0] if np.ptp(seconds) else None, nanoseconds(seconds[0])
    return found
