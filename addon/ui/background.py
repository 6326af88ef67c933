"""Long work in a thread, with progress in the status bar and Esc to stop it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import bpy
from bpy.types import Context, Event

from ..messages import collected_notices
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
    result: object = None
    notices: list[str] = field(default_factory=list)
    error: Exception | None = None


class WaitingOperator(ReportingOperator):
    """`wait_for` gets work that touches no Blender data. Its result goes to `arrived`."""

    in_thread = False

    def arrived(self, context: Context, result: object) -> Outcome | None:
        self.report({"INFO"}, str(result))
        return None

    def wait_for(self, context: Context, work: Callable[[Callable[[float], None]], object], in_thread: bool) -> Outcome:
        # The thread must not touch the operator, which Blender may free.
        state = _State()

        def progress(share: float) -> None:
            state.share = share
            if state.stop:
                raise Stopped

        def attempt() -> None:
            try:
                with collected_notices() as state.notices:
                    state.result = work(progress)
            except Exception as error:
                state.error = error

        self.state = state
        if not in_thread:
            attempt()
            return self._outcome(context)
        self.thread = threading.Thread(target=attempt, daemon=True)
        self.thread.start()
        self.timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.in_thread = not bpy.app.background
        return self.execute(context)

    def modal(self, context: Context, event: Event) -> Outcome:
        if not self.thread.is_alive():
            WaitingOperator.cancel(self, context)
            return self.reporting(lambda: self._outcome(context))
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
        overlay.hide_keys(context)

    def _outcome(self, context: Context) -> Outcome:
        if isinstance(self.state.error, Stopped):
            self.report({"WARNING"}, "Stopped")
            return {"CANCELLED"}
        if self.state.error:
            raise self.state.error
        for notice in self.state.notices:
            self.report({"WARNING"}, notice)
        return self.arrived(context, self.state.result) or {"FINISHED"}
