"""From a model and a view to a drawing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..checks import GeometryError
from ..clipping import inside_interval
from ..meshes.columns import dot, mapped, part, unit
from ..planes import Plane, as_plane
from ..progress import Progress, share_of
from ..vectors import TINY
from ..views import DEFAULT_SIZE, View
from .drawings import KINDS, Drawing
from .models import Model
from .visibility import intervals
from .visibility.intervals import Intervals
from .visibility.occlusion import Surface, uncovered
from .visibility.overdraw import drawn_once
from .visibility.sections import CutFaces, cut_surface

# A perspective drawing starts at least this share of the model's size from the eye.
_NEAREST = 1e-5
# Cosines with the line of sight. A section plane within the first is edge-on, and no face beyond the second is.
_EDGE_ON, _ALWAYS_CLEAR = 1e-6, 1e-3


class EmptyView(GeometryError):
    """No line is within the view."""


@dataclass
class _Lines:
    """(3, 2, n) segments, and the index in KINDS of each."""

    ends: Floats
    kinds: Indices

    def cut(self, index: Indices, start: Floats, end: Floats) -> _Lines:
        return _Lines(part(self.ends.take(index, axis=2), start, end), self.kinds[index])

    def only(self, mask: Mask) -> _Lines:
        return self if mask.all() else _Lines(self.ends.compress(mask, axis=2), self.kinds[mask])

    def clipped(self, heights: list[Floats]) -> _Lines:
        start, end = inside_interval((height.T for height in heights), len(self.kinds))
        index = np.flatnonzero(start < end)
        return self.cut(index, start[index], end[index])


def _lines(**ends: Floats) -> _Lines:
    kinds = np.repeat([KINDS.index(kind) for kind in ends], [each.shape[2] for each in ends.values()])
    return _Lines(np.concatenate(list(ends.values()), axis=2), kinds)


def trace(
    model: Model,
    view: View,
    hidden: bool = True,
    outline: bool = False,
    section: Plane | None = None,
    metres: float = 1.0,
    progress: Progress | None = None,
    arcs: bool = True,
) -> Drawing:
    """The lines of `model` in `view`, each cut exactly where it goes behind something.

    `section` cuts away the viewer's side of a plane. `metres` is the length of one unit.
    `progress` gets the share done now and then, and may raise to stop the work.
    """
    report = progress or (lambda share: None)
    report(0.0)
    if not view.placed and view.is_perspective:
        view = view.with_size(view.size or DEFAULT_SIZE).fitted(model.world_points())
    camera = _Camera(model, view)
    facing = camera.facing()
    turns = facing[model.left] != facing[model.right] * model.sense
    ends = _edges(model, facing, turns) | ({} if outline else {"intersection": model.crossings})
    report(0.1)
    depths = camera.place(model.points)[2]
    surface = Surface(model.corners, model.sides.marking(turns, odd=True))
    if section is None and depths.min() >= camera.near:
        # Only the front of a closed shell can hide anything, unless a cut lets the viewer in.
        surface = surface.only(facing * model.outward <= 0)
    faces = None
    if section is None:
        lines = _lines(**ends)
    else:
        lines, surface, faces = _sectioned(model, camera, as_plane(section, "section"), ends, surface)
    lines, surface = camera.in_sight(lines), surface._replace(corners=camera.place(surface.corners))
    if depths.min() < camera.near:
        surface = cut_surface(surface, surface.corners[2] - camera.near)[0]
    if outline and depths.max() > view.far:
        surface = cut_surface(surface, camera.far - surface.corners[2])[0]

    given = lines.ends, surface, view.is_perspective, 2 * model.tolerance, lambda share: report(0.1 + 0.85 * share)
    piercings: list[Floats] = []
    live = _outermost(*given) if outline else uncovered(*given, piercings=piercings)
    if piercings and model.learn_from((camera.to_world(np.hstack(piercings)) - model.origin).T):
        return trace(model, view, hidden, outline, section, metres, lambda share: report(max(share, 0.95)), arcs)
    lines, visible = _split(lines, live, hidden and not outline)
    seen = camera.has_length(lines.ends) & (visible | (lines.kinds != KINDS.index("tangent")))
    if not seen.any():
        raise EmptyView("the view is empty: no line is within it; aim it at the objects, or check its clip range")
    lines, visible = _without_overdraw(lines.only(seen), visible[seen], camera)
    report(1.0)
    return Drawing(camera.to_world(lines.ends), visible, np.array(KINDS)[lines.kinds], view, metres, faces, arcs)


class _Camera:
    """A view as it bears on a model. A parallel one measures from the model, to keep digits."""

    def __init__(self, model: Model, view: View) -> None:
        self.model, self.view, self.matrix = model, view, view.to_camera
        self.eye = view.eye - model.origin
        self.base = self.eye if view.is_perspective else np.zeros(3)
        self.shift = self.matrix @ (self.base - self.eye)
        self.near, self.far = view.near - self.shift[2], view.far - self.shift[2]
        self.tolerance = 2 * model.tolerance
        if view.is_perspective:
            self.near = max(self.near, _NEAREST * model.size)

    def place(self, points: Points) -> Floats:
        """(3, ...) model points as x, y and depth."""
        return mapped(self.matrix, (points.T - self.base).T if self.view.is_perspective else points)

    def to_world(self, segments: Floats) -> Floats:
        return mapped(np.linalg.inv(self.matrix), segments).T + (self.base + self.model.origin)

    def facing(self) -> Indices:
        """For each face: 1 if its normal points away from the viewer, -1 if towards, 0 if it is edge-on."""
        model = self.model
        if self.view.is_perspective:
            sights = model.corners[:, 0] - self.eye[:, None]
            cosines = dot(model.normals, unit(sights))
        else:
            cosines = self.view.direction @ model.normals
        clear = np.abs(cosines) > np.minimum(model.tolerance / 4 / np.maximum(model.heights, TINY), _ALWAYS_CLEAR)
        return (np.sign(cosines) * clear).astype(np.int8)

    def in_sight(self, lines: _Lines) -> _Lines:
        """Lines in camera coordinates, cut to the window and the clip range if the view has a place."""
        lines = replace(lines, ends=self.place(lines.ends))
        x, y, depth = lines.ends
        heights = [depth - self.near, self.far - depth]
        if self.view.placed:
            left, right, bottom, top = np.subtract(self.view.window, self.shift[[0, 0, 1, 1]])
            w = depth if self.view.is_perspective else 1
            heights += [x - left * w, right * w - x, y - bottom * w, top * w - y]
        heights = [height for height in heights if height.min(initial=0) < 0]
        lines = lines.clipped(heights) if heights else lines
        return lines.only(self.has_length(lines.ends))

    def flat(self, points: Points) -> Floats:
        return points[:2] / points[2] if self.view.is_perspective else points[:2]

    def has_length(self, segments: Floats) -> Mask:
        """Whether each is more than a point in the image."""
        flat = self.flat(segments)
        scale = segments[2].max(axis=0) if self.view.is_perspective else 1
        return np.hypot(*(flat[:, 1] - flat[:, 0])) * scale > 2 * self.tolerance


def _edges(model: Model, facing: Indices, turns: Mask) -> dict[str, Floats]:
    """The (3, 2, n) edges that are lines in this view, by kind. At `turns` the surface turns from the viewer."""
    sides = model.sides
    chosen = {"silhouette": turns, "crease": model.creased & ~turns, "tangent": model.tangent & ~turns}
    found = {kind: model.segments_of(edges) for kind, edges in chosen.items()}
    if len(sides.odd):
        leans, odd = facing[model.odd_faces] * model.odd_sense, sides.odd[sides.odd_starts]
        balance = np.minimum.reduceat(leans, sides.odd_starts) + np.maximum.reduceat(leans, sides.odd_starts)
        turns = (balance != 0) & ~model.odd_open
        for kind, rows in (("silhouette", odd[turns]), ("crease", odd[model.odd_creased & ~turns & ~model.odd_open])):
            found[kind] = np.append(found[kind], model.points.take(model.ends.take(rows, axis=1), axis=1), axis=2)
        found["boundary"] = model.open_segments(facing)
    return found | {"marked": model.points.take(model.marked, axis=1), "loose": model.points.take(model.loose, axis=1)}


def _sectioned(
    model: Model, camera: _Camera, plane: Plane, ends: dict[str, Floats], surface: Surface
) -> tuple[_Lines, Surface, CutFaces | None]:
    """Lines and surface without the viewer's side of `plane`, and with the cut faces."""
    view = camera.view
    towards = plane.distance(view.eye) / model.size if view.is_perspective else -view.direction @ plane.normal
    plane = Plane(plane.point - model.origin, plane.normal if towards > -_EDGE_ON else -plane.normal)
    # Faces that lie in the plane go with the cut side, so that the cut shows what is under them.
    level = plane.normal @ plane.point - model.tolerance / 2
    surface, cuts, cut_faces = cut_surface(surface, level - dot(surface.corners, plane.normal))
    if not len(cut_faces):
        raise GeometryError("the section plane misses the objects; move it into them")
    lines = _lines(**ends)
    rims, joined = cuts, model.union.joined[cut_faces]
    if joined.any():
        rims = np.append(
            cuts[..., ~joined], model.union.outside(cuts[..., joined], cut_faces[joined], plane.normal), axis=2
        )
    lines, borders = lines.clipped([level - dot(lines.ends, plane.normal)]), _lines(section=rims)
    lines = _Lines(np.concatenate([borders.ends, lines.ends], axis=2), np.append(borders.kinds, lines.kinds))
    axes, body = plane.frame[:3, :2], model.body_of_vertex[model.triangles[0, cut_faces]]
    caps = CutFaces(cuts.T @ axes, body, model.wound_bodies).triangles() @ axes.T + level * plane.normal
    faces = None
    if abs(towards) > _EDGE_ON and camera.place(cuts)[2].min() > camera.near:
        faces = CutFaces(view.flatten(cuts.T + model.origin), body, model.wound_bodies)
    return lines, surface.with_loose(caps.T), faces


