"""Rides that keep up, wait, stand on the ground and roll."""

import itertools

import bpy
import numpy as np
import pytest
from mathutils import Vector
from numpy.testing import assert_allclose
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation

import trihedron as tri
from support import judge, rigs
from support import scenes as s

pytestmark = pytest.mark.usefixtures("empty_scene")
LINE, BEND = [(0, 0, 0), (0, 10, 0)], [(0, 0, 0), (1, 4, 0), (5, 6, 0), (9, 3, 0)]


def places(obj, frames):
    return s.worlds(obj, frames)[:, :3, 3]


def hills():
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=30, y_subdivisions=24, size=22)
    for vertex in bpy.context.object.data.vertices:
        vertex.co.z = 1 + 0.6 * np.sin(vertex.co.x / 2) + 0.5 * np.cos(vertex.co.y / 2)
    return bpy.context.object


def car(parented):
    body, wheels = s.box("Body", (0.4, 0.8, 0.15), (0, 0, 0.45)), []
    for x, y in itertools.product((-0.5, 0.5), (-0.6, 0.6)):
        bpy.ops.mesh.primitive_cylinder_add(
            vertices=48, radius=0.25, depth=0.1, location=(x, y, 0.25), rotation=(0, np.pi / 2, 0)
        )
        wheels.append(bpy.context.object)
        if not parented:
            bpy.ops.object.transform_apply()
        wheels[-1].parent = body if parented else None
    return body, wheels


def test_a_live_ride_follows_edits_and_costs_nothing_once_gone():
    handlers = list(bpy.app.handlers.depsgraph_update_post)
    rider, curve = s.part(), s.curve(LINE, "POLY")
    tri.follow(rider, curve, (1, 11), live=True)
    action = rider.animation_data.action.name
    curve.data.splines[0].points[1].co.x = 4
    bpy.context.view_layer.update()
    assert_allclose(places(rider, [11]), [(4, 10, 0)], atol=1e-5)
    tri.transform(curve, tri.core.translation((0, 0, 2)))
    assert_allclose(places(rider, [11]), [(4, 10, 2)], atol=1e-5)
    assert rider.animation_data.action.name == action
    tri.release(rider)
    assert bpy.app.handlers.depsgraph_update_post == handlers and not bpy.data.actions


@pytest.mark.parametrize("kind", ["curve", "mesh"])
def test_a_live_ride_follows_edit_mode(kind):
    rider, path = s.part(), s.curve(LINE, "POLY") if kind == "curve" else s.mesh("Path", LINE, edges=[(0, 1)])
    tri.follow(rider, path, (1, 11), live=True)
    s.edit(path)
    getattr(bpy.ops, kind).select_all(action="SELECT")
    bpy.ops.transform.translate(value=(3, 0, 0))
    bpy.context.view_layer.update()
    assert path.mode == "EDIT"
    assert_allclose(places(rider, [11]), [(3, 10, 0)], atol=1e-5)


def test_a_live_ride_follows_an_edit_that_comes_with_a_change_to_the_scene(empty_scene):
    rider, curve = s.part(), s.curve(LINE, "POLY")
    tri.follow(rider, curve, (1, 11), live=True)
    curve.location.x = 3
    empty_scene.collection.objects.link(bpy.data.objects.new("Other", None))
    bpy.context.view_layer.update()
    assert_allclose(places(rider, [11]), [(3, 10, 0)], atol=1e-5)


def test_a_live_ride_is_live_in_the_file_that_it_is_saved_in(tmp_path):
    tri.follow(
        s.part(), s.curve(LINE, "POLY"), (1, 11), "target", target=s.add("Target", location=(5, 0, 0)), live=True
    )
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "ride.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "ride.blend"))
    bpy.data.objects["Target"].location.x = -5
    bpy.context.view_layer.update()
    assert_allclose(s.worlds(bpy.data.objects["Part"], [1])[0, :3, 1], (-1, 0, 0), atol=1e-5)


