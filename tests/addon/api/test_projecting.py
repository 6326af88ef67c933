"""Images on a plane are where rays meet it."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

import trihedron as tri
from support import scenes as s

pytestmark = pytest.mark.usefixtures("empty_scene")

POINT, NORMAL, EYE, SLANT = (
    np.array([0, 0, -3.0]),
    np.array([0.2, -0.1, 1]),
    np.array([1, 1, 9.0]),
    np.array([1, 2, -3.0]),
)
PLANE = tri.Plane(POINT, NORMAL)
RAYS = {"square": {}, "oblique": {"direction": SLANT}, "perspective": {"eye": EYE}}
WIGGLE = [(0, 0, 0), (2, 1, 0.5), (3, 3, 0), (1, 4, 2)]


def cast(points, direction=NORMAL, eye=None):
    rays = np.broadcast_to(direction, points.shape) if eye is None else points - eye
    return points + rays * ((POINT - points) @ NORMAL / (rays @ NORMAL))[:, None]


def shaped():
    obj = s.part(scale=(1, 2, 1))
    obj.shape_key_add()
    block = obj.shape_key_add()
    block.data[2].co.z += 1
    block.value = 1
    return obj


def text():
    obj = s.add("Text", bpy.data.curves.new("Text", "FONT"), rotation_euler=(1, 0, 0))
    obj.data.body = "R"
    return obj


SOURCES = {
    "modifier": lambda: s.modify(s.part(), "SUBSURF"),
    "shape key": shaped,
    "curve": lambda: s.curve(WIGGLE),
    "text": text,
    "collection": lambda: s.instance(s.part(), location=(0, 1, 0)),
}


@pytest.mark.parametrize("rays", RAYS)
@pytest.mark.parametrize("source", SOURCES)
def test_a_copy_is_the_image_of_the_evaluated_geometry(source, rays):
    obj = SOURCES[source]()
    before = s.vertices(obj)
    (image,) = tri.project(obj, PLANE, **RAYS[rays])
    assert_allclose(s.vertices(image), cast(before, **RAYS[rays]), atol=2e-5)
    assert all(vertex.co.z == 0 for vertex in image.data.vertices)
    assert_allclose(s.vertices(obj), before)


def test_node_instances_are_in_the_copy():
    obj = s.part()
    before = s.vertices(obj)
    s.nodes(obj, "GeometryNodeGeometryToInstance")
    assert_allclose(s.vertices(tri.project(obj, PLANE)[0]), cast(before), atol=2e-5)


def test_a_copy_keeps_materials_and_uvs_and_is_lifted():
    obj = s.part()
    for name in "AB":
        obj.data.materials.append(bpy.data.materials.new(name))
    obj.data.polygons[3].material_index = 1
    obj.data.uv_layers.new().data.foreach_set("uv", np.linspace(0, 1, 48))
    (image,) = tri.project(obj, PLANE, lift=0.01)
    assert [image.data.materials[face.material_index].name for face in image.data.polygons] == list("AAABAA")
    assert_allclose(np.ravel([each.uv for each in image.data.uv_layers[0].data]), np.linspace(0, 1, 48), atol=1e-7)
    assert_allclose((s.vertices(image) - POINT) @ NORMAL / np.linalg.norm(NORMAL), 0.01, atol=1e-6)


@pytest.mark.parametrize("kind", ["SUN", "POINT"])
def test_a_light_gives_the_rays(kind):
    obj, light = (
        s.part(),
        s.add("Light", bpy.data.lights.new("Light", kind), location=EYE, rotation_euler=(0.3, 0.2, 0)),
    )
    rays = {"eye": EYE} if kind == "POINT" else {"direction": s.world(light)[:3, 2]}
    (image,) = tri.project([obj, light], PLANE, eye=light)
    assert_allclose(s.vertices(image), cast(s.vertices(obj), **rays), atol=2e-5)


@pytest.mark.parametrize("rays", RAYS)
def test_in_place_with_shape_keys_children_and_other_users(rays):
    obj = shaped()
    twin, empty = s.add("Twin", obj.data), s.add("Empty", parent=obj, location=(1, 0, 0))
    before = s.snapshot()[1]
    assert tri.project(obj, PLANE, copy=False, **RAYS[rays]) == [obj]
    assert_allclose(s.vertices(obj), cast(before[obj], **RAYS[rays]), atol=2e-5)
    assert_allclose(s.vertices(empty)[3], cast(before[empty], **RAYS[rays])[3], atol=2e-5)
    assert_allclose(s.vertices(twin), before[twin])


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("rays", RAYS)
def test_curves_stay_exact_in_place(rays, flat, closed):
    obj = s.curve(WIGGLE, closed=closed, rotation_euler=(0.4, 0, 0))
    obj.data.splines[0].resolution_u = 1000
    if flat:
        obj.data.dimensions = "2D"
    before = s.vertices(obj)
    tri.project(obj, PLANE, copy=False, **RAYS[rays])
    assert cKDTree(cast(before, **RAYS[rays])).query(s.vertices(obj))[0].max() < 0.01
    assert obj.data.splines[0].type == ("NURBS" if rays == "perspective" else "BEZIER")


def test_the_edit_mode_selection():
    obj = s.part()
    s.select_vertices(obj, range(2))
    expected = s.vertices(obj)
    expected[:2] = cast(expected[:2], eye=EYE)
    s.edit(obj)
    tri.project(obj, PLANE, eye=EYE, copy=False)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_allclose(s.vertices(obj), expected, atol=2e-5)


def test_what_is_behind_the_eye_is_clipped_from_a_copy_and_refused_in_place():
    obj, floor = s.box("Tower", (1, 1, 5), (4, 0, 5)), tri.Plane((0, 0, 0), (0, 0, 1))
    with pytest.warns(tri.Notice, match='"Tower": clipped'):
        points = s.vertices(tri.project(obj, floor, eye=(0, 0, 6))[0])
    assert points[:, 0].min() == pytest.approx(3, abs=1e-3) and points[:, 0].max() < 1e4
    before = s.snapshot()
    with pytest.raises(ValueError, match='"Tower" reaches level with the eye'):
        tri.project(obj, floor, eye=(0, 0, 6), copy=False)
    s.assert_mapped(before, np.eye(4), [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"direction": (1, 2, 0)}, "parallel to the plane"),
        ({"eye": POINT}, "lies on the plane"),
        ({"eye": EYE, "direction": SLANT}, "not both"),
        ({"eye": (0, 0, -2)}, "behind it"),
        ({"copy": False}, '"Part".*Solidify'),
    ],
)
def test_bad_input(options, message):
    obj = s.modify(s.part(), "SOLIDIFY", thickness=0.2)
    before, counts = s.snapshot(), s.counts()
    with pytest.raises(ValueError, match=message):
        tri.project(obj, PLANE, **options)
    s.assert_mapped(before, np.eye(4), [])
    assert s.counts() == counts
