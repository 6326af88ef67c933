"""When the preview is worked out and painted. While it is off, no handler or timer of ours runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import bpy
from bpy.types import Context, Header, SpaceView3D

from ...scene.base import current
from .. import viewport

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

    from .strokes import Stroke, Subject

    Preview = Callable[[Context, Subject], list[Stroke]]
    Keys = list[tuple[IconItems, str]]

# Changes come in bursts, so the preview waits this long for the next.
_SETTLE_SECONDS = 0.03
_WIDE_KEYS = ("EVENT_ESC", "EVENT_CTRL")


@dataclass
class _State:
    shown: bool = False
    handle: object = None
    busy: bool = False
    subject: Subject | None = None
    standing: list[Stroke] | None = None
    passing: list[Stroke] | None = None
    preview: Preview | None = None


_state = _State()


def preview_with(preview: Preview) -> None:
    """Say what works out the strokes."""
    _state.preview = preview


def is_shown() -> bool:
    return _state.shown


def subject() -> Subject | None:
    """The selection's geometry, as it was last read."""
    return _state.subject


def show(shown: bool) -> None:
    _state.shown = shown
    if not shown:
        _state.subject = _state.standing = _state.passing = None
    for handlers in (
        bpy.app.handlers.depsgraph_update_post,
        bpy.app.handlers.frame_change_post,
        bpy.app.handlers.load_post,
    ):
        if shown != (refresh in handlers):
            (handlers.append if shown else handlers.remove)(refresh)
    if not shown and bpy.app.timers.is_registered(_work_out):
        bpy.app.timers.unregister(_work_out)
    refresh()
    _repaint()


def show_passing(picture: list[Stroke] | None) -> None:
    """Paint `picture` in place of the preview, while a click or a drag goes on."""
    _state.passing = picture
    _repaint()


def show_keys(context: Context, keys: Keys) -> None:
    """Put (icon, text) pairs in the status bar."""

    def draw(header: Header, _: Context) -> None:
        for icon, text in keys:
            header.layout.label(text=f"  {text}" if icon in _WIDE_KEYS else text, icon=icon)

    context.workspace.status_text_set(draw)


@bpy.app.handlers.persistent
def refresh(*_: object) -> None:
    if _state.shown and not (_state.busy or bpy.app.background or bpy.app.timers.is_registered(_work_out)):
        bpy.app.timers.register(_work_out, first_interval=_SETTLE_SECONDS)


def _work_out() -> None:
    """Reading evaluated geometry may update the scene, which is not allowed while painting."""
    if bpy.app.is_job_running("RENDER"):
        return
    _state.busy = True
    try:
        _state.subject = viewport.strokes.Subject(bpy.context)
        _state.standing = _state.preview(bpy.context, _state.subject)
        current.layer().update()
    finally:
        _state.busy = False
    _repaint()


def _paint() -> None:
    picture = _state.passing or _state.standing
    space = cast(SpaceView3D, bpy.context.space_data)
    if picture and space.overlay.show_overlays:
        viewport.painting.paint(picture)


def _repaint() -> None:
    wanted = bool(_state.passing or _state.standing)
    if wanted and _state.handle is None:
        _state.handle = bpy.types.SpaceView3D.draw_handler_add(_paint, (), "WINDOW", "POST_VIEW")
    elif not wanted and _state.handle is not None:
        bpy.types.SpaceView3D.draw_handler_remove(_state.handle, "WINDOW")
        _state.handle = None
    for window in bpy.context.window_manager.windows if bpy.context.window_manager else ():
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()
