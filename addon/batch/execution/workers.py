"""Worker processes, from outside. A crash or a hang in one costs only the input that it had."""

from __future__ import annotations

import json
import queue
import secrets
import signal
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO

from ....core.files import atomic
from ... import subprocesses
from ..job.toml_files import Table
from .tasks import ContactSheet, PendingTask, Result

# Gets how many files, or what share of one, have just been done.
Tick = Callable[[float], None]

_STARTING_SECONDS = 300
# Blender leaks a little with each file, so a worker is replaced after this many.
_TASKS_EACH = 50


class _Lost(Exception):
    """The worker has died or stopped answering."""


class Worker:
    """Runs tasks one at a time, in a process that is started when needed and used again.

    `share` says which of how many workers on this machine it is, from 0.
    """

    def __init__(self, share: tuple[int, int] = (0, 1)) -> None:
        self.share = share
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._closed, self._tasks = threading.Lock(), False, 0
        self._events: queue.Queue[Table | None] = queue.Queue()
        self._log: deque[str] = deque(maxlen=20)

    def run(self, pending: PendingTask | ContactSheet, timeout: float | None, tick: Tick) -> Result:
        result, started = Result(pending.input), time.monotonic()
        paths = [Path(target.path) for target in pending.targets] if isinstance(pending, PendingTask) else []
        atomic.sweep(paths)
        try:
            self._send(pending)
            deadline = None if timeout is None else time.monotonic() + timeout
            while "finished" not in (event := self._next(deadline, f"took more than {timeout} s, and was stopped")):
                tick(event.pop("tick", 0))
                result.kept += event.pop("kept", 0)
                result.device = event.pop("device", result.device)
                for name, item in event.items():
                    getattr(result, name).append(item)
        except _Lost as lost:
            result.errors.append(str(lost))
            self._stop()
            atomic.sweep(paths)
        result.seconds = time.monotonic() - started
        return result

    def close(self) -> None:
        """Stop at once and for good. Any thread may call this."""
        self._closed = True
        self._stop()

    def _send(self, pending: PendingTask | ContactSheet) -> None:
        if self._tasks >= _TASKS_EACH or (self._process and self._process.poll() is not None):
            self._stop()
        process = self._process or self._start()
        self._tasks += 1
        assert process.stdin
        # If the worker has died, the next event says so.
        with suppress(OSError, ValueError):
            process.stdin.write(json.dumps(asdict(pending)).encode() + b"\n")
            process.stdin.flush()

    def _start(self) -> subprocess.Popen[bytes]:
        # Blender prints freely, names from models included, so events carry a mark that no file can guess.
        mark, pipe = secrets.token_hex(8), subprocess.PIPE
        with self._lock:
            if self._closed:
                raise _Lost("was stopped")
            self._process = process = subprocess.Popen(
                subprocesses.command("worker", mark),
                stdin=pipe,
                stdout=pipe,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                creationflags=subprocesses.APART,
            )
        self._events, self._log, self._tasks = queue.Queue(), deque(maxlen=20), 0
        threading.Thread(target=_listen, args=(process.stdout, mark, self._events, self._log), daemon=True).start()
        try:
            self._next(time.monotonic() + _STARTING_SECONDS, "no answer")
        except _Lost:
            raise _Lost(f"Blender didn't start: {self._log[-1] if self._log else 'it gave no reason'}") from None
        return process

    def _next(self, deadline: float | None, late: str) -> Table:
        while True:
            # On Windows, Ctrl+C doesn't end a long wait.
            with suppress(queue.Empty):
                event = self._events.get(timeout=0.1)
                break
            if deadline is not None and time.monotonic() > deadline:
                raise _Lost(late)
        if event and "finished" not in event and deadline is not None and time.monotonic() > deadline + 1:
            raise _Lost(late)
        if event is None:
            process = self._process
            code = process.wait() if process else 0
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            said = next((f" Its last words: {line}" for line in reversed(self._log) if "err" in line.lower()), "")
            raise _Lost("was stopped" if self._closed else f"Blender crashed ({cause}).{said}")
        return event

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            with suppress(OSError):
                assert process.stdin
                process.stdin.close()


def _listen(output: IO[bytes], mark: str, events: queue.Queue[Table | None], log: deque[str]) -> None:
    with output:
        for raw in output:
            line = raw.decode(errors="replace").strip()
            if line.startswith(mark):
                events.put(json.loads(line.removeprefix(mark)))
            elif line and "EGL" not in line:
                log.append(line[:200])
    events.put(None)
