"""The motion between two copies of a shape whose vertices don't correspond."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from .. import quaternions
from ..array_types import ArrayLike, Floats, Points, Transform
from ..checks import affine
from ..progress import Progress
from ..rotations import matrix_from_axis_angle, rotation_between
from ..transforms import from_parts, map_points, scaling, translation
from ..vectors import determinant
from . import registration
from .surfaces import Surface

_TURNS, _FITTED, _CHECKED = 700, 90, 30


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
    report = progress or (lambda share: None)
    ours, theirs = Surface(*source), Surface(*target)
    report(0.3)
    ratio = ours.size / theirs.size
    probes = ours.probes * ratio
    inward, outward = scaling(1 / theirs.size) @ translation(-ours.centre), theirs.to_world

    def misfit(motion: Transform) -> float:
        """The mean, since a small feature that tells two poses apart is lost in any quantile."""
        return float(np.minimum(theirs.distances(map_points(motion, probes[:2000])), 0.02).mean())

    motions = registration.refined(theirs, _seeds(ours, theirs, probes), probes[:160], registration.ROUGH, False)
    scores = registration.rough_scores(theirs, motions, probes[:600])
    hopeful = np.flatnonzero(scores <= 1.6 * scores.min() + 6e-4)
    distinct: list[Transform] = []
    # Seeds that turn least come first among those that end up alike.
    for motion in motions[[scores.argmin(), *hopeful[np.argsort(_effort(motions[hopeful]), kind="stable")]]]:
        if all(np.abs(motion - other).max() > 0.03 for other in distinct):
            distinct.append(motion)
    report(0.5)
    motions = registration.refined(theirs, np.array(distinct[: 2 * _CHECKED]), probes[:300], registration.FINE, False)
    report(0.7)
    motions = registration.refined(
        theirs, motions, probes[: 300 if len(motions) > 8 else 1000], registration.FINEST[:2], False
    )
    misfits = np.array([misfit(motion) for motion in motions])
    equals = motions[misfits <= 1.25 * misfits.min() + 1e-5]
    best = equals[_effort(equals).argmin()]
    is_ambiguous = bool((np.abs(equals - best).max(axis=(1, 2)) > 0.05).any())
    exact = registration.on_vertices(theirs, best, ours.vertices * ratio, False)
    best = (
        registration.refined(theirs, best[None], probes, (0.002, 0.001, 5e-4, 3e-4), False)[0]
        if exact is None
        else exact
    )
    if hint is not None:
        hinted = np.linalg.inv(outward) @ affine(hint, "hint", batch=False) @ np.linalg.inv(inward)
        if (is_ambiguous and misfit(hinted) <= 1.25 * misfit(best) + 1e-5) or np.abs(hinted - best).max() < 1e-3 * (
            exact is None
        ):
            best, is_ambiguous = hinted, False
    back = map_points(np.linalg.inv(best), theirs.probes[:2000]) / ratio
    error = max(theirs.error(map_points(best, probes[:2000])), ours.error(back) * ratio)
    return Match(outward @ best @ inward, error, error * theirs.size, is_ambiguous)


def _effort(motions: Transform) -> Floats:
    """Grows with the angle. Any mirror is more than any turn."""
    linear = motions[:, :3, :3]
    return 10 * (determinant(linear) < 0) - np.trace(linear, axis1=1, axis2=2)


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
