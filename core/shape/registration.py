"""Nudging many motions at once until each lays points on a surface: iterative closest points, to planes.

A symmetry is only ever moved as a whole, G T G⁻¹, so that a mirror stays a mirror and a turn keeps its angle.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..array_types import Floats, Points, Transform
from ..rotations import matrix_from_axis_angle
from ..transforms import from_parts
from ..vectors import TINY, dot, length, transposed
from .grids import least_of_each
from .surfaces import Surface

# How far off a point may be and still count fully, in each round.
ROUGH = (0.08, 0.05, 0.04, 0.03, 0.02, 0.015, 0.012)
FINE = (0.01, 0.006, 0.003, 0.002)
FINEST = (0.001, 3e-4, 1e-4, 2e-5)
# Added to the normal equations, as a share of their trace and outright, so that they can always be solved.
_DAMPING, _LEAST_DAMPING = 1e-7, 1e-20
# The largest turn of one step, in radians. Beyond it the linear model is no guide.
_LONGEST_STEP = 0.25
# A motion is exact if this share of the vertices land within float32's rounding of another vertex.
_MOST, _ON_A_VERTEX = 0.6, 2e-5
# Misses below this all weigh the same.
_NO_MISS = 1e-9


def mapped(motions: Transform, points: Points) -> Points:
    """The (motions, points, 3) images."""
    return points @ transposed(motions[:, :3, :3]) + motions[:, None, :3, 3]


def rough_scores(target: Surface, motions: Transform, points: Points, cap: float = 0.05) -> Floats:
    """The mean distance that each motion leaves, with the far points counted as `cap`."""
    parts = np.array_split(motions, len(motions) * len(points) // 30_000 + 1)
    return np.concatenate(
        [np.minimum(np.abs(target.roughly(mapped(part, points)).gaps), cap).mean(axis=1) for part in parts]
    )


def _stepped(
    motions: Transform, points: Points, images: Points, ways: Floats, gaps: Floats, weights: Floats, symmetric: bool
) -> Transform:
    """One Gauss-Newton step of each motion. `ways` are the directions in which the `gaps` of the `images` grow."""
    slopes = np.concatenate([np.cross(images, ways), ways], axis=-1)
    if symmetric:
        back = ways @ motions[:, :3, :3]
        slopes -= np.concatenate([np.cross(points, back), back], axis=-1)
    weighted = transposed(slopes * weights[..., None])
    normal = weighted @ slopes
    # What the shape leaves free, such as the spin of a shaft, stays as it is.
    normal += np.eye(6) * (_DAMPING * np.trace(normal, axis1=1, axis2=2) + _LEAST_DAMPING)[:, None, None]
    steps = -np.linalg.solve(normal, weighted @ gaps[..., None])[..., 0]
    angles = length(steps[:, :3])
    sizes = np.maximum(angles, 2 * length(steps[:, 3:]))
    steps *= np.minimum(_LONGEST_STEP / np.maximum(sizes, TINY), 1)[:, None]
    turns = matrix_from_axis_angle(np.where(angles[:, None] > 0, steps[:, :3], 1), length(steps[:, :3]))
    nudges = from_parts(turns, steps[:, 3:])
    return nudges @ motions @ np.linalg.inv(nudges) if symmetric else nudges @ motions


def refined(target: Surface, motions: Transform, points: Points, scales: Sequence[float], symmetric: bool) -> Transform:
    """`motions` after one round of fitting for each of `scales`."""
    measure = target.roughly if scales is ROUGH else target.closely
    for least in scales:
        images = mapped(motions, points)
        ways, gaps, _ = measure(images)
        scale = np.maximum(least, 2.5 * np.median(np.abs(gaps), axis=1, keepdims=True))
        motions = _stepped(motions, points, images, ways, gaps, 1 / (1 + (gaps / scale) ** 2) ** 2, symmetric)
    return motions


def on_vertices(target: Surface, motion: Transform, vertices: Points, symmetric: bool) -> Transform | None:
    """The motion made exact, if it takes most of these vertices on to the target's own."""
    points = vertices[np.random.default_rng(2).integers(len(vertices), size=200)] if len(vertices) > 200 else vertices
    motions = motion[None]
    for _ in range(4):
        images = mapped(motions, points)[0]
        query, other = target.vertex_grid.pairs(images, most=400)
        offsets = images[query] - target.vertices[other]
        rows, places = least_of_each(query, dot(offsets, offsets))
        if len(rows) < _MOST * len(points):
            return None
        misses = length(offsets[places])
        weights = 1 / (1 + (misses / max(2 * float(np.median(misses)), _NO_MISS)) ** 2) ** 2
        ways = np.tile(np.eye(3), (1, len(rows), 1))
        thrice = [each.repeat(3, axis=0) for each in (points[rows], images[rows], weights)]
        motions = _stepped(
            motions, thrice[0], thrice[1][None], ways, offsets[places].reshape(1, -1), thrice[2][None], symmetric
        )
    return motions[0] if (misses < _ON_A_VERTEX).sum() >= _MOST * len(points) else None
