"""Rides that have been moved, mirrored or retimed, and paths and riders that are not plain."""

import json
import warnings

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import scenes as s
from support.vehicles import drum, joined, on_ring, ring, vehicle

pytestmark = pytest.mark.usefixtures("empty_scene")
WINDING = [(0, 0, 0), (18, 3, 3), (27, 21, 6), (9, 30, 3)]
FRAMES, POINT, WAY = (1, 5, 12), np.array([1.0, -2, 0.5]), (1, 2, 3)
MOVES = {
    "turn": (lambda objects: tri.rotate(objects, tri.Line(POINT, WAY), 0.7), s.turn(POINT, WAY, 0.7)),
    "mirror": (lambda objects: tri.reflect(objects, tri.Plane(POINT, WAY)), s.mirror(POINT, WAY)),
    "baked mirror": (lambda objects: tri.reflect(objects, tri.Plane(POINT, WAY), bake=True), s.mirror(POINT, WAY)),
    "scale": (lambda objects: tri.transform(objects, np.diag([2, 2, 2, 1])), np.diag([2.0, 2, 2, 1])),
}
RIDES = {
    "live": lambda road: tri.follow(s.part(), road, (1, 12), live=True, bank=0.5, roll=0.2),
    "keyable": lambda road: tri.follow(s.part(), road, (1, 12), keyable=True, roll=0.2),
    "one body": lambda road: tri.follow([s.part(), s.box()], road, (1, 12), together=True, live=True),
    "keyable body": lambda road: tri.follow([s.part(), s.box()], road, (1, 12), together=True, keyable=True),
    "waypoints": lambda _: tri.follow(s.part(), WINDING, (1, 12), "target", target=(1, 2, 30)),
    "vehicle": lambda road: tri.drive(vehicle("Car", [0, 3], 4, -1), road, (1, 12), (0, 1, 0), live=True),
    "keyable vehicle": lambda road: tri.drive(vehicle("Car", [0, 3], 4, -1), road, (1, 12), (0, 1, 0), keyable=True),
    "chain": lambda road: tri.chain(s.part(), road, pitch=6.0),
}


def shown(objects, frames=FRAMES):
    return [(s.go(frame), np.concatenate([s.vertices(obj) for obj in objects]))[1] for frame in frames]


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("ride", RIDES)
def test_a_ride_that_is_moved_with_its_curve_stays_the_image_when_it_is_made_again(ride, move):
    riders, (verb, matrix) = RIDES[ride](road := s.curve(WINDING)), MOVES[move]
    before = shown(riders)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        verb([*riders, road])
    assert not [each for each in said if "live ride" in str(each.message)]
    for _ in range(2):
        for found, old in zip(shown(riders), before, strict=True):
            s.assert_same_points(found, s.apply(matrix, old), 1e-3)
        tri.update_follow(riders)


@pytest.mark.parametrize("bake", [False, True])
@pytest.mark.parametrize("keyable", [False, True])
def test_a_rider_that_is_mirrored_alone_goes_back_to_its_curve_nose_first(keyable, bake):
    (car,) = tri.follow(s.part(scale=(1, 1, 1)), ring(5), (1, 12), keyable=keyable)
    own = np.array([vertex.co for vertex in car.data.vertices])
    with warnings.catch_warnings(action="ignore", category=tri.Notice):
        tri.reflect(car, tri.Plane((0, 0, 0), (0, 1, 0)), bake=bake)
    tri.update_follow(car)
    s.assert_same_points(shown([car], [4])[0], s.apply(on_ring(5, [0.25])[0], own * (-1, 1, 1)), 1e-4)


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize(("keyable", "has_keys"), [(False, False), (False, True), (True, False)])
def test_clear_after_a_move_keeps_all_of_it(move, keyable, has_keys):
    car, (verb, matrix) = s.part(), MOVES[move]
    if has_keys:
        s.key(car, "location", {1: (0, 0, 0), 9: (1, 2, 3)})
        s.key(car, "rotation_euler", {2: (0, 0, 0), 12: (1, 0, 2)})
    before = shown([car])
    tri.follow(car, WINDING, (1, 12), keyable=keyable)
    verb(car)
    tri.clear_follow(car)
    for found, old in zip(shown([car]), before, strict=True):
        s.assert_same_points(found, s.apply(matrix, old), 1e-4)


def retime(obj, factor):
    for curve in s.fcurves(obj):
        for point in curve.keyframe_points:
            point.co.x = 1 + factor * (point.co.x - 1)
        curve.update()


@pytest.mark.parametrize("is_old", [False, True])
def test_retimed_keys_keep_their_timing_when_the_curve_is_edited(is_old):
    (car,) = tri.follow(s.box(), road := ring(5), (1, 10), live=True)
    if is_old:
        del car["trihedron_follow"]["rides"][0]["marks"]
    retime(car, 2)
    for radius in (10, 15):
        road.scale = (radius / 5,) * 3
        bpy.context.view_layer.update()
        assert_allclose(s.worlds(car, [3, 19]), on_ring(radius, [0.1, 0.9]), atol=1e-4)
    tri.clear_follow(car)
    assert car.animation_data is None


