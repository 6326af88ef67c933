"""A train: each car spans two bogies that are on the path, and keeps its gap to the car ahead.

The distance along the path is that of the first car's front bogie.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..array_types import Floats, Mask, Points, Transform
from ..checks import GeometryError
from ..transforms import from_parts, map_points
from ..vectors import dot, length, normalised
from . import frames
from .ground import Ground
from .profiles import Profile
from .rides import Ride
from .vehicles import Body, Convoy, Vehicle

# A car whose bogies' chord is below this share of their arc spans a quarter of a circle, and would cut across it.
_TIGHTEST = 0.9
# Bogies are moved until they are right to this share of the wheelbase, in at most this many rounds.
_PLACED, _ROUNDS = 1e-7, 40
# Each car is three bodies, in this order.
CAR, FRONT_BOGIE, REAR_BOGIE = range(3)


class Train(Convoy):
    def __init__(self, ride: Ride, vehicles: Sequence[Vehicle], terrain: Ground | None, tilt: bool) -> None:
        super().__init__(ride, vehicles, terrain, tilt)
        self.bodies = []
        # For each car, how far its front and its rear bogie are behind the first.
        self._lags: list[Profile] = []
        for number, car in enumerate(vehicles):
            front, rear = (np.flatnonzero(car.is_front == wanted).tolist() for wanted in (True, False))
            ahead = np.array([0, car.wheelbase, 0])
            self.bodies += [Body(number, np.zeros(3), []), Body(number, ahead, front), Body(number, np.zeros(3), rear)]
            self._lags.append(self.profile(self._coupled(number)))

    def steers(self, body: int) -> Mask:
        return np.zeros(len(self.bodies[body].wheels), bool)

    def span_at_start(self) -> float:
        """How far along an open path the first bogie is, when the last one is at the end that they start from."""
        origin = 0.0 if self.ride.sense > 0 else self.ride.arc.total
        span = 0.0
        for _ in range(_ROUNDS):
            span = float(self._lags[-1](np.array([origin + self.ride.sense * span]))[0, 1])
        return span

    def poses(self, body: int, distances: Floats) -> Transform:
        car, part = divmod(body, 3)
        lags = self._lags[car](distances)
        if part == CAR:
            return _spanning(
                self._bogies(car, True, distances, lags[:, 0]), self._bogies(car, False, distances, lags[:, 1])
            )
        return self._bogies(car, part == FRONT_BOGIE, distances, lags[:, part - FRONT_BOGIE])

    def _bogies(self, car: int, is_front: bool, distances: Floats, lags: Floats) -> Transform:
        positions, headings = self.ride.frames(distances - self.ride.sense * lags, "level", self.tilt)
        feet = self.hubs(3 * car + (FRONT_BOGIE if is_front else REAR_BOGIE)) * (1, 1, 0)
        return self.standing(feet, positions, headings, distances)

    def _coupled(self, number: int) -> Floats:
        """The (grid, 2) lags of a car's bogies."""
        car = self.vehicles[number]
        fronts: Floats = np.zeros(len(self.grid))
        arcs: Floats = np.full(len(self.grid), car.wheelbase)
        if number:
            ahead, towing = self.vehicles[number - 1], self.poses(3 * (number - 1), self.grid)
            # Couplings are on the centre line, at the height of the axles.
            height = float(car.radii.mean())
            tail, nose = np.array([0, ahead.tail[1], height]), np.array([0, car.nose[1], height])
            gap = float((map_points(ahead.frame, tail) - map_points(car.frame, nose)) @ ahead.frame[:3, 1])
            fronts += self._lags[-1].values[:, 1] - tail[1] + gap + nose[1] - car.wheelbase
        for _ in range(_ROUNDS):
            front, rear = (
                self._bogies(number, True, self.grid, fronts),
                self._bogies(number, False, self.grid, fronts + arcs),
            )
            chords = length(front[:, :3, 3] - rear[:, :3, 3])
            self._check_bends(number, chords / arcs, fronts + arcs / 2)
            slack: Floats = np.zeros(len(fronts))
            if number:
                poses = _spanning(front, rear)
                along = normalised(towing[:, :3, 1] + poses[:, :3, 1])
                slack = _slack(map_points(towing, tail) - map_points(poses, nose), along, gap)
            if max(np.abs(chords - car.wheelbase).max(), np.abs(slack).max()) < _PLACED * car.wheelbase:
                break
            fronts, arcs = fronts + slack, arcs * car.wheelbase / chords
        return np.column_stack([fronts, fronts + arcs])

    def _check_bends(self, number: int, straightness: Floats, lags: Floats) -> None:
        row = int(straightness.argmin())
        if straightness[row] < _TIGHTEST:
            raise GeometryError(
                f"the bend {self.ride.place(self.grid[row] - self.ride.sense * lags[row])} is too tight for car "
                f"{number + 1}, with its wheelbase of {self.vehicles[number].wheelbase:.3g}; widen it"
            )


def _spanning(front: Transform, rear: Transform) -> Transform:
    """The poses of a car that rests on these bogies."""
    forward = normalised(front[:, :3, 3] - rear[:, :3, 3])
    return from_parts(frames.headings(forward, front[:, :3, 2] + rear[:, :3, 2]), rear[:, :3, 3])


def _slack(couplings: Points, along: Floats, gap: float) -> Floats:
    """How much further back a car must be for its coupling to have the length `gap`, or the least that it can."""
    lengthwise = dot(couplings, along)
    aside_squared = dot(couplings, couplings) - lengthwise**2
    return np.sign(gap) * np.sqrt(np.maximum(gap**2 - aside_squared, 0)) - lengthwise
