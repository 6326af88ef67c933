"""Long work in a thread, with progress in the status bar and Esc to stop it."""

import threading
from collections.abc import Callable
from typing import Any

from . import overlay
from .base import ReportingOperator


class Stopped(Exception):
    """The user pressed Esc."""


class WaitingOperator(ReportingOperator):
    """`wait_for` gets work that touches no Blender data, and returns what to report."""

    def wait_for(self, context: Any, work: Callable[[Callable[[float], None]], str], in_thread: bool) -> Any:
        # The thread must not touch the operator, which Blender may free.
        state: dict[str, Any] = {"share": 0.0, "stop": False}

        def progress(share: float) -> None:
            state["share"] = share
            if state["stop"]:
                raise Stopped

        def attempt() -> None:
            try:
                state["said"] = work(progress)
            except Exception as error:
                state["error"] = error

        self.state = state
        if not in_thread:
            attempt()
            return self._outcome()
        self.thread = threading.Thread(target=attempt, daemon=True)
        self.thread.start()
        self.timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        if not self.thread.is_alive():
            self.cancel(context)
            return self.reporting(self._outcome)
        if event.type == "ESC":
            self.state["stop"] = True
            return {"RUNNING_MODAL"}
        # Each change of the status bar repaints the window, which takes time from the work.
        if (status := f"{self.bl_label}: {self.state['share']:.0%}") != self.state.get("status"):
            self.state["status"] = status
            overlay.show_keys(context, [("TIME", status), ("EVENT_ESC", "Stop")])
        return {"PASS_THROUGH"}

    def cancel(self, context: Any) -> None:
        self.state["stop"] = True
        context.window_manager.event_timer_remove(self.timer)
        if context.workspace:
            context.workspace.status_text_set(None)

    def _outcome(self) -> Any:
        if isinstance(self.state.get("error"), Stopped):
            self.report({"WARNING"}, "Stopped")
            return {"CANCELLED"}
        if "error" in self.state:
            raise self.state["error"]
        self.report({"INFO"}, self.state["said"])
        return {"FINISHED"}
