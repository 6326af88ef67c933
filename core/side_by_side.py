"""Doing numpy's work on two cores, where threads are allowed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Blender's window turns this off: an extension must start no threads there.
threads_allowed = True


def mapped(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The result for each of a few items, with a thread for each."""
    if len(items) < 2 or not threads_allowed:
        return [function(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(function, items))
