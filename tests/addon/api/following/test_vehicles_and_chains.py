"""Drive and Chain, judged in Blender's own evaluation."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import trihedron as tri
from support import scenes as s
from support.commands import run
from support.vehicles import drum, joined, on_ring, ring, select, slips, vehicle, wheels_among

pytestmark = pytest.mark.usefixtures("empty_scene")
AHEAD = (0, 1, 0)
WINDING = [(0, 0, 0), (30, 5, 0), (45, 30, 0), (30, 55, 0), (50, 80, 0)]
both_ways = pytest.mark.parametrize("keyable", [False, True])


@both_ways
@pytest.mark.parametrize("wheels", ["apart", "pairs", "joined"])
def test_wheels_steer_and_roll_forwards_and_in_reverse(wheels, keyable):
    car = vehicle("Car", [0, 2.7], 3.5, -1, wheels=wheels)
    parts = tri.drive(car, ring(6), facing=AHEAD, schedule=[(1, 0), (100, 1.3), (200, -0.2)], keyable=keyable)
    found = wheels_among(parts)
    assert len(found) == 4
    side, rolling = slips(found, [30, 70.5, 150, 181])
    assert side < 0.2 and rolling < 0.01
    assert_allclose(s.worlds(car[0], [100]), on_ring(6, [1.3]), atol=1e-4)


def test_a_vehicle_that_stands_any_way_is_found_and_cleared():
    parts, turn = vehicle("Lorry", [0, 1.3, 5], 6, -2), s.turn(np.array([3.0, 1, 0]), (0, 0, 1), 2.2)
    tri.transform(parts, turn)
    before, counts = s.snapshot(), s.counts()
    with pytest.warns(tri.Notice, match=r"taken to face \(-0\.81, -0\.59, 0\)"):
        tri.drive(parts, WINDING, (1, 200))
    side, rolling = slips(wheels_among(parts), [20, 77, 130])
    assert side < 0.2 and rolling < 0.01
    tri.clear_follow(parts[3])
    s.assert_mapped(before, np.eye(4), [])
    assert s.counts() == counts and not any(any(obj.lock_location) for obj in parts)


def test_the_shared_car_drives_nose_first_with_its_wheels_separated():
    parts = s.load("car.glb")
    with pytest.warns(tri.Notice) as notices:
        parts = tri.drive(parts, ring(12), (1, 200), keyable=True)
    said = " ".join(str(each.message) for each in notices)
    assert "face -Y" in said and '"Wheels": was separated' in said
    wheels = wheels_among([obj for obj in parts if obj.name.startswith("Wheels")], 0.58)
    side, rolling = slips(wheels, [10, 99], radius=0.58)
    assert len(wheels) == 4 and side < 0.2 and rolling < 0.01
    s.go(1)
    assert s.vertices(bpy.data.objects["Grille"])[:, 1].min() > 4
    assert tri.handle_of(wheels[0][0]).name == "Body"


@both_ways
def test_trailers_cut_the_corner_and_stay_hitched(keyable):
    lorry, first, second = vehicle("Lorry", [0, 4], 5, -1), vehicle("A", [0], 7, -1, -7), vehicle("B", [0], 4, -1, -12)
    tri.drive(lorry, ring(14), (1, 200), trailers=[first, second], keyable=keyable)
    frames = [1, 50, 173]
    ahead, behind = (s.worlds(parts[0], frames) for parts in (first, second))
    assert_allclose(np.linalg.norm(ahead @ (0, -7, 0, 1), axis=1) ** 2 - 1, 14**2 - 7**2, atol=2e-3 * 12)
    assert_allclose(ahead @ (0, -8, 1, 1), behind @ (0, -8, 1, 1), atol=1e-3)
    side, rolling = slips(wheels_among(first + second), frames[1:])
    assert side < 0.2 and rolling < 0.01


@both_ways
def test_on_rails_both_bogies_are_on_the_curve_and_the_cars_stay_coupled(keyable):
    cars = [vehicle(f"Car {k}", [-8, -6, 6, 8], 10, -10, -21.0 * k, wheels="pairs") for k in range(3)]
    frame = s.box("Bogie", (0.7, 1.4, 0.2), (0, 7, 0.6))
    parts = tri.drive([*cars[0], frame], ring(50), trailers=cars[1:], rails=True, keyable=keyable)
    assert len(parts) == 16
    poses = np.array([s.worlds(car[0], [1, 40, 99]) for car in cars])
    for k, own in enumerate(poses):
        for y in (-7, 7):
            assert_allclose(np.linalg.norm((own @ (0, y - 21 * k, 0, 1))[:, :3], axis=1), 50, atol=1e-3)
    assert_allclose(np.linalg.norm(poses[0] @ (0, -10, 0.5, 1) - poses[1] @ (0, -11, 0.5, 1), axis=1), 1, atol=1e-3)
    bogie = s.worlds(frame, [40])[0]
    assert abs(bogie[:3, 1] @ (bogie @ (0, 7, 0, 1))[:3]) < 1e-2


def test_a_train_keeps_to_an_open_track():
    cars = [vehicle(f"Car {k}", [-7, 7], 10, -10, -21.0 * k) for k in range(2)]
    tri.drive(cars[0], [(0, 0, 0), (0, 100, 0)], (1, 9), trailers=cars[1:], rails=True)
    assert_allclose(s.worlds(cars[1][0], [1])[0] @ (0, -28, 0, 1), (0, 0, 0, 1), atol=1e-3)
    assert_allclose(s.worlds(cars[0][0], [9])[0] @ (0, 7, 0, 1), (0, 100, 0, 1), atol=1e-3)


@both_ways
def test_wheels_meet_uneven_ground(keyable):
    def height(x, y):
        return np.sin(x / 7) + 0.7 * np.cos(y / 9)

    bpy.ops.mesh.primitive_grid_add(x_subdivisions=100, y_subdivisions=100, size=50)
    for vertex in (ground := bpy.context.object).data.vertices:
        vertex.co.z = height(*vertex.co.xy)
    car, trailer = vehicle("Car", [0, 2.7], 3.5, -1), vehicle("Trailer", [0], 4, -1, -5)
    tri.drive(car, ring(15), trailers=[trailer], surface=ground, keyable=keyable)
    for frame in (1, 30, 77):
        s.go(frame)
        for parts in (car, trailer):
            feet = (
                np.array([s.world(obj)[:3] @ (*hub, 1) for obj, hub, _ in wheels_among(parts)])
                - 0.5 * s.world(parts[0])[:3, 2]
            )
            # Where the ground twists, no lift or tilt of the body would bring its wheels nearer.
            gaps, moves = height(*feet[:, :2].T) - feet[:, 2], np.column_stack([np.ones(len(feet)), feet[:, :2]])
            assert_allclose(moves @ np.linalg.lstsq(moves, gaps, rcond=None)[0], 0, atol=2e-3)


def test_hub_caps_and_nuts_spin_and_a_brake_only_steers():
    car, hub = vehicle("Car", [0, 3], 4, -1), np.array([1, 3, 0.5])
    cap = joined("Cap", [drum([(0.1, 0.2), (0.15, 0.2)], hub)])
    nuts = [
        s.box("Nut", (0.02,) * 3, hub + np.array([0.1, 0.3 * np.sin(k), 0.3 * np.cos(k)]))
        for k in np.arange(3) * np.pi / 1.5
    ]
    brake = joined("Brake", [drum([(-0.15, 0.08), (-0.1, 0.08)], hub + np.array([0, 0, 0.3]), 5)])
    spare = joined("Spare", [drum([(-0.1, 0.5), (0.1, 0.5)], (0, -1, 1.5))])
    tri.drive([*car, cap, *nuts, brake, spare], ring(8), facing=AHEAD)
    s.go(33)
    for obj, goes_with in [(cap, car[4]), *((nut, car[4]) for nut in nuts), (spare, car[0])]:
        assert_allclose(s.world(obj), s.world(goes_with), atol=1e-5)
    assert_allclose(s.world(brake)[:3, [0, 2]].T, [s.world(car[4])[:3, 0], (0, 0, 1)], atol=1e-5)


def test_a_frozen_vehicle_has_plain_keys_and_its_wheels_keep_their_turns():
    parts = tri.drive(vehicle("Car", [0, 3], 4, -1), ring(30), (1, 20), AHEAD, keyable=True)
    before = s.snapshot((1, 7, 20))
    tri.freeze(parts[2])
    s.assert_mapped(before, np.eye(4), [], 1e-4)
    assert not any(
        "trihedron_follow" in obj or (obj.animation_data and obj.animation_data.drivers) for obj in bpy.data.objects
    )


def test_a_vehicle_survives_blenders_own_tools():
    parts = tri.drive(vehicle("Car", [0, 3], 4, -1), road := ring(10), (1, 20), AHEAD, keyable=True)
    before = s.snapshot((1, 7), parts)
    select(*parts)
    bpy.ops.transform.translate(value=(1, 2, 3))
    s.assert_mapped(before, np.eye(4), [], 1e-4)
    select(*(obj for obj in bpy.data.objects if obj != road))
    bpy.ops.object.duplicate()
    twin = bpy.data.objects["Car.001"]
    assert tri.handle_of(twin) == twin
    tri.clear_follow(twin)
    select(*(obj for obj in bpy.context.scene.objects if obj.type == "EMPTY"))
    bpy.ops.object.delete()
    s.assert_mapped(before, np.eye(4), [], 1e-4)


def test_a_car_that_followed_a_curve_and_rolled_can_drive_instead():
    car = vehicle("Car", [0, 3], 4, -1)
    tri.follow(car, ring(20, "Old"), (1, 20), together=True)
    tri.roll_wheels(car[1:])
    wheels = wheels_among(tri.drive(car, ring(10), (1, 100), AHEAD))
    side, rolling = slips(wheels, (10, 50))
    assert len(wheels) == 4 and side < 0.2 and rolling < 0.01


def test_bad_vehicles_are_named_and_nothing_changes():
    car = vehicle("Car", [0, 3], 4, -1, wheels="joined")
    block, counts = s.box("Block"), s.counts()
    for parts, road, options, cause in [
        ([block], WINDING, {}, '"Block" .* no wheels'),
        (
            car,
            tri.core.motion.Path.through(np.divide(WINDING, 20)),
            {},
            "of the way along the path.* too tight for a wheelbase of 3",
        ),
        (car, WINDING, {"facing": (1, 0, 0)}, "can't face"),
        (car, WINDING, {"trailers": car[0]}, "list of vehicles"),
    ]:
        with pytest.raises(tri.Refusal, match=cause):
            tri.drive(parts, road, **options)
    assert s.counts() == counts and len(car[0].data.vertices) == 200


def belt(**settings):
    """Upright, round two wheels of radius 1."""
    angles = np.linspace(0, np.pi, 7)
    end = np.column_stack([0 * angles, 3 + np.sin(angles), -np.cos(angles)])
    return s.curve([*end, *(end * (1, -1, -1))], closed=True, **settings)


def pins(links, pitch):
    return np.array([s.apply(s.world(link), [(0, -pitch / 2, 0), (0, pitch / 2, 0)]) for link in links])


def run_to(links, progress):
    handle = tri.handle_of(links[0])
    handle["progress"] = progress
    handle.update_tag()


def test_a_closed_chain_closes_and_says_how_the_pitch_changed():
    link = s.box("Link", (0.1, 0.5, 0.02))
    with pytest.warns(tri.Notice, match=rf"with 20 links.* from 0\.95 to {6 * np.sin(np.pi / 20):.6f}"):
        links = tri.chain(link, ring(3), pitch=0.95, twist=np.pi / 2)
    run_to(links, -7.25)
    found = pins(links, 0.95)
    assert_allclose(found[:, 0], on_ring(3, np.arange(20) / 20 - 0.25)[:, :3, 3], atol=1e-5)
    assert_allclose(found[:, 1], np.roll(found[:, 0], -1, axis=0), atol=1e-5)
    assert_allclose([s.world(each)[2, 2] for each in links[:4]], (1, 0, -1, 0), atol=1e-5)


def test_a_track_runs_round_a_tank_that_itself_rides():
    tank = s.box("Tank")
    links = tri.chain(s.box("Link", (0.3, 0.25, 0.02)), belt(parent=tank))
    tri.follow(tank, ring(5), (1, 10), roll=0.4, keyable=True)
    s.go(4)
    for progress in np.random.default_rng(0).uniform(-2, 2, 8):
        run_to(links, progress)
        found = pins(links, 0.5)
        assert_allclose(found[:, 1], np.roll(found[:, 0], -1, axis=0), atol=2e-5)
        assert_allclose([s.world(link)[:3, 0] for link in links], [s.world(tank)[:3, 0]] * len(links), atol=1e-4)
        assert_allclose(s.apply(np.linalg.inv(s.world(tank)), found[:, 0])[:, 0], 0, atol=2e-5)


def test_an_open_chain_fits_its_curve_through_edits_and_is_cleared():
    link, road = s.box("Link", (0.1, 0.5, 0.02)), s.curve([(0, 0, 0), (5.2, 0, 0), (5.2, 3, 0)], "POLY")
    s.box("Pin", (0.2, 0.02, 0.02), parent=link)
    counts = s.counts()
    links = tri.chain(link, road)
    assert len(links) == 8 and all(len(each.children) == 1 for each in links)
    assert_allclose(pins(links, 1)[5], [(5, 0, 0), (5.2, 0.96**0.5, 0)], atol=1e-5)
    road.data.splines[0].points[2].co.y = 6
    assert len(tri.update_follow(road)) == 11
    with pytest.raises(tri.Refusal, match="only 11 links"):
        tri.chain(link, road, 12, 1.0)
    tri.clear_follow(links[2])
    assert s.counts() == counts


def test_links_ride_only_along_with_their_curve():
    links = tri.chain(s.box("Link"), belt := ring(2, "Belt"), count=6)
    with pytest.raises(ValueError, match="part of a chain"):
        tri.follow(links[0], WINDING)
    before = np.array([s.world(link) for link in links])
    tri.follow([belt, *links], [(0, 0, 0), (0, 10, 0)], (1, 11), orientation="keep")
    s.go(11)
    assert_allclose([s.world(link)[:3, 3] for link in links], before[:, :3, 3] + (0, 10, 0), atol=1e-4)


def test_a_chain_freezes_as_it_is_keyed():
    links = tri.chain(s.box("Link", (0.1, 0.5, 0.02)), ring(3), count=8)
    handle = tri.handle_of(links[3])
    for frame, progress in ((1, 0.0), (11, 0.5)):
        handle["progress"] = progress
        handle.keyframe_insert('["progress"]', frame=frame)
    before = s.snapshot((1, 4, 11), links)
    tri.freeze(handle)
    s.assert_mapped(before, np.eye(4), [], 1e-4)
    assert len(bpy.data.objects) == 10 and Rotation.from_matrix(s.world(links[0])[:3, :3]).magnitude() > 1


def test_they_are_steps_in_a_job(tmp_path):
    vehicle("Lorry", [0, 4], 5, -1), vehicle("Trailer", [0], 7, -1, -7), s.box("Link"), s.box("Drone"), ring(14)
    s.add("Pose", rotation_euler=(1, 0, 0))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "start.blend"))
    steps = [
        'do = "drive"\nobjects = ["Lorry*"]\ntrailers = [["Trailer*"]]\ncurve = "Ring"\nframes = [1, 40]',
        'do = "chain"\nlink = "Link"\ncurve = "Ring"\ncount = 12\ntwist = 90',
        'do = "follow"\nobjects = "Drone"\ncurve = "Ring"\norientation = "blend"\nposes = [[0, "Link"], [0.5, "Pose"]]',
    ]
    text = "".join(f"[[step]]\n{step}\n" for step in steps)
    assert run(tmp_path, f'input = "start.blend"\n{text}[[output]]\nfile = "end.blend"').code == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "end.blend"))
    assert_allclose(s.worlds(bpy.data.objects["Lorry"], [11]), on_ring(14, [0.25]), atol=1e-3)
    assert s.worlds(bpy.data.objects["Drone"], [61])[0, 2, 2] == pytest.approx(np.cos(1), abs=1e-5)
    assert "Link.012" in bpy.data.objects
