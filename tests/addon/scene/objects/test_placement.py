"""After a move, evaluated world geometry is the exact image at every frame, and nothing else has moved."""

import warnings

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from numpy.testing import assert_allclose

import trihedron as tri
from support import awkward, judge
from support import scenes as s

pytestmark = pytest.mark.usefixtures("empty_scene")

POINT, DIRECTION = np.array([1.0, -2, 0.5]), (1, 2, 3)
AXIS, PLANE, UP = tri.Line(POINT, DIRECTION), tri.Plane(POINT, DIRECTION), tri.Line((0, 0, 0), (0, 0, 1))
TURN, MIRROR = s.turn(POINT, DIRECTION, 0.7), s.mirror(POINT, DIRECTION)
STRETCH = np.diag([1, 2, 0.5, 1]) @ TURN
MODES = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "QUATERNION", "AXIS_ANGLE"]
FRAMES = (1, 4, 11, 17, 30)


def keyed(obj=None):
    obj = s.key(obj or s.part(), "location", {1: (0, 0, 0), 9: (3, 1, -2), 20: (1, 4, 0)})
    if obj.rotation_mode == "QUATERNION":
        return s.key(obj, "rotation_quaternion", {1: (1, 0, 0, 0), 20: (0.5, 0.5, -0.5, 0.5)})
    if obj.rotation_mode == "AXIS_ANGLE":
        return s.key(obj, "rotation_axis_angle", {1: (0.2, 0, 1, 0), 20: (2, 1, 1, 0)})
    return s.key(obj, "rotation_euler", {1: (0, 0.2, 0), 20: (1, -2, 7)})


def child_of(parent, **settings):
    return s.part("Child", parent=parent, **settings)


def in_nla(obj):
    animation = obj.animation_data
    animation.nla_tracks.new().strips.new("Strip", 3, animation.action)
    animation.action = None
    return obj


def with_fcurve_modifier(kind):
    obj = keyed()
    for curve in s.fcurves(obj):
        curve.modifiers.new(kind)
    return obj


def driven(obj, path="rotation_euler"):
    obj.driver_add(path, 2).driver.expression = "frame / 10"
    return obj


SCENES = {
    "stretched parent": lambda: child_of(s.part("Parent", scale=(1, 2, 3))),
    "mirrored parent": lambda: child_of(s.part("Parent", scale=(-1, 1, 1))),
    "parent inverse": lambda: child_of(s.part("Parent"), matrix_parent_inverse=Matrix.Rotation(1, 4, "X")),
    "bone parent": lambda: child_of(s.rig(scale=(1, 2, 1)), parent_type="BONE", parent_bone="Bone"),
    "vertex parent": lambda: child_of(s.part("Parent"), parent_type="VERTEX", parent_vertices=(3, 0, 0)),
    "three-vertex parent": lambda: child_of(s.part("Parent"), parent_type="VERTEX_3", parent_vertices=(0, 3, 6)),
    "curve parent": lambda: child_of(s.curve([(0, 0, 0), (3, 1, 0), (4, 4, 1)], location=(1, 0, 0))),
    "deltas": lambda: s.part(delta_location=(1, 2, 3), delta_rotation_euler=(1, 0, 2), delta_scale=(2, 1, -1)),
    "negative scale": lambda: s.part(scale=(-1, -2, 1)),
    "zero scale": lambda: s.part(scale=(1, 0, 1)),
    "empty": lambda: s.add("Empty", location=(1, 1, 1)),
    "collection instance": lambda: s.instance(s.part(), location=(0, 3, 0)),
    "child of": lambda: s.constrain(s.part(), "CHILD_OF", target=s.part("Target", scale=(1, 2, 3))),
    "keyed": keyed,
    "keyed quaternion": lambda: keyed(s.part(rotation_mode="QUATERNION", delta_rotation_quaternion=(0, 1, 1, 0))),
    "keyed axis-angle": lambda: keyed(s.part(rotation_mode="AXIS_ANGLE")),
    "keyed scale": lambda: s.key(s.part(), "scale", {1: (0, 0, 0), 20: (1, 2, 3)}),
    "one keyed channel": lambda: s.key(s.part(), "location", {1: 0, 20: 4}, 1),
    "keys at different times": lambda: s.key(
        s.key(s.part(), "location", {1: 0, 20: 4}, 0), "location", {5: 1, 12: 3}, 2
    ),
    "keyed under a stretched parent": lambda: keyed(child_of(s.part("Parent", scale=(1, 2, 3)))),
    "keyed delta": lambda: s.key(s.part(), "delta_location", {1: (0, 0, 0), 20: (1, 2, 3)}),
    "cycles": lambda: with_fcurve_modifier("CYCLES"),
    "noise": lambda: with_fcurve_modifier("NOISE"),
    "nla": lambda: in_nla(keyed()),
    "moving parent": lambda: child_of(keyed(s.part("Parent"))),
    "moving, stretched parent": lambda: child_of(keyed(s.part("Parent", scale=(1, 2, 3)))),
    "nla under a moving parent": lambda: in_nla(keyed(child_of(keyed(s.part("Parent"))))),
    "child of a moving target": lambda: s.constrain(s.part(), "CHILD_OF", target=keyed(s.part("Target"))),
}


