"""The motion between two copies of a shape whose vertices don't correspond."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from .. import quaternions
from ..array_types import ArrayLike, Floats, Points, Transform
from ..checks import affine
from ..progress import Progress, unreported
from ..rotations import matrix_from_axis_angle, rotation_between
from ..transforms import from_parts, map_points, scaling, translation
from ..vectors import determinant
from . import registration
from .surfaces import Surface

# How many random turns are screened, how many of those are fitted roughly, and how many closely.
_TURNS, _FITTED, _CHECKED = 700, 90, 60
# Lengths here are shares of the shape's diameter. A point that is further off counts as this far.
_FAR = 0.02
# Motions whose matrices differ by less than these are one: after the rough fit, after the close fit, and from a hint.
_SAME_ROUGHLY, _SAME_CLOSELY, _SAME_AS_HINT = 0.03, 0.05, 1e-3
# The noise in the misfit of a rough fit, and of a close one.
_ROUGH_NOISE, _CLOSE_NOISE = 6e-4, 1e-5
# The rounds that polish a motion which takes no vertices on to vertices.
_POLISH = (0.002, 0.001, 5e-4, 3e-4)


class Match(NamedTuple):
    """The (4, 4), which may mirror. `error` is as for a symmetry, and `distance` is that in the shapes' own units.

    `is_ambiguous` says that other motions fit as well, and that this is the least.
    """

    matrix: Transform
    error: float
    distance: float
    is_ambiguous: bool


def match(
    source: tuple[ArrayLike, ArrayLike | None],
    target: tuple[ArrayLike, ArrayLike | None],
    hint: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Match:
    """The best rigid motion between two shapes, each as vertices and triangles or None.

    `hint` is a rigid (4, 4) that is taken if nothing fits better.
    """
    report = progress or unreported
    ours, theirs = Surface(*source), Surface(*target)
    report(0.3)
    ratio = ours.size / theirs.size
    probes = ours.probes * ratio
    inward, outward = scaling(1 / theirs.size) @ translation(-ours.centre), theirs.to_world

    def misfit(motion: Transform) -> float:
        """The mean, since a small feature that tells two poses apart is lost in any quantile."""
        return float(np.minimum(theirs.distances(map_points(motion, probes[:2000])), _FAR).mean())

    motions = registration.refined(theirs, _seeds(ours, theirs, probes), probes[:160], registration.ROUGH, False)
    scores = registration.rough_scores(theirs, motions, probes[:600])
    hopeful = np.flatnonzero(scores <= 1.6 * scores.min() + _ROUGH_NOISE)
    distinct: list[Transform] = []
    # Seeds that turn least come first among those that end up alike.
    for motion in motions[[scores.argmin(), *hopeful[np.argsort(_effort(motions[hopeful]), kind="stable")]]]:
        if all(np.abs(motion - other).max() > _SAME_ROUGHLY for other in distinct):
            distinct.append(motion)
    report(0.5)
    motions = registration.refined(theirs, np.array(distinct[:_CHECKED]), probes[:300], registration.FINE, False)
    report(0.7)
    count = 300 if len(motions) > 8 else 1000
    motions = registration.refined(theirs, motions, probes[:count], registration.FINEST[:2], False)
    misfits = np.array([misfit(motion) for motion in motions])
    equals = motions[misfits <= _as_good_as(misfits.min())]
    best = equals[_effort(equals).argmin()]
    is_ambiguous = bool((np.abs(equals - best).max(axis=(1, 2)) > _SAME_CLOSELY).any())
    exact = registration.on_vertices(theirs, best, ours.vertices * ratio, False)
    best = registration.refined(theirs, best[None], probes, _POLISH, False)[0] if exact is None else exact
    if hint is not None:
        hinted = np.linalg.inv(outward) @ affine(hint, "hint", batch=False) @ np.linalg.inv(inward)
        settles_a_tie = is_ambiguous and misfit(hinted) <= _as_good_as(misfit(best))
        is_what_was_fitted = exact is None and np.abs(hinted - best).max() < _SAME_AS_HINT
        if settles_a_tie or is_what_was_fitted:
            best, is_ambiguous = hinted, False
    back = map_points(np.linalg.inv(best), theirs.probes[:2000]) / ratio
    error = max(theirs.error(map_points(best, probes[:2000])), ours.error(back) * ratio)
    return Match(outward @ best @ inward, error, error * theirs.size, is_ambiguous)


def _as_good_as(misfit: float) -> float:
    """The greatest misfit that can't be told from this one."""
    return 1.25 * misfit + _CLOSE_NOISE


def _effort(motions: Transform) -> Floats:
    """Grows with the angle. Any mirror is more than any turn."""
    linear = motions[:, :3, :3]
    return np.where(determinant(linear) < 0, 10, 0) - np.trace(linear, axis1=1, axis2=2)


def _seeds(ours: Surface, theirs: Surface, probes: Points) -> Transform:
    signs = np.array(list(product((1, -1), repeat=3)))
    # The least turns between like axes, for shapes that are round about one.
    ends = [(a, sign * b) for a, b in zip(ours.axes, theirs.axes, strict=True) for sign in (1, -1)]
    sure = [
        np.eye(3),
        *(rotation_between(*pair) for pair in ends),
        *((theirs.axes.T * sign) @ ours.axes for sign in signs),
    ]
    about_axes = [matrix_from_axis_angle(b, np.arange(24) * np.pi / 12) @ rotation_between(a, b) for a, b in ends]
    turns = np.concatenate([quaternions.to_matrix(np.random.default_rng(0).normal(size=(_TURNS, 4))), *about_axes])
    tried = from_parts(np.concatenate([turns, -turns]), np.zeros(3))
    scores = registration.rough_scores(theirs, tried, probes[:48], 0.1)
    return np.concatenate([from_parts(np.array(sure), np.zeros(3)), tried[np.argsort(scores, kind="stable")[:_FITTED]]])
