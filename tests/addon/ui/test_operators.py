"""The operators, without a window."""

import tomllib

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from numpy.testing import assert_allclose

import trihedron as tri
from support import scenes as s
from support.commands import run, write_job, write_stl
from support.vehicles import ring, vehicle
from trihedron.addon import ui
from trihedron.addon.ui import clipboard, discovery, dragging
from trihedron.addon.ui.viewport import overlay, strokes

ops = bpy.ops.trihedron
POINT, DIRECTION = np.array([1.0, -2, 0.5]), (1, 2, 3)
TURN = s.turn(POINT, DIRECTION, 0.7)
AXIS, PLANE = {"axis_point": POINT, "axis_direction": DIRECTION}, {"plane_point": POINT, "plane_normal": DIRECTION}
NAME = 'Part "1" \\ é'


def select(*objects):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1]
    return objects[0]


def test_rotate_is_one_undo_step():
    before = s.vertices(select(s.part()))
    bpy.ops.ed.undo_push()
    ops.rotate("EXEC_DEFAULT", True, angle=0.7, **AXIS)
    assert_allclose(s.vertices(bpy.data.objects["Part"]), s.apply(TURN, before), atol=1e-5)
    bpy.ops.ed.undo()
    assert_allclose(s.vertices(bpy.data.objects["Part"]), before)


@pytest.mark.parametrize(("name", "options", "count"), [("reflect", {"copy": True}, 1), ("rotate", {"copies": 2}, 2)])
def test_copies_take_over_the_selection(name, options, count):
    s.part("Child", parent=s.part("B"))
    select(s.part("A"), bpy.data.objects["B"])
    getattr(ops, name)(**options)
    chosen = bpy.context.view_layer.objects
    assert {obj.name for obj in chosen.selected} == {f"{each}.00{k + 1}" for each in "AB" for k in range(count)}
    assert chosen.active.name == "B.001"


def test_refusals_are_reports():
    assert not ops.rotate.poll()
    select(s.part())
    with pytest.raises(RuntimeError, match=r"^Error: The axis direction"):
        ops.rotate(axis_direction=(0, 0, 0))
    with pytest.raises(RuntimeError, match="parallel to the plane"):
        ops.project(direction=(1, 0, 0))
    with pytest.raises(RuntimeError, match="no curve to follow"):
        ops.follow()


def test_no_setting_can_be_keyed(empty_scene):
    settings = empty_scene.trihedron
    groups = [getattr(settings, each.identifier) for each in settings.bl_rna.properties if each.type == "POINTER"]
    fields = [each for group in (settings, *groups[1:]) for each in group.bl_rna.properties]
    assert len(fields) > 100 and [each.name for each in fields if each.is_animatable] == []


POSE = {"name": "", "fraction": 0.5, "pose": "Curve"}
CALLS = {
    "rotate": AXIS | {"angle": 0.7, "animate": True, "frames": (1, 9), "easing": "in", "slide": 0.3},
    "reflect": PLANE | {"copy": True, "bake": True},
    "transform": {"matrix": Matrix(TURN.tolist())},
    "align": {"pairs": [{"name": "", "source": (0, 0, 0), "target": (1, 2, 3)}]},
    "set_origin": AXIS,
    "straighten": {},
    "rotate live": AXIS | {"angle": 0.7, "live": True, "limited": True, "limits": (0, 0.5)},
    "reflect live": PLANE | {"live": True},
    "project live": PLANE | {"live": True},
    "follow schedule": {"curve": "Curve", "schedule": "1: 0, 4: 50%, 9: 0.2", "live": True},
    "project": PLANE | {"eye": (0, 0, 30), "lift": 0.1, "use_color": True},
    "follow": {"curve": "Curve", "frames": (1, 9), "bank": 0.4, "forward": "X", "part": (0.1, 0.9)},
    "follow poses": {"curve": "Curve", "keyable": True, "orientation": "blend", "poses": [POSE]},
    "chain": {"curve": "Curve", "count": 4, "twist": 1},
    "add_camera": {"view": "oblique", "recede": 0.4},
    "trace_lines": PLANE | {"view": "cabinet", "crease": 0.2},
}


@pytest.mark.parametrize("name", CALLS)
def test_the_copied_python_and_job_step_do_what_the_operator_did(name, tmp_path):
    def state():
        s.go(5)
        return {obj.name: s.vertices(obj) for obj in bpy.context.scene.objects}

    s.curve([(0, 0, 0), (3, 1, 0), (4, 5, 1)])
    select(s.part(NAME))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "start.blend"))
    assert getattr(ops, name.split()[0])(**CALLS[name]) == {"FINISHED"}
    expected, python, step = state(), clipboard.last().as_python(), clipboard.last().as_job()
    assert run(tmp_path, f'input = "start.blend"\n{step}[[output]]\nfile = "end.blend"').code == 0
    for file, script in (("start.blend", python), ("end.blend", "")):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / file))
        exec(script, {})
        assert state().keys() == expected.keys()
        for key, points in state().items():
            assert_allclose(points, expected[key], atol=1e-4)


