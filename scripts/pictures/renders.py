"""The manual's renders, made by jobs."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

import bpy
import numpy as np

from trihedron.addon import subprocesses


def _joined(sources: list[Path], path: Path) -> None:
    """Images side by side, as a JPEG."""
    images = [bpy.data.images.load(str(source)) for source in sources]
    pixels = np.hstack([np.reshape(image.pixels[:], (image.size[1], image.size[0], 4)) for image in images])
    joined = bpy.data.images.new("Joined", pixels.shape[1], pixels.shape[0])
    joined.pixels[:], joined.file_format = pixels.ravel(), "JPEG"
    joined.save(filepath=str(path), quality=92)


def write(examples: Path, images: Path) -> None:
    subprocess.run(subprocesses.command("run", str(examples / "demo.toml")), check=True)
    _joined([examples / "out" / "demo.png"], images / "demo.jpg")
    with tempfile.TemporaryDirectory() as scratch:
        job = Path(scratch) / "job.toml"
        job.write_text(f"input = '{examples / 'models'}'\n[[output]]\nfile = '{{name}}.png'\nsize = [360, 270]")
        subprocess.run(subprocesses.command("run", str(job)), check=True)
        _joined(sorted(Path(scratch).glob("*.png")), images / "defaults.jpg")
