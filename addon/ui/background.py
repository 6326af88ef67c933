"""Long work in a thread, with progress in the status bar and Esc to stop it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from bpy.types import Context, Event

from .operator_base import Outcome, ReportingOperator
from .viewport import overlay


class Stopped(Exception):
    """The user pressed Esc."""


@dataclass
class _State:
    """All that the thread and the operator share."""

    share: float = 0.0
    stop: bool = False
    status: str = ""
    said: str = ""
    error: Exception | None = None


class WaitingOperator(ReportingOperator):
    """`wait_for` gets work that touches no Blender data, and returns what to report."""

    def wait_for(self, context: Context, work: Callable[[Callable[[float], None]], str], in_thread: bool) -> Outcome:
        # The thread must not touch the operator, which Blender may free.
        state = _State()

        def progress(share: float) -> None:
            state.share = share
            if state.stop:
                raise Stopped

        def attempt() -> None:
            try:
                state.said = work(progress)
            except Exception as error:
                state.error = error

        self.state = state
        if not in_thread:
            attempt()
            return self._outcome()
        self.thread = threading.Thread(target=attempt, daemon=True)
        self.thread.start()
        self.timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if not self.thread.is_alive():
            self.cancel(context)
            return self.reporting(self._outcome)
        if event.type == "ESC":
            self.state.stop = True
            return {"RUNNING_MODAL"}
        # Each change of the status bar repaints the window, which takes time from the work.
        if (status := f"{self.bl_label}: {self.state.share:.0%}") != self.state.status:
            self.state.status = status
            overlay.show_keys(context, [("TIME", status), ("EVENT_ESC", "Stop")])
        return {"PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        self.state.stop = True
        context.window_manager.event_timer_remove(self.timer)
        if context.workspace:
            context.workspace.status_text_set(None)

    def _outcome(self) -> Outcome:
        if isinstance(self.state.error, Stopped):
            self.report({"WARNING"}, "Stopped")
            return {"CANCELLED"}
        if self.state.error:
            raise self.state.error
        self.report({"INFO"}, self.state.said)
        return {"FINISHED"}
