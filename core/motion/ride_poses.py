"""The poses of travellers on a ride: in each of its frames, or at any distances along its path."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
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
from .key_poses import KeyPoses
from .profiles import Profile
from .rides import STEERED, Ride, blending, looking_at, with_roll

# A ride that overruns a whole frame by less than this, as rounding makes it, needs no further key.
_OVERRUN = 1e-6


@dataclass(frozen=True)
class Facing:
    """How travellers are turned. `targets` is (frames, 3), `end` a (4, 4), and `poses` fractions with (4, 4)s."""

    orientation: str = "level"
    tilt: bool = True
    roll: float = 0.0
    bank: float = 0.0
    turns: int = 0
    targets: Floats | None = None
    end: Transform | None = None
    poses: tuple[Floats, Transform] | None = None
    fps: float = 24.0
    gravity: float = 9.81

    def __post_init__(self) -> None:
        one_of(self.orientation, "orientation", get_args(Orientation))
        number(self.roll, "roll")
        if not 0 <= number(self.bank, "bank") <= np.pi / 2:
            raise GeometryError(f"bank must be from 0° to 90°, got {np.degrees(self.bank):g}°")

    @property
    def steering(self) -> str:
        """The orientation of the path's own headings, which offsets are measured in."""
        return self.orientation if self.orientation in STEERED else "level"

    def key_poses(self, start: Floats, closed: bool) -> KeyPoses:
        """Those of a body that is now turned as the (3, 3) `start`, which may mirror."""
        assert self.poses is not None
        return KeyPoses(self.poses[0], _handed_like(start, self.poses[1]), closed)


@dataclass(frozen=True)
class Traveller:
    """start: the (3, 3) that it is turned by now. axes: from `body_axes`. offset: to the right, ahead and above.

    shape: its points in its own axes, which it stands on if there is a ground.
    """

    start: Floats = field(default_factory=lambda: np.eye(3))
    axes: Floats = field(default_factory=lambda: np.eye(3))
    offset: Floats | None = None
    shape: Points | None = None


@dataclass
class Stations:
    """n places of one car on a ride: the share of the journey made, the distance, and the path's frame and bank."""

    shares: Floats
    distances: Floats
    positions: Points
    headings: Floats
    banks: Floats | None = None

    def offset_of(self, point: Floats) -> Floats:
        """Where `point` is from the first place: to the right, ahead and above."""
        return (point - self.positions[0]) @ self.headings[0]


def frame_count(steps: float) -> int:
    """How many frames have keys when a ride takes `steps` frame steps, the arrival included."""
    return int(np.ceil(steps - _OVERRUN)) + 1


