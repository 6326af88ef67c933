"""The manual's renders, made by jobs and put together by ImageMagick."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from trihedron.addon import subprocesses


def _render(job: str, options: Sequence[str], path: Path) -> None:
    """Run a job that writes PNG files beside itself, and make one file of them."""
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "job.toml").write_text(job, encoding="utf-8")
        subprocess.run(subprocesses.command("run", str(Path(scratch) / "job.toml")), check=True)
        subprocess.run(["convert", *sorted(Path(scratch).glob("*.png")), *options, "-strip", path], check=True)


def write(examples: Path, images: Path) -> None:
    steps = (examples / "demo.toml").read_text(encoding="utf-8").split("[[output]]")[0]
    steps = steps.replace('"stage.glb"', f"'{examples / 'stage.glb'}'")
    film = "[[output]]\nfile = '####.png'\nframes = [1, 71]\nsize = [720, 360]\nsamples = 16"
    # One palette, no dithering and a little slack let each frame store only what moved.
    small = ["-set", "delay", "5", "-loop", "0", "+dither", "+remap", "-fuzz", "2%", "-layers", "Optimize"]
    _render(steps + film, small, images / "demo.gif")
    stills = f"input = '{examples / 'models'}'\n[[output]]\nfile = '{{name}}.png'\nsize = [360, 270]"
    _render(stills, ["+append", "-quality", "92"], images / "defaults.jpg")
