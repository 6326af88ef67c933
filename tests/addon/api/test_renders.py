"""Pictures from Python: the studio, rings of views, clips and sheets."""

import json
import math

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

import trihedron as tri
from support import judge, rigs
from support import scenes as s
from support.commands import pixels, write_stl
from support.places import ROOT, shared

pytestmark = pytest.mark.usefixtures("empty_scene")

QUICK = {"size": (32, 32), "samples": 1, "engine": "cycles"}
CUT_OUT = QUICK | {"transparent": True}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch, empty_scene):
    monkeypatch.chdir(tmp_path)
    empty_scene.cycles.use_denoising = False


def extent(picture):
    """The width and the height of what is opaque."""
    solid = picture[..., 3] > 0.5
    return solid.any(axis=0).sum(), solid.any(axis=1).sum()


def cells(path):
    sheet, picture = json.loads(path.with_suffix(".json").read_text()), pixels(path)
    boxes = {name: cell["frame"] for name, cell in sheet["frames"].items()}
    return sheet, {name: picture[b["y"] : b["y"] + b["h"], b["x"] : b["x"] + b["w"]] for name, b in boxes.items()}


def with_clips(obj, **clips):
    for name, keys in clips.items():
        s.key(obj, "location", keys)
        obj.animation_data.action.name = name
        rigs.push_down(obj)
    return obj


@pytest.mark.parametrize("name, expected", [("a.png", (0.2, 0.4, 0.8)), ("a.exr", (0.0331, 0.1329, 0.6038))])
def test_a_background_comes_out_as_given(name, expected):
    s.box()
    picture = pixels(*tri.render(name, background="#3366cc", floor="shadow", **QUICK))
    assert_allclose(picture[[0, 0, -1, -1], [0, -1, 0, -1]], [(*expected, 1)] * 4, atol=1e-3)
    assert np.ptp(picture[16, 16, :3]) < 0.1


def test_a_floor_gives_a_shadow_on_nothing_and_is_in_no_pass():
    s.box()
    (bare,) = tri.render("bare.png", floor="none", passes=["depth"], **CUT_OUT)
    (stood,) = tri.render("stood.png", floor="shadow", passes=["depth"], **CUT_OUT)
    shadow = pixels(stood)[pixels(bare)[..., 3] == 0]
    assert (shadow[:, 3] > 0.2).sum() > 10 and shadow[shadow[:, 3] > 0.2, :3].max() < 0.05
    assert_allclose(np.load("stood.depth.npy"), np.load("bare.depth.npy"), atol=1e-4)


def test_a_shadow_catcher_does_not_shrink_the_product():
    s.box()
    s.box("Floor", (100, 100, 0), (0, 0, -1.001), is_shadow_catcher=True)
    tri.add_camera("front", size=(32, 32))
    assert 2 < bpy.context.scene.camera.data.ortho_scale < 2.5
    assert min(extent(pixels(*tri.render("a.png", view="front", **CUT_OUT)))) >= 28


def test_a_panorama_is_seen_and_lights_the_model(tmp_path):
    sky = bpy.data.images.new("Sky", 8, 4, float_buffer=True)
    sky.pixels, sky.file_format = [0, 0.5, 0, 1] * 32, "OPEN_EXR"
    sky.save(filepath=str(tmp_path / "sky.exr"))
    s.box()
    picture = pixels(*tri.render("a.png", background="sky.exr", **QUICK))
    for red, green, blue, _ in (picture[0, 0], picture[14:18, 14:18].mean(axis=(0, 1))):
        assert green > 0.3 and max(red, blue) < green / 2


def test_ones_own_studio_lights_the_model_and_is_not_framed(tmp_path):
    s.box("Backdrop", (50, 50, 0), (0, 0, -0.01))
    lamp = s.add("Lamp", bpy.data.lights.new("Lamp", "SUN"), rotation_euler=(1, 0, 0))
    lamp.data.color, lamp.data.energy = (1, 0, 0), 3
    bpy.context.scene.world = bpy.data.worlds.new("Dark")
    bpy.context.scene.view_settings.view_transform = "Standard"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "studio.blend"), copy=True)
    tri.load(write_stl(tmp_path / "a.stl", (1, 1, 1)), up="Z", replace=True)
    red, green, *_ = pixels(*tri.render("a.png", view="front", file="studio.blend", passes="depth", **QUICK))[16, 16]
    assert red > 2 * green
    assert (np.load("a.depth.npy") > 0).mean() == pytest.approx(0.8**2, abs=0.05)
    assert [obj.name for obj in bpy.data.objects] == ["a"]


