"""Rides by one F-curve, judged in Blender's own evaluation."""

import warnings

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, RotationSpline

import trihedron as tri
from support import scenes as s
from support.vehicles import duplicated, on_ring, ring, select

pytestmark = pytest.mark.usefixtures("empty_scene")
WINDING = [(0, 0, 0), (6, 1, 1), (9, 7, 3), (3, 10, 1), (-2, 5, 0)]
FRAMES = (1, 4, 9, 13, 20)


def progress_curve(handle):
    return next(curve for curve in s.fcurves(handle) if curve.data_path == '["progress"]')


def set_controls(handle, **values):
    handle.animation_data.action = None
    for name, value in values.items():
        handle[name] = value
    handle.update_tag()


def assert_same_poses(found, wanted, size=10):
    assert_allclose(found[..., :3, 3], wanted[..., :3, 3], atol=1e-5 * size)
    assert_allclose(found[..., :3, :3], wanted[..., :3, :3], atol=np.radians(0.01))


def test_progress_and_roll_place_the_rider_over_many_laps():
    (car,) = tri.follow(s.part(), ring(5), keyable=True)
    handle, scale = tri.handle_of(car), np.diag([*car.scale, 1])
    for progress in np.random.default_rng(0).uniform(-300, 300, 60).astype(np.float32).tolist():
        set_controls(handle, progress=progress, roll=progress / 7)
        roll = s.turn(np.zeros(3), (0, 1, 0), np.float32(progress / 7))
        assert_same_poses(s.world(car), on_ring(5, [progress])[0] @ roll @ scale)


def test_it_keeps_to_the_path_between_frames_and_is_retimed_at_once():
    (car,) = tri.follow(s.box(), ring(5), (1, 10), keyable=True)
    times = np.array([1.25, 3.5, 9.875])
    assert_same_poses(s.worlds(car, times), on_ring(5, (times - 1) / 10))
    assert tri.handle_of(car) == car and all(curve.driver.is_simple_expression for curve in car.animation_data.drivers)
    progress_curve(car).keyframe_points[1].co_ui.x = 21
    assert_same_poses(s.worlds(car, times), on_ring(5, (times - 1) / 20))


def mirrored():
    return s.part(scale=(1, -2, 1))


def child_of(moving):
    parent = s.add("Parent", location=(1, 2, 3), rotation_euler=(0.3, 0.2, 1), scale=(2, 2, 2))
    if moving:
        s.key(parent, "location", {1: (0, 0, 0), 20: (5, 1, 0)})
    return s.part(parent=parent)


def keyed(obj):
    s.key(obj, "location", {1: (0, 0, 0), 20: (5, 1, 0)})
    return obj


def target():
    s.key(obj := s.add("Target"), "location", {1: (3, 3, -4), 20: (5, 4, 9)})
    return obj


def bone():
    return s.rig(location=(1, 2, 0), rotation_euler=(0, 0.4, 1)).pose.bones[0]


def camera():
    return s.add("Camera", bpy.data.cameras.new("Camera"))


def hill():
    bpy.ops.mesh.primitive_plane_add(size=60, rotation=(0.1, 0.2, 0))
    return bpy.context.object


RIDES = {
    "level": (s.part, {}),
    "frenet with a roll": (s.part, {"orientation": "frenet", "roll": 0.4, "forward": "-X"}),
    "upright and eased": (s.part, {"orientation": "upright", "easing": "in_out", "part": (0.2, 0.9)}),
    "reversed and banked": (s.part, {"reverse": True, "bank": 0.6}),
    "scheduled": (s.part, {"schedule": [(1, 0), (8, 0.6), (12, 0.6), (20, 0.3)]}),
    "by parameter": (s.part, {"pace": "parameter"}),
    "kept with an offset": (s.part, {"orientation": "keep", "keep_offset": True}),
    "blended": (s.part, {"orientation": "blend", "end": s.turn(np.zeros(3), (1, 2, 3), 2), "turns": 1}),
    "at a point": (camera, {"orientation": "target", "target": (3, 4, -5)}),
    "at an object": (camera, {"orientation": "target", "target": target, "roll": 0.3}),
    "mirrored at an object": (mirrored, {"orientation": "target", "target": target, "up": "-Z"}),
    "mirrored": (mirrored, {"roll": 0.5}),
    "under a parent": (lambda: child_of(False), {"roll": 0.5}),
    "under a parent that moves": (lambda: child_of(True), {}),
    "with keys of its own": (lambda: keyed(mirrored()), {}),
    "a bone": (bone, {}),
    "as one body": (s.part, {"together": True, "forward": "X"}),
    "on the ground": (s.box, {"surface": hill}),
}