def test_a_found_motion_becomes_the_axis(empty_scene):
    shut, opened = s.part("Shut"), s.part("Open")
    opened.matrix_world = Matrix((TURN @ s.world(shut)).tolist())
    select(shut, opened)
    ops.motion_between()
    settings = empty_scene.trihedron
    assert settings.motion.text.startswith("Turns 40.107")
    assert_allclose(settings.motion.matrix, TURN, atol=1e-5)
    ops.use_motion()
    assert_allclose(
        s.turn(np.array(settings.axis.axis_point), settings.axis.axis_direction, settings.rotate.angle), TURN, atol=1e-5
    )


def test_axes_and_planes_are_taken_from_the_scene(empty_scene):
    bpy.ops.mesh.primitive_circle_add(location=(1, 2, 3), rotation=(np.pi / 2, 0, 0))
    axis, plane = empty_scene.trihedron.axis, empty_scene.trihedron.plane
    ops.take_axis(source="OBJECT_Y")
    assert_allclose([axis.axis_point, axis.axis_direction], [(1, 2, 3), (0, 0, 1)], atol=1e-6)
    s.edit(bpy.context.view_layer.objects.active)
    ops.take_axis(source="RING")
    ops.take_plane(source="FIT")
    assert_allclose(
        [axis.axis_point, axis.axis_direction, plane.plane_normal], [(1, 2, 3), (0, 1, 0), (0, 1, 0)], atol=1e-5
    )
    ops.plane_equation(equation=(0, 0, 2, 6))
    assert plane.plane_point[:] == (0, 0, 3)


def test_cameras_through_a_window_and_from_opencv(empty_scene):
    s.mesh("Screen", [(-2, 0, -1), (2, 0, -1), (2, 0, 1), (-2, 0, 1)], [(0, 1, 2, 3)])
    select(s.add("Eye", location=(1, -5, 0)))
    ops.add_camera(view="window", window="Screen", eye="Eye")
    camera = empty_scene.camera
    corners = s.apply(s.world(camera), camera.data.view_frame(scene=empty_scene)) - (1, -5, 0)
    s.assert_same_points(corners * 5 / corners[:, 1:2] + (1, -5, 0), s.vertices(bpy.data.objects["Screen"]), 1e-4)
    ops.add_camera(view="opencv", size=(640, 480), focal=(640, 640), world_to_camera=Matrix.Translation((0, 0, 5)))
    assert (empty_scene.camera.data.lens, empty_scene.camera.location.z) == pytest.approx((36, -5))


def test_exports_and_jobs(tmp_path):
    select(s.box("Block"))
    ops.draw(filepath=str(tmp_path / "block"), file_format="svg", detail="CIRCLE", detail_size=(3, 3))
    assert ">Block<" in (tmp_path / "block.svg").read_text()
    assert tomllib.loads(clipboard.last().as_job())["output"][0]["detail"]["size"] == 1.5
    ops.add_camera(view="three_point")
    ops.export_cameras(filepath=str(tmp_path / "transforms"))
    assert "fl_x" in (tmp_path / "transforms.json").read_text()
    write_stl(tmp_path / "a.stl")
    ops.run_job(filepath=str(write_job(tmp_path, 'input = "a.stl"\n[[output]]\nfile = "a.ply"')))
    assert (tmp_path / "a.ply").exists()
    with pytest.raises(RuntimeError, match='unknown key "inptu"'):
        ops.run_job(filepath=str(write_job(tmp_path, 'inptu = "a.stl"')))


def test_the_ghost_is_the_result_and_the_overlay_leaves_nothing_behind(empty_scene):
    obj, settings = select(s.part()), empty_scene.trihedron
    settings.axis.axis_point, settings.axis.axis_direction, settings.rotate.angle = POINT, DIRECTION, 0.7
    ghost = discovery.preview(bpy.context, strokes.Subject(bpy.context))[0]
    s.assert_same_points(s.apply(ghost.matrices[0], ghost.points.reshape(-1, 3)), s.apply(TURN, s.vertices(obj)))
    for shown in (True, False):
        settings.preview = shown
        assert (overlay.refresh in bpy.app.handlers.depsgraph_update_post) == shown


def test_settings_are_saved_with_their_version(empty_scene, tmp_path):
    empty_scene.trihedron.axis.axis_point = POINT
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    settings = bpy.context.scene.trihedron
    assert settings.is_property_set("version") and settings.version == 1 and settings.axis.axis_point[:] == tuple(POINT)


def test_everything_has_a_tooltip():
    for name in dir(ops):
        operator = getattr(ops, name).get_rna_type()
        assert operator.description, name
        assert all(each.description for each in operator.properties), name
    assert len(dir(ops)) == sum(hasattr(cls, "bl_idname") and "." in cls.bl_idname for cls in ui.CLASSES)


