"""Blender's application handlers."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import bpy
from bpy.types import Depsgraph, Object

Handler = Callable[..., None]
_installed: dict[Handler, tuple[Handler, Sequence[str]]] = {}
_paused: set[Handler] = set()


def listen(events: Sequence[str], handler: Handler, wanted: bool) -> None:
    """Have Blender call `handler`, in every file, or stop that. Events that this Blender lacks are left out."""
    if not wanted:
        forget(handler)
        return

    @bpy.app.handlers.persistent
    def call(first: object, second: object = None) -> None:
        if handler not in _paused:
            handler(first, second)

    installed, _ = _installed.setdefault(handler, (call, events))
    for event in events:
        if installed not in (listeners := getattr(bpy.app.handlers, event, [])):
            listeners.append(installed)


def forget(handler: Handler) -> None:
    installed, events = _installed.pop(handler, (None, ()))
    for event in events:
        if installed in (listeners := getattr(bpy.app.handlers, event, [])):
            listeners.remove(installed)


def soon(work: Callable[[], None]) -> None:
    """From a handler: once Blender is done with its own update, or now where it has no window and so runs no timers."""
    if bpy.app.background:
        # Up to 4.5, an update inside one that copied the scene copies it again, and crashes unless it is evaluated too.
        bpy.context.scene.update_tag()
        work()
    elif not bpy.app.timers.is_registered(work):
        bpy.app.timers.register(work)


def forget_all() -> None:
    for handler in list(_installed):
        forget(handler)


@contextmanager
def paused(handler: Handler) -> Iterator[None]:
    _paused.add(handler)
    try:
        yield
    finally:
        _paused.discard(handler)


def updated_objects(graph: Depsgraph) -> list[Object]:
    """Those that an update has moved or reshaped."""
    moved = (each.id.original for each in graph.updates if each.is_updated_transform or each.is_updated_geometry)
    return [each for each in moved if isinstance(each, Object)]


def changed_actions(graph: Depsgraph) -> set[int]:
    """The session numbers of the actions whose keys an update has changed."""
    return {each.id.original.session_uid for each in graph.updates if isinstance(each.id, bpy.types.Action)}


def is_playing_or_rendering() -> bool:
    playing = any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows)
    return playing or bpy.app.is_job_running("RENDER") or threading.current_thread() is not threading.main_thread()
