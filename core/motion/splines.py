"""The algebra that turns control points and waypoints into polynomial segments."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Points
from ..vectors import length, normalised

# A sampled loop has at least this many points. Its gap is at most this many steps long, and has this cosine to them.
_LOOP_POINTS, _LOOP_GAP, _LOOP_IN_LINE = 20, 1.5, 0.8
# Blender's tension for Cardinal interpolation.
_CARDINAL_TENSION = 0.71
_MOST_CUTS = 100


def smooth_handles(points: Points, closed: bool) -> tuple[Floats, Floats]:
    """Left and right Bézier handles of the chord-length cubic spline through distinct points."""
    chords = np.roll(points, -1, axis=0) - points
    after = length(chords)[:, None]
    before = np.roll(after, 1, axis=0)
    slopes = normalised(chords)
    lower, upper = after / (2 * (before + after)), before / (2 * (before + after))
    target = 3 * (lower * np.roll(slopes, 1, axis=0) + upper * slopes)
    if not closed:
        # No curvature at the ends, so the spline doesn't swing out there.
        lower[0], upper[0], target[0] = 0, 0.5, 1.5 * slopes[0]
        lower[-1], upper[-1], target[-1] = 0.5, 0, 1.5 * slopes[-2]
    # The system's off-diagonals sum to 1/2. Each round of cyclic reduction squares
    # that, so six rounds reach float64's limit, with no loop over the points.
    for step in (1, 2, 4, 8, 16, 32):
        lower_back, upper_back, target_back = (np.roll(a, step, axis=0) for a in (lower, upper, target))
        lower_on, upper_on, target_on = (np.roll(a, -step, axis=0) for a in (lower, upper, target))
        pivot = 1 - lower * upper_back - upper * lower_on
        target = (target - lower * target_back - upper * target_on) / pivot
        lower, upper = -lower * lower_back / pivot, -upper * upper_on / pivot
    return points - target * before / 3, points + target * after / 3


def evened(points: Points, closed: bool) -> Points:
    """A polygon's corners, with more on each edge that is longer than those beside it, so that a spline keeps to it."""
    corners = np.vstack([points, points[:1]]) if closed else points
    edges = length(np.diff(corners, axis=0))
    beside = np.pad(edges, 1, "wrap" if closed else "edge")
    cuts = np.clip(np.round(edges / np.minimum(beside[:-2], beside[2:])), 1, _MOST_CUTS).astype(int)
    parts = [
        np.linspace(corners[row], corners[row + 1], count, endpoint=False) for row, count in enumerate(cuts.tolist())
    ]
    return np.vstack(parts if closed else [*parts, corners[-1:]])


def looks_closed(points: Points) -> bool:
    """Whether waypoints are a sampled loop, such as a racing line, that omits its repeat."""
    if len(points) < _LOOP_POINTS:
        return False
    last, gap, first = np.diff(points[[-2, -1, 0, 1]], axis=0)
    in_step = length(gap) <= _LOOP_GAP * max(length(last), length(first))
    in_line = min(normalised(gap) @ normalised(last), normalised(gap) @ normalised(first)) > _LOOP_IN_LINE
    return bool(in_step and in_line)


def scalar_controls(values: Floats, closed: bool, interpolation: str) -> Floats:
    """(m, 4) cubic Bézier controls that interpolate one value a point, in Blender's four ways."""
    count = len(values)
    index = np.arange(count if closed else count - 1)[:, None] + np.arange(-1, 3)
    neighbours = values[index % count if closed else np.clip(index, 0, count - 1)]
    third, pull = 1 / 3, _CARDINAL_TENSION / 3
    weights = {
        "LINEAR": [[0, 1, 0, 0], [0, 2 * third, third, 0], [0, third, 2 * third, 0], [0, 0, 1, 0]],
        "EASE": [[0, 1, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 0]],
        "CARDINAL": [[0, 1, 0, 0], [-pull, 1, pull, 0], [0, pull, 1, -pull], [0, 0, 1, 0]],
        "BSPLINE": np.array([[1, 4, 1, 0], [0, 4, 2, 0], [0, 2, 4, 0], [0, 1, 4, 1]]) / 6,
    }
    return neighbours @ np.array(weights[interpolation], float).T


def bspline_coefficients(controls: Floats, order: int, knots: Floats) -> Floats:
    """(spans, order, d) power coefficients of a B-spline: de Boor's algorithm on polynomials."""
    spans = np.arange(order - 1, len(controls))
    spans = spans[knots[spans + 1] > knots[spans]]
    start, width = knots[spans], knots[spans + 1] - knots[spans]
    layers = np.zeros((order, len(spans), order, controls.shape[1]))
    layers[:, :, 0] = controls[spans + np.arange(1 - order, 1)[:, None]]
    for level in range(1, order):
        for j in range(order - 1, level - 1, -1):
            low, high = knots[spans + j - order + 1], knots[spans + j - level + 1]
            step = (layers[j] - layers[j - 1]) / (high - low)[:, None, None]
            layers[j] = layers[j - 1] + step * (start - low)[:, None, None]
            layers[j, :, 1:] += step[:, :-1] * width[:, None, None]
    return layers[-1]


def nurbs_knots(count: int, order: int, closed: bool, endpoint: bool, bezier: bool) -> Floats:
    """The knots that Blender's Endpoint and Bézier switches stand for."""
    total = count + 2 * order - 1 if closed else count + order
    repeat = order - 1 if bezier else 1
    head = order if endpoint else min(2, repeat)
    values = (np.maximum(np.arange(total) - head + repeat, 0) // repeat).astype(float)
    if endpoint and closed:
        # A clamped closed curve starts one knot early, so that its seam is a full knot.
        values[1:] += 1
    if closed:
        # The last knots repeat the spacing of the first, so that the curve joins up.
        for i in range(count, total):
            values[i] = values[count] + values[i - count] - values[0]
    elif endpoint:
        values[count:] = values[count]
    return values
