"""The figures that previews are made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np
from bpy.types import Context, PoseBone
from gpu.types import GPUBatch

from .... import core
from ....core.array_types import ArrayLike, Floats, Points, Transform
from ....core.viewport import figures
from ... import scene
from ..inputs import movers, selection
from .snapping import Snap

_GUIDE, _FAINT, _GHOST, _HOVER = ("guide", 1.0), ("guide", 0.35), ("ghost", 0.3), ("hover", 1.0)
_KEPT = ("hover", 0.8)
_AXIS_COLOURS = (("x", 1.0), ("y", 1.0), ("z", 1.0))
_MOST_OBJECTS, _MOST_EDGES, _MOST_GHOSTS = 500, 60_000, 36


@dataclass
class Stroke:
    """(n, 2, 3) lines or (n, 3) dots, painted once under each of `matrices`.

    `colour` is a role in `theme`, and an opacity. A `proposal` shows what would be done, and not what is.
    """

    points: Points
    colour: tuple[str, float]
    width: float = 2.5
    matrices: Sequence[Transform] = field(default_factory=lambda: [np.eye(4)])
    proposal: bool = False
    batch: GPUBatch | None = None


class Subject:
    """The selection's edges, or its selected points in Edit Mode. They are read when first asked for."""

    def __init__(self, context: Context) -> None:
        self.objects, self.editing = selection(context)[:_MOST_OBJECTS], context.mode.startswith("EDIT")
        self.bones = movers(context) if context.mode == "POSE" else None

    @cached_property
    def shape(self) -> Floats:
        if self.bones is not None:
            return scene.evaluated.bone_lines(cast("list[PoseBone]", self.bones))
        if not self.objects:
            return np.empty((0, 3))
        if self.editing:
            return scene.edit_mode.selected_points(self.objects)[:_MOST_EDGES]
        members = [obj for obj in scene.hierarchy.family(self.objects)[:_MOST_OBJECTS] if obj.visible_get()]
        edges = scene.evaluated.wireframe(members, _MOST_EDGES)
        if bones := [bone for obj in members if obj.pose for bone in obj.pose.bones if not bone.parent]:
            edges = np.concatenate([edges, scene.evaluated.bone_lines(bones)])
        return edges if len(edges) else np.array([obj.matrix_world.translation for obj in self.objects])

    @property
    def points(self) -> Points:
        return self.shape.reshape(-1, 3)

    def is_read(self) -> bool:
        """Whether there is a shape that can be had while painting, when the scene mustn't be touched."""
        return bool(self.objects) and "shape" in vars(self)

    @cached_property
    def _centre(self) -> Floats:
        return figures.centre_and_size(self.points, np.zeros(3))[0]

    def centre(self, otherwise: Floats) -> Floats:
        return self._centre if len(self.points) else otherwise

    def ghost(self, *matrices: ArrayLike) -> Stroke:
        return Stroke(self.shape, _GHOST, 1.2, [np.asarray(each) for each in matrices], True)


def turn(axis: core.Line, angle: float, slide: float, copies: int, subject: Subject) -> list[Stroke]:
    multiples = np.arange(1, min(max(copies, 1), _MOST_GHOSTS) + 1)
    circle, arc = figures.sweep_figure(axis, angle, slide, subject.points)
    ghost = subject.ghost(*core.screw(axis, angle * multiples, slide * multiples))
    return [
        ghost,
        Stroke(circle, _FAINT, 1.5),
        Stroke(arc, _GUIDE, proposal=True),
        Stroke(figures.axis_figure(axis, subject.points), _GUIDE),
    ]


def joints(axes: Sequence[core.Line], points: Points) -> list[Stroke]:
    """A short line on each axis, level with the parts. The first one, which drives, stands out."""
    if not axes:
        return []
    centre, size = figures.centre_and_size(points, axes[0].point)
    pins = np.array([axis.nearest(centre) + np.outer((-1, 1), size / 8 * axis.direction) for axis in axes])
    return [Stroke(pins, _GUIDE), Stroke(pins.mean(axis=1), _GUIDE), Stroke(pins[:1], _HOVER, 3.5)]


def plane(plane: core.Plane, points: Points) -> list[Stroke]:
    grid, border = figures.plane_figure(plane, points)
    return [Stroke(grid, _FAINT, 1), Stroke(border, _GUIDE, 2)]


def kept_side(plane: core.Plane, subject: Subject) -> list[Stroke]:
    """The side that the normal points to, and a ghost of its mirror image."""
    kept = figures.above(
        plane, scene.evaluated.wireframe(subject.objects, _MOST_EDGES) if subject.editing else subject.shape
    )
    return [Stroke(kept, _KEPT, 1.5, proposal=True), Stroke(kept, _GHOST, 1.2, [core.reflection(plane)], True)]


def pairs(sources: ArrayLike, targets: ArrayLike) -> list[Stroke]:
    ends = np.stack([np.asarray(sources), np.asarray(targets)], axis=1)
    return [Stroke(ends, _GUIDE), Stroke(ends.reshape(-1, 3), _GUIDE)]


def projection(onto: core.Plane, matrix: Floats, subject: Subject) -> list[Stroke]:
    rays = Stroke(figures.rays(matrix, subject.points), _GUIDE, 1)
    return [*plane(onto, figures.images(matrix, subject.points)[1]), subject.ghost(matrix), rays]


def landing(edges: Points) -> Stroke:
    """The (n, 2, 3) edges of what would land on a surface."""
    return Stroke(edges, _GUIDE, 1, proposal=True)


def path(points: Points) -> list[Stroke]:
    return [Stroke(figures.polyline(points), _GUIDE, 2)]


def ride(poses: Floats) -> list[Stroke]:
    """The path through (n, 4, 4) poses, with the axes of every tenth."""
    points = poses[:, :3, 3]
    triads = figures.triads(poses[::10], figures.centre_and_size(points, points[0])[1] / 28)
    return [*path(points), *map(Stroke, triads, _AXIS_COLOURS)]


def picks(picked: list[Snap], hovered: Snap | None, joins_pairs: bool = False) -> list[Stroke]:
    """The points clicked so far, and what the next click would take."""
    points = np.array([each.point for each in (*picked, hovered) if each]).reshape(-1, 3)
    outline = np.asarray(hovered.outline if hovered else ()).reshape(-1, 2, 3)
    pairs = len(points) // 2 if joins_pairs else 0
    return [
        Stroke(points[: 2 * pairs].reshape(-1, 2, 3), _GUIDE),
        Stroke(outline, _HOVER, 3.5),
        Stroke(points, _HOVER, 3.5),
    ]


def ground(eye: ArrayLike) -> list[Stroke]:
    """The ground's grid and its two axes, which a photograph in front would hide."""
    grid, axes = figures.ground_figure(np.asarray(eye, float))
    return [Stroke(grid, ("ghost", 0.2), 1), Stroke(axes[:1], ("x", 0.7), 1.5), Stroke(axes[1:], ("y", 0.7), 1.5)]


def offers(snaps: Sequence[Snap]) -> list[Stroke]:
    """All that could be clicked."""
    return [Stroke(np.concatenate([np.asarray(each.outline) for each in snaps]), ("guide", 0.7), 1.5)] if snaps else []
