"""A worker process, from inside: tasks come on standard input, and events go to standard output."""

from __future__ import annotations

import ctypes
import json
import os
import queue
import signal
import sys
import threading
from typing import BinaryIO, NoReturn

from ... import scene
from .tasks import ContactSheet, PendingTask

_PR_SET_PDEATHSIG = 1
_STD_INPUT_HANDLE = -10


def serve(mark: str) -> NoReturn:
    if sys.platform == "linux":
        # This ends even a worker that hangs with Python's lock held.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # On Windows a thread that waits on standard input hangs any DLL that looks at it while loading, as Blender's and
    # numpy's do. So the tasks come through a handle of their own.
    pipe = os.fdopen(os.dup(0), "rb")
    _detach_standard_input()
    scene.load_blender()
    from .run_task import join_pictures, run_task

    tasks: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_receive, args=(pipe, tasks), daemon=True).start()

    def emit(**event: object) -> None:
        os.write(1, f"\n{mark}{json.dumps(event)}\n".encode())

    emit(ready=True)
    while True:
        task = json.loads(tasks.get())
        if "pictures" in task:
            join_pictures(ContactSheet(**task), emit)
        else:
            run_task(PendingTask.from_plain(task), emit)
        emit(finished=True)


def _detach_standard_input() -> None:
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    if sys.platform == "win32":
        import msvcrt

        ctypes.windll.kernel32.SetStdHandle(_STD_INPUT_HANDLE, ctypes.c_void_p(msvcrt.get_osfhandle(0)))


def _receive(pipe: BinaryIO, tasks: queue.Queue[bytes]) -> None:
    for line in pipe:
        tasks.put(line)
    # The parent has gone, and a worker must not outlive it.
    os._exit(0)
