"""Riders are on the true curve, at constant speed, turned the right way, by plain keys."""

from itertools import pairwise

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BPoly
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

import trihedron as tri
from support import scenes as s
from support.places import shared

pytestmark = pytest.mark.usefixtures("empty_scene")

WIGGLE = [(0, 0, 0), (2, 1, 0.5), (3, 3, 0), (1, 4, 2), (-2, 3, 1), (-3, 0.5, 0.3), (-2, -2, 1)]
STRAIGHT = [(0, 0, 0), (10, 0, 0)]
FRAMES = range(1, 41)


def circle(radius=5.0, count=40):
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])


def loop():
    t = np.linspace(0, 2 * np.pi, 25)
    turn = np.column_stack([0.2 * t, 3 * np.sin(t) + 0.3 * t, 3 - 3 * np.cos(t)])
    return np.vstack([[(0, -8, 0), (0, -4, 0)], turn, turn[-1] + [(0, 4, 0), (0, 8, 0)]])


def evenly(points, count):
    distances = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    return np.transpose([np.interp(np.linspace(0, distances[-1], count), distances, each) for each in points.T])


def dense_bezier(curve):
    spline = curve.data.splines[0]
    points = list(spline.bezier_points) + [spline.bezier_points[0]] * spline.use_cyclic_u
    controls = [[a.co, a.handle_right, b.handle_left, b.co] for a, b in pairwise(points)]
    exact = BPoly(np.transpose(controls, (1, 0, 2)), np.arange(len(points)))
    return s.apply(s.world(curve), exact(np.linspace(0, len(controls), 60001)))


def ride(obj, frames=FRAMES):
    poses = s.worlds(obj, frames)
    return poses[:, :3, 3], poses[:, :3, :3]


def steps(rotations):
    turns = Rotation.from_matrix(rotations)
    return np.degrees((turns[:-1].inv() * turns[1:]).magnitude())


@pytest.mark.parametrize("closed", [False, True])
def test_a_stretched_mirrored_parented_bezier_is_followed_by_arc_length(closed):
    curve = s.curve(WIGGLE, closed=closed, scale=(-1, 2, 0.5), parent=s.part("Parent"))
    curve.data.splines[0].resolution_u = 1
    obj = s.part(scale=(1, 2, 3))
    assert tri.follow(obj, curve, (1, 40)) == [obj]
    expected = evenly(dense_bezier(curve), 40 + closed)
    assert_allclose(ride(obj, range(1, 41 + closed))[0], expected, atol=1e-5 * np.ptp(expected))
    assert obj.scale[:] == (1, 2, 3)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.parametrize("bezier", [False, True])
@pytest.mark.parametrize("endpoint", [False, True])
@pytest.mark.parametrize("closed", [False, True])
def test_nurbs_agree_with_blenders_own(order, bezier, endpoint, closed):
    points = np.vstack([WIGGLE, np.add(WIGGLE[:5], (1, -7, 1))])
    curve = s.curve(points, "NURBS", closed)
    spline = curve.data.splines[0]
    spline.order_u, spline.use_bezier_u, spline.use_endpoint_u, spline.resolution_u = order, bezier, endpoint, 1000
    spline.points[2].co.w = 2.5
    drawn, obj = s.vertices(curve), s.box()
    tri.follow(obj, curve, (1, 40))
    places = ride(obj)[0]
    assert cKDTree(drawn).query(places)[0].max() < 0.01
    assert cKDTree(places).query(drawn)[0].max() < 0.6
    if not closed:
        assert_allclose(places[[0, -1]], drawn[[0, -1]], atol=1e-4)


def test_a_chosen_spline_a_chain_of_edges_and_a_modified_curve():
    curve, obj = s.curve(WIGGLE), s.box()
    s.add_spline(curve.data, STRAIGHT, "POLY", False)
    chain = s.mesh("Chain", [(0, 0, 0), (10, 0, 0), (3, 0, 0)], edges=[(2, 1), (0, 2)])
    moved = s.curve(np.subtract(STRAIGHT, (0, 0, 4)), "POLY")
    moved.data.bevel_depth = 0.1
    s.nodes(moved, "GeometryNodeTransform")[0].inputs["Translation"].default_value = (0, 0, 4)
    for path, options in ((curve, {"spline": 1}), (chain, {}), (moved, {})):
        tri.follow(obj, path, (1, 40), **options)
        assert_allclose(ride(obj)[0], np.linspace(*STRAIGHT, 40), atol=1e-5)


def test_a_curve_made_by_nodes_alone():
    maker, obj = s.box("Maker"), s.box()
    s.nodes(maker, "GeometryNodeCurvePrimitiveCircle")[0].inputs["Resolution"].default_value = 512
    tri.follow(obj, maker, (1, 40))
    assert_allclose(ride(obj)[0], circle(1)[:-1], atol=1e-4)