def test_a_riders_settings_are_shown_and_changed(empty_scene):
    rider = select(s.part())
    tri.follow(rider, s.curve([(0, 0, 0), (0, 10, 0)], "POLY"), (1, 11), "upright")
    shown = empty_scene.trihedron.rider
    assert (shown.curve, shown.frames[:], shown.orientation, shown.forward) == ("Curve", (1, 11), "upright", "AUTO")
    shown.frames, shown.reverse = (1, 21), True
    assert_allclose(s.worlds(rider, [6])[0, :3, 3], (0, 7.5, 0), atol=1e-5)


def test_the_sidebar_drives_keyably_and_a_wrong_front_is_reversed_and_undone(empty_scene):
    parts, road = vehicle("Car", [0, 3], 4, -1, wheels="joined"), ring(10)
    select(*parts, road)
    bpy.ops.ed.undo_push()
    ops.drive("EXEC_DEFAULT", True, facing="Y", frames=(1, 20), keyable=empty_scene.trihedron.drive.keyable)
    car = bpy.context.view_layer.objects.active
    assert car == tri.handle_of(car) == parts[0] and empty_scene.trihedron.rider.curve == "Ring"
    s.fcurves(car)[0].keyframe_points[1].co_ui.x = 41
    ops.turn_round("EXEC_DEFAULT", True)
    assert_allclose(
        s.worlds(car, [11])[0] @ np.transpose([(0, 3, 0, 1), (0, 1, 0, 0)]),
        [(0, 1), (10, 0), (0, 0), (1, 0)],
        atol=1e-4,
    )
    for _ in range(2):
        bpy.ops.ed.undo()
    assert sorted(bpy.data.objects.keys()) == ["Car", "Ring"] and len(bpy.data.objects["Car"].data.vertices) == 200


def test_poses_are_pinned_where_the_rider_is(empty_scene):
    (rider,) = tri.follow(s.box(), [(0, 0, 0), (0, 10, 0)], (1, 11), keyable=True)
    for frame in (1, 11):
        s.go(frame)
        select(rider)
        ops.pin_pose()
    bpy.context.view_layer.objects.active.rotation_quaternion = (np.cos(0.5), np.sin(0.5), 0, 0)
    bpy.context.view_layer.update()
    assert_allclose(s.worlds(rider, [6])[0, :3, :3], s.turn(np.zeros(3), (1, 0, 0), 0.5)[:3, :3], atol=1e-5)
    select(rider)
    ops.unpin_pose(index=1)
    assert_allclose(s.worlds(rider, [6])[0, :3, :3], np.eye(3), atol=1e-5)


def test_undo_leaves_a_working_rig_and_a_live_ride():
    select(s.part())
    curve = s.curve([(0, 0, 0), (0, 10, 0)], "POLY")
    bpy.ops.ed.undo_push()
    ops.follow("EXEC_DEFAULT", True, curve=curve.name, frames=(1, 11), live=True)
    ops.reflect("EXEC_DEFAULT", True, live=True, **PLANE)
    ops.release("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    bpy.data.objects["Curve"].location.x = 3
    bpy.context.view_layer.update()
    expected = s.apply(s.mirror(POINT, DIRECTION), [(3, 10, 0)])
    assert_allclose(s.worlds(bpy.data.objects["Part Mirror"], [11])[:, :3, 3], expected, atol=1e-5)


def test_from_shape_takes_the_best_plane(empty_scene):
    bpy.ops.mesh.primitive_monkey_add(rotation=(0, 0, 0.5))
    ops.from_shape(kind="PLANE")
    assert_allclose(empty_scene.trihedron.plane.plane_normal, (np.cos(0.5), np.sin(0.5), 0), atol=1e-5)
    with pytest.raises(RuntimeError, match="no axis of symmetry or hole"):
        ops.from_shape(kind="AXIS")


@pytest.mark.parametrize(("text", "value"), [("90/", None), ("50c", None), ("1..", None), ("50cm", 0.5), ("3/4", 0.75)])
def test_a_half_typed_number_is_no_number_yet(text, value):
    typed = dragging.TypedNumber(is_angle=False)
    typed.text = text
    assert typed.value(bpy.context.scene.unit_settings) == pytest.approx(value)


def test_a_live_shadow_starts_dark_and_lifted_and_can_be_changed():
    settings, box = bpy.context.scene.trihedron, select(s.box(centre=(0, 0, -3)))
    ops.project(live=True, use_color=settings.project.use_color, lift=settings.project.lift)
    shadow = bpy.data.objects["Box Shadow"]
    assert_allclose(s.vertices(shadow)[:, 2], -0.002, atol=1e-6)
    assert max(settings.shadow.color) < 0.05
    select(box)
    settings.shadow.lift = 0
    settings.shadow.lift, settings.shadow.color = 0.25, (1, 0, 0)
    assert_allclose(s.vertices(shadow)[:, 2], -0.25)
    shown = shadow.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.materials[-1]
    assert shown.diffuse_color[:3] == shown.node_tree.nodes["Emission"].inputs[0].default_value[:3] == (1, 0, 0)
