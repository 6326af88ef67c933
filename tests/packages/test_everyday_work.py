"""Five jobs from start to finish in the real window, with changes of mind and Blender's own keys."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

from support import workshop
from support.photographs import SIZE
from support.scenes import apply, mirror
from support.workshop import AXLE, CRANK_PIN, ROOM_CORNER, ROOM_SHOT, WRIST_PIN


def show_tool(window, operation, tab, across):
    window.press(f'tool="{operation}"', 0.75 if operation in ("reflect", "follow") else 0.25)
    window.press(f'tool="{tab}"', across)


def go_to(window, frame):
    window.ask(f"bpy.context.scene.frame_set({frame})")
    window.settle()


def where(window, name, point):
    """Where a point of the object as it was modelled is now."""
    return np.array(window.ask(f"bpy.data.objects[{name!r}].matrix_world @ Vector({np.asarray(point).tolist()})"))


def names(window):
    return set(window.ask("bpy.context.scene.objects.keys()"))


def test_a_piston_engine_is_jointed_keyed_and_duplicated(window):
    window.start_with("""workshop.engine()
bpy.ops.object.select_all(action="DESELECT")
view.view_perspective, view.view_location = "ORTHO", (1.5, 0, 0)
view.view_rotation = Euler((math.pi / 2, 0, 0)).to_quaternion()""")
    window.click(*window.pixel((AXLE + CRANK_PIN) / 2))
    for point in ((CRANK_PIN + WRIST_PIN) / 2, (4.2, 0, 0.7)):
        window.shift_click(*window.pixel(point))
    window.press('tool="mechanism"')
    window.press("pick_joints", 0.4)
    for pin in (AXLE, CRANK_PIN, WRIST_PIN):
        window.click(*window.pixel(pin + np.array([0, 0, 0.3])))
    # The piston's end is the wrong edge to slide along. Its underside is clicked from outside, over the block.
    window.click(*window.pixel((4.5, 0, 0.6)))
    window.do("key", "BackSpace")
    window.click(*np.add(window.pixel((4, 0, -1)), (0, 2)))
    assert window.ask("bpy.context.scene.trihedron.mechanism.joints[3].axis_point[2]") == pytest.approx(-1)
    window.do("key", "Return")
    window.press("trihedron.mechanism(")

    window.find("angle")
    window.do("key", "i")
    go_to(window, 25)
    window.enter("angle", "180")
    window.do("key", "i")
    window.press("select_rig(whole=True")
    window.transform("shift+d", "z-4")

    throw, rod = CRANK_PIN - AXLE, np.linalg.norm(WRIST_PIN - CRANK_PIN)
    after_half_a_turn = AXLE[0] - throw[0] + np.sqrt(rod**2 - throw[2] ** 2)
    for frame, x in ((1, WRIST_PIN[0]), (25, after_half_a_turn)):
        go_to(window, frame)
        assert_allclose(where(window, "Piston", WRIST_PIN), (x, 0, 0), atol=1e-3)
        assert_allclose(where(window, "Piston.001", WRIST_PIN), (x, 0, -4), atol=1e-3)
    window.keys("ctrl+z")
    assert "Piston.001" not in names(window)


def test_half_a_scanned_head_is_moved_and_made_whole(window):
    window.start_with("normal = workshop.half_a_scan()")
    normal = np.array(window.ask("normal"))
    show_tool(window, "reflect", "symmetrize", 0.85)
    window.transform("g", "z1")
    half = window.vertices("Suzanne")
    window.press("trihedron.symmetrize(")
    window.wait_for_work()
    whole, expected = window.vertices("Suzanne"), np.concatenate([half, apply(mirror((0, 0, 1), normal), half)])
    assert KDTree(whole).query(expected)[0].max() < 1e-3 and KDTree(expected).query(whole)[0].max() < 1e-3
    window.keys("ctrl+z")
    assert_allclose(window.vertices("Suzanne"), half, atol=1e-6)


def test_the_window_answers_while_a_symmetry_is_sought_and_esc_stops_that(window):
    window.start_with("workshop.half_a_scan(cut=False)\nbpy.context.scene.trihedron.tool = 'symmetrize'")
    before = window.vertices("Suzanne")
    window.find("trihedron.symmetrize(")
    window.xdotool("click", 1)
    window.until("parts()['window'].modal_operators")
    window.do("key", "Escape")
    window.wait_for_work()
    assert np.array_equal(window.vertices("Suzanne"), before)


def test_a_logo_is_put_on_a_bottle_deleted_and_put_higher(window):
    window.start_with("workshop.bottle_and_logo()")
    show_tool(window, "project", "onto", 0.5)
    window.shift_click(*window.pixel((0, -2, 3)))
    window.press("trihedron.project_onto(")
    first = window.vertices("Logo on Bottle")
    # The bottle's 96 sides lie up to 0.001 inside its circle, and the logo is lifted by 0.002.
    assert_allclose(np.hypot(*first[:, :2].T), 2.0015, atol=1e-3)
    assert (first[:, 1] < 0).all()

    window.keys("Delete")
    assert names(window) == {"Bottle", "Logo"}
    # On the stem of the I.
    window.click(*window.pixel((0.1, -4, 0.5)))
    window.transform("g", "z1.5")
    window.shift_click(*window.pixel((0, -2, -2)))
    window.press("trihedron.project_onto(")
    assert_allclose(np.ptp(second := window.vertices("Logo on Bottle"), axis=0), np.ptp(first, axis=0), atol=1e-4)
    assert_allclose(second.min(axis=0) - first.min(axis=0), (0, 0, 1.5), atol=1e-4)


def test_a_room_is_matched_measured_again_and_given_its_photograph(window, tmp_path):
    def seen(point):
        return window.on_photograph(workshop.in_room_photograph(point))

    def assert_camera_is_right(scale):
        lens, eye = window.ask("bpy.context.scene.camera.data.lens, bpy.context.scene.camera.location")
        assert lens == pytest.approx(ROOM_SHOT.focal / SIZE[0] * 36, rel=0.05)
        assert_allclose(np.divide(eye, scale), ROOM_SHOT.eye - ROOM_CORNER, rtol=0.06)

    window.start_with(f"workshop.write_room_photograph({str(tmp_path / 'room.png')!r})")
    show_tool(window, "project", "photograph", 0.85)
    window.press("open_photograph")
    window.choose_file(tmp_path / "room.png")
    edges, unmatched = workshop.room_edges(), window.ask("bpy.context.scene.camera.data.lens")
    window.press("mark_photograph")
    for key in "xz":
        window.do("key", key)
        for start, end in edges[key]:
            window.drag(seen(start), seen(end))
    assert window.ask("bpy.context.scene.camera.data.lens") != unmatched
    window.do("key", "Escape")
    assert window.ask("bpy.context.scene.camera.data.lens") == unmatched

    window.press("mark_photograph")
    # The last line ends in the wrong place.
    wrong_end = edges["y"][1][1] + (0, 0, 0.8)
    for key, lines in (("x", edges["x"]), ("y", [edges["y"][0], (edges["y"][1][0], wrong_end)])):
        window.do("key", key)
        for start, end in lines:
            window.drag(seen(start), seen(end))
    for key, point in (("o", ROOM_CORNER), ("l", ROOM_CORNER + np.array([0, -2, 0]))):
        window.do("key", key)
        window.click(*seen(point))
    # Y runs the other way, so the length is marked again.
    window.do("key", "ctrl+z", "l", "z")
    window.click(*seen(ROOM_CORNER + np.array([0, 0, 2.5])))
    window.do("key", "Return")
    assert window.ask("bpy.context.scene.camera.data.lens") != pytest.approx(ROOM_SHOT.focal / SIZE[0] * 36, rel=0.05)

    window.press("mark_photograph")
    window.do("key", "y")
    window.drag(seen(wrong_end), seen(edges["y"][1][1]))
    # A line that follows no edge is removed again, by its middle.
    stray = np.array([seen(ROOM_CORNER + np.array([x, -2, 0])) for x in (1, 3)])
    window.drag(*stray)
    window.move(*stray.mean(axis=0))
    window.do("key", "BackSpace")
    window.do("key", "Return")
    assert_camera_is_right(scale=1 / 2.5)
    window.enter("length", "2.5")
    assert_camera_is_right(scale=1)

    window.ask("bpy.ops.mesh.primitive_plane_add(size=5, location=(2.5, -2.5, 0))")
    window.press("mark_photograph")
    window.do("key", "p")
    window.click(*np.add(window.pixel((5, -5, 0)), (0, -3)))
    window.click(*seen(ROOM_CORNER + np.array([5, -5, 0])))
    window.do("key", "Return")
    assert_allclose(window.pixel((5, -5, 0)), seen(ROOM_CORNER + np.array([5, -5, 0])), atol=2)
    assert "[5.0, -5.0, 0.0]" in window.ask("bpy.context.scene.camera.data['trihedron_photograph']['marks']")

    window.press("project_photograph")
    places, uvs = window.ask("""decal = bpy.context.view_layer.objects.active
