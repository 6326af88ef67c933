"""Symmetries, matches and straightening, on shapes whose answers are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from support import solids
from trihedron import core
from trihedron.core.shape.straightening import straightening
from trihedron.core.shape.surfaces import Surface


def summary(found):
    return sum(each.kind == "mirror" for each in found), sorted(
        (each.order for each in found if each.axis), reverse=True
    )


def misfit(symmetry, points):
    """How far the symmetry takes true vertices from any other, by SciPy."""
    if plane := symmetry.plane:
        images = points - 2 * np.outer((points - plane.point) @ plane.normal, plane.normal)
    else:
        turn = Rotation.from_rotvec(symmetry.axis.direction * 2 * np.pi / (symmetry.order or 96))
        images = turn.apply(points - symmetry.axis.point) + symmetry.axis.point
    return cKDTree(points).query(images)[0].max()


@pytest.mark.parametrize("name", solids.KNOWN)
def test_exact_shapes_at_any_pose(name):
    make, planes, orders = solids.KNOWN[name]
    shape, _ = solids.posed(make(), np.random.default_rng(3))
    found = core.shape.symmetries(*shape)
    assert summary(found) == (planes, orders)
    assert [each.error for each in found] == sorted(each.error for each in found)
    # 0.01° moves a point at a radius of 1 by 3.5e-4.
    assert all(misfit(each, shape[0]) < 3e-4 for each in found if each.axis or 0 not in orders)


@pytest.mark.parametrize(
    ("name", "cloud"),
    [("brick", False), ("fan", False), ("cog", False), ("chair", True), ("frustum", True), ("rock", False)],
)
def test_scans_with_noise_and_a_gap(name, cloud):
    make, planes, orders = solids.KNOWN[name]
    random = np.random.default_rng(4)
    (points, faces), pose = solids.posed(solids.scanned(make(), random, 0.02), random)
    found = core.shape.symmetries(points, None if cloud else faces)
    assert summary(found) == (planes, orders)
    assert all(misfit(each, make()[0] @ pose[:3, :3].T + pose[:3, 3]) < 0.017 for each in found)


def test_a_few_bare_points_and_the_same_answer_twice():
    points = solids.posed(solids.box((1, 0.6, 0.3)), np.random.default_rng(0))[0][0]
    assert summary(core.shape.symmetries(points)) == (3, [2, 2, 2])
    assert repr(core.shape.symmetries(points)) == repr(core.shape.symmetries(points))


def test_a_spout_is_no_handle():
    pot = solids.joined(
        solids.prism(48, 0.8), solids.box((0.5, 0.12, 0.12), (1.4, 0, 0.3)), solids.box((0.15, 0.1, 0.45), (-1.2, 0, 0))
    )
    assert summary(core.shape.symmetries(*pot)) == (1, [])


@pytest.mark.parametrize(
    ("points", "words"),
    [([], "no geometry"), ([(1, 2, 3)] * 2, "single point"), (np.outer(range(5), (1, 2, 3)), "one line")],
)
def test_what_has_no_shape(points, words):
    with pytest.raises(core.GeometryError, match=words):
        core.shape.symmetries(points)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize(("how", "degrees"), [("reordered", 5e-4), ("divided", 0.01), ("scanned", 0.3)])
def test_copies_are_matched(how, degrees, mirror):
    random, rock = np.random.default_rng(5), solids.rock(1)
    other = {"reordered": rock, "divided": solids.divided(rock, 0.1), "scanned": solids.scanned(rock, random, 0.02)}[
        how
    ]
    copy, pose = solids.posed((other[0] * (mirror, 1, 1), other[1]), random)
    found = core.shape.match(rock, copy)
    assert (
        np.degrees(Rotation.from_matrix((found.matrix[:3, :3] * (mirror, 1, 1)) @ pose[:3, :3].T).magnitude()) < degrees
    )
    assert found.error < 0.006 and not found.is_ambiguous


@pytest.mark.parametrize(("name", "spin", "left"), [("cube", 100, 10), ("fan", 80, 8), ("hexagonal prism", 70, 10)])
def test_of_equal_motions_the_least(name, spin, left):
    points, faces = solids.KNOWN[name][0]()
    found = core.shape.match((points, faces), (Rotation.from_euler("z", spin, degrees=True).apply(points) + 3, faces))
    assert_allclose(found.matrix[:3, :3], Rotation.from_euler("z", left, degrees=True).as_matrix(), atol=1e-5)
    assert found.is_ambiguous


@pytest.mark.parametrize("name", ["cube", "chair", "hexagonal prism", "cone"])
def test_straightening_is_the_least_turn(name):
    points, faces = solids.KNOWN[name][0]()
    tilt = Rotation.from_rotvec((0.15, -0.1, 0 if name == "cone" else 0.08))
    assert_allclose(straightening(Surface(tilt.apply(points), faces))[:3, :3], tilt.inv().as_matrix(), atol=1e-4)
