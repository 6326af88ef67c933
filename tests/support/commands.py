"""Running the command line, and making small inputs for it."""

import json
import struct
import subprocess
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
import psutil

from trihedron.addon import subprocesses
from trihedron.addon.batch import cli

from .scenes import CORNERS, QUADS

QUICK = 'engine = "cycles"\nsamples = 1\nsize = [32, 24]\n'


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def tasks(self):
        return {Path(task["input"]).name: task for task in json.loads(self.out)["tasks"]}

    @property
    def written(self):
        return sorted(Path(path).name for task in self.tasks.values() for path in task["written"])


def trihedron(*arguments):
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        code = cli.main([str(each) for each in arguments])
    return Outcome(code, out.getvalue(), err.getvalue())


def write_job(folder, text):
    (folder / "job.toml").write_text(f"version = 1\n{text}", encoding="utf-8")
    return folder / "job.toml"


def run(folder, text, *options):
    return trihedron("run", write_job(folder, text), "--json", *options)


def start(*arguments, **options):
    command = subprocesses.command(*map(str, arguments))
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace", **options
    )


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


def children(pid):
    """Those that are our workers. Windows adds helpers of its own."""
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            found += [child.pid] * ("worker" in child.cmdline())
    return found


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def write_stl(path, half=(1, 2, 3)):
    quads = np.array(QUADS)
    triangles = (CORNERS * half)[np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(
        bytes(80) + struct.pack("<I", 12) + b"".join(struct.pack("<12x9f2x", *each.ravel()) for each in triangles)
    )
    return path


def stl_points(path):
    return np.array(list(struct.iter_unpack("<12x9f2x", path.read_bytes()[84:]))).reshape(-1, 3)


def pixels(path):
    """Rows from the top, as RGBA."""
    image = bpy.data.images.load(str(path))
    return np.reshape(image.pixels[:], (image.size[1], image.size[0], 4))[::-1]
