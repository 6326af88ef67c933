"""Jobs and the command line, with a studio, clips and sheets."""

import json
import os
import shutil

import bpy
import numpy as np
import pytest

import trihedron as tri
from support import scenes as s
from support.commands import QUICK, pixels, run, start, stl_points, trihedron, wait_for, write_job, write_stl
from support.places import ROOT

pytestmark = pytest.mark.usefixtures("empty_scene")


def test_a_camera_before_a_turn_frames_it_all_and_the_floor_is_not_exported(tmp_path):
    s.box("Plank", (0.2, 3, 0.2))
    s.box("Floor", (50, 50, 0), (0, 0, -9), is_shadow_catcher=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    job = f"""input = "a.blend"
        [studio]
        [[step]]
        do = "camera"
        view = "front"
        [[step]]
        do = "rotate"
        objects = ["Plank"]
        axis = {{ point = "centre", direction = [0, 0, 1] }}
        degrees = 90
        frames = [1, 2]
        [[output]]
        file = "out.stl"
        [[output]]
        file = "#.png"
        frames = [2, 2]
        transparent = true
        {QUICK}"""
    (task,) = tri.run(write_job(tmp_path, job))["tasks"]
    assert task["status"] == "done" and task["device"]
    covered = (pixels(tmp_path / "2.png")[..., 3] > 0.5).any(axis=0)
    assert covered[3:-3].all() and not covered[[0, -1]].any()
    assert np.abs(stl_points(tmp_path / "out.stl")).max() == pytest.approx(3)
    with pytest.raises(ValueError, match="output"):
        tri.run(write_job(tmp_path, 'input = "a.blend"'))


def test_a_sheet_of_a_clip_resumes_by_the_cell(tmp_path):
    shutil.copy(ROOT / "examples" / "dancer.glb", tmp_path)
    sheet = '[[output]]\nfile = "{action}.png"\nactions = ["W*"]\nstep = 6\nviews = { ring = 2 }\ntile = true\n'
    job = f'input = "dancer.glb"\n{sheet}{QUICK}'
    process = start("run", write_job(tmp_path, job))
    first = wait_for(lambda: list(tmp_path.glob(".trihedron/*.frames/*/000000.png")))[0]
    process.kill()
    process.communicate()
    # A cell that is rendered again would not be red.
    red = bpy.data.images.new("Red", 32, 24)
    red.pixels = [1, 0, 0, 1] * (32 * 24)
    red.save(filepath=str(first))
    assert run(tmp_path, job).written == ["Walk.png"]
    picture = pixels(tmp_path / "Walk.png")
    assert (
        picture.shape[:2] == (48, 128) and (picture[:24, :32] == (1, 0, 0, 1)).all() and picture[24:, :, 1].mean() > 0.5
    )
    assert run(tmp_path, job).tasks["dancer.glb"]["kept"] == 1


@pytest.mark.parametrize(
    "tables, message",
    [
        ('[studio]\nbackground = "gone.hdr"\n[[output]]\nfile = "a.png"', "gone.hdr\" doesn't exist"),
        ('[studio]\nflor = "shadow"\n[[output]]\nfile = "a.png"', '"floor"'),
        ('[[output]]\nfile = "a.png"\ntile = true\nframes = [1, 100]', "limit is 16,384"),
        ('[[output]]\nfile = "{view}.png"\nviews = { ring = 8, elevation = 120 }', "-90° to 90°"),
        ('[[output]]\nfile = "{action}.png"', "no actions are chosen"),
    ],
)
def test_a_mistake_is_refused_before_any_work(tables, message, tmp_path):
    write_stl(tmp_path / "a.stl")
    outcome = run(tmp_path, f'input = "a.stl"\n{tables}')
    assert outcome.code == 2 and message in outcome.err
    assert sorted(os.listdir(tmp_path)) == ["a.stl", "job.toml"]


def test_one_line_makes_a_contact_sheet_without_the_model_that_fails(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_stl(tmp_path / "in" / "tall.stl", (1, 1, 5))
    write_stl(tmp_path / "in" / "wide.stl", (5, 1, 1))
    (tmp_path / "in" / "bad.stl").write_text("no model")
    flags = ["--view", "front", "--size", "32x32", "--samples", 1, "--background", "#ff0000", "--floor", "none"]
    outcome = trihedron("render", "in", "-o", "all.png", *flags)
    assert outcome.code == 1 and "bad.stl" in outcome.err
    names = json.loads((tmp_path / "all.json").read_text())["frames"]
    assert [os.path.basename(name) for name in names] == ["tall.stl", "wide.stl"]
    is_model = pixels(tmp_path / "all.png")[..., 1] > 0.1
    assert is_model[[5, 16], [16, 37]].all() and not is_model[[16, 5], [5, 48]].any()


def test_one_line_makes_a_turntable(tmp_path):
    flags = ["--ring", 3, "--size", 16, "--samples", 1]
    assert trihedron("render", write_stl(tmp_path / "a.stl"), "-o", tmp_path / "a.mp4", *flags).code == 0
    assert bpy.data.movieclips.load(str(tmp_path / "a.mp4")).frame_duration == 3


def test_an_elevation_alone_gives_one_picture_from_that_height(tmp_path):
    plate, flags = write_stl(tmp_path / "a.stl", (1, 1, 0.01)), ["--size", 32, "--samples", 1, "--floor", "none"]
    assert trihedron("render", plate, "-o", tmp_path / "a.png", "--elevation", 90, "--transparent", *flags).code == 0
    solid = pixels(tmp_path / "a.png")[..., 3] > 0.5
    assert solid.shape == (32, 32) and abs(solid.any(axis=0).sum() - solid.any(axis=1).sum()) <= 2


@pytest.mark.parametrize(
    "flags, message", [(["--seed", 1], "needs --sphere"), (["--view", "top", "--elevation", 9], "--elevation is for")]
)
def test_a_flag_that_lacks_its_views_is_named(flags, message, tmp_path):
    outcome = trihedron("render", write_stl(tmp_path / "a.stl"), "-o", tmp_path / "a.png", *flags)
    assert outcome.code == 2 and message in outcome.err
