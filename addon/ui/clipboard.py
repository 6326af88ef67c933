"""Copying the last operation as text."""

from typing import TYPE_CHECKING

from bpy.types import Context, Operator

from ..api.transcripts import Transcript

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import OperatorReturnItems

_last: list[Transcript] = []


def remember(transcript: Transcript) -> None:
    _last[:] = [transcript]


def last() -> Transcript | None:
    return _last[0] if _last else None


class _Copy(Operator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        if not _last:
            cls.poll_message_set("Use one of Trihedron's tools first")
        return bool(_last)

    def put(self, context: Context, text: str) -> set["OperatorReturnItems"]:
        context.window_manager.clipboard = text
        self.report({"INFO"}, f"Copied {_last[0].verb.__name__} to the clipboard")
        return {"FINISHED"}


class TRIHEDRON_OT_copy_python(_Copy):
    """Put the last operation on the clipboard as Python, ready for the console"""

    bl_idname = "trihedron.copy_python"
    bl_label = "Copy as Python"

    def execute(self, context: Context) -> set["OperatorReturnItems"]:
        return self.put(context, _last[0].as_python())


class TRIHEDRON_OT_copy_job_step(_Copy):
    """Put the last operation on the clipboard as a step for a job file"""

    bl_idname = "trihedron.copy_job_step"
    bl_label = "Copy as Job Step"

    def execute(self, context: Context) -> set["OperatorReturnItems"]:
        return self.put(context, _last[0].as_job())


CLASSES = (TRIHEDRON_OT_copy_python, TRIHEDRON_OT_copy_job_step)
