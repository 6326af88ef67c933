"""Copying the last operation as text."""

from typing import Any

from bpy.types import Operator

_last: list[Any] = []


def remember(transcript: Any) -> None:
    _last[:] = [transcript]


def last() -> Any:
    return _last[0] if _last else None


class _Copy(Operator):
    @classmethod
    def poll(cls, context: Any) -> bool:
        if not _last:
            cls.poll_message_set("Use one of Trihedron's tools first")
        return bool(_last)

    def put(self, context: Any, text: str) -> Any:
        context.window_manager.clipboard = text
        self.report({"INFO"}, f"Copied {_last[0].verb.__name__} to the clipboard")
        return {"FINISHED"}


class TRIHEDRON_OT_copy_python(_Copy):
    """Put the last operation on the clipboard as Python, ready for the console"""

    bl_idname = "trihedron.copy_python"
    bl_label = "Copy as Python"

    def execute(self, context: Any) -> Any:
        return self.put(context, last().as_python())


class TRIHEDRON_OT_copy_job_step(_Copy):
    """Put the last operation on the clipboard as a step for a job file"""

    bl_idname = "trihedron.copy_job_step"
    bl_label = "Copy as Job Step"

    def execute(self, context: Any) -> Any:
        return self.put(context, last().as_job())


CLASSES = (TRIHEDRON_OT_copy_python, TRIHEDRON_OT_copy_job_step)
