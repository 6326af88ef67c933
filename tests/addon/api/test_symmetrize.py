"""Symmetrize, and copies in Edit Mode, judged by trimesh, by BMesh and by Blender's own Mirror modifier."""

import warnings

import bpy
import bmesh
import numpy as np
import pytest
from mathutils import Matrix, Vector
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

import trihedron as tri
from support import judge, rigs
from support import scenes as s
from support.places import shared, shared_names
from trihedron.addon.api.model_files import open_model

pytestmark = pytest.mark.usefixtures("empty_scene")
X = tri.Plane((0, 0, 0), (1, 0, 0))
FLIP = np.array([-1, 1, 1])


def primitive(kind, **settings):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**settings)
    return bpy.context.object


def halved(obj):
    editable = bmesh.new()
    editable.from_mesh(obj.data)
    bmesh.ops.delete(editable, geom=[each for each in editable.verts if each.co.x < -1e-6])
    editable.to_mesh(obj.data)
    return obj


def posed(obj, seed):
    random = np.random.default_rng(seed)
    obj.location, obj.rotation_mode = random.normal(size=3), "XYZ"
    obj.rotation_euler = random.uniform(-3, 3, 3)
    bpy.context.view_layer.update()
    return obj


def solid(obj):
    """The world volume of a mesh that must be valid, closed and manifold."""
    assert not obj.data.copy().validate()
    editable = bmesh.new()
    editable.from_mesh(obj.data)
    assert all(edge.is_contiguous for edge in editable.edges) and all(each.is_manifold for each in editable.verts)
    return editable.calc_volume(signed=True) * abs(np.linalg.det(s.world(obj)))


def triangles(obj):
    return s.apply(s.world(obj), [each.co for each in obj.data.vertices]), [
        each.vertices[:] for each in obj.data.loop_triangles
    ]


def volume_above(points, faces, plane, trimesh):
    """Measured from a point on the plane, the missing lid adds nothing."""
    points, faces, _ = trimesh.intersections.slice_faces_plane(points, np.array(faces), plane.normal, plane.point)
    return np.linalg.det(points[faces] - plane.point).sum() / 6


def assert_symmetric(points, plane, atol=2e-5):
    s.assert_same_points(s.apply(s.mirror(plane.point, plane.normal), points), points, atol)


