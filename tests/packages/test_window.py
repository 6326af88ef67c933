"""The installed zip in the real window, worked with mouse and keys."""

import ezdxf
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.scenes import CORNERS, apply, mirror, turn

SLANT = turn(np.zeros(3), (1, 1, 0), 0.3)
DOOR = apply(SLANT, CORNERS * (2, 0.2, 3))
# The door's left front edge, from bottom to top.
FOOT, HEAD = DOOR[0], DOOR[1]


@pytest.fixture
def window(window):
    window.start_with(f"""bpy.ops.mesh.primitive_cube_add(scale=(2, 0.2, 3))
bpy.context.view_layer.objects.active.name = "Door"
bpy.data.objects["Door"].matrix_world = Matrix({SLANT.tolist()})""")
    return window


def corners(window, name="Door"):
    return window.vertices(name)


def axis(window):
    return np.array(window.ask("axis = bpy.context.scene.trihedron.axis\n[axis.axis_point, axis.axis_direction]"))


def pick(window, what, method, *points):
    window.ask(f"bpy.ops.trihedron.pick_{what}('INVOKE_DEFAULT', True{f', method={method!r}' if method else ''})")
    for point in points:
        # A few pixels off, as a hand would be.
        window.click(*np.add(window.pixel(point), (-3, 2)))


def test_a_door_swings_on_its_clicked_hinge_in_one_undo_step(window):
    pick(window, "axis", "POINTS", FOOT)
    window.do("key", "KP_6")
    window.click(*window.pixel(HEAD))
    assert_allclose(axis(window), [FOOT, (HEAD - FOOT) / 6], atol=1e-5)
    window.search("Rotate About Line")
    assert_allclose(corners(window), apply(turn(FOOT, HEAD - FOOT, np.pi / 2), DOOR), atol=1e-4)
    window.do("key", "ctrl+z")
    assert_allclose(corners(window), DOOR, atol=1e-5)

    window.search("Copy as Python")
    window.ask("exec(bpy.context.window_manager.clipboard, {})")
    assert_allclose(corners(window), apply(turn(FOOT, HEAD - FOOT, np.pi / 2), DOOR), atol=1e-4)


def test_a_second_use_takes_the_sidebars_values_and_not_the_last_ones(window):
    for angle in (0.2, 0.5):
        window.ask(f"bpy.context.scene.trihedron.rotate.angle = {angle}\n0")
        window.search("Rotate About Line")
    assert_allclose(corners(window), apply(turn(np.zeros(3), (0, 0, 1), 0.7), DOOR), atol=1e-4)


def test_a_locked_door_turns_once_the_user_goes_ahead(window):
    window.ask("bpy.data.objects['Door'].lock_rotation = (True, True, True)\nbpy.ops.ed.undo_push()")
    window.enter("angle", "30")
    window.press("trihedron.rotate(")
    assert_allclose(corners(window), DOOR, atol=1e-5)
    # The menu's items answer to their first letters.
    window.do("key", "g")
    assert_allclose(corners(window), apply(turn(np.zeros(3), (0, 0, 1), np.radians(30)), DOOR), atol=1e-4)
    window.keys("ctrl+z")
    assert_allclose(corners(window), DOOR, atol=1e-5)


def test_esc_leaves_everything_as_it_was(window):
    before = axis(window)
    pick(window, "axis", "POINTS", FOOT)
    window.do("key", "Escape")
    window.click(*window.pixel(HEAD))
    assert_allclose(axis(window), before)


def test_the_dial_turns_with_snapping(window):
    pick(window, "axis", "FACE", (DOOR[0] + DOOR[5]) / 2)
    centre, normal = axis(window)
    assert_allclose(normal, -SLANT[:3, 1], atol=1e-5)
    x, y = window.pixel((0, 0, 0))
    window.move(x + 67, y)
    window.do("mousedown", 1, "keydown", "ctrl")
    for dx, dy in ((90, -40), (60, -90), (0, -120)):
        window.move(x + dx, y + dy)
    window.do("mouseup", 1)
    window.do("keyup", "ctrl")
    degrees = np.degrees(window.ask("bpy.context.window_manager.operators[-1].angle"))
    assert 75 < degrees < 105 and degrees == pytest.approx(5 * round(degrees / 5), abs=1e-3)
    assert_allclose(corners(window), apply(turn(centre, normal, np.radians(degrees)), DOOR), atol=1e-4)


