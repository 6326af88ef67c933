"""Textbook exercises, against their printed answers."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from trihedron import core

EXAMPLES = json.loads(Path(__file__).with_name("worked-examples.json").read_text())


def group(name):
    return pytest.mark.parametrize("case", EXAMPLES[name])


def product(steps):
    def plane(given):
        return core.Plane.from_equation(*given["plane"])

    makers = {
        "translate": core.translation,
        "scale": core.scaling,
        "rotate": lambda s: core.rotation(core.Line(s["point"], s["direction"]), np.radians(s["degrees"])),
        "reflect": lambda s: core.reflection(plane(s)),
        "parallel": lambda s: core.parallel_projection(plane(s), s.get("direction")),
        "perspective": lambda s: core.perspective_projection(plane(s), s["eye"]),
    }
    return core.compose(*(makers[name](given) for step in steps for name, given in step.items()))


@group("points")
def test_points(case):
    images = core.transform_points(product(case["steps"]), case["points"])
    assert_allclose(images, case["images"], atol=case["tolerance"], rtol=0)


@group("matrices")
def test_matrices(case):
    assert_allclose(product(case["steps"])[:3], case["top_rows"], atol=case["tolerance"], rtol=0)


@group("single_rotation")
def test_single_rotation(case):
    motion = core.describe(product(case["steps"]))
    assert motion.kind == "rotation"
    assert np.degrees(motion.angle) == pytest.approx(case["degrees"], abs=case["tolerance_degrees"])
    assert core.angle_between(motion.axis.direction, case["direction"]) < 1e-9


@group("shortest_rotation")
def test_shortest_rotation(case):
    assert_allclose(core.rotation_between(case["source"], case["target"]), case["matrix"], atol=case["tolerance"])


@group("projectable")
def test_projectable(case):
    assert core.projectable(core.Plane.from_equation(*case["plane"]), case["eye"], case["point"]) == case["possible"]


@group("window_to_viewport")
def test_window_to_viewport(case):
    matrix = core.planar.window_to_viewport(case["lower_left_lower_right_upper_left"], case["viewport"])
    assert_allclose(matrix[:2], case["top_rows"], atol=case["tolerance"])


@group("frustum_90_degrees")
def test_frustum(case):
    to_cube = core.fov_to_cube(np.pi / 2, 1, case["near"], case["far"])
    centre, half = np.array(case["screen_centre"]), np.array(case["screen_size"]) / 2
    on_screen = core.transform_points(core.cube_to_viewport(centre - half, centre + half) @ to_cube, case["point"])
    assert_allclose(on_screen[:2], case["on_screen"], atol=case["tolerance"])
    assert core.clip_points(case["point"], core.frustum_planes(to_cube)) == case["inside"]


@group("quaternion_product")
def test_quaternion_product(case):
    assert_allclose(core.quaternions.product(case["a"], case["b"]), case["product"])


@group("quaternion_power")
def test_quaternion_power(case):
    assert_allclose(core.quaternions.power(case["q"], case["exponent"]), case["power"], atol=case["tolerance"])


@group("quaternion_polar")
def test_quaternion_polar(case):
    modulus, argument, _ = core.quaternions.polar(case["q"])
    assert modulus == pytest.approx(case["modulus"])
    assert np.degrees(argument) == pytest.approx(case["argument_degrees"], abs=case["tolerance_degrees"])
