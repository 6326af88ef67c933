"""Timing, and the rows of the table."""

from __future__ import annotations

import gc
import statistics
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import bpy
import numpy as np
from bpy.types import ID, Object, Scene

from trihedron.core.array_types import Transform

Work = Callable[[], object]


def plain(value: float) -> str:
    return np.format_float_positional(round(value, 9), 3, fractional=False, trim="-")


def _verdict(ratio: float, limit: float) -> str:
    return f"≤ {limit:.3g}" + ("" if ratio <= limit else " MISSED")


@dataclass
class Row:
    """`limit` is the most that ours over the peer's may be."""

    HEADINGS: ClassVar = ("Task", "Trihedron", "Peer", "Its figure", "Ratio", "Target")

    task: str
    ours: float
    peer_name: str
    peer: float
    limit: float | None = None
    unit: str = "s"

    def cells(self) -> list[str]:
        def amount(value: float) -> str:
            return f"{plain(1000 * value)} ms" if self.unit == "s" and value < 1 else f"{plain(value)} {self.unit}"

        ratio = self.ours / self.peer if self.peer else float(self.ours > 0)
        verdict = "" if self.limit is None else _verdict(ratio, self.limit)
        return [self.task, amount(self.ours), self.peer_name, amount(self.peer), plain(ratio), verdict]


@dataclass
class Growth:
    """How many times the time and the memory a task takes at ten times the size. Neither may pass `limit`."""

    HEADINGS: ClassVar = ("Ten times the size", "Time", "Memory", "Target")

    task: str
    time: float
    memory: float | None = None
    limit: float = 12

    def cells(self) -> list[str]:
        memory = "" if self.memory is None else f"{self.memory:.1f}×"
        return [self.task, f"{self.time:.1f}×", memory, _verdict(max(self.time, self.memory or 0), self.limit)]


def seconds(work: Work) -> float:
    gc.collect()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*works: Work, rounds: int = 5, reset: Work = lambda: None) -> list[float]:
    """The median time of each, taken in turn after one round to warm up."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, found in zip(works, times, strict=True):
            reset()
            found.append(seconds(work))
    return [statistics.median(found[1:]) for found in times]


def empty_scene() -> Scene:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


def added(name: str, data: ID | None = None) -> Object:
    scene = bpy.context.scene
    scene.collection.objects.link(obj := bpy.data.objects.new(name, data))
    return obj


def pose_at(obj: Object, frame: int) -> Transform:
    bpy.context.scene.frame_set(frame)
    return np.array(obj.matrix_world)


def peak_megabytes(work: Work) -> float:
    """The most that Python and numpy hold during the work, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
