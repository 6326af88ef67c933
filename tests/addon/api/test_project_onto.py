"""What is projected onto a surface is where Blender's ray caster says that the rays land."""

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree
from numpy.testing import assert_allclose

import trihedron as tri
from support import places
from support import scenes as s

pytestmark = pytest.mark.usefixtures("empty_scene")
DOWN = np.array([0, 0, -1.0])


def triangles(objects):
    """(t, 3, 3) in the world, as Blender shows them."""
    found = []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        obj = instance.object
        if (instance.parent or obj).original in objects and obj.type == "MESH":
            points = s.apply(np.array(instance.matrix_world), np.reshape([v.co for v in obj.data.vertices], (-1, 3)))
            found.append(points[np.reshape([t.vertices for t in obj.data.loop_triangles], (-1, 3)).astype(int)])
    return np.concatenate(found)


def caster(objects):
    corners = triangles(objects).reshape(-1, 3)
    return BVHTree.FromPolygons(corners.tolist(), np.arange(len(corners)).reshape(-1, 3).tolist())


def area(objects):
    a, b, c = triangles(objects).transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def agreement(made, sources, surface, origins, directions, size):
    """The share of rays that meet the result just once, at their first hit, or miss it if they miss the sources."""
    result, stencil, target = caster(made), sources and caster(sources), caster(surface)
    right = covered = 0
    for origin, way in zip(*np.broadcast_arrays(origins, directions), strict=True):
        way = way / np.linalg.norm(way)
        found, first = result.ray_cast(origin, way)[3], target.ray_cast(origin, way)[3]
        if first is None or (stencil and stencil.ray_cast(origin, way)[3] is None):
            right += found is None
        elif found is not None and abs(found - first) < 1e-4 * size:
            covered += 1
            right += result.ray_cast(origin + way * (found + 1e-3 * size), way)[3] is None
    assert covered > 50
    return right / len(np.broadcast_arrays(origins, directions)[0])


def card(half=0.5, height=3, **settings):
    bpy.ops.mesh.primitive_plane_add(size=2 * half, location=(0, 0, height), **settings)
    return bpy.context.object


def ball(**settings):
    bpy.ops.mesh.primitive_uv_sphere_add(**settings)
    bpy.ops.object.shade_smooth()
    return bpy.context.object


def head(**settings):
    bpy.ops.mesh.primitive_monkey_add(**settings)
    return bpy.context.object


def picture(folder, size=(400, 300)):
    image = bpy.data.images.new("Photo", *size)
    image.save(filepath=str(folder / "photo.png"))
    bpy.data.images.remove(image)
    return folder / "photo.png"


def uvs(obj):
    points = s.vertices(obj)[[loop.vertex_index for loop in obj.data.loops]]
    return points, np.array([each.vector for each in obj.data.uv_layers[0].uv])


def test_every_point_lies_on_the_front_with_the_uvs_and_materials_of_the_source():
    target, source = ball(rotation=(0.3, 0.2, 0)), card()
    source.data.materials.append(bpy.data.materials.new("Logo"))
    (decal,) = tri.project_onto(source, target)
    tree, corners = caster([target]), triangles([decal])
    assert max(tree.find_nearest(point)[3] for point in corners.mean(axis=1)) < 2e-6
    shadows = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    assert shadows.min() > -1e-9 and shadows.sum() == pytest.approx(1, abs=1e-6)
    points, found = uvs(decal)
    assert points[:, 2].min() > 0.6 and decal.parent == target and decal.data.materials[0].name == "Logo"
    assert_allclose(found, points[:, :2] + 0.5, atol=1e-6)
    # One disc, with no seam in it.
    assert len(decal.data.vertices) - len(decal.data.edges) + len(decal.data.polygons) == 1
    assert not decal.data.validate()


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1), (1, 1, -1)])
def test_it_is_shaded_and_lifted_by_the_normals_of_the_surface(scale):
    target = ball()
    target.scale = scale
    (decal,) = tri.project_onto(card(), target, lift=0.1)
    tree, points = caster([target]), uvs(decal)[0]
    assert_allclose([tree.find_nearest(point)[3] for point in points], 0.1, atol=2e-3)
    normals = np.array([each.vector for each in decal.data.corner_normals]) * scale
    assert_allclose(normals, points / np.linalg.norm(points, axis=1)[:, None], atol=0.02)
    assert all(face.normal.z * scale[2] > 0 for face in decal.data.polygons if face.area > 1e-8)


