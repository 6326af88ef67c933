"""Running a job file from the sidebar, in another process, so that the open scene is safe."""

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

from ..background import WaitingOperator
from ..file_input import FileInput
from ..operator_base import Outcome


class TRIHEDRON_OT_run_job(FileInput, WaitingOperator):
    """Run a job file in the background. The open scene is not touched"""

    bl_idname = "trihedron.run_job"
    bl_label = "Run Job"

    filter_glob: StringProperty(description="The files to show", default="*.toml", options={"HIDDEN"})
    force: BoolProperty(name="Redo All", description="Redo the files that are up to date too")

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.browse(context, "job.toml")

    def run(self, context: Context) -> Outcome | None:
        from ...long_work import Job

        arguments = ["run", bpy.path.abspath(self.filepath)]
        if self.force:
            arguments.append("--force")
        self.is_interactive = self.by_hand
        return self.watch(context, Job(*arguments))


CLASSES = (TRIHEDRON_OT_run_job,)
