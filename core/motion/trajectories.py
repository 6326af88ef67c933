"""Recorded motion, and its poses at a scene's frames."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from .. import quaternions
from ..array_types import ArrayLike, Floats, Points, Transform
from ..checks import affine, finite, refuse
from ..rotations import nearest_rotation
from ..transforms import from_parts
from ..vectors import bounds, length, normalised
from . import frames

# Beyond this many units float32 loses millimetres.
_FAR = 1e4
# A pause counts as a gap from this many usual steps.
_GAP_STEPS = 5
# Times from this size are nanoseconds.
_NANOSECONDS = 1e16
# A pose that is this share of a frame early still has that frame.
_ALMOST = 1e-4
# A step that is less than this share of the usual one is standing still.
_STILL = 1e-3


@dataclass
class Trajectory:
    """(n, 3) positions, with (n, 4) unit quaternions and (n,) rising times where the record has them.

    Times are seconds since `epoch`, which is in nanoseconds, or frames if `in_frames`.
    `likely_up` is the axis that seems to be up, if that is not Z.
    """

    positions: Points
    quaternions: Floats | None = None
    times: Floats | None = None
    epoch: int = 0
    in_frames: bool = False
    likely_up: str | None = None

    @classmethod
    def from_poses(cls, times: ArrayLike | None, poses: ArrayLike) -> Trajectory:
        """From (n,) seconds, or nanoseconds as whole numbers of 1e16 and more, and (n, 4, 4) poses."""
        matrices = affine(finite(poses, "poses", (-1, 4, 4), batch=False), "poses")
        refuse(len(matrices) == 0, "poses is empty; a trajectory needs at least one")
        refuse(np.linalg.det(matrices[:, :3, :3]) <= 0, "the pose{at} is flat or mirrored, so it is no rotation")
        turns = quaternions.from_matrix(nearest_rotation(matrices[:, :3, :3]))
        if times is None:
            return cls(matrices[:, :3, 3], turns)
        seconds = finite(times, "times", (len(matrices),), batch=False)
        if abs(seconds[0]) >= _NANOSECONDS:
            stamps = np.asarray(times).astype(np.int64)
            seconds, epoch = (stamps - stamps[0]) / 1e9, int(stamps[0])
        else:
            seconds, epoch = seconds - seconds[0], nanoseconds(seconds[0])
        refuse(np.diff(seconds, prepend=0) < 0, "times{at} runs backwards")
        return cls(matrices[:, :3, 3], turns, seconds, epoch)

    def turned(self, turn: Floats) -> Trajectory:
        """The same motion in a world that has been turned by a (3, 3)."""
        turns = self.quaternions
        if turns is not None:
            turns = quaternions.product(quaternions.from_matrix(turn), turns)
        return replace(self, positions=self.positions @ turn.T, quaternions=turns, likely_up=None)

    def offset(self) -> Floats:
        """What to take off coordinates that are too far out for float32: a round number, or zero."""
        low, high = bounds(self.positions)
        from_zero = np.maximum(low, -high)
        return np.where(from_zero > max(_FAR, (high - low).max()), np.round(self.positions[0]), 0.0)

    def gaps(self, fps: float) -> Floats:
        """The (n, 2) times between which nothing was recorded for more than two frames."""
        if self.times is None or self.in_frames or len(self.times) < 3:
            return np.empty((0, 2))
        steps = np.diff(self.times)
        usual = np.median(steps[steps > 0]) if steps.any() else 0
        rows = np.flatnonzero(steps > max(_GAP_STEPS * usual, 2 / fps))
        return np.column_stack([self.times[rows], self.times[rows + 1]])

    def frames(self, fps: float) -> Floats:
        """When each pose was taken, in frames from the first."""
        if self.times is None:
            return np.arange(len(self.positions), dtype=float)
        return (self.times - self.times[0]) * (1 if self.in_frames else fps)

    def sampled(self, fps: float, offset: Floats) -> Transform:
        """A (frames, 4, 4) pose for each whole frame, less `offset`. Without rotations, Y leads along the path."""
        taken = self.frames(fps)
        # Of poses with one stamp, the last holds.
        rows = np.flatnonzero(np.diff(taken, append=np.inf) > 0)
        wanted = np.arange(int(taken[-1] + _ALMOST) + 1)
        place = np.interp(wanted, taken[rows], np.arange(len(rows)))
        before, after, share = rows[place.astype(int)], rows[np.ceil(place).astype(int)], place % 1
        start, end = self.positions[before] - offset, self.positions[after] - offset
        positions = start + share[:, None] * (end - start)
        if self.quaternions is None:
            return from_parts(_along(positions), positions)
        turns = quaternions.slerp(self.quaternions[before], self.quaternions[after], share)
        return from_parts(quaternions.to_matrix(turns), positions)


def nanoseconds(seconds: float) -> int:
    """By its shortest decimal form, which is how a file had it."""
    return int(Decimal(repr(float(seconds))).scaleb(9))


def _along(positions: Points) -> Floats:
    """Level (n, 3, 3) headings along points. One that stands still keeps its heading."""
    steps = length(np.diff(positions, axis=0))
    moved = np.append(True, steps > _STILL * steps.mean()) if len(steps) else np.ones(1, bool)
    points = positions[moved]
    if len(points) < 2:
        return np.tile(np.eye(3), (len(positions), 1, 1))
    chords = normalised(np.diff(points, axis=0))
    # The slight weight gives a direction even where the path turns straight back.
    tangents = np.vstack([chords[:1], chords[:-1] + 1.000001 * chords[1:], chords[-1:]])
    distances = np.append(0, np.cumsum(length(np.diff(points, axis=0))))
    track = frames.Track(distances, points, normalised(tangents), np.zeros_like(points), False)
    return frames.headings(track.tangents, frames.level_ups(track))[np.cumsum(moved) - 1]