@pytest.mark.parametrize("matrix", [TURN, MIRROR], ids=["turn", "mirror"])
@pytest.mark.parametrize("name", SCENES)
def test_one_object_moves_and_nothing_else(name, matrix):
    obj = SCENES[name]()
    before = s.snapshot(FRAMES)
    assert tri.transform(obj, matrix) == [obj]
    s.assert_mapped(before, matrix, [obj], 1e-4)


@pytest.mark.parametrize("matrix", [TURN, MIRROR], ids=["turn", "mirror"])
@pytest.mark.parametrize("name", SCENES)
def test_a_whole_scene_moves_once(name, matrix):
    SCENES[name]()
    before, objects = s.snapshot(FRAMES), list(bpy.context.scene.objects)
    tri.transform(objects, matrix)
    s.assert_mapped(before, matrix, objects, 1e-4)


@pytest.mark.parametrize("name", ["deltas", "keyed", "stretched parent", "child of"])
def test_any_affine_map_is_exact(name):
    obj = SCENES[name]()
    before = s.snapshot(FRAMES)
    tri.transform(obj, STRETCH)
    s.assert_mapped(before, STRETCH, [obj], 1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_random_hierarchies(seed):
    rng, objects = np.random.default_rng(seed), []
    for index in range(24 if seed % 5 == 0 else 7):
        obj = s.part(f"Part{index}", location=rng.normal(size=3), rotation_euler=rng.normal(size=3))
        obj.rotation_mode = rng.choice(MODES)
        obj.scale = rng.uniform(0.7, 1.4, 3) * rng.choice([1, 1, 1, -1], 3)
        obj.delta_location, obj.delta_rotation_euler = rng.normal(size=(2, 3))
        obj.parent = objects[rng.integers(index)] if index and rng.random() < 0.7 else None
        objects.append(obj)
    for obj in objects:
        if (seed % 3 == 0 or not obj.children) and rng.random() < 0.3:
            keyed(obj)
    chosen = [
        objects[index] for index in rng.permutation(len(objects))[: len(objects) * (3 if seed % 5 == 0 else 2) // 4]
    ]
    moved = {*chosen, *(child for obj in chosen for child in obj.children_recursive)}
    before = s.snapshot((1, 11))
    tri.reflect(
        chosen, PLANE, bake=seed % 4 == 3 and not any(obj.animation_data for obj in objects)
    ) if seed % 2 else tri.rotate(chosen, AXIS, 0.7)
    s.assert_mapped(before, MIRROR if seed % 2 else TURN, moved, 3e-4)


@pytest.mark.parametrize("mode", MODES)
def test_every_rotation_mode_is_kept(mode):
    obj = s.part()
    obj.rotation_mode = mode
    before = s.snapshot()
    tri.rotate(obj, AXIS, 0.7)
    s.assert_mapped(before, TURN, [obj])
    assert obj.rotation_mode == mode


def test_hidden_objects_move_and_stay_hidden():
    parent = s.part("Parent", hide_viewport=True)
    obj = child_of(parent, parent_type="VERTEX", hide_viewport=True)
    twin = child_of(s.part("Twin"), parent_type="VERTEX")
    tri.rotate(obj, AXIS, 0.7)
    assert obj.hide_viewport and parent.hide_viewport
    obj.hide_viewport = False
    assert_allclose(s.vertices(obj), s.apply(TURN, s.vertices(twin)), atol=1e-5)


def test_a_bystander_keeps_a_pose_that_is_not_keyed_yet():
    bystander, obj = keyed(), SCENES["moving parent"]()
    s.go(3)
    bystander.location = (9, 9, 9)
    tri.rotate(obj, AXIS, 0.7)
    assert_allclose(s.world(bystander)[:3, 3], 9)


@pytest.mark.parametrize("copy", [False, True])
@pytest.mark.parametrize("name", ["keyed", "keyed quaternion", "keyed axis-angle", "keys at different times", "noise"])
def test_a_pose_that_is_not_keyed_yet_moves_too(name, copy):
    obj = SCENES[name]()
    s.go(4)
    obj.location = 5, 6, 7
    before = s.vertices(obj)
    (moved,) = tri.transform(obj, TURN, copy)
    assert_allclose(s.vertices(moved), s.apply(TURN, before), atol=1e-4)
    assert not copy or np.allclose(s.vertices(obj), before)


def test_a_refused_move_keeps_a_pose_that_is_not_keyed_yet():
    obj, held = keyed(), s.modify(s.part("Held"), "MIRROR", mirror_object=s.add("Centre"))
    s.go(4)
    obj.location = 5, 6, 7
    before = s.vertices(obj)
    with pytest.raises(tri.Refusal):
        tri.transform([obj, held], TURN)
    assert_allclose(s.vertices(obj), before, atol=1e-6)


def test_only_the_copy_of_a_rigid_body_is_simulated(empty_scene):
    bpy.context.view_layer.objects.active = obj = s.part()
    bpy.ops.rigidbody.object_add()
    (copy,), (shadow,) = tri.reflect(obj, PLANE, copy=True), tri.project(obj, PLANE)
    assert set(empty_scene.rigidbody_world.collection.objects) == {obj, copy}
    assert set(empty_scene.objects) == {obj, copy, shadow}


def test_a_refused_copy_is_named_by_its_original():
    obj = s.modify(s.part(), "MIRROR", mirror_object=s.add("Centre"))
    with pytest.raises(tri.Refusal, match=r'^"Part" would'):
        tri.rotate(obj, AXIS, 0.7, copies=2)


@pytest.mark.parametrize(
    "call",
    [
        lambda obj: tri.project(obj, PLANE),
        lambda obj: tri.follow(obj, [(0, 0, 0), (1, 2, 3)], together=True),
        lambda obj: tri.add_camera("front", fit=obj),
        lambda obj: tri.draw(obj, "front"),
    ],
)
def test_a_vertex_that_is_no_number_is_named(call):
    obj = s.part()
    obj.data.vertices[2].co.x = np.nan
    with pytest.raises(tri.Refusal, match=r'"Part" has points .* NaN'):
        call(obj)


def test_a_rigged_character_and_a_hidden_cutter_are_copied_whole():
    rig = s.rig()
    s.key(rig.pose.bones[0], "location", {1: (0, 0, 0), 9: (0.3, 0.2, 0.1)})
    body = s.modify(child_of(rig), "ARMATURE", object=rig)
    body.vertex_groups.new(name="Bone").add([0, 1, 2, 3], 1, "REPLACE")
    s.modify(body, "BOOLEAN", object=s.box(parent=body, location=(1.2, 1.2, 1.2), hide_viewport=True))
    before = s.snapshot((5,), [body])[5][body]
    copy = next(obj for obj in tri.reflect(rig, PLANE, copy=True) if obj.modifiers)
    s.assert_same_points(s.vertices(copy), s.apply(MIRROR, before), 1e-4)


def test_euler_angles_stay_continuous():
    obj = s.part(rotation_euler=(0, 0, np.radians(170)))
    tri.rotate(obj, UP, np.radians(20))
    assert_allclose(np.degrees(obj.rotation_euler), (0, 0, 190), atol=1e-4)


@pytest.mark.parametrize("name", ["keyed", "keyed quaternion", "one keyed channel"])
def test_keys_stay_where_they_are_and_are_right_between_frames(name):
    obj = SCENES[name]()
    times = {key.co.x for curve in s.fcurves(obj) for key in curve.keyframe_points}
    before = s.snapshot((2.5, 13.25))
    tri.rotate(obj, AXIS, 0.7)
    s.assert_mapped(before, TURN, [obj], 1e-4)
    assert {key.co.x for curve in s.fcurves(obj) for key in curve.keyframe_points} == times


def test_resampling_is_announced():
    with pytest.warns(tri.Notice, match='"Part": resampled'):
        tri.rotate(SCENES["keys at different times"](), AXIS, 0.7)


def test_a_shared_action_is_copied():
    obj = keyed()
    other = obj.copy()
    bpy.context.scene.collection.objects.link(other)
    before = s.snapshot(FRAMES)
    tri.rotate(obj, AXIS, 0.7)
    s.assert_mapped(before, TURN, [obj], 1e-4)
    assert obj.data == other.data


def linked(tmp_path):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {s.part("Linked")})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Linked"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    return wanted.objects[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda _: s.part("Door", lock_location=(False, True, False)), '"Door".*Y location is locked'),
        (lambda _: s.modify(s.part("Door"), "MIRROR", mirror_object=s.add("Centre")), '"Door".*Mirror.*"Centre"'),
        (linked, '"Linked" is linked'),
    ],
)
def test_a_refusal_names_the_cause_and_changes_nothing(make, message, tmp_path):
    objects = [s.part("Free"), keyed(), in_nla(keyed()), make(tmp_path)]
    before, counts = s.snapshot(FRAMES), s.counts()
    with pytest.raises(ValueError, match=message + ".*Nothing was changed"):
        tri.rotate(objects, AXIS, 0.7)
    s.assert_mapped(before, TURN, [], 1e-6)
    assert s.counts() == counts