@pytest.mark.parametrize("factor", [1, 2])
def test_edited_keys_are_left_alone_until_update_replaces_them_all(factor):
    (car,) = tri.follow(s.box(), road := ring(5), (1, 10), live=True)
    retime(car, factor)
    s.fcurves(car)[2].keyframe_points[4].co.y = 3
    edited = s.worlds(car, range(1, 22))
    road.scale = (2, 2, 2)
    bpy.context.view_layer.update()
    assert_allclose(s.worlds(car, range(1, 22)), edited)
    with pytest.warns(tri.Notice, match="edited keys"):
        tri.update_follow(car)
    assert_allclose(s.worlds(car, [5, 20]), on_ring(10, [0.4, 1]), atol=1e-4)


@pytest.mark.skipif(bpy.app.version < (5, 3), reason="Blender converts keys from 5.3 on")
def test_clear_after_the_rotation_mode_was_converted():
    before = s.world(car := s.part())
    tri.follow(car, ring(5), (1, 10))
    car.convert_rotation_mode("QUATERNION")
    tri.clear_follow(car)
    assert car.animation_data is None
    assert_allclose(s.world(car), before, atol=1e-5)


@pytest.mark.parametrize("keyable", [False, True])
def test_the_parts_own_motion_goes_on_top_of_one_body(keyable):
    body, lid, rig = s.box(centre=(0, 0, 1)), s.box("Lid", (0.1,) * 3), s.rig(location=(0, 0, 1))
    s.key(lid, "location", {1: (0, 0, 2), 4: (0, 1, 3)})
    s.fcurves(lid)[2].modifiers.new("CYCLES")
    s.key(hips := rig.pose.bones[0], "location", {1: (0, 0, 0), 10: (1, 0, 0)})

    def poses():
        return np.array(
            [(s.go(at), [s.world(body), s.world(lid), s.world(rig) @ np.array(hips.matrix)])[1] for at in FRAMES]
        )

    road, before, counts = ring(5), poses(), s.counts()
    s.go(1)
    tri.follow([body, lid, hips], road, (1, 20), together=True, keyable=keyable)
    assert_allclose(poses(), on_ring(5, (np.array(FRAMES) - 1) / 20)[:, None] @ before, atol=1e-4)
    tri.clear_follow([body, lid, hips])
    assert_allclose(poses(), before, atol=1e-5)
    assert s.counts() == counts


def test_a_ride_under_half_a_child_of():
    holder = s.add("Holder", location=(3, 0, 0), rotation_euler=(0.3, 0, 1.2))
    s.constrain(car := s.box(), "CHILD_OF", target=holder, influence=0.5, set_inverse_pending=False)
    tri.follow(car, ring(5), (1, 10))
    assert_allclose(s.worlds(car, [2, 7]), on_ring(5, [0.1, 0.6]), atol=1e-4)


def test_splines_laid_end_to_end_are_one_path_and_the_rest_get_a_notice():
    road = s.curve([(0, 0, 0), (6, 0, 0)], "POLY")
    for points in ([(9, 9, 9), (9, 9, 10)], [(6, 3, 0), (6, 0, 0)]):
        s.add_spline(road.data, points, "POLY")
    with pytest.warns(tri.Notice, match="1 of its 3 splines"):
        (car,) = tri.follow(s.box(), road, (1, 10))
    assert_allclose(s.worlds(car, [7, 10])[:, :3, 3], [(6, 0, 0), (6, 3, 0)], atol=1e-5)


def test_a_nurbs_that_blender_calls_invalid_gets_a_notice():
    road = s.curve(np.random.default_rng(0).normal(size=(7, 3)), "NURBS", closed=True)
    road.data.splines[0].order_u, road.data.splines[0].use_bezier_u = 4, True
    with pytest.warns(tri.Notice, match="calls invalid"):
        tri.follow(s.box(), road)


def test_a_ride_as_1_1_0_stored_it_is_updated_and_cleared():
    """That release had no marks, no mode among what it replaced, and fewer settings."""
    before = s.world(car := s.part(scale=(1, 1, 1)))
    tri.follow(car, road := ring(5), (1, 10))
    record = car["trihedron_follow"]["rides"][0].to_dict()
    old = {name: record[name] for name in ("id", "objects", "car", "start", "offset", "live")} | {"keyed": [1, 11]}
    for name, added in (("settings", ("keyable", "poses")), ("before", ("mode",))):
        old[name] = json.dumps({key: value for key, value in json.loads(record[name]).items() if key not in added})
    car["trihedron_follow"] = {"version": 1, "rides": [old]}
    road.scale = (2, 2, 2)
    tri.update_follow(car)
    assert_allclose(s.worlds(car, [4]), on_ring(10, [0.3]), atol=1e-4)
    tri.clear_follow(car)
    assert_allclose(s.world(car), before, atol=1e-6)


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_live_rider_that_rolls_keeps_up_unless_its_keys_were_edited(is_edited):
    wheel = joined("Wheel", [drum([(-0.1, 1), (0.1, 1)], (0, 0, 0))])
    road = s.curve([(0, 0, 0), (0, 10, 0)], "POLY")
    tri.follow(wheel, road, (1, 11), live=True)
    tri.roll_wheels(wheel)
    if is_edited:
        s.fcurves(wheel)[2].keyframe_points[5].co.y = 3
    road.location.x = 2
    bpy.context.view_layer.update()
    assert_allclose(s.worlds(wheel, [6])[0, :3, 3], (0, 5, 3) if is_edited else (2, 5, 0), atol=1e-4)


