"""The lines of one view."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..array_types import Floats, Mask
from ..checks import GeometryError
from ..planar import Rectangle, Region, transform_points, window_to_viewport
from ..vectors import bounds, extent
from ..views import View
from .paper.pages import Paper, file_format
from .paper.polylines import joined
from .paper.scales import PAPERS, as_scale, scale_text, standard_scale
from .visibility.doubles import without_doubles
from .visibility.sections import CutFaces

KINDS = ("silhouette", "crease", "boundary", "marked", "loose", "intersection", "section", "tangent")

_MARGIN, _HATCH_SPACING = 5.0, 2.0
# The longest side, in millimetres, that a PDF's page may have, and the least that is shown full size.
_LONGEST_PAGE, _SHORTEST_PAGE = 5000, 5
# Ends or lines closer than this share of a view's size are one: 0.004 mm in a view 200 mm across.
_FINEST = 2e-5
# A view that is a bare line counts as this share of its length across.
_THINNEST = 1e-9


@dataclass(frozen=True, eq=False)
class Drawing:
    """(n, 2, 3) world `segments`, whether each is `visible`, and their `kinds`, which are among KINDS."""

    segments: Floats
    visible: Mask
    kinds: Floats
    view: View
    metres: float = 1.0
    cut_faces: CutFaces | None = None
    arcs: bool = True

    def flat(self) -> Floats:
        """The (n, 2, 2) segments in the image: world units, or the window's in perspective."""
        return self.view.flatten(self.segments)

    def box(self) -> Floats:
        """The lower left and upper right corners of `flat`."""
        return np.array(bounds(self.flat().reshape(-1, 2)))

    def polylines(self, visible: bool = True) -> list[Floats]:
        """The visible or the hidden lines as (m, 3) world polylines."""
        return joined(self.segments[self.visible == visible], _FINEST * extent(self.segments.reshape(-1, 3)))

    def put_on(
        self, paper: Paper, to_paper: Floats, window: Region | None = None, shield: Region | None = None
    ) -> None:
        """Add the lines through a (3, 3) from the image: those within `window`, and clear of `shield` on the paper."""
        flat, rows = window.clip(self.flat()) if window else (self.flat(), slice(None))
        flat = transform_points(to_paper, flat)
        tolerance = _FINEST * extent(flat.reshape(-1, 2))
        thin = self.kinds[rows] == "tangent"
        layers = {"tangent": flat[thin]}
        flat, visible = without_doubles(flat[~thin], self.visible[rows][~thin], tolerance)
        layers |= {"visible": flat[visible], "hidden": flat[~visible]}
        if self.cut_faces is not None:
            hatch = self.cut_faces.hatching(_HATCH_SPACING * paper.magnify / to_paper[0, 0])
            frame = Rectangle(*np.reshape(self.view.window, (2, 2)).T) if self.view.placed else None
            for region in filter(None, (frame, window)):
                hatch = region.clip(hatch).segments
            layers["hatch"] = transform_points(to_paper, hatch)
        for layer, segments in layers.items():
            paper.segments(layer, shield.shield(segments).segments if shield else segments, tolerance)

    def save(self, path: str | os.PathLike[str], scale: float | str | None = None, arcs: bool | None = None) -> Path:
        """Write the bare view as SVG, PDF or DXF, by the path's extension.

        A DXF is full size unless `scale` says otherwise. So is a page, if that comes to between 5 mm
        and A0; if not, it has the largest 1-2-5 scale that fits A3. A camera's view fills its frame.
        `arcs` says whether round things are written as circles, arcs and ellipses, if not as the drawing was made.
        """
        is_dxf = file_format(path) == ".dxf"
        box = np.reshape(self.view.window, (2, 2)).T if self.view.placed else self.box()
        size = np.maximum(box[1] - box[0], _THINNEST * np.ptp(box, axis=0).max())
        true_size = size * 1000 * self.metres
        if self.view.is_perspective:
            true_size = size / size.max() * PAPERS["A4"][0]
        fitting = standard_scale(float((np.subtract(PAPERS["A3"], 2 * _MARGIN) / true_size).min()))
        usual = 1.0 if _SHORTEST_PAGE <= true_size.max() <= PAPERS["A0"][0] else fitting
        chosen = 1.0 if is_dxf else usual
        if scale is not None:
            chosen = as_scale(scale)
        if not is_dxf and true_size.max() * chosen > _LONGEST_PAGE:
            raise GeometryError(f"at {scale_text(chosen)} the page would be over 5 m long; try {scale_text(fitting)}")
        margin = 0.0 if is_dxf or self.view.placed else _MARGIN
        width, height = true_size * chosen + 2 * margin
        title = "Perspective" if self.view.is_perspective else f"Scale {scale_text(chosen)}"
        paper = Paper(width, height, title, arcs=self.arcs if arcs is None else arcs)
        if is_dxf:
            paper.magnify = chosen / usual
        self.put_on(
            paper, window_to_viewport([box[0], box[0] + size], [(margin, margin), (width - margin, height - margin)])
        )
        return paper.save(path)