@pytest.mark.parametrize("eye", [None, (0.5, -1, 9), (0, 0, 2.5)])
def test_a_solid_lands_once_on_modifiers_and_instances_that_hide_and_cross_each_other(eye):
    source, target, floor = head(location=(0, 0, 4), rotation=(-1, 0, 0.3)), head(rotation=(-1.2, 0.3, 0)), card(9, 0)
    if eye == (0, 0, 2.5):
        source.location, source.scale = (0.1, 0.2, 1.9), (0.5, 0.5, 0.5)
    s.modify(target, "SUBSURF", levels=1)
    surface = [target, floor, s.instance(s.box(half=(0.2, 3, 0.2)), location=(0.5, 0, 0.7))]
    made = tri.project_onto(source, surface, DOWN if eye is None else None, eye)
    aims = np.random.default_rng(0).uniform(-2, 2, (2000, 3)) * (1, 1, 0)
    origins, ways = (aims - 9 * DOWN, DOWN) if eye is None else (np.array(eye, float), aims - eye)
    assert agreement(made, [source], surface, origins, ways, 3) >= 0.999
    assert {obj.parent for obj in made} == set(surface)


def test_rays_from_an_eye_go_all_round():
    room = s.box(half=(3, 4, 5))
    made = tri.project_onto(ball(segments=8, ring_count=5), room, eye=(0.1, 0, 0))
    assert area(made) == pytest.approx(8 * (12 + 15 + 20), rel=1e-5)


def test_nothing_creeps_round_an_edge_to_a_face_that_is_hidden():
    (decal,) = tri.project_onto(card(2), s.box(), eye=(0.1, 0.2, 20), lift=0.1)
    assert_allclose(np.abs(s.vertices(decal)).max(axis=0), (1, 1, 1.1), atol=1e-6)
    assert_allclose(s.vertices(decal)[:, 2], 1.1, atol=1e-6)


def test_faces_that_lie_on_each_other_are_covered_once():
    floors = [card(1, 0), card(1, 0, rotation=(0, 0, 0.5))]
    assert area(tri.project_onto(card(), floors)) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("ends", [[(-3, 0, 0), (3, 0, 0)], [(-3, -2.9, 0), (3, 3.1, 0)]])
def test_a_wire_becomes_one_line_over_the_top(ends):
    target = ball()
    (line,) = tri.project_onto(s.curve(ends, "POLY"), target)
    tree, segments = caster([target]), s.vertices(line)[[edge.vertices[:] for edge in line.data.edges]]
    assert max(tree.find_nearest(point)[3] for point in segments.mean(axis=1)) < 2e-6
    assert np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum() == pytest.approx(np.pi, rel=0.02)
    assert segments[..., 2].min() > -1e-6 and len(line.data.vertices) == len(segments) + 1


def test_it_bends_with_a_surface_that_was_already_posed():
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=30, y_subdivisions=30)
    skin, rig = bpy.context.object, s.rig()
    s.edit(rig)
    rig.data.edit_bones.new("Other").tail = (0, 1, 0)
    bpy.ops.object.mode_set(mode="OBJECT")
    bones = rig.pose.bones[:]
    groups = [skin.vertex_groups.new(name=bone.name) for bone in bones]
    for vertex in skin.data.vertices:
        for group, weight in zip(groups, (1 - vertex.co.x, 1 + vertex.co.x), strict=True):
            group.add([vertex.index], weight / 2, "REPLACE")
    s.modify(skin, "ARMATURE", object=rig)
    bones[1].rotation_mode, bones[1].rotation_euler = "XYZ", (0.3, 0.2, 0.1)
    (decal,) = tri.project_onto(card(0.3), skin)
    assert_allclose(np.abs(s.vertices(decal)[:, :2]).max(axis=0), 0.3, atol=1e-5)
    for angle, gap in ((0.3, 1e-5), (-0.6, 2e-3)):
        bones[1].rotation_euler.x = angle
        tree = caster([skin])
        assert max(tree.find_nearest(point)[3] for point in s.vertices(decal)) < gap


def test_a_second_decal_lands_on_the_surface_and_not_on_the_first():
    target, source = ball(), card()
    tri.project_onto(source, target, lift=0.01)
    assert [obj.parent for obj in tri.project_onto(source, target)] == [target]


def test_a_surface_that_is_scaled_flat_is_no_parent():
    floor = card(2, 0)
    floor.scale.z = 0
    with pytest.warns(tri.Notice, match="scale of zero"):
        assert area(tri.project_onto(card(), floor)) == pytest.approx(1)


