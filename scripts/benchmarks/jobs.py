"""Jobs beside bare scripts, and the cost of enabling the extension."""

from __future__ import annotations

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import bpy
import psutil

import trihedron as tri
from trihedron.addon import subprocesses
from trihedron.addon.api.model_files import open_model

from .measuring import Row, medians, seconds

MODEL = Path(__file__).resolve().parents[2] / "examples" / "models" / "bracket.stl"
_RENDER = "bpy.ops.wm.open_mainfile(filepath='spin.blend'); bpy.ops.render.render(animation=True)"
_CONVERT = (
    "bpy.ops.wm.read_homefile(use_empty=True); bpy.ops.wm.stl_import(filepath='in/{0}.stl'); "
    "bpy.ops.wm.ply_export(filepath='{0}.ply')"
)
_ENABLE = (
    "import time; start = time.perf_counter(); import trihedron; trihedron.register(); "
    "print('TOOK', time.perf_counter() - start, flush=True)"
)


def bare(folder: Path, script: str) -> str:
    command = [sys.executable, "-c", f"import bpy, os; {script}; os._exit(0)"]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def cache_bytecode(folder: Path) -> None:
    """As on any start but the first, whatever this machine's settings are."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    bare(folder, "import trihedron.addon.batch.cli")


def run_job(folder: Path, text: str, watched: bool = False) -> float:
    """Run a job. If it is `watched`, returns the peak memory of all its processes, in MB."""
    (folder / "job.toml").write_text(text)
    process = psutil.Popen(
        subprocesses.command("run", "job.toml", "--force"),
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    peak = 0
    while watched and process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
        time.sleep(0.02)
    assert process.wait() == 0
    return peak / 1e6


def _rendering(folder: Path) -> Row:
    open_model(MODEL)
    parts = list(bpy.data.objects)
    tri.rotate(parts, tri.Line((0, 0, 0), (0, 0, 1)), 6, frames=(1, 100))
    tri.add_camera("three_point", fit=parts, frames=(1, 100), size=(640, 360))
    scene = bpy.data.scenes[0]
    scene.frame_end, scene.render.filepath = 100, "//bare/"
    scene.render.engine = "BLENDER_WORKBENCH"
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "spin.blend"))
    job = 'input = "spin.blend"\n[[output]]\nfile = "out/####.png"\nframes = [1, 100]'
    ours, peer = medians(lambda: run_job(folder, job), lambda: bare(folder, _RENDER), rounds=3)
    return Row("Job of 100 Workbench frames", ours, "a bare script", peer, 1.1)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cache_bytecode(folder)
        took = [float(bare(folder, _ENABLE).partition("TOOK")[2].split()[0]) for _ in range(5)]
        yield Row("Enabling the extension", statistics.median(took), "50 ms", 0.05, 1)
        yield _rendering(folder)
        (folder / "in").mkdir()
        for index in range(200):
            shutil.copy(MODEL, folder / "in" / f"{index:03}.stl")
        job = 'input = "in/{}.stl"\n[[output]]\nfile = "out/{{name}}.ply"'
        # Each start costs the same, so a tenth of them stand for all.
        peer = 10 * seconds(lambda: [bare(folder, _CONVERT.format(f"{index:03}")) for index in range(20)])
        yield Row(
            "Job of 200 small models",
            seconds(lambda: run_job(folder, job.format("*"))),
            "one Blender each",
            peer,
            1 / 3,
        )
        many, few = (run_job(folder, job.format(pattern), watched=True) for pattern in ("*", "0[01]?"))
        yield Row("Peak memory, 200 inputs", many, "20 inputs", few, 1.1, "MB")
