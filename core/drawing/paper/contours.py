"""Putting arcs in place of the stretches of polylines that are round.

Every four points in a row are tested for lying on a circle or an ellipse. Runs that pass are fitted, the longest
first. A run that fails is halved, and one that overlaps an arc is cut down to what is still free.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...array_types import Floats, Mask, Points
from ...vectors import TINY, dot, length
from .arc_fitting import fitted
from .arcs import LONGEST_STEP, Arc, Contour
from .marks import Marks, is_closed

_ROUND_LAYERS = ("visible", "hidden", "tangent", "notes")
# As shares of the page: how far float32 moves a point, and how far from its chord a file may have put one.
_NOISE, _OFF_CHORD = 3e-7, 1e-5
# A point may be on a chord if the line turns there by less than this share of what it does nearby.
_SLIGHT = 0.2
# Curvatures, and the areas of even steps, that differ by less than this share are the same.
_SAME = 0.01
_FREE_SIDES, _FEWEST_TO_HALVE = re.compile(b"\0{3,}"), 8


class _Run(NamedTuple):
    """The points from `first` to `last`, both among all the points, of one line."""

    line: int
    first: int
    last: int


class _Line:
    """A polyline whose points are from `start` among all. A loop is there twice, so an arc may cross its start."""

    def __init__(self, polyline: Points, start: int) -> None:
        self.is_loop, self.sides, self.start = is_closed(polyline), len(polyline) - 1, start
        self.points = np.vstack([polyline[:-1], polyline]) if self.is_loop else polyline
        self._taken = bytearray(2 * self.sides)
        self.arcs: list[tuple[int, int, Arc]] = []

    def free_parts(self, run: _Run) -> list[_Run] | None:
        """The stretches of a run that no arc has taken, or None if that is all of it."""
        sides = self._taken[run.first - self.start : run.last - self.start]
        if not any(sides):
            return None
        return [
            _Run(run.line, run.first + free.start(), run.first + free.end()) for free in _FREE_SIDES.finditer(sides)
        ]

    def take(self, run: _Run, arc: Arc) -> None:
        first = (run.first - self.start) % self.sides
        last = first + run.last - run.first
        for side in range(first, last):
            self._taken[side % self.sides] = self._taken[side % self.sides + self.sides] = 1
        self.arcs.append((first, last, arc))

    def contour(self) -> Contour:
        self.arcs.sort(key=lambda each: each[0])
        place = self.arcs[0][0] if self.is_loop else 0
        end = place + self.sides
        pieces: Contour = []
        for first, last, arc in self.arcs:
            if first > place:
                pieces.append(self.points[place : first + 1])
            pieces.append(arc)
            place = last
        if place < end:
            pieces.append(self.points[place : end + 1])
        return pieces


def contours_of(paper: Marks, layer: str) -> list[Contour]:
    """A layer's lines, as files get them."""
    polylines = paper.lines.get(layer, [])
    found: list[Contour] = [[each] for each in polylines]
    rows = [row for row, each in enumerate(polylines) if len(each) > 3]
    if rows and paper.arcs and layer in _ROUND_LAYERS:
        size = max(paper.width, paper.height)
        plain = _without_chord_points([polylines[row] for row in rows], _OFF_CHORD * size)
        for row, line in zip(rows, _with_arcs(plain, _NOISE * size), strict=True):
            if line.arcs:
                found[row] = line.contour()
    return found


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _turns(points: Points) -> Floats:
    """The angle by which a closed polygon turns at each point."""
    ahead = np.diff(points, axis=0, append=points[:1])
    behind = np.vstack([ahead[-1:], ahead[:-1]])
    return np.abs(np.arctan2(_cross(behind, ahead), dot(behind, ahead)))


def _without_chord_points(polylines: list[Points], tolerance: float) -> list[Points]:
    """Cutting or triangulating a mesh leaves extra vertices on a circle's chords, which are not on the circle."""
    points = np.vstack(polylines)
    owners = np.repeat(np.arange(len(polylines)), [len(each) for each in polylines])
    before, after = points[1:-1] - points[:-2], points[2:] - points[1:-1]
    is_straight = np.abs(_cross(before, after)) < tolerance * length(before + after)
    sines = np.pad(np.abs(_cross(before, after)) / np.maximum(length(before) * length(after), TINY), 1)
    is_straight &= sines[1:-1] < _SLIGHT * np.minimum(np.maximum(sines[:-2], sines[2:]), LONGEST_STEP / 2)
    suspects = set(owners[1:-1][is_straight & (owners[:-2] == owners[2:])].tolist())
    return [
        _only_corners(each, tolerance) if row in suspects or _starts_on_a_chord(each, tolerance) else each
        for row, each in enumerate(polylines)
    ]


def _starts_on_a_chord(polyline: Points, tolerance: float) -> bool:
    before, after = polyline[0] - polyline[-2], polyline[1] - polyline[0]
    return is_closed(polyline) and bool(abs(_cross(before, after)) < tolerance * length(before + after))


