"""Jobs give the right files."""

import json

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import scenes as s
from support.commands import QUICK, pixels, run, stl_points, trihedron, write_stl
from support.places import shared

pytestmark = pytest.mark.usefixtures("empty_scene")

MAIN_JOB = """
[[step]]
do = "rotate"
axis = { point = [0, 0, 0], direction = [0, 1, 1] }
degrees = 45
[[step]]
do = "reflect"
plane = { point = [2, 0, 0], normal = [1, 0, 0] }
copy = true
[[step]]
do = "project"
plane = { point = [0, 0, 0], normal = [0, 0, 1] }
[[step]]
do = "follow"
curve = "track.csv"
frames = [1, 3]
[[step]]
do = "camera"
view = "isometric"
[[output]]
file = "out/{name}.blend"
frames = [2, 3]
size = [64, 48]
[[output]]
file = "out/{name}_####.png"
frames = [1, 3]
transparent = true
"""


def test_the_car_goes_through_all_four_operations_in_one_piece(tmp_path):
    points = np.vstack([s.vertices(obj) for obj in s.load("car.glb") if obj.type == "MESH"])
    (tmp_path / "track.csv").write_text("0,0,0\n0,20,0\n")
    outcome = run(tmp_path, f"input = '{shared('models/car.glb')}'{MAIN_JOB}{QUICK}")
    assert outcome.written == ["car.blend", "car_0001.png", "car_0002.png", "car_0003.png"]
    turned = s.apply(s.turn(np.zeros(3), (0, 1, 1), np.pi / 4), points)
    both = np.vstack([turned, s.apply(s.mirror(np.array([2, 0, 0]), (1, 0, 0)), turned)])
    expected = np.vstack([both, both * (1, 1, 0)])
    expected -= [*(expected.min(axis=0) + expected.max(axis=0))[:2] / 2, expected[:, 2].min()]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out" / "car.blend"))
    s.go(3)
    found = np.vstack([s.vertices(obj) for obj in bpy.context.scene.objects if obj.type == "MESH"])
    s.assert_same_points(found, np.add(expected, (0, 20, 0)), 1e-4)
    assert not bpy.data.lights and (bpy.context.scene.frame_start, bpy.context.scene.render.resolution_x) == (2, 64)
    for frame in (1, 3):
        assert pixels(tmp_path / "out" / f"car_000{frame}.png")[..., 3].max() == 1


def test_every_model_format_goes_out_and_comes_back(tmp_path):
    suffixes = ["blend", "glb", "OBJ", "stl", "ply", "fbx", *(["usda", "usdz"] if bpy.app.build_options.usd else [])]
    source = write_stl(tmp_path / "part.stl")
    outputs = "".join(f'[[output]]\nfile = "models/part.{suffix}"\n' for suffix in suffixes)
    assert run(tmp_path, f'input = "part.stl"\n{outputs}').code == 0
    assert run(tmp_path, 'input = "models"\n[[output]]\nfile = "back/{ext}.stl"', "--jobs", 2).code == 0
    for suffix in suffixes:
        s.assert_same_points(stl_points(tmp_path / "back" / f"{suffix}.stl"), stl_points(source))


def test_a_text_model_reads_however_it_was_saved(tmp_path):
    encodings = ("utf-8", "utf-8-sig", "utf-16")
    for encoding in encodings:
        (tmp_path / f"{encoding}.obj").write_text(
            "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 5 5 5\nf 1 2 3\n", encoding, newline="\r\n"
        )
    assert run(tmp_path, 'input = "*.obj"\nup = "Z"\n[[output]]\nfile = "{name}.stl"').code == 0
    for encoding in encodings:
        assert_allclose(stl_points(tmp_path / f"{encoding}.stl"), [(0, 0, 0), (1, 0, 0), (0, 2, 0)], atol=1e-6)


