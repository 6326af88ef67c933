"""Hinges, arrays, mirrors and shadows, judged by what Blender shows as the scene is played and edited."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import judge, rigs
from support import scenes as s
from support.commands import run
from support.places import shared_names
from support.survey import AXIS, DIRECTION, MIRROR, PLANE, POINT, TURN

pytestmark = pytest.mark.usefixtures("empty_scene")
FRAMES = (1, 4, 9)
GROUND = tri.Plane((0, 0, -1), (0, 0, 1))


def moving(name="Part", **settings):
    return s.key(s.part(name, **settings), "location", {1: (1, 2, 0.5), 9: (2, 0, 1.5)})


def set_angle(handle, angle):
    handle["angle"] = angle
    handle.update_tag()


def about(handle, angle):
    world = s.world(handle)
    return s.turn(world[:3, 3], world[:3, 2], angle)


def in_plane_of(handle):
    world = s.world(handle)
    return s.mirror(world[:3, 3], np.cross(world[:3, 0], world[:3, 1]))


def cast(points, plane, light, parallel):
    ground, lamp = s.world(plane), s.world(light)
    rays = np.broadcast_to(lamp[:3, 2], points.shape) if parallel else points - lamp[:3, 3]
    return points + rays * (((ground[:3, 3] - points) @ ground[:3, 2]) / (rays @ ground[:3, 2]))[:, None]


def test_a_hinge_turns_keyed_and_stretched_objects_and_keeps_to_its_limits():
    door = moving(parent=s.add("Wall", scale=(1, 2, 3)))
    before = judge.film(FRAMES)
    tri.rotate(door, AXIS, 0.7, live=True, limits=(-0.2, 1))
    assert judge.worst(before, TURN) < 1e-5
    set_angle(tri.handle_of(door), 3)
    assert judge.worst(before, s.turn(POINT, DIRECTION, 1)) < 1e-5
    drivers = [curve.driver for obj in bpy.data.objects if obj.animation_data for curve in obj.animation_data.drivers]
    assert drivers and all(driver.is_simple_expression for driver in drivers)


def test_a_handle_of_ones_own_may_move_and_be_scaled():
    door, handle = s.part(), moving("Handle", scale=(2, 1, 0.5))
    before = s.vertices(door)
    tri.rotate(door, handle, 0.7, live=True, slide=0.25)
    assert tri.handle_of(door) == handle
    for frame in FRAMES:
        s.go(frame)
        slide = 0.5 * s.world(handle)[:3, 2]
        assert_allclose(s.vertices(door), s.apply(about(handle, 0.7), before) + slide, atol=2e-5)


@pytest.mark.parametrize("elbow_first", [True, False])
@pytest.mark.parametrize("parented", [True, False])
def test_hinges_chain(elbow_first, parented):
    upper = s.box("Upper", centre=(1, 0, 0))
    fore = s.box("Fore", centre=(3, 0, 0), parent=upper if parented else None)
    before, handles = s.vertices(fore), {}
    joints = {
        "elbow": ([fore], tri.Line((2, 0, 0), (0, 1, 0))),
        "shoulder": ([upper, fore], tri.Line((0, 0, 0), (0, 0, 1))),
    }
    for name in list(joints)[:: 1 if elbow_first else -1]:
        handles[name] = tri.handle_of(tri.rotate(*joints[name], 0, live=True)[0])
    set_angle(handles["elbow"], 0.5)
    set_angle(handles["shoulder"], 1.1)
    expected = s.apply(s.turn(np.zeros(3), (0, 0, 1), 1.1) @ s.turn(np.array([2.0, 0, 0]), (0, 1, 0), 0.5), before)
    assert_allclose(s.vertices(fore), expected, atol=2e-5)
    tri.freeze(handles["elbow"])
    tri.freeze(handles["shoulder"])
    assert_allclose(s.vertices(fore), expected, atol=2e-5)
    assert len(bpy.data.objects) == 2


def test_an_array_changes_its_count_and_angle():
    part = s.part(scale=(1, -2, 1))
    (array,) = tri.rotate(part, AXIS, 0.7, copies=2, live=True)
    handle = tri.handle_of(array)
    handle["copies"] = 4
    set_angle(handle, 0.3)
    expected = [s.apply(s.turn(POINT, DIRECTION, 0.3 * k), s.vertices(part)) for k in range(1, 5)]
    s.assert_same_points(judge.shown()[array.name], np.concatenate(expected))


def test_a_mirror_follows_bones_shape_keys_edits_and_its_plane():
    rig, plane = rigs.arm(location=(1, 0, 0)), moving("Plane")
    skin = bpy.data.objects["Skin"]
    s.key(rigs.shape_key(skin), "value", {1: 0, 9: 1})
    tri.reflect(rig, plane, copy=True, live=True)
    skin.data.shape_keys.key_blocks[0].data[0].co.x += 0.3
    for frame in FRAMES:
        s.go(frame)
        shown = judge.shown()
        for name in ("Rig", "Skin"):
            assert judge.gap(shown[f"{name} Mirror"], s.apply(in_plane_of(plane), shown[name])) < 2e-5


@pytest.mark.parametrize("kind", ["square", "SUN", "POINT"])
def test_a_shadow_follows_its_source_lamp_and_plane(kind):
    rigs.arm()
    plane = s.key(s.add("Plane", rotation_euler=(0.1, 0.2, 0)), "location", {1: (0, 0, -1), 9: (1, 0, -2)})
    lamp = s.add("Lamp", bpy.data.lights.new("Lamp", "SUN" if kind == "SUN" else "POINT"))
    s.key(s.key(lamp, "location", {1: (0, 0, 9), 9: (3, 1, 7)}), "rotation_euler", {1: (0, 0, 0), 9: (0.4, 0.3, 0)})
    (shadow,) = tri.project(bpy.data.objects["Skin"], plane, eye=None if kind == "square" else lamp, live=True)
    for frame in FRAMES:
        s.go(frame)
        expected = cast(judge.shown()["Skin"], plane, plane if kind == "square" else lamp, kind != "POINT")
        assert_allclose(s.vertices(shadow), expected, atol=2e-5)


def test_a_shadow_is_clipped_like_the_one_shot_form():
    tower = s.box(half=(1, 1, 3), centre=(3, 0, 3))
    (live,), (once,) = (tri.project(tower, GROUND, eye=(0, 0, 4), live=each) for each in (True, False))
    found, expected = s.vertices(live), s.vertices(once)
    assert_allclose(
        [found.min(axis=0), found.max(axis=0)], [expected.min(axis=0), expected.max(axis=0)], rtol=1e-3, atol=1e-4
    )


MAKERS = {
    "hinge": lambda objects: tri.rotate(objects, AXIS, 0.7, frames=(1, 9), live=True),
    "array": lambda objects: tri.rotate(objects, AXIS, 0.7, copies=2, live=True),
    "mirror": lambda objects: tri.reflect(objects, PLANE, copy=True, live=True),
    "shadow": lambda objects: tri.project(objects, GROUND, eye=(1, 2, 12), color=(0, 0, 0), live=True),
}


@pytest.fixture(params=MAKERS)
def make(request):
    objects = [moving(), rigs.arm()]
    bpy.context.scene.frame_end = 9
    judge.film(FRAMES)
    return lambda: MAKERS[request.param](objects)


def test_release_leaves_the_file_as_it_was(make):
    before = judge.stored()
    tri.release(make())
    assert judge.changes(before) == []


def test_freeze_leaves_plain_data_that_survives_gltf(make, tmp_path):
    made = make()
    before = judge.film(FRAMES)
    tri.freeze(made)
    assert judge.worst(before, np.eye(4)) < 1e-5
    assert not bpy.data.node_groups and not bpy.data.collections
    assert not any(obj.constraints or "trihedron_rig" in obj for obj in bpy.data.objects)


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_a_job_freezes_its_exports(make, tmp_path, suffix):
    def meshes():
        film = judge.film(FRAMES)
        return [
            np.concatenate([points for name, points in film[frame].items() if bpy.data.objects[name].type == "MESH"])
            for frame in FRAMES
        ]

    make()
    before = meshes()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    assert run(tmp_path, f'input = "in.blend"\n[[output]]\nfile = "out.{suffix}"').code == 0
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if suffix == "glb":
        bpy.ops.import_scene.gltf(filepath=str(tmp_path / "out.glb"), disable_bone_shape=True)
    else:
        bpy.ops.import_scene.fbx(filepath=str(tmp_path / "out.fbx"), anim_offset=0)
    assert max(map(judge.gap, meshes(), before)) < 1e-3


@pytest.mark.parametrize("verb", ["rotate", "reflect", "bake", "stretch"])
def test_other_verbs_move_a_rig_whole(make, verb):
    made = make()
    before, stretch = judge.film(FRAMES), np.diag([2.0, 2, 2, 1])
    everything = [*made, bpy.data.objects["Part"], bpy.data.objects["Rig"]]
    matrix = {"rotate": TURN, "stretch": stretch}.get(verb, MIRROR)
    tri.transform(everything, matrix, bake=verb == "bake")
    assert judge.worst(before, matrix) < 1e-5


def test_a_rig_survives_renaming_saving_and_appending(make, tmp_path):
    make()
    for obj in list(bpy.data.objects):
        obj.name += " renamed"
    before, path = judge.film(FRAMES), str(tmp_path / "rig.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(path) as (theirs, ours):
        ours.objects = theirs.objects
    for obj in ours.objects:
        bpy.context.scene.collection.objects.link(obj)
    assert judge.worst(before, np.eye(4)) < 1e-6
    tri.release(ours.objects)
    assert len(bpy.data.objects) == 3


def test_a_duplicated_rig_is_a_rig_of_its_own(make):
    make()
    originals = set(bpy.data.objects)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    tri.release([obj for obj in bpy.data.objects if obj not in originals])
    assert len(bpy.data.objects) == len(originals) + 3 and originals <= set(bpy.data.objects)


def test_keying_the_hinge_of_a_copy_leaves_the_original_alone():
    frame = s.part("Frame")
    door = s.part("Door", parent=frame)
    tri.rotate(door, AXIS, 1, frames=(1, 9), live=True)
    before, originals = judge.film(FRAMES), set(bpy.data.objects)
    tri.rotate(frame, AXIS, 2, copies=1)
    (handle,) = [obj for obj in bpy.data.objects if obj not in originals and "angle" in obj]
    set_angle(handle, -2)
    handle.keyframe_insert('["angle"]', frame=4)
    assert judge.worst(before, np.eye(4)) < 1e-6


def test_a_handle_that_depends_on_its_result_is_refused():
    door = s.part("Door")
    with pytest.raises(ValueError, match='"Pin" depends on "Door"'):
        tri.rotate(door, s.add("Pin", parent=door), 1, live=True)
    plane = s.add("Plane")
    (plane.parent, *_) = tri.reflect(door, plane, live=True)
    with pytest.raises(ValueError, match='"Plane" depends on "Door Mirror"'):
        tri.reflect(s.part(), plane, live=True)


@pytest.mark.parametrize("deleted", ["handle", "source"])
def test_a_broken_rig_is_reported_and_can_be_released(deleted):
    (image,) = tri.reflect(part := s.part(), PLANE, live=True)
    bpy.data.objects.remove(tri.handle_of(image) if deleted == "handle" else part)
    with pytest.raises(ValueError, match=f"The {deleted} of .* has been deleted"):
        tri.freeze(image)
    tri.release(image)
    assert len(bpy.data.objects) == (deleted == "handle")


@pytest.mark.parametrize("name", shared_names("scenes/*.blend", "models/car.glb"))
def test_mirrors_of_real_scenes(name):
    images = tri.reflect(s.open_shared(name), PLANE, live=True)
    for shown in judge.film((1, 13)).values():
        for image in images:
            source = image.constraints["Source"].target
            if source.rigid_body and source.parent:
                # Blender evaluates what copies the simulated child of a rigid body before or after it, by chance.
                continue
            if source.name in shown and not source.particle_systems and source.instance_type in ("NONE", "COLLECTION"):
                size = max(np.abs(shown[source.name]).max(), 1)
                assert judge.gap(shown[image.name], s.apply(MIRROR, shown[source.name])) < 2e-5 * size, source.name


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="free normals came with Blender 4.5")
def test_a_shadow_is_shaded_flat_whatever_its_sources_normals():
    source = s.part()
    source.data.attributes.new("custom_normal", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", s.CORNERS.ravel())
    (shadow,) = tri.project(source, GROUND, live=True)
    mesh = shadow.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    assert_allclose([abs(each.vector.z) for each in mesh.corner_normals], 1, atol=1e-5)
