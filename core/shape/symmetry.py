"""The mirror planes and the axes of a shape.

Seeds in all directions are screened and fitted roughly, and the best are fitted closely and measured. What is found
then seeds the rest of its group, which catches planes too close together for the first seeds to tell apart.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, cast

import numpy as np

from ..array_types import ArrayLike, Floats, Transform
from ..checks import GeometryError, positive
from ..lines import Line, canonical
from ..planes import Plane
from ..progress import Progress
from ..rotations import axis_angle_from_matrix, matrix_from_axis_angle
from ..transforms import from_parts, map_points, reflection, rotation
from ..vectors import determinant, dot, frame_around, length, normalised, perpendicular
from . import registration, sampling
from .surfaces import Surface

MOST_FOLDS = 120
_PRIMES = [n for n in range(2, MOST_FOLDS + 1) if all(n % k for k in range(2, n))]
_DIRECTIONS = 900
# For each order, with 1 for a mirror, how many of the best directions are fitted.
_SEEDS = {1: 70, 2: 70, 3: 30, 5: 14}
_MOST_FAILURES = 40
# Turns that are no simple share of a circle.
_ODD_SHARES = np.array([0.0902, 0.1459, 0.2361, 0.382, 0.4721])
_ROUND = 0


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A mirror has a `plane` and the order 2, a rotation an `axis` and its `order`, and a revolution an `axis` and 0.

    `error` is the distance within which 95% of the mapped surface lies, as a share of the diameter.
    """

    kind: Literal["mirror", "rotation", "revolution"]
    plane: Plane | None
    axis: Line | None
    order: int
    error: float

    def __str__(self) -> str:
        names = {"mirror": "Mirror plane", "rotation": f"{self.order}-fold axis", "revolution": "Axis of revolution"}
        return f"{names[self.kind]}, off by {self.error:.2%}"


