"""What the sidebar offers and shows: the choice of result, a part's own settings, and values that were refused."""

import math

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import rigs
from support import scenes as s
from support.photographs import SIZE, Shot, write_jpeg
from trihedron.addon.api.following import watching
from trihedron.addon.ui.tools import active_rig

ops = bpy.ops.trihedron
GIVEN = {"align": {"pairs": [{"name": "", "source": (0, 0, 0), "target": (1, 2, 3)}]}}


def click(obj):
    bpy.context.view_layer.update()
    for each in bpy.context.view_layer.objects:
        each.select_set(each == obj)
    bpy.context.view_layer.objects.active = obj
    return obj


def start_in(mode):
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.batch_remove(bpy.data.objects[:])
    bpy.context.view_layer.update()
    click(rigs.biped()[0] if mode == "POSE" else s.box(centre=(2, 0, 2)))
    if mode == "POSE":
        s.box("Belt", parent=bpy.context.object)
    bpy.ops.object.mode_set(mode=mode)
    if mode != "OBJECT":
        (bpy.ops.pose if mode == "POSE" else bpy.ops.mesh).select_all(action="SELECT")


def on_offer(options):
    offered = []
    for name in options.results:
        try:
            options.result = name
        except TypeError:
            continue
        assert options.result == name
        offered.append(name)
    return offered


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT", "POSE"])
@pytest.mark.parametrize("tool", ["rotate", "reflect", "project", "align"])
def test_every_result_on_offer_is_carried_out(tool, mode, empty_scene):
    start_in(mode)
    offered = on_offer(getattr(empty_scene.trihedron, tool))
    assert offered
    for name in offered:
        start_in(mode)
        assert getattr(ops, tool)(result=name, **GIVEN.get(tool, {})) == {"FINISHED"}, name


def test_the_result_is_the_released_switches_and_edit_mode_leaves_them_alone(empty_scene):
    options = empty_scene.trihedron.rotate
    options.angle, options.result = math.radians(60), "ARRAY"
    assert (options.copies, options.live, options.animate) == (5, True, False)
    start_in("EDIT")
    assert options.result == "COPIES" and on_offer(empty_scene.trihedron.reflect) == ["IN_PLACE", "COPY"]
    bpy.ops.object.mode_set(mode="OBJECT")
    assert options.result == "ARRAY"
    options.copies, options.animate = 0, True
    assert options.result == "ANIMATED_HINGE"


def test_a_part_shows_its_settings_until_a_tool_is_asked_for(empty_scene):
    door, plain = s.box("Door"), s.box("Plain")
    tri.rotate(door, "Z", 0, live=True)

    def after_a_click_on(obj):
        click(obj)
        return active_rig.is_shown(bpy.context)

    assert after_a_click_on(door)
    ops.show_tool(tool="rotate")
    assert not active_rig.is_shown(bpy.context)
    ops.rotate(live=True, axis_direction=(1, 0, 0))
    assert active_rig.is_shown(bpy.context)
    ops.take_axis(source="WORLD_X")
    assert not active_rig.is_shown(bpy.context)
    assert not after_a_click_on(plain) and after_a_click_on(door)


@pytest.fixture
def rider():
    return click(tri.follow(s.box(), s.curve([(0, 0, 0), (0, 10, 0)], "POLY"), (1, 11))[0])


def test_a_mistyped_schedule_stays_to_be_mended(rider, empty_scene):
    shown = empty_scene.trihedron.rider
    shown.schedule = "1: 0, 21 1"
    assert shown.schedule == "1: 0, 21 1" and '"21 1" is no stop' in "".join(watching.problems.values())
    assert s.worlds(rider, [6])[0, 1, 3] == pytest.approx(5)
    shown.schedule = "1: 0, 21: 1"
    assert s.worlds(rider, [11])[0, 1, 3] == pytest.approx(5) and not watching.problems


def test_a_ride_is_moved_later_one_field_at_a_time(rider, empty_scene):
    shown = empty_scene.trihedron.rider
    shown.frames[0] = 21
    shown.frames[1] = 41
    assert s.worlds(rider, [26])[0, 1, 3] == pytest.approx(2.5)


def test_look_at_waits_for_its_target(rider, empty_scene):
    shown = empty_scene.trihedron.rider
    shown.orientation = "target"
    assert shown.orientation == "target"
    shown.target = s.add("Post", location=(9, 5, 0)).name
    assert_allclose(s.worlds(rider, [6])[0, :3, 1], np.array([1, 0, 0]), atol=1e-5)


def test_a_speed_is_ticked_on_and_off(rider, empty_scene):
    shown = empty_scene.trihedron.rider
    shown.use_speed = True
    assert s.worlds(rider, [1 + empty_scene.render.fps])[0, 1, 3] == pytest.approx(shown.speed)
    shown.use_speed = False
    assert s.worlds(rider, [6])[0, 1, 3] == pytest.approx(5)


def test_a_photographs_settings_are_those_of_its_own_camera(empty_scene, tmp_path):
    shot, shown = Shot.at(0.7, 0.4), empty_scene.trihedron.photograph
    write_jpeg(tmp_path / "room.jpg", SIZE, (9, 9))
    lines = shot.lines(np.random.default_rng(1))
    first = tri.match_camera(tmp_path / "room.jpg", lines, focal=1600)
    assert shown.is_lens_known and shown.lens == pytest.approx(36)
    second = tri.match_camera(tmp_path / "room.jpg", lines)
    assert not shown.is_lens_known
    shown.is_lens_known, shown.lens = True, 40
    assert (first.data.lens, second.data.lens) == pytest.approx((36, 40))
    shown.is_lens_known = False
    assert second.data.lens == pytest.approx(shot.focal / SIZE[0] * 36)
