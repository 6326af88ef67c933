"""Hinges, couplings and mechanisms under Blender's own tools, judged by what Blender shows."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import judge, linkages
from support import scenes as s
from support.commands import run
from support.survey import AXIS, MIRROR, PLANE, TURN

pytestmark = pytest.mark.usefixtures("empty_scene")
UP = (0, 0, 1)


def set_to(part, value, name="angle"):
    handle = tri.handle_of(part)
    handle[name] = value
    handle.update_tag()
    bpy.context.view_layer.update()


def select(objects, active=None):
    bpy.context.view_layer.update()
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = active or next(iter(objects))


def lid():
    return tri.rotate(s.part("Lid"), AXIS, 0.84, live=True)


def lid_on_a_pin():
    return tri.rotate(s.part("Lid"), s.add("Pin", location=(1, 0, 1), rotation_euler=(0.4, 0, 0)), 0.84, live=True)


def arm(parented=False, from_the_tip=False):
    parts = []
    for k in range(3):
        parts.append(s.part(f"Link {k}", location=(2 * k + 1, 0, 0), rotation_euler=(0, 0, 0)))
        if parented and k:
            parts[k].parent, parts[k].location = parts[k - 1], (2, 0, 0)
    handles = {}
    for k in (2, 1, 0) if from_the_tip else (0, 1, 2):
        turned = tri.rotate(parts[k:], tri.Line((2 * k, 0, 0), np.eye(3)[2 - k]), 0, live=True)
        handles[k] = tri.handle_of(turned[0])
    for k, handle in handles.items():
        handle["angle"] = 0.4 + 0.2 * k
        handle.update_tag()
    return parts


def built(rows, **settings):
    """A small solid for each part, and their mechanism."""
    count = max(max(row[:2]) for row in rows)
    middles = [np.mean([row[2] for row in rows if k in row[:2]], axis=0) for k in range(1, count + 1)]
    parts = [None, *(s.part(f"Part {k}", location=middle, **settings) for k, middle in enumerate(middles, 1))]
    return tri.mechanism([tri.Joint(parts[a], parts[b], tri.Line(p, d), kind) for a, b, p, d, kind in rows])


def engine():
    parts = built(linkages.slider_crank())
    set_to(parts[0], 1.0)
    return parts


RIGS = {
    "lid": lid,
    "lid on a pin": lid_on_a_pin,
    "arm": arm,
    "arm from the tip": lambda: arm(from_the_tip=True),
    "parented arm": lambda: arm(parented=True),
    "engine": engine,
}


def poses(parts):
    """Their points with the last one's handle at two angles, so that a joint which has come off shows."""
    handle, found = tri.handle_of(parts[-1]), []
    for angle in (2.1, handle["angle"]):
        set_to(handle, angle)
        found.append(np.concatenate([s.vertices(part) for part in parts]))
    return np.concatenate(found)


def assert_moved_whole(before, after, scale=1.0):
    assert np.abs(after - before).max() > 0.1
    lengths = [np.linalg.norm(each[:, None] - each, axis=2) for each in (before, after)]
    assert_allclose(lengths[1], scale * lengths[0], atol=1e-4)


@pytest.mark.parametrize("name", RIGS)
def test_a_rig_stays_whole_under_g_r_and_s(name):
    parts = RIGS[name]()
    select(bpy.context.scene.objects[:])
    transforms = bpy.ops.transform
    for operator, value, scale in (
        (transforms.translate, (0, 2, 0), 1),
        (transforms.rotate, 1, 1),
        (transforms.resize, (2, 2, 2), 2),
    ):
        before = poses(parts)
        operator(value=value)
        assert_moved_whole(before, poses(parts), scale)


def test_a_lid_and_its_handle_move_together():
    parts = lid()
    before = poses(parts)
    select([*parts, tri.handle_of(parts[0])])
    bpy.ops.transform.translate(value=(0, 2, 0))
    assert_allclose(poses(parts), before + np.array((0, 2, 0)), atol=1e-5)


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("name", RIGS)
def test_a_duplicate_is_a_rig_of_its_own(name, linked):
    parts = RIGS[name]()
    before = poses(parts)
    trihedron_select_rig(parts[-1])
    bpy.ops.object.duplicate(linked=linked)
    bpy.ops.transform.translate(value=(0, 2, 0))
    copies = [bpy.data.objects[f"{part.name}.001"] for part in parts]
    assert_allclose(poses(copies), before + np.array((0, 2, 0)), atol=1e-4)
    set_to(copies[-1], 0)
    assert_allclose(poses(parts), before, atol=1e-5)


def trihedron_select_rig(part):
    tri.register()
    try:
        select([part])
        bpy.ops.trihedron.select_rig(whole=True)
    finally:
        tri.unregister()


