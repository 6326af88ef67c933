"""Lining views up on the paper, to scale."""

from __future__ import annotations

import numpy as np

from ...array_types import Floats
from ...transforms import from_parts
from ..paper.marks import Marks
from .sheet_views import SheetView
from .symbols import BORDER, TITLE_HEIGHT

# The room round each view, for its dimensions and its caption.
GAP = 20.0
# A view that is a bare line counts as this share of the largest across.
_THINNEST = 1e-9


def to_paper(view: SheetView, centre: Floats, millimetres: float) -> Floats:
    """The (3, 3) that puts a view's middle at `centre`, with this many millimetres to a unit."""
    zoom = millimetres * view.zoom
    return from_parts(zoom * np.eye(2), centre - zoom * view.box.mean(axis=0))


class Grid:
    """The views that have a cell. `margin` is more room that each needs below it and to its left."""

    def __init__(self, views: dict[str, SheetView], page: Marks, margin: float) -> None:
        self.views = {name: view for name, view in views.items() if view.cell is not None}
        cells = np.array([view.cell for view in self.views.values()])
        self.cells = np.column_stack([np.unique(column, return_inverse=True)[1] for column in cells.T])
        sizes = np.array([np.ptp(view.box, axis=0) * view.zoom for view in self.views.values()])
        sizes = np.maximum(sizes, _THINNEST * sizes.max())
        self.bands = [
            np.array([sizes[self.cells[:, axis] == at, axis].max() for at in range(self.cells[:, axis].max() + 1)])
            for axis in (0, 1)
        ]
        self.corner, self.gap = np.array([BORDER, BORDER + TITLE_HEIGHT]), GAP + margin
        self.room = (
            np.array([page.width, page.height])
            - BORDER
            - self.corner
            - [self.gap * len(band) + 4 for band in self.bands]
        )

    @property
    def limit(self) -> float:
        """The most millimetres to a unit at which they fit."""
        return float(min(self.room[axis] / band.sum() for axis, band in enumerate(self.bands)))

    def maps(self, millimetres: float, packed: bool) -> dict[str, Floats]:
        """Spread evenly over the page, or `packed` towards its upper left to leave room for other things."""
        centres = []
        for axis, band in enumerate(self.bands):
            spare = self.room[axis] - millimetres * band.sum()
            between = min(spare / (len(band) + 1), 14) if packed else spare / (len(band) + 1)
            first = spare - between * (len(band) + 1) if axis else 0
            centres.append(
                self.corner[axis] + first + np.cumsum(millimetres * band + self.gap + between) - millimetres * band / 2
            )
        return {
            name: to_paper(view, np.array([centres[0][column], centres[1][row]]), millimetres)
            for (name, view), (column, row) in zip(self.views.items(), self.cells, strict=True)
        }