def test_an_edge_a_hole_and_a_bisector(window):
    pick(window, "axis", "EDGE", 0.3 * FOOT + 0.7 * HEAD)
    assert_allclose(axis(window), [(FOOT + HEAD) / 2, (HEAD - FOOT) / 6], atol=1e-5)
    pick(window, "plane", "BISECTOR", FOOT, DOOR[5])
    window.search("Reflect in Plane")
    assert_allclose(corners(window), apply(mirror((FOOT + DOOR[5]) / 2, DOOR[5] - FOOT), DOOR), atol=1e-4)
    window.ask("bpy.ops.mesh.primitive_cylinder_add(location=(-5, 0, -3))")
    pick(window, "axis", "HOLE", (-5, -0.9, -2))
    assert_allclose(axis(window), [(-5, 0, -2), (0, 0, 1)], atol=1e-5)


def test_clicked_pairs_align(window):
    pick(window, "pairs", None, FOOT, HEAD)
    window.do("key", "Return")
    window.search("Align Points")
    assert_allclose(corners(window), DOOR + HEAD - FOOT, atol=1e-4)


def test_project_follow_and_add_camera_from_the_menu(window):
    window.search("Project onto Plane")
    image = corners(window, "Door Projection")
    assert_allclose(image[:, :2], DOOR[:, :2], atol=1e-5)
    assert_allclose(np.abs(image[:, 2]), 0.002, atol=1e-5)
    window.search("Add Camera for View")
    assert window.ask("bpy.context.scene.camera.data.type") == "ORTHO"
    window.ask("bpy.ops.curve.primitive_bezier_circle_add(radius=4)\nbpy.data.objects['Door'].select_set(True)")
    window.search("Follow Curve")
    assert_allclose(corners(window).mean(axis=0), (-4, 0, 0), atol=1e-4)


def test_a_rider_is_dragged_along_its_path_and_keyed_there(window):
    window.ask("from support import scenes\nscenes.curve([(-5, 0, 0), (5, 0, 0)], 'POLY').select_set(True)")
    window.search("Follow Curve")
    window.ask("bpy.context.scene.frame_set(30)")
    window.settle()
    start = corners(window).mean(axis=0)
    window.move(*window.pixel(start))
    window.do("mousedown", 1)
    for x in (-1, 1, 3):
        window.move(*window.pixel((x, 0, 0)))
    window.do("mouseup", 1)
    places = "scenes.worlds(bpy.data.objects['Door'], [1, 120, 30])[:, 0, 3].tolist()"
    assert_allclose(window.ask(places), (-5, 5, 3), atol=0.05)
    window.do("key", "ctrl+z")
    assert window.ask(places)[2] == pytest.approx(start[0], abs=1e-4)


def use_tool(window, name):
    window.ask(f"bpy.ops.wm.tool_set_by_id(name='trihedron.{name}_tool')")


@pytest.mark.parametrize(("keys", "degrees"), [("45", 45), ("-30", -30), ("90/4", 22.5), ("1rad", np.degrees(1))])
def test_a_door_takes_two_clicks_and_a_number(window, keys, degrees):
    window.ask("bpy.ops.object.select_all(action='DESELECT')")
    use_tool(window, "rotate")
    window.click(*np.add(window.pixel(0.3 * FOOT + 0.7 * HEAD), (3, 0)))
    window.do("type", "--", keys)
    window.do("click", 1)
    assert_allclose(corners(window), apply(turn(FOOT, HEAD - FOOT, np.radians(degrees)), DOOR), atol=1e-4)
    assert np.degrees(window.ask("bpy.context.scene.trihedron.rotate.angle")) == pytest.approx(degrees)
    window.do("key", "ctrl+z")
    assert_allclose(corners(window), DOOR, atol=1e-5)


def test_a_hinged_door_is_turned_by_the_tool_within_its_limits_and_keyed(window):
    window.ask(f"""from bl_ext.user_default import trihedron as tri
tri.rotate(bpy.data.objects['Door'], tri.Line({FOOT.tolist()}, {(HEAD - FOOT).tolist()}), 0, live=True, limits=(0, 1))
bpy.context.tool_settings.use_keyframe_insert_auto = True
0""")
    use_tool(window, "rotate")
    window.click(*window.pixel((DOOR[0] + DOOR[5]) / 2))
    window.do("type", "90")
    window.do("key", "Return")
    window.ask("bpy.context.tool_settings.use_keyframe_insert_auto = False\n0")
    assert_allclose(corners(window), apply(turn(FOOT, HEAD - FOOT, 1), DOOR), atol=1e-4)
    assert window.ask(
        "[obj.name for obj in bpy.context.selected_objects if obj.animation_data and obj.animation_data.action]"
    ) == ["Door Hinge"]


