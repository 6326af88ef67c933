"""Rough cameras for the solver to start from, so that nobody has to guess one."""

from __future__ import annotations

from functools import cache

import numpy as np

from .. import quaternions
from ..array_types import Floats
from .evidence import LOG_FOCAL, NUMBERS, SHIFT, Cameras, Evidence

# In halves of the picture's longer side: from about 125° to 10°.
_FOCALS_FOR_LINES, _FOCALS_FOR_POINTS = np.geomspace(0.5, 12, 12), np.geomspace(0.7, 10, 5)
_SPREAD_TURNS, _BEST_OF_EACH_FOCAL = 600, 6
# Lines don't say which way their axes point.
_HALF_TURNS = np.array([(1, 1, 1), (-1, -1, 1), (-1, 1, -1), (1, -1, -1)], float)[:, None, :]
# A camera that looks straight down has Z towards it, and nothing else to go by.
_TOWARDS_THE_EYE = 0.2


def for_evidence(evidence: Evidence, focal: float | None) -> Cameras:
    counts = np.bincount(evidence.axes, minlength=3)
    if counts.max() >= 2 and np.count_nonzero(counts) >= 2:
        focals = _FOCALS_FOR_LINES if focal is None else np.array([focal])
        turns = _turns_from_lines(evidence, focals, int(counts.argmax()))
        if not len(evidence.points):
            cameras = _with_focals(turns, focals)
            return cameras.at([_costs(evidence, cameras).argmin()])
        return _best_placed(evidence, turns[:, None] * _HALF_TURNS, focals, kept=2)
    focals = _FOCALS_FOR_POINTS if focal is None else np.array([focal])
    turns = np.broadcast_to(_spread_turns(), (len(focals), _SPREAD_TURNS, 3, 3))
    return _best_placed(evidence, turns, focals, _BEST_OF_EACH_FOCAL * len(_FOCALS_FOR_POINTS) // len(focals))


def uprightness(turns: Floats) -> Floats:
    """Greatest where Z points up in the picture, and of those where X points right."""
    return 10 * np.sign(-turns[..., 1, 2] - _TOWARDS_THE_EYE * turns[..., 2, 2]) + turns[..., 0, 0]


def upright(turn: Floats) -> Floats:
    """Of the four turns that have the same vanishing points."""
    choices = turn * _HALF_TURNS
    return choices[uprightness(choices).argmax()]


def _with_focals(turns: Floats, focals: Floats) -> Cameras:
    numbers = np.zeros((*turns.shape[:-2], NUMBERS))
    numbers[..., LOG_FOCAL] = np.log(focals)
    return Cameras(turns, numbers)


def _costs(evidence: Evidence, cameras: Cameras) -> Floats:
    return np.square(evidence.errors(cameras, is_distorted=False)).sum(axis=-1)


def _turns_from_lines(evidence: Evidence, focals: Floats, leading: int) -> Floats:
    """Each line and the eye span a plane, which its axis lies in. The axis with most lines is found first."""
    (x0, y0), (x1, y1) = evidence.ends.transpose(1, 2, 0)
    lines = np.column_stack([y0 - y1, x1 - x0, x0 * y1 - x1 * y0])
    by_axis = lines * (evidence.axes == np.arange(3)[:, None])[..., None]
    scales = np.column_stack([focals, focals, np.ones(len(focals))])[:, None, None, :]
    moments = by_axis.swapaxes(1, 2) @ by_axis * scales * scales.swapaxes(2, 3)
    second, third = (leading + 1) % 3, (leading + 2) % 3
    frames = np.linalg.eigh(moments[:, leading])[1]
    frames[..., 2] *= np.linalg.det(frames)[:, None]
    # The other two are square to it and to each other, which leaves one angle, and that has a closed form.
    across = frames[..., 1:]
    difference = across.swapaxes(1, 2) @ (moments[:, second] - moments[:, third]) @ across
    angles = np.arctan2(-2 * difference[:, 0, 1], difference[:, 1, 1] - difference[:, 0, 0])[:, None] / 2
    cos, sin = np.cos(angles), np.sin(angles)
    turns = np.empty_like(frames)
    turns[..., leading] = frames[..., 0]
    turns[..., second] = cos * across[..., 0] + sin * across[..., 1]
    turns[..., third] = cos * across[..., 1] - sin * across[..., 0]
    return turns


@cache
def _spread_turns() -> Floats:
    return quaternions.to_matrix(np.random.default_rng(0).normal(size=(_SPREAD_TURNS, 4)))


def _best_placed(evidence: Evidence, turns: Floats, focals: Floats, kept: int) -> Cameras:
    """From (focals, n, 3, 3) turns, those that fit best at each focal length once they are shifted to suit."""
    cameras = _with_focals(turns, focals[:, None])
    if len(evidence.points):
        rays = np.pad(evidence.seen / focals[:, None, None], ((0, 0), (0, 0), (0, 1)), constant_values=1)
        # The shift that brings the points nearest to their rays is linear in the turn.
        off_ray = np.eye(3) - rays[..., None] * rays[..., None, :] / np.square(rays).sum(axis=-1)[..., None, None]
        pulls = np.einsum("fpij,pk->fijk", off_ray, evidence.points)
        sums = np.einsum("fijk,fnjk->fni", pulls, turns)
        cameras.numbers[..., SHIFT] = -sums @ np.linalg.pinv(off_ray.sum(axis=1))
    best = np.argsort(_costs(evidence, cameras), axis=1)[:, :kept]
    rows = np.arange(len(focals))[:, None]
    return Cameras(cameras.turns[rows, best].reshape(-1, 3, 3), cameras.numbers[rows, best].reshape(-1, NUMBERS))