@pytest.mark.parametrize("keep_transform", [False, True])
@pytest.mark.parametrize("selected", ["parts", "everything"])
@pytest.mark.parametrize("name", ["lid", "arm", "engine"])
def test_parenting_afterwards_takes_the_whole_rig_along(name, selected, keep_transform):
    parts = RIGS[name]()
    before, cart = poses(parts), s.add("Cart", location=(3, 1, 0), rotation_euler=(0, 0, 1))
    select([*parts, cart] if selected == "parts" else bpy.context.scene.objects[:], cart)
    bpy.ops.object.parent_set(keep_transform=keep_transform)
    assert_allclose(poses(parts), before, atol=1e-4)
    cart.location.z += 2
    assert_allclose(poses(parts), before + np.array((0, 0, 2)), atol=1e-4)
    tri.release(parts)
    assert {part.parent for part in parts} == {cart}


def test_a_hinge_goes_along_with_its_mount_and_with_an_earlier_parent():
    frame, wall = s.part("Frame"), s.add("Wall")
    doors = tri.rotate(s.part("Door"), AXIS, 0.5, live=True, mount=frame)
    hatches = tri.rotate(s.part("Hatch", parent=wall), AXIS, 0.5, live=True)
    before = poses(doors), poses(hatches)
    frame.location.z += 1
    wall.location.z += 1
    assert_allclose((poses(doors), poses(hatches)), np.add(before, (0, 0, 1)), atol=1e-5)


@pytest.mark.parametrize("how", [{}, {"from_the_tip": True}, {"parented": True}])
def test_release_takes_off_one_joint(how):
    parts = arm(**how)
    shoulder, elbow = (tri.handle_of(bpy.data.objects[f"Link {k} Hinge"]) for k in (0, 1))
    set_to(elbow, 0)
    before = judge.film([1])
    set_to(elbow, 1)
    tri.release(parts[1])
    assert judge.worst(before, np.eye(4)) < 1e-5 and "Link 1 Hinge" not in bpy.data.objects
    set_to(shoulder, 1.4)
    assert judge.worst(before, s.turn(np.zeros(3), UP, 1.0)) < 1e-5


def wheel(teeth, x):
    points, quads = linkages.gear(teeth)
    part = s.mesh(f"Gear {teeth}", points, quads.tolist(), location=(x, 0, 0))
    return tri.rotate(part, tri.Line((x, 0, 0), UP), 0, live=True)[0]


def turned(part):
    x, y = s.world(part)[:2, 0]
    return np.arctan2(y, x)


def test_a_train_of_gears_a_rack_and_a_screw():
    first, second, third = wheel(12, 0), wheel(30, 2.1), wheel(20, 4.6)
    points, quads = linkages.rack(20)
    (rack,) = tri.rotate(
        s.mesh("Rack", points, quads.tolist(), location=(1.6, -1, 0)), tri.Line((0, 0, 0), (1, 0, 0)), 0, live=True
    )
    with pytest.warns(tri.Notice, match='"Gear 30": turns -0.4 times as far as "Gear 12"'):
        tri.couple(first, second)
    tri.couple(second, third)
    tri.couple(third, rack)
    tri.couple(first, first, 0.25)
    set_to(first, 2.0)
    assert_allclose([turned(second), turned(third)], [-0.8, 1.2], atol=1e-6)
    assert_allclose([s.world(rack)[0, 3], s.world(first)[2, 3]], [2.8, 0.5], atol=2e-4)
    with pytest.raises(tri.Refusal, match="in a circle"):
        tri.couple(third, first, 2)


def test_freezing_a_driving_gear_keeps_the_driven_one_turning():
    first, second = wheel(12, 0), wheel(30, 2.1)
    tri.couple(first, second, 3)
    for frame in (1, 20):
        tri.handle_of(first)["angle"] = frame / 10
        tri.handle_of(first).keyframe_insert('["angle"]', frame=frame)
    before = judge.film((1, 8, 20))
    for part in (first, second):
        tri.freeze(part)
        assert judge.worst(before, np.eye(4)) < 1e-5
    assert len(bpy.data.objects) == 2


def motions(parts, rest, values, name="angle"):
    found = []
    for value in values:
        set_to(parts[0], float(value), name)
        found.append(
            [np.eye(4), *(s.world(part) @ np.linalg.inv(start) for part, start in zip(parts, rest, strict=True))]
        )
    return np.array(found)


MECHANISMS = {
    "Jansen": linkages.jansen(),
    "parallelogram": linkages.four_bar(1, 3, 1, 3, 0.7),
    "universal joint": linkages.universal_joint(0.6),
    "balls": linkages.rod_between_balls(),
    "toggle": linkages.four_bar(2, 1.5, 1.5, 3, 0.6),
}


@pytest.mark.parametrize("name", MECHANISMS)
def test_the_joints_stay_together_over_many_turns(name):
    rows = MECHANISMS[name]
    parts = built(rows, scale=(1, 2, 0.5))
    rest, handle = [s.world(part) for part in parts], tri.handle_of(parts[0])
    ends = np.add.outer([handle["low"], handle["high"]], np.linspace(-1e-4, 1e-4, 21)).ravel()
    angles = np.concatenate([np.linspace(-7, 7, 150), [1000.3, -62831.0], ends])
    found = motions(parts, rest, angles)
    assert linkages.openings(rows, found) < 1e-5 * max(np.ptp([row[2] for row in rows]), 1)
    if name != "toggle":
        direction = np.array(rows[0][3], float)
        expected = [s.turn(np.array(rows[0][2]), direction, float(np.float32(angle)))[:3, :3] for angle in angles]
        assert_allclose(found[:, 1, :3, :3], expected, atol=2e-5)
    drivers = [curve.driver for obj in bpy.data.objects if obj.animation_data for curve in obj.animation_data.drivers]
    assert all(driver.is_valid and (driver.type != "SCRIPTED" or driver.is_simple_expression) for driver in drivers)


