"""Running tasks on a dask.distributed cluster whose machines share the job's folders."""

from __future__ import annotations

import logging
import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager

from ...messages import IS_EXTENSION
from ..job import stamps
from ..job.document import Job
from ..job.errors import JobError
from ..job.planning import Task, divided
from .local import Options, attempt
from .tasks import Result, pending_part
from .workers import Tick, Worker

LOST = "the Dask scheduler was lost. Start it again and run the job again, to go on from here."

_CONNECTING_SECONDS = 15
_WAITING_SECONDS = 300
_WATCHING_SECONDS = 0.05


def _attempt_alone(job: Job, task: Task, options: Options) -> Result:
    """Blender can't run on Dask's threads, so each task gets a process of its own."""
    from distributed import get_worker

    worker, finished, host = Worker(), threading.Event(), get_worker()
    record = host.state.tasks[host.get_current_task()]

    def watch() -> None:
        """Dask can't stop a running task. It only marks one that no client wants any more."""
        while not finished.wait(_WATCHING_SECONDS):
            if record.state == "cancelled":
                worker.close()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return attempt(job, task, options, worker, lambda done: None)
    finally:
        finished.set()
        worker.close()


def run_on_cluster(
    job: Job, tasks: list[Task], options: Options, address: str, tick: Tick
) -> Generator[Result, None, None]:
    """Yield results as they come. Dask gives the tasks of a lost machine to another, which resumes them."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        if IS_EXTENSION:
            raise JobError("the extension has no --scheduler. To share a job among machines, use --shard.") from None
        raise JobError('--scheduler needs Dask. Install it with: pip install "trihedron[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise JobError(f'no Dask scheduler answers at "{address}". Start one with: dask scheduler') from None
    with _without_dasks_log(), client:
        try:
            client.wait_for_workers(1, timeout=_WAITING_SECONDS)
        except TimeoutError:
            raise JobError(f'the scheduler has no workers. Start some with: dask worker "{address}"') from None
        parts = divided(tasks, 2 * sum(client.nthreads().values()))
        before = stamps.states(stamps.beside(target.path, "stamp") for task in tasks for target in task.targets)
        futures = {client.submit(_attempt_alone, job, part, options, pure=False): part for part in parts}
        for future in as_completed(futures, loop=client.loop):
            part = futures.pop(future)
            try:
                result = future.result()
            except Exception as error:
                result = _as_left_on_disk(job, part, options, before)
                if client.status == "running" and not future.cancelled():
                    result.errors.append(f"the cluster couldn't run it: {type(error).__name__}: {error}")
                elif len(result.written) + result.kept < len(part.targets):
                    result.errors.append(LOST)
            else:
                _count_as_written(result, part, before)
            tick(len(result.written) + result.kept)
            yield result


def _restamped(task: Task, before: stamps.States) -> list[str]:
    """The files whose stamps have changed since the run began."""
    paths = {str(stamps.beside(target.path, "stamp")): target.path for target in task.targets}
    return [paths[stamp] for stamp, state in stamps.states(paths).items() if state != before[stamp]]


def _count_as_written(result: Result, task: Task, before: stamps.States) -> None:
    """A worker that resumes a task takes what the lost one wrote for up to date."""
    if result.kept and not result.errors:
        result.written = sorted({*result.written, *_restamped(task, before)})
        result.kept = len(task.targets) - len(result.written)


def _as_left_on_disk(job: Job, task: Task, options: Options, before: stamps.States) -> Result:
    """What came of a task whose own report will never arrive."""
    try:
        undone = {target.path for target in pending_part(job, task, force=False).targets}
    except OSError:
        return Result(task.input)
    written = [path for path in _restamped(task, before) if path not in undone]
    return Result(task.input, written, 0 if options.force else len(task.targets) - len(undone) - len(written))


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """It would fill the screen with tracebacks over what we say in one line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
