"""What the command line says: the plan, progress and the summary."""

from __future__ import annotations

import json
import os
import sys
import threading
import time
from dataclasses import asdict
from itertools import groupby

from tqdm import tqdm

from .execution.cluster import LOST
from .execution.tasks import Result, pending_part
from .job.document import Job, step_title
from .job.planning import Task

VERSION = 1
_LOG_SECONDS = 3.0
# Of more files than this, the summary names only the folders.
_MOST_NAMED = 8


def short(path: str) -> str:
    """A path from the working folder, if it is under it."""
    return path.removeprefix(os.path.join(os.getcwd(), ""))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


class Progress:
    """A bar on a terminal. Elsewhere, as in a farm's log, a line now and then."""

    def __init__(self, files: int) -> None:
        self._files, self._done, self._said = files, 0.0, time.monotonic()
        self._lock = threading.Lock()
        shape = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
        self._bar = tqdm(total=files, bar_format=shape, leave=False, smoothing=0.1) if sys.stderr.isatty() else None

    def tick(self, done: float) -> None:
        with self._lock:
            done = min(done, self._files - self._done)
            self._done += done
            if self._bar is not None:
                self._bar.update(done)
            elif done and time.monotonic() > self._said + _LOG_SECONDS:
                self._said = time.monotonic()
                print(f"{self._done / self._files:.0%} of {counted(self._files, 'file')}", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def print_plan(job: Job, tasks: list[Task], as_json: bool) -> None:
    stale = [pending_part(job, task, force=False).targets for task in tasks]
    if as_json:
        rows = [
            {
                "input": task.input,
                "files": [each.path for each in task.targets],
                "to_write": [each.path for each in todo],
            }
            for task, todo in zip(tasks, stale, strict=True)
        ]
        print(json.dumps({"version": VERSION, "tasks": rows}, indent=1))
        return
    for number, step in enumerate(job.steps, 1):
        print(f"{step_title(number, step)} on {step.get('objects') or step.get('fit') or 'everything'}")
    for task in tasks:
        print(short(task.input))
        for _, group in groupby(task.targets, lambda target: target.output):
            paths = [short(target.path) for target in group]
            rest = f" to {os.path.basename(paths[-1])} ({len(paths):,} files)" if len(paths) > 1 else ""
            print(f"  -> {paths[0]}{rest}")
    files, todo = sum(len(task.targets) for task in tasks), sum(map(len, stale))
    print(f"{counted(len(tasks), 'input')}: {counted(todo, 'file')} to write, {files - todo:,} up to date.")


def print_results(results: list[Result], stopped: bool, as_json: bool, resumes: bool) -> None:
    """`resumes` says whether the same command would keep what is done."""
    if as_json:
        rows = [{"status": result.status} | asdict(result) for result in results]
        print(json.dumps({"version": VERSION, "stopped": stopped, "tasks": rows}, indent=1))
        return
    for result in results:
        for notice in result.notices:
            print(f"note: {short(result.input)}: {notice}", file=sys.stderr)
        for error in result.errors:
            if error != LOST:
                print(f"failed: {short(result.input)}: {error}", file=sys.stderr)
    if any(LOST in result.errors for result in results):
        print(f"failed: {LOST}", file=sys.stderr)
    written = list(dict.fromkeys(path for result in results for path in result.written))
    folders = sorted({os.path.join(os.path.dirname(path), "") for path in written})
    for path in written if len(written) <= _MOST_NAMED else folders[:_MOST_NAMED]:
        print(f"wrote {short(path) or path}")
    if devices := dict.fromkeys(each for result in results if result.device for each in result.device.split("; ")):
        print(f"rendered on {'; '.join(devices)}")
    kept, failed = sum(result.kept for result in results), sum(bool(result.errors) for result in results)
    summary = f"{counted(len(written), 'file')} written, {kept:,} up to date"
    summary += f", {failed:,} of {counted(len(results), 'input')} failed." if failed else "."
    if stopped:
        summary = "Stopped. Run it again to go on from here." if resumes else "Stopped."
    print(summary)