def test_constraints_drivers_and_locks_that_allow_the_move_are_no_obstacle():
    target = s.part("Target", location=(5, 0, 0), lock_rotation=(True, True, False))
    objects = [target, s.constrain(s.part(), "TRACK_TO", target=target), child_of(target)]
    driven(objects[2])
    before = s.snapshot(FRAMES)
    tri.rotate(objects[:2], UP, 1)
    s.assert_mapped(before, s.turn(np.zeros(3), (0, 0, 1), 1), objects)


@pytest.mark.parametrize(("offset", "size", "atol"), [(1e5, 1, 0.02), (0, 1e-4, 1e-10)])
def test_far_and_tiny_scenes(offset, size, atol):
    parent = s.part("Parent", location=(offset, offset, 0), scale=np.multiply((1, 2, 3), size))
    obj, point = child_of(parent), np.array([offset + size, offset, 0])
    before = s.snapshot()
    tri.rotate(obj, tri.Line(point, DIRECTION), 0.7)
    s.assert_mapped(before, s.turn(point, DIRECTION, 0.7), [obj], atol * 3)


@pytest.mark.parametrize("kind", ["cameras", "lights"])
@pytest.mark.parametrize("as_child", [False, True])
def test_mirrored_viewers_look_the_mirrored_way_with_a_proper_rotation(kind, as_child):
    data = bpy.data.cameras.new("Eye") if kind == "cameras" else bpy.data.lights.new("Eye", "SPOT")
    viewer = s.add("Eye", data, location=(1, 2, 3), rotation_euler=(1, 0.2, 0.3), parent=s.part() if as_child else None)
    child, before = child_of(viewer), s.world(viewer)
    shape = s.vertices(child)
    tri.reflect(viewer.parent or viewer, PLANE)
    assert_allclose(s.world(viewer)[:, 1:], (MIRROR @ before)[:, 1:], atol=1e-5)
    assert np.linalg.det(s.world(viewer)) > 0
    assert_allclose(s.vertices(child), s.apply(MIRROR, shape), atol=1e-5)


