"""Orientations pinned to places on a path, beside SciPy's spline."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, RotationSpline, Slerp

from trihedron.core import GeometryError
from trihedron.core.motion.key_poses import KeyPoses

ALONG = np.linspace(0, 1, 201)


def drawn(seed, count=5, first=0.0, last=1.0):
    gaps = np.random.default_rng(seed).uniform(1, 3, count - 1)
    return np.interp(np.append(0, np.cumsum(gaps)), (0, gaps.sum()), (first, last)), Rotation.random(count, seed)


def velocities(poses, at, step):
    return (Rotation.from_matrix(poses(at + step)) * Rotation.from_matrix(poses(at)).inv()).as_rotvec() / step


@pytest.mark.parametrize("seed", range(8))
def test_it_is_scipys_spline(seed):
    fractions, rotations = drawn(seed)
    found = KeyPoses(fractions, rotations.as_matrix(), False)(ALONG)
    assert_allclose(found, RotationSpline(fractions, rotations)(ALONG).as_matrix(), atol=1e-6)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_poses_are_met_smoothly_whatever_the_axes(seed, closed):
    fractions, rotations = drawn(seed, 3 + seed, 0.1, 0.8)
    poses, turn = KeyPoses(fractions, rotations.as_matrix(), closed), Rotation.random(None, 99).as_matrix()
    assert_allclose(poses(fractions), rotations.as_matrix(), atol=1e-9)
    places = np.append(fractions, 1)
    assert_allclose(velocities(poses, places, 1e-8), velocities(poses, places, -1e-8), atol=1e-3)
    assert_allclose(KeyPoses(fractions, turn @ rotations.as_matrix(), closed)(ALONG), turn @ poses(ALONG), atol=1e-8)


def test_wild_turns_at_very_uneven_places_are_met():
    fractions, rotations = np.array([0, 1e-4, 0.5, 0.5002, 1]), Rotation.random(5, 4).as_matrix()
    assert_allclose(KeyPoses(fractions, rotations, False)(fractions), rotations, atol=1e-8)


@pytest.mark.parametrize("closed", [False, True])
def test_two_poses_turn_evenly(closed):
    ends = Rotation.random(2, 1)
    found = KeyPoses(np.array([0, 1.0]), ends.as_matrix(), closed)(ALONG)
    assert_allclose(found, Slerp([0, 1], ends)(ALONG).as_matrix(), atol=1e-9)


def test_poses_out_of_order_are_named():
    with pytest.raises(GeometryError, match=r"pose 3 is at 0\.4 .* after pose 2 at 0\.7"):
        KeyPoses(np.array([0, 0.7, 0.4]), np.tile(np.eye(3), (3, 1, 1)), False)