def test_a_bvh_keeps_its_names_in_any_encoding_and_locale(tmp_path, monkeypatch):
    for name, value in (("LC_ALL", "C"), ("PYTHONUTF8", "0"), ("PYTHONCOERCECLOCALE", "0")):
        monkeypatch.setenv(name, value)
    joint = "ROOT Hüfte\n{\nOFFSET 0 0 0\nCHANNELS 3 Zrotation Xrotation Yrotation\nEnd Site\n{\nOFFSET 0 1 0\n}\n}"
    for encoding in ("utf-8", "cp1252"):
        text = f"HIERARCHY\n{joint}\nMOTION\nFrames: 2\nFrame Time: 0.04\n0 0 0\n20 0 0\n"
        (tmp_path / f"{encoding}.bvh").write_text(text, encoding)
    assert run(tmp_path, 'input = "*.bvh"\n[[output]]\nfile = "out/{name}.bvh"').code == 0
    assert ["ROOT Hüfte" in path.read_text("utf-8") for path in tmp_path.glob("out/*.bvh")] == [True, True]


def test_a_stated_unit_and_up_axis(tmp_path):
    write_stl(tmp_path / "a.stl", (10, 20, 30))
    (tmp_path / "b.obj").write_text("v -10 -20 -30\nv 10 20 30\nv 0 9 0\nf 1 2 3\n")
    for up, size in (("Z", (0.02, 0.04, 0.06)), ("Y", (0.02, 0.06, 0.04))):
        run(tmp_path, f'input = ["a.stl", "b.obj"]\nunit = "mm"\nup = "{up}"\n[[output]]\nfile = "out/{{name}}.stl"')
        for name in "ab":
            assert_allclose(np.ptp(stl_points(tmp_path / "out" / f"{name}.stl"), axis=0), size, atol=1e-6)


def test_renders_films_drawings_and_cameras_at_any_scale(tmp_path):
    write_stl(tmp_path / "tiny.stl", (1e-4, 2e-4, 3e-4))
    write_stl(tmp_path / "huge.stl", (1e3, 2e3, 3e3))
    outcome = run(
        tmp_path,
        f"""input = "*.stl"
        [[step]]
        do = "rotate"
        axis = {{ point = "centre", direction = [0, 0, 1] }}
        degrees = 90
        frames = [1, 3]
        [[output]]
        file = "out/{{name}}_{{view}}.jpg"
        views = ["top", "cabinet"]
        {QUICK}
        [[output]]
        file = "out/{{name}}_#.exr"
        frames = [1, 2]
        transparent = true
        {QUICK}
        [[output]]
        file = "out/{{name}}.mp4"
        {QUICK}
        [[output]]
        file = "out/{{name}}.json"
        [[output]]
        file = "out/{{name}}_#.svg"
        frames = [1, 2]
        [[output]]
        file = "out/{{name}}.dxf"
        paper = "A4"
        """,
    )
    assert outcome.code == 0 and len(outcome.written) == 18, outcome.out
    tiny, huge = (pixels(tmp_path / "out" / f"{name}_2.exr") for name in ("tiny", "huge"))
    assert 0.1 < tiny[..., 3].mean() < 0.7 and tiny[..., :3].max() > 0.1 and not tiny[:, 0, 3].any()
    assert_allclose(tiny.mean(axis=(0, 1)), huge.mean(axis=(0, 1)), atol=0.02)
    film = bpy.data.movieclips.load(str(tmp_path / "out" / "tiny.mp4"))
    assert (film.frame_duration, *film.size) == (3, 32, 24)
    assert json.loads((tmp_path / "out" / "tiny.json").read_text())["frames"][1]["image"] == "tiny_2.exr"
    assert (tmp_path / "out" / "tiny_1.svg").read_text() != (tmp_path / "out" / "tiny_2.svg").read_text()


