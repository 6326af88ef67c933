"""Holes as a workshop sees them: all the walls along one axis, with their counterbores and countersinks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...array_types import Points
from ...lines import Line, canonical
from ...meshes.joined import JoinedMesh
from ...shape.hole_ends import Countersink, End
from ...shape.round_holes import Bore
from ...vectors import frame_around

# As shares of the diameter: how far apart the axes of one hole's walls may be, and how much two walls may differ.
_COAXIAL, _SAME_DIAMETER = 0.002, 0.001
_PARALLEL = np.cos(np.radians(0.2))


class Step(NamedTuple):
    """A diameter, how far the wall strays from it, and its depth from the surface if that is even."""

    diameter: float
    doubt: float
    depth: float | None


class Mouth(NamedTuple):
    """What widens one end of a hole, from the inside out."""

    counterbores: list[Step]
    countersinks: list[Countersink]
    has_uneven_chamfer: bool

    @property
    def features(self) -> int:
        return len(self.counterbores) + len(self.countersinks)


@dataclass
class Drilling:
    """`axis` starts on the surface that the hole is drilled from, and points into it. A blind one has no `exit`."""

    axis: Line
    length: float
    narrowest: Step
    entry: Mouth
    exit: Mouth | None
    widest: float

    def centre_line(self, overshoot: float) -> Points:
        return self.axis.at([-overshoot, self.length + overshoot])


def drillings(mesh: JoinedMesh, bores: Sequence[Bore]) -> list[Drilling]:
    found = [_drilling(mesh, stack) for line in _coaxial(mesh, bores) for stack in _stacks(mesh, line)]
    return sorted(filter(None, found), key=lambda each: -float(f"{each.widest:.3g}"))


def _coaxial(mesh: JoinedMesh, bores: Sequence[Bore]) -> list[list[Bore]]:
    """The bores of one body on each axis, with their levels along that axis, in order."""
    middles = np.array([bore.axis.at((bore.low.shoulder + bore.high.shoulder) / 2) for bore in bores])
    directions, bodies = np.array([bore.axis.direction for bore in bores]), np.array([bore.body for bore in bores])
    waiting, lines = np.ones(len(bores), bool), []
    for row in sorted(range(len(bores)), key=lambda row: bores[row].low.shoulder - bores[row].high.shoulder):
        if not waiting[row]:
            continue
        # A plain through hole is taken to be drilled from above, from behind or from the right.
        axis = Line(bores[row].axis.point, -canonical(bores[row].axis.direction))
        allowed = _COAXIAL * bores[row].diameter + mesh.rounding
        on_axis = (axis.distance(middles) < allowed) & (np.abs(directions @ axis.direction) > _PARALLEL)
        rows = np.flatnonzero(waiting & on_axis & (bodies == bodies[row]))
        waiting[rows] = False
        lines.append(sorted((_along(bores[each], axis) for each in rows.tolist()), key=lambda bore: bore.low.shoulder))
    return lines


def _along(bore: Bore, axis: Line) -> Bore:
    """The same bore, with its levels measured along another axis on the same line."""
    start = float((bore.axis.point - axis.point) @ axis.direction)
    sign = 1 if bore.axis.direction @ axis.direction > 0 else -1

    def moved(end: End) -> End:
        surface = None if end.surface is None else start + sign * end.surface
        return end._replace(shoulder=start + sign * end.shoulder, surface=surface)

    low, high = (bore.low, bore.high) if sign > 0 else (bore.high, bore.low)
    return replace(bore, axis=axis, low=moved(low), high=moved(high))


def _reach(end: End) -> float:
    return end.shoulder if end.surface is None else end.surface


def _is_same_size(a: Bore, b: Bore) -> bool:
    return abs(a.diameter - b.diameter) < _SAME_DIAMETER * a.diameter


def _stacks(mesh: JoinedMesh, line: list[Bore]) -> list[list[Bore]]:
    """The runs of bores that one drill passes through: they touch, or are one size with nothing between them."""
    stacks = [[line[0]]]
    for bore in line[1:]:
        before = stacks[-1][-1]
        start, end = _reach(before.high), _reach(bore.low)
        touches = end - start < 2 * mesh.rounding and (before.high.is_open or bore.low.is_open)
        goes_on = _is_same_size(before, bore) and before.high.is_open and bore.low.is_open
        if touches or (goes_on and not _is_blocked(mesh, bore, start, end)):
            stacks[-1].append(bore)
        else:
            stacks.append([bore])
    return stacks


def _is_blocked(mesh: JoinedMesh, bore: Bore, start: float, end: float) -> bool:
    """Whether the bore's axis meets its body between two levels."""
    frame, point = frame_around(bore.axis.direction), bore.axis.point - mesh.origin
    x, y, levels = frame.T @ (mesh.points - point[:, None])
    # Only faces with corners on each side of the axis can be met.
    faces = np.flatnonzero(np.ptp(np.sign(x).astype(np.int8)[mesh.triangles], axis=0))
    corners = mesh.triangles[:, faces[mesh.body_of_face[faces] == bore.body]]
    x, y, levels = x[corners], y[corners], levels[corners]
    weights = x[[1, 2, 0]] * y[[2, 0, 1]] - y[[1, 2, 0]] * x[[2, 0, 1]]
    totals = weights.sum(axis=0)
    is_met = (weights * totals >= 0).all(axis=0) & (totals != 0)
    met_at = (weights * levels).sum(axis=0)[is_met] / totals[is_met]
    return bool(((met_at > start) & (met_at < end)).any())