def _outermost(
    segments: Floats, surface: Surface, perspective: bool, tolerance: float, progress: Progress
) -> Intervals:
    """The parts of segments that have open background on one side."""
    flat = segments[:2] / segments[2] if perspective else segments[:2]
    dx, dy = flat[:, 1] - flat[:, 0]
    aside = (np.array([-dy, dx, 0 * dx]) * (2 * tolerance / np.hypot(dx, dy)))[:, None]
    found = [
        uncovered(segments + side * aside, surface, perspective, tolerance, share_of(progress, done, 2), True)
        for done, side in enumerate((1, -1))
    ]
    return intervals.union(*map(np.concatenate, zip(*found, strict=True)))


def _split(lines: _Lines, live: Intervals, hidden: bool) -> tuple[_Lines, Mask]:
    """Lines cut into their visible parts and, if wanted, their hidden ones."""
    starts, ends = live
    if hidden:
        whole = 2.0 * np.arange(len(lines.kinds))
        _, *rest = intervals.without((whole, whole + 1), live)
        starts, ends = np.append(starts, rest[0]), np.append(ends, rest[1])
    index = (starts // 2).astype(np.intp)
    return lines.cut(index, starts - 2 * index, ends - 2 * index), np.arange(len(index)) < len(live[0])


def _without_overdraw(lines: _Lines, visible: Mask, camera: _Camera) -> tuple[_Lines, Mask]:
    depths = lines.ends[2]
    tolerance = 2 * camera.tolerance / (depths.max() if camera.view.is_perspective else 1)
    index, *shares = drawn_once(camera.flat(lines.ends), visible, tolerance)
    if camera.view.is_perspective:
        near, far = depths[:, index]
        shares = [share * near / (far + share * (near - far)) for share in shares]
    return lines.cut(index, *shares), visible[index]