def test_copies_are_whole_hierarchies_with_their_links_remapped():
    parent = keyed(s.part("Parent"))
    centre = s.add("Centre", parent=parent, location=(0, 1, 0))
    child = s.modify(child_of(parent, parent_type="VERTEX", parent_vertices=(5, 0, 0)), "MIRROR", mirror_object=centre)
    before = s.snapshot((1, 11))
    made = tri.rotate(parent, AXIS, 0.7, copies=3, slide=0.5)
    s.assert_mapped(before, TURN, [])
    assert len(made) == 9
    for k, copy in enumerate([obj for obj in made if obj.modifiers], 1):
        assert copy.data == child.data
        assert copy.modifiers[0].mirror_object.parent == copy.parent != parent
        slide = 0.5 * k * np.divide(DIRECTION, 14**0.5)
        assert_allclose(
            s.vertices(copy), s.apply(s.turn(POINT, DIRECTION, 0.7 * k), before[11][child]) + slide, atol=1e-4
        )


def test_a_copy_joins_its_originals_collections_and_stays_hidden(empty_scene):
    shelf, root = bpy.data.collections.new("Shelf"), s.part("Root")
    empty_scene.collection.children.link(shelf)
    shelf.objects.link(child := child_of(root))
    bpy.context.view_layer.update()
    child.hide_set(True)
    top, below = tri.reflect(root, PLANE, copy=True)
    assert (top.users_collection, below.users_collection) == (root.users_collection, child.users_collection)
    assert below.hide_get() and not top.hide_get()


