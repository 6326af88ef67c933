"""How fixed maps change objects' animation channels, where they do so linearly."""

from __future__ import annotations

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .. import quaternions
from ..array_types import Floats, Transform
from ..euler import EULER_ORDERS, euler_axes
from ..rotations import axis_angle_from_matrix, nearest_rotation
from ..transforms import keeps_shape
from ..vectors import apply, determinant, transposed
from .channels import Channels, rotation_matrices, rotation_tracks, tidy_lengths

# Weights and angles below these are the rounding of float32, and would only mix channels for nothing.
_NO_WEIGHT, _NO_ANGLE = 1e-7, 1e-6


class KeyMap(NamedTuple):
    """New values are weights @ old values + offset, at any time."""

    weights: Floats
    offset: Floats

    @property
    def changes_nothing(self) -> bool:
        return not any(self.offset.tolist()) and self.weights.tolist() == _identity(len(self.offset))

    @property
    def only_changes_signs(self) -> bool:
        return not any(self.offset.tolist()) and np.abs(self.weights).tolist() == _identity(len(self.offset))


@cache
def _identity(width: int) -> list[list[float]]:
    return np.eye(width).tolist()


@cache
def _conjugation(x: float, y: float, z: float, is_euler: bool) -> KeyMap:
    signs = [y * z, x * z, x * y] if is_euler else [1.0, y * z, x * z, x * y]
    return KeyMap(np.diag(signs), np.zeros(len(signs)))


def width_of(mode: str) -> int:
    """How many numbers a rotation has."""
    return 3 if mode in EULER_ORDERS else 4


class KeyMaps:
    """For n objects whose channels B become left @ B @ diag(flip). `hands` are as `Channels.mapped` takes them."""

    def __init__(self, channels: Channels, left: Transform, hands: Floats, flips: Floats) -> None:
        self.channels, self._hands = channels, hands
        linear, delta = left[:, :3, :3], channels.delta_location
        self.keeps_shape = keeps_shape(linear)
        largest = np.abs(linear).max(axis=(1, 2), keepdims=True)
        self._location_weights = np.where(np.abs(linear) < _NO_WEIGHT * largest, 0, linear)
        self._location_offsets = apply(linear, delta) + left[:, :3, 3] - delta
        self._scale_factors = hands * flips * tidy_lengths(np.cbrt(np.abs(determinant(linear))))[:, None]
        # With H for diag(hand), a rotation R under the delta D becomes (L D H) (H R H).
        self._outer = nearest_rotation(linear @ channels.delta_turn() * hands[:, None, :])
        self._inner = transposed(channels.delta_turn()) @ self._outer

    def location(self, row: int) -> KeyMap:
        return KeyMap(self._location_weights[row], self._location_offsets[row])

    def scale(self, row: int) -> KeyMap:
        """Only for a map that keeps shape."""
        return KeyMap(np.diag(self._scale_factors[row]), np.zeros(3))

    def _conjugation(self, row: int) -> KeyMap:
        """The map from R to H R H."""
        return _conjugation(*self._hands[row].tolist(), self.channels.mode[row] in EULER_ORDERS)

    def rotation(self, row: int) -> KeyMap | None:
        """None where the stored form doesn't change linearly."""
        mode = str(self.channels.mode[row])
        if mode == "QUATERNION":
            return KeyMap(self._products[row] @ self._conjugation(row).weights, np.zeros(4))
        turned_axes = self._turns[row].nonzero()[0].tolist()
        if not turned_axes:
            return self._conjugation(row)
        # Only the last of three Euler turns is about a fixed axis.
        if mode in EULER_ORDERS and turned_axes == [euler_axes(mode)[2]]:
            return KeyMap(self._conjugation(row).weights, self._turns[row])
        return None

    def rotation_with_delta(self, row: int) -> tuple[KeyMap, Floats]:
        """A map of rotation that mixes no channels, and the delta rotation that does the rest."""
        return self._conjugation(row), self._deltas[row]

    def turned(self, row: int, values: Floats) -> Floats:
        """One object's (n, width) rotations through time, mapped one by one."""
        mode, hand = str(self.channels.mode[row]), self._hands[row]
        stored = np.pad(values, ((0, 0), (0, 4 - values.shape[1])))
        turns = self._inner[row] @ (hand[:, None] * rotation_matrices(stored, mode) * hand)
        return rotation_tracks(turns[None], mode, stored[:1])[0, :, : values.shape[1]]

    @cached_property
    def _products(self) -> Floats:
        """The (n, 4, 4) that multiply a quaternion by each inner turn."""
        products = transposed(quaternions.product(quaternions.from_matrix(self._inner)[:, None], np.eye(4)))
        return np.where(np.abs(products) < _NO_WEIGHT, 0, products)

    @cached_property
    def _turns(self) -> Floats:
        """Each inner turn as a rotation vector."""
        axes, angles = axis_angle_from_matrix(self._inner)
        turns = axes * angles[:, None]
        return np.where(np.abs(turns) < _NO_ANGLE, 0, turns)

    @cached_property
    def _deltas(self) -> Floats:
        return self.channels.stored(self._outer[:, None], self.channels.delta_rotation)[:, 0]
