"""A worker process, from inside: tasks come on standard input, and events go to standard output."""

from __future__ import annotations

import ctypes
import json
import os
import queue
import signal
import sys
import threading
from typing import NoReturn

from ... import scene
from .run_task import run_task
from .tasks import PendingTask

_PR_SET_PDEATHSIG = 1


def serve(mark: str) -> NoReturn:
    if sys.platform == "linux":
        # This ends even a worker that hangs with Python's lock held.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    tasks: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_receive, args=(tasks,), daemon=True).start()
    scene.load_blender()

    def emit(**event: object) -> None:
        os.write(1, f"\n{mark}{json.dumps(event)}\n".encode())

    emit(ready=True)
    while True:
        run_task(PendingTask.from_plain(json.loads(tasks.get())), emit)
        emit(finished=True)


def _receive(tasks: queue.Queue[bytes]) -> None:
    for line in os.fdopen(0, "rb"):
        tasks.put(line)
    # The parent has gone, and a worker must not outlive it.
    os._exit(0)
