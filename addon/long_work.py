"""Long work in a process of its own, so that Blender's window stays alive without a thread.

The two processes share a private folder. Nothing waits on a pipe: the window looks at the output file now and then.
"""

from __future__ import annotations

import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO, Generic, TypeVar

from ..core.progress import Progress
from . import subprocesses
from .messages import REFUSALS, Refusal, collected_notices, notify

Result = TypeVar("Result")
# It must need no Blender, and be a module's function or a partial of one, with plain data.
Work = Callable[[Progress | None], Result]

_PACKAGE = __name__.removesuffix(".addon.long_work")
_SHARE = re.compile(r"^(\d+)% of", re.MULTILINE)
_SUMMARY = re.compile(r"trihedron: |failed: |[\d,]+ files? written")
_LINES_SHOWN = 6
# A process that was asked to stop gets this long to tidy up.
_GRACE_SECONDS = 2


def _end(process: subprocess.Popen[bytes], folder: Path) -> None:
    process.terminate()
    try:
        process.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)


class Process:
    """A running command. `stop` ends it, and so does dropping it or quitting Blender."""

    def __init__(self, command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None) -> None:
        self.folder = folder
        with (folder / "output").open("wb") as output:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                env=environment,
                creationflags=subprocesses.APART,
            )
        self.stop = weakref.finalize(self, _end, self._process, folder)

    def output(self) -> str:
        return (self.folder / "output").read_text(encoding="utf-8", errors="replace")

    def share(self) -> float:
        """How much it last said was done."""
        said = _SHARE.findall(self.output())
        return int(said[-1]) / 100 if said else 0.0

    def is_done(self) -> bool:
        return self._process.poll() is not None

    def result(self) -> object:
        """What it came to. This waits until it is done."""
        raise NotImplementedError


class Job(Process):
    """Trihedron's command line. The result is its summary."""

    def __init__(self, *arguments: str) -> None:
        super().__init__(subprocesses.command(*arguments), Path(tempfile.mkdtemp(prefix="trihedron-")))

    def result(self) -> str:
        code = self._process.wait()
        said = [line.strip() for line in self.output().splitlines()]
        said = [line.removeprefix("trihedron: ") for line in said if _SUMMARY.match(line)]
        if code or not said:
            raise Refusal("\n".join(said[-_LINES_SHOWN:]) or f"The job ended with exit code {code}.")
        return said[-1]


class Apart(Process, Generic[Result]):
    """Work that runs in Blender's own Python. Its refusal and its notices come with its result."""

    def __init__(self, work: Work[Result]) -> None:
        folder = Path(tempfile.mkdtemp(prefix="trihedron-"))
        _write(folder / "work", work)
        # Blender ignores the user's own settings for Python, and has put the bundled wheels on its path.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        super().__init__(subprocesses.python("--work", str(folder)), folder, environment)

    def result(self) -> Result:
        if code := self._process.wait():
            raise RuntimeError(f"The work ended with exit code {code}:\n{self.output()}")
        outcome: tuple[Result | Exception, list[str]] = _read(self.folder / "outcome")  # type: ignore[assignment]
        result, notices = outcome
        if isinstance(result, Exception):
            raise result
        for notice in notices:
            notify(notice)
        return result


def main(folder: Path) -> None:
    """The other side of `Apart`."""
    work: Work[object] = _read(folder / "work")  # type: ignore[assignment]
    with collected_notices() as notices:
        try:
            result = work(lambda share: print(f"{share:.0%} of the work", flush=True))
        except (*REFUSALS, OSError) as error:
            result = error
    _write(folder / "outcome", (result, notices))


class _Reader(pickle.Unpickler):
    """The package has another name inside Blender than outside, so each file starts with its writer's."""

    def __init__(self, file: BinaryIO) -> None:
        self._their_package = file.readline().decode().strip()
        super().__init__(file)

    def find_class(self, module: str, name: str) -> object:
        if module.startswith(f"{self._their_package}."):
            module = _PACKAGE + module.removeprefix(self._their_package)
        return super().find_class(module, name)


def _write(path: Path, contents: object) -> None:
    with path.open("wb") as file:
        file.write(f"{_PACKAGE}\n".encode())
        pickle.dump(contents, file)


def _read(path: Path) -> object:
    with path.open("rb") as file:
        return _Reader(file).load()
