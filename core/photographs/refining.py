"""Least squares by Levenberg and Marquardt, on a batch of cameras at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..array_types import Floats
from .evidence import K1, NUMBERS, Cameras, Evidence

# The unknowns are three small turns, and then a camera's numbers.
TURNS, UNKNOWNS = 3, 3 + NUMBERS
_NUDGE = 1e-7
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2)
_NUDGED_TURNS = np.concatenate([np.zeros((1, 3, 3)), _NUDGE * _CROSS, np.zeros((NUMBERS, 3, 3))]) + np.eye(3)
_NUDGED_NUMBERS = np.vstack([np.zeros((1 + TURNS, NUMBERS)), _NUDGE * np.eye(NUMBERS)])
_LEAST_DAMPING, _FIRST_DAMPING, _HOPELESS_DAMPING = 1e-14, 1e-5, 1e6
# It has settled when a step promises less than this share of the cost, or the errors are rounding.
_SETTLED, _ROUNDING = 1e-4, 1e-26
_LONGEST_STEP = 2.0
MOST_STEPS = 80


class Fits(NamedTuple):
    """`errors` are (cameras, count), and their `slopes` (cameras, UNKNOWNS, count)."""

    cameras: Cameras
    errors: Floats
    slopes: Floats

    @property
    def costs(self) -> Floats:
        return (self.errors * self.errors).sum(axis=-1)


def _measured(evidence: Evidence, cameras: Cameras, is_distorted: bool) -> Fits:
    nudged = Cameras(_NUDGED_TURNS @ cameras.turns[:, None], cameras.numbers[:, None] + _NUDGED_NUMBERS)
    errors = evidence.errors(nudged, is_distorted)
    return Fits(cameras, errors[:, 0], (errors[:, 1:] - errors[:, :1]) / _NUDGE)


def _stepped(cameras: Cameras, steps: Floats) -> Cameras:
    """Cayley's formula makes a small turn that is a true rotation, with no sines."""
    halves = steps[:, :TURNS] / 2
    cross = (halves @ _CROSS.reshape(3, 9)).reshape(-1, 3, 3)
    turns = (cross + cross @ cross) * (2 / (1 + (halves * halves).sum(axis=1)))[:, None, None]
    return Cameras(cameras.turns + turns @ cameras.turns, cameras.numbers + steps[:, TURNS:])


def refined(evidence: Evidence, cameras: Cameras, free: Sequence[int], most_steps: int = MOST_STEPS) -> Fits:
    """Change the `free` unknowns of each camera until its errors are least."""
    is_distorted, chosen = TURNS + K1 in free, np.array(free)
    fits = _measured(evidence, cameras, is_distorted)
    costs, damping = fits.costs, np.full(len(cameras.turns), _FIRST_DAMPING)
    identity, steps = np.eye(len(free)), np.zeros((len(damping), UNKNOWNS))
    for _ in range(most_steps):
        slopes = fits.slopes.take(chosen, axis=1)
        normal, gradient = slopes @ slopes.swapaxes(1, 2), slopes @ fits.errors[..., None]
        step = np.linalg.solve(normal + identity * (damping[:, None, None] * (normal + _NUDGE)), gradient)
        promised = (step.swapaxes(1, 2) @ gradient).ravel()
        if ((promised < _SETTLED * costs + _ROUNDING) | (damping > _HOPELESS_DAMPING)).all():
            break
        steps[:, chosen] = -step[..., 0]
        if np.abs(step).max() > _LONGEST_STEP:
            steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        tried = _measured(evidence, _stepped(fits.cameras, steps), is_distorted)
        tried_costs = tried.costs
        is_better = tried_costs < costs
        if is_better.all():
            fits, costs, damping = tried, tried_costs, np.maximum(damping / 10, _LEAST_DAMPING)
            continue
        for old, new in zip((*fits.cameras, *fits[1:]), (*tried.cameras, *tried[1:]), strict=True):
            old[is_better] = new[is_better]
        costs, damping = fits.costs, np.maximum(damping * np.where(is_better, 0.1, 10), _LEAST_DAMPING)
    return fits
