"""Running tasks on this machine."""

from __future__ import annotations

import queue
import threading
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass

from ..job.document import Job
from ..job.planning import Task, divided
from .tasks import PendingTask, Result, pending_part
from .workers import Tick, Worker


@dataclass(frozen=True)
class Options:
    """`force` redoes files that are up to date. `timeout` is in seconds, for one input.

    Unless `stamped`, nothing is noted for a later run.
    """

    force: bool = False
    timeout: float | None = None
    stamped: bool = True


def attempt(job: Job, task: Task, options: Options, worker: Worker, tick: Tick) -> Result:
    """Bring a task's files up to date. Every failure comes back in the result."""
    try:
        if options.stamped:
            pending = pending_part(job, task, options.force)
        else:
            pending = PendingTask(job, task.input, task.targets, [], force=True)
        tick(len(task.targets) - len(pending.targets))
        pending.share = worker.share
        result = worker.run(pending, options.timeout, tick) if pending.targets else Result(task.input)
        result.kept += pending.kept
    except OSError as error:
        result = Result(task.input, errors=[f'{error.strerror} ("{error.filename}")'])
    return result


def _next(results: queue.Queue[Result | Exception]) -> Result | Exception:
    """Wait in short spells, because on Windows Ctrl-C doesn't end a long one."""
    while True:
        with suppress(queue.Empty):
            return results.get(timeout=0.2)


def run_locally(
    job: Job, tasks: list[Task], options: Options, processes: int, tick: Tick
) -> Generator[Result, None, None]:
    """Yield results as they come. Closing the iterator stops every worker."""
    waiting = divided(tasks, processes)[::-1]
    count = len(waiting)
    results: queue.Queue[Result | Exception] = queue.Queue()

    def work(worker: Worker) -> None:
        try:
            while True:
                with lock:
                    if not waiting:
                        return
                    task = waiting.pop()
                results.put(attempt(job, task, options, worker, tick))
        except Exception as error:
            results.put(error)
        finally:
            worker.close()

    lock, running = threading.Lock(), min(processes, count)
    workers = [Worker((number, running)) for number in range(running)]
    threads = [threading.Thread(target=work, args=(worker,), daemon=True) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        for _ in range(count):
            result = _next(results)
            if isinstance(result, Exception):
                raise result
            yield result
    finally:
        with lock:
            waiting.clear()
        for worker in workers:
            worker.close()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
