"""A vehicle on a road, with the middle of its rear axles on the path, and the trailers that it tows.

A trailer's axle always moves straight towards its hitch, which makes it cut the corner along a tractrix.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..array_types import Floats, Mask, Points, Transform
from ..checks import GeometryError
from ..notices import notify
from ..transforms import from_parts, map_points
from ..vectors import apply, dot, length, normalised
from . import frames
from .ground import Ground
from .profiles import Profile
from .rides import Ride
from .vehicles import Body, Convoy, Vehicle

# The steering lock of the nimblest real vehicles, and the angle beyond which the front would slide round the back.
_USUAL_LOCK, _FULL_LOCK = np.radians(45), np.radians(60)
# Wheels within this share of their radius from the rear axles' middle are on it, and never steer.
_ON_THE_AXLE = 0.05
# On a circuit, a trailer has forgotten how it started after this many of its lengths. It is given so many laps at most.
_SETTLING, _MOST_LAPS = 25, 100
# Tilting a trailer about its hitch moves its wheels, so the ground is felt again.
_ROUNDS = 3


class RoadConvoy(Convoy):
    def __init__(self, ride: Ride, vehicles: Sequence[Vehicle], terrain: Ground | None, tilt: bool) -> None:
        super().__init__(ride, vehicles, terrain, tilt)
        self.bodies = [Body(at, np.zeros(3), list(range(len(each.hubs)))) for at, each in enumerate(vehicles)]
        self._check_bends()
        # For each trailer, the direction from its axles to its hitch.
        self._towed: dict[int, Profile] = {}
        for trailer in range(1, len(vehicles)):
            self._tow(trailer)

    def steers(self, body: int) -> Mask:
        vehicle = self.vehicles[body]
        return np.abs(vehicle.hubs[:, 1]) > _ON_THE_AXLE * vehicle.radii

    def poses(self, body: int, distances: Floats) -> Transform:
        if body == 0:
            positions, headings = self.ride.frames(distances, "level", self.tilt)
            return self.standing(self.vehicles[0].contacts, positions, headings, distances)
        return self._hanging(body, self.poses(body - 1, distances), normalised(self._towed[body](distances)), distances)

    def _check_bends(self) -> None:
        tangents = self.ride.path.bearing(self.ride.arc.parameter(self.grid))[0]
        bends = length(np.diff(tangents, axis=0)) / self.grid[1]
        row = int(bends.argmax())
        wheelbase = self.vehicles[0].wheelbase
        lock = np.arctan(wheelbase * bends[row])
        if lock <= _USUAL_LOCK:
            return
        bend = f"bend {self.ride.place(self.grid[row])} has a radius of {1 / bends[row]:.3g}, which is"
        if lock > _FULL_LOCK:
            raise GeometryError(
                f"the {bend} too tight for a wheelbase of {wheelbase:.3g}; "
                f"widen it to {wheelbase / np.tan(_FULL_LOCK):.3g} at least, or scale the curve up"
            )
        notify(f"The {bend} tight for a wheelbase of {wheelbase:.3g}: the wheels steer by {np.degrees(lock):.0f}°.")

    def _hitches(self, trailer: int, towing: Transform) -> Points:
        """Where a trailer's nose is, given the poses of what tows it."""
        ahead, own = self.vehicles[trailer - 1], self.vehicles[trailer]
        return map_points(towing, map_points(np.linalg.inv(ahead.frame) @ own.frame, own.nose))

    def _hanging(self, trailer: int, towing: Transform, forward: Floats, distances: Floats) -> Transform:
        """A trailer's poses, with its nose on the hitch and its wheels as near to the ground as that allows."""
        vehicle, hitches = self.vehicles[trailer], self._hitches(trailer, towing)
        headings = frames.headings(forward, towing[:, :3, 2])
        for _ in range(0 if self.terrain is None else _ROUNDS):
            positions = hitches - apply(headings, vehicle.nose)
            stood = self.standing(vehicle.contacts, positions, headings, distances)
            ups = stood[:, :3, 2]
            # The ground gives the roll. The pitch is what takes the wheels from the hitch down to it.
            middle = vehicle.contacts.mean(axis=0)
            gaps = dot(map_points(stood, middle) - positions - apply(headings, middle), ups)
            forward = normalised(headings[:, :, 1] - (gaps / (vehicle.nose[1] - middle[1]))[:, None] * ups)
            headings = frames.headings(forward, ups)
        return from_parts(headings, hitches - apply(headings, vehicle.nose))

    def _tow(self, trailer: int) -> None:
        vehicle, towing = self.vehicles[trailer], self.poses(trailer - 1, self.grid)
        hitches = self._hitches(trailer, towing)
        forward = self._pursuit(hitches, towing, vehicle.nose[1])
        if self.terrain is not None:
            # As the trailer rocks, its axles stay behind the point of its floor that is under the hitch.
            ups = self._hanging(trailer, towing, forward, self.grid)[:, :3, 2]
            forward = self._pursuit(hitches - vehicle.nose[2] * ups, towing, vehicle.nose[1])
        folded = np.flatnonzero(dot(forward, towing[:, :3, 1]) < 0)
        if len(folded):
            raise GeometryError(
                f"the bend {self.ride.place(self.grid[folded[:: self.ride.sense][0]])} is too tight for trailer "
                f"{trailer}, which is {vehicle.nose[1]:.3g} from hitch to axle and would jackknife; widen it"
            )
        self._towed[trailer] = self.profile(forward)

    def _pursuit(self, hitches: Points, towing: Transform, reach: float) -> Floats:
        """The trailer's directions on the grid. It starts in line, or on a circuit as it will be a lap later."""
        in_order = slice(None, None, self.ride.sense)
        steps, headings = np.diff(hitches[in_order], axis=0), towing[in_order, :3, 1]
        start = headings[0]
        if self.ride.path.closed:
            settling = min(int(_SETTLING * reach / self.grid[1]), _MOST_LAPS * len(steps)) + 1
            rows = np.arange(-settling, 0) % len(steps)
            start = tractrix(steps[rows], headings[rows[0]], reach)[-1]
        return tractrix(steps, start, reach)[in_order]


def tractrix(steps: Floats, start: Floats, reach: float) -> Floats:
    """The (n + 1, 3) directions of a rod of length `reach` whose front end makes (n, 3) straight steps.

    In each step the tangent of half the angle between the rod and the step shrinks by exp(-step / reach), exactly.
    """
    x, y, z = start.tolist()
    found = [(x, y, z)]
    for (a, b, c), shrink in zip(normalised(steps).tolist(), np.exp(-length(steps) / reach).tolist(), strict=True):
        cosine = a * x + b * y + c * z
        along = (1 + cosine - shrink * shrink * (1 - cosine)) / 2 - shrink * cosine
        x, y, z = shrink * x + along * a, shrink * y + along * b, shrink * z + along * c
        size = math.sqrt(x * x + y * y + z * z)
        x, y, z = x / size, y / size, z / size
        found.append((x, y, z))
    return np.array(found)
