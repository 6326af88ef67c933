"""Size, up axis, motion and shear, from every format to every format."""

import json
from itertools import product

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import judge
from support import scenes as s
from support.commands import QUICK, pixels, run
from support.survey import AXIS
from trihedron.addon.api.model_files import open_model
from trihedron.addon.batch.job import toml_files

pytestmark = pytest.mark.usefixtures("empty_scene")
HAS_USD = bpy.app.build_options.usd
WRITERS = {
    "blend": lambda path: bpy.ops.wm.save_as_mainfile(filepath=path, copy=True),
    "glb": lambda path: bpy.ops.export_scene.gltf(filepath=path),
    "fbx": lambda path: bpy.ops.export_scene.fbx(filepath=path),
    "obj": lambda path: bpy.ops.wm.obj_export(filepath=path),
    "stl": lambda path: bpy.ops.wm.stl_export(filepath=path),
    "ply": lambda path: bpy.ops.wm.ply_export(filepath=path),
} | ({"usda": lambda path: bpy.ops.wm.usd_export(filepath=path)} if HAS_USD else {})
NESTING = ["glb", "fbx", *["usda"] * HAS_USD]
USD = """#usda 1.0
(metersPerUnit = 0.01; upAxis = "Y"; startTimeCode = 1; endTimeCode = 31)
def Mesh "Part" {
    double3 xformOp:translate.timeSamples = {1: (0, 0, 0), 31: (100, 0, 0)}
    uniform token[] xformOpOrder = ["xformOp:translate"]
    point3f[] points = [(100, 0, 0), (0, 200, 0), (0, 0, 300)]
    int[] faceVertexCounts = [3]
    int[] faceVertexIndices = [0, 1, 2]
}
"""


def outputs(suffixes):
    return "".join(f'[[output]]\nfile = "out/{{name}}_{{ext}}.{suffix}"\n' for suffix in suffixes)


