"""Showing how far long work is, by the number that Blender puts in place of the mouse."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

import bpy

Item = TypeVar("Item")
_PATIENCE, _EVERY = 0.5, 0.1


def shown(items: Iterable[Item], count: int | None = None) -> Iterator[Item]:
    """The items, with progress once they have taken half a second. Without a window, just the items."""
    total = len(items) if count is None and isinstance(items, Sized) else count
    if bpy.app.background or not total:
        yield from items
        return
    manager, due, begun = bpy.context.window_manager, time.monotonic() + _PATIENCE, False
    try:
        for done, item in enumerate(items):
            if time.monotonic() > due:
                if not begun:
                    manager.progress_begin(0, total)
                manager.progress_update(done)
                due, begun = time.monotonic() + _EVERY, True
            yield item
    finally:
        if begun:
            manager.progress_end()
