"""From a job to tasks: which inputs there are, and which files each one gives."""

from __future__ import annotations

import glob
import os
import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from ....core.files.camera_files import COLMAP_FILES
from ...files import frame_names
from ...files.frame_names import camera_format, cloud_file, pass_files
from ...files.model_formats import READABLE
from . import stamps
from .document import Job, Table
from .errors import JobError, nearest, unknown
from .output_tables import depends_on_clips, has_file_for_each_frame, is_dataset
from .scopes import job_path

MAX_FILES = 2_000_000


@dataclass
class Target:
    """One file to write: from which of the job's outputs, and of which frame.

    Where an output's files depend on the input's clips, one target stands for them all, and its path is their pattern.
    """

    path: str
    output: int
    frame: int | None


@dataclass
class Task:
    """Some or all of the files of one input."""

    input: str
    targets: list[Target]


def inputs_of(folder: str, patterns: list[str]) -> list[Path]:
    return list({_identity(path): path for pattern in patterns for path in _matches(folder, pattern)}.values())


def plan(job: Job) -> list[Task]:
    inputs = inputs_of(job.folder, job.inputs)
    count = len(inputs) * sum(len(_frames(output)) for output in job.outputs)
    if count > MAX_FILES:
        raise JobError(f"the job would write {count:,} files, and the limit is {MAX_FILES:,}. Split it up.")
    tasks = [Task(str(path), _targets(job, path)) for path in inputs]
    # On a second run, a pattern may match what the first one wrote.
    made = {target.path for task in tasks for target in task.targets if target.path != task.input}
    named = {str(job_path(job.folder, pattern)) for pattern in job.inputs}
    tasks = [task for task in tasks if task.input in named or not (task.input in made and stamps.exists(task.input))]
    # It may match the studio too.
    tasks = [task for task in tasks if task.input in named or task.input not in job.files] or tasks
    _check_clashes(job, tasks)
    return tasks


def _matches(folder: str, pattern: str) -> list[Path]:
    path = job_path(folder, pattern)
    if os.path.isfile(path):
        if path.suffix.lower() not in READABLE:
            raise JobError(f'input "{pattern}": {unknown("file type", path.suffix, READABLE)}')
        return [path]
    if os.path.isdir(path):
        found = list(path.iterdir())
    elif re.search(r"[*?\[]", pattern):
        any_case = re.sub(r"\.\w+$", lambda suffix: "".join(f"[{c.lower()}{c.upper()}]" for c in suffix[0]), pattern)
        found = [
            job_path(folder, name) for name in glob.glob(str(job_path("", any_case)), root_dir=folder, recursive=True)
        ]
    else:
        near = nearest(path.name, [each.name for each in path.parent.glob("*") if each.suffix.lower() in READABLE])
        raise JobError(f'the input "{path}" doesn\'t exist.' + (f' Did you mean "{near}"?' if near else ""))
    models = sorted(
        each for each in found if each.suffix.lower() in READABLE and each.name[0] != "." and not each.is_dir()
    )
    if not models:
        raise JobError(f'the input "{pattern}" matches no model or .blend in "{folder}".')
    return models


def _frames(output: Table) -> range | list[None]:
    if "frames" in output and has_file_for_each_frame(output) and not depends_on_clips(output):
        return range(output["frames"][0], output["frames"][1] + 1, output.get("step", 1))
    return [None]


def filled(folder: str, pattern: str, source: Path, frame: int | None, **more: str) -> Path:
    """An output's path for one input."""
    fields = {"name": source.stem, "folder": source.parent.name, "ext": source.suffix[1:]}
    return job_path(folder, frame_names.filled(pattern, fields | more, frame))


def _targets(job: Job, source: Path) -> list[Target]:
    return [
        Target(str(filled(job.folder, output["file"], source, frame)), number, frame)
        for number, output in enumerate(job.outputs)
        for frame in _frames(output)
    ]


def written_files(job: Job, target: Target) -> list[Path]:
    """All that a target writes, with its own file first. Clashes, the inputs' safety and stamps go by this list."""
    file, output = Path(target.path), job.outputs[target.output]
    if "passes" in output:
        return [file, *(each for files in pass_files(file, output["passes"]).values() for each in files)]
    if output.get("tile"):
        return [file, file.with_suffix(".json")]
    if is_dataset(output) and output.get("format", camera_format(file)) == "nerfstudio":
        return [file, cloud_file(file)]
    if file.suffix.lower() == ".obj":
        return [file, file.with_suffix(".mtl")]
    if file.name == COLMAP_FILES[0] and output.get("format", "colmap") == "colmap":
        return [file.with_name(name) for name in COLMAP_FILES]
    return [file]


def _identity(path: str | Path) -> str:
    real = os.path.realpath(path)
    return real if sys.platform == "linux" else real.casefold()


def _check_clashes(job: Job, tasks: list[Task]) -> None:
    protected = {_identity(path) for path in (*job.files, *(task.input for task in tasks)) if path}
    writers: dict[str, str] = {}
    for task in tasks:
        for path in (each for target in task.targets for each in written_files(job, target)):
            identity = _identity(path)
            if identity in protected:
                raise JobError(f'the output "{path}" would overwrite an input. Write it to another folder.')
            if os.path.isdir(identity):
                raise JobError(f'the output "{path}" is a folder. Give it another name.')
            if writers.get(identity) == task.input:
                raise JobError(f'two outputs would both write "{path}". Give them different names.')
            if identity in writers:
                raise JobError(
                    f'"{writers[identity]}" and "{task.input}" would both write "{path}". '
                    "Tell them apart with {name}, {ext} or {folder} in the output's file."
                )
            writers[identity] = task.input


def divided(tasks: list[Task], count: int) -> list[Task]:
    """At least `count` tasks, where there are files enough: few inputs have their frames shared out."""
    pieces = -(-count // max(len(tasks), 1))
    return [replace(task, targets=part) for task in tasks for k in range(pieces) if (part := task.targets[k::pieces])]


def shard(tasks: list[Task], number: int, count: int) -> list[Task]:
    """Share `number` of `count`, from 1. It depends on the job alone, so the machines need not talk."""
    return divided(tasks, count)[number - 1 :: count]