def test_a_model_without_normals_is_shaded_smooth_and_its_up_axis_is_said(tmp_path):
    bpy.ops.mesh.primitive_cylinder_add(vertices=16)
    bpy.ops.wm.stl_export(filepath=str(tmp_path / "a.stl"))
    tri.load("a.stl", replace=True)
    with pytest.warns(tri.Notice, match="which way is up, so Z"):
        tri.render("a.png", view="front", floor="none", passes="normal", **QUICK)
    across = (np.arange(8, 24) - 15.5) / (0.8 * 16)
    assert_allclose(np.load("a.normal.npy")[16, 8:24, 0], across, atol=0.03)


def test_a_ring_has_one_scale_and_one_pivot():
    s.box(half=(1, 3, 1), centre=(7, 0, 1))
    sheet, seen = cells(*tri.render("a.png", views={"ring": 4, "elevation": 0}, tile=True, **CUT_OUT))
    pixels_per_unit = 0.9 * 32 / 6
    assert_allclose([*map(extent, seen.values())], np.multiply([(2, 2), (6, 2)] * 2, pixels_per_unit), atol=1.5)
    for name, cell in sheet["frames"].items():
        rows, columns = np.nonzero(seen[name][..., 3] > 0.5)
        assert_allclose((32 * cell["pivot"]["x"], 32 * cell["pivot"]["y"]), (columns.mean(), rows.max() + 1), atol=1.1)


def test_the_game_view_shows_a_square_twice_as_wide_as_tall():
    x, y = np.ptp(tri.View.named("game").with_size((99, 99)).project(s.CORNERS * (1, 1, 0), strict=False), axis=0)
    assert x / y == pytest.approx(2)


def test_a_spheres_cameras_and_points_fit_its_pictures():
    pycolmap = pytest.importorskip("pycolmap")
    s.box(half=(1, 2, 0.5), centre=(5, 0, 0))
    tri.render("images/{view}.png", views={"sphere": 6}, cameras="sparse", **CUT_OUT)
    model = pycolmap.Reconstruction("sparse")
    points = np.array([point.xyz for point in model.points3D.values()])[::100]
    assert_allclose((np.abs(points - (5, 0, 0)) / (1, 2, 0.5)).max(axis=1), 1, atol=1e-5)
    assert sorted(image.name for image in model.images.values()) == [f"{number}.png" for number in range(6)]
    for image in model.images.values():
        x, y = np.array([image.project_point(point) for point in (points - (5, 0, 0)) * 0.7 + (5, 0, 0)]).astype(int).T
        assert pixels(f"images/{image.name}")[y, x, 3].mean() > 0.97
    ways = np.array([image.projection_center() for image in model.images.values()]) - (5, 0, 0)
    reach = np.linalg.norm(ways, axis=1)
    assert np.ptp(reach) < 1e-3 and cKDTree(ways / reach[:, None]).query(ways / reach[:, None], 2)[0][:, 1].min() > 1


def test_a_seed_decides_a_random_sphere(tmp_path):
    s.box()
    poses = []
    for seed in (1, 1, 2):
        tri.render("{view}.png", views={"sphere": 1, "seed": seed}, cameras="transforms.json", **QUICK)
        with open("transforms.json") as file:
            document = json.load(file)
        poses.append(document["frames"][0]["transform_matrix"])
    assert poses[0] == poses[1] != poses[2]
    bpy.ops.wm.ply_import(filepath=str(tmp_path / document["ply_file_path"]))
    assert_allclose(np.abs(s.vertices(bpy.data.objects["transforms"])).max(axis=1), 1, atol=1e-5)


def test_chosen_clips_play_over_their_own_frames_and_the_scene_is_left_as_it_was():
    moves = {"Walk": {1: (0, 0, 0), 5: (4, 0, 0)}, "Walk Back": {3: (0, 0, 0), 5: (-4, 0, 0)}, "Jump": {1: (0, 0, 9)}}
    with_clips(s.box(), **moves)
    before = judge.stored()
    options = {"view": "front", "same_scale": True, "floor": "none"}
    sheet, seen = cells(*tri.render("a.png", actions="Walk*", step=2, tile=True, **options, **CUT_OUT))
    assert not judge.changes(before)
    assert list(seen) == [f"{clip}_front_{n}" for clip, ns in (("Walk", "135"), ("Walk Back", "35")) for n in ns]
    middles = [np.nonzero(cell[..., 3] > 0.5)[1].mean() for cell in seen.values()]
    assert_allclose(middles, 15.5 + np.multiply((0, 2, 4, 0, -4), 0.8 * 32 / 10), atol=1)
    assert sheet["meta"]["fps"] == 12 and sheet["meta"]["size"] == {"w": 96, "h": 64}


