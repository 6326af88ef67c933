"""What a job has, for a script: its inputs, and running a whole job file."""

from __future__ import annotations

import json
import re
from typing import TypedDict

from ...core.choices import AxisName, UnitOrGuess
from ..messages import Refusal
from .parameters import FilePath, Object, whole_number

_WRONG_JOB = 2


class TaskReport(TypedDict):
    """What came of one input."""

    status: str
    input: str
    written: list[str]
    kept: int
    errors: list[str]
    notices: list[str]
    seconds: float
    device: str | None


class Report(TypedDict):
    """What `trihedron run --json` prints."""

    version: int
    stopped: bool
    tasks: list[TaskReport]


def load(
    path: FilePath,
    unit: UnitOrGuess | None = None,
    up: AxisName | None = None,
    replace: bool = False,
) -> list[Object]:
    """Import any input of a job into the scene, the right way up and the right size, and return its objects.

    Args:
        path: A .blend, glTF, OBJ, STL, PLY, FBX, USD, BVH, 3MF or STEP file.
        unit: The unit of the file's numbers, in place of any that it states. `guess` goes by the size.
        up: The axis that is up in the file.
        replace: Close the open file first, without saving it, as a job does for each input.
    """
    from ..scene.base import current
    from . import model_files

    return model_files.load(current.absolute(path), unit, up, replace)


def run(job: FilePath, force: bool = False, jobs: int = 1) -> Report:
    """Run a job file in other processes, and return the report that `--json` prints. The open scene is not touched.

    A mistake in the job raises a ValueError. An input that fails has its `errors` in the report.

    Args:
        job: A TOML job file.
        force: Redo the files that are up to date too.
        jobs: How many processes to use.
    """
    import subprocess

    from .. import subprocesses
    from ..scene.base import current

    options = ["--json", "--jobs", str(whole_number(jobs, "jobs", 1))]
    if force:
        options.append("--force")
    command = subprocesses.command("run", str(current.absolute(job)), *options)
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, encoding="utf-8", errors="replace"
    )
    # Blender's executable prints lines of its own round ours.
    if report := re.search(r"^\{$.*^\}$", done.stdout, re.MULTILINE | re.DOTALL):
        return json.loads(report[0])
    if done.returncode == _WRONG_JOB and (said := re.search("^trihedron: (.*)", done.stderr, re.MULTILINE)):
        raise Refusal(said[1])
    raise RuntimeError(f"The job ended with exit code {done.returncode}: {done.stderr[-500:]}")
