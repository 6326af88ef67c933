"""What each command does. They return the exit code."""

from __future__ import annotations

import json
import os
import re
import sys
import tempfile
from argparse import Namespace
from contextlib import closing
from pathlib import Path

import numpy as np

from ... import core
from .. import subprocesses
from ..files.model_formats import UNSTATED
from ..files.text_files import read_text
from ..scene import NO_BLENDER
from . import one_line_jobs, reports
from .execution import worker_main
from .execution.cluster import run_on_cluster
from .execution.local import Options, run_locally
from .execution.tasks import ContactSheet, PendingTask, Result
from .execution.workers import Worker
from .job import document, locks, planning, schema
from .job.errors import JobError
from .job.keys import GUESS, JOB_KEYS, OUTPUT_KEYS, output_kind
from .job.scopes import job_path
from .job.toml_files import Table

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
    if not arguments.scheduler:
        _need_blender()
    with locks.only_run(everything[0].targets[0].path, *arguments.shard):
        options = Options(arguments.force, arguments.timeout)
        results, stopped = _carry_out(job, tasks, options, arguments.jobs, arguments.scheduler)
    return _report(results, stopped, arguments.json, resumes=not arguments.force)


def _carry_out(
    job: document.Job, tasks: list[planning.Task], options: Options, processes: int, scheduler: str | None = None
) -> tuple[list[Result], bool]:
    """The results, and whether the run was stopped."""
    results, stopped = {task.input: Result(task.input) for task in tasks}, False
    with closing(reports.Progress(sum(len(task.targets) for task in tasks))) as progress:
        if scheduler:
            parts = run_on_cluster(job, tasks, options, scheduler, progress.tick)
        else:
            parts = run_locally(job, tasks, options, processes, progress.tick)
        try:
            with closing(parts):
                for part in parts:
                    results[part.input].add(part)
        except KeyboardInterrupt:
            stopped = True
    return [each for each in results.values() if each.written or each.kept or each.errors], stopped


def _report(results: list[Result], stopped: bool, as_json: bool, resumes: bool = False) -> int:
    reports.print_results(results, stopped, as_json, resumes)
    if stopped:
        return STOPPED
    return 1 if any(each.errors for each in results) else 0


def render(arguments: Namespace) -> int:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    wanted = one_line_jobs.document_of(given)
    inputs = planning.inputs_of(os.getcwd(), wanted["input"])
    if one_line_jobs.is_contact_sheet(wanted, len(inputs)):
        with tempfile.TemporaryDirectory() as folder:
            return _contact_sheet(wanted, Path(folder), arguments)
    job = one_line_jobs.checked(wanted)
    tasks = planning.plan(job)
    _need_blender()
    return _report(*_carry_out(job, tasks, Options(stamped=False), arguments.jobs), arguments.json)


def _contact_sheet(wanted: Table, folder: Path, arguments: Namespace) -> int:
    """One picture of many models. A model that fails is reported and left out."""
    path = job_path(os.getcwd(), wanted["output"][0]["file"])
    job = one_line_jobs.checked(one_line_jobs.for_cells(wanted))
    inputs = planning.inputs_of(job.folder, job.inputs)
    columns = one_line_jobs.columns_of_models(wanted, len(inputs))
    suffix = Path(job.outputs[0]["file"]).suffix
    tasks = [
        planning.Task(str(each), [planning.Target(str(folder / f"{number}{suffix}"), 0, None)])
        for number, each in enumerate(inputs)
    ]
    _need_blender()
    results, stopped = _carry_out(job, tasks, Options(stamped=False), arguments.jobs)
    pictures = {reports.short(each.input): each.written.pop() for each in results if each.written}
    if pictures and not stopped:
        with closing(Worker()) as worker:
            results.append(worker.run(ContactSheet(str(path), pictures, columns), None, lambda done: None))
        for each in results[:-1]:
            each.written = [] if each.errors else results[-1].written
        if not results[-1].errors:
            results.pop()
    return _report(results, stopped, arguments.json)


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
    reports.print_results([result], False, arguments.json, resumes=False)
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