def test_node_inputs_are_remapped_in_copies():
    parent = s.add("Parent")
    source, user = s.part("Source", parent=parent), s.box("User", parent=parent)
    (info,) = s.nodes(user, "GeometryNodeObjectInfo")
    modifier, info.transform_space = user.modifiers[0], "RELATIVE"
    tree = modifier.node_group
    socket = tree.interface.new_socket("Source", socket_type="NodeSocketObject")
    tree.links.new(tree.nodes["Group Input"].outputs["Source"], info.inputs[0])
    tree.links.new(info.outputs["Geometry"], tree.nodes["Group Output"].inputs[0])
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, socket.identifier).value = source
    else:
        modifier[socket.identifier] = source
    copy = next(obj for obj in tri.reflect(parent, PLANE, copy=True) if obj.modifiers)
    assert_allclose(s.vertices(copy), s.apply(MIRROR, s.vertices(source)), atol=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        "deltas",
        "keyed",
        "mirrored parent",
        "moving parent",
        "keyed quaternion",
        "stretched parent",
        "moving, stretched parent",
    ],
)
def test_an_animated_turn_follows_the_true_arc(name):
    obj = SCENES[name]()
    still = "keyed" not in name and "moving" not in name
    before = s.snapshot((1, 5, 9, 14, 25, 30, *((7.3, 5.1, 24.9) if still else ())), [obj])
    tri.rotate(obj, AXIS, 5 * np.pi, frames=(5, 25), slide=2)
    for frame, shapes in before.items():
        share = np.clip((frame - 5) / 20, 0, 1)
        expected = s.turn(POINT, DIRECTION, 5 * np.pi * share)
        expected[:3, 3] += 2 * share * np.divide(DIRECTION, 14**0.5)
        s.assert_mapped({frame: shapes}, expected, [obj], 1e-4 if frame % 1 == 0 else 2e-2)


def test_a_turn_about_the_objects_own_axis_needs_two_keys():
    obj = s.box()
    tri.rotate(obj, UP, 4 * np.pi, frames=(1, 25))
    assert {len(curve.keyframe_points) for curve in s.fcurves(obj)} == {2}
    s.go(25)
    assert obj.rotation_euler.z == pytest.approx(4 * np.pi)


def test_easing():
    obj = s.box()
    tri.rotate(obj, UP, 2, frames=(0, 20), easing="in")
    s.go(10)
    assert obj.rotation_euler.z == pytest.approx(0.5)


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_align_lays_points_on_points(count):
    obj = s.part()
    source = s.vertices(obj)[:count]
    tri.align(obj, source, s.apply(TURN, source))
    assert_allclose(s.vertices(obj)[:count], s.apply(TURN, source), atol=1e-5)


