"""What the overlay shows for each tool."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ... import core
from ...core.checks import Array
from ...core.viewport import figures
from .. import scene
from ..api.following import preview
from ..api.projecting import projection
from .finding import MIRRORING, TURNING
from .inputs import selection

Colour = tuple[float, float, float, float]

_GOLD, _FAINT_GOLD, _GHOST = (1.0, 0.75, 0.15, 1.0), (1.0, 0.75, 0.15, 0.3), (0.35, 0.85, 1.0, 0.55)
_AXIS_COLOURS = ((1.0, 0.25, 0.3, 1.0), (0.55, 0.86, 0.05, 1.0), (0.2, 0.55, 1.0, 1.0))
_MOST_OBJECTS, _MOST_EDGES, _MOST_GHOSTS = 500, 60_000, 36


@dataclass
class Stroke:
    """(n, 2, 3) lines or (n, 3) dots, painted once under each of `matrices`."""

    points: Array
    colour: Colour
    width: float = 2.5
    matrices: Sequence[Array] = field(default_factory=lambda: [np.eye(4)])
    batch: Any = None


class Subject:
    """The selection's edges, or its selected points in Edit Mode. They are read when first asked for."""

    def __init__(self, context: Any) -> None:
        self.objects, self.editing = selection(context)[:_MOST_OBJECTS], context.mode.startswith("EDIT")

    @cached_property
    def shape(self) -> Array:
        if not self.objects:
            return np.empty((0, 3))
        if self.editing:
            return scene.edit_mode.selected_points(self.objects)[:_MOST_EDGES]
        members = [obj for obj in scene.hierarchy.family(self.objects)[:_MOST_OBJECTS] if obj.visible_get()]
        edges = scene.evaluated.wireframe(members, _MOST_EDGES)
        return edges if len(edges) else np.array([obj.matrix_world.translation for obj in self.objects])

    @property
    def points(self) -> Array:
        return self.shape.reshape(-1, 3)

    def is_read(self) -> bool:
        """Whether there is a shape that can be had while painting, when the scene mustn't be touched."""
        return bool(self.objects) and "shape" in vars(self)

    @cached_property
    def _centre(self) -> Array:
        return figures.centre_and_size(self.points, np.zeros(3))[0]

    def centre(self, otherwise: Array) -> Array:
        return self._centre if len(self.points) else otherwise

    def ghost(self, *matrices: Array) -> Stroke:
        return Stroke(self.shape, _GHOST, 1.2, matrices)


def of_tool(context: Any, subject: Subject) -> list[Stroke]:
    """As much of the preview as the settings allow so far. The operator is what reports mistakes."""
    settings, strokes = context.scene.trihedron, []
    try:
        for stroke in _TOOLS[settings.tool](context, settings, subject):
            strokes.append(stroke)
    except ValueError:
        pass
    return strokes


def turn(axis: core.Line, angle: float, slide: float, copies: int, subject: Subject) -> list[Stroke]:
    multiples = np.arange(1, min(max(copies, 1), _MOST_GHOSTS) + 1)
    circle, arc = figures.sweep_figure(axis, angle, slide, subject.points)
    ghost = subject.ghost(*core.screw(axis, angle * multiples, slide * multiples))
    return [
        ghost,
        Stroke(circle, _FAINT_GOLD, 1.5),
        Stroke(arc, _GOLD),
        Stroke(figures.axis_figure(axis, subject.points), _GOLD),
    ]


def _plane(plane: core.Plane, points: Array) -> Iterator[Stroke]:
    grid, border = figures.plane_figure(plane, points)
    yield from (Stroke(grid, _FAINT_GOLD, 1), Stroke(border, _GOLD, 2))


def _rotate(context: Any, settings: Any, subject: Subject) -> Iterator[Stroke]:
    yield from turn(settings.axis.axis(), settings.rotate.angle, settings.rotate.slide, settings.rotate.copies, subject)


def _reflect(context: Any, settings: Any, subject: Subject) -> Iterator[Stroke]:
    yield from _plane(settings.plane.plane(), subject.points)
    yield subject.ghost(core.reflection(settings.plane.plane()))


def _align(context: Any, settings: Any, subject: Subject) -> Iterator[Stroke]:
    given = settings.align.arguments(context)
    pairs = np.stack([given["source"], given["target"]], axis=1)
    yield from (Stroke(pairs, _GOLD), Stroke(pairs.reshape(-1, 3), _GOLD))
    yield subject.ghost(core.alignment(given["source"], given["target"], given["flip"], given["scale"]).matrix)


def _motion(context: Any, settings: Any, subject: Subject) -> Iterator[Stroke]:
    found = settings.motion
    if found.kind not in ("", "identity"):
        yield subject.ghost(np.array(found.matrix))
    if found.kind in MIRRORING:
        yield from _plane(found.plane(), subject.points)
    if found.kind in (*TURNING, "translation", "glide"):
        yield from turn(found.axis(), found.angle, found.slide, 0, subject)[1 if found.kind in TURNING else 2 :]


def _project(context: Any, settings: Any, subject: Subject) -> Iterator[Stroke]:
    plane = settings.plane.plane()
    try:
        rays = settings.project.chosen_rays(context)
        matrix = projection(plane, rays.get("direction"), rays.get("eye"))
    except ValueError:
        yield from _plane(plane, subject.points)
        return
    yield from _plane(plane, figures.images(matrix, subject.points)[1])
    yield from (subject.ghost(matrix), Stroke(figures.rays(matrix, subject.points), _GOLD, 1))


def _follow(context: Any, settings: Any, subject: Subject) -> Iterator[Stroke]:
    poses = preview(401, **settings.follow.arguments(context))
    path = poses[:, :3, 3]
    yield Stroke(figures.polyline(path), _GOLD, 2)
    yield from map(Stroke, figures.triads(poses[::10], figures.centre_and_size(path, path[0])[1] / 28), _AXIS_COLOURS)


def _drawing(context: Any, settings: Any, subject: Subject) -> Iterator[Stroke]:
    if settings.drawing.section:
        yield from _plane(settings.plane.plane(), subject.points)


_TOOLS: dict[str, Callable[[Any, Any, Subject], Iterable[Stroke]]] = {
    "rotate": _rotate,
    "reflect": _reflect,
    "align": _align,
    "motion": _motion,
    "project": _project,
    "follow": _follow,
    "camera": lambda *_: (),
    "drawing": _drawing,
}


def picks(picked: list[Any], hovered: Any) -> list[Stroke]:
    """The points clicked so far, joined in pairs, and what the next click would take."""
    points = np.array([each.point for each in (*picked, hovered) if each]).reshape(-1, 3)
    outline = np.reshape(hovered.outline if hovered else (), (-1, 2, 3))
    return [
        Stroke(points[: len(points) // 2 * 2].reshape(-1, 2, 3), _GOLD),
        Stroke(outline, _GOLD, 3.5),
        Stroke(points, _GOLD, 3.5),
    ]
