"""The view that took a photograph."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..array_types import ArrayLike, Floats
from ..checks import GeometryError, positive
from ..transforms import from_parts
from ..vectors import normalised
from ..views import OPENCV_AXES, View, image_size
from . import radial, starts
from .evidence import AXES, CENTRE, K1, LOG_FOCAL, SHIFT, Cameras, Evidence
from .refining import TURNS, Fits, refined

_FOCAL, _CENTRE_X, _CENTRE_Y = TURNS + LOG_FOCAL, TURNS + CENTRE.start, TURNS + CENTRE.start + 1
# Many starts are given a few steps, and then the best are taken to the end.
_TRIAL_STEPS, _FINALISTS = 12, 6
# Fits whose costs are this near, as a share and in all, are equally good.
_TIED_SHARE, _TIED_COST = 0.01, 1e-16
# An unknown is open if a tenth of a pixel of error changes it by this much: in radians, or as a share.
_TENTH_OF_A_PIXEL, _OPEN = 0.1, 0.25
# The lens's centre leaves the middle only if that explains this many times more than chance would.
_SIGNIFICANT = 30
# And this many times more than leaving out one mark would.
_BEYOND_A_SLIP = 9
# And only if its new place is sure to this share of half the picture.
_SURE_CENTRE = 0.08
# A small move of the centre also soaks up a real lens's other faults, and spoils the focal length. So it must go this
# share of half the picture, or leave no more than this share of the cost.
_CROPPED, _EXPLAINED = 0.2, 0.04
# With fewer spare errors than this, their size says nothing, and a hand's is taken: a share of half the picture.
_FEW_SPARE, _BY_HAND = 3, 1e-3
# With fewer than this, the slopes alone misjudge what a move of the centre would gain.
_MANY_SPARE = 6
# A few marks may agree by luck, so the focal length's error counts this many more, each off by a hand's.
_IMAGINED_MARKS = 2
# A mark that is off by this share of half the picture is no slip of the hand.
_CONTRADICTION = 0.03
_PRECISION = 1e-7
# This share is added to a diagonal, so that unknowns which the marks leave open can be solved for too.
_RIDGE = 1e-12
_ON_A_LINE = 1e-6
# The least share of an error that other marks are taken to check, so that it can be divided by.
_UNCHECKED = 1e-3
# Where nothing places the camera, it is at a person's height, this far from the origin.
_EYE_HEIGHT, _DISTANCE = 1.6, 6.0


@dataclass(frozen=True)
class ViewMatch:
    """The answer of `match_view`. Lengths are in pixels.

    view: the pinhole view. focal: its focal length. k1: OpenCV's first radial term.
    error: the root mean square of how far the lines' ends and the points are off.
    focal_error: one standard deviation of the focal length, or zero if that was given.
    worst, worst_error: the line or the point that fits worst, such as "Y line 2", and how far off it is.
    spare: how many more equations there are than unknowns. With none, any marks fit, right or wrong.
    """

    view: View
    focal: float
    k1: float
    error: float
    focal_error: float
    worst: str
    worst_error: float
    spare: int = 0


def match_view(
    size: ArrayLike,
    lines: Mapping[str, ArrayLike] | None = None,
    points: ArrayLike | None = None,
    pixels: ArrayLike | None = None,
    focal: float | None = None,
    distortion: bool = False,
) -> ViewMatch:
    """The view of a photograph of `size`, by least squares over lines along the axes and points at known pixels.

    `lines` maps "X", "Y" or "Z" to (n, 2, 2) segments. (n, 3) `points` are seen at (n, 2) `pixels`.
    `focal` is in pixels.
    """
    shape = image_size(size)
    evidence = Evidence(shape, lines, points, pixels)
    known = None if focal is None else positive(focal, "focal") / evidence.unit
    free = list(range(TURNS + (3 if len(evidence.points) else 0)))
    if known is None:
        free.append(_FOCAL)
    if distortion:
        free.append(TURNS + K1)
    _check_enough(evidence, len(free))
    with np.errstate(all="ignore"):
        fit = _best_fit(evidence, starts.for_evidence(evidence, known), free)
        fit, free = _with_centre(evidence, fit, free)
    spreads = _spreads(fit, free)
    distances = evidence.distances(fit.errors[0])
    _check_decided(evidence, spreads, distances)
    camera = fit.cameras.at(0)
    found = float(np.exp(camera.numbers[LOG_FOCAL])) * evidence.unit
    spare = evidence.count - len(free)
    noise = ((float(fit.costs[0]) + _IMAGINED_MARKS * _BY_HAND**2) / (spare + _IMAGINED_MARKS)) ** 0.5
    return ViewMatch(
        _view(evidence, camera, shape),
        found,
        float(camera.numbers[K1]),
        float(np.sqrt(distances @ distances / len(distances))),
        found * spreads.get(_FOCAL, 0.0) * noise,
        evidence.name_of(int(distances.argmax())),
        float(distances.max()),
        spare,
    )


def _check_enough(evidence: Evidence, unknowns: int) -> None:
    counts = np.bincount(evidence.axes, minlength=3)
    if not len(evidence.axes) and len(evidence.points) > 1:
        spreads = np.linalg.svd(evidence.points, compute_uv=False)
        if spreads[1] < _ON_A_LINE * spreads[0]:
            raise GeometryError("the points lie on one line; add one that is off it, or lines along another axis")
        if len(evidence.points) < 4:
            raise GeometryError("three points fit several cameras; add a fourth, or lines along the axes")
    if not len(evidence.points) and np.count_nonzero(counts) < 2:
        raise GeometryError("there are too few lines; give two along each of two axes, or four points and their pixels")
    if evidence.count < unknowns:
        lacking = " or ".join(axis for axis, count in zip(AXES, counts, strict=True) if count == counts.min())
        raise GeometryError(f"there are too few lines; add {unknowns - evidence.count} more, best along {lacking}")


def _best_fit(evidence: Evidence, cameras: Cameras, free: list[int]) -> Fits:
    if len(cameras.turns) == 1:
        return refined(evidence, cameras, free)
    trials = refined(evidence, cameras, free, _TRIAL_STEPS)
    # Twins that differ by a half turn fit equally, so the upright one must be among the finalists.
    order = np.argsort(trials.costs * np.where(starts.uprightness(trials.cameras.turns) > 0, 1, 2))
    fits = refined(evidence, trials.cameras.at(order[:_FINALISTS]), free)
    is_tied = fits.costs <= np.nanmin(fits.costs) * (1 + _TIED_SHARE) + _TIED_COST
    best = [int(np.where(is_tied, starts.uprightness(fits.cameras.turns), -np.inf).argmax())]
    return Fits(fits.cameras.at(best), fits.errors[best], fits.slopes[best])


def _noise(cost: float, spare: int) -> float:
    """The size of one error, from the cost of a fit that has `spare` more errors than unknowns."""
    is_exact = spare > 0 and cost < _TIED_COST
    return max((cost / spare) ** 0.5, _PRECISION) if is_exact or spare >= _FEW_SPARE else _BY_HAND


def _with_centre(evidence: Evidence, fit: Fits, free: list[int]) -> tuple[Fits, list[int]]:
    """Let the lens's centre leave the middle, as in a cropped picture, where the evidence clearly asks for it."""
    best, chosen = fit, free
    if not _may_explain(fit, [*free, _CENTRE_X, _CENTRE_Y]):
        return fit, free
    without_a_slip = _cost_without_a_slip(fit, free)
    for more in ([_CENTRE_Y], [_CENTRE_X], [_CENTRE_X, _CENTRE_Y]):
        wider, cost = free + more, float(best.costs[0])
        spare = evidence.count - len(wider)
        if spare < 0 or cost < _TIED_COST or not _may_explain(fit, wider):
            continue
        tried = refined(evidence, fit.cameras.at([0]), wider)
        left = float(tried.costs[0])
        noise, spread = _noise(left, spare), max(map(_spreads(tried, wider).__getitem__, more))
        is_decided = spread * noise < _SURE_CENTRE and spread * _TENTH_OF_A_PIXEL / evidence.unit < _OPEN
        is_cropped = np.abs(tried.cameras.numbers[0, CENTRE]).max() > _CROPPED or left < _EXPLAINED * cost
        is_significant = cost - left > _SIGNIFICANT * noise**2
        # With few marks, a move of the centre would also hide one that is badly placed.
        beats_a_slip = without_a_slip - left > _BEYOND_A_SLIP * noise**2
        if is_decided and is_cropped and is_significant and beats_a_slip:
            best, chosen = tried, wider
    return best, chosen


