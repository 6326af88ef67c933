"""Functions of the progress along a path, as cubic Bézier pieces that an F-curve can hold.

Each piece is the cubic through four samples. It is tested between those, and halved until it is close enough.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import quaternions
from ..array_types import ArrayLike, Floats
from ..vectors import dot
from .paths import CORNER
from .rides import Ride

# From (n,) values of the progress to (n, channels).
Function = Callable[[Floats], Floats]

# A jump happens within this much progress on either side, which is as fine as float32 tells progress apart.
_JUMP = 1.2e-7
# No piece is longer than this at first, so that no feature slips between its samples.
_WIDEST = 1 / 16
# Halving ends at this many pieces. Only ground that is rough all over needs more.
_MOST_PIECES = 40_000
_SAMPLES = np.linspace(0, 1, 7)
_BERNSTEIN = np.array([(1 - _SAMPLES) ** (3 - k) * _SAMPLES**k * ways for k, ways in enumerate((1, 3, 3, 1))]).T
_TO_CONTROLS = np.linalg.inv(_BERNSTEIN[::2])


@dataclass(frozen=True)
class Table:
    """(n + 1,) rising `knots`, and the (n, 4, channels) control values of the pieces between them.

    One that `repeats` covers one lap, from 0 to 1. Others hold their ends.
    """

    knots: Floats
    controls: Floats
    repeats: bool = False

    def keys(self, channel: int) -> tuple[Floats, Floats, Floats]:
        """One channel's (n + 1, 2) points, left handles and right handles."""
        controls, thirds = self.controls[:, :, channel], np.diff(self.knots) / 3
        points = np.column_stack([self.knots, np.append(controls[:, 0], controls[-1, 3])])
        left, right = points.copy(), points.copy()
        left[1:] = np.column_stack([self.knots[1:] - thirds, controls[:, 2]])
        right[:-1] = np.column_stack([self.knots[:-1] + thirds, controls[:, 1]])
        left[0], right[-1] = 2 * points[0] - right[0], 2 * points[-1] - left[-1]
        return points, left, right

    def spread(self, channel: int) -> float:
        """How much a channel varies."""
        return float(np.ptp(self.controls[:, :, channel]))

    def mapped(self, linear: Floats, offset: ArrayLike = 0.0) -> Table:
        """The table of linear @ values + offset."""
        return replace(self, controls=self.controls @ linear.T + np.asarray(offset))


def knots_along(ride: Ride, first: float, last: float, shift: float = 0.0) -> Floats:
    """Knots from `first` to `last`, with one at each joint of the path, and two at a corner.

    They are for a traveller who is `shift` further along than the progress says.
    """
    before, angles = ride.path.joints()
    joints = ride.arc.distance(np.round(before)) / ride.arc.total
    corners = joints[angles > CORNER]
    inner = np.concatenate([joints[angles <= CORNER], corners - _JUMP, corners + _JUMP, [0, 1]]) - shift
    if ride.path.closed:
        inner = (inner % 1 + np.arange(np.floor(first), np.ceil(last))[:, None]).ravel()
    inner = np.unique(inner[(inner > first + _JUMP) & (inner < last - _JUMP)])
    inner = inner[np.diff(inner, prepend=first) > _JUMP]
    return np.concatenate([[first], inner, [last]])


def fitted(function: Function, knots: Floats, tolerance: ArrayLike, repeats: bool, is_rotation: bool = False) -> Table:
    """The table that keeps within `tolerance`, one for all channels or one for each, and has at least these knots.

    With `is_rotation` the channels are a quaternion, whose sign the function may choose as it likes.
    """
    cuts = np.ceil(np.diff(knots) / _WIDEST).astype(int)
    pieces = np.repeat(np.arange(len(cuts)), cuts)
    within = np.arange(len(pieces)) - np.repeat(np.cumsum(cuts) - cuts, cuts)
    starts = knots[pieces] + np.diff(knots)[pieces] * within / cuts[pieces]
    ends = np.append(starts[1:], knots[-1])
    kept_starts: list[Floats] = []
    kept_controls: list[Floats] = []
    while len(starts):
        controls, errors = _pieces(function, starts, ends, is_rotation)
        is_jump = ends - starts < 3 * _JUMP * np.maximum(np.abs(ends), 1)
        controls[is_jump] = np.linspace(controls[is_jump, 0], controls[is_jump, 3], 4, axis=1)
        good = is_jump | (errors <= np.asarray(tolerance)).all(axis=1)
        if sum(map(len, kept_starts)) + len(starts) > _MOST_PIECES:
            good[:] = True
        kept_starts.append(starts[good])
        kept_controls.append(controls[good])
        middles = (starts + ends)[~good] / 2
        starts, ends = np.append(starts[~good], middles), np.append(middles, ends[~good])
    starts = np.concatenate(kept_starts)
    order = np.argsort(starts)
    controls = np.concatenate(kept_controls)[order]
    if is_rotation:
        flips = np.where(dot(controls[:-1, 3], controls[1:, 0]) < 0, -1.0, 1.0)
        controls[1:] *= np.cumprod(flips)[:, None, None]
    return Table(np.append(starts[order], knots[-1]), controls, repeats)


def _pieces(function: Function, starts: Floats, ends: Floats, is_rotation: bool) -> tuple[Floats, Floats]:
    """The (n, 4, channels) controls of the cubics, and their (n, channels) errors."""
    places = starts[:, None] + (ends - starts)[:, None] * _SAMPLES
    values = function(places.ravel()).reshape(*places.shape, -1)
    if is_rotation:
        values = quaternions.continuous(values)
    controls = _TO_CONTROLS @ values[:, ::2]
    return controls, np.abs(_BERNSTEIN @ controls - values).max(axis=1)


def locations(poses: Function, knots: Floats, reach: float, repeats: bool) -> Table:
    """The origins of a function that gives (n, 4, 4), to within the distance `reach`."""
    return fitted(lambda progress: poses(progress)[:, :3, 3], knots, reach / 2, repeats)


def rotations(poses: Function, knots: Floats, angle: float, repeats: bool) -> Table:
    """The quaternions of a function that gives rigid (n, 4, 4), to within `angle`."""
    return fitted(lambda progress: quaternions.from_matrix(poses(progress)), knots, angle / 4, repeats, True)


@dataclass(frozen=True)
class PoseTables:
    """A location and a quaternion, for each value of the progress."""

    location: Table
    rotation: Table

    @classmethod
    def fit(cls, poses: Function, knots: Floats, reach: float, angle: float, repeats: bool) -> PoseTables:
        return cls(locations(poses, knots, reach, repeats), rotations(poses, knots, angle, repeats))

    def under(self, matrix: Floats, turn: Floats) -> PoseTables:
        """With locations mapped by a (4, 4), and rotations turned by a (3, 3) rotation."""
        product = quaternions.product(quaternions.from_matrix(turn), np.eye(4)).T
        return PoseTables(self.location.mapped(matrix[:3, :3], matrix[:3, 3]), self.rotation.mapped(product))

    def then(self, turn: Floats) -> PoseTables:
        """For a body that is turned by a (3, 3) rotation in its own axes."""
        product = quaternions.product(np.eye(4), quaternions.from_matrix(turn)).T
        return PoseTables(self.location, self.rotation.mapped(product))
