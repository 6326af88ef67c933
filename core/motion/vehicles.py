"""Vehicles as rigid bodies with wheels, and how those wheels steer and roll.

A vehicle's own axes are right, forward and up. Their origin is on the ground, under the middle of its rear axles.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..array_types import Floats, Mask, Points, Transform
from ..checks import GeometryError
from ..transforms import from_parts
from ..vectors import transposed
from . import ground
from .ground import Ground
from .profiles import Profile
from .rides import Ride

# A path that turns by more than this at a joint has a corner that no wheel can take.
_SHARPEST_JOINT = np.radians(1)
# Towing and rolling are integrated in this many steps for each wheelbase, within these limits for the whole path.
_STEPS, _FEWEST_STEPS, _MOST_STEPS = 30, 256, 200_000
# A wheel's direction is read over this share of the wheelbase. On ground it is more, which evens out the facets.
_GLANCE, _GLANCE_ON_GROUND = 1e-4, 0.02


@dataclass(frozen=True)
class Vehicle:
    """`frame` is the (4, 4) of its axes as it is modelled. The rest is in those axes.

    hubs, radii: of its n wheels. is_front: whether each belongs to the front axles, or to the front bogie.
    nose, tail: the ends of its centre line.
    """

    frame: Transform
    hubs: Points
    radii: Floats
    is_front: Mask
    nose: Floats
    tail: Floats

    @property
    def wheelbase(self) -> float:
        """From the middle of the rear axles to that of the front ones. Zero if it has no front ones."""
        return axle_middle(self.hubs[self.is_front, 1]) if self.is_front.any() else 0.0

    @property
    def contacts(self) -> Points:
        """Where its wheels touch the ground."""
        return self.hubs * (1, 1, 0)


def axle_middle(places: Floats) -> float:
    """The middle of a group of axles, given how far forward each of their wheels is."""
    return float(places.min() + places.max()) / 2


@dataclass(frozen=True)
class Body:
    """What moves as one, apart from its wheels: a vehicle, or one of its bogies.

    `origin` is where its own axes start, in the vehicle's. `wheels` are the numbers of the vehicle's that it carries.
    """

    vehicle: int
    origin: Floats
    wheels: list[int]


class Convoy(ABC):
    """Vehicles one behind another. Everything about them is a function of the first one's distance along the path."""

    bodies: list[Body]

    def __init__(self, ride: Ride, vehicles: Sequence[Vehicle], terrain: Ground | None, tilt: bool) -> None:
        self.ride, self.vehicles, self.terrain, self.tilt = ride, vehicles, terrain, tilt
        self.scale = vehicles[0].wheelbase or 2 * float(vehicles[0].radii.max())
        steps = int(np.clip(_STEPS * ride.arc.total / self.scale, _FEWEST_STEPS, _MOST_STEPS))
        self.grid = np.linspace(0, ride.arc.total, steps + 1)
        # The distances at which there was no ground.
        self.off_ground: list[float] = []
        before_joints, angles = ride.path.joints()
        if len(angles) and angles.max() > _SHARPEST_JOINT:
            place = ride.place(float(ride.arc.distance(before_joints[angles.argmax()])[0]))
            raise GeometryError(
                f"the corner of {np.degrees(angles.max()):.3g}° {place} is too tight for any wheelbase; "
                "round it off, or use smooth"
            )

    @abstractmethod
    def poses(self, body: int, distances: Floats) -> Transform:
        """The (n, 4, 4) of a body's own axes."""

    @abstractmethod
    def steers(self, body: int) -> Mask:
        """Which of a body's wheels turn about the vertical."""

    def profile(self, values: Floats) -> Profile:
        """Of values that are known on the grid."""
        return Profile(self.ride.arc.total, values, self.ride.path.closed)

    def standing(self, feet: Points, positions: Points, headings: Floats, distances: Floats) -> Transform:
        """The poses that put `feet` on the ground, if there is any."""
        if self.terrain is not None:
            positions, headings, found = ground.stand(self.terrain, feet, positions, headings, tilts=True)
            self.off_ground += distances[~found].tolist()
        return from_parts(headings, positions)

    def hubs(self, body: int) -> Points:
        """Those of a body's wheels, in its own axes."""
        part = self.bodies[body]
        return self.vehicles[part.vehicle].hubs[part.wheels] - part.origin

    def _travel(self, body: int, before: Transform, after: Transform) -> Floats:
        """The (n, wheels, 2) steps, to the right and ahead, that the ground makes under each wheel."""
        contacts = self.hubs(body) * (1, 1, 0)
        steps = contacts @ transposed(after[:, :3, :3] - before[:, :3, :3]) + (after - before)[:, None, :3, 3]
        return (steps @ (before + after)[:, :3, :2]) / 2

    def steering(self, body: int, distances: Floats) -> Floats:
        """The (n, wheels) angles about the vertical that point each wheel the way that it goes."""
        steers = self.steers(body)
        if not steers.any():
            return np.zeros((len(distances), len(steers)))
        glance = self.scale * (_GLANCE if self.terrain is None else _GLANCE_ON_GROUND)
        if not self.ride.path.closed:
            distances = np.clip(distances, glance, self.ride.arc.total - glance)
        step = self.ride.sense * glance
        travel = self._travel(body, self.poses(body, distances - step), self.poses(body, distances + step))
        return np.where(steers, _steering_angles(travel), 0)

    @cached_property
    def _spins(self) -> dict[int, Profile]:
        found = {}
        for number, body in enumerate(self.bodies):
            if body.wheels:
                poses = self.poses(number, self.grid)
                travel = self._travel(number, poses[:-1], poses[1:])
                rolled = travel[..., 1] / np.where(self.steers(number), np.cos(_steering_angles(travel)), 1)
                # Going forward, a wheel turns clockwise seen from the right.
                turns = -rolled / self.vehicles[body.vehicle].radii[body.wheels]
                found[number] = self.profile(np.pad(np.cumsum(turns, axis=0), ((1, 0), (0, 0))))
        return found

    def spins(self, body: int, distances: Floats) -> Floats:
        """The (n, wheels) angles about the axles with which no wheel slips."""
        return self._spins[body](distances)


def _steering_angles(travel: Floats) -> Floats:
    """Within a quarter turn of straight ahead, since a wheel that goes backwards rolls backwards."""
    backwards = np.where(travel[..., 1] < 0, -1.0, 1.0)
    return np.arctan2(-travel[..., 0] * backwards, np.abs(travel[..., 1]))