def seen(mover, frames=FRAMES):
    if isinstance(mover, bpy.types.Object):
        return s.worlds(mover, frames)
    return np.array([s.worlds(mover.id_data, [frame])[0] @ np.array(mover.matrix) for frame in frames])


@pytest.mark.parametrize("name", RIDES)
def test_it_is_the_baked_ride_and_freezes_and_clears(name):
    make, options = RIDES[name]
    rider, road = make(), s.curve(WINDING)
    options = {"frames": (1, 20)} | {key: value() if callable(value) else value for key, value in options.items()}
    s.go(1)
    before, counts = seen(rider), s.counts()
    s.go(1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", tri.Inexact)
        tri.follow(rider, road, **options)
        baked = seen(rider)
        s.go(1)
        tri.clear_follow(rider)
        for ending in (tri.clear_follow, tri.freeze):
            s.go(1)
            tri.follow(rider, road, keyable=True, **options)
            assert_same_poses(seen(rider), baked)
            tri.update_follow(road)
            assert_same_poses(seen(rider), baked)
            ending(rider)
            assert_same_poses(seen(rider), baked if ending is tri.freeze else before)
            assert ending is tri.freeze or s.counts() == counts
    for obj in bpy.data.objects:
        assert not (obj.constraints or "progress" in obj or (obj.animation_data and obj.animation_data.drivers))


def test_a_train_has_one_progress_and_outlives_its_leader():
    cars = tri.follow([s.box(f"Car {k}") for k in range(3)], ring(5), (1, 10), spacing=np.pi, keyable=True)
    assert {tri.handle_of(car) for car in cars} == {cars[0]}
    select(cars[0])
    bpy.ops.object.delete()
    assert_same_poses(s.worlds(cars[2], [4]), on_ring(5, [0.3 - 0.2]))


def test_editing_the_curve_moves_the_rider_and_keeps_its_keys():
    (car,), road = tri.follow(s.box(), ring(5), (1, 10), keyable=True), bpy.data.objects["Ring"]
    progress_curve(car).keyframe_points[1].co_ui.x = 21
    road.scale = (2, 2, 2)
    bpy.context.view_layer.update()
    assert_same_poses(s.worlds(car, [6]), on_ring(10, [0.25]))


def test_a_curve_that_moves_carries_the_ride():
    (car,) = tri.follow(s.box(), road := keyed(ring(5)), (1, 10), keyable=True)
    assert_same_poses(s.worlds(car, [4, 9]), s.worlds(road, [4, 9]) @ on_ring(5, [0.3, 0.8]))
    road.shape_key_add()
    s.key(key := road.shape_key_add(), "value", {1: 0, 10: 1})
    key.data[0].co.x += 1
    with pytest.raises(tri.Refusal, match=r"changes its shape.*Keyable off"):
        tri.follow(car, road, (1, 10), keyable=True)


def test_it_survives_blenders_own_tools_and_a_file_without_trihedron(tmp_path):
    (car,) = tri.follow(s.box(), ring(5), (1, 10), keyable=True)
    (twin,) = duplicated(car)
    bpy.ops.transform.translate(value=(1, 2, 3))
    s.go(3)
    for path in ("location", "rotation_quaternion", "scale", '["progress"]', '["roll"]'):
        car.keyframe_insert(path)
    assert tri.handle_of(twin) == twin
    set_controls(twin, progress=0.75)
    tri.update_follow(car)
    select(bpy.data.objects["Ring"])
    bpy.ops.object.delete()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "ride.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "ride.blend"), use_scripts=False)
    assert_same_poses(s.worlds(bpy.data.objects["Box"], [2, 8]), on_ring(5, [0.1, 0.7]))
    assert_same_poses(s.worlds(bpy.data.objects["Box.001"], [2]), on_ring(5, [0.75]))


def test_a_duplicate_with_its_curve_follows_that_curve():
    (car,) = tri.follow(s.box(), road := ring(5), (1, 10), keyable=True)
    twin, other = duplicated(car, road)
    bpy.context.view_layer.update()
    other.scale = (2, 2, 2)
    bpy.context.view_layer.update()
    assert_same_poses(s.worlds(twin, [6]), on_ring(10, [0.5]))
    assert_same_poses(s.worlds(car, [6]), on_ring(5, [0.5]))


@pytest.mark.parametrize("keyable", [False, True])
def test_key_poses_are_scipys_spline_and_follow_their_objects(keyable):
    fractions, rotations = [0, 0.25, 0.7, 1], Rotation.random(4, 5)
    matrices = tri.core.compose(rotations.as_matrix())
    marker = s.add("Pose", rotation_euler=rotations[1].as_euler("xyz"))
    poses = list(zip(fractions, [matrices[0], marker, *matrices[2:]], strict=True))
    road = tri.core.motion.Path.through(WINDING)
    (rider,) = tri.follow(s.box(), road, (1, 21), "blend", poses=poses, keyable=keyable, live=True)
    found = s.worlds(rider, range(1, 22))[:, :3, :3]
    assert_allclose(found, RotationSpline(fractions, rotations)(np.linspace(0, 1, 21)).as_matrix(), atol=1e-4)
    assert_allclose(found[[0, 5, 14, 20]], rotations.as_matrix(), atol=1e-6)
    marker.rotation_euler = (0, 0, 0)
    bpy.context.view_layer.update()
    assert_allclose(s.worlds(rider, [6])[0, :3, :3], np.eye(3), atol=1e-6)
    with pytest.raises(ValueError, match=r"out of order: pose 2 is at 0\.7"):
        tri.follow(rider, road, orientation="blend", poses=poses[::-1])


@pytest.mark.parametrize("keyable", [False, True])
def test_a_ball_rolls_about_whatever_axis_it_needs(keyable):
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, radius=0.5)
    (ball,) = tri.follow(bpy.context.object, ring(2), (1, 60), "keep", keyable=keyable)
    tri.roll_wheels(ball)
    if keyable:
        progress_curve(tri.handle_of(ball)).keyframe_points[1].co_ui.x = 81
        bpy.context.view_layer.update()
    poses = s.worlds(ball, range(1, 61))
    turns = Rotation.from_matrix(poses[1:, :3, :3] @ poses[:-1, :3, :3].transpose(0, 2, 1)).as_rotvec()
    steps = np.diff(poses[:, :3, 3], axis=0)
    assert_allclose(np.cross(turns, (0, 0, 0.5)), steps, atol=0.01 * np.linalg.norm(steps[0]))
    assert_allclose(poses[:, :3, 3], on_ring(2, np.arange(60) / (80 if keyable else 60))[:, :3, 3], atol=1e-4)


def test_a_mirrored_copy_with_its_curve_has_a_ride_of_its_own():
    rider, road = s.box("Rider"), ring(5)
    tri.follow(rider, road, (1, 20), keyable=True)
    before = s.worlds(rider, [1, 8])
    tri.reflect([rider, road], tri.Plane((10, 0, 0), (1, 0, 0)), copy=True)
    twin = bpy.data.objects["Rider.001"]
    bpy.data.objects["Ring.001"].location.z += 3
    tri.update_follow(twin)
    assert_allclose(s.worlds(twin, [1, 8])[:, :3, 3], before[:, :3, 3] * (-1, 1, 1) + (20, 0, 3), atol=1e-4)
    tri.clear_follow(twin)
    assert_allclose(s.worlds(rider, [1, 8]), before, atol=1e-6)