def _only_corners(polyline: Points, tolerance: float) -> Points:
    """Points go only from chords that are far straighter than the line round them, so a fine circle keeps its own."""
    is_loop = is_closed(polyline)
    points = polyline[:-1] if is_loop else polyline
    turns = _turns(points)
    nearby = np.max([np.roll(turns, shift) for shift in range(-4, 5)], axis=0)
    # Beside a sharp corner, a true point of an arc turns by little too.
    is_corner = turns >= _SLIGHT * np.minimum(nearby, LONGEST_STEP / 2)
    if not is_loop:
        is_corner[[0, -1]] = True
    corners = points[is_corner]
    if len(corners) < 3:
        return polyline
    chord = (np.cumsum(is_corner) - 1) % len(corners)
    steps, corner_turns = np.roll(corners, -1, axis=0) - corners, _turns(corners)
    off = np.abs(_cross(steps[chord], points - corners[chord])) / np.maximum(length(steps), TINY)[chord]
    rise_of_an_arc = length(steps) * np.minimum(corner_turns, np.roll(corner_turns, -1)) / 8
    is_curved = np.bincount(chord, off > np.minimum(tolerance, _SLIGHT * rise_of_an_arc)[chord]) > 0
    kept = points[is_corner | is_curved[chord]]
    return np.vstack([kept, kept[:1]]) if is_loop else kept


def _with_arcs(polylines: Sequence[Points], noise: float) -> list[_Line]:
    lines, count = [], 0
    for polyline in polylines:
        lines.append(_Line(polyline, count))
        count += len(lines[-1].points)
    points = np.vstack([line.points for line in lines])
    waiting = _round_runs(lines, points, noise)
    while waiting:
        runs, waiting = sorted(waiting, key=lambda run: (run.first - run.last, run)), set()
        is_whole = np.array([lines[line].is_loop and last - first == lines[line].sides for line, first, last in runs])
        _, firsts, lasts = np.array(runs).T
        for run, arc in zip(runs, fitted(points, firsts, lasts, is_whole, noise), strict=True):
            line = lines[run.line]
            if (parts := line.free_parts(run)) is not None:
                waiting.update(parts)
            elif arc is not None:
                line.take(run, arc)
            elif run.last - run.first >= _FEWEST_TO_HALVE:
                middle = (run.first + run.last) // 2
                waiting.update([run._replace(last=middle), run._replace(first=middle)])
    return lines


def _round_runs(lines: list[_Line], points: Points, noise: float) -> set[_Run]:
    owners = np.repeat(np.arange(len(lines)), [len(line.points) for line in lines])
    in_one_line = owners[:-3] == owners[3:]
    circular, elliptic = _round_fours(points, noise)
    runs = set()
    for fours, fewest in ((circular, 1), (elliptic, 4)):
        spans = np.flatnonzero(np.diff(fours & in_one_line, prepend=False, append=False)).reshape(-1, 2)
        spans = spans[spans[:, 1] - spans[:, 0] >= fewest]
        for (first, beyond), row in zip(spans.tolist(), owners[spans[:, 0]].tolist(), strict=True):
            line = lines[row]
            if first - line.start < line.sides:
                runs.add(_Run(row, first, min(beyond + 2, first + line.sides)))
    return runs


def _round_fours(points: Points, noise: float) -> tuple[Mask, Mask]:
    """Whether each four points in a row are on a circle, and whether they are even steps round an ellipse."""
    steps = np.diff(points, axis=0)
    sizes = np.maximum(length(steps), TINY)
    areas = _cross(steps[:-1], steps[1:])
    curvatures = 2 * areas / (sizes[:-1] * sizes[1:] * length(steps[:-1] + steps[1:]) + TINY)
    before, middle, after = sizes[:-2], sizes[1:-1], sizes[2:]
    longest, shortest = np.maximum(np.maximum(before, middle), after), np.minimum(np.minimum(before, middle), after)
    same_way = np.sign(areas[:-1]) * areas[1:] > 0

    sharpest = np.maximum(np.abs(curvatures[:-1]), np.abs(curvatures[1:]))
    from_noise = np.minimum(8 * noise / np.maximum(shortest * longest, TINY), 0.3 * sharpest)
    same_curvature = np.abs(np.diff(curvatures)) < _SAME * sharpest + from_noise
    short_steps = longest * sharpest < 2 * np.sin(LONGEST_STEP / 2)

    # Even steps make triangles of equal area in any view, and three of them span 1 + 2 cos(step) times the middle one.
    area = np.abs(areas[1:])
    same_area = np.abs(np.diff(areas)) < _SAME * area + np.minimum(4 * noise * longest, 0.2 * area)
    span = dot(steps[:-2] + steps[1:-1] + steps[2:], steps[1:-1]) / np.maximum(middle * middle, TINY)
    gentle = (span > 1 + 2 * np.cos(LONGEST_STEP)) & (span < 3 + 8 * noise / middle)
    return same_way & same_curvature & short_steps, same_way & same_area & gentle
