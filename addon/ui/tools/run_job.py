"""Running a job file from the sidebar, in another process, so that the open scene is safe."""

import queue
import re
import subprocess
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

from ... import subprocesses
from ...messages import Refusal
from ..background import WaitingOperator
from ..file_input import FileInput
from ..operator_base import Outcome

_SAID = re.compile(r"trihedron: |failed: |[\d,]+ files? written")


def _pass_on(output: Iterable[str], lines: queue.Queue[str]) -> None:
    for line in output:
        lines.put(line)


def _follow(command: list[str], progress: Callable[[float], None]) -> str:
    """Run the command line to its end, and return its summary."""
    lines: queue.Queue[str] = queue.Queue()
    said, share = [], 0.0
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as process:
        reader = threading.Thread(target=_pass_on, args=(process.stdout, lines), daemon=True)
        reader.start()
        try:
            while reader.is_alive() or not lines.empty():
                progress(share)
                with suppress(queue.Empty):
                    line = lines.get(timeout=0.1).strip()
                    if _SAID.match(line):
                        said.append(line.removeprefix("trihedron: "))
                    if done := re.match(r"(\d+)% of", line):
                        share = int(done[1]) / 100
        except BaseException:
            process.terminate()
            reader.join()
            raise
    if process.returncode or not said:
        raise Refusal("\n".join(said[-6:]) or f"The job ended with exit code {process.returncode}.")
    return said[-1]


class TRIHEDRON_OT_run_job(FileInput, WaitingOperator):
    """Run a job file in the background. The open scene is not touched"""

    bl_idname = "trihedron.run_job"
    bl_label = "Run Job"

    filter_glob: StringProperty(description="The files to show", default="*.toml", options={"HIDDEN"})
    force: BoolProperty(name="Redo All", description="Redo the files that are up to date too")

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.browse(context, "job.toml")

    def run(self, context: Context) -> Outcome:
        command = subprocesses.command("run", bpy.path.abspath(self.filepath))
        if self.force:
            command.append("--force")
        return self.wait_for(context, partial(_follow, command), self.by_hand)


CLASSES = (TRIHEDRON_OT_run_job,)
