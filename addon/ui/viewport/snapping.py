"""What is under the mouse: a point, an edge, a face or the rim of a hole."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Area, Event, Region
from bpy_extras import view3d_utils
from mathutils import Matrix, Vector

from .... import core
from ....core.array_types import ArrayLike, Floats, Indices, Points
from ....core.progress import Progress, share_of
from ....core.viewport import figures, picking
from ... import api, scene
from ...scene.geometry.ray_cast import Hit

# Snapping reaches this many pixels, at the usual interface scale.
_REACH = 14

# The points and sharp edges of each mesh that has been pointed at, by its object's name and place.
SharpEdges = dict[tuple[str, Matrix], tuple[Points, Indices]]


@dataclass
class Snap:
    """`point` and `direction` define what was found, and (n, 2, 3) `outline` shows it."""

    label: str
    point: Floats
    direction: Floats | None = None
    outline: ArrayLike = ()


class Pointer:
    """The mouse in one region of a 3D view."""

    def __init__(self, region: Region, event: Event) -> None:
        self.region, self.at = region, np.array([event.mouse_x - region.x, event.mouse_y - region.y], float)
        self.reach = _REACH * scene.current.ui_scale()

    @classmethod
    def in_area(cls, area: Area, event: Event) -> Pointer:
        """In the view under the mouse, of which a quad view has four."""
        views = [region for region in area.regions if region.type == "WINDOW"]
        x, y = event.mouse_x, event.mouse_y
        inside = (each for each in views if 0 <= x - each.x < each.width and 0 <= y - each.y < each.height)
        return cls(next(inside, views[-1]), event)

    def ray(self, offset: Floats | float = 0) -> tuple[Vector, Vector]:
        where = self.region, self.region.data, self.at + offset
        return view3d_utils.region_2d_to_origin_3d(*where), view3d_utils.region_2d_to_vector_3d(*where)

    def hits(self) -> list[Hit]:
        """Faces under and round the mouse, nearest first: a ray aimed at an outer corner may just miss."""
        turns = [(math.cos(k * math.pi / 4), math.sin(k * math.pi / 4)) for k in range(8)]
        offsets = [0, *(share * self.reach * np.array(turn) for share in (0.4, 0.9) for turn in turns)]
        return [hit for offset in offsets if (hit := scene.ray_cast.cast(*self.ray(offset)))]

    def on_screen(self, points: Points) -> Floats:
        """In pixels. What is behind the eye is far away."""
        matrix = np.array(self.region.data.perspective_matrix, np.float64)
        x, y, _, w = np.moveaxis(points @ matrix[:, :3].T + matrix[:, 3], -1, 0)
        flat = (np.stack([x, y], axis=-1) / np.maximum(w, 1e-9)[..., None] + 1) * (
            self.region.width / 2,
            self.region.height / 2,
        )
        return np.where(w[..., None] > 0, flat, 1e9)


def _sides(hit: Hit) -> Floats:
    return np.stack([hit.corners, np.roll(hit.corners, -1, axis=0)], axis=1)


def _faces(hits: list[Hit]) -> list[Hit]:
    return list({hit.corners.tobytes(): hit for hit in hits}.values())


def point(pointer: Pointer) -> Snap | None:
    if not (hits := pointer.hits()):
        return None
    faces = _faces(hits)
    features = {
        "Vertex": np.concatenate([face.corners for face in faces]),
        "Midpoint": np.concatenate([_sides(face).mean(axis=1) for face in faces]),
        "Face centre": np.array([face.corners.mean(axis=0) for face in faces]),
    }
    best, found = pointer.reach, Snap("Surface", hits[0].point)
    for label, points in features.items():
        gaps = np.linalg.norm(pointer.on_screen(points) - pointer.at, axis=1)
        if gaps.min() < best:
            # A vertex wins unless something else is clearly nearer.
            best, found = gaps.min() - pointer.reach / 4, Snap(label, points[gaps.argmin()])
    return found


def edge(pointer: Pointer) -> Snap | None:
    if not (hits := pointer.hits()):
        return None
    sides = np.concatenate([_sides(face) for face in _faces(hits)])
    nearest = sides[picking.nearest_segment(pointer.on_screen(sides), pointer.at)[0]]
    return Snap("Edge", nearest.mean(axis=0), core.lines.canonical(nearest[1] - nearest[0]), nearest[None])


def face(pointer: Pointer) -> Snap | None:
    hit = scene.ray_cast.cast(*pointer.ray())
    return Snap("Face", hit.corners.mean(axis=0), hit.normal, _sides(hit)) if hit else None


def hole(pointer: Pointer, known: SharpEdges) -> Snap | None:
    """`known` keeps each mesh's sharp edges from one move of the mouse to the next."""
    if not (hits := pointer.hits()):
        return None
    key = hits[0].name, hits[0].matrix.copy().freeze()
    if key not in known:
        known[key] = scene.ray_cast.sharp_edges(hits[0])
    points, edges = known[key]
    try:
        circle, rim = picking.rim_near(points, edges, hits[0].point)
    except ValueError:
        return None
    return Snap("Rim", circle.axis.point, circle.axis.direction, rim)


def of_shape(
    shape: api.shapes.Shape, wants_plane: bool, tolerance: float, progress: Progress | None = None
) -> list[Snap]:
    """The mirror planes of a shape, or its axes and holes, best first."""
    found, points = [], shape.points[:: len(shape.points) // 5000 + 1]
    symmetries = api.find_symmetry(shape, tolerance, share_of(progress, 0, 2 - wants_plane))  # type: ignore[arg-type]
    for each in symmetries if wants_plane else sorted(symmetries, key=lambda each: -(each.order or math.inf)):
        if wants_plane and each.plane:
            found.append(Snap(str(each), each.plane.point, each.plane.normal, figures.frame_figure(each.plane, points)))
        elif each.axis and not wants_plane:
            found.append(
                Snap(str(each), each.axis.point, each.axis.direction, figures.axis_figure(each.axis, points)[:1])
            )
    if len(shape.triangles) and not wants_plane:
        for hole in api.find_holes(shape, share_of(progress, 1, 2)):  # type: ignore[arg-type]
            found.append(
                Snap(
                    str(hole),
                    hole.axis.point,
                    -hole.axis.direction,
                    figures.hole_figure(hole.axis, hole.diameter, hole.depth),
                )
            )
    return found


def nearest_of(pointer: Pointer, offered: Sequence[Snap]) -> Snap | None:
    """The one whose outline is nearest to the mouse."""
    outlines = [np.asarray(each.outline) for each in offered]
    if not outlines:
        return None
    row = picking.nearest_segment(pointer.on_screen(np.concatenate(outlines)), pointer.at)[0]
    return offered[int(np.searchsorted(np.cumsum([len(each) for each in outlines]), row, side="right"))]
