"""Mirroring the data itself, and moving the selection in Edit Mode."""

import bpy
import bmesh
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import scenes as s

pytestmark = pytest.mark.usefixtures("empty_scene")

POINT, NORMAL = np.array([1.0, -2, 0.5]), (1, 2, 3)
PLANE, MIRROR = tri.Plane(POINT, NORMAL), s.mirror(POINT, NORMAL)
WIGGLE = [(0, 0, 0), (2, 1, 0.5), (3, 3, 0), (1, 4, 2)]


def with_shape_key(obj):
    obj.shape_key_add()
    block = obj.shape_key_add()
    for index, point in enumerate(block.data):
        point.co.z += 0.1 * index
    block.value = 0.6
    return obj


def volume(obj):
    solid = bmesh.new()
    solid.from_mesh(obj.data)
    return solid.calc_volume(signed=True) * np.linalg.det(s.world(obj))


def by_corner(obj, values):
    mesh = obj.data
    corners = {(face.index, mesh.loops[i].vertex_index): values[i] for face in mesh.polygons for i in face.loop_indices}
    return np.array([corners[key] for key in sorted(corners)])


def normals(obj):
    return by_corner(obj, [each.vector[:] for each in obj.data.corner_normals]) @ s.world(obj)[:3, :3].T


def test_a_baked_mesh_keeps_everything_right():
    obj, rng = with_shape_key(s.part()), np.random.default_rng(0)
    mesh = obj.data
    mesh.shade_smooth()
    custom = np.array([each.vector for each in mesh.corner_normals]) + rng.normal(size=(24, 3)) * 0.2
    mesh.normals_split_custom_set(custom / np.linalg.norm(custom, axis=1, keepdims=True))
    mesh.uv_layers.new().data.foreach_set("uv", rng.random(48))
    mesh.attributes.new("wind", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", rng.random(24))
    obj.vertex_groups.new().add([3], 0.25, "REPLACE")

    def state():
        wind = np.array([each.vector for each in mesh.attributes["wind"].data]) @ s.world(obj)[:3, :3].T
        return normals(obj), wind, by_corner(obj, [each.uv[:] for each in mesh.uv_layers[0].data])

    before, (old_normals, old_wind, old_uvs) = s.snapshot(), state()
    tri.reflect(obj, PLANE, bake=True)
    s.assert_mapped(before, MIRROR, [obj])
    new_normals, wind, uvs = state()
    assert obj.data == mesh and min(obj.scale) > 0 and volume(obj) > 0
    assert_allclose(new_normals, old_normals @ MIRROR[:3, :3].T, atol=2e-3)
    assert_allclose(wind, old_wind @ MIRROR[:3, :3].T, atol=1e-5)
    assert_allclose(uvs, old_uvs)
    assert obj.vertex_groups[0].weight(3) == 0.25


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="free normals came with Blender 4.5")
def test_free_custom_normals_are_mirrored():
    obj = s.part()
    obj.data.attributes.new("custom_normal", "FLOAT_VECTOR", "CORNER").data.foreach_set(
        "vector", [0.6, 0, 0.8, 0, 0.8, 0.6] * 12
    )
    before = normals(obj)
    tri.reflect(obj, PLANE, bake=True)
    assert_allclose(normals(obj), before @ MIRROR[:3, :3].T, atol=1e-5)


def test_sharing_survives_where_it_can():
    first = s.part()
    second, third = s.add("Second", first.data, rotation_euler=(2, 1, 0)), s.add("Third", first.data)
    child = s.key(s.part("Child", parent=first, scale=(-1, -1, 2)), "rotation_euler", {1: (0, 0, 0), 20: (1, 2, 3)})
    before = s.snapshot((1, 7))
    tri.reflect([first, second], PLANE, bake=True)
    s.assert_mapped(before, MIRROR, [first, second, child])
    assert first.data == second.data != third.data
    assert all(min(obj.scale) > 0 and volume(obj) > 0 for obj in (first, second, third, child))


def test_a_baked_assembly_survives_gltf(tmp_path):
    root = s.part("Root", scale=(2, 2, 2))
    child = s.part("Child", parent=root)
    child.matrix_parent_inverse = np.linalg.inv(s.world(root)).T.tolist()
    expected = {obj.name: s.apply(MIRROR, s.vertices(obj)) for obj in (root, child)}
    tri.reflect(root, PLANE, bake=True)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "mirrored.glb"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "mirrored.glb"))
    for name, points in expected.items():
        s.assert_same_points(s.vertices(bpy.data.objects[name]), points, 1e-4)
        assert volume(bpy.data.objects[name]) > 0


def ribbon():
    obj = with_shape_key(s.curve(WIGGLE, rotation_euler=(1, 2, 0)))
    obj.data.extrude = 0.2
    for block in obj.data.shape_keys.key_blocks:
        block.data[1].tilt = 0.7
    return obj


