"""Curves as piecewise rational polynomials, evaluated exactly."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb

import numpy as np

from ..array_types import ArrayLike, Floats, Indices, Points
from ..checks import GeometryError, affine, finite
from ..vectors import dot, extent, length, normalised
from . import splines

# How far inside a segment its end tangents are read, since a zero-length handle stops it dead.
_INSIDE = 1e-7
# Points within this share of the curve's size are one point.
_SAME_POINT = 1e-9
# What float64 rounding leaves, as a share of the numbers involved: of a length, of a weight, and of a speed.
_NO_LENGTH, _NO_WEIGHT, _NO_SPEED = 1e-14, 1e-12, 1e-13
# A curve whose speed would change by all of itself within this step of the parameter has stopped.
_STOPPING = 1e-4
# A step back from a joint that float64 can hold beside the number of any segment.
_JUST_BEFORE = 1e-8
# Segments that meet at a greater angle make a corner. Less is what float32 leaves of aligned handles.
CORNER = 1e-4


class Path:
    """A curve of m segments. Its parameter runs from 0 to m.

    coefficients: (m, degree + 1, 5), lowest power first, of (wx, wy, wz, w, w tilt).
    Points are relative to `origin`, so a curve far from the world's origin keeps its digits.
    """

    def __init__(self, coefficients: Floats, origin: Floats, closed: bool) -> None:
        probes = np.linspace(0, 1, coefficients.shape[1] + 1)
        samples = np.vander(probes, coefficients.shape[1], increasing=True) @ coefficients
        points = samples[..., :3] / samples[..., 3:4]
        self.size = extent(points.reshape(-1, 3)) if len(points) else 0.0
        moves = np.abs(points - points[:, :1]).max(axis=(1, 2), initial=0) > _SAME_POINT * self.size
        if not moves.any() or self.size <= _NO_LENGTH * length(origin):
            raise GeometryError("the curve has zero length; it needs two different points")
        self.coefficients = coefficients[moves]
        self.origin, self.closed = origin, closed
        self._rational = bool(np.abs(samples[..., 3] - 1).max() > _NO_WEIGHT)
        self._by_power = np.ascontiguousarray(np.moveaxis(self.coefficients, 0, 1))

    @classmethod
    def from_bezier_segments(cls, controls: ArrayLike, closed: bool = False, tilts: ArrayLike | None = None) -> Path:
        """From (m, degree + 1, 3) control points, with a tilt at each."""
        controls = finite(controls, "controls", (-1, -1, 3), batch=False)
        origin = controls[0, 0] if controls.size else np.zeros(3)
        lifted = _lift(controls - origin, np.ones(controls.shape[:2]), tilts)
        order = range(controls.shape[1])
        to_powers = [[comb(len(order) - 1, i) * comb(i, j) * (-1) ** (i + j) for j in order] for i in order]
        return cls(np.array(to_powers, float) @ lifted, origin, closed)

    @classmethod
    def bezier(
        cls,
        points: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        closed: bool = False,
        tilts: ArrayLike | None = None,
        tilt_interpolation: str = "LINEAR",
    ) -> Path:
        """The cubic Bézier spline through (n, 3) points, with their left and right handles."""
        points, left, right = _points(points), _points(left, "left"), _points(right, "right")
        if not len(points) == len(left) == len(right):
            raise GeometryError(f"each of {len(points)} points needs two handles, got {len(left)} and {len(right)}")
        a, b = _ends(len(points), closed)
        controls = np.stack([points[a], right[a], left[b], points[b]], axis=1)
        if tilts is not None:
            tilts = splines.scalar_controls(finite(tilts, "tilts"), closed, tilt_interpolation)
        return cls.from_bezier_segments(controls, closed, tilts)

    @classmethod
    def polyline(cls, points: ArrayLike, closed: bool = False, tilts: ArrayLike | None = None) -> Path:
        """Straight runs between (n, 3) points."""
        points = _points(points)
        pairs = np.stack(_ends(len(points), closed), axis=1)
        return cls.from_bezier_segments(points[pairs], closed, None if tilts is None else finite(tilts, "tilts")[pairs])

    @classmethod
    def through(cls, waypoints: ArrayLike, closed: bool | None = None) -> Path:
        """A spline of continuous curvature through (n, 3) or (n, 2) waypoints.

        Unless `closed` says, it is closed when the last waypoint is the first again, or
        when there are many and the gap back to the first is one more step like the rest.
        """
        points = finite(waypoints, "waypoints", (-1, -1), batch=False)
        points = _points(np.pad(points, ((0, 0), (0, 1))) if points.shape[1] == 2 else points, "waypoints")
        near = _SAME_POINT * extent(points)
        points = points[np.append(True, length(np.diff(points, axis=0)) > near)]
        returns = len(points) > 3 and bool(length(points[-1] - points[0]) <= near)
        if closed is None:
            closed = returns or splines.looks_closed(points)
        if closed and returns:
            points = points[:-1]
        if len(points) < 3:
            return cls.polyline(points, closed)
        return cls.bezier(points, *splines.smooth_handles(points, closed), closed)

    @classmethod
    def nurbs(
        cls,
        points: ArrayLike,
        weights: ArrayLike,
        order: int,
        knots: ArrayLike,
        closed: bool = False,
        tilts: ArrayLike | None = None,
    ) -> Path:
        """The rational B-spline. A closed one wraps order - 1 points, and has knots for them."""
        points, weights = _points(points), finite(weights, "weights", (-1,), batch=False)
        count = len(points) + order - 1 if closed else len(points)
        knots = finite(knots, "knots", (count + order,), batch=False)
        if len(weights) != len(points) or (weights <= 0).any():
            raise GeometryError("a NURBS curve needs one weight above zero for each point")
        if not 2 <= order <= count or (np.diff(knots) < 0).any():
            raise GeometryError(f"a NURBS curve needs rising knots and an order from 2 to {count}, got {order}")
        lifted = _lift(points - points[0], weights, tilts)[np.arange(count) % len(points)]
        return cls(splines.bspline_coefficients(lifted, order, knots), points[0], closed)

    @classmethod
    def joined(cls, paths: Sequence[Path], closed: bool = False) -> Path:
        """One path of several, each of which starts where the one before it ends."""
        origin, powers = paths[0].origin, max(path.coefficients.shape[1] for path in paths)
        parts = []
        for path in paths:
            part = np.pad(path.coefficients, ((0, 0), (0, powers - path.coefficients.shape[1]), (0, 0)))
            part[..., :3] += part[..., 3:4] * (path.origin - origin)
            parts.append(part)
        return cls(np.concatenate(parts), origin, closed)

    def reversed(self) -> Path:
        """The same curve from its end to its start. It leans to the same side, so its tilt changes sign."""
        powers = range(self.coefficients.shape[1])
        from_the_end = np.array([[comb(old, new) * (-1) ** new for old in powers] for new in powers], float)
        return Path(from_the_end @ self.coefficients[::-1] * (1, 1, 1, 1, -1), self.origin, self.closed)

    @property
    def segments(self) -> int:
        """How many segments it has, which is where its parameter ends."""
        return len(self.coefficients)

    def transformed(self, matrix: ArrayLike) -> Path:
        """The image under an affine (4, 4). A mirror reverses the tilt."""
        m = affine(matrix, batch=False)
        coefficients = self.coefficients.copy()
        coefficients[..., :3] = coefficients[..., :3] @ m[:3, :3].T
        coefficients[..., 4] *= -1 if np.linalg.det(m[:3, :3]) < 0 else 1
        return Path(coefficients, m[:3, :3] @ self.origin + m[:3, 3], self.closed)

    def _locate(self, parameters: ArrayLike) -> tuple[Indices, Floats]:
        parameters = finite(parameters, "parameters")
        index = np.clip(np.floor(parameters), 0, self.segments - 1).astype(np.intp)
        return index, parameters - index

    def _jet(self, index: Indices, t: Floats, derivatives: int) -> list[Floats]:
        """Values and derivatives of (x, y, z, w, tilt), by Horner's rule."""
        t = t[..., None]
        jet = [self._by_power[-1].take(index, axis=0)]
        jet += [np.zeros_like(jet[0]) for _ in range(derivatives)]
        for coefficient in self._by_power[-2::-1]:
            for n in range(derivatives, 0, -1):
                jet[n] = jet[n] * t + n * jet[n - 1]
            jet[0] = jet[0] * t + coefficient.take(index, axis=0)
        if self._rational:
            w = [term[..., 3:4] for term in jet]
            for n in range(derivatives + 1):
                jet[n] = (jet[n] - sum(comb(n, k) * w[k] * jet[n - k] for k in range(1, n + 1))) / w[0]
        return jet

    def point(self, parameters: ArrayLike) -> Floats:
        """The (..., 3) points at (...) parameters."""
        return self.origin + self._jet(*self._locate(parameters), 0)[0][..., :3]

    def tilt(self, parameters: ArrayLike) -> Floats:
        """The roll, in radians, that the curve asks for."""
        return self._jet(*self._locate(parameters), 0)[0][..., 4]

    def speed(self, index: Indices, t: Floats) -> Floats:
        """The length of the derivative at `t` in segments `index`, with `t` as (n, k)."""
        if self._rational:
            return length(self._jet(index[:, None], t, 1)[1][..., :3])
        square = np.zeros(t.shape)
        rows = self.coefficients[index]
        for axis in range(3):
            slope = np.zeros(t.shape)
            for power in range(rows.shape[1] - 1, 0, -1):
                slope *= t
                slope += power * rows[:, power, axis, None]
            square += slope * slope
        return np.sqrt(square)

    def corners(self) -> Points:
        """The points at which segments start, and the end of an open path."""
        return self.point(np.arange(self.segments if self.closed else self.segments + 1))

    def joints(self) -> tuple[Floats, Floats]:
        """For each joint of two segments: the parameter just before it, and the angle of the corner there."""
        ends = np.arange(1, self.segments + 1 if self.closed else self.segments)
        before = ends - _JUST_BEFORE
        arriving, leaving = self.bearing(before)[0], self.bearing(ends % self.segments)[0]
        return before, 2 * np.arctan2(length(arriving - leaving), length(arriving + leaving))

    def bearing(self, parameters: ArrayLike) -> tuple[Floats, Floats]:
        """Unit tangents and curvature vectors, both finite even where the curve stops."""
        index, t = self._locate(parameters)
        _, first, second = (term[..., :3] for term in self._jet(index, np.clip(t, _INSIDE, 1 - _INSIDE), 2))
        stopped = length(first) <= _STOPPING * length(second) + _NO_SPEED * self.size
        if stopped.any():
            # A short chord ahead, or behind at a segment's end, shows the way it goes on.
            start = np.where(t < 1 - _STOPPING, t, t - _STOPPING)
            chord = (self._jet(index, start + _STOPPING, 0)[0] - self._jet(index, start, 0)[0])[..., :3]
            first = np.where(stopped[..., None], chord, first)
        tangents = normalised(first)
        bend = second - dot(second, tangents)[..., None] * tangents
        return tangents, bend / np.where(stopped, np.inf, dot(first, first))[..., None]


def _points(points: ArrayLike, name: str = "points") -> Points:
    array = finite(points, name, (-1, 3), batch=False)
    if not len(array):
        raise GeometryError("the curve has zero length; it needs two different points")
    return array


def _ends(count: int, closed: bool) -> tuple[Indices, Indices]:
    starts = np.arange(count if closed else count - 1)
    return starts, (starts + 1) % count


def _lift(points: Points, weights: Floats, tilts: ArrayLike | None) -> Floats:
    tilts = np.zeros(weights.shape) if tilts is None else finite(tilts, "tilts", weights.shape, batch=False)
    return np.concatenate([points, np.ones((*weights.shape, 1)), tilts[..., None]], axis=-1) * weights[..., None]
