"""Few keys, and the same motion to within the tolerance."""

import numpy as np
import pytest

import trihedron as tri
from support import judge
from support import scenes as s
from support.survey import AXIS

pytestmark = pytest.mark.usefixtures("empty_scene")
FRAMES, PATH = range(1, 101), [(0, 0, 0), (3, 1, 0), (4, 5, 1), (9, 4, 0)]


def most_keys(obj):
    return max(len(curve.keyframe_points) for curve in s.fcurves(obj))


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("verb", ["rotate", "follow"])
def test_thinned_keys_stay_within_the_tolerance(verb, mode):
    dense, thin = (s.part(rotation_mode=mode, parent=s.add("Parent", scale=(2, 2, 2))) for _ in range(2))
    for obj, tolerance in ((dense, None), (thin, 0.01)):
        getattr(tri, verb)(obj, *((AXIS, 2) if verb == "rotate" else (PATH,)), frames=(1, 100), tolerance=tolerance)
    assert most_keys(thin) <= (7 if verb == "rotate" else 25) and most_keys(dense) >= 100
    assert max(np.linalg.norm(each[dense] - each[thin], axis=1).max() for each in s.snapshot(FRAMES).values()) < 0.01


def test_a_door_with_its_origin_on_the_hinge_has_two_keys():
    door = s.box(half=(1, 0.1, 2))
    before = judge.film([1, 20])
    tri.rotate(door, tri.Line((1, 0, 0), (0, 0, 1)), 1.9, frames=(1, 20), move_origin=True)
    assert most_keys(door) == 2
    assert judge.worst(before, lambda frame: s.turn(np.array([1.0, 0, 0]), (0, 0, 1), (frame - 1) / 10)) < 1e-5


def test_a_thinned_ride_is_updated_and_cleared():
    rider = s.part()
    before = judge.stored()
    tri.update_follow(tri.follow(rider, PATH, tolerance=0.05))
    assert most_keys(rider) < 15
    tri.clear_follow(rider)
    assert judge.changes(before) == []
