"""The pictures of the manual's page on renders."""

from __future__ import annotations

import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from trihedron.addon import subprocesses

_PICTURES = {
    "studio.jpg": "models --size 360x300 --columns 3",
    "sprites.png": "dancer.glb --actions Walk --step 8 --ring 8 --columns 12 --size 80x120 --margin 0.04",
}


def write(examples: Path, images: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name, arguments in _PICTURES.items():
            command = subprocesses.command("render", *shlex.split(arguments), "-o", str(Path(scratch) / name))
            subprocess.run(command, cwd=examples, check=True)
            shutil.copy(Path(scratch) / name, images)
