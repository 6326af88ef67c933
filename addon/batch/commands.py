"""What each command does. They return the exit code."""

from __future__ import annotations

import json
import os
import re
import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path

import numpy as np

from ... import core
from .. import subprocesses
from ..files.model_formats import UNSTATED
from ..files.text_files import read_text
from ..scene import NO_BLENDER
from . import reports
from .execution import worker_main
from .execution.cluster import run_on_cluster
from .execution.local import Options, run_locally
from .execution.tasks import PendingTask, Result
from .execution.workers import Worker
from .job import document, locks, planning, schema
from .job.errors import JobError
from .job.keys import GUESS, JOB_KEYS, OUTPUT_KEYS, output_kind

STOPPED = 130


def _need_blender() -> None:
    if not subprocesses.has_blender():
        raise JobError(NO_BLENDER)


def check(arguments: Namespace) -> int:
    job = document.load(Path(arguments.job))
    reports.print_plan(job, planning.shard(planning.plan(job), *arguments.shard), arguments.json)
    return 0


def run(arguments: Namespace) -> int:
    job = document.load(Path(arguments.job))
    everything = planning.plan(job)
    tasks = planning.shard(everything, *arguments.shard)
    options, results = Options(arguments.force, arguments.timeout), {task.input: Result(task.input) for task in tasks}
    if not arguments.scheduler:
        _need_blender()
    stopped, files = False, sum(len(task.targets) for task in tasks)
    with locks.only_run(everything[0].targets[0].path, *arguments.shard), closing(reports.Progress(files)) as progress:
        if arguments.scheduler:
            parts = run_on_cluster(job, tasks, options, arguments.scheduler, progress.tick)
        else:
            parts = run_locally(job, tasks, options, arguments.jobs, progress.tick)
        try:
            with closing(parts):
                for part in parts:
                    results[part.input].add(part)
        except KeyboardInterrupt:
            stopped = True
    shown = [each for each in results.values() if each.written or each.kept or each.errors]
    reports.print_results(shown, stopped, arguments.json)
    if stopped:
        return STOPPED
    return 1 if any(each.errors for each in shown) else 0


def draw(arguments: Namespace) -> int:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    top: dict[str, str] = {name: given.pop(name) for name in ("unit", "up") if name in given}
    if arguments.model.lower().endswith(UNSTATED):
        top.setdefault("unit", GUESS)
    file = arguments.output or f"{Path(arguments.model).stem}.pdf"
    if output_kind(file) != "drawing":
        raise JobError(f'a drawing\'s file must end in .pdf, .svg or .dxf, got "{file}".')
    # The name is the user's own, so a # or a brace in it must not be read as a placeholder.
    output = {"file": f"{{name}}{Path(file).suffix}", "sheet": True}
    output |= {name: given[name] for name in OUTPUT_KEYS["drawing"].keys() - JOB_KEYS.keys() if name in given}
    job = document.checked({"input": arguments.model, **top, "output": [output]}, os.getcwd())
    tasks = planning.plan(job)
    if len(tasks) > 1:
        raise JobError(f'"{arguments.model}" is {len(tasks)} models. Draw one, or write a job for them all.')
    _need_blender()
    pending = PendingTask(job, tasks[0].input, [planning.Target(os.path.abspath(file), 0, None)], [], force=True)
    with closing(Worker()) as worker, closing(reports.Progress(1)) as progress:
        result = worker.run(pending, None, progress.tick)
    reports.print_results([result], False, arguments.json)
    return int(bool(result.errors))


def describe(arguments: Namespace) -> int:
    text = " ".join(arguments.matrix).strip()
    if text == "-" or os.path.isfile(text):
        text = sys.stdin.read() if text == "-" else read_text(Path(text), 2**20)
    numbers = re.findall(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])", text.replace("−", "-"))
    if len(numbers) not in (9, 12, 16):
        raise JobError(f"a matrix needs 9, 12 or 16 numbers, row by row, or a file of them; got {len(numbers)}.")
    rows, matrix = np.array(numbers, float).reshape(-1, 3 if len(numbers) == 9 else 4), np.eye(4)
    matrix[: len(rows), : rows.shape[1]] = rows
    try:
        motion = core.describe(core.nearest_rigid(matrix) if arguments.nearest else matrix, arguments.tolerance)
    except core.GeometryError as error:
        raise JobError(str(error).replace("nearest_rigid(matrix)", "--nearest")) from None
    parts = {
        "kind": motion.kind,
        "text": str(motion),
        "axis": motion.axis and {"point": motion.axis.point.tolist(), "direction": motion.axis.direction.tolist()},
        "degrees": float(np.degrees(motion.angle)),
        "plane": motion.plane and {"point": motion.plane.point.tolist(), "normal": motion.plane.normal.tolist()},
        "slide": motion.slide.tolist(),
    }
    print(json.dumps(parts) if arguments.json else f"{motion.kind}: {motion}")
    return 0


def print_schema(arguments: Namespace) -> int:
    print(json.dumps(schema.schema(), indent=1))
    return 0


def worker(arguments: Namespace) -> int:
    worker_main.serve(arguments.mark)