def test_a_turn_snaps_from_point_to_point_and_right_click_cancels(window):
    target = apply(turn(FOOT, HEAD - FOOT, -0.8), DOOR)[5]
    window.ask(
        f"bpy.context.scene.collection.objects.link(mark := bpy.data.objects.new('Mark', "
        f"None))\nmark.location = {target.tolist()}\n0"
    )
    use_tool(window, "rotate")
    for last in (3, 1):
        window.click(*np.add(window.pixel((FOOT + HEAD) / 2), (3, 0)))
        window.do("key", "b")
        window.click(*np.add(window.pixel(DOOR[5]), (-3, 3)))
        window.move(*window.pixel(target))
        window.do("click", last)
        assert_allclose(corners(window)[5], target if last == 1 else DOOR[5], atol=1e-4)


def test_a_done_turn_is_no_longer_proposed(window):
    proposals = (
        "sum(each.proposal for each in "
        "sys.modules['bl_ext.user_default.trihedron.addon.ui.viewport.overlay']._state.standing)"
    )
    pick(window, "axis", "EDGE", (FOOT + HEAD) / 2)
    assert window.ask(proposals)
    window.search("Rotate About Line")
    assert not window.ask(proposals)
    window.ask("bpy.context.scene.trihedron.rotate.angle = 1\nbpy.context.scene.update_tag()")
    window.settle()
    assert window.ask(proposals)


def test_the_planes_gizmo_slides_it(window):
    window.ask("settings = bpy.context.scene.trihedron\nsettings.tool, settings.preview = 'reflect', True\n0")
    window.settle()
    x, y = window.pixel((0, 0, 0))
    window.click(x, y - 75)
    window.do("type", "50cm")
    window.do("key", "Return")
    assert_allclose(window.ask("settings.plane.plane_point"), (0, 0, 0.5), atol=1e-6)


def test_the_align_tool_drags_a_corner_to_another(window):
    use_tool(window, "align")
    window.move(*np.add(window.pixel(FOOT), (3, -3)))
    window.do("mousedown", 1)
    window.move(*np.add(window.pixel(DOOR[5]), (-3, 3)))
    window.do("mouseup", 1)
    assert_allclose(corners(window), DOOR + DOOR[5] - FOOT, atol=1e-4)


def test_the_pie_menus_shortcut_is_free_and_works(window):
    maps = (
        "(each for each in bpy.context.window_manager.keyconfigs.user.keymaps if each.space_type in "
        "('EMPTY', 'VIEW_3D') and not each.is_modal)"
    )
    assert window.ask(
        f"[item.idname for each in {maps} for item in each.keymap_items if item.type == 'T' and (item.any "
        f"or item.alt and item.shift and not item.ctrl)]"
    ) == ["wm.call_menu_pie"]
    window.move(500, 400)
    window.do("key", "shift+alt+t")
    window.click(330, 400)
    assert window.ask("bpy.context.workspace.tools.from_space_view3d_mode('OBJECT').idname") == "trihedron.rotate_tool"


def test_a_modeller_straightens_and_mirrors_an_askew_scan(window):
    window.ask("bpy.ops.object.delete()\nbpy.ops.mesh.primitive_monkey_add(size=5, rotation=(0, 0.3, 0.4))")
    before, normal = corners(window, "Suzanne"), np.array(window.ask("bpy.context.object.matrix_world.col[0][:3]"))
    use_tool(window, "reflect")
    planes = (
        "sys.modules['bl_ext.user_default.trihedron.addon.ui.viewport.snapping'].symmetry_planes([bpy.context.object])"
    )
    window.move(300, 600)
    while not window.ask(f"len({planes})"):
        window.settle()
    window.click(*window.pixel(window.ask(f"{planes}[0].outline[0].mean(axis=0).tolist()")))
    window.do("key", "Return")
    assert_allclose(corners(window, "Suzanne"), apply(mirror(np.zeros(3), normal), before), atol=1e-4)
    window.search("Straighten")
    window.wait_for_work()
    assert abs(window.ask("bpy.context.object.matrix_world.col[0].x")) == pytest.approx(1, abs=1e-6)


