"""What one function gives, the next one takes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from trihedron import core

TURNS = Rotation.random(5, random_state=1)
POINTS = np.random.default_rng(1).normal(size=(5, 3))


def test_a_3x3_stands_for_a_map_about_the_origin():
    linear = TURNS.as_matrix()
    assert_allclose(core.transform_points(linear, POINTS), TURNS.apply(POINTS))
    assert_allclose(core.transform_directions(linear, POINTS), TURNS.apply(POINTS))
    assert_allclose(core.transform_points(core.inverse(linear), POINTS), TURNS.inv().apply(POINTS))
    both = core.compose(linear, core.translation((1, 2, 3)))
    assert_allclose(core.transform_points(both, POINTS), TURNS.apply(POINTS) + np.array((1, 2, 3)))
    assert core.describe(linear[0]).angle == pytest.approx(TURNS[0].magnitude())


def test_a_4x4_gives_its_turn():
    matrices = core.compose(TURNS.as_matrix(), core.translation((1, 2, 3)))
    assert_allclose(core.euler_from_matrix(matrices), TURNS.as_euler("xyz"))
    axes, angles = core.axis_angle_from_matrix(matrices)
    assert_allclose(axes * angles[:, None], TURNS.as_rotvec())
    assert_allclose(core.quaternions.from_matrix(matrices), np.roll(TURNS.as_quat(canonical=True), 1, axis=1))
    with pytest.raises(core.GeometryError, match="transposed"):
        core.euler_from_matrix(matrices[0].T)


@pytest.mark.parametrize("kind", [core.Line, core.Plane])
def test_equal_lines_and_planes_compare_equal(kind):
    one, same = kind((1, 2, 0), (0, 0, 2)), kind([1, 2, -0.0], [0, 0, 1])
    assert one == same and len({one, same}) == 1
    assert one != one.reversed() and one != kind((1, 3, 0), (0, 0, 1))
    assert core.Line((0, 0, 0), (0, 0, 1)) != core.Plane((0, 0, 0), (0, 0, 1))


def test_a_cloud_with_points_behind_the_eye_can_be_projected():
    view = core.View.from_opencv([[100, 0, 50], [0, 100, 40], [0, 0, 1]], np.eye(4), (101, 81))
    cloud = [(1, 2, 10), (1, 2, -10), (1, 2, 0)]
    assert_allclose(view.project(cloud, strict=False), [(60, 60), (np.nan, np.nan), (np.nan, np.nan)])
    with pytest.raises(core.GeometryError, match=r"index 1.*strict=False"):
        view.project(cloud)
