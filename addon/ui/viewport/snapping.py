"""What is under the mouse: a point, an edge, a face or the rim of a hole."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np
from bpy.types import Context, Event, Object, Region
from bpy_extras import view3d_utils
from mathutils import Vector

from .... import core
from ....core.array_types import ArrayLike, Floats, Points
from ....core.vectors import length
from ....core.viewport import picking
from ... import api, scene
from ...long_work import Apart
from ...messages import REFUSALS
from ...scene.geometry.ray_cast import Hit
from ..inputs import area_of

# Snapping reaches this many pixels, at the usual interface scale.
_REACH = 14
# Wires are thin and lie over faces, so they reach only this share as far.
_WIRE_REACH = 0.6
# Faces are sought on a ring of this share of the reach round the mouse, and failing that on the next.
_RINGS = (0.4, 0.9)
_COMPASS = np.array([(math.cos(k * math.tau / 8), math.sin(k * math.tau / 8)) for k in range(8)])
# No hand aims better than this share of the reach, so the first edge that is so near is taken.
_ON_TARGET = 0.15
# A polygon with so many corners is a rim, if one was asked for. If any axis will do, it takes more.
_ASKED_RIM, _CLEAR_RIM = 4, 7
_MOST_PLANES = 5
_SYMMETRY_TOLERANCE = 0.01
# Pixels beyond this stand for points that are behind the eye.
FAR_AWAY = 1e8
# The least depth that is divided by.
_LEAST_DEPTH = 1e-9


@dataclass
class Snap:
    """`point` and `direction` define what was found, and (n, 2, 3) `outline` shows it."""

    label: str
    point: Floats
    direction: ArrayLike = (0, 0, 1)
    outline: ArrayLike = ()
    owner: str = ""


class _SharpEdge(NamedTuple):
    """One `row` of an object's outline, which is `gap` pixels from the mouse."""

    gap: float
    outline: scene.pointing.Outline
    row: int
    owner: str

    def rim(self, corners: int) -> Snap | None:
        rim = self.outline.rim(self.row, corners)
        return Snap("Hole", rim[0].axis.point, rim[0].axis.direction, rim[1], self.owner) if rim else None


class Pointer:
    """The mouse in one region of a 3D view."""

    def __init__(self, region: Region, event: Event) -> None:
        self.region, self.at = region, np.array([event.mouse_x - region.x, event.mouse_y - region.y], float)
        self.region_id = region.as_pointer()
        self.reach = _REACH * scene.current.ui_scale()

    @cached_property
    def targets(self) -> scene.pointing.Targets:
        return scene.pointing.targets()

    @classmethod
    def in_area(cls, context: Context, event: Event) -> Pointer:
        """In the view under the mouse, of which a quad view has four."""
        views = [region for region in area_of(context).regions if region.type == "WINDOW"]
        x, y = event.mouse_x, event.mouse_y
        inside = (each for each in views if 0 <= x - each.x < each.width and 0 <= y - each.y < each.height)
        return cls(next(inside, views[-1]), event)

    def ray(self, offset: Floats | float = 0) -> tuple[Vector, Vector]:
        where = self.region, self.region.data, self.at + offset
        return view3d_utils.region_2d_to_origin_3d(*where), view3d_utils.region_2d_to_vector_3d(*where)

    def hits(self) -> list[Hit]:
        """The face under the mouse, and then those close round it: an edge may be clicked from just outside."""
        faces: dict[bytes, Hit] = {}
        for share in _RINGS:
            for offset in (np.zeros(2), *(share * self.reach * _COMPASS)):
                if hit := self.targets.cast(*self.ray(offset)):
                    faces.setdefault(hit.corners.tobytes(), hit)
            if faces:
                break
        return list(faces.values())

    def sharp_edge(self, hits: list[Hit]) -> _SharpEdge | None:
        """Of the creases and boundaries beside these faces, the one that is nearest to the mouse."""
        found = []
        for hit in hits:
            outline = self.targets.outline(hit)
            if (row := outline.nearest(hit.point)) is not None:
                gap = picking.nearest_segment(self.on_screen(outline.segments[[row]]), self.at)[1]
                found.append(_SharpEdge(gap, outline, row, hit.name))
                if gap < _ON_TARGET * self.reach:
                    break
        return min(found, key=lambda each: each.gap, default=None)

    def wire(self) -> Snap | None:
        """The loose edge, curve, empty or bone within reach. Its `point` is the nearer end."""
        wires, seen = self.targets.wires, self.region.data.perspective_matrix.copy().freeze()
        if not len(wires.segments):
            return None
        memos, view = self.targets.memos, (seen, self.region.width, self.region.height)
        if memos.get("view") != view:
            memos["view"], memos["wires"] = view, self.on_screen(wires.segments)
        flat = cast(Floats, memos["wires"])
        row, gap = picking.nearest_segment(flat, self.at)
        start, end = ends = wires.segments[row]
        if gap > _WIRE_REACH * self.reach or np.array_equal(start, end):
            return None
        return Snap(
            wires.labels[wires.owners[row]], ends[length(flat[row] - self.at).argmin()], end - start, ends[None]
        )

    def on_screen(self, points: Points) -> Floats:
        """In pixels. What is behind the eye is far away."""
        matrix = np.array(self.region.data.perspective_matrix, np.float64)
        x, y, _, w = np.moveaxis(points @ matrix[:, :3].T + matrix[:, 3], -1, 0)
        from_centre = np.stack([x, y], axis=-1) / np.maximum(w, _LEAST_DEPTH)[..., None]
        pixels = (from_centre + 1) * (self.region.width / 2, self.region.height / 2)
        return np.where(w[..., None] > 0, pixels, 10 * FAR_AWAY)

    def touches(self, segments: ArrayLike) -> bool:
        """Whether any of (n, 2, 3) segments is within reach."""
        return picking.nearest_segment(self.on_screen(np.asarray(segments)), self.at)[1] <= self.reach