class _Element(NamedTuple):
    """A plane, which has the order 1, or an axis. `point` is its nearest to the centroid."""

    order: int
    direction: Floats
    point: Floats
    error: float = 0.0

    def matrix(self, angles: ArrayLike | None = None) -> Transform:
        if self.order == 1:
            return reflection(Plane(self.point, self.direction))
        usual = 2 * np.pi * (self.order // 2) / self.order if self.order else 2.4
        return rotation(Line(self.point, self.direction), usual if angles is None else angles)

    def moved(self, matrix: Transform) -> _Element:
        direction, point = matrix[:3, :3] @ self.direction, map_points(matrix, self.point)
        along = direction * (direction @ point)
        return self._replace(direction=direction, point=along if self.order == 1 else point - along)


def _elements(orders: Iterable[int], motions: Transform) -> list[_Element]:
    linear, offsets = motions[:, :3, :3], motions[:, :3, 3]
    directions, angles = axis_angle_from_matrix(linear * np.sign(determinant(linear))[:, None, None])
    along = directions * dot(directions, offsets)[:, None]
    points = (offsets - along + np.cross(directions, offsets) / np.tan(angles / 2)[:, None]) / 2
    return [
        _Element(order, directions[row], along[row] / 2 if order == 1 else points[row])
        for row, order in enumerate(orders)
    ]


def symmetries(
    vertices: ArrayLike, triangles: ArrayLike | None = None, tolerance: float = 0.01, progress: Progress | None = None
) -> list[Symmetry]:
    """Every plane and axis of a mesh, or without triangles of a point cloud, best first.

    An axis of revolution stands for all the planes through it, of which one is listed.
    """
    return symmetries_of(Surface(vertices, triangles), tolerance, progress)


def symmetries_of(surface: Surface, tolerance: float = 0.01, progress: Progress | None = None) -> list[Symmetry]:
    if positive(tolerance, "tolerance") > 0.2:
        raise GeometryError(f"tolerance is a share of the shape's size, and must be 0.2 at most, got {tolerance:g}")
    found = []
    for order, direction, point, error in _Search(surface, tolerance, progress or (lambda share: None)).run():
        place = map_points(surface.to_world, point), canonical(direction)
        if order == 1:
            found.append(Symmetry("mirror", Plane(*place), None, 2, round(error, 4)))
        else:
            found.append(Symmetry("rotation" if order else "revolution", None, Line(*place), order, round(error, 4)))

    def rank(each: Symmetry) -> tuple[float, ...]:
        direction = each.plane.normal if each.plane else cast(Line, each.axis).direction
        # A plate's own plane says least about it.
        width = np.std(surface.probes @ direction)
        return (
            each.error,
            -(each.order or np.inf),
            each.plane is None,
            bool(width < 0.03),
            -round(np.abs(direction).max(), 3),
            *-direction.round(3),
        )

    return sorted(found, key=rank)


class _Search:
    def __init__(self, surface: Surface, tolerance: float, progress: Progress) -> None:
        self.surface, self.tolerance, self.progress = surface, tolerance, progress
        self.found: list[_Element] = []
        self.failed: list[_Element] = []

    def run(self) -> list[_Element]:
        self.progress(0.1)
        seeds = self._seeds()
        for number, seed in enumerate(seeds):
            self.progress(0.4 + 0.6 * number / len(seeds))
            if len(self.failed) >= _MOST_FAILURES:
                break
            queue = [seed]
            for each in queue:
                if not self._is_known(each, 0.05 if each is seed else 0.01) and (
                    new := self._tried(each, each is not seed)
                ):
                    queue += self._offspring(new)
                    self.found.append(new)
                    self.progress(0.4 + 0.6 * number / len(seeds))
            if len(round_ := [each for each in self.found if each.order == _ROUND]) > 1:
                ball = round_[0]
                return [
                    ball._replace(order=order, direction=axis, point=_meeting(*round_[:2]))
                    for order in (_ROUND, 1)
                    for axis in np.eye(3)
                ]
        return self._without_implied()

    def _seeds(self) -> list[_Element]:
        surface, spread, zero = self.surface, sampling.directions(_DIRECTIONS), np.zeros(3)
        near = np.abs(spread @ spread.T) > np.cos(0.11)
        seeds = [_Element(order, axis, zero) for axis in (*surface.axes, *np.eye(3)) for order in (1, 2, 3)]
        seeds += [_Element(order, axis, zero) for axis in surface.axes[::2] for order in _PRIMES[2:12]]
        # In a flat or a long shape, a few degrees off its principal plane is far off.
        for axis in surface.axes[::2]:
            ring = matrix_from_axis_angle(axis, np.arange(18) * np.pi / 18) @ perpendicular(axis)
            seeds += [_Element(order, direction, zero) for direction in ring for order in (1, 2)]
        for order, count in _SEEDS.items():
            turns = (
                -matrix_from_axis_angle(spread, np.pi)
                if order == 1
                else matrix_from_axis_angle(spread, 2 * np.pi * (order // 2) / order)
            )
            scores = registration.rough_scores(surface, from_parts(turns, zero), surface.probes[:64], 0.08)
            beaten = (near & (scores < scores[:, None])).sum(axis=1)
            seeds += [_Element(order, spread[row], zero) for row in np.lexsort((scores, beaten))[:count]]
        self.progress(0.2)
        motions = np.array([seed.matrix() for seed in seeds])
        motions = registration.refined(surface, motions, surface.probes[:160], registration.ROUGH, True)
        gaps = np.abs(surface.roughly(registration.mapped(motions, surface.probes[:300])).gaps)
        hopeful = np.quantile(gaps, 0.78, axis=1) < 1.3 * self.tolerance + 0.004 + 0.02 * (not surface.reach)
        fitted = _elements([seed.order for seed in seeds], motions)
        return [fitted[row] for row in np.argsort(np.minimum(gaps, 0.05).mean(axis=1), kind="stable") if hopeful[row]]

    def _is_known(self, element: _Element, angle: float) -> bool:
        for other in self.found:
            if _is_same(element, other, angle) or (other.order == _ROUND and _follows_from(element, other)):
                return True
        return any(other.order == element.order and _is_same(element, other, angle) for other in self.failed)

    def _fitted(self, element: _Element, count: int, scales: Sequence[float]) -> _Element:
        motions = registration.refined(self.surface, element.matrix()[None], self.surface.probes[:count], scales, True)
        return _elements([element.order], motions)[0]

    def _error(self, element: _Element, count: int) -> float:
        """For an axis, the worst of its turns."""
        order = element.order
        shares = np.union1d(1, np.round(_ODD_SHARES * order).clip(1, order // 2)) / order if order > 1 else _ODD_SHARES
        motions = element.matrix()[None] if order == 1 else element.matrix(2 * np.pi * shares)
        errors = []
        for images in registration.mapped(motions[::-1], self.surface.probes[:count]):
            errors.append(self.surface.error(images))
            if errors[-1] > 2 * self.tolerance:
                break
        return max(errors)

    def _tried(self, seed: _Element, is_derived: bool) -> _Element | None:
        """A seed made exact, with its highest order, if it is within the tolerance and new."""
        element, surface = seed, self.surface
        if not (is_derived and self._error(seed, 300) <= 1e-5):
            element = self._fitted(seed, 500, registration.FINE)
            if self._is_known(element, 0.02):
                return None
        if element.order != 1:
            element = self._highest_order(element)
        if self._error(element, 400) > 1.5 * self.tolerance + 0.002:
            self.failed += [seed]
            return None
        exact = registration.on_vertices(surface, element.matrix(), surface.vertices, True) if element.order else None
        if exact is not None:
            element = _elements([element.order], exact[None])[0]
        else:
            element = self._fitted(element, 2500, registration.FINEST[: 3 if surface.is_rough else None])
        element = element._replace(error=self._error(element, 600 if exact is not None else 2000))
        if element.error > self.tolerance or self._is_known(element, 0.01):
            self.failed += [seed] * (element.error > self.tolerance)
            return None
        # A broad valley of near symmetry counts once, at its lowest.
        for row, other in enumerate(self.found):
            if other.order == element.order and _is_same(element, other, 0.15, 0.1):
                direction = normalised(
                    element.direction + other.direction * np.sign(element.direction @ other.direction)
                )
                between = element._replace(direction=direction, point=(element.point + other.point) / 2)
                if self._error(between, 600) <= max(element.error, other.error) + 0.001:
                    self.found[row] = min(other, element, key=lambda each: each.error)
                    self.failed.append(seed)
                    return None
        return element

    def _highest_order(self, element: _Element) -> _Element:
        def error(order: int) -> float:
            return self._error(element._replace(order=order), 400)

        roundness = error(_ROUND)
        if roundness <= self.tolerance / 2:
            return element._replace(order=_ROUND)
        # An order fits only if each of its multiples of a turn does, so one sweep of angles screens them all.
        shares = np.linspace(0, 0.5, 181 if self._is_main(element) else 31)
        turns = element._replace(order=2).matrix(2 * np.pi * shares)
        misfits = registration.rough_scores(self.surface, turns, self.surface.probes[:120])
        orders = np.arange(2, MOST_FOLDS + 1 if len(shares) > 31 else 7)
        scores = np.array([np.interp(np.arange(1, order // 2 + 1) / order, shares, misfits).max() for order in orders])
        hopeful = orders[scores <= 1.5 * scores.min() + 0.3 * self.tolerance]
        best, allowed = 0, min(self.tolerance, roundness / 2)
        for order in hopeful[np.argsort(scores[hopeful - 2], kind="stable")][:14].tolist():
            if order > best and (not best or order % best == 0) and error(order) <= allowed:
                best = order
        # A prism of many sides is round within the tolerance, and counts as that unless it is plainly a prism.
        if roundness <= self.tolerance and best < 7:
            return element._replace(order=_ROUND)
        return element._replace(order=best or element.order)

    def _is_main(self, element: _Element) -> bool:
        """Whether it may have a high order, for which the shape must spread evenly round it."""
        flat = self.surface.probes @ frame_around(element.direction)[:, :2]
        least, most = np.linalg.eigvalsh(np.cov(flat.T))
        return bool(least > 0.6 * most and sum(each.order > 2 for each in self.found) < 2)

    def _offspring(self, new: _Element) -> list[_Element]:
        """What must be there too, given a new element and those found before."""
        young = []
        for old in self.found:
            for a, b in ((new, old), (old, new)):
                lean = abs(a.direction @ b.direction)
                if a.order > 1 and b.order in (1, 2) and lean < 0.02:
                    young += [b.moved(turn) for turn in a.matrix(np.pi * np.arange(1, a.order) / a.order)]
                elif a.order and lean < 0.999:
                    young.append(b.moved(a.matrix()))
            product = new.matrix() @ old.matrix()
            if {new.order, old.order} <= {1, 2} and abs(np.trace(product[:3, :3])) < 2.99:
                is_turn = new.order == old.order
                if is_turn or abs(new.direction @ old.direction) < 0.02:
                    young += _elements([2 if is_turn else 1], product[None])
        return young

    def _without_implied(self) -> list[_Element]:
        """An axis of revolution keeps one plane through it, the one nearest to the world's own."""
        for axis in (each for each in self.found if each.order == _ROUND):
            normal = normalised(np.cross(axis.direction, np.eye(3)[np.argsort(np.abs(axis.direction))[1]]))
            plane = _Element(1, normal, normal * (normal @ axis.point))
            plane = plane._replace(error=self._error(plane, 2000))
            others = [each for each in self.found if each is axis or not _follows_from(each, axis)]
            return others + [plane] * (plane.error <= self.tolerance)
        return self.found


def _is_same(a: _Element, b: _Element, angle: float, distance: float = 0.03) -> bool:
    return bool(
        (a.order == 1) == (b.order == 1)
        and abs(a.direction @ b.direction) > np.cos(angle)
        and length(a.point - b.point) < distance
    )


def _follows_from(element: _Element, round_: _Element) -> bool:
    """Whether it is one of the endless planes through an axis of revolution, or half turns across it."""
    return element.order in (1, 2) and bool(abs(element.direction @ round_.direction) < 0.05)


def _meeting(a: _Element, b: _Element) -> Floats:
    across = [np.eye(3) - np.outer(each.direction, each.direction) for each in (a, b)]
    return np.linalg.lstsq(across[0] + across[1], a.point + b.point, rcond=1e-6)[0]
