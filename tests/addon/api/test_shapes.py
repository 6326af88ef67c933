"""Holes, symmetries and motions of objects."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import trihedron as tri
from support import scenes as s
from support import solids
from support.commands import run
from support.survey import MIRROR, TURN

pytestmark = pytest.mark.usefixtures("empty_scene")
UPRIGHT = (0, 0, 0)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("featuretype.STL", [(0.266, True)] * 8 + [(0.3894, True)] + [(0.4375, False)] * 8),
        ("plate_holes.STL", [(6.756, True)] * 5 + [(11.1125, False)]),
    ],
)
@pytest.mark.parametrize("matrix", [TURN, MIRROR], ids=["turned", "mirrored"])
def test_the_holes_of_real_parts(name, expected, matrix):
    found = tri.find_holes(tri.transform(s.load(name), matrix))
    assert [(hole.diameter, hole.through) for hole in found] == [
        (pytest.approx(size, rel=1e-3), through) for size, through in expected
    ]


def test_slanted_and_blind_holes_but_no_socket_slot_or_boss():
    block = s.drilled(
        s.box(half=(6, 3, 1)),
        (24, 0.5, 6, (-4, 0, 0), (0.5, 0, 0)),
        (8, 0.3, 1.6, (-2, 0, 1), UPRIGHT),
        (6, 0.6, 6, (0, 0, 0), UPRIGHT),
        *((32, 0.4, 6, (2, y, 0), UPRIGHT) for y in np.linspace(-0.5, 0.5, 5)),
    )
    bpy.ops.mesh.primitive_cylinder_add(location=(4, 0, 1.5))
    blind, slanted = tri.find_holes([block, bpy.context.object])
    assert (blind.diameter, blind.depth, blind.through) == (pytest.approx(0.6), pytest.approx(0.8), False)
    assert_allclose([blind.axis.point, blind.axis.direction], [(-2, 0, 1), (0, 0, -1)], atol=1e-5)
    assert (slanted.diameter, slanted.depth, slanted.through) == (
        pytest.approx(1, 1e-4),
        pytest.approx(2 / np.cos(0.5), 1e-3),
        True,
    )
    assert_allclose(slanted.axis.direction, (0, np.sin(0.5), -np.cos(0.5)), atol=1e-5)


def test_several_objects_together():
    (image,) = tri.transform(part := s.part(), MIRROR, copy=True)
    (found,) = tri.find_symmetry([part, image])
    assert_allclose(s.mirror(found.plane.point, found.plane.normal), MIRROR, atol=1e-4)


@pytest.mark.parametrize("matrix", [TURN, MIRROR], ids=["turned", "mirrored"])
def test_the_motion_to_a_decimated_copy(matrix):
    (wrist,) = s.load("robot-wrist.stl")
    copy = s.modify(s.add("Copy", wrist.data.copy()), "DECIMATE", ratio=0.5)
    copy.data.transform(Matrix(matrix.tolist()))
    assert (
        np.degrees(Rotation.from_matrix(tri.motion_between(wrist, copy).matrix[:3, :3] @ matrix[:3, :3].T).magnitude())
        < 0.2
    )


def test_different_shapes_are_refused_with_the_distance():
    bpy.ops.mesh.primitive_monkey_add()
    with pytest.raises(ValueError, match=r"different shapes\. At best a distance of 0\.\d+ is left"):
        tri.motion_between(s.box(), bpy.context.object)


def test_a_job_straightens_and_mirrors_in_the_symmetry(tmp_path):
    points, faces = solids.KNOWN["chair"][0]()
    s.mesh("Chair", points, faces.tolist(), rotation_euler=(0.2, 0.1, -0.3))
    bpy.ops.wm.stl_export(filepath=str(tmp_path / "scan.stl"))
    steps = '[[step]]\ndo = "straighten"\n[[step]]\ndo = "reflect"\nplane = "symmetry"\n'
    assert run(tmp_path, f'input = "scan.stl"\n{steps}[[output]]\nfile = "out.blend"').code == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    found = s.vertices(bpy.data.objects[0])
    s.assert_same_points(found - found.min(axis=0), points - points.min(axis=0), 1e-4)
