"""Reading vehicles from their objects: which are wheels, which way they face, and what must be separated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....core.array_types import ArrayLike, Floats, Points, Transform
from ....core.checks import GeometryError, show, vector
from ....core.motion.rails import Train
from ....core.motion.vehicles import Convoy, Vehicle
from ....core.shape import running_gear
from ....core.shape.running_gear import BODY, Part, RunningGear
from ....core.transforms import map_points
from ....core.vectors import bounds, normalised, unit
from ...messages import Refusal
from ...scene.base import evaluation, hierarchy, journal
from ...scene.geometry import drawing_bodies, separation
from ...scene.promise import check
from ..parameters import Object
from . import seats

# A bogie's frame reaches no further than this many wheel radii beyond its axles, and no higher than this many.
_BOGIE_REACH, _BOGIE_HEIGHT = 2.5, 3.0
# A direction within this of a world axis is called by that axis's name.
_ALONG_AN_AXIS = 0.999


@dataclass
class Modelled:
    """A vehicle as it stands. `spinning` and `steered` have each wheel's objects, and `rest` the others' points."""

    name: str
    vehicle: Vehicle
    wheel_frames: list[Transform]
    cambers: list[float]
    spinning: list[list[Object]]
    steered: list[list[Object]]
    rest: dict[Object, Points] = field(default_factory=dict)

    @property
    def objects(self) -> list[Object]:
        return [*self.rest, *(obj for wheel in (*self.spinning, *self.steered) for obj in wheel)]

    def on_bogie(self, wheels: list[int]) -> list[Object]:
        """The parts that keep low, and close to these wheels."""
        places, radius = self.vehicle.hubs[wheels, 1], float(self.vehicle.radii[wheels].max())
        inward, found = np.linalg.inv(self.vehicle.frame), []
        for obj, points in self.rest.items():
            if len(points):
                low, high = bounds(map_points(inward, points))
                is_near = (
                    low[1] > places.min() - _BOGIE_REACH * radius and high[1] < places.max() + _BOGIE_REACH * radius
                )
                if is_near and high[2] < _BOGIE_HEIGHT * radius:
                    found.append(obj)
        return found

    def on_body(self, convoy: Convoy) -> list[Object]:
        if not isinstance(convoy, Train):
            return list(self.rest)
        fronts = self.vehicle.is_front
        on_bogies = {obj for side in (fronts, ~fronts) for obj in self.on_bogie(np.flatnonzero(side).tolist())}
        return [obj for obj in self.rest if obj not in on_bogies]


@dataclass
class _Survey:
    name: str
    objects: list[Object]
    parts: list[Part]
    gear: RunningGear

    @property
    def middle(self) -> Floats:
        return np.mean(bounds(np.concatenate([part.points for part in self.parts])), axis=0)


def read(groups: Sequence[Sequence[Object]], facing: ArrayLike | None, rails: bool) -> list[Modelled]:
    """The first group leads, and each of the others stands behind the one before it."""
    families = [hierarchy.family(group) for group in groups]
    # A trailer may have been parented to what tows it.
    own = [
        [obj for obj in family if not any(obj in later for later in families[at + 1 :])]
        for at, family in enumerate(families)
    ]
    if not all(own):
        raise Refusal("The same objects were given as two vehicles. Give each part once.")
    surveys = [_surveyed(objects, rails) for objects in own]
    forward = _forward(surveys, facing)
    found: list[Modelled] = []
    for number, survey in enumerate(surveys):
        try:
            forward = running_gear.forward_of(survey.gear.wheels, forward)
        except GeometryError as error:
            raise Refusal(f'"{survey.name}" can\'t drive: {error}.') from None
        vehicle = running_gear.vehicle_of(
            survey.parts, survey.gear.wheels, forward, is_towed=bool(number) and not rails
        )
        if rails and not vehicle.wheelbase:
            raise Refusal(f'"{survey.name}" has only one axle, and needs two to stand on rails.')
        if number and (surveys[number - 1].middle - survey.middle) @ forward <= 0:
            raise Refusal(
                f'"{survey.name}" stands ahead of "{surveys[number - 1].name}", which should tow it. '
                "List the trailers from front to back, and check which way the vehicle faces."
            )
        found.append(_modelled(survey, vehicle))
    return found


def _surveyed(objects: list[Object], rails: bool) -> _Survey:
    name, parts = seats.largest(objects).name, []
    for obj, world in zip(objects, evaluation.worlds(objects), strict=True):
        # What is kept out of renders, such as a cutter or a collision shape, goes along but is no part of the shape.
        points, triangles = drawing_bodies.surface([] if obj.hide_render else [obj])
        parts.append(Part(obj.name, points, triangles, normalised(world[:3, :3].T)))
    try:
        return _Survey(name, objects, parts, running_gear.running_gear(parts, split_pairs=not rails))
    except GeometryError as error:
        raise Refusal(
            f'"{name}" can\'t drive: {error}. Select its wheels too and stand it upright, or use Follow Curve.'
        ) from None


def _forward(surveys: list[_Survey], facing: ArrayLike | None) -> Floats:
    lead = surveys[0]
    if facing is not None:
        return unit(vector(facing, "facing"), "facing")
    forward = running_gear.guessed_forward(lead.parts, lead.gear.wheels)
    if len(surveys) > 1:
        # A vehicle faces away from what it tows, so nothing is guessed.
        return forward * (np.sign((lead.middle - surveys[1].middle) @ forward) or 1)
    journal.notice(
        lead.name, f"was taken to face {direction_name(forward)}. If that is wrong, reverse it or give facing."
    )
    return forward


def direction_name(direction: Floats) -> str:
    axis = int(np.abs(direction).argmax())
    if abs(direction[axis]) < _ALONG_AN_AXIS:
        return show(direction.round(2))
    return ("+" if direction[axis] > 0 else "-") + "XYZ"[axis]


def _modelled(survey: _Survey, vehicle: Vehicle) -> Modelled:
    wheels = survey.gear.wheels
    frames, cambers = zip(*(running_gear.wheel_frame(vehicle, wheel) for wheel in wheels), strict=True)
    found = Modelled(survey.name, vehicle, list(frames), list(cambers), [[] for _ in wheels], [[] for _ in wheels])
    wheel_of: dict[Object | None, int] = {}
    for row, (obj, part, owners) in enumerate(zip(survey.objects, survey.parts, survey.gear.owners, strict=True)):
        labels = np.unique(owners).tolist()
        if row in survey.gear.steered:
            found.steered[survey.gear.steered[row]].append(obj)
            continue
        # What has no shape, such as an empty, goes with its parent.
        pieces = {labels[0] if labels else wheel_of.get(obj.parent, BODY): obj}
        if len(labels) > 1:
            names = {label: f"{obj.name} {_wheel_name(vehicle, label)}" for label in labels if label != BODY}
            pieces = separation.separate(obj, owners, names, kept=labels[0])
            check.current().leaves_open([obj])
            journal.notice(obj.name, "was separated, so that each wheel is an object of its own.")
        for label, piece in pieces.items():
            if label == BODY:
                found.rest[piece] = part.points[np.unique(part.triangles[owners == BODY])]
            else:
                found.spinning[label].append(piece)
                wheel_of[piece] = label
    return found


def _wheel_name(vehicle: Vehicle, wheel: int) -> str:
    end = "Front" if vehicle.is_front[wheel] else "Rear"
    side = "Right" if vehicle.hubs[wheel, 0] > 0 else "Left"
    return f"{end} {side}"
