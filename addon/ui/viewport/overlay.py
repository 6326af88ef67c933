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
# Stands for whatever settings and selection are found next.
_NEXT = object()
_WIDE_KEYS = ("EVENT_ESC", "EVENT_CTRL")


@dataclass
class _State:
    shown: bool = False
    handle: object = None
    busy: bool = False
    subject: Subject | None = None
    standing: list[Stroke] | None = None
    passing: list[Stroke] | None = None
    preview: Preview = lambda context, subject: []
    signature: Callable[[Context], object] = lambda context: None
    # The settings and the selection for which no result is proposed, because it was carried out or is playing.
    spent: object = None


_state = _State()


def preview_with(preview: Preview, signature: Callable[[Context], object]) -> None:
    """Say what works out the strokes, and what tells whether the user has changed anything that they show."""
    _state.preview, _state.signature = preview, signature


@bpy.app.handlers.persistent
def rest(*_: object) -> None:
    """Stop proposing a result until a setting or the selection changes."""
    if _state.shown and not _state.busy:
        _state.spent = _NEXT
        _state.standing = [stroke for stroke in _state.standing or () if not stroke.proposal]
        refresh()


def is_shown() -> bool:
    return _state.shown


def subject() -> Subject | None:
    """The selection's geometry, as it was last read."""
    return _state.subject


def show(shown: bool) -> None:
    _state.shown, _state.spent = shown, None
    if not shown:
        _state.subject = _state.standing = _state.passing = None
    events = bpy.app.handlers
    for handlers, handler in (
        (events.depsgraph_update_post, refresh),
        (events.frame_change_post, rest),
        (events.load_post, refresh),
    ):
        if shown and handler not in handlers:
            handlers.append(handler)
        elif not shown and handler in handlers:
            handlers.remove(handler)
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

    if context.workspace:
        context.workspace.status_text_set(draw)


def hide_keys(context: Context) -> None:
    if context.workspace:
        context.workspace.status_text_set(None)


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
        signature = _state.signature(bpy.context)
        _state.spent = signature if _state.spent is _NEXT or _state.spent == signature else None
        strokes = _state.preview(bpy.context, _state.subject)
        _state.standing = [stroke for stroke in strokes if not (stroke.proposal and _state.spent)]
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
    if not bpy.context.window_manager:
        return
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()
