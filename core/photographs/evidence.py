"""The lines and points that were marked in a photograph, and how far cameras are from explaining them.

Cameras come in batches, so that one call tries many starts, or gives all the slopes of one. Their axes are OpenCV's.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..array_types import ArrayLike, Floats
from ..checks import GeometryError, finite, one_of
from ..vectors import TINY, length
from ..views import Size
from . import radial

AXES = ("X", "Y", "Z")
# The columns of a camera's numbers.
SHIFT, LOG_FOCAL, CENTRE, K1 = slice(0, 3), 3, slice(4, 6), 6
NUMBERS = 7
# A point that is behind the eye is taken to be this near in front, which makes its error huge.
_LEAST_DEPTH = 1e-3


class Cameras(NamedTuple):
    """(..., 3, 3) turns from the world to the camera, and (..., NUMBERS) other unknowns."""

    turns: Floats
    numbers: Floats

    def at(self, rows: int | ArrayLike) -> Cameras:
        index = np.asarray(rows, int)
        return Cameras(self.turns[index], self.numbers[index])


class Evidence:
    """Places in the picture count from its middle, in halves of its longer side. The points' spread is about one."""

    def __init__(
        self, size: Size, lines: Mapping[str, ArrayLike] | None, points: ArrayLike | None, pixels: ArrayLike | None
    ) -> None:
        self.middle, self.unit = (np.array(size) - 1) / 2, max(size) / 2
        by_axis = _lines_by_axis({} if lines is None else lines)
        self.axes = np.repeat(np.arange(3), [len(each) for each in by_axis])
        self.ends = (np.concatenate(by_axis) - self.middle) / self.unit
        self._halves = (self.ends[:, 1] - self.ends[:, 0]) / 2
        self._middles = self.ends[:, 0] + self._halves
        if (points is None) != (pixels is None):
            raise GeometryError("points and pixels go together: give the pixel at which each point is seen")
        self.world = _rows(points, "points", (3,))
        self.places = (_rows(pixels, "pixels", (2,)) - self.middle) / self.unit
        if len(self.world) != len(self.places):
            raise GeometryError(f"there are {len(self.world)} points and {len(self.places)} pixels; give one for each")
        if len(self.places) > 2 and not np.ptp(self.places, axis=0).any():
            raise GeometryError("the pixels are all the same; give the one at which each point is seen")
        self.origin: Floats = np.zeros(3)
        self.spread = 0.0
        if len(self.world):
            self.origin = self.world.mean(axis=0)
            self.spread = float(length(self.world - self.origin).max())
        # One point alone says only where the camera is, and any camera can be put there.
        used = len(self.world) if self.spread else 0
        self.points, self.seen = (self.world[:used] - self.origin) / (self.spread or 1), self.places[:used]
        self.count = len(self.axes) + 2 * used
        if not (has_length := self._halves.any(axis=1)).all():
            raise GeometryError(f"{self.name_of(int(has_length.argmin()))} has no length; give it two different ends")

    def errors(self, cameras: Cameras, is_distorted: bool) -> Floats:
        """(..., count). A line's is how far its ends are off the way to its vanishing point. A point has two."""
        numbers = cameras.numbers[..., None, :]
        focal, centre = np.exp(numbers[..., LOG_FOCAL, None]), numbers[..., CENTRE]
        k1 = numbers[..., K1, None] if is_distorted else None
        if not len(self.points):
            return self._line_errors(cameras.turns, focal, centre, k1)
        local = self.points @ cameras.turns.swapaxes(-1, -2) + numbers[..., SHIFT]
        ideal = local[..., :2] / np.maximum(local[..., 2:], _LEAST_DEPTH)
        off = (ideal if k1 is None else radial.distorted(ideal, k1)) * focal + centre - self.seen
        of_lines = self._line_errors(cameras.turns, focal, centre, k1)
        return np.concatenate([of_lines, off.reshape(*off.shape[:-2], -1)], axis=-1)

    def _line_errors(self, turns: Floats, focal: Floats, centre: Floats, k1: Floats | None) -> Floats:
        middles, halves = self._middles - centre, self._halves
        if k1 is not None:
            first, last = (radial.undistorted((self.ends[:, end] - centre) / focal, k1) * focal for end in (0, 1))
            # The errors stay in the photograph's own pixels, or a lens that shrinks the picture would fit best.
            middles, halves = (first + last) / 2, (last - first) * (length(halves) / length(last - first))[..., None]
        ways = turns.take(self.axes, axis=-1)
        x = focal[..., 0] * ways[..., 0, :] - middles[..., 0] * ways[..., 2, :]
        y = focal[..., 0] * ways[..., 1, :] - middles[..., 1] * ways[..., 2, :]
        return (halves[..., 0] * y - halves[..., 1] * x) / (np.hypot(x, y) + TINY)

    def distances(self, errors: Floats) -> Floats:
        """In pixels: one for each line, and then one for each point."""
        lines = len(self.axes)
        return np.concatenate([np.abs(errors[:lines]), np.hypot(errors[lines::2], errors[lines + 1 :: 2])]) * self.unit

    def name_of(self, row: int) -> str:
        """Of one of the `distances`, counted from 1 as a user would."""
        if row >= len(self.axes):
            return f"point {row - len(self.axes) + 1}"
        return f"{AXES[self.axes[row]]} line {int((self.axes[: row + 1] == self.axes[row]).sum())}"


def _rows(value: ArrayLike | None, name: str, shape: tuple[int, ...]) -> Floats:
    if value is None or (isinstance(value, list | tuple | np.ndarray) and not len(value)):
        return np.empty((0, *shape))
    return finite(value, name, shape).reshape(-1, *shape)


def _lines_by_axis(lines: Mapping[str, ArrayLike]) -> list[Floats]:
    if not isinstance(lines, Mapping):
        raise GeometryError(f'lines must map "X", "Y" or "Z" to segments, got {lines!r:.80}')
    for axis in lines:
        one_of(axis, "the axis of lines", AXES)
    return [_rows(lines.get(axis), f"the {axis} lines", (2, 2)) for axis in AXES]
