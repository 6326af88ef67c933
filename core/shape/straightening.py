"""Squaring a shape up with the world's axes, by its flat faces and its symmetries."""

from __future__ import annotations

from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Transform
from ..lines import canonical
from ..notices import notify
from ..progress import Progress
from ..rotations import nearest_rotation, rotation_between
from ..transforms import about
from ..vectors import normalised
from .surfaces import Surface
from .symmetry import Symmetry, symmetries_of

# A direction counts as flat if this share of the surface faces along it.
_LEAST_FLAT = 0.03
# Directions within this sine of a right angle were meant to be square.
_SQUARE = np.sin(np.radians(1.5))
# What symmetries count for, beside a flat face's share of the surface.
_MIRROR_WEIGHT, _HALF_TURN_WEIGHT, _AXIS_WEIGHT = 0.5, 0.25, 0.5
# How far off the direction of a scan's flat face may be, and that of anything at all.
_SCAN_DOUBT, _LEAST_DOUBT = 0.002, 1e-4
# Frames with this share of the best one's support are as good, and the least turn decides among them.
_AS_GOOD = 0.97
# The weight with which a frame settles an axis that no direction votes for.
_TIE_BREAK = 1e-12
# A direction is the mean of the normals within each of these narrowing cones in turn, in degrees.
_ROUGH_CONES, _CLEAN_CONES = (12, 9, 7, 7), (1.5, 0.5, 0.05, 0.005)


class _Clue(NamedTuple):
    """A direction that should end up along a world axis, how much it counts, and how far off it may be."""

    direction: Floats
    weight: float
    doubt: float = 0.0


def flat_directions(
    normals: Floats, weights: Floats, is_rough: bool = False, most: int = 12
) -> list[tuple[Floats, float]]:
    """The directions along which much of a surface faces, either way, each with its share. The largest is first."""
    weights = weights / weights.sum()
    found: list[tuple[Floats, float]] = []
    widths = np.cos(np.radians(_ROUGH_CONES if is_rough else _CLEAN_CONES))
    trials = normals[
        np.minimum(np.searchsorted(np.cumsum(weights), (np.arange(15 * most) + 0.5) / (15 * most)), len(normals) - 1)
    ]
    crowds = (np.abs(trials @ trials.T) > widths[1]).sum(axis=1)
    while crowds.any() and len(found) < most:
        direction = trials[crowds.argmax()]
        for width in widths:
            leans = normals @ direction
            near = np.abs(leans) > width
            direction = normalised((weights * np.sign(leans))[near] @ normals[near]) if near.any() else direction
        leans = np.abs(normals @ direction)
        # A curved face has as much just beside any direction as along it.
        share = weights[leans > widths[2]].sum() - weights[(leans > 2 * widths[2] - 1) & (leans <= widths[2])].sum()
        found.append((direction, float(share)))
        crowds[crowds.argmax()] = 0
        crowds[np.abs(trials @ direction) > widths[0]] = 0
    return sorted(found, key=lambda each: -each[1])


def straightening(surface: Surface, progress: Progress | None = None) -> Transform:
    """The least turn about the centroid that lays the most faces, planes and axes square to the world."""
    symmetries = symmetries_of(surface, progress=progress)
    revolutions = [each for each in symmetries if each.kind == "revolution"]
    if len(revolutions) > 1:
        return np.eye(4)
    # Its facets and its planes say nothing about a round part.
    clues = [_Clue(revolutions[0].direction, 1.0)] if revolutions else _clues(surface, symmetries)
    directions, weights, doubts = (np.array(column) for column in zip(*clues, strict=True))
    trusts = weights / (doubts + _LEAST_DOUBT) ** 2
    frames = [
        np.array([a, normalised(b - a * (a @ b))]) for a, b in combinations(directions[:60], 2) if abs(a @ b) < _SQUARE
    ]
    frames = [np.vstack([frame, np.cross(*frame)]) for frame in frames] + [direction[None] for direction in directions]
    agreeing = [np.abs(directions @ frame.T).max(axis=1) > np.sqrt(1 - _SQUARE**2) for frame in frames]
    merits = np.array([weights @ rows for rows in agreeing])
    turns = [
        _turn_for(frames[row], directions[agreeing[row]], trusts[agreeing[row]] / trusts.max())
        for row in np.flatnonzero(merits >= _AS_GOOD * merits.max())
    ]
    return about(surface.centre, max(turns, key=np.trace))


def _clues(surface: Surface, symmetries: list[Symmetry]) -> list[_Clue]:
    clues = []
    if surface.reach:
        doubt = _SCAN_DOUBT if surface.is_rough else 0.0
        flats = flat_directions(surface.normals, np.ones(len(surface.normals)), surface.is_rough)
        clues += [_Clue(direction, share, doubt) for direction, share in flats if share >= _LEAST_FLAT]
    for symmetry in symmetries:
        if symmetry.kind == "mirror":
            weight = _MIRROR_WEIGHT
        elif symmetry.order == 2:
            weight = _HALF_TURN_WEIGHT
        else:
            weight = _AXIS_WEIGHT
        # A near symmetry says which way is square, but only an exact one says it exactly.
        clues.append(_Clue(symmetry.direction, weight, symmetry.error))
    if clues:
        return clues
    notify("The shape has no symmetry and no large flat face, so its principal axes were squared up.")
    return [_Clue(axis, 1.0) for axis in surface.axes]


def _turn_for(frame: Floats, directions: Floats, weights: Floats) -> Floats:
    """The least turn that squares up a frame of one or three rows, refitted to the `directions` that agree with it."""
    leans = directions @ frame.T
    rows = np.abs(leans).argmax(axis=1)
    votes = np.zeros_like(frame)
    np.add.at(votes, rows, directions * (weights * np.sign(leans[np.arange(len(rows)), rows]))[:, None])
    if len(frame) == 1:
        direction = canonical(normalised(votes[0]))
        return rotation_between(direction, np.eye(3)[direction.argmax()])
    return least_turn(nearest_rotation(votes + _TIE_BREAK * frame))


def least_turn(frame: Floats) -> Floats:
    """The least rotation that lays the three rows of a frame along the world's axes."""
    options = [
        np.array(signs)[:, None] * frame[list(order)]
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
    return max((each for each in options if np.linalg.det(each) > 0), key=np.trace)