def test_an_animator_bends_a_knee_mirrors_a_walk_and_drives_a_wheel(window):
    window.ask("""from support import rigs, scenes
bpy.ops.object.delete()
rig, partners = rigs.biped(scale=(4, 4, 4), location=(0, 0, -3))
rigs.animate(rig)
scenes.go(1)
rig.select_set(True)
bpy.ops.object.mode_set(mode='POSE')
bpy.ops.pose.select_all(action='DESELECT')
rig.data.bones.active = rig.data.bones['Shin.L']
rig.data.bones.active.select = True
0""")
    joints = "{name: ends[0].tolist() for name, ends in rigs.joints(bpy.data.objects['Rig']).items()}"
    before = {name: np.array(ends) for name, ends in window.ask(joints).items()}
    use_tool(window, "rotate")
    window.click(*window.pixel(before["Thigh.L"].mean(axis=0)))
    window.do("type", "20")
    window.do("key", "Return")
    hip, knee = before["Thigh.L"]
    bent = apply(turn(hip, knee - hip, np.radians(20)), before["Foot.L"])
    assert_allclose(window.ask(joints)["Foot.L"], bent, atol=1e-3)
    window.search("Mirror Animation")
    assert_allclose(window.ask(joints)["Foot.R"], bent * (-1, 1, 1), atol=1e-3)
    window.ask("""bpy.ops.object.mode_set(mode='OBJECT')
bpy.ops.mesh.primitive_cylinder_add(depth=0.3, rotation=(0, math.pi / 2, 0))
bpy.ops.object.transform_apply()
wheel, road = bpy.context.object, scenes.curve([(0, 0, 0), (0, 11.9, 0)], 'POLY')
road.select_set(True)
bpy.context.scene.trihedron.follow.live, bpy.context.scene.trihedron.follow.keyable = True, False
0""")
    window.search("Follow Curve")
    window.ask("road.select_set(False)")
    window.search("Roll Wheels")
    window.ask("wheel.select_set(False)\nroad.select_set(True)")
    for keys in (("type", "gx2"), ("key", "Return")):
        window.do(*keys)
    pose = np.array(window.ask("scenes.worlds(wheel, [11])[0].tolist()"))
    assert_allclose(pose[:3, 2:], [(0, 2), (np.sin(1), 1), (np.cos(1), 0)], atol=1e-3)
    window.do("key", "ctrl+z")
    assert window.ask("scenes.worlds(bpy.data.objects['Cylinder'], [11])[0, 0, 3].item()") == pytest.approx(0, abs=1e-5)


def test_a_maker_exports_a_plate_as_dxf(window, tmp_path):
    window.ask("""from support import scenes
across = bpy.context.object.matrix_world @ Matrix.Rotation(math.pi / 2, 4, 'X')
scenes.drilled(bpy.context.object, (32, 0.5, 9, (0, 0, 0), across.to_euler()))
bpy.data.objects['Door'].select_set(True)
settings = bpy.context.scene.trihedron.drawing
settings.view, settings.sheet = 'face', False
0""")
    window.search("Trihedron Drawing")
    window.choose_file(tmp_path / "plate.dxf")
    assert sorted(each.dxftype() for each in ezdxf.readfile(tmp_path / "plate.dxf").modelspace()) == [
        "CIRCLE",
        "LWPOLYLINE",
    ]


@pytest.mark.parametrize("reach", [4, 6])
def test_a_researcher_replays_a_trajectory(window, tmp_path, reach):
    (tmp_path / "poses.txt").write_text(f"# timestamp tx ty tz qx qy qz qw\n0 0 0 0 0 0 0 1\n1 {reach} 0 0 0 0 0 1\n")
    window.ask("bpy.ops.object.select_all(action='DESELECT')")
    window.search("Trihedron Trajectory")
    window.choose_file(tmp_path / "poses.txt")
    halfway = window.ask("bpy.context.scene.frame_set(13)\nbpy.context.scene.camera.location.x")
    assert halfway == pytest.approx(reach / 2)


def test_every_panel_draws_and_a_drawing_is_exported(window, tmp_path):
    for tool in window.ask("bpy.context.scene.trihedron.bl_rna.properties['tool'].enum_items.keys()"):
        window.ask(f"bpy.context.scene.trihedron.tool, bpy.context.scene.trihedron.preview = {tool!r}, True\n0")
        window.settle()
    assert window.ask(f"bpy.ops.trihedron.draw(filepath={str(tmp_path / 'door.pdf')!r}, by_hand=True)") == [
        "RUNNING_MODAL"
    ]
    window.wait_for_work()
    assert (tmp_path / "door.pdf").read_bytes().startswith(b"%PDF")
