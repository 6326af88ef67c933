"""Keeping two runs of one job from writing the same files at once.

A run holds a lock on a file beside the job's first output. The system frees it when the run ends, however that is.
"""

from __future__ import annotations

import errno
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from . import stamps
from .errors import JobError

# Each shard locks its own share of this many bytes, so shards run side by side, and a whole run excludes them all.
_SPAN = 2**30
_HELD_BY_ANOTHER = (errno.EACCES, errno.EAGAIN)


@contextmanager
def only_run(first_output: str, shard: int, shards: int) -> Iterator[None]:
    """Where no lock can be had, as on some network disks, the run goes ahead without one."""
    path, start, end = stamps.beside(first_output, "lock"), _SPAN * (shard - 1) // shards, _SPAN * shard // shards
    with ExitStack() as stack:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            if not _lock(stack.enter_context(path.open("ab", buffering=0)), start, end - start):
                raise JobError("this job is already running. Wait for that run to end, or stop it.")
        yield


def _lock(file: BinaryIO, start: int, length: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(start)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, length)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, length, start)
    except OSError as error:
        # Windows has locks on every disk.
        return sys.platform != "win32" and error.errno not in _HELD_BY_ANOTHER
    return True
