"""Keys are mapped alike for one object and for a crowd."""

import itertools

import numpy as np
import pytest

import trihedron as tri
from support import judge
from support import scenes as s
from support.survey import AXIS, DIRECTION, POINT, TURN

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


def test_one_object_gets_the_keys_that_each_of_a_crowd_does():
    """And Blender keeps them when it works its handles out again."""
    objects = [s.key(s.part(), "location", {1: (0, 0, 0), 6: (1, 2, 0), 12: (3, 0, 1)}) for _ in range(10)]
    for obj in objects:
        for curve in s.fcurves(obj):
            curve.keyframe_points[1].handle_left_type = "VECTOR"
            curve.update()
    before = judge.film((3, 8))
    tri.rotate(objects[0], AXIS, 0.7)
    tri.rotate(objects[1:], AXIS, 0.7)
    types = [[key.handle_left_type for curve in s.fcurves(obj) for key in curve.keyframe_points] for obj in objects]
    assert types[0] == types[-1]
    for obj in objects:
        for curve in s.fcurves(obj):
            curve.update()
    assert judge.worst(before, TURN) < 1e-5