def points_in(path, frame=1):
    """By Blender's own importers, with their defaults."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    options = {"anim_offset": 0} if path.suffix == ".fbx" else {}
    readers = {".blend": bpy.ops.wm.open_mainfile, ".glb": bpy.ops.import_scene.gltf, ".fbx": bpy.ops.import_scene.fbx}
    reader = readers.get(path.suffix) or getattr(bpy.ops.wm, f"{path.suffix[1:4]}_import")
    reader(filepath=str(path), **options)
    s.go(frame)
    return np.concatenate(list(judge.shown().values()))


def test_every_input_to_every_output(tmp_path):
    expected = s.vertices(s.part())
    for suffix, write in WRITERS.items():
        write(str(tmp_path / f"a.{suffix}"))
    assert run(tmp_path, 'input = "a.*"\n' + outputs(WRITERS)).code == 0
    for source, suffix in product(WRITERS, WRITERS):
        s.assert_same_points(points_in(tmp_path / f"out/a_{source}.{suffix}"), expected, 1e-4)


def test_a_blend_in_millimetres_is_written_in_metres(tmp_path, empty_scene):
    expected = s.vertices(s.box(half=(50, 60, 70), location=(100, 0, 0))) / 1000
    empty_scene.unit_settings.scale_length = 0.001
    WRITERS["blend"](str(tmp_path / "a.blend"))
    assert run(tmp_path, 'input = "a.blend"\n' + outputs([*NESTING, "stl"])).code == 0
    for suffix in NESTING:
        s.assert_same_points(points_in(tmp_path / f"out/a_blend.{suffix}"), expected, 1e-6)
    s.assert_same_points(points_in(tmp_path / "out/a_blend.stl"), 1000 * expected, 1e-3)


@pytest.mark.skipif(not HAS_USD, reason="this Blender has no USD")
@pytest.mark.parametrize("said", ["", 'unit = "cm"\nup = "Y"\n'])
def test_a_usd_keeps_its_size_its_up_and_its_motion(said, tmp_path):
    (tmp_path / "a.usda").write_text(USD)
    film = f'[[output]]\nfile = "a.mp4"\n{QUICK}' * (not said)
    assert run(tmp_path, f'input = "a.usda"\n{said}{outputs(["glb"])}{film}').code == 0
    s.assert_same_points(points_in(tmp_path / "out/a_usda.glb", 31), [(2, 0, 0), (1, 0, 2), (1, -3, 0)], 1e-4)
    assert said or bpy.data.movieclips.load(str(tmp_path / "a.mp4")).frame_duration == 31


def test_a_truthful_unit_and_up_leave_an_fbx_alone(tmp_path):
    expected = s.vertices(s.part())
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "a.fbx"), axis_up="Z", axis_forward="Y")
    open_model(tmp_path / "a.fbx", "cm", "Z")
    s.assert_same_points(judge.shown()["Part"], expected, 1e-4)


@pytest.mark.parametrize("frames", [None, (1, 9)])
def test_shear_survives_export(frames, tmp_path):
    child = s.part(parent=s.add("Parent", scale=(1, 2, 3), rotation_euler=(0.2, 0, 0)))
    with pytest.warns(tri.Notice, match="Split Shear"):
        tri.rotate(child, AXIS, 0.7, frames=frames)
    before = judge.film((1, 6))
    WRITERS["blend"](str(tmp_path / "a.blend"))
    assert tri.split_shear(child) == [child] and judge.worst(before, np.eye(4)) < 1e-5
    assert run(tmp_path, 'input = "a.blend"\n' + outputs(NESTING)).code == 0
    for suffix in NESTING:
        s.assert_same_points(points_in(tmp_path / f"out/a_blend.{suffix}", 6), before[6]["Part"], 1e-3)


def test_a_cropped_render_has_its_own_camera(tmp_path, empty_scene):
    s.box(half=(0.03,) * 3, location=(0.3, 0, 0.2))
    tri.add_camera(tri.View.perspective((0, -4, 0), (0, 0, 0)), size=(201, 150))
    render = empty_scene.render
    render.use_border = render.use_crop_to_border = render.film_transparent = True
    render.border_min_x, render.border_max_x, render.border_min_y, render.border_max_y = 0.333, 0.91, 0.25, 0.877
    WRITERS["blend"](str(tmp_path / "a.blend"))
    job = 'input = "a.blend"\n[[output]]\nfile = "a.png"\nengine = "cycles"\nsamples = 16\n[[output]]\nfile = "a.json"'
    assert run(tmp_path, job).code == 0
    alpha, camera = pixels(tmp_path / "a.png")[..., 3], json.loads((tmp_path / "a.json").read_text())["frames"][0]
    assert camera["size"] == list(alpha.shape[::-1])
    seen = np.array(camera["K"]) @ (np.array(camera["world_to_camera"]) @ (0.3, 0, 0.2, 1))[:3]
    assert_allclose(seen[1::-1] / seen[2], (np.indices(alpha.shape) * alpha).sum(axis=(1, 2)) / alpha.sum(), atol=0.2)


@pytest.mark.parametrize(
    "path", [r"\\server\share\a.stl", r"C:\Users\me\models", "C:\\new\\", r"models\new", r"..\ü\b"]
)
def test_a_windows_path_is_read_as_it_was_typed(path, tmp_path):
    (tmp_path / "job.toml").write_text(f'input = "{path}"\nalso = {json.dumps(path)}\n', encoding="utf-8")
    assert toml_files.read(tmp_path / "job.toml") == {"input": path, "also": path}


@pytest.mark.parametrize("title", ["שלום", "مرحبا", "हिन्दी", "ที่นี่"])
def test_a_pdf_says_which_scripts_it_cannot_set(title, tmp_path):
    with pytest.warns(tri.Notice, match="SVG and DXF can"):
        tri.sheet(s.box(), title=title).save(tmp_path / "a.pdf")
