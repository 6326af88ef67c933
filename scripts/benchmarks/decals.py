"""Text onto a surface, beside Blender's ray caster."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import bpy
import numpy as np
from bpy.types import Object, TextCurve
from mathutils.bvhtree import BVHTree

import trihedron as tri

from .measuring import Growth, Row, added, empty_scene, medians, peak_megabytes

_RAYS = 100_000


def _scene(segments: int, sides: int) -> tuple[Object, Object]:
    """A line of text, and under it a tilted ring of triangles that hides some of itself."""
    empty_scene()
    bpy.ops.mesh.primitive_torus_add(
        major_segments=segments, minor_segments=sides, minor_radius=0.6, rotation=(1.1, 0.2, 0)
    )
    ring = bpy.context.view_layer.objects.active
    ring.modifiers.new("Subdivide", "SUBSURF").levels = 2
    ring.modifiers.new("Triangulate", "TRIANGULATE")
    bpy.ops.object.convert(target="MESH")
    bpy.ops.object.shade_smooth()
    lettering = cast(TextCurve, bpy.data.curves.new("Text", "FONT"))
    lettering.body, lettering.size, lettering.align_x = "The quick brown fox", 0.38, "CENTER"
    text = added("Text", lettering)
    text.location = (0, 0, 3)
    return text, ring


def _measured(segments: int, sides: int) -> tuple[float, float, float]:
    text, ring = _scene(segments, sides)
    origins = np.random.default_rng(0).uniform((-1.5, -0.1, 3), (1.5, 0.3, 3), (_RAYS, 3))
    inward = np.array(ring.matrix_world.inverted())
    starts, down = (origins @ inward[:3, :3].T + inward[:3, 3]).tolist(), (-inward[:3, 2]).tolist()

    def project() -> None:
        tri.project_onto(text, ring)

    def cast_rays() -> None:
        tree = BVHTree.FromObject(ring, bpy.context.evaluated_depsgraph_get())  # type: ignore[arg-type]
        for start in starts:
            tree.ray_cast(start, down)

    ours, peer = medians(project, cast_rays, rounds=3, reset=lambda: bpy.data.batch_remove(ring.children))
    return ours, peer, peak_megabytes(project)


def rows() -> Iterator[Row | Growth]:
    (small, peer, _), (large, _, memory) = _measured(125, 25), _measured(250, 125)
    yield Row("A line of text onto 100,000 triangles", small, "`BVHTree` and 100,000 rays", peer, 3)
    yield Growth("Project onto a surface: 1M triangles", large / small)
    yield Row("Text onto 1M triangles, memory", memory, "2 GB", 2000, 1, "MB")
