"""The mirror planes and the axes of a shape."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..array_types import ArrayLike, Floats
from ..checks import GeometryError, positive
from ..lines import Line, canonical
from ..planes import Plane
from ..progress import Progress, unreported
from ..transforms import map_points
from .elements import MIRROR, REVOLUTION, Element
from .surfaces import Surface
from .symmetry_search import SymmetrySearch

# Beyond this share of its size, every shape has every symmetry.
_GREATEST_TOLERANCE = 0.2
# A shape that spreads less than this share of its size along a direction is a plate.
_PLATE = 0.03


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

    @property
    def direction(self) -> Floats:
        """The plane's normal, or the axis's direction."""
        if self.plane is not None:
            return self.plane.normal
        assert self.axis is not None
        return self.axis.direction

    def __str__(self) -> str:
        names = {"mirror": "Mirror plane", "rotation": f"{self.order}-fold axis", "revolution": "Axis of revolution"}
        return f"{names[self.kind]}, off by {self.error:.2%}"


def symmetries(
    vertices: ArrayLike, triangles: ArrayLike | None = None, tolerance: float = 0.01, progress: Progress | None = None
) -> list[Symmetry]:
    """Every plane and axis of a mesh, or without triangles of a point cloud, best first.

    An axis of revolution stands for all the planes through it, of which one is listed.
    """
    return symmetries_of(Surface(vertices, triangles), tolerance, progress)


def symmetries_of(surface: Surface, tolerance: float = 0.01, progress: Progress | None = None) -> list[Symmetry]:
    if positive(tolerance, "tolerance") > _GREATEST_TOLERANCE:
        raise GeometryError(
            f"tolerance is a share of the shape's size, and must be {_GREATEST_TOLERANCE} at most, got {tolerance:g}"
        )
    found = SymmetrySearch(surface, tolerance, progress or unreported).run()
    return sorted((_in_world(element, surface) for element in found), key=lambda each: _rank(each, surface))


def _in_world(element: Element, surface: Surface) -> Symmetry:
    point, direction = map_points(surface.to_world, element.point), canonical(element.direction)
    error = round(element.error, 4)
    if element.order == MIRROR:
        return Symmetry("mirror", Plane(point, direction), None, 2, error)
    if element.order == REVOLUTION:
        return Symmetry("revolution", None, Line(point, direction), 0, error)
    return Symmetry("rotation", None, Line(point, direction), element.order, error)


def _rank(symmetry: Symmetry, surface: Surface) -> tuple[float, ...]:
    """Least error first, then highest order, then planes before axes, and then nearest to the world's axes."""
    direction = symmetry.direction
    order = np.inf if symmetry.kind == "revolution" else symmetry.order
    is_axis = symmetry.plane is None
    # A plate's own plane says least about it.
    crosses_a_plate = bool(np.std(surface.probes @ direction) < _PLATE)
    squareness = round(np.abs(direction).max(), 3)
    return (symmetry.error, -order, is_axis, crosses_a_plate, -squareness, *-direction.round(3))