@pytest.mark.parametrize("move", MOVES)
def test_a_replay_that_is_moved_stays_the_image_when_it_is_made_again(move):
    (car,) = tri.replay(s.part(scale=(1, 1, 1)), ([0, 0.25, 0.5], on_ring(3, [0, 0.1, 0.3])))
    before, (do, matrix) = s.snapshot(FRAMES, [car]), MOVES[move]
    do([car])
    tri.update_follow(car)
    s.assert_mapped(before, matrix, [car], 1e-4)


@pytest.mark.parametrize("ride", ["live", "keyable", "one body", "vehicle", "keyable vehicle"])
def test_a_live_rider_that_is_moved_without_its_curve_stays_there_until_update(ride):
    riders, (verb, matrix) = RIDES[ride](road := s.curve(WINDING)), MOVES["turn"]
    before = shown(riders)
    with pytest.warns(tri.Notice, match="its live ride rests"):
        verb(riders)
    road.data.update_tag()
    for found, old in zip(shown(riders), before, strict=True):
        s.assert_same_points(found, s.apply(matrix, old), 1e-3)
    tri.update_follow(riders)
    road.location.z += 2
    bpy.context.view_layer.update()
    for found, old in zip(shown(riders), before, strict=True):
        s.assert_same_points(found, old + np.array([0, 0, 2]), 1e-3)


@pytest.mark.parametrize("axis", ["Z", "X"])
def test_a_live_ride_that_leaves_its_ground_behind_is_the_image_and_rests_only_if_it_must(axis):
    bpy.ops.mesh.primitive_plane_add(size=100, location=(0, 0, -1))
    ground, road = bpy.context.object, ring(5)
    riders = tri.follow(s.part(), road, (1, 12), surface=ground, live=True)
    before = shown(riders)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        tri.rotate([*riders, road], axis, 0.3)
    assert any("its live ride rests" in str(each.message) for each in said) == (axis == "X")
    road.data.update_tag()
    for found, old in zip(shown(riders), before, strict=True):
        s.assert_same_points(found, s.apply(s.turn((0, 0, 0), np.eye(3)["XYZ".index(axis)], 0.3), old), 1e-3)


def test_a_verb_says_that_a_live_ride_could_not_keep_up_with_its_curve():
    (car,) = tri.follow(s.part(), road := ring(5), (1, 12), live=True)
    car.location = 9, 9, 9
    car.keyframe_insert("location", frame=4)
    with pytest.warns(tri.Notice, match="could not keep up.*have been edited"):
        tri.rotate(road, "X", 0.3)


@pytest.mark.parametrize("keyable", [False, True])
def test_a_camera_that_tracks_something_rides_and_goes_on_looking_at_it(keyable):
    camera = s.add("Camera", bpy.data.cameras.new("Camera"))
    s.constrain(camera, "TRACK_TO", target=s.add("Actor", location=(1, 2, 3)))
    with pytest.warns(tri.Inexact, match='Track To.*"Actor"'):
        tri.follow(camera, ring(5), (1, 12), keyable=keyable)
    s.go(4)
    world = s.world(camera)
    assert_allclose(world[:3, 3], on_ring(5, [0.25])[0, :3, 3], atol=1e-4)
    sight = (1, 2, 3) - world[:3, 3]
    assert_allclose(-world[:3, 2], sight / np.linalg.norm(sight), atol=1e-5)


def _reading_a_fellow_part(kind):
    target = s.part("Target", location=(2, -1, 1))
    s.constrain(reader := s.part("Reader"), kind, target=target)
    s.go(1)
    return reader, target


@pytest.mark.parametrize("kind", ["DAMPED_TRACK", "COPY_LOCATION", "COPY_ROTATION", "COPY_TRANSFORMS"])
def test_a_part_whose_constraint_reads_another_keeps_its_place_in_a_keyable_body(kind):
    reader, target = _reading_a_fellow_part(kind)
    within = np.linalg.inv(s.world(target)) @ s.world(reader)
    tri.follow([reader, target], [(0, 0, 0), (3, 4, 2), (9, 0, 3)], (1, 10), together=True, keyable=True)
    for frame in (1, 5, 10):
        s.go(frame)
        assert_allclose(np.linalg.inv(s.world(target)) @ s.world(reader), within, atol=1e-5)


def test_a_part_that_keeps_upright_on_a_slope_is_said_to():
    parts = _reading_a_fellow_part("TRACK_TO")
    with pytest.warns(tri.Inexact, match="Track To"):
        tri.follow(parts, [(0, 0, 0), (3, 4, 5)], (1, 10), together=True, keyable=True)