@pytest.mark.parametrize(
    "name, given, message",
    [
        ("#.png", {"actions": "Run"}, 'no action matches "Run". There are "Jump", "Walk"'),
        ("#.png", {"actions": "*"}, "Put {action} in the name"),
        ("a.png", {"background": "gone.hdr"}, "gone.hdr\" doesn't exist"),
        ("a.png", {"background": (255, 255, 255)}, "from 0 to 1"),
        ("a.png", {"file": "gone.blend"}, "gone.blend\" doesn't exist"),
        ("a.png", {"views": {"ring": 100}, "tile": True}, "limit is 16,384"),
        ("a.png", {"actions": "Walk", "tile": True}, "100 × 1 cells"),
        ("a.png", {"views": {"ring": 4}}, "Put {view} in its name"),
        ("{view}.png", {"views": {"ring": 0}}, "number of views"),
        ("a.jpg", {"transparent": True}, "can't be transparent"),
    ],
)
def test_bad_input_is_refused_before_any_work(name, given, message, tmp_path):
    with_clips(s.box(), Walk={1: (0, 0, 0), 100: (1, 0, 0)}, Jump={1: (0, 0, 1)})
    before = judge.stored()
    with pytest.raises(ValueError, match=message):
        tri.render(name, **given)
    assert not list(tmp_path.iterdir()) and not judge.changes(before)


@pytest.mark.parametrize(
    "path, keys, step, expected",
    [
        ("location", {1: (0, 0, 0), 3: (1, 0, 0), 5: (0, 0, 0)}, 1, [1, 2, 3, 4]),
        ("location", {0: (0, 0, 0), 5: (1, 0, 0), 9.6: (0, 0, 0)}, 4, [0, 4]),
        ("location", {0: (0, 0, 0), 5: (1, 0, 0), 11: (0, 0, 0)}, 4, [0, 4, 8]),
        ("location", {1: (0, 0, 0), 3: (1, 0, 0), 5: (0.1, 0, 0)}, 2, [1, 3, 5]),
        ("location", {3: (1, 0, 0)}, 2, [3]),
        ("rotation_euler", {1: (0, 0, 0), 5: (0, 0, math.tau)}, 2, [1, 3]),
        ("rotation_quaternion", {1: (1, 0, 0, 0), 3: (0, 0, 0, 1), 5: (-1, 0, 0, 0)}, 2, [1, 3]),
    ],
)
def test_a_loop_does_not_show_its_first_pose_twice(path, keys, step, expected):
    s.key(s.box(), path, keys)
    sheet, _ = cells(*tri.render("a.png", actions="*", step=step, tile=True, **CUT_OUT))
    assert [cell["sceneFrame"] for cell in sheet["frames"].values()] == expected


def test_a_posed_model_has_its_own_dimensions_afterwards(tmp_path):
    s.box("Backdrop")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "studio.blend"), copy=True)
    tri.load(shared("production/Fox.glb"), replace=True)
    bpy.context.view_layer.update()
    before = tuple(bpy.data.objects["fox"].dimensions)
    tri.render("a.png", file="studio.blend", **QUICK)
    assert_allclose(bpy.data.objects["fox"].dimensions, before, atol=1e-3)


def test_a_frame_with_nothing_in_it_gets_a_notice():
    s.box()
    camera = tri.add_camera("front", size=(32, 32))
    tri.rotate(camera, tri.Line(camera.location, (0, 0, 1)), math.pi, frames=(1, 2))
    with pytest.warns(tri.Notice, match='^"2.png": the camera sees nothing'):
        files = tri.render("#.png", frames=(1, 2), **CUT_OUT)
    assert [pixels(each)[..., 3].max() for each in files] == [1, 0]


def test_a_model_is_loaded_beside_what_is_there_in_the_scenes_unit(tmp_path):
    s.box("Mine")
    bpy.context.scene.unit_settings.scale_length = 0.01
    (part,) = tri.load(write_stl(tmp_path / "part.stl"), unit="in", up="Y")
    assert_allclose(s.vertices(part).max(axis=0), np.multiply((1, 3, 2), 2.54), atol=1e-5)
    (tmp_path / "bad.glb").write_text("no model")
    with pytest.raises(ValueError, match=r"bad\.glb"):
        tri.load("bad.glb")
    assert sorted(obj.name for obj in bpy.data.objects) == ["Mine", "part"]


def test_a_gltfs_clips_have_their_own_names_in_every_blender():
    tri.load(ROOT / "examples" / "dancer.glb")
    sheet, seen = cells(*tri.render("a.png", actions=["Walk"], step=6, view="right", tile=True, **CUT_OUT))
    assert list(sheet["animations"]) == ["Walk_right"] and len(seen) == 4
    together, apart = (extent(cell[22:])[0] for cell in list(seen.values())[:2])
    assert apart > together


@pytest.mark.parametrize("name", ["production/blinds.blend", "scenes/RobotExpressive.blend"])
def test_a_file_that_saves_in_a_format_that_blender_has_dropped_renders(name):
    tri.load(shared(name), replace=True)
    assert pixels(*tri.render("a.png", view="front", relight=True, **CUT_OUT))[..., 3].max() == 1