@pytest.mark.parametrize("name", shared_names("models/*", "parts/*.STL"))
def test_real_models_at_random_poses_stay_closed_with_twice_the_kept_volume(name):
    trimesh = pytest.importorskip("trimesh")
    if name.endswith(".STEP"):
        pytest.importorskip("cascadio")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        open_model(shared(name))
        meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH"]
        tri.rotate(list(bpy.context.scene.objects), tri.Line((0, 0, 0), np.random.default_rng(1).normal(size=3)), 1.1)
        before = [triangles(obj) for obj in meshes]
        everything = np.concatenate([points for points, _ in before])
        plane = tri.Plane(everything.mean(axis=0), np.random.default_rng(len(name)).normal(size=3))
        tri.symmetrize(meshes, plane)
    size = np.ptp(everything, axis=0).max()
    for obj, (points, faces) in zip(meshes, before, strict=True):
        assert not obj.data.copy().validate()
        if len(obj.data.vertices):
            assert_symmetric(triangles(obj)[0], plane, 2e-5 * size)
            if trimesh.Trimesh(points, faces, process=False).is_watertight:
                after = trimesh.Trimesh(*triangles(obj), process=False)
                assert after.is_watertight
                assert after.volume == pytest.approx(2 * volume_above(points, faces, plane, trimesh), rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_bumpy_ring_stays_manifold_and_gets_no_slivers(seed):
    ring, random = primitive("torus", major_segments=96, minor_segments=32), np.random.default_rng(seed)
    for vertex in ring.data.vertices:
        vertex.co += vertex.normal * random.normal(0, 0.004)
    # A plane that grazes the bumps meets saddles and ridges.
    plane = tri.Plane((0, 0, 0.245), (0, 0, -1)) if seed % 2 else tri.Plane((0.1, 0, 0), random.normal(size=3))
    tri.symmetrize(ring, plane)
    assert solid(ring) > 0
    points = s.vertices(ring)
    assert all(len(face.vertices) == 4 for face in ring.data.polygons if abs(plane.distance(face.center)) > 0.1)
    heights = np.abs(plane.distance(points))
    assert ((heights > 1e-6) & (heights < 1e-3)).sum() <= 20 * (seed % 2)


@pytest.mark.parametrize("height", [0, 0.5, 1, 1.5])
@pytest.mark.parametrize("up", [1, -1])
def test_concave_faces_are_cut_into_their_pieces_even_at_their_own_corners(height, up):
    outline = [(0, -1), (5, -1), (5, 2), (4, 2), (3.5, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)]
    count = len(outline)
    walls = [(i, (i + 1) % count, (i + 1) % count + count, i + count) for i in range(count)]
    lids = [range(count)[::-1], range(count, 2 * count)]
    comb = s.mesh("Comb", [(x, y, z) for z in (0, 1) for x, y in outline], [*walls, *map(list, lids)])
    tri.symmetrize(comb, tri.Plane((0, height, 0), (0, up, 0)))
    below = 5 * (height + 1) - height**2 / 4 - max(height - 1, 0)
    assert solid(comb) == pytest.approx(2 * (below if up < 0 else 13 - below), rel=1e-4)


def test_a_lid_in_the_plane_goes_and_a_fin_stays_single():
    box, fin = (
        s.box(centre=(1, 0, 0)),
        s.mesh("Fin", [(0, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 0)], [(0, 1, 2), (1, 0, 3)]),
    )
    tri.symmetrize([box, fin], X)
    assert (solid(box), len(box.data.polygons), len(fin.data.polygons)) == (pytest.approx(16), 10, 3)


def test_it_agrees_with_the_mirror_modifier_down_to_uvs_and_normals():
    def corners(mesh):
        middles = [face.center for face in mesh.polygons for _ in face.vertices]
        places = [[*mesh.vertices[each.vertex_index].co, *at] for each, at in zip(mesh.loops, middles, strict=True)]
        values = [
            [*uv.vector, *normal.vector] for uv, normal in zip(mesh.uv_layers[0].uv, mesh.corner_normals, strict=True)
        ]
        return np.array(places), np.array(values)

    head = halved(primitive("uv_sphere"))
    head.data.shade_smooth()
    head.data.normals_split_custom_set_from_vertices(
        [(each.co + Vector((0, 0.3, 0))).normalized() for each in head.data.vertices]
    )
    modifier = head.modifiers.new("Mirror", "MIRROR")
    places, values = corners(head.evaluated_get(bpy.context.evaluated_depsgraph_get()).data)
    head.modifiers.remove(modifier)
    tri.symmetrize(head)
    found_places, found = corners(head.data)
    gaps, rows = cKDTree(places).query(found_places)
    assert len(found) == len(values) and gaps.max() < 1e-5
    assert_allclose(found[:, :2], values[rows, :2], atol=1e-6)
    wanted = found_places[:, :3] + (0, 0.3, 0)
    assert_allclose(found[:, 2:], wanted / np.linalg.norm(wanted, axis=1, keepdims=True), atol=0.01)


def test_every_kind_of_data_comes_across_a_cut():
    box = primitive("cube")
    mesh = box.data
    mesh.uv_layers.active = mesh.uv_layers.new(name="Second")
    for name in ("Unused", "Paint"):
        mesh.color_attributes.new(name, "FLOAT_COLOR", "POINT")
    mesh.attributes.active_color_name = "Paint"
    mesh.attributes.new("crease_edge", "FLOAT", "EDGE")
    mesh.attributes.new("wind", "FLOAT_VECTOR", "FACE").data.foreach_set("vector", [1, 2, 3] * 6)
    mesh.materials.append(None), mesh.materials.append(bpy.data.materials.new("End"))
    group = box.vertex_groups.new(name="Ramp")
    for vertex in mesh.vertices:
        mesh.attributes["Paint"].data[vertex.index].color = (vertex.co.x + 1, 0, 0, 1)
        group.add([vertex.index], (vertex.co.x + 1) / 2, "REPLACE")
    for edge in mesh.edges:
        if all(mesh.vertices[end].co.x > 0 for end in edge.vertices):
            edge.use_seam = edge.use_edge_sharp = True
            mesh.attributes["crease_edge"].data[edge.index].value = 0.7
    next(face for face in mesh.polygons if face.center.x > 0.9).material_index = 1
    tri.symmetrize(box, X)
    assert (mesh.uv_layers.active.name, mesh.attributes.active_color_name) == ("Second", "Paint")
    assert mesh.uv_layers[0].active_render
    for vertex in mesh.vertices:
        assert mesh.attributes["Paint"].data[vertex.index].color[0] == pytest.approx(abs(vertex.co.x) + 1)
        assert box.vertex_groups["Ramp"].weight(vertex.index) == pytest.approx((abs(vertex.co.x) + 1) / 2)
    for edge in mesh.edges:
        at_end = all(abs(mesh.vertices[end].co.x) > 0.9 for end in edge.vertices)
        assert edge.use_seam == edge.use_edge_sharp == at_end
        assert mesh.attributes["crease_edge"].data[edge.index].value == pytest.approx(0.7 * at_end)
    for face in mesh.polygons:
        assert face.material_index == (abs(face.center.x) > 0.9)
        assert mesh.attributes["wind"].data[face.index].vector[:] == (np.sign(face.center.x), 2, 3)


def test_a_skin_modifiers_radii_come_across():
    limb = s.mesh("Limb", [(-1, 0, 0), (1, 0, 1)], edges=[(0, 1)])
    s.modify(limb, "SKIN")
    limb.data.skin_vertices[0].data[1].radius = (0.75, 0.75)
    with pytest.warns(tri.Notice, match="Skin"):
        tri.symmetrize(limb, X)
    assert sorted(each.radius[0] for each in limb.data.skin_vertices[0].data) == [0.5, 0.75, 0.75]


def test_a_left_wink_gives_a_right_wink_and_keys_stay_animated():
    head = halved(primitive("monkey"))
    rest = s.vertices(head)
    rigs.shape_key(head, "Wink.L", (0.1, 0, 0.2), np.flatnonzero(rest[:, 2] > 0.2).tolist())
    rigs.shape_key(head, "Puff", (0.1, 0, 0), range(len(rest)))
    keys = head.data.shape_keys
    s.key(keys.key_blocks["Puff"], "value", {1: 0, 11: 1})
    tri.symmetrize(head, X)
    base, left, puff, right = (np.array([each.co for each in block.data]) for block in keys.key_blocks)
    assert keys.key_blocks.keys()[-1] == "Wink.R" and len(base) == 507
    opposite = cKDTree(base).query(base * FLIP)[1]
    assert_allclose(right[opposite], left * FLIP, atol=1e-6)
    assert_allclose(left - base, np.outer((base[:, 2] > 0.2) & (base[:, 0] >= 0), (0.1, 0, 0.2)), atol=1e-6)
    assert_allclose(puff - base, np.outer(np.sign(base[:, 0]), (0.1, 0, 0)), atol=1e-6)
    s.go(11)
    assert keys.key_blocks["Puff"].value == 1


@pytest.mark.parametrize("names", [("{}.L", "{}.R"), ("{} one", "{} two")])
def test_the_new_arm_follows_the_other_arms_bone(names):
    rig = rigs.biped(names)[0]
    rig.data.bones["Chest"].name = "L1"
    skin = s.mesh("Skin", [bone.head_local.lerp(bone.tail_local, 0.5) for bone in rig.data.bones], parent=rig)
    for row, bone in enumerate(rig.data.bones):
        if bone.tail_local.x > -1e-6:
            skin.vertex_groups.new(name=bone.name).add([row], 1, "REPLACE")
    s.modify(skin, "ARMATURE", object=rig)
    rigs.animate(rig)
    s.go(5)
    wanted = [bone.head.lerp(bone.tail, 0.5) for bone in rig.pose.bones]
    tri.symmetrize(rig, X)
    s.assert_same_points(s.vertices(skin), s.apply(s.world(rig), wanted), 1e-4)


@pytest.mark.parametrize(("name", "part"), [("Fox.glb", "fox"), ("Knight.glb", "Knight_Body")])
def test_a_real_character_deforms_symmetrically(name, part):
    open_model(shared(f"production/{name}"))
    skin = bpy.data.objects[part]
    rig = skin.find_armature()
    rig.animation_data_clear()
    for row, bone in enumerate(rig.pose.bones):
        bone.matrix_basis = Matrix.Rotation(0.3 * np.sin(row), 4, "XYZ"[row % 3])
    tri.symmetrize(skin, X)
    before = s.vertices(skin)
    tri.mirror_pose(rig)
    s.assert_same_points(s.vertices(skin), before * FLIP, 2e-3 * np.ptp(before))


def test_left_stays_left_in_a_plane_between_front_and_back():
    box = s.box()
    for name, sign in (("Hand.L", 1), ("Hand.R", -1)):
        box.vertex_groups.new(name=name).add([v.index for v in box.data.vertices if v.co.x == sign], 1, "REPLACE")
    tri.symmetrize(box, tri.Plane((0, 0, 0), (0, 1, 0)))
    assert all([each.group for each in vertex.groups] == [vertex.co.x < 0] for vertex in box.data.vertices)


def test_it_holds_under_a_stretched_parent_and_spares_other_users():
    ball = posed(primitive("ico_sphere"), 1)
    ball.parent = s.add("Parent", scale=(1, -2.5, 0.6), rotation_euler=(0.3, 0.2, 1))
    twin = s.add("Twin", ball.data)
    before, untouched = s.vertices(ball), s.vertices(twin)
    plane = tri.Plane(before.mean(axis=0), (1, 2, 3))
    tri.symmetrize(ball, plane)
    after = s.vertices(ball)
    assert_symmetric(after, plane)
    s.assert_same_points(after[plane.distance(after) > 0.01], before[plane.distance(before) > 0.01])
    assert solid(ball) > 0 and np.array_equal(s.vertices(twin), untouched)


@pytest.mark.parametrize("kind", ["rim", "ragged rim", "whole"])
def test_without_a_plane_an_askew_suzanne_comes_out_whole(kind):
    head = posed(primitive("monkey"), 2)
    wanted = s.vertices(head)
    if kind != "whole":
        halved(head)
    for vertex in head.data.vertices if kind == "ragged rim" else ():
        vertex.co.x += 3e-4 * np.sin(vertex.index)
    head.data.transform(head.matrix_world)
    head.matrix_world.identity()
    tri.symmetrize(head)
    assert (len(head.data.vertices), len(head.data.polygons)) == (507, 500)
    s.assert_same_points(s.vertices(head), wanted, 2e-3)


def test_half_of_an_open_surface_is_finished_at_its_flat_border():
    mask = primitive("uv_sphere")
    editable = bmesh.new()
    editable.from_mesh(mask.data)
    bmesh.ops.delete(
        editable, geom=[v for v in editable.verts if v.co.y > 0.3 * np.sin(6 * v.co.z) * abs(v.co.x) + 0.2]
    )
    editable.to_mesh(mask.data)
    wanted = s.vertices(mask)
    tri.symmetrize(halved(mask))
    s.assert_same_points(s.vertices(mask), wanted)


def test_refusals_name_their_cause_and_change_nothing():
    head, sculpt = primitive("monkey"), primitive("cube")
    rigs.shape_key(head, "Wink.L")
    head.vertex_groups.new(name="Ear.L").add([3], 0.5, "REPLACE")
    s.modify(sculpt, "MULTIRES")
    bpy.ops.object.multires_subdivide(modifier=sculpt.modifiers[0].name)
    holder, named = s.box("Holder"), s.box("Named")
    s.add("Pin", parent=holder, parent_type="VERTEX")
    named.data.attributes.new("label", "STRING", "POINT")
    cases = [
        ([head], tri.Plane((5, 0, 0), (1, 0, 0)), '"Suzanne" has nothing on the side'),
        ([head, sculpt], X, "Multires"),
        ([holder], X, '"Pin" is parented to vertices'),
        ([head, named], X, 'attribute "label"'),
        ([s.add("Empty")], X, "no mesh"),
    ]
    bpy.context.view_layer.update()
    before, points = judge.stored(), s.vertices(head)
    for objects, plane, words in cases:
        with pytest.raises(tri.Refusal, match=words):
            tri.symmetrize(objects, plane)
        assert not judge.changes(before) and np.array_equal(s.vertices(head), points)


def select_all(obj):
    s.edit(obj)
    bpy.ops.mesh.select_all(action="SELECT")


def test_in_edit_mode_a_mirrored_copy_is_welded_and_selected():
    box = s.box(centre=(1.0001, 0, 0))
    rigs.shape_key(box, "Lift.L", (0, 0, 1), [v.index for v in box.data.vertices if v.co.x > 1]).value = 0
    select_all(box)
    tri.reflect(box, X, copy=True, swap_sides=True)
    assert box.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert solid(box) == pytest.approx(16, rel=1e-3)
    assert all(face.select == (face.center.x < 0) for face in box.data.polygons)
    for vertex, lifted in zip(box.data.vertices, box.data.shape_keys.key_blocks["Lift.R"].data, strict=True):
        assert lifted.co.z - vertex.co.z == (vertex.co.x < -1)


def test_in_edit_mode_only_the_selection_is_copied_round_an_axis():
    box = posed(s.box(), 3)
    before = s.vertices(box)
    face = box.data.polygons[0].vertices[:]
    s.select_vertices(box, face)
    s.edit(box)
    tri.rotate(box, tri.Line((5, 0, 0), (0, 1, 1)), 0.5, copies=3)
    bpy.ops.object.mode_set(mode="OBJECT")
    copies = [s.apply(s.turn((5, 0, 0), (0, 1, 1), 0.5 * k), before[list(face)]) for k in (1, 2, 3)]
    s.assert_same_points(s.vertices(box), np.concatenate([before, *copies]))
    assert [each.select for each in box.data.polygons] == [False] * 6 + [True] * 3
    assert not box.data.validate()
