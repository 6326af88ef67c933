"""Recovering circles, ellipses and their arcs from polylines."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...array_types import Floats, Indices, Mask, Points
from ...euler import wrapped
from ...runs import expanded
from ...vectors import apply, dot, length
from .marks import Marks, is_closed

# A polygon turns by more than this at a corner, so a hexagon or an octagon stays what it is.
_STEP = np.radians(31)
# How far off a vertex may be, as a share of the radius.
_OFF = 5e-4


class Arc(NamedTuple):
    """The points centre + cos(t) major + sin(t) minor, from t = start over `sweep`, which is negative clockwise."""

    centre: Floats
    major: Floats
    ratio: float
    start: float
    sweep: float

    @property
    def radius(self) -> float:
        return math.hypot(*self.major)

    @property
    def is_whole(self) -> bool:
        return abs(self.sweep) == math.tau

    def point(self, share: float, along: float = 0.0) -> tuple[float, float]:
        """A point of it, moved `along` times its derivative there."""
        cos, sin = math.cos(self.start + share * self.sweep), math.sin(self.start + share * self.sweep)
        (x, y), (dx, dy), u, v = (
            self.centre.tolist(),
            self.major.tolist(),
            cos - along * sin,
            (sin + along * cos) * self.ratio,
        )
        return x + u * dx - v * dy, y + u * dy + v * dx

    def at(self, shares: Iterable[float]) -> Points:
        return np.array([self.point(share) for share in shares])

    def beziers(self) -> Iterator[tuple[float, ...]]:
        """The two handles and the end of each of a chain of cubics, within 5e-6 of the radius."""
        count = math.ceil(abs(self.sweep) / (math.pi / 4) - 1e-9)
        reach = 4 / 3 * math.tan(self.sweep / count / 4)
        for step in range(count):
            yield (
                *self.point(step / count, reach),
                *self.point((step + 1) / count, -reach),
                *self.point((step + 1) / count),
            )


# One unbroken line: straight runs as (n, 2) points, and arcs, each starting where the last one ended.
Contour = list[Floats | Arc]


def ends_of(contour: Contour) -> tuple[Floats, Floats]:
    first, last = contour[0], contour[-1]
    return first.at([0])[0] if isinstance(first, Arc) else first[0], last.at([1])[0] if isinstance(last, Arc) else last[
        -1
    ]


def contours(polylines: Sequence[Floats], noise: float, ellipses: bool = True) -> list[Contour]:
    """`noise` is how far rounding may have moved a point."""
    found: list[Contour] = [[each] for each in polylines]
    rows = [row for row, each in enumerate(polylines) if len(each) > 3]
    if not rows:
        return found
    # A loop is laid out twice, so that an arc may run across its start.
    loops, sides = [is_closed(polylines[row]) for row in rows], [len(polylines[row]) - 1 for row in rows]
    points = np.vstack(
        [
            part
            for row, loop in zip(rows, loops, strict=True)
            for part in [polylines[row][:-1]] * loop + [polylines[row]]
        ]
    )
    starts = np.cumsum([0, *(count * (1 + loop) + 1 for count, loop in zip(sides, loops, strict=True))])
    owners = np.repeat(np.arange(len(rows)), np.diff(starts))
    runs: set[tuple[int, int, int]] = set()
    for links, fewest in zip(_links(points, noise)[: 1 + ellipses], (1, 4), strict=False):
        edges = np.flatnonzero(np.diff(links & (owners[:-3] == owners[3:]), prepend=False, append=False)).reshape(-1, 2)
        edges = edges[edges[:, 1] - edges[:, 0] >= fewest]
        for (first, last), line in zip(edges.tolist(), owners[edges[:, 0]].tolist(), strict=True):
            if first - starts[line] < sides[line]:
                runs.add((line, first, min(last + 2, first + sides[line])))
    taken: dict[int, bytearray] = {line: bytearray(2 * sides[line]) for line, _, _ in runs}
    arcs: dict[int, list[tuple[int, int, Arc]]] = {}
    while runs:
        tried, runs = sorted(runs, key=lambda run: (run[1] - run[2], run)), set()
        whole = np.array([loops[line] and last - first == sides[line] for line, first, last in tried])
        _, firsts, lasts = np.array(tried).T
        fitted = _fitted(points, firsts, lasts, whole, noise, ellipses)
        for (line, first, last), arc in zip(tried, fitted, strict=True):
            count, used, begin = sides[line], taken[line], first - int(starts[line])
            stretch = used[begin : begin + last - first]
            if 1 in stretch:
                runs |= {(line, first + free.start(), first + free.end()) for free in re.finditer(b"\0{3,}", stretch)}
            elif arc:
                for side in range(begin, begin + last - first):
                    used[side % count] = used[side % count + count] = 1
                arcs.setdefault(line, []).append((begin % count, begin % count + last - first, arc))
            elif last - first >= 8:
                runs |= {(line, first, (first + last) // 2), (line, (first + last) // 2, last)}
    for line, own in arcs.items():
        found[rows[line]] = _pieced(points[starts[line] : starts[line + 1]], sides[line], loops[line], own)
    return found


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _links(points: Points, noise: float) -> tuple[Mask, Mask]:
    """Whether each four points in a row are on a circle, and whether they are even steps round an ellipse."""
    steps = np.diff(points, axis=0)
    sizes = np.maximum(length(steps), 1e-300)
    turns = _cross(steps[:-1], steps[1:])
    bending = 2 * turns / (sizes[:-1] * sizes[1:] * np.maximum(length(steps[:-1] + steps[1:]), 1e-300) + 1e-300)
    a, b, c = sizes[:-2], sizes[1:-1], sizes[2:]
    longest, shortest = np.maximum(np.maximum(a, b), c), np.minimum(np.minimum(a, b), c)
    same_way, most = np.sign(turns[:-1]) * turns[1:] > 0, np.maximum(np.abs(bending[:-1]), np.abs(bending[1:]))
    doubt = np.minimum(8 * noise / np.maximum(shortest * longest, 1e-300), 0.3 * most)
    circular = (np.abs(np.diff(bending)) < 0.01 * most + doubt) & (longest * most < 2 * np.sin(_STEP / 2))
    span = steps[:-2] + steps[1:-1] + steps[2:]
    stretch = dot(span, steps[1:-1]) / np.maximum(b * b, 1e-300)
    # Even steps make triangles of equal area, in any view.
    even = np.abs(np.diff(turns)) < 0.01 * np.abs(turns[1:]) + np.minimum(4 * noise * longest, 0.2 * np.abs(turns[1:]))
    return same_way & circular, same_way & even & (stretch > 1 + 2 * np.cos(_STEP)) & (stretch < 3 + 8 * noise / b)


def _pieced(points: Points, count: int, is_loop: bool, arcs: list[tuple[int, int, Arc]]) -> Contour:
    """A polyline of `count` sides, with arcs in place of some runs of its points."""
    arcs.sort(key=lambda each: each[0])
    place = begin = arcs[0][0] * is_loop
    contour: Contour = []
    for first, last, arc in arcs:
        contour += [points[place : first + 1], arc] if first > place else [arc]
        place = last
    return [*contour, points[place : begin + count + 1]] if place < begin + count else contour


def _fitted(
    points: Points, first: Indices, last: Indices, whole: Mask, noise: float, ellipses: bool
) -> list[Arc | None]:
    """For each run of points, the arc that passes through them all, if one does."""
    counts = last - first + 1
    run, index = expanded(first, counts)
    starts = np.cumsum(counts) - counts
    total, most, least = (partial(each.reduceat, indices=starts) for each in (np.add, np.maximum, np.minimum))
    # As complex numbers, a turn with a change of size is a product.
    z = points[index, 0] + 1j * points[index, 1]
    middle = total(z) / counts
    size = most(_size(z - middle[run]))
    local = (z - middle[run]) / size[run]
    x, y = local.real, local.imag
    terms = np.column_stack([x * x, x * y, y * y, x, y])
    xx, xy, yy = total(terms[:, :3]).T
    pull, skew = total(local * (x * x + y * y)), np.maximum(2 * (xx * yy - xy * xy), 1e-30)
    centre = (yy * pull.real - xy * pull.imag + 1j * (xx * pull.imag - xy * pull.real)) / skew
    radii = _size(local - centre[run])
    radius = total(radii) / counts
    # A gentle curve is within any share of its huge radius, so its own bulge has a say too.
    good = most(radii) - least(radii) <= _OFF * np.minimum(radius, 4 / radius) + np.minimum(
        2 * noise / size, _OFF * radius / 2
    )
    major, ratio = radius + 0j, np.ones(len(counts))
    if ellipses and len(rows := np.flatnonzero(~good & (counts >= 7))):
        normal = total(terms[:, :, None] * terms[:, None])[rows] + 1e-14 * np.eye(5)
        good[rows], centre[rows], major[rows], ratio[rows] = _ellipses(
            np.linalg.solve(normal, total(terms)[rows, :, None])[..., 0]
        )
    seen = (local - centre[run]) / major[run]
    seen = seen.real + 1j * seen.imag / ratio[run]
    angles = np.arctan2(seen.imag, seen.real)
    steps = wrapped(np.diff(angles, append=0))
    steps[starts + counts - 1] = steps[starts]
    sweep, longest, shortest = total(steps) - steps[starts], most(np.abs(steps)), least(np.abs(steps))
    good &= (longest <= _STEP) & (most(np.abs(_size(seen) - 1)) <= 2 * _OFF) & (np.abs(sweep) >= 0.1)
    # Any even trapezium has a circle through its corners.
    good &= (counts > 4) | ((longest <= 1.02 * shortest) & (shortest >= np.radians(12)))
    # Each is turned and scaled by a hair, so that its ends are exactly the polyline's and contours stay closed.
    ends = np.array([starts, starts + counts - 1])
    ours = centre + major * (np.cos(angles[ends]) + 1j * ratio * np.sin(angles[ends]))
    open_ = ~whole & (ours[0] != ours[1])
    change = np.where(open_, np.diff(local[ends], axis=0)[0] / np.where(open_, ours[1] - ours[0], 1), 1)
    good &= _size(change - 1) <= 2 * _OFF
    centre = middle + size * np.where(whole, centre, local[starts] + change * (centre - ours[0]))
    centres, majors = (np.column_stack([each.real, each.imag]) for each in (centre, size * change * major))
    numbers = np.column_stack([ratio, angles[starts] * ~whole, np.where(whole, math.tau, sweep)]).tolist()
    return [Arc(centres[row], majors[row], *numbers[row]) if fits else None for row, fits in enumerate(good.tolist())]


def _size(z: NDArray[np.complexfloating]) -> Floats:
    return np.hypot(z.real, z.imag)


def _ellipses(conics: Floats) -> tuple[Mask, NDArray[np.complexfloating], NDArray[np.complexfloating], Floats]:
    """For (n, 5) conics ax² + bxy + cy² + dx + ey = 1: which are ellipses, their centres, major axes and ratios."""
    forms = (conics[:, [0, 1, 1, 2]] * (1, 0.5, 0.5, 1)).reshape(-1, 2, 2)
    values = np.linalg.eigvalsh(forms)
    closed = values[:, 0] > 1e-5 * np.abs(values[:, 1])
    forms[~closed] = np.eye(2)
    values, axes = np.linalg.eigh(forms)
    centres = np.linalg.solve(-2 * forms, conics[:, 3:, None])[..., 0]
    majors = axes[:, :, 0] * np.sqrt((1 + dot(centres, apply(forms, centres))) / values[:, 0])[:, None]
    return closed, centres @ (1, 1j), majors @ (1, 1j), np.sqrt(values[:, 0] / values[:, 1])


def contours_of(paper: Marks, layer: str) -> list[Contour]:
    """A layer's lines, as files get them."""
    lines = paper.lines.get(layer, [])
    if paper.arcs and layer in ("visible", "hidden", "tangent", "notes"):
        return contours(lines, 3e-7 * max(paper.width, paper.height))
    return [[each] for each in lines]