def test_a_crank_that_cannot_go_round_gets_limits_where_it_binds():
    with pytest.warns(tri.Notice, match="goes only from"):
        parts = built(MECHANISMS["toggle"])
    handle = tri.handle_of(parts[2])
    # The coupler and the rocker lie in one line there, 3 long.
    binding = np.arccos((2**2 + 3**2 - 3**2) / (2 * 2 * 3))
    assert handle["limited"] and (handle["low"], handle["high"]) == pytest.approx(
        (-binding - 0.6, binding - 0.6), abs=1e-4
    )


def test_a_slider_drives():
    rows = linkages.slider_crank()
    rows = [rows[3], *rows[:3]]
    parts = sorted(built(rows), key=lambda part: part.name)
    found = motions(parts, [s.world(part) for part in parts], (-0.5, -1.5), "slide")
    assert_allclose(found[:, 3, 0, 3], (-0.5, -1.5), atol=1e-5)
    assert linkages.openings(rows, found) < 4e-5


def keyed_engine(**settings):
    parts = built(linkages.slider_crank(), **settings)
    for frame in (1, 20):
        tri.handle_of(parts[0])["angle"] = frame / 3
        tri.handle_of(parts[0]).keyframe_insert('["angle"]', frame=frame)
    return parts


@pytest.mark.parametrize("verb", ["rotate", "bake", "hinge", "freeze"])
def test_a_mechanism_on_a_vehicle_is_a_live_rig_like_any_other(verb):
    parts = keyed_engine(parent=s.key(s.add("Car"), "location", {20: (3, 1, 0), 1: (0, 0, 0)}))
    before = judge.film((1, 7, 20))
    if verb == "freeze":
        tri.freeze(parts[1])
        assert len(bpy.data.objects) == 4 and parts[1].parent.name == "Car"
    elif verb == "bake":
        tri.reflect(parts[1], PLANE, bake=True)
    else:
        tri.rotate(parts[1], AXIS, 0.7, live=verb == "hinge")
    assert judge.worst(before, {"freeze": np.eye(4), "bake": MIRROR}.get(verb, TURN)) < 1e-5


def test_release_leaves_a_mechanisms_parts_as_they_were():
    crank = s.part("Crank")
    rod, rocker = s.part("Rod", parent=crank), s.part("Rocker", scale=(1, 2, 3))
    parts, before = [None, crank, rod, rocker], judge.stored()
    tri.mechanism([tri.Joint(parts[a], parts[b], tri.Line(p, d)) for a, b, p, d, _ in MECHANISMS["parallelogram"]])
    set_to(crank, 1)
    tri.release(rod)
    assert judge.changes(before) == []


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (linkages.pins((1, 0, (0, 0)), (2, 1, (1, 1)), (2, 0, (2, 0))), "rigid: it has 0 degrees"),
        (linkages.pins((1, 0, (0, 0)), (2, 1, (1, 1))), '2 degrees of freedom.*Loose are "Part 2"\\.'),
        (linkages.pins((1, 0, (0, 0)), (2, 3, (1, 1))), 'to the ground.*"Part 2", "Part 3"'),
        (linkages.pins((1, 0, (0, 0)), (2, 2, (1, 1))), 'joins "Part 2" to nothing'),
    ],
)
def test_what_is_no_mechanism_is_refused(rows, message):
    with pytest.raises(tri.Refusal, match=message):
        built(rows)
    assert not any("trihedron_rig" in obj for obj in bpy.data.objects)


def test_a_job_builds_a_mechanism_and_couples_a_gear(tmp_path):
    for name in ("Crank", "Rod", "Piston", "Gear"):
        s.part(name)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    job = """input = "in.blend"
[[step]]
do = "mechanism"
joints = [
  { a = "Crank", axis = { direction = [0, 0, 1] } },
  { a = "Rod", b = "Crank", axis = { point = [0, 1, 0], direction = [0, 0, 1] } },
  { a = "Piston", b = "Rod", axis = { point = [3, 0, 0], direction = [0, 0, 1] } },
  { a = "Piston", axis = { direction = [1, 0, 0] }, kind = "slider" },
]
[[step]]
do = "rotate"
objects = "Gear"
axis = { direction = [0, 0, 1] }
degrees = 45
frames = [1, 11]
live = true
[[step]]
do = "couple"
a = "Gear"
b = "Crank"
ratio = -2
[[output]]
file = "out.blend"
"""
    outcome = run(tmp_path, job)
    assert outcome.code == 0, outcome
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"), use_scripts=False)
    first, last = s.worlds(bpy.data.objects["Piston"], (1, 11))[:, 0, 3]
    assert last - first == pytest.approx(1 + 10**0.5 - 3, abs=1e-5)
