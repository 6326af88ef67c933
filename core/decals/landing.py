"""Where faces, lines and pictures land on a surface, as loose pieces that each lie in one of its triangles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Points
from ..clipping import between, inside_interval, pieces
from ..drawing.visibility.boxes import touching
from ..views import Size, View
from . import facets, outlines
from .exposure import exposed
from .facets import Facets, Spots
from .outlines import Outlines

# How far, in pixels, plain UVs may put a picture from where perspective does.
_PIXEL_ERROR = 0.4


class Triangles(NamedTuple):
    """(n, 3) world points, and (t, 3) numbers of them."""

    points: Points
    corners: Indices


class Landed(NamedTuple):
    """Pieces with `sizes` corners each: polygons, anticlockwise as the rays see them, or lines, which have two.

    For each corner, `on` is its place on the surface, and `origin` that in the source. `towards` is the (n, 3) way
    back along its ray.
    """

    sizes: Indices
    on: Spots
    origin: Spots
    towards: Floats


def joined(found: Sequence[Landed]) -> Landed:
    sizes, on, origin, towards = zip(*found, strict=True)
    on_all, origin_all = (Spots(*map(np.concatenate, zip(*spots, strict=True))) for spots in (on, origin))
    return Landed(np.concatenate(sizes), on_all, origin_all, np.concatenate(towards))


def land(views: Sequence[View], source: Triangles, lines: Points, surface: Triangles) -> list[Landed]:
    """Where the front of `source`, and (m, 2, 3) lines, land. Empty if they miss."""
    found: list[Landed] = []
    for view in views:
        target = facets.seen(view, *surface)
        if len(target.outlines):
            found += _faces(facets.seen(view, *source), target)
            found += _lines(lines, target)
    return [each for each in found if len(each.sizes)]


def picture(view: View, size: Size, surface: Triangles) -> list[Landed]:
    """All that a view sees, cut finely enough for a picture of `size` pixels. Empty if that is nothing.

    The weights of `origin` are those of the picture's lower left, lower right and upper left, so the last two are UVs.
    """
    target = facets.seen(view, *surface)
    parts = _in_window(exposed(target, target.outlines), target)
    if not len(parts):
        return []
    centre, half = view.centre_and_half
    if view.is_perspective:
        parts = _sliced(parts, target, np.array(size) / (2 * half))
    piece, places = _corners(parts)
    u, v = ((places.T - centre) / (2 * half) + 0.5).T
    origin = Spots(np.zeros(len(u), np.intp), np.column_stack([1 - u - v, u, v]))
    return [Landed(parts.counts, target.spots(parts.owners[piece], places), origin, _towards(view, places))]


def _faces(source: Facets, target: Facets) -> Iterator[Landed]:
    stencil, tolerance = exposed(source, source.outlines), target.tolerance
    is_reached = np.zeros(len(target.outlines), bool)
    for reached, _ in outlines.overlaps(target.outlines, stencil, tolerance):
        is_reached[reached] = True
    visible = _in_window(exposed(target, target.outlines.only(is_reached)), target)
    for i, j in outlines.overlaps(visible, stencil, tolerance):
        parts, rows = visible.take(i).within(stencil.sides.take(j, axis=2), tolerance)
        piece, places = _corners(parts)
        on, origin = target.spots(parts.owners[piece], places), source.spots(stencil.owners[j[rows]][piece], places)
        yield Landed(parts.counts, on, origin, _towards(target.view, places))


def _lines(lines: Points, target: Facets) -> Iterator[Landed]:
    if not len(lines):
        return
    view, local = target.view, target.view.camera_points(lines)
    heights = (local @ bound[:3] + bound[3] for bound in facets.bounds_of(view, np.abs(local).max()))
    flat = facets.flattened(view, pieces(local, *inside_interval(heights, len(local))).segments.T)
    strokes = outlines.of_corners(flat, np.arange(flat.shape[2]))
    is_reached = np.zeros(len(target.outlines), bool)
    for reached, _ in _crossings(strokes, target.outlines, target.tolerance):
        is_reached[reached] = True
    visible = exposed(target, target.outlines.only(is_reached))
    for reached, segments in _crossings(strokes, visible, target.tolerance):
        places = segments.reshape(-1, 2).T
        on = target.spots(np.repeat(visible.owners[reached], 2), places)
        nowhere = Spots(np.zeros_like(on.triangles), np.zeros_like(on.weights))
        yield Landed(np.full(len(reached), 2), on, nowhere, _towards(view, places))


def _crossings(strokes: Outlines, polygons: Outlines, tolerance: float) -> Iterator[tuple[Indices, Floats]]:
    """The polygons that lines run over, and the (n, 2, 2) parts of the lines there. A side counts as inside."""
    for i, j in touching(strokes.boxes(tolerance), polygons.boxes(tolerance)):
        chosen = strokes.take(i)
        heights = np.array([chosen.heights(side.take(j, axis=1)).T for side in polygons.sides.transpose(1, 0, 2)])
        heights[np.abs(heights) <= tolerance] = 0
        start, end = inside_interval(heights, len(i))
        rows = np.flatnonzero((end - start) * chosen.diagonals() > tolerance)
        yield j[rows], between(chosen.corners.T[rows], start[rows], end[rows])


def _in_window(parts: Outlines, target: Facets) -> Outlines:
    left, right, bottom, top = target.view.window
    for line in np.array([[1, 0, -left], [-1, 0, right], [0, 1, -bottom], [0, -1, top]]):
        parts = parts.cut(parts.heights(line), target.tolerance)[0]
    return parts


def _sliced(parts: Outlines, target: Facets, pixels_per_unit: Floats) -> Outlines:
    """Cut across at chosen depths until UVs, which run evenly over a face, are near enough to perspective.

    Between depths in the ratio r they stray by at most (√r - 1) / (√r + 1) of a face's width in the image.
    """
    done = []
    while len(parts):
        levels = target.levels(parts)
        logs = np.log(-levels)
        low, high = logs.min(axis=0), logs.max(axis=0)
        widths = np.hypot(*(np.ptp(parts.corners, axis=1) * pixels_per_unit[:, None]))
        strays = widths * np.tanh((high - low) / 4) > _PIXEL_ERROR
        done.append(parts.only(~strays))
        parts, low, high = parts.only(strays), low[strays], high[strays]
        # Round numbers, so that neighbours are cut at the same depths and share their vertices.
        step = 2 ** np.floor(np.log2(high - low) - 1)
        heights = target.levels(parts) + np.exp(np.round((low + high) / 2 / step) * step)
        parts = outlines.joined([parts.cut(heights, 0)[0], parts.cut(-heights, 0)[0]])
    return outlines.joined(done)


def _corners(parts: Outlines) -> tuple[Indices, Floats]:
    """All corners, polygon by polygon: which polygon, and their (2, n) places."""
    piece, corner = np.nonzero(parts.is_corner.T)
    return piece, parts.corners[:, corner, piece]


def _towards(view: View, places: Floats) -> Floats:
    if view.is_perspective:
        return view.pose[:3, 2] - places.T @ view.pose[:3, :2].T
    return np.tile(-view.direction, (places.shape[1], 1))
