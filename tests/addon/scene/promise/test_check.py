"""The one check: what it lets pass, what it says, and what it is not fooled by."""

import warnings

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import awkward, judge, rigs
from support import scenes as s
from support.survey import AXIS, MIRROR, PLANE, TURN
from trihedron.addon.api.parameters import verb
from trihedron.addon.scene.base import journal
from trihedron.addon.scene.promise import check

pytestmark = pytest.mark.usefixtures("empty_scene")
FRAMES = (1, 5, 9)
ROUTES = {
    "hinge": lambda obj: tri.rotate(obj, AXIS, 0.7, live=True),
    "follow": lambda obj: tri.follow(obj, [(0, 0, 0), (0, 9, 0)], (1, 9)),
}


@pytest.mark.parametrize("route", ROUTES)
def test_what_is_inexact_is_said_by_every_route_and_can_be_made_an_error(route):
    (wall,) = awkward.cut()
    before = judge.stored()
    with warnings.catch_warnings():
        warnings.simplefilter("error", tri.Inexact)
        with pytest.raises(tri.Inexact):
            ROUTES[route](wall)
    assert judge.changes(before) == []
    with pytest.warns(tri.Inexact, match='"Box".*Boolean.*"Cutter"'):
        ROUTES[route](wall)


def test_a_verb_that_promises_nothing_or_breaks_its_promise_changes_nothing():
    @verb
    def careless(obj):
        journal.assign(obj, "location", (1, 2, 3))

    @verb
    def false(obj):
        with check.keeping([obj]):
            journal.assign(obj, "location", (1, 2, 3))

    (obj,) = awkward.tracking()
    before = judge.stored()
    with pytest.raises(RuntimeError):
        careless(obj)
    with warnings.catch_warnings(), pytest.raises((tri.Refusal, tri.Inexact), match="Tracker"):
        warnings.simplefilter("error", tri.Inexact)
        false(obj)
    assert judge.changes(before) == []


def test_it_sees_what_a_reopened_file_shows(tmp_path):
    awkward.in_a_lattice()
    before = judge.film([1])
    tri.rotate(bpy.context.scene.objects, AXIS, 0.7)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert judge.worst(before, TURN) < 1e-5


def test_it_sees_bones_below_the_posed_one():
    rig = rigs.arm()
    s.constrain(rig.pose.bones["Hand.L"], "COPY_ROTATION", target=s.add("Post"))
    with pytest.warns(tri.Inexact, match=r"Hand\.L"):
        tri.rotate(rig.pose.bones[0], AXIS, 0.7, live=True)


def test_freezing_the_mirror_of_a_shadow_or_of_a_hooked_mesh():
    hooked = s.modify(s.part("Hooked"), "HOOK", object=awkward.keyed())
    hooked.modifiers[0].vertex_indices_set([0, 1])
    images = tri.reflect(
        [*tri.project(s.part("Caster"), PLANE, live=True), hooked], tri.Plane((0, 0, 0), (1, 0, 0)), live=True
    )
    before = judge.film(FRAMES)
    tri.freeze(images, (1, 9))
    assert judge.worst(before, np.eye(4)) < 1e-5


def test_freezing_the_mirror_of_what_grows_from_a_line():
    images = tri.reflect(s.key(s.part(), "scale", {1: (0, 0, 1), 9: (1, 1, 1)}), PLANE, live=True)
    before = judge.film(FRAMES)
    tri.freeze(images, (1, 9))
    assert judge.worst(before, np.eye(4)) < 1e-5


def test_a_keyed_child_of_a_released_handle_stays():
    prop, (door,) = awkward.keyed(), tri.rotate(s.part("Door"), AXIS, 0, live=True)
    prop.parent = tri.handle_of(door)
    before = judge.film(FRAMES)
    tri.release(door)
    assert judge.worst(before, np.eye(4)) < 1e-5


def test_a_skin_takes_its_armature_along():
    (skin,) = rigs.arm().children
    before = judge.film(FRAMES)
    tri.rotate(skin, AXIS, 0.7)
    assert judge.worst(before, TURN) < 1e-5


def with_coordinates(output):
    obj = s.part()
    obj.data.materials.append(material := bpy.data.materials.new("Marble"))
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    nodes, links = material.node_tree.nodes, material.node_tree.links
    links.new(nodes.new("ShaderNodeTexCoord").outputs[output], nodes["Material Output"].inputs[0])
    return obj


def sculpted():
    obj = s.modify(s.part(), "MULTIRES")
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.multires_subdivide(modifier=obj.modifiers[0].name)
    obj.modifiers[0].levels = 0
    return obj