class RidePoses:
    """`ride` over `steps` frame steps. `grounds` has one ground for all places, or one for each frame."""

    def __init__(self, ride: Ride, steps: float, facing: Facing, grounds: Sequence[Ground] = ()) -> None:
        self.ride, self.steps, self.facing, self.grounds = ride, steps, facing, grounds
        # The distances at which a traveller found no ground, and whether any ever found some.
        self.off_ground: list[float] = []
        self.has_stood = False
        self._steady_banks: Profile | None = None

    def in_frames(
        self, lags: Sequence[float] = (0.0,), changes: Sequence[tuple[Ride, Transform]] = ()
    ) -> list[Stations]:
        """The stations of cars that each trail the first by one of `lags`.

        A path that moves has `changes`: the ride as it is in each frame, and a motion on top of that.
        """
        ride, count = self.ride, frame_count(self.steps)
        shares = ride.shares(np.arange(count) / self.steps)
        behind = ride.sense * np.array(lags)[:, None]
        distances = np.empty((len(lags), count))
        positions: Points = np.empty((len(lags), count, 3))
        headings: Floats = np.empty((len(lags), count, 3, 3))
        for shape in dict.fromkeys(each for each, _ in changes) or [ride]:
            rows = [each is shape for each, _ in changes] or slice(None)
            distances[:, rows] = shape.distances_at(shares[rows]) - behind
            points, turns = shape.frames(distances[:, rows], self.facing.steering, self.facing.tilt)
            positions[:, rows], headings[:, rows] = points.reshape(len(lags), -1, 3), turns.reshape(len(lags), -1, 3, 3)
        if changes:
            drifts = np.array([drift for _, drift in changes])
            positions, headings = map_points(drifts, positions), drifts[:, :3, :3] @ headings
        cars = [Stations(shares, *each) for each in zip(distances, positions, headings, strict=True)]
        if self.facing.bank:
            for car in cars:
                car.banks = self._banks(car.distances, car.headings, self.facing.fps, ride.loops)
        return cars

    def at(self, distances: Floats, lag: float = 0.0) -> Stations:
        """The stations of a car that trails by `lag`, at its own distances. It banks as at the ride's mean speed."""
        ride = self.ride
        first, last = ride.distances_at(np.array([0.0, 1.0]))
        shares = np.clip((distances + ride.sense * lag - first) / (last - first), 0, 1)
        positions, headings = ride.frames(distances, self.facing.steering, self.facing.tilt)
        banks = self._banks_along()(distances) if self.facing.bank else None
        return Stations(shares, distances, positions, headings, banks)

    def _banks_along(self) -> Profile:
        if self._steady_banks is None:
            total = self.ride.arc.total
            steps = self.steps * total / self.ride.length
            count = max(round(steps), 3)
            distances = np.linspace(0, total, count + 1)[:: self.ride.sense]
            headings = self.ride.headings(distances, self.facing.steering, self.facing.tilt)
            banks = self._banks(distances, headings, self.facing.fps * count / steps, self.ride.path.closed, total)
            self._steady_banks = Profile(total, banks[:: self.ride.sense], self.ride.path.closed)
        return self._steady_banks

    def _banks(self, distances: Floats, headings: Floats, fps: float, loops: bool, lap: float | None = None) -> Floats:
        gravity, limit = self.facing.gravity, self.facing.bank
        if not loops:
            return self.ride.banks(distances, headings, fps, gravity, limit, lap=0.0)
        # A loop's last place repeats its first, and must not count twice in the smoothing.
        banks = self.ride.banks(distances[:-1], headings[:-1], fps, gravity, limit, lap)
        return np.append(banks, banks[0])

    def poses(self, stations: Stations, traveller: Traveller) -> Transform:
        """The (n, 4, 4) of a traveller at these stations."""
        positions, headings = stations.positions, stations.headings
        if traveller.offset is not None:
            positions = positions + headings @ traveller.offset
        if self.grounds and traveller.shape is not None:
            positions, headings = self._standing(stations, positions, traveller.shape, traveller)
        if self.facing.orientation not in STEERED:
            headings = self._free_headings(stations, positions, traveller)
        if stations.banks is not None:
            headings = with_roll(headings, self.facing.roll + stations.banks)
        elif self.facing.roll:
            headings = with_roll(headings, self.facing.roll)
        return from_parts(headings @ traveller.axes, positions)

    def _free_headings(self, stations: Stations, positions: Points, traveller: Traveller) -> Floats:
        """Those of the orientations that the path has no say in."""
        facing, start = self.facing, traveller.start
        if facing.targets is not None:
            return looking_at(positions, facing.targets, self.ride.loops)
        if facing.poses is not None:
            turns = facing.key_poses(start, self.ride.path.closed)(stations.distances / self.ride.arc.total)
        elif facing.end is not None:
            turns = blending(start, _handed_like(start, facing.end), stations.shares, facing.turns) @ start
        else:
            turns = np.broadcast_to(start, stations.headings.shape)
        return turns @ traveller.axes.T

    def _standing(
        self, stations: Stations, positions: Points, shape: Points, traveller: Traveller
    ) -> tuple[Points, Floats]:
        orientation, headings = self.facing.orientation, stations.headings
        if orientation in STEERED:
            feet = ground.feet_of(shape @ traveller.axes.T, self.ride.path.size)
        else:
            feet = ground.feet_of(shape @ traveller.start.T, self.ride.path.size)
            headings = np.broadcast_to(np.eye(3), headings.shape)
        parts = zip(self.grounds, *(np.split(each, len(self.grounds)) for each in (positions, headings)), strict=True)
        tilts = orientation in STEERED and orientation != "upright"
        stood = [ground.stand(under, feet, places, turns, tilts) for under, places, turns in parts]
        positions, headings, found = map(np.concatenate, zip(*stood, strict=True))
        self.off_ground += stations.distances[~found].tolist()
        self.has_stood = self.has_stood or bool(found.any())
        return positions, headings


def _handed_like(start: Floats, poses: Transform) -> Floats:
    """The (..., 3, 3) turns of (..., 4, 4) poses, mirrored in X where that makes them mirror as `start` does."""
    turns = nearest_rotation(poses[..., :3, :3], mirror=True)
    turns[..., 0] *= np.sign(np.linalg.det(turns @ start))[..., None]
    return turns


def bottom_centre(points: Points) -> Floats:
    """The middle of the base of the box round (n, 3) points."""
    low, high = bounds(points)
    return np.append((low + high)[:2] / 2, low[2])