def skinned():
    rig = s.rig(location=(1, 0, 0))
    s.key(rig.pose.bones[0], "rotation_quaternion", {1: (1, 0, 0, 0), 9: (0.7, 0.4, 0.5, 0.3)})
    s.key(rig.pose.bones[0], "location", {1: (0, 0, 0), 9: (0.3, 0.2, 0.1)})
    s.modify(s.part(parent=rig), "ARMATURE", object=rig).vertex_groups.new(name="Bone").add([0, 1, 5], 1, "REPLACE")
    s.part("Hat", parent=rig, parent_type="BONE", parent_bone="Bone")
    return rig


def in_lattice():
    lattice = s.add("Lattice", bpy.data.lattices.new("Lattice"), scale=(4, 5, 6))
    lattice.data.points_u = 3
    lattice.data.points[0].co_deform.x -= 0.4
    s.modify(s.part(parent=lattice, location=(0, 0, 0), scale=(0.3, 0.3, 0.3)), "LATTICE", object=lattice)
    return lattice


@pytest.mark.parametrize(
    "make",
    [
        ribbon,
        skinned,
        in_lattice,
        lambda: s.curve(WIGGLE, "NURBS"),
        lambda: s.modify(s.modify(s.part(), "ARRAY", relative_offset_displace=(1, 1, 1)), "SUBSURF"),
        lambda: s.modify(s.part(), "MIRROR", use_axis=(True,) * 3, use_bisect_axis=(True,) * 3),
    ],
)
def test_other_types_and_modifiers_bake(make):
    root = make()
    shaped = [obj for obj in bpy.context.scene.objects if obj.type in ("MESH", "CURVE")]
    before = s.snapshot((1, 5), shaped)
    tri.reflect(root, PLANE, bake=True)
    for frame, shapes in before.items():
        s.go(frame)
        for obj, points in shapes.items():
            s.assert_same_points(s.vertices(obj), s.apply(MIRROR, points), 1e-4)
    assert all(min(obj.scale) > 0 for obj in bpy.context.scene.objects)


def test_a_point_cloud_bakes():
    obj = s.part()
    expected = s.apply(MIRROR, s.vertices(obj))
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    try:
        bpy.ops.object.convert(target="POINTCLOUD")
    except TypeError:
        pytest.skip("this Blender can't make a point cloud object")
    tri.reflect(obj, PLANE, bake=True)
    assert_allclose(s.apply(s.world(obj), [point.co for point in obj.data.points]), expected, atol=1e-5)
    assert min(obj.scale) > 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: s.add("Sign", bpy.data.curves.new("Sign", "FONT")), "Text data"),
        (lambda: s.modify(s.part(), "SIMPLE_DEFORM", deform_axis="Y"), "its modifiers"),
    ],
)
def test_what_cannot_be_baked_keeps_a_negative_scale(make, message):
    good, bad = with_shape_key(s.part("Good")), make()
    if bad.type == "FONT":
        bad.data.body = "R"
    before = s.snapshot()
    with pytest.warns(tri.Notice, match=f'"{bad.name}": keeps a negative scale, because {message}'):
        tri.reflect([good, bad], PLANE, bake=True)
    s.assert_mapped(before, MIRROR, [good, bad])
    assert np.linalg.det(s.world(good)) > 0 > np.linalg.det(s.world(bad)) and volume(good) > 0


def test_edit_mode_moves_the_selection_in_every_object_and_shape_key():
    first, second = with_shape_key(s.part()), s.part("Second", scale=(1, 2, 3))
    for obj in (first, second):
        s.select_vertices(obj, range(3))
    before = s.snapshot()[1]
    s.edit(first, second)
    tri.rotate([first, second], tri.Line(POINT, NORMAL), 0.7)
    assert first.mode == second.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    for obj, points in before.items():
        points[:3] = s.apply(s.turn(POINT, NORMAL, 0.7), points[:3])
        assert_allclose(s.vertices(obj), points, atol=1e-5)


def test_edit_mode_mirrors_faces_outward_and_curves_exactly():
    for obj in (s.part(), with_shape_key(s.curve(WIGGLE))):
        before = s.snapshot(objects=[obj])
        s.edit(obj)
        getattr(bpy.ops, obj.type.lower()).select_all(action="DESELECT")
        with pytest.raises(ValueError, match="No points are selected"):
            tri.reflect(obj, PLANE)
        getattr(bpy.ops, obj.type.lower()).select_all(action="SELECT")
        tri.reflect(obj, PLANE)
        bpy.ops.object.mode_set(mode="OBJECT")
        s.assert_mapped(before, MIRROR, [obj])
        assert obj.type == "CURVE" or volume(obj) > 0