def with_a_normal_map_in_object_space():
    obj = with_coordinates("UV")
    nodes, links = obj.active_material.node_tree.nodes, obj.active_material.node_tree.links
    normal_map = nodes.new("ShaderNodeNormalMap")
    normal_map.space = "OBJECT"
    links.new(normal_map.outputs[0], nodes["Material Output"].inputs[0])
    return obj


def splat():
    """As Blender imports a splat's PLY: points, each with its turn in four numbers."""
    mesh = bpy.data.meshes.new("Splat")
    mesh.from_pydata(np.eye(3).tolist(), [], [])
    for index in range(4):
        mesh.attributes.new(f"rot_{index}", "FLOAT", "POINT")
    obj = s.part()
    obj.data = mesh
    return obj


@pytest.mark.parametrize(
    "make",
    [
        sculpted,
        lambda: with_coordinates("Object"),
        with_a_normal_map_in_object_space,
        splat,
        lambda: awkward.title()[0],
    ],
)
def test_a_bake_that_would_change_the_look_keeps_the_negative_scale(make):
    obj, plain = make(), s.part("Plain")
    before = judge.film([1])
    with pytest.warns(tri.Notice, match="negative scale"):
        tri.reflect([obj, plain], PLANE, bake=True)
    assert np.linalg.det(s.world(obj)) < 0 < np.linalg.det(s.world(plain))
    assert judge.worst(before, MIRROR) < 1e-5


def test_a_bake_keeps_generated_coordinates():
    obj = with_coordinates("Generated")

    def generated():
        points = np.array([vertex.co for vertex in obj.data.vertices])
        return (points - obj.data.texspace_location) / obj.data.texspace_size

    before = generated()
    with pytest.warns(tri.Notice, match="texture space"):
        tri.reflect(obj, PLANE, bake=True)
    assert_allclose(generated(), before, atol=1e-5)


def test_a_drawing_sees_what_is_in_edit_mode():
    obj = s.part()
    expected = tri.draw(obj, "isometric").segments
    s.edit(obj)
    assert_allclose(tri.draw(obj, "isometric").segments, expected, atol=1e-6)


def test_an_operator_can_pass_locks():
    obj = s.part(lock_location=(True, True, True))
    obj.select_set(True)
    before = judge.film([1])
    tri.register()
    try:
        with pytest.raises(RuntimeError, match="locked"):
            bpy.ops.trihedron.rotate(angle=0.7)
        bpy.ops.trihedron.rotate(angle=0.7, ignore_locks=True)
    finally:
        tri.unregister()
    assert judge.worst(before, s.turn(np.zeros(3), (0, 0, 1), 0.7)) < 1e-5 and all(obj.lock_location)


def test_the_worlds_axes_by_name_and_a_collection_as_objects():
    collection = s.instance(s.part()).instance_collection
    bpy.context.scene.collection.children.link(collection)
    bpy.data.objects.remove(next(obj for obj in bpy.data.objects if obj.instance_collection))
    before = judge.film([1])
    tri.rotate(collection, "-Y", 0.7)
    tri.reflect(collection, "XZ")
    assert judge.worst(before, s.mirror(np.zeros(3), (0, 1, 0)) @ s.turn(np.zeros(3), (0, -1, 0), 0.7)) < 1e-5


def test_clear_after_a_move_under_a_stretched_parent_gives_the_image():
    wheel = s.box(parent=s.add("Body", scale=(1.4, 1.4, 1.6)), location=(1, 0, 0.5))
    before = judge.film([1])
    tri.follow(wheel, s.curve([(0, 0, 0), (2, 1, 0), (3, 4, 0)]), (1, 9))
    tri.rotate(wheel, AXIS, 0.7)
    tri.clear_follow(wheel)
    assert judge.worst(before, TURN) < 1e-5


def test_clear_after_a_move_under_a_moving_parent_says_that_it_is_inexact():
    (child,) = awkward.under_a_moving_parent()
    tri.follow(child, [(0, 0, 0), (0, 9, 0)], (1, 9))
    tri.rotate(child, AXIS, 0.7)
    with pytest.warns(tri.Inexact, match="differently in each frame"):
        tri.clear_follow(child)


def test_a_hinge_on_the_array_of_a_mirror_image_takes_the_mirror_along():
    images = tri.reflect(s.part(), PLANE, live=True)
    ring = tri.rotate(images, tri.Line((4, 0, 0), (0, 0, 1)), 1, copies=2, live=True)
    before = judge.film([1])
    tri.rotate(ring, AXIS, 0.7, live=True)
    assert judge.worst(before, TURN) < 1e-5
