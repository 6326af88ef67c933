"""The installed zip in the real window, worked with mouse and keys."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.scenes import CORNERS, apply, mirror, turn
from support.window import Window

SLANT = turn(np.zeros(3), (1, 1, 0), 0.3)
DOOR = apply(SLANT, CORNERS * (2, 0.2, 3))
# The door's left front edge, from bottom to top.
FOOT, HEAD = DOOR[0], DOOR[1]


@pytest.fixture(scope="module")
def screen(blender, with_extension, tmp_path_factory):
    window = Window(blender, tmp_path_factory.mktemp("window"), with_extension)
    try:
        window.ask("0")
        window.move(300, 600)
        window.do("key", "Escape")
        window.open_sidebar()
        yield window
    finally:
        window.close()


@pytest.fixture
def window(screen):
    screen.ask(f"""
from mathutils import Euler, Matrix
bpy.data.batch_remove(list(bpy.data.objects))
bpy.ops.mesh.primitive_cube_add(scale=(2, 0.2, 3))
bpy.context.view_layer.objects.active.name = "Door"
bpy.data.objects["Door"].matrix_world = Matrix({SLANT.tolist()})
view = bpy.context.region_data
view.view_rotation, view.view_distance = Euler((1.3, 0, 0.2)).to_quaternion(), 18
bpy.context.scene.property_unset("trihedron")
bpy.ops.ed.undo_push()""")
    screen.settle()
    yield screen
    assert "Traceback" not in screen.log.read_text()


def corners(window, name="Door"):
    return np.array(
        window.ask(f"obj = bpy.data.objects[{name!r}]\n[obj.matrix_world @ v.co for v in obj.data.vertices]")
    )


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
    assert_allclose(corners(window, "Door Projection"), DOOR * (1, 1, 0), atol=1e-5)
    window.search("Add Camera for View")
    assert window.ask("bpy.context.scene.camera.data.type") == "ORTHO"
    window.ask("bpy.ops.curve.primitive_bezier_circle_add(radius=4)\nbpy.data.objects['Door'].select_set(True)")
    window.search("Follow Curve")
    assert_allclose(corners(window).mean(axis=0), (-4, 0, 0), atol=1e-4)


def test_every_panel_draws_and_a_drawing_is_exported(window, tmp_path):
    for tool in window.ask("bpy.context.scene.trihedron.bl_rna.properties['tool'].enum_items.keys()"):
        window.ask(f"bpy.context.scene.trihedron.tool, bpy.context.scene.trihedron.preview = {tool!r}, True\n0")
        window.settle()
    assert window.ask(f"bpy.ops.trihedron.draw(filepath={str(tmp_path / 'door.pdf')!r}, by_hand=True)") == [
        "RUNNING_MODAL"
    ]
    while window.ask("len(parts()['window'].modal_operators)"):
        window.settle()
    assert (tmp_path / "door.pdf").read_bytes().startswith(b"%PDF")
