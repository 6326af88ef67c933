"""A camera's frame on the screen, as the canvas on which a photograph's lines and points are drawn and grabbed."""

from __future__ import annotations

import bpy
import blf
import numpy as np
from bpy.types import Image, Object, Region

from ....core.array_types import ArrayLike, Floats
from ....core.vectors import length
from ....core.viewport import picking
from ...scene.base import current
from ...scene.output.photographs import Marks, Pixel, size_of
from . import magnifier, painting
from .strokes import Stroke

# In pixels of the screen, at the usual interface scale.
_GRAB, _MAGNIFIER, _CROSS, _LETTERS = 12, 70, 7, 13
_ZOOM = 4
# From the mouse to the magnifier's centre, each way, as a share of its reach.
_MAGNIFIER_OFFSET = 1.4
_LIGHT = ("hover", 1.0)


class Canvas:
    def __init__(self, region: Region, camera: Object, image: Image, marks: Marks) -> None:
        self.region, self.camera, self.image, self.marks = region, camera, image, marks
        self.size = np.array(size_of(image), float)
        self.magnified: Pixel | None = None
        self._locate()

    def _locate(self) -> None:
        """Only while painting do the view and the camera agree, so the frame's place is kept from then."""
        to_screen = self.region.data.perspective_matrix @ self.camera.matrix_world.normalized()
        corners = np.array(
            [to_screen @ corner.to_4d() for corner in self.camera.data.view_frame(scene=current.scene())]
        )
        places = (corners[:, :2] / corners[:, 3:] + 1) / 2 * (self.region.width, self.region.height)
        self._top_left = np.array([places[:, 0].min(), places[:, 1].max()])
        self._step = np.ptp(places, axis=0) / self.size * (1, -1)

    def on_screen(self, pixels: ArrayLike) -> Floats:
        return self._top_left + (np.asarray(pixels, float) + 0.5) * self._step

    def pixel_at(self, place: Floats) -> Pixel:
        return ((place - self._top_left) / self._step - 0.5).tolist()

    def _grabbable(self, axes: str = "XYZ") -> list[Pixel]:
        lines = [line for axis in axes for line in self.marks.lines.get(axis, ())]
        return [*(end for line in lines for end in line), *self.marks.pixels]

    def grabbed(self, place: Floats, axes: str = "XYZ") -> Pixel | None:
        """The end of a line or the point that is within reach. It is the marks' own list, to be changed in place."""
        ends = self._grabbable(axes)
        gaps = length(self.on_screen(np.reshape(ends, (-1, 2))) - place)
        return ends[int(gaps.argmin())] if gaps.min(initial=np.inf) < _GRAB * current.ui_scale() else None

    def touched(self, place: Floats) -> Pixel | None:
        """As `grabbed`, or else an end of the line that passes within reach."""
        if end := self.grabbed(place):
            return end
        lines = [line for lines in self.marks.lines.values() for line in lines]
        if not lines:
            return None
        row, gap = picking.nearest_segment(self.on_screen(lines), place)
        return lines[row][0] if gap < _GRAB * current.ui_scale() else None

    def paint(self) -> None:
        if bpy.context.region != self.region or self.region.data.view_perspective != "CAMERA":
            return
        self._locate()
        strokes = [
            _flat(self.on_screen(np.reshape(lines, (-1, 2, 2))), (axis.lower(), 1.0))
            for axis, lines in self.marks.lines.items()
        ]
        arms = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]) * _CROSS * current.ui_scale()
        crosses = self.on_screen(np.reshape(self._grabbable(), (-1, 1, 1, 2))) + arms
        strokes.append(_flat(crosses, _LIGHT, 1.5))
        painting.paint(strokes)
        self._paint_numbers()
        if self.magnified is not None:
            self._magnify(np.array(self.magnified))

    def _paint_numbers(self) -> None:
        """The panel names the mark that fits worst by its number."""
        labels = [(str(row + 1), self.on_screen(pixel)) for row, pixel in enumerate(self.marks.pixels)]
        for axis, lines in self.marks.lines.items():
            labels += [(f"{axis}{row + 1}", self.on_screen(line).mean(axis=0)) for row, line in enumerate(lines)]
        blf.size(0, _LETTERS * current.ui_scale())
        blf.color(0, 1, 1, 1, 1)
        blf.enable(0, blf.SHADOW)
        blf.shadow(0, 3, 0, 0, 0, 1)
        for text, place in labels:
            x, y = place + _CROSS * current.ui_scale()
            blf.position(0, x, y, 0)
            blf.draw(0, text)
        blf.disable(0, blf.SHADOW)

    def _magnify(self, pixel: Floats) -> None:
        reach = _MAGNIFIER * current.ui_scale()
        place, offset = self.on_screen(pixel), _MAGNIFIER_OFFSET * reach * np.array([-1, 1])
        # Up and to the left, unless there is no room on that side.
        room = np.array([place[0], self.region.height - place[1]])
        centre = place + np.where(room > np.abs(offset) + 2 * reach, offset, -offset)
        shown = (pixel + 0.5) / self.size * (1, -1) + (0, 1)
        magnifier.paint(self.image, centre, reach, shown, reach / _ZOOM / np.abs(self._step * self.size))
        painting.paint([_flat(magnifier.frame(centre, reach), _LIGHT, 1.2)])


def _flat(lines: Floats, colour: tuple[str, float], width: float = 2.5) -> Stroke:
    return Stroke(np.pad(lines.reshape(-1, 2, 2), ((0, 0), (0, 0), (0, 1))), colour, width)
