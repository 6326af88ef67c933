"""Finding room on a sheet, so that nothing overlaps."""

from __future__ import annotations

import numpy as np

from ...array_types import ArrayLike, Floats, Indices
from ...runs import expanded
from ...vectors import length
from ..paper.marks import Marks

_PER_MM = 2


class NoRoom(Exception):
    """The sheet is too full at this scale."""


class Room:
    """What is taken on the paper: `ink` by lines, `words` by text, and `blocks` by whole views and tables."""

    def __init__(self, page: Marks, usable: Floats) -> None:
        self.ink, self.words, self.blocks = np.zeros(
            (3, *(int(side * _PER_MM) // 4 * 4 + 4 for side in (page.width, page.height))), bool
        )
        self.words[:] = True
        self.words[self._window(usable)] = False

    def _window(self, box: Floats) -> tuple[slice, slice]:
        (left, bottom), (right, top) = np.maximum(np.asarray(box) * _PER_MM, 0).astype(int).tolist()
        return slice(left, right + 1), slice(bottom, top + 1)

    def _cells(self, segments: Floats) -> tuple[Indices, Indices]:
        counts = (length(segments[:, 1] - segments[:, 0]) * _PER_MM).astype(int) + 2
        row, step = expanded(np.zeros_like(counts), counts)
        points = segments[row, 0] + (step / (counts[row] - 1))[:, None] * (segments[row, 1] - segments[row, 0])
        x, y = np.clip((points * _PER_MM).astype(int), 0, np.subtract(self.ink.shape, 1)).T
        return x, y

    def take_block(self, box: Floats) -> None:
        self.blocks[self._window(box)] = True

    def take_words(self, box: Floats) -> None:
        self.words[self._window(box)] = True

    def take_lines(self, segments: Floats) -> None:
        self.ink[self._cells(segments)] = True

    def take(self, marks: Marks) -> None:
        for text in marks.texts:
            self.take_words(text.box())
        if lines := [
            np.stack([each[:-1], each[1:]], axis=1)
            for layer in (marks.lines, marks.fills)
            for shapes in layer.values()
            for each in shapes
        ]:
            self.take_lines(np.concatenate(lines))

    def is_free(self, box: Floats, over_views: bool = False) -> bool:
        window = self._window(box)
        taken = self.words[window].any() or self.ink[window].any() or (not over_views and self.blocks[window].any())
        return bool(self.words[window].size) and not taken

    def crosses_words(self, segment: Floats) -> bool:
        return bool(self.words[self._cells(segment[None])].any())

    def nearest(self, size: ArrayLike, centre: ArrayLike) -> Floats | None:
        """The free box of this size, clear of views too, whose middle is nearest to `centre`."""
        # Four cells in a row are one 32-bit number.
        taken = (self.ink | self.words | self.blocks).view(np.uint32)
        coarse = (taken[::4] | taken[1::4] | taken[2::4] | taken[3::4]) > 0
        columns, rows = coarse.shape
        width, height = np.ceil(np.asarray(size) / 2).astype(int).tolist()
        if width > columns or height > rows:
            return None
        sums = np.pad(coarse.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32), ((1, 0), (1, 0)))
        corners = 2.0 * np.argwhere(
            sums[width:, height:] - sums[:-width, height:] - sums[width:, :-height] + sums[:-width, :-height] == 0
        )
        if not len(corners):
            return None
        corner = corners[length(corners + np.asarray(size) / 2 - centre).argmin()]
        return np.array([corner, corner + size])