def test_degenerate_curves_give_no_nan_and_no_spin():
    curve, obj = s.curve([(0, 0, 0), (0, 0, 0), (3, 0, 0), (3, 0, 0), (6, 0, 0)]), s.box()
    for point in curve.data.splines[0].bezier_points:
        point.handle_left_type = point.handle_right_type = "FREE"
        point.handle_left = point.handle_right = point.co
    for orientation in ("level", "minimal", "frenet"):
        tri.follow(obj, curve, (1, 40), orientation)
        places, rotations = ride(obj)
        assert_allclose(places, np.linspace((0, 0, 0), (6, 0, 0), 40), atol=1e-5)
        assert steps(rotations).max() < 0.01


def test_wings_stay_level_on_a_helix():
    t, obj = np.linspace(0, 6 * np.pi, 100), s.box()
    tri.follow(obj, np.column_stack([np.cos(t), np.sin(t), 0.6 * t]), (1, 40))
    rotations = ride(obj)[1]
    assert np.abs(rotations[:, 2, 0]).max() < np.radians(0.5) and rotations[:, 2, 2].min() > 0


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_a_loop_goes_over_the_top_with_no_flip_even_between_frames(mode):
    obj = s.box(rotation_mode=mode)
    tri.follow(obj, loop())
    places, rotations = ride(obj, np.arange(1, 120.1, 0.5))
    assert obj.rotation_mode == mode
    assert rotations[places[:, 2].argmax(), 2, 2] < -0.95 and rotations[-1, 2, 2] > 0.999
    assert steps(rotations).max() < 6
    whole = Rotation.from_matrix(rotations[::2])
    assert np.degrees(np.abs((whole[:-1].inv() * whole[1:]).as_rotvec()[:, 1])).max() <= 2


def test_tilt_rolls_the_way_that_blenders_ribbon_does():
    curve, obj = s.curve([(0, 0, 0), (0, 10, 0)]), s.box()
    curve.data.extrude, curve.data.twist_mode = 1, "Z_UP"
    for point in curve.data.splines[0].bezier_points:
        point.tilt = 0.5
    edge = max(s.vertices(curve)[:2], key=lambda point: point[2])
    tri.follow(obj, curve, (1, 40))
    assert_allclose(ride(obj)[1][0, :, 2], edge, atol=1e-4)


def test_banking_leans_into_the_bend_as_physics_says():
    obj = s.box()
    tri.follow(obj, circle(20), speed=10, bank=np.radians(60))
    places, rotations = ride(obj, [1, 2, 100])
    assert np.linalg.norm(places[1] - places[0]) == pytest.approx(10 / 24, rel=1e-3)
    assert_allclose(np.arccos(rotations[:, 2, 2]), np.arctan(10**2 / 20 / 9.81), atol=2e-3)
    assert rotations[2, :, 2] @ places[2] < 0


def test_blend_turns_evenly_about_one_direction():
    obj, end = s.part(), s.part("End", rotation_euler=(2, 1, -1))
    start, final = (Rotation.from_matrix(s.world(each)[:3, :3]) for each in (obj, end))
    tri.follow(obj, WIGGLE, (1, 40), "blend", end=end)
    expected = Rotation.from_rotvec(np.linspace(0, 1, 40)[:, None] * (final * start.inv()).as_rotvec()) * start
    assert_allclose(ride(obj)[1], expected.as_matrix(), atol=1e-5)


def test_a_camera_looks_at_a_moving_target():
    target = s.key(s.add("Target"), "location", {1: (0, 0, -3), 40: (2, 1, -1)})
    camera = s.add("Camera", bpy.data.cameras.new("Camera"))
    tri.follow(camera, circle(), (1, 40), "target", target=target)
    places, rotations = ride(camera)
    sights = ride(target)[0] - places
    assert_allclose(-rotations[:, :, 2], sights / np.linalg.norm(sights, axis=1, keepdims=True), atol=1e-5)
    assert np.abs(rotations[:, 2, 0]).max() < 1e-5


def test_part_reverse_easing_and_laps():
    obj = s.box()
    tri.follow(obj, STRAIGHT, (0, 10), part=(0.2, 0.6), reverse=True, easing="in")
    places, rotations = ride(obj, [0, 5, 10])
    assert_allclose(places[:, 0], (6, 5, 2), atol=1e-5)
    assert_allclose(rotations[0, :, 1], (-1, 0, 0), atol=1e-5)
    tri.follow(obj, circle(), (1, 40), laps=2)
    assert_allclose(ride(obj, [1, 11, 21, 41])[0][:, 0], (5, -5, 5, 5), atol=1e-4)


def test_a_train_and_kept_offsets():
    cars = [s.box(f"Car{index}", location=(0, index, 1)) for index in range(3)]
    tri.follow(cars, STRAIGHT, (0, 10), spacing=2)
    assert_allclose([ride(car, [7])[0][0] for car in cars], [(7, 0, 0), (5, 0, 0), (3, 0, 0)], atol=1e-5)
    tri.clear_follow(cars)
    tri.follow(cars, STRAIGHT, (0, 10), keep_offset=True)
    assert_allclose([ride(car, [7])[0][0] for car in cars], [(7, 0, 1), (7, 1, 1), (7, 2, 1)], atol=1e-5)