corners = [decal.matrix_world @ decal.data.vertices[corner.vertex_index].co for corner in decal.data.loops]
corners, [each.uv for each in decal.data.uv_layers[0].data]""")
    expected = workshop.in_room_photograph(places + ROOM_CORNER)
    assert_allclose(np.add((0, 1), np.multiply(uvs, (1, -1))), expected, atol=0.01)
    assert window.ask("bpy.context.space_data.shading.color_type") == "TEXTURE"


def test_a_lorry_tows_its_trailer_round_a_road_that_is_then_widened(window):
    def assert_axles_run_at(radius):
        for name, axle, expected in (("Lorry", 0, radius), ("Trailer", -4, np.sqrt(radius**2 - 4**2))):
            assert np.hypot(*where(window, name, (0, axle, 0))[:2]) == pytest.approx(expected, abs=0.01)

    window.start_with("""vehicles.select(*workshop.lorry_and_trailer())
view.view_distance, view.view_rotation = 40, Euler((0.6, 0, 1.2)).to_quaternion()""")
    show_tool(window, "follow", "drive", 0.5)
    window.press("list_trailer(remove=-1")
    window.keys("a")
    window.press("trihedron.drive(")
    go_to(window, 40)
    assert_axles_run_at(9)

    window.click(*window.pixel((0, -9, 0)))
    window.transform("s", "1.25")
    window.until("bpy.data.objects['Lorry'].matrix_world.translation.xy.length > 10")
    assert_axles_run_at(11.25)

    # It is to be half way round by this frame.
    window.click(*window.pixel(where(window, "Lorry", (0, 2.5, 2.1))))
    window.enter("progress", "0.5")
    window.do("key", "i")
    go_to(window, 1)
    go_to(window, 40)
    assert_allclose(where(window, "Lorry", (0, 0, 0)), (-11.25, 0, 0), atol=0.01)

    # The trailer is still in the sidebar's list, and must not go off with the next vehicle.
    window.ask("vehicles.select(*vehicles.vehicle('Van', (0, 3), 4, -1), bpy.data.objects['Road'])")
    window.search("Drive Along Curve")
    assert np.hypot(*where(window, "Van", (0, 0, 0))[:2]) == pytest.approx(11.25, abs=0.01)
    assert np.linalg.norm(where(window, "Trailer", (0, 0, 0))[:2] - (-11.25, 0)) < 0.01

    window.click(*window.pixel(where(window, "Lorry", (0, 2.5, 2.1))))
    window.press("clear_follow", 0.85)
    assert_allclose(where(window, "Lorry", (0, 3, 0)), (0, 3, 0), atol=1e-4)
    assert_allclose(where(window, "Trailer", (0, -4, 0)), (0, -4, 1), atol=1e-4)


def test_a_dropped_photograph_becomes_a_cameras_background(window, tmp_path):
    window.start_with(f"workshop.write_room_photograph({str(tmp_path / 'room.png')!r})")
    show_tool(window, "project", "photograph", 0.85)
    window.move(400, 400)
    # What Blender calls when a file is let go over the viewport. It then asks which of the takers is meant.
    dropped = f"directory={str(tmp_path)!r}, files=[{{'name': 'room.png'}}]"
    window.ask(f"bpy.ops.wm.drop_import_file('INVOKE_DEFAULT', {dropped})")
    window.settle()
    window.do("key", "m")
    assert window.ask("bpy.context.scene.camera.data.background_images[0].image.size") == list(SIZE)
    assert window.ask("bpy.context.region_data.view_perspective") == "CAMERA"
