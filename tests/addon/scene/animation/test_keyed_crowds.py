"""Crowds take a quicker way than single objects, to the same result."""

import itertools

import numpy as np
import pytest

import trihedron as tri
from support import judge
from support import scenes as s
from support.survey import AXIS, DIRECTION, POINT

pytestmark = pytest.mark.usefixtures("empty_scene")
FRAMES = (1, 2.5, 7, 12, 20)


def crowd(keyed):
    random, objects = np.random.default_rng(0), []
    for mode, extra in itertools.product(
        ("XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"),
        ({}, {"delta_location": (1, 0, 2), "scale": (1, -2, 1)}, {"delta_rotation_euler": (0.3, 0, 1)}),
    ):
        objects.append(obj := s.part(location=random.normal(size=3), rotation_mode=mode, **extra))
        path = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")
        for name in ("location", path)[: keyed * (1 + (mode != "AXIS_ANGLE"))]:
            s.key(
                obj,
                name,
                {
                    frame: getattr(obj, name)[:] + 0.4 * random.normal(size=len(getattr(obj, name)))
                    for frame in (1, 5, 12)
                },
            )
    s.go(1)
    return objects


@pytest.mark.parametrize("direction", [DIRECTION, (0, 0, 1)])
def test_a_crowd_with_keys_is_turned(direction):
    objects, before = crowd(True), judge.film(FRAMES)
    tri.rotate(objects, tri.Line(POINT, direction), 0.7)
    assert judge.worst(before, s.turn(POINT, direction, 0.7)) < 1e-5
    assert {len(curve.keyframe_points) for obj in objects for curve in s.fcurves(obj)} == {3}


@pytest.mark.parametrize("direction", [DIRECTION, (0, 0, 1)])
def test_a_crowd_is_animated(direction):
    objects, before = crowd(False), judge.film((1, 7, 12, 20))
    tri.rotate(objects, tri.Line(POINT, direction), 8, frames=(1, 12))
    assert judge.worst(before, lambda frame: s.turn(POINT, direction, 8 * min(frame - 1, 11) / 11)) < 1e-5
    assert len({obj.animation_data.action for obj in objects}) == len(objects)


@pytest.mark.parametrize("frames", [None, (1, 12)])
def test_a_refusal_after_the_crowd_leaves_it_as_it_was(frames):
    held = s.modify(s.part("Held"), "MIRROR", mirror_object=s.add("Post"))
    objects = [*crowd(frames is None), held]
    judge.film([1])
    before = judge.stored()
    with pytest.raises(ValueError, match="Held"):
        tri.rotate(objects, AXIS, 0.7, frames=frames)
    assert judge.changes(before) == []
