"""What a sheet says in words of a part's holes and round corners."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...array_types import Floats, Points
from ...lines import Line
from ...shape.round_holes import Hole
from ...vectors import length
from ..paper.arcs import Arc, contours
from ..paper.scales import LengthFormat


@dataclass
class Drilling:
    """Holes along one axis that run into each other, from the widest at the mouth."""

    steps: list[Hole]

    @property
    def axis(self) -> Line:
        return self.steps[0].axis

    @property
    def widest(self) -> float:
        return (self.steps[0].countersink or self.steps[0]).diameter

    @property
    def has_mouth(self) -> bool:
        """Whether it matters which side it is drilled from."""
        return len(self.steps) > 1 or not self.steps[0].through or self.steps[0].countersink is not None

    def depth_of(self, step: Hole) -> float:
        """From the surface, so with any countersink."""
        sink = self.steps[0].countersink
        cone = (sink.diameter - self.steps[0].diameter) / 2 / np.tan(sink.angle / 2) if sink else 0
        return float(
            abs((step.axis.at(step.depth / 2) - self.axis.point) @ self.axis.direction) + step.depth / 2 + cone
        )

    def surface_and_floor(self, overshoot: float) -> Points:
        last = self.steps[-1]
        depth, floor = (
            self.depth_of(last),
            abs((last.axis.at(last.depth / 2) - self.axis.point) @ self.axis.direction) + last.depth / 2,
        )
        return self.axis.at([floor - depth - overshoot, floor + overshoot])

    def words(self, figures: LengthFormat) -> tuple[str, ...]:
        *bores, last = self.steps
        lines = [f"Ø{figures(last.diameter)} " + ("THRU" if last.through else f"× {figures(self.depth_of(last))} DEEP")]
        lines += [f"CBORE Ø{figures(bore.diameter)} × {figures(self.depth_of(bore))} DEEP" for bore in bores[::-1]]
        sink = self.steps[0].countersink
        return (*lines, f"CSK Ø{figures(sink.diameter)} × {np.degrees(sink.angle):.0f}°") if sink else tuple(lines)


def drillings(holes: Sequence[Hole]) -> list[Drilling]:
    waiting, found = sorted(holes, key=lambda hole: -hole.diameter), []
    middles = np.array([hole.axis.at(hole.depth / 2) for hole in waiting])
    used = np.zeros(len(waiting), bool)
    for row, hole in enumerate(waiting):
        if used[row]:
            continue
        steps = [hole]
        for other in (
            np.flatnonzero(hole.axis.distance(middles) < 0.01 * hole.diameter).tolist() if not hole.through else ()
        ):
            step, above = waiting[other], steps[-1]
            gap = (middles[other] - above.axis.at(above.depth)) @ hole.axis.direction - step.depth / 2
            if other > row and not used[other] and -0.01 * above.depth < gap < above.diameter / 2:
                used[other] = True
                steps.append(step)
        found.append(Drilling(steps))
    return found


def round_corners(
    lines: Sequence[Floats], noise: float, hole_centres: Points, hole_radii: Sequence[float]
) -> list[list[Arc]]:
    """The circular arcs of a view that are no holes, grouped by radius, the commonest first. Circles go apart."""
    groups: list[list[Arc]] = []
    arcs = [piece for contour in contours(lines, noise, ellipses=False) for piece in contour if isinstance(piece, Arc)]
    for arc in sorted(
        (arc for arc in arcs if arc.ratio == 1 and abs(arc.sweep) > 0.7), key=lambda arc: (arc.is_whole, arc.radius)
    ):
        if (
            (length(hole_centres - arc.centre) < 0.02 * arc.radius) & (arc.radius < np.multiply(hole_radii, 1.01))
        ).any():
            continue
        last = groups[-1][0] if groups else None
        if last and last.is_whole == arc.is_whole and arc.radius < 1.003 * last.radius:
            if all(length(each.centre - arc.centre) > 0.02 * arc.radius for each in groups[-1]):
                groups[-1].append(arc)
        else:
            groups.append([arc])
    return sorted(groups, key=lambda group: -len(group) * np.sqrt(group[0].radius))
