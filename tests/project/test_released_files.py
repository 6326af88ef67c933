"""What earlier releases saved in a .blend opens whole."""

import json
from operator import attrgetter
from pathlib import Path

import bpy
import numpy as np
import pytest

import trihedron
from support import judge, scenes, survey

RELEASED = Path(__file__).parent / "released"
# Where each rider is in frame 11 of 21, on a road from the origin to Y = 20, over a ground at Z = -2.
HALFWAY = {
    **dict.fromkeys(("Plain", "Live", "Engine", "Thinned", "Looking", "Waypoints", "Replayed"), (0, 10, 0)),
    "Wagon": (0, 8, 0),
    "Left": (-1, 10, 0.5),
    "Right": (1, 10, 0.5),
    "Stopping": (0, 5, 0),
    "Grounded": (0, 10, -1.5),
}


def test_a_file_saved_by_1_0_0_opens_with_its_settings_and_its_ride():
    trihedron.register()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "1.0.0.blend"))
        settings, car = bpy.context.scene.trihedron, bpy.data.objects["Car"]
        for path, stored in json.loads((RELEASED / "1.0.0.json").read_text()).items():
            assert np.array(attrgetter(path)(settings)).tolist() == stored, path
        assert (settings.tool, settings.align.pairs[0].target[:]) == ("follow", (4, 5, 6))
        bpy.data.objects["Road"].location.z = 10
        trihedron.update_follow(car)
        bpy.context.scene.frame_set(20)
        assert car.location[:] == pytest.approx((8, 0, 11), abs=1e-5)
        trihedron.clear_follow(car)
        bpy.context.scene.frame_set(20)
        assert car.location[:] == (7, 8, 9)
    finally:
        trihedron.unregister()


def test_live_rigs_saved_by_1_1_0_play_move_freeze_and_release():
    bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "1.1.0.blend"))
    named = bpy.data.objects
    trihedron.handle_of(named["Fore"])["angle"] = 1.0
    trihedron.handle_of(named["Fore"]).update_tag()
    bpy.context.view_layer.update()
    tip = (2 * np.cos(0.5) + np.cos(1.5), 2 * np.sin(0.5) + np.sin(1.5), 0)
    assert named["Fore"].matrix_world.translation[:] == pytest.approx(tip, abs=1e-5)
    before = judge.film([1])
    trihedron.rotate(named[:], survey.AXIS, 0.7)
    trihedron.freeze([named[name] for name in ("Fore Mirror", "Upper Shadow", "Spoke Array")])
    assert judge.worst(before, survey.TURN) < 1e-5
    trihedron.release(named["Fore"])
    trihedron.release(named["Fore"])
    assert [obj.name for obj in named if obj.type == "EMPTY"] == []
    assert scenes.world(named["Fore"])[:3, 3] == pytest.approx(
        scenes.apply(survey.TURN, np.array([[3, 0, 0]]))[0], abs=1e-5
    )


def place_in_frame_11(name):
    scenes.go(11)
    return scenes.world(bpy.data.objects[name])[:3, 3]


def test_rides_saved_by_1_1_0_play_update_and_clear():
    bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "1.1.0-rides.blend"))
    named = bpy.data.objects
    for name, place in HALFWAY.items():
        assert place_in_frame_11(name) == pytest.approx(place, abs=1e-4), name

    named["Road"].data.splines[0].points[1].co.y = 40
    trihedron.update_follow([named["Road"], named["Waypoints"]])
    twice_as_far = {name: (x, 2 * y, z) for name, (x, y, z) in HALFWAY.items()}
    twice_as_far |= {"Wagon": (0, 18, 0), "Waypoints": (0, 10, 0), "Replayed": (0, 10, 0)}
    for name, place in twice_as_far.items():
        assert place_in_frame_11(name) == pytest.approx(place, abs=1e-4), name
    assert scenes.world(named["Looking"])[:3, 1] == pytest.approx((0.5**0.5, -(0.5**0.5), 0), abs=1e-5)
    # The wheel's radius is 0.5, and its own Y started out along the road.
    assert scenes.world(named["Wheel"])[:3, 1] == pytest.approx((0, np.cos(40), -np.sin(40)), abs=1e-3)

    trihedron.clear_follow([named[name] for name in (*HALFWAY, "Wheel")])
    assert place_in_frame_11("Plain") == pytest.approx((7, 8, 9))
    assert [obj.name for obj in named if obj.animation_data and obj.animation_data.action] == []
