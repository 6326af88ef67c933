"""Every file that a task reads is safe from it, and every file that it reads or writes counts for being up to date."""

import bpy
import pytest

from support import scenes as s
from support.commands import QUICK, run, trihedron, write_job, write_stl
from trihedron.addon.scene.base import versions

pytestmark = pytest.mark.usefixtures("empty_scene")


def picture(path, width=4):
    bpy.data.images.new("Picture", width, 4).save(filepath=str(path))
    return path


def is_stale(folder):
    return any(task["to_write"] for task in trihedron("check", folder / "job.toml", "--json").tasks.values())


def test_frames_tiles_and_textures_of_a_blend(tmp_path):
    names = ["seq_01.png", "seq_02.png", "seq_03.png", "skin.1001.png", "skin.1002.png", "a.mask.png"]
    before = {name: picture(tmp_path / name).read_bytes() for name in names}
    for name, source in (("seq_01.png", "SEQUENCE"), ("skin.1001.png", "TILED"), ("a.mask.png", "FILE")):
        image = bpy.data.images.load(str(tmp_path / name))
        image.source, image.use_fake_user = source, True
    s.box()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    bad = ['file = "seq_##.png"\nframes = [2, 5]', 'file = "skin.1002.png"', 'file = "a.png"\npasses = ["mask"]']
    job = 'input = "in.blend"\n[[output]]\nfile = "out.stl"\n'
    outcome = run(tmp_path, job + "".join(f"[[output]]\n{each}\n{QUICK}" for each in bad), "--jobs", 2)
    assert (
        outcome.written == ["out.stl"] and {path.name: path.read_bytes() for path in tmp_path.glob("*.png")} == before
    )
    for name in ("seq_03.png", "skin.1002.png", "skin.1003.png"):
        write_job(tmp_path, job)
        assert not is_stale(tmp_path)
        kept = (tmp_path / name).rename(tmp_path / "kept") if name in before else None
        picture(tmp_path / name, 8)
        assert is_stale(tmp_path)
        if kept:
            kept.replace(tmp_path / name)


def test_the_layers_of_a_usd(tmp_path):
    if not versions.built_with("usd"):
        pytest.skip("this Blender has no USD")
    part = '#usda 1.0\n(defaultPrim="P")\ndef Xform "P" {\n def Cube "S" {\n }\n}\n'
    (tmp_path / "part.usda").write_text(part)
    (tmp_path / "layer.usda").write_text('#usda 1.0\ndef Xform "A" (references=@./part.usda@) {\n}\n')
    (tmp_path / "top.usda").write_text("#usda 1.0\n(subLayers=[@layer.usda@])\n")
    job = 'input = "top.usda"\n[[output]]\nfile = "out.stl"\n'
    assert run(tmp_path, job + '[[output]]\nfile = "part.usda"').written == ["out.stl"]
    write_job(tmp_path, job)
    assert (tmp_path / "part.usda").read_text() == part and not is_stale(tmp_path)
    (tmp_path / "part.usda").write_text(part.replace("Cube", "Sphere"))
    assert is_stale(tmp_path)


def test_an_output_whose_companion_is_gone_is_made_again(tmp_path):
    (tmp_path / "a.obj").write_text("mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl m\nf 1 2 3\n")
    (tmp_path / "a.mtl").write_text("newmtl m\nKd 1 0 0\n")
    job = 'input = "a.obj"\n[[output]]\nfile = "out/a.obj"\n[[output]]\nfile = "sparse"\nformat = "colmap"\n'
    assert run(tmp_path, job).code == 0 and not is_stale(tmp_path)
    (tmp_path / "out/a.mtl").unlink()
    (tmp_path / "sparse/cameras.txt").unlink()
    assert run(tmp_path, job).written == ["a.obj", "images.txt"]


def test_a_job_leaves_another_colmap_model_alone(tmp_path):
    write_stl(tmp_path / "a.stl")
    (tmp_path / "points3D.txt").write_text("1 0.125 0 0 9 9 9 0.1 1 0\n")
    assert run(tmp_path, 'input = "a.stl"\n[[output]]\nfile = "images.txt"').code == 1
    assert "0.125" in (tmp_path / "points3D.txt").read_text()