def test_a_blend_keeps_its_camera_and_textures_and_its_scripts_stay_off(tmp_path, empty_scene):
    image = bpy.data.images.new("Paint", 4, 4)
    image.save_render(str(tmp_path / "paint.png"))
    bpy.data.images.load(str(tmp_path / "paint.png")).use_fake_user = True
    script = bpy.data.texts.new("start.py")
    script.write(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    script.use_module = True
    s.box("Wheel")
    empty_scene.camera = s.add("Away", bpy.data.cameras.new("Away"), location=(0, 0, -5))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.file.make_paths_relative()
    bpy.ops.wm.save_mainfile()
    outputs = f'[[output]]\nfile = "out/a.blend"\n[[output]]\nfile = "out/a.png"\ntransparent = true\n{QUICK}'
    assert run(tmp_path, f'input = "scene.blend"\n{outputs}').code == 0
    assert not (tmp_path / "ran").exists() and not pixels(tmp_path / "out" / "a.png")[..., 3].any()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out" / "a.blend"), use_scripts=False)
    assert bpy.data.images["paint.png"].filepath.replace("\\", "/") == "//../paint.png"

    outcome = run(tmp_path, f'input = "scene.blend"\n[[step]]\ndo = "clear_follow"\nobjects = ["Weel*"]\n{outputs}')
    assert outcome.code == 1
    assert 'no object matches "Weel*". The scene has "Away", "Wheel"' in outcome.tasks["scene.blend"]["errors"][0]


def test_an_output_is_the_same_whatever_was_written_before_it(tmp_path, empty_scene):
    s.box()
    empty_scene.render.image_settings.file_format = "TIFF"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    exr, png = (f'[[output]]\nfile = "a.{suffix}"\n{QUICK}' for suffix in ("exr", "png"))
    assert run(tmp_path, f'input = "scene.blend"\n{exr}{png}[[output]]\nfile = "a.blend"').code == 0
    after_others = pixels(tmp_path / "a.png")
    assert run(tmp_path, f'input = "scene.blend"\n{png}', "--force").written == ["a.png"]
    assert np.array_equal(pixels(tmp_path / "a.png"), after_others)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    image = bpy.context.scene.render.image_settings
    assert (image.file_format, image.color_mode, image.color_depth) == ("TIFF", "RGBA", "8")


def test_an_outputs_own_view_wins_over_camera_markers(tmp_path, empty_scene):
    s.box()
    empty_scene.camera = s.add("Away", bpy.data.cameras.new("Away"), location=(0, 0, -5))
    empty_scene.timeline_markers.new("Cut", frame=1).camera = empty_scene.camera
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    output = f'[[output]]\nfile = "#.png"\nview = "front"\ntransparent = true\n{QUICK}'
    assert run(tmp_path, f'input = "scene.blend"\n{output}').code == 0
    assert pixels(tmp_path / "1.png")[12, 16, 3] == 1


def test_a_blend_cannot_write_files_of_its_own(tmp_path, empty_scene):
    s.box()
    if bpy.app.version >= (5, 0):
        tree = empty_scene.compositing_node_group = bpy.data.node_groups.new("Nodes", "CompositorNodeTree")
        writer = tree.nodes.new("CompositorNodeOutputFile")
        writer.file_output_items.new("RGBA", "Image")
        writer.directory = str(tmp_path / "elsewhere")
    else:
        empty_scene.use_nodes = True
        tree = empty_scene.node_tree
        writer = tree.nodes.new("CompositorNodeOutputFile")
        writer.base_path = str(tmp_path / "elsewhere")
    tree.links.new(tree.nodes.new("CompositorNodeRLayers").outputs[0], writer.inputs[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert run(tmp_path, f'input = "scene.blend"\n[[output]]\nfile = "a.png"\n{QUICK}').written == ["a.png"]
    assert not list(tmp_path.glob("elsewhere*"))


def test_draw_gives_a_finished_sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_stl(tmp_path / "part.stl", (10, 20, 30))
    outcome = trihedron("draw", "part.stl", "-o", "part #1.svg")
    assert outcome.code == 0 and '"mm" was assumed' in outcome.err
    assert all(f">{text}<" in (tmp_path / "part #1.svg").read_text() for text in ("20", "40", "60", "part", "2:1"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["part #1.svg", "part.stl"]
