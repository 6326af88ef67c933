"""The circle or ellipse through each of many runs of points, all fitted at once.

Points are complex numbers here, so that a turn with a change of size is a product.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...array_types import Floats, Indices, Mask, Points
from ...euler import wrapped
from ...runs import expanded
from ...vectors import apply, dot
from .arcs import LONGEST_STEP, Arc

Complexes = NDArray[np.complexfloating]

# How far off a vertex may be, as a share of the radius.
_OFF = 5e-4
_LEAST_SWEEP = 0.1
# Any five points are on a conic, so an ellipse needs two more to be believed.
_FEWEST_FOR_ELLIPSE = 7
# Any even trapezium has a circle through its corners. Four points need steps this even and this long.
_EVEN, _LONG = 1.02, np.radians(12)
# The least ratio of the squares of an ellipse's axes.
_FLATTEST = 1e-5
# With these, points in a line give a huge circle or conic, and no division by zero.
_LEAST_SPREAD, _RIDGE = 1e-30, 1e-14


class _Runs:
    """Runs laid end to end. `local` has each run's points about their mean, and within a unit circle."""

    def __init__(self, points: Points, first: Indices, last: Indices) -> None:
        self.counts = last - first + 1
        self.owner, index = expanded(first, self.counts)
        self.starts = np.cumsum(self.counts) - self.counts
        self.ends = self.starts + self.counts - 1
        given = points[index, 0] + 1j * points[index, 1]
        self.middle = np.add.reduceat(given, self.starts) / self.counts
        self.size = self.most(_size(given - self.middle[self.owner]))
        self.local = (given - self.middle[self.owner]) / self.size[self.owner]

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.starts)

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.starts)


class _Conics(NamedTuple):
    """For each run, in its local terms: whether one fits, its centre, its major axis and the ratio of its axes."""

    fits: Mask
    centre: Complexes
    major: Complexes
    ratio: Floats


def fitted(points: Points, first: Indices, last: Indices, is_whole: Mask, noise: float) -> list[Arc | None]:
    """For each run of (n, 2) points, the arc that passes through them all, if one does."""
    runs = _Runs(points, first, last)
    fits, centre, major, ratio = _circles(runs, noise)
    rows = np.flatnonzero(~fits & (runs.counts >= _FEWEST_FOR_ELLIPSE))
    if len(rows):
        fits[rows], centre[rows], major[rows], ratio[rows] = _ellipses(runs, rows)

    on_unit_circle = (runs.local - centre[runs.owner]) / major[runs.owner]
    on_unit_circle = on_unit_circle.real + 1j * on_unit_circle.imag / ratio[runs.owner]
    angles = np.arctan2(on_unit_circle.imag, on_unit_circle.real)
    steps = wrapped(np.diff(angles, append=0))
    # A run's last point has no step of its own, so it repeats the first.
    steps[runs.ends] = steps[runs.starts]
    sweep = runs.total(steps) - steps[runs.starts]
    longest, shortest = runs.most(np.abs(steps)), runs.least(np.abs(steps))
    fits &= (longest <= LONGEST_STEP) & (np.abs(sweep) >= _LEAST_SWEEP)
    fits &= runs.most(np.abs(_size(on_unit_circle) - 1)) <= 2 * _OFF
    fits &= (runs.counts > 4) | ((longest <= _EVEN * shortest) & (shortest >= _LONG))

    # Each is turned and scaled by a hair, so that its ends are exactly the polyline's and contours stay closed.
    start, end = (
        centre + major * (np.cos(at) + 1j * ratio * np.sin(at)) for at in (angles[runs.starts], angles[runs.ends])
    )
    is_open = ~is_whole & (start != end)
    change = np.ones(len(fits), complex)
    change[is_open] = (runs.local[runs.ends] - runs.local[runs.starts])[is_open] / (end - start)[is_open]
    fits &= _size(change - 1) <= 2 * _OFF
    centre = np.where(is_whole, centre, runs.local[runs.starts] + change * (centre - start))

    centres, majors = _as_points(runs.middle + runs.size * centre), _as_points(runs.size * change * major)
    start_angle, sweep = np.where(is_whole, 0, angles[runs.starts]), np.where(is_whole, math.tau, sweep)
    numbers = np.column_stack([ratio, start_angle, sweep]).tolist()
    return [Arc(centres[row], majors[row], *numbers[row]) if each else None for row, each in enumerate(fits.tolist())]


def _size(z: Complexes) -> Floats:
    return np.hypot(z.real, z.imag)


def _as_points(z: Complexes) -> Points:
    return np.column_stack([z.real, z.imag])


def _circles(runs: _Runs, noise: float) -> _Conics:
    x, y = runs.local.real, runs.local.imag
    squares = x * x + y * y
    xx, xy, yy, pull_x, pull_y = runs.total(np.column_stack([x * x, x * y, y * y, x * squares, y * squares])).T
    spread = np.maximum(2 * (xx * yy - xy * xy), _LEAST_SPREAD)
    centre = (yy * pull_x - xy * pull_y + 1j * (xx * pull_y - xy * pull_x)) / spread
    radii = _size(runs.local - centre[runs.owner])
    radius = runs.total(radii) / runs.counts
    # A gentle curve is within any share of its huge radius, so its own bulge has a say too.
    allowed = _OFF * np.minimum(radius, 4 / radius) + np.minimum(2 * noise / runs.size, _OFF * radius / 2)
    return _Conics(runs.most(radii) - runs.least(radii) <= allowed, centre, radius + 0j, np.ones(len(radius)))


def _ellipses(runs: _Runs, rows: Indices) -> _Conics:
    """From the conic ax² + bxy + cy² + dx + ey = 1 that best fits each of some runs."""
    x, y = runs.local.real, runs.local.imag
    terms = np.column_stack([x * x, x * y, y * y, x, y])
    normal_equations = runs.total(terms[:, :, None] * terms[:, None])[rows] + _RIDGE * np.eye(5)
    conics = np.linalg.solve(normal_equations, runs.total(terms)[rows, :, None])[..., 0]
    forms = (conics[:, [0, 1, 1, 2]] * (1, 0.5, 0.5, 1)).reshape(-1, 2, 2)
    values = np.linalg.eigvalsh(forms)
    is_ellipse = values[:, 0] > _FLATTEST * np.abs(values[:, 1])
    forms[~is_ellipse] = np.eye(2)
    values, axes = np.linalg.eigh(forms)
    centres = np.linalg.solve(-2 * forms, conics[:, 3:, None])[..., 0]
    majors = axes[:, :, 0] * np.sqrt((1 + dot(centres, apply(forms, centres))) / values[:, 0])[:, None]
    return _Conics(is_ellipse, centres @ (1, 1j), majors @ (1, 1j), np.sqrt(values[:, 0] / values[:, 1]))