def test_align_face_to_face():
    obj, top = s.box(), [(0, 0, 1), (1, 0, 1), (0, 1, 1)]
    tri.align(obj, top, top, flip=True)
    assert s.vertices(obj)[:, 2].min() == pytest.approx(1)


@pytest.mark.parametrize("applied", [False, True])
def test_the_hinge_is_found_from_two_poses(applied):
    a, b = s.part("Shut", scale=(1, 2, 3)), s.part("Open", scale=(1, 2, 3))
    b.matrix_world = Matrix((TURN @ s.world(a)).tolist())
    if applied:
        b.data.transform(b.matrix_world)
        b.matrix_world = Matrix()
    motion = tri.motion_between(a, b)
    assert (motion.kind, motion.angle) == ("rotation", pytest.approx(0.7, abs=1e-5))
    assert motion.axis.distance(POINT) < 1e-4


def test_the_origin_goes_on_the_hinge_and_nothing_is_seen_to_move():
    obj = s.part(scale=(1, 2, 1))
    child_of(obj)
    s.add("Twin", obj.data)
    before = s.snapshot()
    tri.set_origin(obj, AXIS)
    s.assert_mapped(before, TURN, [])
    assert np.linalg.norm(np.cross(s.world(obj)[:3, 3] - POINT, DIRECTION)) < 1e-5


@pytest.mark.parametrize("make", [awkward.title, awkward.instanced, awkward.twisted])
def test_the_origin_of_text_an_instance_and_a_twisted_mesh_moves(make):
    (obj,) = make()
    if obj.type == "FONT":
        obj.data.size = 2
    before = judge.film([1, 7])
    with warnings.catch_warnings(action="ignore", category=tri.Notice):
        tri.set_origin(obj, tri.Line((5, 6, 0), (0, 0, 1)))
    assert judge.worst(before, np.eye(4)) < 1e-5
    assert_allclose(s.world(obj)[:2, 3], (5, 6), atol=1e-5)


@pytest.mark.parametrize("bake", [False, True])
def test_a_rig_whose_bones_copy_each_other_in_the_world_is_mirrored(bake):
    rig = next(obj for obj in awkward.character() if obj.pose)
    first, *_, last = rig.pose.bones
    s.constrain(last, "COPY_ROTATION", target=rig, subtarget=first.name)
    s.constrain(last, "COPY_SCALE", target=rig, subtarget=first.name)
    before = judge.film([1, 7])
    with warnings.catch_warnings(action="ignore", category=tri.Notice):
        warnings.simplefilter("error", tri.Inexact)
        tri.reflect(rig, tri.Plane(POINT, DIRECTION), bake=bake)
    assert judge.worst(before, s.mirror(POINT, DIRECTION)) < 1e-5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda obj: tri.rotate([], AXIS, 1), "selection is empty"),
        (lambda obj: tri.rotate("Part", AXIS, 1), "must be Blender objects"),
        (lambda obj: tri.rotate(obj, AXIS, float("nan")), "angle must be finite"),
        (lambda obj: tri.rotate(obj, AXIS, 1, copies=100_001), "too many"),
        (lambda obj: tri.rotate(obj, AXIS, 1, frames=(9, 2)), "reversed"),
        (lambda obj: tri.rotate(obj, AXIS, 1, copies=2, frames=(1, 9), easing="bouncy"), "easing must be one of"),
        (lambda obj: tri.transform(obj, np.diag([1, 1, 0, 1])), "flattens"),
        (lambda obj: tri.motion_between(obj, s.add("Big", scale=(2, 2, 2))), '"Part" to "Big".*not rigid'),
    ],
)
def test_bad_input(call, message):
    obj = s.part()
    before = s.snapshot()
    with pytest.raises(ValueError, match=message):
        call(obj)
    s.assert_mapped(before, TURN, [])
    assert not bpy.data.actions and len(bpy.data.meshes) == 1
