"""How one fixed map changes an object's animation channels, where it does so linearly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import quaternions
from ..array_types import Floats, Transform
from ..euler import EULER_ORDERS, euler_axes
from ..rotations import axis_angle_from_matrix, nearest_rotation
from .channels import Channels, rotation_values


class KeyMap(NamedTuple):
    """New values are weights @ old values + offset, at any time."""

    weights: Floats
    offset: Floats


def location_map(one: Channels, left: Transform) -> KeyMap:
    """The map of one object's location under the (4, 4) `left`."""
    linear, delta = left[:3, :3], one.delta_location[0]
    weights = np.where(np.abs(linear) < 1e-7 * np.abs(linear).max(), 0, linear)
    return KeyMap(weights, linear @ delta + left[:3, 3] - delta)


def scale_map(left: Transform, signs: Floats) -> KeyMap:
    """The map of scale under a `left` that keeps shape."""
    factor = abs(np.linalg.det(left[:3, :3])) ** (1 / 3)
    return KeyMap(np.diag(signs * (1.0 if abs(factor - 1) < 5e-7 else factor)), np.zeros(3))


def _conjugation(mode: str, hand: Floats) -> KeyMap:
    """The map from a rotation R to H R H, where H is diag(hand)."""
    signs = hand * hand.prod()
    weights = np.diag(signs if mode in EULER_ORDERS else np.append(1, signs))
    return KeyMap(weights, np.zeros(len(weights)))


def _outer_turn(one: Channels, left: Transform, hand: Floats) -> Floats:
    return nearest_rotation(left[:3, :3] @ one.delta_turn()[0] * hand)


def rotation_map(one: Channels, left: Transform, hand: Floats) -> KeyMap | None:
    """The map of rotation, or None where the stored form doesn't change linearly."""
    mode = str(one.mode[0])
    turn = one.delta_turn()[0].T @ _outer_turn(one, left, hand)
    mirror = _conjugation(mode, hand)
    if mode == "QUATERNION":
        product = quaternions.product(quaternions.from_matrix(turn), np.eye(4)).T
        return KeyMap(np.where(np.abs(product) < 1e-7, 0, product) @ mirror.weights, mirror.offset)
    axis, angle = axis_angle_from_matrix(turn)
    offset = np.where(np.abs(axis * angle) < 1e-6, 0, axis * angle)
    if not offset.any():
        return mirror
    # Only the last of three Euler turns is about a fixed axis.
    if mode in EULER_ORDERS and np.flatnonzero(offset).tolist() == [euler_axes(mode)[2]]:
        return KeyMap(mirror.weights, offset)
    return None


def rotation_map_with_delta(one: Channels, left: Transform, hand: Floats) -> tuple[KeyMap, Floats]:
    """A map of rotation that mixes no channels, and the delta rotation that does the rest."""
    mode = str(one.mode[0])
    delta = rotation_values(_outer_turn(one, left, hand)[None], mode, one.delta_rotation)
    return _conjugation(mode, hand), delta
