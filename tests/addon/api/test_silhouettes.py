"""Silhouettes, judged by Shapely, and images that go along with their wall."""

import warnings

import bpy
import bmesh
import numpy as np
import pytest

import trihedron as tri
from support import judge
from support import scenes as s
from support.places import shared, shared_names
from trihedron.addon.api.model_files import open_model

pytestmark = pytest.mark.usefixtures("empty_scene")
FLOOR = tri.Plane((0, 0, -3), (0, 0, 1))


def triangles(objects):
    found = [s.vertices(obj)[[each.vertices[:] for each in obj.data.loop_triangles]] for obj in objects]
    return np.concatenate(found)


def area(obj):
    a, b, c = np.array([each.co for each in obj.data.vertices], float)[
        [f.vertices[:] for f in obj.data.polygons]
    ].transpose(1, 0, 2)
    return np.cross(b - a, c - a)[:, 2].sum() / 2


def holes(obj):
    """Of one connected piece, whose every vertex must be on its outline."""
    editable = bmesh.new()
    editable.from_mesh(obj.data)
    assert all(each.is_boundary and each.is_manifold for each in editable.verts)
    return 1 - len(editable.verts) + len(editable.edges) - len(editable.faces)


@pytest.mark.parametrize("rays", ["square", "slanted", "from an eye"])
@pytest.mark.parametrize(
    "name", ["Suzanne", *shared_names("models/*.glb", "models/*.STL", "models/*.stl", "models/*.obj")]
)
def test_the_area_is_that_of_shapelys_union(name, rays):
    shapely = pytest.importorskip("shapely")
    if name == "Suzanne":
        bpy.ops.mesh.primitive_monkey_add()
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            open_model(shared(name))
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH"]
    corners = triangles(meshes)
    eye = corners.mean(axis=(0, 1)) + np.ptp(corners, axis=(0, 1)).max() * np.array([0.5, -1, 3])
    given = {"square": {"direction": (0, 0, -1)}, "slanted": {"direction": (1, 2, -3)}, "from an eye": {"eye": eye}}[
        rays
    ]
    ways, level = given.get("direction", corners - eye) * np.ones(corners.shape), corners[..., 2].min()
    flat = (corners + ways * (level - corners[..., 2:]) / ways[..., 2:])[..., :2]
    polygons = shapely.polygons(flat)
    wanted = shapely.union_all(polygons[shapely.is_valid(polygons)]).area
    (outline,) = tri.project(meshes, tri.Plane((0, 0, level), (0, 0, 1)), silhouette=True, **given)
    assert area(outline) == pytest.approx(wanted, rel=1e-6)


def test_boxes_that_meet_in_a_frame_give_one_piece_with_one_hole():
    bars = [s.box(half=(2, 0.5, 1), centre=(0, y, 0)) for y in (-1.5, 1.5)]
    bars += [s.box(half=(0.5, 1, 0.3), centre=(x, 0, 0)) for x in (-1.5, 1.5)]
    tri.rotate(bars, tri.Line((0, 0, 0), (0, 0, 1)), 0.37)
    (outline,) = tri.project(bars, FLOOR, silhouette=True, lift=0.5)
    assert (area(outline), holes(outline)) == (pytest.approx(12), 1)
    assert s.vertices(outline)[:, 2] == pytest.approx(-2.5)


def test_what_is_behind_the_eye_is_clipped_as_for_a_plain_copy():
    box = s.box(centre=(3, 0, 0))
    with pytest.warns(tri.Notice, match="clipped"):
        (outline,), (plain,) = (tri.project(box, FLOOR, eye=(0, 0, 0), silhouette=each) for each in (True, False))
    for reach in (np.min, np.max):
        assert reach(s.vertices(outline), axis=0) == pytest.approx(reach(s.vertices(plain), axis=0), rel=1e-3)


def test_what_has_no_silhouette_is_refused():
    card = s.mesh("Card", [(0, 0, 0), (1, 0, 0), (0, 0, 1)], [(0, 1, 2)])
    cases = [(card, {}, "edge-on"), (s.add("Empty"), {}, "no faces"), (card, {"live": True}, "can't be live")]
    bpy.context.view_layer.update()
    before = judge.stored()
    for obj, options, words in cases:
        with pytest.raises(tri.Refusal, match=words):
            tri.project(obj, FLOOR, silhouette=True, **options)
    assert not judge.changes(before)


@pytest.mark.parametrize("options", [{}, {"silhouette": True}, {"live": True}])
def test_an_image_goes_along_with_its_wall(options):
    wall = s.box("Wall", location=(0, 0, -4), scale=(5, 3, 1), rotation_euler=(0, 0, 0.4))
    s.key(wall, "location", {1: (0, 0, -4), 9: (0, 0, -6)})
    s.go(1)
    (image,) = tri.project(s.box(), FLOOR, parent=wall, lift=0.01, **options)
    start = s.vertices(image)
    assert start[:, 2] == pytest.approx(-2.99)
    tri.transform(wall, tri.core.translation((0, 0, -1)))
    s.go(9)
    s.assert_same_points(s.vertices(image), start - (0, 0, 3))
    if options.get("live"):
        tri.freeze(image, (1, 9))
        s.assert_same_points(s.vertices(image), start - (0, 0, 3))
