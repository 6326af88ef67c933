"""A ride cut into frames: the pose of each traveller in each one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from ..array_types import Floats, Points, Transform
from ..checks import GeometryError, number, one_of
from ..choices import Orientation
from ..rotations import nearest_rotation
from ..transforms import from_parts, map_points
from ..vectors import bounds
from . import ground
from .ground import Ground
from .rides import STEERED, Ride, blending, looking_at, with_roll


@dataclass(frozen=True)
class Facing:
    """How travellers are turned. `targets` is (frames, 3), and `end` a (4, 4)."""

    orientation: str = "level"
    tilt: bool = True
    roll: float = 0.0
    bank: float = 0.0
    turns: int = 0
    targets: Floats | None = None
    end: Transform | None = None
    fps: float = 24.0
    gravity: float = 9.81


def frame_count(steps: float) -> int:
    """How many frames have keys when a ride takes `steps` frame steps, the arrival included."""
    return int(np.ceil(steps - 1e-6)) + 1


class RidePoses:
    """`ride` over `steps` frame steps, for cars that each trail the first by one of `lags`.

    A path that moves has `changes`: the ride as it is in each frame, and a motion on top of that.
    `grounds` has one ground for all frames, or one for each.
    """

    def __init__(
        self,
        ride: Ride,
        steps: float,
        facing: Facing,
        lags: Sequence[float] = (0.0,),
        changes: Sequence[tuple[Ride, Transform]] = (),
        grounds: Sequence[Ground] = (),
    ) -> None:
        one_of(facing.orientation, "orientation", get_args(Orientation))
        if not 0 <= number(facing.bank, "bank") <= np.pi / 2:
            raise GeometryError(f"bank must be from 0° to 90°, got {np.degrees(facing.bank):g}°")
        self.ride, self.facing, self.grounds = ride, facing, grounds
        count = frame_count(steps)
        self.shares = ride.shares(np.arange(count) / steps)
        self.off_ground = np.zeros(count, bool)
        behind = np.multiply(lags, -1 if ride.timing.reverse else 1)[:, None]
        orientation = facing.orientation if facing.orientation in STEERED else "level"
        self.distances = np.empty((len(lags), count))
        self.positions: Floats = np.empty((len(lags), count, 3))
        self.headings: Floats = np.empty((len(lags), count, 3, 3))
        for shape in dict.fromkeys(each for each, _ in changes) or [ride]:
            rows = [each is shape for each, _ in changes] or slice(None)
            self.distances[:, rows] = distances = shape.distances_at(self.shares[rows]) - behind
            positions, headings = shape.frames(distances, orientation, facing.tilt)
            self.positions[:, rows] = positions.reshape(len(lags), -1, 3)
            self.headings[:, rows] = headings.reshape(len(lags), -1, 3, 3)
        if changes:
            drifts = np.array([drift for _, drift in changes])
            self.positions, self.headings = map_points(drifts, self.positions), drifts[:, :3, :3] @ self.headings

    def offset_of(self, car: int, point: Floats) -> Floats:
        """Where `point` is from the car's start: to the right, ahead and above."""
        return (point - self.positions[car, 0]) @ self.headings[car, 0]

    def poses(
        self, car: int, start: Floats, axes: Floats, offset: Floats | None = None, shape: Points | None = None
    ) -> Transform:
        """The (frames, 4, 4) of a body that is now turned as the (3, 3) `start`. See `body_axes`.

        `shape` is its points in its own axes, which it stands on if there is a ground.
        """
        facing, headings = self.facing, self.headings[car]
        positions = self.positions[car] if offset is None else self.positions[car] + headings @ offset
        roll = number(facing.roll, "roll") + (self._banks(car) if facing.bank else np.zeros(1))
        if self.grounds and shape is not None:
            positions, headings = self._standing(positions, headings, shape, start, axes)
        if facing.orientation == "target":
            assert facing.targets is not None
            headings = looking_at(positions, facing.targets, self.ride.loops)
        elif facing.orientation == "blend":
            assert facing.end is not None
            end = nearest_rotation(facing.end[:3, :3], mirror=True)
            end[:, 0] *= np.sign(np.linalg.det(end @ start))
            headings = blending(start, end, self.shares, facing.turns) @ start @ axes.T
        elif facing.orientation == "keep":
            headings = np.broadcast_to(start @ axes.T, headings.shape)
        return from_parts((with_roll(headings, roll) if roll.any() else headings) @ axes, positions)

    def _standing(
        self, positions: Points, headings: Floats, shape: Points, start: Floats, axes: Floats
    ) -> tuple[Points, Floats]:
        orientation = self.facing.orientation
        feet = ground.feet_of(shape @ (axes if orientation in STEERED else start).T, self.ride.path.size)
        if orientation not in STEERED:
            headings = np.broadcast_to(np.eye(3), headings.shape)
        parts = zip(self.grounds, *(np.split(each, len(self.grounds)) for each in (positions, headings)), strict=True)
        tilts = orientation in STEERED and orientation != "upright"
        stood = [ground.stand(under, feet, places, turns, tilts) for under, places, turns in parts]
        positions, headings, found = map(np.concatenate, zip(*stood, strict=True))
        self.off_ground |= ~found
        return positions, headings

    def _banks(self, car: int) -> Floats:
        # A loop's last key repeats its first, and must not count twice in the smoothing.
        once = slice(None, -1 if self.ride.loops else None)
        facing = self.facing
        banks = self.ride.banks(
            self.distances[car, once], self.headings[car, once], facing.fps, facing.gravity, facing.bank
        )
        return np.append(banks, banks[0]) if self.ride.loops else banks


def bottom_centre(points: Points) -> Floats:
    """The middle of the base of the box round (n, 3) points."""
    low, high = bounds(points)
    return np.append((low + high)[:2] / 2, low[2])
