import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from trihedron import core

seeded = given(st.integers(0, 2**32).map(np.random.default_rng))


def one_of_each(rng, size):
    line = core.Line(rng.normal(size=3) * size, rng.normal(size=3))
    plane, angle = core.Plane(line.point, line.direction), rng.uniform(0.05, 3)
    sideways = core.perpendicular(line.direction) * size
    matrices = {
        "identity": np.eye(4),
        "translation": core.translation(sideways),
        "rotation": core.rotation(line, angle),
        "screw": core.screw(line, angle, size / 2),
        "reflection": core.reflection(plane),
        "glide": core.translation(sideways) @ core.reflection(plane),
        "rotoreflection": core.rotoreflection(line, angle),
    }
    return line, angle, matrices


@pytest.mark.parametrize("size", [1e-4, 1, 1e5])
@pytest.mark.parametrize(("dtype", "digits"), [(np.float64, 1e-11), (np.float32, 1e-4)])
@seeded
def test_all_seven_kinds_are_told_apart_and_located(size, dtype, digits, rng):
    line, angle, matrices = one_of_each(rng, size)
    for kind, matrix in matrices.items():
        found = core.describe(matrix.astype(dtype))
        assert found.kind == kind
        assert_allclose(found.matrix, matrix, atol=digits * max(size, 1))
        assert str(found).endswith(".")
        if found.axis:
            assert found.axis.distance(line.point) < digits * size * 10
            assert found.angle == pytest.approx(angle, abs=digits)
        if found.plane:
            assert abs(found.plane.distance(line.point)) < digits * size * 10


@seeded
def test_a_fraction_of_a_motion_is_its_matrix_power(rng):
    twist = np.zeros((4, 4))
    twist[:3, :3] = np.cross(np.eye(3), rng.uniform(-1.7, 1.7, 3))
    twist[:3, 3] = rng.normal(size=3)
    assert_allclose(core.screw_fraction(expm(twist), 0.3), expm(0.3 * twist), atol=1e-9)


@seeded
def test_group_laws(rng):
    a, b = one_of_each(rng, 1)[2], one_of_each(rng, 1)[2]
    assert_allclose(a["reflection"] @ a["reflection"], np.eye(4), atol=1e-13)
    assert core.describe(a["reflection"] @ b["reflection"]).kind == "rotation"
    product = core.compose(a["screw"], b["glide"])
    assert_allclose(core.inverse(product), np.linalg.inv(a["screw"]) @ np.linalg.inv(b["glide"]), atol=1e-12)


def test_a_hinge_reads_as_one_sentence():
    hinge = core.rotation(core.Line((1, 2, 0), (0, 0, 1)), np.radians(63))
    assert str(core.describe(hinge)) == "Turns 63° about the line through (1, 2, 0) along (0, 0, 1)."


def test_scale_is_refused_with_how_far_off_it_is():
    stretched = core.scaling((1, 1.2, 1))
    with pytest.raises(core.GeometryError, match=r"20%.*nearest_rigid"):
        core.describe(stretched)
    assert_allclose(core.nearest_rigid(stretched), np.eye(4), atol=1e-15)
