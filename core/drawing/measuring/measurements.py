"""All the sizes that a sheet may print of one model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...array_types import Floats
from ...meshes.joined import JoinedMesh
from ...shape.round_holes import Bore
from ...vectors import bounds
from ...views import View
from ..drawings import Drawing
from .drillings import Drilling, drillings
from .overall_sizes import Bulges
from .radii import Rounds, rounds_in

# In metres. What is larger is a building or a site, whose round corners need no callouts.
_LARGEST_PART = 5
# A view looks along a hole if the cosine between them is above this.
ALONG = 1 - 1e-6


class TrueBox(NamedTuple):
    """The lower left and upper right corners of the true shape in a view, and how far off each number may be."""

    corners: Floats
    doubts: Floats


class Measurements:
    """`metres` is the length of one unit. `thickness` is that of a flat part."""

    def __init__(self, mesh: JoinedMesh, bores: Sequence[Bore], metres: float, thickness: float | None) -> None:
        self.mesh, self.metres, self.thickness = mesh, metres, thickness
        self.holes = drillings(mesh, bores)
        self._bulges = Bulges(mesh)

    @property
    def is_assembly(self) -> bool:
        """Whether several bodies are solids of their own. One part whose faces are shared out by colour is none."""
        solid = self.mesh.body_of_face[self.mesh.outward != 0]
        return bool(len(solid) and np.ptp(solid))

    def true_box(self, view: View, box: Floats) -> TrueBox:
        """A box in the image of a square-on view, with the bulge of round sides wherever it holds the whole mesh."""
        whole = np.array(bounds(view.flatten(self.mesh.world_points())))
        found = TrueBox(box.copy(), np.zeros((2, 2)))
        for corner, axis in np.argwhere(np.abs(box - whole) < self.mesh.rounding).tolist():
            outward = 1 if corner else -1
            bulge = self._bulges.beyond_mesh(outward * view.pose[:3, axis])
            found.corners[corner, axis] += outward * bulge.height
            found.doubts[corner, axis] = bulge.doubt
        return found

    def rounds(self, drawing: Drawing) -> list[Rounds]:
        if self.mesh.size * self.metres > _LARGEST_PART:
            return []
        along = [hole for hole in self.holes if seen_along(hole, [drawing.view]) is not None]
        return rounds_in(self.mesh, drawing, along)


def seen_along(hole: Drilling, views: Sequence[View]) -> int | None:
    """Which view looks along a hole, from its mouth if one does."""
    leans = [view.direction @ hole.axis.direction for view in views]
    along = [row for row, lean in enumerate(leans) if abs(lean) > ALONG]
    return max(along, key=leans.__getitem__, default=None)
