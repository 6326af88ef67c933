"""Drivers, physics, instances, NLA and moving parents."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from numpy.testing import assert_allclose

import trihedron as tri
from support import awkward, judge, rigs
from support import scenes as s
from support.survey import AXIS, MIRROR, PLANE, TURN

pytestmark = pytest.mark.usefixtures("empty_scene")
FRAMES, UP = (1, 5, 9), tri.Line((0, 0, 0), (0, 0, 1))
MAKERS = [make for make in (*awkward.ALONE, awkward.driven) if make not in (awkward.twisted, awkward.title)]


@pytest.mark.parametrize("make", MAKERS)
def test_a_bake_leaves_no_negative_scale(make):
    make()
    before = judge.film(FRAMES)
    tri.reflect(bpy.context.scene.objects, PLANE, bake=True)
    shown = bpy.context.evaluated_depsgraph_get().objects
    assert make == awkward.with_its_collection or all(each.matrix_world.determinant() > 0 for each in shown)
    assert judge.worst(before, MIRROR) < 2e-5


RIDING = [make for make in MAKERS if make != awkward.with_its_collection]
READING_THEIR_PLACE = [awkward.driving_its_shape, awkward.driving_a_modifier]


@pytest.mark.parametrize("make", READING_THEIR_PLACE)
def test_a_driver_that_reads_a_baked_riders_keys_is_named(make):
    with pytest.warns(tri.Inexact, match="responds to the move"):
        tri.follow(make(), [(0, 0, 0), (0, 8, 0)], (1, 9), together=True)


@pytest.mark.parametrize(
    ("make", "ride"),
    [
        *((make, ride) for make in RIDING for ride in ("keyable", "frozen")),
        *((make, "baked") for make in RIDING if make not in READING_THEIR_PLACE),
    ],
)
def test_a_ride_carries_all_the_motion_that_there_was(make, ride):
    make()
    objects, before = bpy.context.scene.objects[:], judge.film(FRAMES)
    tri.follow(objects, [(0, 0, 0), (0, 8, 0)], (1, 9), together=True, keyable=ride != "baked")
    name, points = next(iter(judge.film([1])[1].items()))
    start = points.mean(axis=0) - before[1][name].mean(axis=0)

    def expected(frame):
        return np.array(Matrix.Translation(np.add(start, (0, frame - 1, 0))))

    assert judge.worst(before, expected) < 2e-5
    if ride == "frozen":
        tri.freeze(objects, (1, 9))
    else:
        tri.update_follow(objects)
    assert judge.worst(before, expected) < 2e-5
    if ride != "frozen":
        tri.clear_follow(objects)
        assert judge.worst(before, np.eye(4)) < 2e-5


@pytest.mark.parametrize("keyable", [False, True])
def test_a_keyed_instance_that_rides_with_its_collection_is_named(keyable):
    with pytest.warns(tri.Inexact, match='"Instance"'):
        tri.follow(awkward.with_its_collection(), [(0, 0, 0), (0, 8, 0)], (1, 9), together=True, keyable=keyable)


def test_a_driver_that_reads_the_world_is_named():
    obj = s.box(location=(0, 0, 1))
    rigs.drive(rigs.shape_key(obj), "value", -1, obj, transform_type="LOC_Z")
    with pytest.raises(ValueError, match=r'"Box" would change shape: its driver of key_blocks.*Local Space'):
        tri.reflect(obj, tri.Plane((0, 0, 0), (0, 0, 1)))


def test_messages_name_the_true_cause():
    rig, goal = rigs.arm(), s.add("Goal", location=(0.7, 0.3, 1.3))
    s.constrain(rig.pose.bones["Hand.L"], "IK", target=goal)
    with pytest.raises(ValueError, match=r'Inverse Kinematics.*bone "Hand.L".*Add "Goal" to the selection'):
        tri.rotate(rig, AXIS, 0.7)


@pytest.mark.parametrize(
    "verb",
    [
        lambda obj: tri.project(obj, PLANE),
        lambda obj: tri.reflect(obj, PLANE, copy=True),
        lambda obj: tri.rotate(obj, AXIS, 0.7, copies=1),
    ],
)
def test_new_objects_stay_out_of_instanced_collections(verb):
    inner = bpy.data.collections.new("Inner")
    instancer = s.instance(source := s.part())
    instancer.instance_collection.objects.unlink(source)
    instancer.instance_collection.children.link(inner)
    inner.objects.link(source)
    (made,) = verb(source)
    assert len(judge.shown()["Instance"]) == 8 and made.visible_get()


def rigid(obj, kind="ACTIVE"):
    bpy.context.view_layer.objects.active = obj
    bpy.ops.rigidbody.object_add(type=kind)
    return obj


def played(obj):
    return [(s.go(frame), s.vertices(obj))[1] for frame in range(1, 9)][-1]


def with_particles(obj):
    s.modify(obj, "PARTICLE_SYSTEM").particle_systems[0].settings.frame_end = 2
    return obj


@pytest.mark.parametrize("baked", [False, True])
@pytest.mark.parametrize("make", [rigid, lambda obj: s.modify(obj, "CLOTH"), lambda obj: s.modify(obj, "SOFT_BODY")])
def test_a_simulation_starts_again_from_its_image(make, baked):
    obj = make(s.box(location=(3, 0, 0)))
    if baked:
        bpy.ops.ptcache.bake_all()
    before = played(obj)
    with pytest.warns(tri.Notice, match="cache was freed"):
        tri.reflect(obj, tri.Plane((0, 0, 0), (1, 1, 0)), bake=True)
    s.assert_same_points(played(obj), s.apply(s.mirror(np.zeros(3), (1, 1, 0)), before), 5e-3)


def test_particles_start_again():
    def middle():
        played(obj)
        system = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).particle_systems[0]
        return np.mean([each.location for each in system.particles], axis=0)

    obj = with_particles(s.box(location=(3, 0, 0)))
    bpy.ops.ptcache.bake_all()
    middle()
    with pytest.warns(tri.Notice, match="cache was freed"):
        tri.rotate(obj, UP, np.pi / 2)
    assert_allclose(middle()[:2], (0, 3), atol=0.1)


@pytest.mark.parametrize(
    ("make", "way_out"), [(rigid, "Tick Animated"), (lambda obj: s.modify(obj, "CLOTH"), "Pin Group")]
)
def test_keys_that_a_simulation_would_override_are_refused(make, way_out):
    obj = make(s.box(location=(3, 0, 0)))
    with pytest.raises(ValueError, match=way_out):
        tri.rotate(obj, UP, np.pi / 2, frames=(1, 9))
    with pytest.raises(ValueError, match=way_out):
        tri.follow(obj, [(0, 0, 0), (1, 1, 1)])


def test_an_emitter_of_hair_instances_turns():
    settings = with_particles(obj := s.part()).particle_systems[0].settings
    settings.type, settings.count, settings.render_type = "HAIR", 5, "OBJECT"
    settings.instance_object = s.mesh("Dot", [(0, 0, 0)])
    before = judge.film([1])
    with pytest.warns(tri.Notice, match="its particles go along"):
        tri.rotate(obj, AXIS, 0.7)
    assert judge.worst(before, TURN, ["Part"]) < 1e-5


@pytest.mark.parametrize("scale", [(1, 1, 1), (1, 2, 3)])
@pytest.mark.parametrize("frames", [None, (1, 9)])
def test_a_wheel_stays_on_its_car(frames, scale):
    car = s.part("Car", scale=scale)
    wheel = s.part("Wheel", parent=car)
    s.constrain(s.part("Cap"), "CHILD_OF", target=wheel)
    tri.follow(car, [(0, 0, 0), (3, 1, 0), (4, 5, 1)], (1, 9))
    cars = dict(zip(FRAMES, s.worlds(car, FRAMES), strict=True))
    s.go(5)
    before = judge.film(FRAMES)
    tri.rotate(wheel, AXIS, 0.7, frames=frames, space="parent")

    def expected(frame):
        drift, share = cars[frame] @ np.linalg.inv(cars[5]), (frame - 1) / 8 if frames else 1
        return drift @ s.turn(AXIS.point, AXIS.direction, 0.7 * share) @ np.linalg.inv(drift)

    assert judge.worst(before, expected, ["Wheel", "Cap"]) < 2e-5
    with pytest.warns(tri.Notice, match='"Wheel": its parent moves.*space="parent"'):
        tri.rotate(wheel, AXIS, 0.7)


def test_a_rider_keeps_its_shape_under_a_stretched_parent():
    obj = s.box(parent=s.add("Parent", scale=(1, 2, 3)))
    before = judge.film([1])
    tri.follow(obj, [(0, 0, 0), (3, 3, 0)], (1, 9))
    assert judge.worst(before, s.turn(np.zeros(3), (0, 0, 1), -np.pi / 4)) < 1e-5
    tri.clear_follow(obj)
    assert judge.worst(before, np.eye(4)) < 1e-6
