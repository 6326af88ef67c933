"""Operators that wait for long work, with progress in the status bar and Esc to stop it."""

from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event

from .operator_base import Outcome, ReportingOperator
from .viewport import overlay

if TYPE_CHECKING:
    from ..long_work import Process, Work

POLL_SECONDS = 0.05


class WaitingOperator(ReportingOperator):
    """The work's result goes to `arrived`. A script's call returns only then, and a click at once."""

    is_interactive = False

    def arrived(self, context: Context, result: object) -> Outcome | None:
        self.report({"INFO"}, str(result))
        return None

    def wait_for(self, context: Context, work: "Work[object]") -> Outcome | None:
        from ..long_work import Apart

        if self.is_interactive:
            return self.watch(context, Apart(work))
        return self.arrived(context, work(None))

    def watch(self, context: Context, process: "Process") -> Outcome | None:
        if not self.is_interactive:
            return self.arrived(context, process.result())
        self.process, self.status = process, ""
        # A redo runs the same operator again, and can't wait.
        self.is_interactive = False
        self.timer = context.window_manager.event_timer_add(POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.is_interactive = not bpy.app.background
        return self.execute(context)

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type == "ESC" and event.value == "PRESS":
            self.cancel(context)
            self.report({"WARNING"}, "Stopped")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if self.process.is_done():
            return self.reporting(lambda: self._collect(context))
        # Each change of the status bar repaints the window, which takes time from the work.
        if (status := f"{self.bl_label}: {self.process.share():.0%}") != self.status:
            self.status = status
            overlay.show_keys(context, [("TIME", status), ("EVENT_ESC", "Stop")])
        return {"PASS_THROUGH"}

    def _collect(self, context: Context) -> Outcome | None:
        try:
            result = self.process.result()
        finally:
            WaitingOperator.cancel(self, context)
        return self.arrived(context, result)

    def cancel(self, context: Context) -> None:
        # Blender also calls this when a file browser is closed, before any work has begun.
        if process := getattr(self, "process", None):
            process.stop()
            context.window_manager.event_timer_remove(self.timer)
            overlay.hide_keys(context)
