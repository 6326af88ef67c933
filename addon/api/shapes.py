"""Reading axes, planes, holes and motions from the shapes themselves."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, cast

from ... import core
from ...core.progress import share_of
from ..messages import Refusal, listed, notify
from .parameters import Object, Objects, Progress, verb
from .rotating import transform

_SAME_SHAPE = 0.01
# What needs Symmetrize is not quite symmetric, so the search is widened until it finds a plane.
_WIDENING_TOLERANCES = (0.01, 0.03, 0.08)
# So many points are enough to size a figure that shows an axis or a plane.
_FIGURE_POINTS = 5000


@dataclass
class Shape:
    """The evaluated surface of objects and their children. Once it is read, work on it needs no Blender."""

    names: str
    points: core.array_types.Points
    triangles: core.array_types.Indices

    @classmethod
    def of(cls, objects: Objects | Shape, children: bool = True) -> Shape:
        if isinstance(objects, Shape):
            return objects
        from ..scene.base import hierarchy
        from ..scene.geometry import drawing_bodies

        given = hierarchy.as_objects(objects)
        surface = drawing_bodies.surface(hierarchy.with_children(given) if children else given)
        return cls(listed(obj.name for obj in given), *surface)

    @contextmanager
    def named(self) -> Iterator[None]:
        try:
            yield
        except core.GeometryError as error:
            raise Refusal(f"{self.names}: {error}.") from None


def find_symmetry(
    objects: Objects, tolerance: float = 0.01, progress: Progress | None = None
) -> list[core.shape.Symmetry]:
    """Every mirror plane and axis of the objects together, best first, at any pose and with any triangulation.

    Args:
        objects: Meshes, scans or point clouds, with their children.
        tolerance: How far 95% of the mapped surface may be from the surface, as a share of its diameter.
        progress: Called with the share done. It may raise to stop the work.
    """
    shape = Shape.of(objects)
    with shape.named():
        return core.shape.symmetries(shape.points, shape.triangles, tolerance, progress)


def find_holes(objects: Objects, progress: Progress | None = None) -> list[core.shape.Hole]:
    """The round holes, blind and through, at any slant. Each step of a counterbore is a hole of its own.

    Args:
        objects: Meshes, with their children.
        progress: Called with the share done. It may raise to stop the work.
    """
    shape = Shape.of(objects)
    with shape.named():
        return core.shape.holes(shape.points, shape.triangles, progress)


def best_symmetry(objects: Objects, wants_plane: bool) -> core.Plane | core.Line:
    shape = Shape.of(objects)
    found = [each for each in find_symmetry(cast(Objects, shape)) if (each.plane is not None) == wants_plane]
    if not found:
        raise Refusal(
            f"{shape.names} has no {'mirror plane' if wants_plane else 'axis of symmetry'}. Give one in numbers."
        )
    # Noise decides little between the axes of a gear, so the main one wins.
    best = found[0] if wants_plane else max(found, key=lambda each: each.order or math.inf)
    return best.plane or cast("core.Line", best.axis)


def plane_of_half(shape: Shape, progress: Progress | None = None) -> core.Plane | None:
    """A flat open rim, as half a model has, and otherwise the best mirror plane."""
    if rim := core.shape.rims.rim_plane(shape.points, shape.triangles):
        return rim
    for done, tolerance in enumerate(_WIDENING_TOLERANCES):
        found = find_symmetry(cast(Objects, shape), tolerance, share_of(progress, done, len(_WIDENING_TOLERANCES)))
        if planes := [each.plane for each in found if each.plane]:
            return planes[0]
    return None


class Offer(NamedTuple):
    """An axis or a plane that a shape has, by a point and a direction. The (n, 2, 3) `outline` shows it."""

    label: str
    point: core.array_types.Floats
    direction: core.array_types.Floats
    outline: core.array_types.Floats


def _few_points(shape: Shape) -> core.array_types.Points:
    return shape.points[:: len(shape.points) // _FIGURE_POINTS + 1]


def planes_on_offer(shape: Shape, tolerance: float, progress: Progress | None = None) -> list[Offer]:
    """The mirror planes, best first, and then a flat open rim: an open box keeps its own mirror plane as the best."""
    symmetries = find_symmetry(cast(Objects, shape), tolerance, progress)
    planes = [(str(each), each.plane) for each in symmetries if each.plane]
    if rim := core.shape.rims.rim_plane(shape.points, shape.triangles):
        planes.append(("Flat open rim", rim))
    points = _few_points(shape)
    return [Offer(label, each.point, each.normal, core.figures.frame_figure(each, points)) for label, each in planes]


def axes_on_offer(shape: Shape, tolerance: float, progress: Progress | None = None) -> list[Offer]:
    """The axes of symmetry, highest order first, and then those of the holes."""
    symmetries, points = find_symmetry(cast(Objects, shape), tolerance, share_of(progress, 0, 2)), _few_points(shape)
    found = [
        Offer(str(each), each.axis.point, each.axis.direction, core.figures.axis_figure(each.axis, points)[:1])
        for each in sorted(symmetries, key=lambda each: -(each.order or math.inf))
        if each.axis
    ]
    if len(shape.triangles):
        for hole in find_holes(cast(Objects, shape), share_of(progress, 1, 2)):
            outline = core.figures.hole_figure(hole.axis, hole.diameter, hole.depth)
            found.append(Offer(str(hole), hole.axis.point, -hole.axis.direction, outline))
    return found


def straightening(shape: Shape, progress: Progress | None = None) -> core.array_types.Transform:
    with shape.named():
        return core.shape.straightening.straightening(
            core.shape.surfaces.Surface(shape.points, shape.triangles), progress
        )


@verb
def straighten(objects: Objects) -> list[Object]:
    """Square a part up with the world's axes by the least turn, from its symmetries and its large flat faces.

    Args:
        objects: What to straighten, as one body. Children go along.
    """
    from ..scene.base import hierarchy
    from ..scene.geometry import edit_mode

    given = hierarchy.as_objects(objects)
    with edit_mode.object_mode():
        return transform(given, straightening(Shape.of(given)))


def motion_between(a: Object, b: Object) -> core.Isometry:
    """The turn, screw or mirror that takes one pose of a part to another.

    Args:
        a: The part before.
        b: The part after. It may be a reordered, decimated or rescanned copy, with its transform applied.
    """
    return motion_search(a, b)(None)


def motion_search(a: Object, b: Object) -> Callable[[Progress | None], core.Isometry]:
    """Read two objects, and return the rest of `motion_between`, which needs no Blender."""
    from ..scene.base import evaluation, hierarchy

    pair = [hierarchy.as_object(a, "a"), hierarchy.as_object(b, "b")]
    worlds, words = evaluation.worlds(pair), f'No rigid motion takes "{a.name}" to "{b.name}"'
    shapes = [Shape.of(obj, children=False) for obj in pair] if a.data is not None and a.data != b.data else []
    return partial(_search_motion, worlds, shapes, words)


def _search_motion(
    worlds: core.array_types.Transform, shapes: list[Shape], words: str, progress: Progress | None
) -> core.Isometry:
    try:
        if found := core.isometries.motion_between_poses(worlds, [shape.points for shape in shapes]):
            return found
        posed = worlds[1] @ core.inverse(worlds[0])
        # Two applied transforms are equal, and say nothing.
        hint = posed if core.transforms.is_rigid(posed) and (worlds[0] != worlds[1]).any() else None
        ours, theirs = ((shape.points, shape.triangles) for shape in shapes)
        match = core.shape.match(ours, theirs, hint, progress)
    except core.GeometryError as error:
        raise Refusal(f"{words}: {error}.") from None
    if match.error > _SAME_SHAPE:
        raise Refusal(
            f"{words}: they are different shapes. At best a distance of {match.distance:.3g} is left, "
            f"{match.error:.1%} of their size."
        )
    if match.is_ambiguous:
        notify(f"{shapes[0].names} is symmetric, so several motions fit. This is the least.")
    return core.isometries.describe_within(match.matrix, shapes[0].points, match.distance / 4)
