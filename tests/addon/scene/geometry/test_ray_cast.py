"""What a ray finds, for picking."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import scenes as s
from support.places import ROOT
from trihedron.addon.scene.geometry import ray_cast
from trihedron.core.viewport import picking


def as_node_instance():
    obj = s.box(location=(0, 0, 2))
    s.nodes(obj, "GeometryNodeGeometryToInstance")


def filled_curve():
    obj = s.curve([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], "POLY", closed=True, location=(0, 0, 3))
    obj.data.dimensions, obj.data.fill_mode = "2D", "BOTH"


@pytest.mark.parametrize(
    "make",
    [
        lambda: s.modify(s.box(), "ARRAY", relative_offset_displace=(0, 0, 1)),
        lambda: s.instance(s.box(), location=(0, 0, 2)),
        lambda: s.box(location=(0, 0, 2), scale=(-1, 1, 1)),
        as_node_instance,
        filled_curve,
    ],
)
def test_a_ray_finds_the_corners_of_the_evaluated_face(make):
    make()
    hit = ray_cast.cast((0.3, 0.2, 9), (0, 0, -1))
    assert len(hit.corners) >= 3
    assert_allclose(np.abs(hit.corners), [(1, 1, 3)] * len(hit.corners), atol=1e-6)


@pytest.mark.parametrize(("click", "radius"), [((45, -3, 99), 8), ((45, -7, 99), 4.5)])
def test_the_rim_of_a_hole_in_an_stl(click, radius):
    bpy.ops.wm.stl_import(filepath=str(ROOT / "examples" / "models" / "bracket.stl"))
    hit = ray_cast.cast(click, (0, 0, -1))
    circle = picking.rim_near(*ray_cast.sharp_edges(hit), hit.point)[0]
    assert_allclose(
        [*circle.axis.point[:2], *circle.axis.direction, circle.radius], [45, -12, 0, 0, 1, radius], atol=1e-3
    )
