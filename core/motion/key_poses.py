"""A smooth turn through orientations that are pinned to places on a path.

Between two poses the rotation vector, taken in the first one's own axes, is a cubic. The angular velocities at the
poses are solved for so that the angular acceleration is continuous too. Nothing refers to the world's axes.
"""

from __future__ import annotations

import numpy as np

from ..array_types import Floats
from ..checks import GeometryError
from ..rotations import axis_angle_from_matrix, matrix_from_axis_angle
from ..vectors import apply, length, transposed

# Below this angle the closed form of the Jacobian loses its digits, and its limit serves.
_SMALL_ANGLE = 1e-4
# The step, in radians, with which the Jacobian is differentiated.
_STEP = 1e-5
# Rates are solved by repeated substitution, until they change by less than this share.
_ROUNDS, _SETTLED = 200, 1e-10
# Rotations that differ by less than this, as float32 leaves them, are the same.
_SAME = 1e-6


class KeyPoses:
    """(n, 3, 3) `rotations` at (n,) rising `fractions` of a path.

    On a `closed` path the last leads on to the first, unless they are pinned to both its ends and differ.
    Otherwise the first and the last are held before and after, and more than two ease into that hold.
    """

    def __init__(self, fractions: Floats, rotations: Floats, closed: bool) -> None:
        check_fractions(fractions)
        spans_the_path = fractions[-1] - fractions[0] == 1
        self.repeats = closed and (not spans_the_path or bool(np.abs(rotations[-1] - rotations[0]).max() < _SAME))
        if self.repeats and not spans_the_path:
            fractions, rotations = np.append(fractions, fractions[0] + 1), np.concatenate([rotations, rotations[:1]])
        self.fractions, self.rotations, self._widths = fractions, rotations, np.diff(fractions)[:, None]
        axes, angles = axis_angle_from_matrix(transposed(rotations[:-1]) @ rotations[1:])
        self._turns = axes * angles[:, None]
        self._jacobians = _jacobian(self._turns)
        self._inverses = np.linalg.inv(self._jacobians)
        self._rates = self._solved(bending=True) if len(fractions) > 1 else np.zeros((1, 3))

    def _solved(self, bending: bool) -> Floats:
        """The angular velocity at each pose, in its own axes. `bending` counts the change of the Jacobian."""
        means = self._turns / self._widths
        rates = np.vstack([means, means[:1] if self.repeats else means[-1:]])
        if len(rates) > 2 and not self.repeats:
            rates[0] = means[0] if self.fractions[0] == 0 else 0
            rates[-1] = means[-1] if self.fractions[-1] == 1 else 0
        for _ in range(_ROUNDS):
            arriving = apply(self._inverses, rates[1:])
            # What the piece before each pose, and the piece after it, ask of 4 × rate / width there.
            from_before = (6 * means - 2 * apply(self._jacobians, rates[:-1])) / self._widths
            from_after = (6 * means - 2 * arriving) / self._widths
            if bending:
                from_before -= _bending(self._turns, arriving)
            weights = 4 / self._widths
            solved = (from_before + np.roll(from_after, -1, axis=0)) / (weights + np.roll(weights, -1, axis=0))
            old = rates.copy()
            rates[1:-1] = solved[:-1]
            if self.repeats:
                rates[[0, -1]] = solved[-1]
            if np.abs(rates - old).max() <= _SETTLED * np.abs(means).max():
                return rates
            if np.abs(rates).max() > _ROUNDS * np.abs(means).max():
                break
        # Wild turns at very uneven places settle only without the bending. The velocity is continuous all the same.
        return self._solved(bending=False) if bending else rates

    def __call__(self, fractions: Floats) -> Floats:
        """The (n, 3, 3) rotations at (n,) fractions of the path."""
        first, last = self.fractions[[0, -1]]
        if first == last:
            return np.tile(self.rotations[0], (len(fractions), 1, 1))
        fractions = first + (fractions - first) % 1 if self.repeats else np.clip(fractions, first, last)
        rows = np.minimum(np.searchsorted(self.fractions, fractions, side="right"), len(self._widths)) - 1
        widths = self._widths[rows]
        t = (fractions - self.fractions[rows])[:, None] / widths
        leaving, arriving = self._rates[rows], apply(self._inverses, self._rates[1:])[rows]
        vectors = t * t * (3 - 2 * t) * self._turns[rows] + widths * t * (1 - t) * ((1 - t) * leaving - t * arriving)
        angles = length(vectors)
        return self.rotations[rows] @ matrix_from_axis_angle(np.where(angles[:, None] > 0, vectors, 1), angles)


def check_fractions(fractions: Floats) -> None:
    if not len(fractions):
        raise GeometryError("poses is empty; give pairs of a fraction of the path and an object or a 4×4")
    for number, fraction in enumerate(fractions.tolist(), 1):
        if not 0 <= fraction <= 1:
            raise GeometryError(f"pose {number} is at {fraction:g} of the path, which runs from 0 to 1")
        if number > 1 and fraction <= fractions[number - 2]:
            raise GeometryError(
                f"the poses are out of order: pose {number} is at {fraction:g} of the path, and must come after "
                f"pose {number - 1} at {fractions[number - 2]:g}"
            )


def _jacobian(vectors: Floats) -> Floats:
    """The (n, 3, 3) that take the rate of change of rotation vectors to angular velocities in the body's axes."""
    angles = length(vectors)[:, None, None]
    safe = np.maximum(angles, _SMALL_ANGLE)
    first = np.where(angles > _SMALL_ANGLE, (1 - np.cos(safe)) / safe**2, 1 / 2)
    second = np.where(angles > _SMALL_ANGLE, (safe - np.sin(safe)) / safe**3, 1 / 6)
    cross = np.cross(np.eye(3), vectors[:, None])
    return np.eye(3) - first * cross + second * cross @ cross


def _bending(vectors: Floats, rates: Floats) -> Floats:
    """The angular acceleration that comes of the Jacobian's own change, where `vectors` change at `rates`."""
    speeds = np.maximum(length(rates), _STEP)[:, None]
    step = _STEP * rates / speeds
    return apply(_jacobian(vectors + step) - _jacobian(vectors - step), rates) * speeds / (2 * _STEP)