@pytest.mark.parametrize("how", ["slides", "tilts", "shape key", "hook"])
def test_a_curve_that_moves_or_deforms(how):
    rider, curve = s.part(), s.curve(LINE, "POLY")
    if how == "shape key":
        s.key(rigs.shape_key(curve, offset=(3, 0, 2), vertices=[1]), "value", {1: 0, 11: 1})
    elif how == "hook":
        s.modify(curve, "HOOK", object=s.key(s.add("Hook"), "location", {1: (0, 0, 0), 11: (3, 0, 2)}))
        curve.modifiers[0].vertex_indices_set([1])
    else:
        s.key(curve, "location" if how == "slides" else "rotation_euler", {1: (0, 0, 0), 11: (0.5, 0.2, 0.8)})
    tri.follow(rider, curve, (1, 11))
    for frame in (1, 4, 8, 11):
        s.go(frame)
        start, end = s.vertices(curve)[[0, -1]]
        assert_allclose(s.world(rider)[:3, 3], start + (end - start) * (frame - 1) / 10, atol=2e-5)
        assert_allclose(s.world(rider)[:3, 1], (end - start) / np.linalg.norm(end - start), atol=2e-5)


def test_a_schedule_waits_and_reverses_without_overshoot():
    stops = [(1, 0), (10, 0.2), (20, 0.6), (30, 0.6), (40, 0.1), (60, 1)]
    tri.follow(rider := s.part(), LINE, schedule=stops)
    poses = s.worlds(rider, range(1, 61))
    shares = poses[:, 1, 3] / 10
    assert_allclose(shares[9:40], PchipInterpolator(*np.transpose(stops))(range(10, 41)), atol=1e-6)
    assert shares[0] == 0 and shares[-1] == pytest.approx(1) and (np.diff(shares[39:]) > 0).all()
    assert_allclose(poses[:, 1, 1], 1, atol=1e-6)


@pytest.mark.parametrize(("stops", "words"), [([(1, 0), (1, 1)], "later frame"), ([(1, 0), (9, 2)], "from 0 to 1")])
def test_bad_schedules(stops, words):
    with pytest.raises(ValueError, match=words):
        tri.follow(s.part(), LINE, schedule=stops)


@pytest.mark.parametrize("parented", [True, False])
@pytest.mark.parametrize("last", [30, 120])
def test_a_car_stands_on_hills_and_its_wheels_roll(parented, last):
    ground, (body, wheels), curve = hills(), car(parented), s.curve(BEND)
    bpy.context.scene.frame_end = last
    before = judge.stored()
    tri.follow([body, *wheels], curve, (1, last), together=True, surface=ground, live=True)
    tri.roll_wheels(wheels)
    curve.location.x = -2
    bpy.context.view_layer.update()
    times, turned = np.arange(1, last + 0.01, 0.5 if last == 30 else 1), []
    for wheel in wheels:
        poses = s.worlds(wheel, times)
        hubs = poses[:, :3, :] @ (*np.mean([vertex.co for vertex in wheel.data.vertices], axis=0), 1)
        axles = poses[:, :3, 2 if parented else 0]
        for hub in hubs[:: len(hubs) // 5]:
            assert np.linalg.norm(ground.closest_point_on_mesh(hub)[1] - Vector(hub)) == pytest.approx(0.25, abs=0.045)
        steps = Rotation.from_matrix(poses[1:, :3, :3] @ poses[:-1, :3, :3].transpose(0, 2, 1)).as_rotvec()
        turned.append(-(steps * (axles[1:] + axles[:-1]) / 2).sum())
        travelled = np.linalg.norm(np.cross(np.diff(hubs, axis=0), axles[1:] + axles[:-1]), axis=1).sum() / 2
        assert 0.25 * turned[-1] == pytest.approx(travelled, rel=0.01)
    assert turned[0] > 1.05 * turned[2], "the outer wheel turns further"
    tri.clear_follow([body, *wheels])
    curve.location.x = 0
    s.go(1)
    assert judge.changes(before) == []


def test_what_is_no_wheel_or_no_ground_is_refused():
    box = s.box()
    with pytest.raises(ValueError, match="never passes over"):
        tri.follow(box, LINE, surface=s.box("Far", centre=(50, 0, 0)))
    with pytest.raises(ValueError, match="doesn't move"):
        tri.roll_wheels(box)
    tri.follow(box, LINE)
    with pytest.raises(ValueError, match='"Box" is no wheel'):
        tri.roll_wheels(box)
