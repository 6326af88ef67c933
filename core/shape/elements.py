"""Symmetry elements: mirror planes and axes, in a shape that is centred and has a diameter of 1."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Transform
from ..lines import Line
from ..planes import Plane
from ..rotations import axis_angle_from_matrix
from ..transforms import map_points, reflection, rotation
from ..vectors import determinant, dot, length

# The orders that stand for an axis of revolution and for a mirror. An n-fold axis has the order n.
REVOLUTION, MIRROR, HALF_TURN = 0, 1, 2
# An axis of revolution is fitted with this angle, which is no simple share of a circle.
_ODD_ANGLE = 2.4
# Elements that point alike are one if they are this close.
_SAME_PLACE = 0.03
# Cosines below which two elements are square to each other: as they are fitted, and as they are seeded.
_SQUARE, _ROUGHLY_SQUARE = 0.02, 0.05
# The cosine above which two elements are parallel.
_PARALLEL = 0.999
# A matrix with a trace beyond this is the identity or its negative, and has no axis.
_NO_TURN = 2.99
# Singular values below this share of the greatest leave a direction open.
_OPEN = 1e-6


class Element(NamedTuple):
    """A plane with the normal `direction`, or an axis along it. `point` is its nearest to the centroid."""

    order: int
    direction: Floats
    point: Floats
    error: float = 0.0

    def matrix(self) -> Transform:
        """The mirror, or the axis's turn that is nearest to a half turn."""
        if self.order == MIRROR:
            return reflection(Plane(self.point, self.direction))
        if self.order == REVOLUTION:
            return self.turns(np.array(_ODD_ANGLE))
        return self.turns(np.array(widest_turn(self.order)))

    def turns(self, angles: Floats) -> Transform:
        return rotation(Line(self.point, self.direction), angles)

    def moved(self, matrix: Transform) -> Element:
        direction, point = matrix[:3, :3] @ self.direction, map_points(matrix, self.point)
        along = direction * (direction @ point)
        return self._replace(direction=direction, point=along if self.order == MIRROR else point - along)

    def coincides(self, other: Element, angle: float, distance: float = _SAME_PLACE) -> bool:
        """Whether both are the same plane, or the same axis of whatever order."""
        return bool(
            (self.order == MIRROR) == (other.order == MIRROR)
            and abs(self.direction @ other.direction) > np.cos(angle)
            and length(self.point - other.point) < distance
        )

    def follows_from(self, revolution: Element) -> bool:
        """Whether it is one of the endless planes through an axis of revolution, or half turns across it."""
        return self.order in (MIRROR, HALF_TURN) and bool(abs(self.direction @ revolution.direction) < _ROUGHLY_SQUARE)


def widest_turn(order: int) -> float:
    """The angle of an n-fold axis's turn that is nearest to a half turn."""
    return 2 * np.pi * (order // 2) / order


def from_motions(orders: Iterable[int], motions: Transform) -> list[Element]:
    """The plane or the axis of each (n, 4, 4) mirror or turn."""
    linear, offsets = motions[:, :3, :3], motions[:, :3, 3]
    directions, angles = axis_angle_from_matrix(linear * np.sign(determinant(linear))[:, None, None])
    along = directions * dot(directions, offsets)[:, None]
    on_axes = (offsets - along + np.cross(directions, offsets) / np.tan(angles / 2)[:, None]) / 2
    return [
        Element(order, directions[row], along[row] / 2 if order == MIRROR else on_axes[row])
        for row, order in enumerate(orders)
    ]


def implied_by(first: Element, second: Element) -> list[Element]:
    """Elements that a shape must have if it has these two."""
    implied = []
    for a, b in ((first, second), (second, first)):
        lean = abs(a.direction @ b.direction)
        if a.order >= HALF_TURN and b.order in (MIRROR, HALF_TURN) and lean < _SQUARE:
            implied += [b.moved(turn) for turn in a.turns(np.pi * np.arange(1, a.order) / a.order)]
        elif a.order != REVOLUTION and lean < _PARALLEL:
            implied.append(b.moved(a.matrix()))
    product = first.matrix() @ second.matrix()
    if {first.order, second.order} <= {MIRROR, HALF_TURN} and abs(np.trace(product[:3, :3])) < _NO_TURN:
        if first.order == second.order:
            implied += from_motions([HALF_TURN], product[None])
        elif abs(first.direction @ second.direction) < _SQUARE:
            implied += from_motions([MIRROR], product[None])
    return implied


def meeting_point(a: Element, b: Element) -> Floats:
    """The point that is nearest to two axes."""
    across = [np.eye(3) - np.outer(each.direction, each.direction) for each in (a, b)]
    return np.linalg.lstsq(across[0] + across[1], a.point + b.point, rcond=_OPEN)[0]