def test_the_car_goes_round_suzuka_in_one_piece():
    parts = [obj for obj in s.load("car.glb") if obj.type == "MESH"]
    shape = lambda: np.vstack([s.vertices(obj)[::20] for obj in parts])  # noqa: E731
    before = shape()
    tri.follow(list(bpy.context.scene.objects), shared("paths/suzuka.csv"), (1, 200), together=True)
    s.go(77)
    after = shape()
    assert Rotation.align_vectors(after - after.mean(axis=0), before - before.mean(axis=0))[1] < 0.01
    assert np.linalg.norm(after.mean(axis=0)) > 50


def test_a_moving_parent_is_allowed_for_and_other_channels_are_kept():
    parent = s.key(s.part("Parent", scale=(2, 2, 2)), "rotation_euler", {1: (0, 0, 0), 40: (1, 2, 3)})
    obj = s.key(s.box(parent=parent), "scale", {1: (1, 1, 1), 40: (1, 2, 3)})
    twin = obj.copy()
    bpy.context.scene.collection.objects.link(twin)
    before = s.snapshot((1, 20), [twin])
    tri.follow(obj, STRAIGHT, (1, 40))
    places, rotations = ride(obj)
    assert_allclose(places, np.linspace(*STRAIGHT, 40), atol=1e-5)
    assert_allclose(rotations[-1], [(0, 4, 0), (-2, 0, 0), (0, 0, 6)], atol=1e-5)
    s.assert_mapped(before, np.eye(4), [])


@pytest.mark.parametrize("suffix", ["gltf", "fbx"])
def test_the_ride_survives_export_with_default_settings(suffix, tmp_path):
    obj, path = s.part(), str(tmp_path / ("ride.glb" if suffix == "gltf" else "ride.fbx"))
    tri.follow(obj, WIGGLE, (1, 30))
    before = [(s.go(frame), s.vertices(obj))[1] for frame in (1, 12, 30)]
    getattr(bpy.ops.export_scene, suffix)(filepath=path)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    getattr(bpy.ops.import_scene, suffix)(filepath=path)
    obj = bpy.data.objects["Part"]
    first = obj.animation_data.action.frame_range[0]
    for frame, points in zip((0, 11, 29), before, strict=True):
        s.go(first + frame)
        s.assert_same_points(s.vertices(obj), points, 1e-3)


def test_update_follows_an_edited_curve_after_reopening(tmp_path):
    tri.follow(s.box(), s.curve(STRAIGHT, "POLY"), (1, 40), reverse=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "ride.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "ride.blend"))
    curve, obj = bpy.data.objects["Curve"], bpy.data.objects["Box"]
    curve.name, curve.data.splines[0].points[1].co = "Renamed", (0, 8, 0, 1)
    assert tri.update_follow(curve) == [obj]
    assert_allclose(ride(obj)[0], np.linspace((0, 8, 0), (0, 0, 0), 40), atol=1e-5)


def test_clear_removes_only_the_ride():
    keyed = s.key(s.key(s.part(), "location", {5: (1, 1, 1), 60: (2, 0, 0)}), "scale", {1: (1, 1, 1), 9: (2, 2, 2)})
    still = s.part("Still")
    before, counts = s.snapshot((1, 20, 50)), s.counts()
    tri.follow([keyed, still], WIGGLE, (1, 40))
    tri.clear_follow([keyed, still])
    s.assert_mapped(before, np.eye(4), [])
    assert s.counts() == counts and still.animation_data is None and not still.keys()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda obj: tri.follow(obj, s.curve([(1, 1, 1)] * 2, "POLY")), '"Curve".*zero length'),
        (lambda obj: tri.follow(obj, s.box("Solid")), '"Solid".*branch'),
        (lambda obj: tri.follow(obj, STRAIGHT, forward="Z", up="Z"), "forward.*up"),
        (lambda obj: tri.follow(obj, STRAIGHT, (9, 2)), "reversed"),
        (lambda obj: tri.follow([obj, *(s.add("E") for _ in range(9))], STRAIGHT, (1, 10**6)), "50,000,000 keys"),
        (lambda obj: tri.follow(obj, STRAIGHT, orientation="target"), "go together"),
        (lambda obj: tri.follow(obj, "nowhere.csv"), "nowhere.csv.*doesn't exist"),
        (lambda obj: tri.update_follow(obj), "no ride"),
    ],
)
def test_bad_input(call, message):
    obj = s.part()
    before = s.snapshot()
    with pytest.raises(ValueError, match=message):
        call(obj)
    s.assert_mapped(before, np.eye(4), [])
    assert not bpy.data.actions and not obj.keys()
