"""A new flat mesh: the one filled outline of all that some objects show."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import bpy
import numpy as np
from bpy.types import Object
from mathutils.geometry import delaunay_2d_cdt

from ....core import Plane
from ....core.array_types import Floats, Indices, Points, Transform
from ....core.drawing.visibility.occlusion import Surface
from ....core.drawing.visibility.sections import cut_surface
from ....core.meshes import silhouettes
from ....core.projections import LEAST_DEPTH, clipping_frame, depths, flat_image
from ....core.transforms import inverse, map_points
from ...messages import Refusal, listed
from ..base import arrays, hierarchy, journal
from . import drawing_bodies, projected_meshes


def make(objects: Sequence[Object], matrix: Transform, plane: Plane, lift: float, color: Floats | None) -> Object:
    names, first = listed(obj.name for obj in objects), objects[0]
    points, triangles = drawing_bodies.surface(objects)
    corners = points[triangles].reshape(-1, 3)
    if not len(corners):
        raise Refusal(f"{names} has no faces, so it has no silhouette.")
    depth = depths(matrix, corners)
    if depth.max() <= LEAST_DEPTH:
        raise Refusal(f"{names} is level with the eye or behind it. Move the eye back.")
    if depth.min() <= LEAST_DEPTH:
        corners = _clipped(corners, clipping_frame(matrix, corners))
        journal.notice(first.name, "clipped where it reaches level with the eye or behind it.")
    flat, frame = flat_image(matrix, plane, corners, lift)
    outline, fill = silhouettes.union(flat[:, :2].reshape(-1, 3, 2), _triangulate)
    if not len(fill):
        raise Refusal(f"{names} is edge-on to the rays, so its silhouette has no area. Turn it, or the rays.")
    mesh = journal.made(bpy.data.meshes.new(f"{first.name} Silhouette"))
    mesh.from_pydata(np.pad(outline, ((0, 0), (0, 1))).tolist(), [], fill.tolist())
    if color is not None:
        mesh.materials.append(projected_meshes.flat_material(color))
    obj = journal.made(bpy.data.objects.new(mesh.name, mesh))
    obj.matrix_basis, obj.visible_shadow = arrays.to_matrix(frame), False
    hierarchy.link_beside([(obj, first)])
    return obj


def _clipped(corners: Points, frame: Transform) -> Points:
    """The corners of what is left of triangles below the XY of `frame`."""
    heights = map_points(inverse(frame), corners)[:, 2].reshape(-1, 3).T
    surface = Surface(corners.reshape(-1, 3, 3).T, np.ones(heights.shape, bool))
    return cut_surface(surface, -heights)[0].corners.T.reshape(-1, 3)


def _triangulate(points: Points, edges: Indices, tolerance: float) -> tuple[Points, Indices]:
    """Blender's triangulation has the exact tests of orientation that numpy lacks."""
    found, _, faces, *_ = delaunay_2d_cdt(points.tolist(), edges.tolist(), [], 0, tolerance, False)
    # Where edges almost coincide it may leave a sliver with more corners.
    triangles = [(face[0], b, c) for face in faces for b, c in pairwise(face[1:])]
    return np.array(found, np.float64).reshape(-1, 2), np.array(triangles, np.intp).reshape(-1, 3)
