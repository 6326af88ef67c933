"""A wheel's axle, and how far it turns as it travels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Points, Transform
from ..checks import GeometryError
from ..rotations import axis_angle_from_matrix
from ..transforms import map_points
from ..vectors import determinant, frame_around, length, normalised, transposed

_AROUND = np.linspace(0, 2 * np.pi, 60, endpoint=False)
_SPOKES = np.column_stack([np.cos(_AROUND), np.sin(_AROUND)])
# How far from a circle an outline may be, as a share of its radius. A hexagon is within this, and a square is not.
_ROUND = 0.16


class Wheel(NamedTuple):
    hub: Floats
    axle: Floats
    radius: float


def wheel_of(points: Points, candidates: Floats, sideways: Floats) -> Wheel:
    """The wheel about whichever of (n, 3) unit directions makes `points` roundest. A ball takes `sideways`."""
    middle, found = points.mean(axis=0), []
    for axle in (*candidates, sideways):
        frame = frame_around(axle)
        local = (points - middle) @ frame
        reaches = np.array([(local[:, :2] @ spoke).max() for spoke in _SPOKES])
        centre = 2 * reaches @ _SPOKES / len(_SPOKES)
        radius = float(length(local[:, :2] - centre).max())
        hub = middle + frame @ np.append(centre, (local[:, 2].min() + local[:, 2].max()) / 2)
        found.append((np.ptp(reaches - _SPOKES @ centre) / (radius or 1), Wheel(hub, axle, radius)))
    if max(error for error, _ in found) < 0.04 and found[-1][1].radius:
        return found[-1][1]
    error, wheel = min(found[:-1], key=lambda each: round(each[0], 3))
    if error > _ROUND or not wheel.radius:
        raise GeometryError("it is not round from any side")
    return wheel


def spins(poses: Transform, wheel: Wheel) -> Floats:
    """The angle to add about the axle at each of (n, 4, 4) poses for no slip. `wheel` is in the body's own axes."""
    turns = poses[:, :3, :3]
    hands = np.sign(determinant(turns[1:]))
    steps = np.diff(map_points(poses, wheel.hub), axis=0)
    axles = normalised((turns[1:] + turns[:-1]) @ wheel.axle)
    # The ground is beneath at first, and is followed from there, so that a wheel can loop the loop.
    up, distances = np.array([0, 0, 1.0]), []
    for step, axle in zip(steps, axles, strict=True):
        normal = np.cross(step, axle)
        size, agreement = length(normal), normal @ up
        if size and abs(agreement) > 0.4 * size:
            up = normal * np.sign(agreement) / size
        distances.append(normal @ up)
    own_axes, own_angles = axis_angle_from_matrix(transposed(turns[:-1]) @ turns[1:])
    return np.append(0, np.cumsum(hands * distances / wheel.radius - own_angles * (own_axes @ wheel.axle)))