def _sides(hit: Hit) -> Floats:
    return np.stack([hit.corners, np.roll(hit.corners, -1, axis=0)], axis=1)


def _edge(ends: Floats, owner: str) -> Snap:
    return Snap("Edge", ends.mean(axis=0), core.lines.canonical(ends[1] - ends[0]), ends[None], owner)


def point(pointer: Pointer) -> Snap | None:
    wire, hits = pointer.wire(), pointer.hits()
    if wire and (not hits or length(pointer.on_screen(wire.point) - pointer.at) < pointer.reach):
        return Snap(wire.label, wire.point)
    if not hits:
        return None
    # The corner of a sharp edge may belong to a neighbour of the faces that were hit.
    sharp = pointer.sharp_edge(hits)
    corners = [(sharp.outline.segments[sharp.row], sharp.owner)] if sharp else []
    features = {
        "Vertex": [*((hit.corners, hit.name) for hit in hits), *corners],
        "Midpoint": [(_sides(hit).mean(axis=1), hit.name) for hit in hits],
        "Face centre": [(hit.corners.mean(axis=0)[None], hit.name) for hit in hits],
    }
    best, found = pointer.reach, Snap("Surface", hits[0].point, owner=hits[0].name)
    for label, groups in features.items():
        points = np.concatenate([points for points, _ in groups])
        gaps = length(pointer.on_screen(points) - pointer.at)
        if gaps.min() < best:
            owners = [owner for points, owner in groups for _ in points]
            # A vertex wins unless something else is clearly nearer.
            best, found = (
                float(gaps.min()) - pointer.reach / 4,
                Snap(label, points[gaps.argmin()], owner=owners[gaps.argmin()]),
            )
    return found


def edge(pointer: Pointer) -> Snap | None:
    if wire := pointer.wire():
        return wire
    sides = [(side, hit.name) for hit in pointer.hits() for side in _sides(hit)]
    if not sides:
        return None
    return _edge(
        *sides[picking.nearest_segment(pointer.on_screen(np.array([side for side, _ in sides])), pointer.at)[0]]
    )


def face(pointer: Pointer) -> Snap | None:
    hit = pointer.targets.cast(*pointer.ray())
    return _face(hit) if hit else None


def _face(hit: Hit) -> Snap:
    return Snap("Face", hit.corners.mean(axis=0), hit.normal, _sides(hit), hit.name)


def hole(pointer: Pointer) -> Snap | None:
    sharp = pointer.sharp_edge(pointer.hits())
    return sharp.rim(_ASKED_RIM) if sharp else None


def any_axis(pointer: Pointer) -> Snap | None:
    """A wire, a sharp edge or a rim if the mouse is on one, and else the normal of the face."""
    if wire := pointer.wire():
        return replace(wire, point=np.asarray(wire.outline)[0, 0])
    if not (hits := pointer.hits()):
        return None
    sharp = pointer.sharp_edge(hits)
    if sharp is None or sharp.gap > pointer.reach:
        return _face(hits[0])
    return sharp.rim(_CLEAR_RIM) or _edge(sharp.outline.segments[sharp.row], sharp.owner)


def any_plane(pointer: Pointer, planes: Sequence[Snap]) -> Snap | None:
    """One of `planes` or an empty's own if the mouse is on it, and else the face."""
    if (offered := nearest_of(pointer, planes)) and pointer.touches(offered.outline):
        return offered
    if (wire := pointer.wire()) and wire.label == "Empty":
        return replace(wire, point=np.asarray(wire.outline)[0, 0])
    return face(pointer)


def symmetry_planes(objects: list[Object]) -> Sequence[Snap]:
    """Those of `objects`, once another process has found them. A change of the scene ends the search."""
    memos, key = scene.pointing.targets().memos, ("planes", *(obj.name for obj in objects))
    if key not in memos and objects:
        memos[key] = Apart(partial(api.shapes.planes_on_offer, api.shapes.Shape.of(objects), _SYMMETRY_TOLERANCE))
    search = memos.get(key, [])
    if not isinstance(search, Apart):
        return cast("list[Snap]", search)
    if search.is_done():
        memos[key] = []
        with suppress(*REFUSALS):
            memos[key] = [Snap(*each) for each in search.result()[:_MOST_PLANES]]
        return cast("list[Snap]", memos[key])
    return []


def nearest_of(pointer: Pointer, offered: Sequence[Snap]) -> Snap | None:
    """The one whose outline is nearest to the mouse."""
    outlines = [np.asarray(each.outline) for each in offered]
    if not outlines:
        return None
    row = picking.nearest_segment(pointer.on_screen(np.concatenate(outlines)), pointer.at)[0]
    return offered[int(np.searchsorted(np.cumsum([len(each) for each in outlines]), row, side="right"))]