def _cost_without_a_slip(fit: Fits, free: list[int]) -> float:
    """The least that the cost would come to with any one error left out, by the slopes alone."""
    directions = np.linalg.qr(np.nan_to_num(fit.slopes[0, free]).T)[0]
    # The share of each error that the fit can't take up. It is nothing for a mark that no other one checks.
    checked = np.maximum(1 - np.square(directions).sum(axis=1), _UNCHECKED)
    return float(fit.costs[0] - (np.square(fit.errors[0]) / checked).max())


def _may_explain(fit: Fits, free: list[int]) -> bool:
    """By the slopes alone, and generously, which spares photographs with many marks three more fits."""
    spare = fit.errors.shape[1] - len(free)
    if spare < _MANY_SPARE:
        return True
    slopes, cost = fit.slopes[0, free], float(fit.costs[0])
    normal, gradient = slopes @ slopes.T, slopes @ fit.errors[0]
    gain = float(gradient @ np.linalg.solve(normal + _RIDGE * normal.trace() * np.eye(len(free)), gradient))
    return not gain < _SIGNIFICANT / 3 * _noise(max(cost - gain, 0), spare) ** 2


def _spreads(fit: Fits, free: list[int]) -> dict[int, float]:
    """The standard deviation of each free unknown, for errors of size one."""
    slopes = fit.slopes[0].take(free, axis=0)
    slopes[~np.isfinite(slopes)] = 0
    directions, sizes, _ = np.linalg.svd(slopes, full_matrices=False)
    spreads = np.sqrt(np.square(directions / np.maximum(sizes, _TIED_COST)).sum(axis=1))
    return dict(zip(free, spreads.tolist(), strict=True))