def _reversed(stack: list[Bore]) -> list[Bore]:
    axis = Line(stack[0].axis.point, -stack[0].axis.direction)
    return [_along(bore, axis) for bore in reversed(stack)]


def _depth(surface: End, floor: End) -> float | None:
    return None if surface.surface is None or floor.surface is None else floor.surface - surface.surface


def _narrowest(stack: list[Bore]) -> int:
    """Where the first of the narrowest bores is."""
    least = min(stack, key=lambda bore: bore.diameter)
    return next(row for row, bore in enumerate(stack) if _is_same_size(least, bore))


def _mouth(stack: list[Bore]) -> Mouth:
    """At the low end of a stack."""
    last = _narrowest(stack)
    counterbores: list[Bore] = []
    for bore in reversed(stack[:last]):
        # A groove is no counterbore, and the two walls that it parts are one.
        is_groove = not (bore.low.is_open or bore.high.is_open)
        if not is_groove and not (counterbores and _is_same_size(counterbores[-1], bore)):
            counterbores.append(bore)
    steps = [Step(bore.diameter, bore.doubt, _depth(stack[0].low, bore.high)) for bore in counterbores]
    ends = [bore.low for bore in reversed(stack[: last + 1])]
    countersinks = [end.countersink for end in ends if end.countersink]
    return Mouth(steps, countersinks, any(end.is_chamfered and not end.countersink for end in ends))


def _ends_blind(mesh: JoinedMesh, stack: list[Bore]) -> bool:
    """Whether the high end is closed. A hole that ends in a wider groove is closed only if that has a floor."""
    last = stack[-1]
    if last.high.is_open:
        return False
    return last.low.is_open or _is_blocked(mesh, last, last.low.shoulder, last.high.shoulder + last.diameter / 2)


def _drilling(mesh: JoinedMesh, stack: list[Bore]) -> Drilling | None:
    if not any(bore.low.is_open or bore.high.is_open for bore in stack):
        return None
    turned = _reversed(stack)
    if _ends_blind(mesh, turned):
        stack, turned = turned, stack
    is_blind = _ends_blind(mesh, stack)
    if is_blind and not stack[0].low.is_open:
        return None
    if not is_blind and _mouth(turned).features > _mouth(stack).features:
        stack, turned = turned, stack
    bore, entry, floor = stack[_narrowest(stack)], stack[0].low, stack[-1].high
    return Drilling(
        Line(bore.axis.at(_reach(entry)), bore.axis.direction),
        _reach(floor) - _reach(entry),
        Step(bore.diameter, bore.doubt, _depth(entry, floor)),
        _mouth(stack),
        None if is_blind else _mouth(turned),
        max(max(each.low.widest, each.high.widest) for each in stack),
    )
