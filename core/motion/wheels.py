"""A wheel's axle, and how a wheel or a ball turns as it travels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Points, Transform
from ..checks import GeometryError
from ..rotations import axis_angle_from_matrix, matrix_from_axis_angle
from ..transforms import from_parts, map_points
from ..vectors import apply, determinant, frame_around, length, normalised, transposed

_AROUND = np.linspace(0, 2 * np.pi, 60, endpoint=False)
_SPOKES = np.column_stack([np.cos(_AROUND), np.sin(_AROUND)])
# How far from a circle an outline may be, as a share of its radius. A hexagon is within this, and a square is not.
_ROUND = 0.16
# A shape that is this round from every side is a ball.
_BALL = 0.04
# A step shows where the ground is if its cosine to the last ground is above this. Else it is a drop or a lift.
_ALONG_GROUND = 0.4
_Z = np.array([0, 0, 1.0])


class Wheel(NamedTuple):
    hub: Floats
    axle: Floats
    radius: float
    width: float = 0.0
    is_ball: bool = False


def _about(points: Points, axle: Floats) -> tuple[float, Wheel]:
    """How far the outline along `axle` is from a circle, as a share of the radius, and the wheel that it would be."""
    middle, frame = points.mean(axis=0), frame_around(axle)
    local = (points - middle) @ frame
    reaches = np.array([(local[:, :2] @ spoke).max() for spoke in _SPOKES])
    centre = 2 * reaches @ _SPOKES / len(_SPOKES)
    radius = float(length(local[:, :2] - centre).max())
    low, high = local[:, 2].min(), local[:, 2].max()
    wheel = Wheel(middle + frame @ np.append(centre, (low + high) / 2), axle, radius, float(high - low))
    return float(np.ptp(reaches - _SPOKES @ centre) / radius) if radius else np.inf, wheel


def wheel_of(points: Points, candidates: Floats) -> Wheel:
    """The wheel about whichever of (n, 3) unit directions makes `points` roundest. Of equals the first is taken."""
    found = [_about(points, axle) for axle in candidates]
    error, wheel = min(found, key=lambda each: round(each[0], 3))
    if error > _ROUND:
        raise GeometryError("it is not round from any side")
    return wheel._replace(is_ball=all(_about(points, side)[0] < _BALL for side in frame_around(wheel.axle).T))


def spins(poses: Transform, wheel: Wheel) -> Floats:
    """The angle to add about the axle at each of (n, 4, 4) poses for no slip. `wheel` is in the body's own axes."""
    turns = poses[:, :3, :3]
    hands = np.sign(determinant(turns[1:]))
    steps = np.diff(map_points(poses, wheel.hub), axis=0)
    axles = normalised((turns[1:] + turns[:-1]) @ wheel.axle)
    # The ground is beneath at first, and is followed from there, so that a wheel can loop the loop.
    up, distances = _Z, []
    for step, axle in zip(steps, axles, strict=True):
        normal = np.cross(step, axle)
        size, agreement = length(normal), normal @ up
        if size and abs(agreement) > _ALONG_GROUND * size:
            up = normal * np.sign(agreement) / size
        distances.append(normal @ up)
    own_axes, own_angles = axis_angle_from_matrix(transposed(turns[:-1]) @ turns[1:])
    return np.append(0, np.cumsum(hands * distances / wheel.radius - own_angles * (own_axes @ wheel.axle)))


def rolled_ball(poses: Transform, ball: Wheel) -> Transform:
    """(n, 4, 4) poses with the same centres, that start as the first and roll without slip or spin."""
    centres = map_points(poses, ball.hub)
    steps = np.diff(centres, axis=0)
    # The ground is taken to slope only the way that the ball goes.
    axles = np.cross(_Z, steps)
    rolls = length(axles) > _ALONG_GROUND * length(steps)
    turns = matrix_from_axis_angle(np.where(rolls[:, None], axles, _Z), np.where(rolls, length(steps), 0) / ball.radius)
    rotations = [poses[0, :3, :3]]
    for turn in turns:
        rotations.append(turn @ rotations[-1])
    return from_parts(np.array(rotations), centres - apply(np.array(rotations), ball.hub))
