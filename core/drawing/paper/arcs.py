"""Circles, ellipses and their arcs, and the unbroken lines that they are part of."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...array_types import Floats, Points

# A polygon turns by more than this at a corner, so a hexagon or an octagon stays what it is.
LONGEST_STEP = np.radians(31)
# One cubic follows an arc of this angle to within 5e-6 of the radius.
_CUBIC_SWEEP = math.pi / 4 + 1e-9
# In millimetres on the paper.
_SAME_PLACE = 1e-6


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
        angle = self.start + share * self.sweep
        cos, sin = math.cos(angle), math.sin(angle)
        on_major, on_minor = cos - along * sin, (sin + along * cos) * self.ratio
        x, y = self.centre.tolist()
        dx, dy = self.major.tolist()
        return x + on_major * dx - on_minor * dy, y + on_major * dy + on_minor * dx

    def at(self, shares: Iterable[float]) -> Points:
        return np.array([self.point(share) for share in shares])

    def beziers(self) -> Iterator[tuple[float, ...]]:
        """The two handles and the end of each of a chain of cubics."""
        count = math.ceil(abs(self.sweep) / _CUBIC_SWEEP)
        reach = 4 / 3 * math.tan(self.sweep / count / 4)
        for step in range(count):
            start, end = step / count, (step + 1) / count
            yield *self.point(start, reach), *self.point(end, -reach), *self.point(end)


# One unbroken line: straight runs as (n, 2) points, and arcs, each starting where the last one ended.
Contour = list[Floats | Arc]


def ends_of(contour: Contour) -> tuple[Floats, Floats]:
    first, last = contour[0], contour[-1]
    start = first.at([0])[0] if isinstance(first, Arc) else first[0]
    end = last.at([1])[0] if isinstance(last, Arc) else last[-1]
    return start, end


def closes(contour: Contour) -> bool:
    """Whether it ends where it starts."""
    start, end = ends_of(contour)
    return bool(np.hypot(*(end - start)) < _SAME_PLACE)