def _check_decided(evidence: Evidence, spreads: dict[int, float], distances: Floats) -> None:
    left_open = {unknown for unknown, spread in spreads.items() if spread * _TENTH_OF_A_PIXEL / evidence.unit > _OPEN}
    if left_open and distances.max() > _CONTRADICTION * evidence.unit:
        worst = evidence.name_of(int(distances.argmax()))
        raise GeometryError(f"these contradict each other, {worst} most; see that each line is under its own axis")
    if {_FOCAL, TURNS + K1} <= left_open:
        raise GeometryError(
            "these can't tell the lens from its distortion; turn distortion off, give the focal length, or add lines"
        )
    if _FOCAL in left_open:
        raise GeometryError(
            "these leave the lens open; give the focal length, or add lines that converge along a second axis, "
            "or points at other depths"
        )
    if left_open.intersection(range(TURNS)):
        raise GeometryError("these leave the camera free to turn; add lines that lie further apart, along another axis")
    if TURNS + K1 in left_open:
        raise GeometryError("these leave the distortion open; add lines near the picture's edges, or turn it off")


def _view(evidence: Evidence, camera: Cameras, size: tuple[int, int]) -> View:
    focal, centre = float(np.exp(camera.numbers[LOG_FOCAL])), camera.numbers[CENTRE]
    if len(evidence.points):
        turn = camera.turns
        eye = evidence.origin - evidence.spread * camera.numbers[SHIFT] @ turn
    else:
        turn = starts.upright(camera.turns)
        eye = _unplaced_eye(evidence, turn, (evidence.places - centre) / focal, float(camera.numbers[K1]))
    half_width, half_height = size[0] / (2 * evidence.unit), size[1] / (2 * evidence.unit)
    x, y = centre.tolist()
    # The picture's Y points down, and the window's up.
    window = ((-half_width - x) / focal, (half_width - x) / focal, (y - half_height) / focal, (y + half_height) / focal)
    return View(from_parts(turn.T, eye) @ OPENCV_AXES, True, window, near=0.0, size=size)


def _unplaced_eye(evidence: Evidence, turn: Floats, seen: Floats, k1: float) -> Floats:
    """With one point, on the ray through its pixel. With none, standing on the ground and facing the origin."""
    if not len(seen):
        return np.array([-_DISTANCE * turn[2, 0], -_DISTANCE * turn[2, 1], _EYE_HEIGHT])
    ray = normalised(np.append(radial.undistorted(seen[0], k1), 1) @ turn)
    return evidence.origin - _DISTANCE * ray
