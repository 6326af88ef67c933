import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from trihedron import core
from trihedron.core import quaternions as q

seeded = given(st.integers(0, 2**32).map(np.random.default_rng))


def turns(rng, count=20):
    return Rotation.from_quat(rng.normal(size=(count, 4)))


@pytest.mark.parametrize("angle", [1e-12, 1e-8, 1e-3, 1, 2.1, 3, np.pi - 1e-5, np.pi - 1e-9])
def test_axis_and_angle_keep_their_digits(angle):
    axes = np.vstack([np.random.default_rng(1).normal(size=(500, 3)), np.eye(3), -np.eye(3), [1, 1, 0], [1, 1e-9, 0]])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    found, angles = core.axis_angle_from_matrix(Rotation.from_rotvec(axes * angle).as_matrix())
    assert np.abs(angles / angle - 1).max() < 1e-14
    assert np.abs(found - axes).max() < 1e-14


@seeded
def test_axis_angle_matches_scipy_in_any_batch_shape(rng):
    rotations = turns(rng)
    axes, angles = core.axis_angle_from_matrix(rotations.as_matrix().reshape(4, 5, 3, 3))
    assert_allclose((axes * angles[..., None]).reshape(-1, 3), rotations.as_rotvec(), atol=1e-13)
    assert_allclose(core.matrix_from_axis_angle(7 * axes, angles).reshape(-1, 3, 3), rotations.as_matrix(), atol=1e-14)


@pytest.mark.parametrize("order", core.EULER_ORDERS)
@pytest.mark.parametrize("middle", [0.3, np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-9])
def test_euler_angles_rebuild_the_matrix_even_at_gimbal_lock(order, middle):
    in_order = np.random.default_rng(2).uniform(-3, 3, (30, 3))
    in_order[:, 1] = middle
    expected = Rotation.from_euler(order.lower(), in_order).as_matrix()
    assert_allclose(core.matrix_from_euler(in_order[:, [order.index(a) for a in "XYZ"]], order), expected, atol=1e-14)
    assert_allclose(core.matrix_from_euler(core.euler_from_matrix(expected, order), order), expected, atol=1e-13)
    assert_allclose(q.to_matrix(q.from_euler(q.to_euler(q.from_matrix(expected), order), order)), expected, atol=1e-12)


@seeded
def test_quaternions_obey_their_laws(rng):
    a, b, c = rng.normal(size=(3, 10, 4))
    points = rng.normal(size=(10, 3))
    first, second = (Rotation.from_quat(np.roll(x, -1, axis=1)) for x in (a, b))
    assert_allclose(q.product(q.product(a, b), c), q.product(a, q.product(b, c)), atol=1e-12)
    assert_allclose(q.product(a, q.inverse(a)), np.tile([1, 0, 0, 0], (10, 1)), atol=1e-12)
    assert_allclose(q.rotate(q.product(a, b), points), (first * second).apply(points), atol=1e-12)
    root = q.roots(a, 3)
    assert_allclose(q.product(root, q.product(root, root)), np.repeat(a[:, None], 3, 1), atol=1e-12)
    axes, angles = q.to_axis_angle(a)
    assert_allclose(axes * angles[:, None], first.as_rotvec(), atol=1e-12)
    expected = Slerp([0, 1], first[:2])([0.2, 0.7]).as_matrix()
    assert_allclose(q.to_matrix(q.slerp(a[0], a[1], [0.2, 0.7])), expected, atol=1e-12)


@seeded
def test_rotations_between_things(rng):
    turn, frame = turns(rng, 2).as_matrix()
    pair = rng.normal(size=(2, 3))
    assert_allclose(core.rotation_between_frames(frame, turn @ frame), turn, atol=1e-13)
    assert_allclose(core.rotation_between_pairs(pair, pair @ turn.T), turn, atol=1e-11)
    for target in (turn @ pair[0], -pair[0], pair[0]):
        assert_allclose(core.rotation_between(pair[0], target) @ pair[0], target, atol=1e-12)


@seeded
def test_best_fit_matches_scipy_and_finds_scale_and_mirror(rng):
    source, turn = rng.normal(size=(12, 3)), turns(rng, 1)[0]
    noisy = turn.apply(source) + rng.normal(size=(12, 3)) * 0.05 + 3
    expected, root_sum = Rotation.align_vectors(noisy - noisy.mean(0), source - source.mean(0))
    fit = core.fit_rigid(source, noisy)
    assert_allclose(fit.matrix[:3, :3], expected.as_matrix(), atol=1e-10)
    assert fit.residual == pytest.approx(root_sum / 12**0.5)
    fit = core.fit_rigid(source, -2.5 * turn.apply(source), scale=True, mirror=True)
    assert_allclose(fit.matrix[:3, :3], -2.5 * turn.as_matrix(), atol=1e-10)
