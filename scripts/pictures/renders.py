"""The manual's renders, made by jobs and put together by ImageMagick."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from trihedron.addon import subprocesses
from trihedron.addon.scene.output import pixels

# A pixel that is this near to its usual colour, of 255, differs only by the renderer's noise.
_NOISE = 5


def _render(job: str, folder: Path) -> list[Path]:
    """Run a job that writes PNG files beside itself, and return them."""
    (folder / "job.toml").write_text(job, encoding="utf-8")
    subprocess.run(subprocesses.command("run", str(folder / "job.toml")), check=True)
    return sorted(folder.glob("*.png"))


def write_gif(frames: Sequence[Path], path: Path) -> None:
    """Each frame stores only what has changed.

    Noise is judged against the still scene. Judged against the frame before, whatever moves would leave a trail.
    """
    pictures = np.array([pixels.as_stored(pixels.read(frame)[..., :3], frame) for frame in frames])
    still = np.median(pictures, axis=0).astype(np.uint8)
    for frame, picture in zip(frames, pictures, strict=True):
        is_still = np.abs(picture.astype(int) - still).max(axis=-1, keepdims=True) <= _NOISE
        pixels.write(np.where(is_still, still, picture), frame)
    one_palette = ["+dither", "+remap", "-layers", "Optimize"]
    subprocess.run(["convert", "-delay", "5", "-loop", "0", *frames, *one_palette, "-strip", path], check=True)


def write(examples: Path, images: Path) -> None:
    steps = (examples / "demo.toml").read_text(encoding="utf-8").split("[[output]]")[0]
    film = "[[output]]\nfile = '####.png'\nframes = [1, 72]\nsize = [704, 396]\nsamples = 12"
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("stage.glb", "road.csv"):
            shutil.copy(examples / name, scratch)
        write_gif(_render(steps + film, Path(scratch)), images / "demo.gif")
    stills = f"input = '{examples / 'models'}'\n[[output]]\nfile = '{{name}}.png'\nsize = [360, 270]"
    with tempfile.TemporaryDirectory() as scratch:
        side_by_side = ["+append", "-quality", "92", "-strip"]
        subprocess.run(["convert", *_render(stills, Path(scratch)), *side_by_side, images / "defaults.jpg"], check=True)
