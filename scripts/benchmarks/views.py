"""Many views of one model, beside a script that moves the camera and renders each."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import bpy

import trihedron as tri

from .jobs import bare, cache_bytecode, run_job
from .measuring import Row, added, medians

MODEL = Path(__file__).resolve().parents[2] / "examples" / "stage.glb"
_JOB = 'input = "model.blend"\n[[output]]\nfile = "out/{{view}}.png"\nviews = {{ ring = {} }}\n'
_PLAIN = """import math, mathutils
bpy.ops.wm.open_mainfile(filepath='model.blend')
scene = bpy.context.scene
for view in range(100):
    scene.camera.matrix_world = mathutils.Matrix.Rotation(math.tau / 100, 4, 'Z') @ scene.camera.matrix_world
    scene.render.filepath = f'//bare/{view}.png'
    bpy.ops.render.render(write_still=True)
pass"""


def _save_scene(path: Path) -> None:
    """Both render this file, with its own light and settings."""
    tri.load(MODEL, replace=True)
    tri.add_camera("game", size=(128, 128))
    added("Sun", bpy.data.lights.new("Sun", "SUN"))
    scene = bpy.context.scene
    scene.world, scene.render.engine, scene.cycles.samples = bpy.data.worlds.new("World"), "CYCLES", 4
    scene.cycles.denoising_prefilter, scene.cycles.denoising_quality = "FAST", "BALANCED"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cache_bytecode(folder)
        _save_scene(folder / "model.blend")
        ours, peer = medians(lambda: run_job(folder, _JOB.format(100)), lambda: bare(folder, _PLAIN), rounds=3)
        yield Row("Job of 100 small views", ours, "a bare script", peer, 0.85)
        many, few = (run_job(folder, _JOB.format(count) + "samples = 1", watched=True) for count in (300, 30))
        yield Row("Peak memory, 300 views", many, "30 views", few, 1.1, "MB")
