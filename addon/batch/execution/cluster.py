"""Running tasks on a dask.distributed cluster whose machines share the job's folders."""

from __future__ import annotations

import threading
from collections.abc import Generator

from ..job.document import Job
from ..job.errors import JobError
from ..job.planning import Task, divided
from .local import Options, attempt
from .tasks import Result
from .workers import Tick, Worker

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
        raise JobError('--scheduler needs Dask. Install it with: pip install "trihedron[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise JobError(f'no Dask scheduler answers at "{address}". Start one with: dask scheduler') from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAITING_SECONDS)
        except TimeoutError:
            raise JobError(f'the scheduler has no workers. Start some with: dask worker "{address}"') from None
        parts = divided(tasks, 2 * sum(client.nthreads().values()))
        futures = {client.submit(_attempt_alone, job, part, options, pure=False): part for part in parts}
        for future in as_completed(futures, loop=client.loop):
            part = futures.pop(future)
            try:
                result = future.result()
            except Exception as error:
                result = Result(part.input, errors=[f"the cluster couldn't run it: {type(error).__name__}: {error}"])
            tick(len(result.written) + result.kept)
            yield result
