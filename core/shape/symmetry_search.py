"""The search for a shape's symmetry elements. Lengths are shares of its diameter, and angles are radians.

Seeds in all directions are screened and fitted roughly, and the best are fitted closely and measured. What is found
then seeds the rest of its group, which catches planes too close together for the first seeds to tell apart.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..array_types import Floats, Mask
from ..progress import Progress
from ..rotations import matrix_from_axis_angle
from ..transforms import from_parts
from ..vectors import frame_around, normalised, perpendicular
from . import elements, registration, sampling
from .elements import HALF_TURN, MIRROR, REVOLUTION, Element
from .surfaces import Surface

MOST_FOLDS = 120
# The highest order that is looked for on an axis round which the shape spreads unevenly.
_MOST_MINOR_FOLDS = 6
# Orders that are tried on the principal axes alone.
_HIGH_PRIMES = (5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
# Directions that are screened, and the angle within which they are neighbours.
_DIRECTIONS, _NEIGHBOURS = 900, 0.11
# For each order, how many of the best directions are fitted.
_SEEDS = {MIRROR: 70, HALF_TURN: 70, 3: 30, 5: 14}
_MOST_FAILURES = 40
# Turns that are no simple share of a circle.
_ODD_SHARES = np.array([0.0902, 0.1459, 0.2361, 0.382, 0.4721])
# The angle within which an element is one that is known: as a seed, once it is fitted, and once it is polished.
_SAME_SEED, _SAME_FITTED, _SAME_POLISHED = 0.05, 0.02, 0.01
# A point that is further off counts as this far: when directions are screened, and when seeds are ranked.
_FAR_SCREENED, _FAR_RANKED = 0.08, 0.05
# The share of points that a rough fit must bring near. It is below 95%, since a scan's gaps are not yet left out.
_ROUGH_SHARE = 0.78
# What a rough fit leaves on a perfect shape, what a cloud without a surface adds to that, and what a close fit leaves.
_ROUGH_NOISE, _SPARSE_NOISE, _CLOSE_NOISE = 0.004, 0.02, 0.002
# An element with an error below this needs no fitting.
_EXACT = 1e-5
# Near symmetries within this angle and distance may lie in one valley. They do if no higher ridge parts them.
_VALLEY_ANGLE, _VALLEY_WIDTH, _RIDGE = 0.15, 0.1, 0.001
# A shape spreads evenly round an axis if its least variance is this share of its greatest.
_EVEN_SPREAD = 0.6


class SymmetrySearch:
    def __init__(self, surface: Surface, tolerance: float, progress: Progress) -> None:
        self.surface, self.tolerance, self.progress = surface, tolerance, progress
        self.found: list[Element] = []
        self.failed: list[Element] = []

    def run(self) -> list[Element]:
        self.progress(0.1)
        seeds = self._best_after_rough_fit(self._principal_seeds() + self._screened_seeds())
        for number, seed in enumerate(seeds):
            done = 0.4 + 0.6 * number / len(seeds)
            self.progress(done)
            if len(self.failed) >= _MOST_FAILURES:
                break
            self._follow_up(seed, done)
            revolutions = [each for each in self.found if each.order == REVOLUTION]
            if len(revolutions) > 1:
                return _elements_of_a_ball(*revolutions[:2])
        return self._without_implied()

    def _follow_up(self, seed: Element, done: float) -> None:
        """Try a seed, and then all that it implies together with what was found before."""
        queue = [seed]
        for candidate in queue:
            is_implied = candidate is not seed
            if self._is_known(candidate, _SAME_POLISHED if is_implied else _SAME_SEED):
                continue
            new = self._tried(candidate, is_implied)
            if new is not None:
                queue += [each for old in self.found for each in elements.implied_by(new, old)]
                self.found.append(new)
                self.progress(done)

    def _principal_seeds(self) -> list[Element]:
        """Seeds on the shape's principal axes and the world's."""
        axes, centre = self.surface.axes, np.zeros(3)
        seeds = [Element(order, axis, centre) for axis in (*axes, *np.eye(3)) for order in (MIRROR, HALF_TURN, 3)]
        shortest_and_longest = axes[::2]
        seeds += [Element(order, axis, centre) for axis in shortest_and_longest for order in _HIGH_PRIMES]
        # In a flat or a long shape, a few degrees off its principal plane is far off.
        for axis in shortest_and_longest:
            ring = matrix_from_axis_angle(axis, np.arange(18) * np.pi / 18) @ perpendicular(axis)
            seeds += [Element(order, direction, centre) for direction in ring for order in (MIRROR, HALF_TURN)]
        return seeds

    def _screened_seeds(self) -> list[Element]:
        """Of directions all over the sphere, those that do better than their neighbours."""
        surface, directions, centre = self.surface, sampling.directions(_DIRECTIONS), np.zeros(3)
        are_neighbours = np.abs(directions @ directions.T) > np.cos(_NEIGHBOURS)
        seeds = []
        for order, count in _SEEDS.items():
            if order == MIRROR:
                linear = -matrix_from_axis_angle(directions, np.pi)
            else:
                linear = matrix_from_axis_angle(directions, elements.widest_turn(order))
            scores = registration.rough_scores(surface, from_parts(linear, centre), surface.probes[:64], _FAR_SCREENED)
            better_neighbours = (are_neighbours & (scores < scores[:, None])).sum(axis=1)
            best = np.lexsort((scores, better_neighbours))[:count]
            seeds += [Element(order, directions[row], centre) for row in best]
        return seeds

    def _best_after_rough_fit(self, seeds: list[Element]) -> list[Element]:
        self.progress(0.2)
        surface, motions = self.surface, np.array([seed.matrix() for seed in seeds])
        motions = registration.refined(surface, motions, surface.probes[:160], registration.ROUGH, True)
        gaps = np.abs(surface.roughly(registration.mapped(motions, surface.probes[:300])).gaps)
        hopeful = self._may_come_within_tolerance(gaps)
        fitted = elements.from_motions([seed.order for seed in seeds], motions)
        ranking = np.argsort(np.minimum(gaps, _FAR_RANKED).mean(axis=1), kind="stable")
        return [fitted[row] for row in ranking if hopeful[row]]

    def _may_come_within_tolerance(self, gaps: Floats) -> Mask:
        """Which rough fits are worth a close one, given their (seeds, points) distances from the surface."""
        allowed = 1.3 * self.tolerance + _ROUGH_NOISE
        if not self.surface.reach:
            allowed += _SPARSE_NOISE
        return np.quantile(gaps, _ROUGH_SHARE, axis=1) < allowed

    def _is_known(self, element: Element, angle: float) -> bool:
        """Whether it has been found, or has failed, before."""
        for other in self.found:
            if element.coincides(other, angle) or (other.order == REVOLUTION and element.follows_from(other)):
                return True
        return any(other.order == element.order and element.coincides(other, angle) for other in self.failed)

    def _fitted(self, element: Element, count: int, scales: Sequence[float]) -> Element:
        motions = registration.refined(self.surface, element.matrix()[None], self.surface.probes[:count], scales, True)
        return elements.from_motions([element.order], motions)[0]

    def _error(self, element: Element, count: int) -> float:
        """The error on `count` points. That of an axis is the worst of several of its turns."""
        order = element.order
        if order == MIRROR:
            motions = element.matrix()[None]
        elif order == REVOLUTION:
            motions = element.turns(2 * np.pi * _ODD_SHARES)
        else:
            steps = np.union1d(1, np.round(_ODD_SHARES * order).clip(1, order // 2))
            motions = element.turns(2 * np.pi * (steps / order))
        errors = []
        for images in registration.mapped(motions[::-1], self.surface.probes[:count]):
            errors.append(self.surface.error(images))
            if errors[-1] > 2 * self.tolerance:
                break
        return max(errors)

    def _tried(self, seed: Element, is_implied: bool) -> Element | None:
        """A seed made exact, with its highest order, if it is within the tolerance and new."""
        element = seed
        if not (is_implied and self._error(seed, 300) <= _EXACT):
            element = self._fitted(seed, 500, registration.FINE)
            if self._is_known(element, _SAME_FITTED):
                return None
        if element.order != MIRROR:
            element = element._replace(order=self._highest_order(element))
        if self._error(element, 400) > 1.5 * self.tolerance + _CLOSE_NOISE:
            self.failed.append(seed)
            return None
        element = self._polished(element)
        if element.error > self.tolerance:
            self.failed.append(seed)
            return None
        if self._is_known(element, _SAME_POLISHED):
            return None
        row = self._found_in_same_valley(element)
        if row is None:
            return element
        # A broad valley of near symmetry counts once, at its lowest.
        self.found[row] = min(self.found[row], element, key=lambda each: each.error)
        self.failed.append(seed)
        return None

    def _polished(self, element: Element) -> Element:
        """Fitted vertex to vertex if that can be, and else as closely as the surface allows. It has its error."""
        surface = self.surface
        if element.order != REVOLUTION:
            exact = registration.on_vertices(surface, element.matrix(), surface.vertices, True)
            if exact is not None:
                element = elements.from_motions([element.order], exact[None])[0]
                return element._replace(error=self._error(element, 600))
        scales = registration.FINEST[:3] if surface.is_rough else registration.FINEST
        element = self._fitted(element, 2500, scales)
        return element._replace(error=self._error(element, 2000))

    def _found_in_same_valley(self, element: Element) -> int | None:
        """The row of a found element such that the one half way to it is as good as both."""
        for row, other in enumerate(self.found):
            if other.order == element.order and element.coincides(other, _VALLEY_ANGLE, _VALLEY_WIDTH):
                aligned = other.direction * np.sign(element.direction @ other.direction)
                direction, point = normalised(element.direction + aligned), (element.point + other.point) / 2
                between = element._replace(direction=direction, point=point)
                if self._error(between, 600) <= max(element.error, other.error) + _RIDGE:
                    return row
        return None

    def _highest_order(self, axis: Element) -> int:
        def error(order: int) -> float:
            return self._error(axis._replace(order=order), 400)

        roundness = error(REVOLUTION)
        if roundness <= self.tolerance / 2:
            return REVOLUTION
        best, allowed = 1, min(self.tolerance, roundness / 2)
        for order in self._likely_orders(axis):
            if order > best and order % best == 0 and error(order) <= allowed:
                best = order
        # A prism of many sides is round within the tolerance, and counts as that unless it is plainly a prism.
        if roundness <= self.tolerance and best <= _MOST_MINOR_FOLDS:
            return REVOLUTION
        return best if best > 1 else axis.order

    def _likely_orders(self, axis: Element) -> list[int]:
        """An order fits only if each of its multiples of a turn does, so one sweep of angles screens them all."""
        if self._may_have_high_order(axis):
            shares, orders = np.linspace(0, 0.5, 181), np.arange(2, MOST_FOLDS + 1)
        else:
            shares, orders = np.linspace(0, 0.5, 31), np.arange(2, _MOST_MINOR_FOLDS + 1)
        misfits = registration.rough_scores(self.surface, axis.turns(2 * np.pi * shares), self.surface.probes[:120])
        scores = np.array([np.interp(np.arange(1, order // 2 + 1) / order, shares, misfits).max() for order in orders])
        hopeful = scores <= 1.5 * scores.min() + 0.3 * self.tolerance
        return orders[hopeful][np.argsort(scores[hopeful], kind="stable")][:14].tolist()

    def _may_have_high_order(self, axis: Element) -> bool:
        """The shape must spread evenly round it, and no shape has a high order beside two other axes above 2."""
        flat = self.surface.probes @ frame_around(axis.direction)[:, :2]
        least, most = np.linalg.eigvalsh(np.cov(flat.T))
        others = [each for each in self.found if each.order > HALF_TURN]
        return bool(least > _EVEN_SPREAD * most and len(others) < 2)

    def _without_implied(self) -> list[Element]:
        """What was found. An axis of revolution keeps one plane through it, the one nearest to the world's own."""
        axis = next((each for each in self.found if each.order == REVOLUTION), None)
        if axis is None:
            return self.found
        kept = [each for each in self.found if each is axis or not each.follows_from(axis)]
        normal = normalised(np.cross(axis.direction, np.eye(3)[np.argsort(np.abs(axis.direction))[1]]))
        plane = Element(MIRROR, normal, normal * (normal @ axis.point))
        error = self._error(plane, 2000)
        if error <= self.tolerance:
            kept.append(plane._replace(error=error))
        return kept


def _elements_of_a_ball(a: Element, b: Element) -> list[Element]:
    """Two axes of revolution make a ball, for which the world's three axes and planes stand."""
    centre = elements.meeting_point(a, b)
    return [Element(order, axis, centre, a.error) for order in (REVOLUTION, MIRROR) for axis in np.eye(3)]