def test_project_names_project_onto_for_a_plane_that_is_not_flat(recwarn):
    source = card()
    tri.project(source, card(2, 0, rotation=(0.3, 0, 0)))
    assert not recwarn
    with pytest.warns(tri.Notice, match='"Sphere".*project_onto'):
        tri.project(source, ball())


def test_a_picture_is_within_half_a_pixel_on_a_floor_that_runs_behind_the_eye(tmp_path):
    surface = [card(50, 0), head(location=(0, 0, 1))]
    view = tri.View.perspective((1, -6, 2), (0, 0, 1), size=(400, 300))
    made = tri.project_image(picture(tmp_path), surface, view)
    for obj in made:
        points, found = uvs(obj)
        corners = np.array([each.loops for each in obj.data.loop_triangles])
        for weights in ([1 / 3] * 3, (0.5, 0.5, 0), (0, 0.5, 0.5), (0.5, 0, 0.5)):
            pixels = (weights @ found[corners]) * (400, -300) + (-0.5, 299.5)
            assert np.linalg.norm(view.project(weights @ points[corners]) - pixels, axis=1).max() < 0.5
        assert found.min() > -1e-6 and found.max() < 1 + 1e-6
    rays = view.ray(np.random.default_rng(0).uniform(0, (399, 299), (2000, 2)))
    assert agreement(made, None, surface, *rays, 50) >= 0.999


def test_a_picture_survives_gltf(tmp_path):
    (decal,) = tri.project_image(picture(tmp_path, (64, 64)), s.box(), "front")
    assert area([decal]) == pytest.approx(4)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "box.glb"))
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.images])
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "box.glb"))
    points, found = uvs(bpy.data.objects["photo on Box"])
    assert_allclose(found, points[:, ::2] / 2 + 0.5, atol=1e-5)
    assert [image.size[:] for image in bpy.data.images] == [(64, 64)]


def test_bad_input_is_named_and_changes_nothing(tmp_path):
    target, source, wire = ball(), card(), s.curve([(0, 0, 0), (1, 0, 0)], "POLY")
    (tmp_path / "notes.png").write_text("no picture")
    photo, away = picture(tmp_path), tri.View.perspective((0, 0, 5), (0, 1, 9))
    before = s.counts(), len(bpy.data.images), len(bpy.data.materials)
    for message, work in {
        'through "Plane" miss the surface "Sphere"': lambda: tri.project_onto(
            source, target, (1, 0, -0.1), color=(0, 0, 0)
        ),
        "see only edges": lambda: tri.project_onto(source, target, (1, 0, 0)),
        '"Curve" has no faces': lambda: tri.project_onto(source, wire),
        "on itself": lambda: tri.project_onto(target, target),
        "not both": lambda: tri.project_onto(source, target, DOWN, (0, 0, 9)),
        "notes.png": lambda: tri.project_image(tmp_path / "notes.png", target, "top"),
        "doesn't exist": lambda: tri.project_image(tmp_path / "none.png", target, "top"),
        'sees nothing of "Sphere"': lambda: tri.project_image(photo, target, away),
    }.items():
        with pytest.raises(tri.Refusal, match=message):
            work()
        assert (s.counts(), len(bpy.data.images), len(bpy.data.materials)) == before


@pytest.mark.parametrize("name", places.shared_names("models/*.glb", "models/*.obj", "models/*.stl", "models/*.STL"))
@pytest.mark.parametrize("is_parallel", [True, False])
def test_ten_thousand_rays_agree_on_real_models(name, is_parallel):
    surface = [obj for obj in s.load(name) if obj.type == "MESH"]
    points = triangles(surface).reshape(-1, 3)
    centre, size = (points.min(axis=0) + points.max(axis=0)) / 2, np.linalg.norm(np.ptp(points, axis=0))
    bpy.ops.mesh.primitive_torus_add(major_radius=0.22 * size, minor_radius=0.14 * size, rotation=(0.9, 0.2, 0.6))
    ring = bpy.context.object
    back = np.array(ring.rotation_euler.to_matrix())[:, 2]
    ring.location, eye = centre + 0.3 * size * back, centre + 1.5 * size * back
    made = tri.project_onto(ring, surface, eye=None if is_parallel else eye)
    aims = np.random.default_rng(1).uniform(points.min(axis=0), points.max(axis=0), (10_000, 3))
    origins, ways = (aims + 2 * size * back, -back) if is_parallel else (eye, aims - eye)
    assert agreement(made, [ring], surface, origins, ways, size) >= 0.999
