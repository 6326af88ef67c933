"""What is under the mouse: a point, an edge, a face or the rim of a hole."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import cast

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

    def hits(self, around: bool = True) -> list[Hit]:
        """Faces under the mouse and round it, nearest first: a ray aimed at an outer corner may just miss.

        Without `around`, the search ends at the first.
        """
        shares, count = ((0.4, 0.9), 8) if around else ((0.9,), 4)
        turns = [np.array([math.cos(math.tau * k / count), math.sin(math.tau * k / count)]) for k in range(count)]
        found = []
        for offset in [np.zeros(2), *(share * self.reach * turn for share in shares for turn in turns)]:
            if hit := self.targets.cast(*self.ray(offset)):
                found.append(hit)
                if not around:
                    break
        return found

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


def _faces(hits: list[Hit]) -> list[Hit]:
    return list({hit.corners.tobytes(): hit for hit in hits}.values())


def point(pointer: Pointer) -> Snap | None:
    wire, hits = pointer.wire(), pointer.hits(around=False)
    if wire and (not hits or length(pointer.on_screen(wire.point) - pointer.at) < pointer.reach):
        return Snap(wire.label, wire.point)
    if not hits:
        return None
    # The corner of a sharp edge may belong to a neighbour of the face that is under the mouse.
    outline, faces = pointer.targets.outline(hits[0]), _faces(hits)
    row = outline.nearest(hits[0].point)
    corners = [] if row is None else [outline.segments[row]]
    features = {
        "Vertex": np.concatenate([*(face.corners for face in faces), *corners]),
        "Midpoint": np.concatenate([_sides(face).mean(axis=1) for face in faces]),
        "Face centre": np.array([face.corners.mean(axis=0) for face in faces]),
    }
    best, found = pointer.reach, Snap("Surface", hits[0].point, owner=hits[0].name)
    for label, points in features.items():
        gaps = np.linalg.norm(pointer.on_screen(points) - pointer.at, axis=1)
        if gaps.min() < best:
            # A vertex wins unless something else is clearly nearer.
            best, found = gaps.min() - pointer.reach / 4, Snap(label, points[gaps.argmin()], owner=hits[0].name)
    return found


def edge(pointer: Pointer) -> Snap | None:
    if wire := pointer.wire():
        return wire
    if not (hits := pointer.hits()):
        return None
    sides = np.concatenate([_sides(face) for face in _faces(hits)])
    nearest = sides[picking.nearest_segment(pointer.on_screen(sides), pointer.at)[0]]
    return Snap(
        "Edge", nearest.mean(axis=0), core.lines.canonical(nearest[1] - nearest[0]), nearest[None], hits[0].name
    )


def face(pointer: Pointer) -> Snap | None:
    hit = pointer.targets.cast(*pointer.ray())
    return _face(hit) if hit else None


def _face(hit: Hit) -> Snap:
    return Snap("Face", hit.corners.mean(axis=0), hit.normal, _sides(hit), hit.name)


def hole(pointer: Pointer) -> Snap | None:
    if not (hits := pointer.hits(around=False)):
        return None
    outline = pointer.targets.outline(hits[0])
    row = outline.nearest(hits[0].point)
    rim = None if row is None else outline.rim(row, corners=4)
    return Snap("Hole", rim[0].axis.point, rim[0].axis.direction, rim[1], hits[0].name) if rim else None


def any_axis(pointer: Pointer) -> Snap | None:
    """A wire, a sharp edge or a rim if the mouse is on one, and else the normal of the face."""
    if wire := pointer.wire():
        return replace(wire, point=np.asarray(wire.outline)[0, 0])
    if not (hits := pointer.hits(around=False)):
        return None
    outline = pointer.targets.outline(hits[0])
    row = outline.nearest(hits[0].point)
    if row is None or not pointer.touches(outline.segments[[row]]):
        return _face(hits[0])
    if rim := outline.rim(row):
        return Snap("Hole", rim[0].axis.point, rim[0].axis.direction, rim[1], hits[0].name)
    ends = outline.segments[row]
    return Snap("Edge", ends.mean(axis=0), core.lines.canonical(ends[1] - ends[0]), ends[None], hits[0].name)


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
