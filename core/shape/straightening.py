"""Squaring a shape up with the world's axes, by its flat faces and its symmetries."""

from __future__ import annotations

from itertools import combinations, permutations, product
from typing import cast

import numpy as np

from ..array_types import Floats, Transform
from ..lines import Line, canonical
from ..notices import notify
from ..progress import Progress
from ..rotations import nearest_rotation, rotation_between
from ..transforms import about
from ..vectors import normalised
from .surfaces import Surface
from .symmetry import symmetries_of

# A direction counts as flat if this share of the surface faces along it.
_LEAST_FLAT = 0.03
_SQUARE = np.sin(np.radians(1.5))
_MIRROR_WEIGHT, _AXIS_WEIGHT = 0.5, 0.25


def flat_directions(
    normals: Floats, weights: Floats, is_rough: bool = False, most: int = 12
) -> list[tuple[Floats, float]]:
    """The directions along which much of a surface faces, either way, each with its share. The largest is first."""
    weights = weights / weights.sum()
    found: list[tuple[Floats, float]] = []
    widths = np.cos(np.radians((12, 9, 7, 7) if is_rough else (1.5, 0.5, 0.05, 0.005)))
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
    flats = flat_directions(surface.normals, np.ones(len(surface.normals)), surface.is_rough) if surface.reach else []
    round_ = [each.axis.direction for each in symmetries if each.axis and not each.order]
    if len(round_) > 1:
        return np.eye(4)
    clues = [each for each in flats if each[1] >= _LEAST_FLAT]
    clues += [
        (each.plane.normal, _MIRROR_WEIGHT)
        if each.plane
        else (cast(Line, each.axis).direction, _AXIS_WEIGHT * (1 + (each.order != 2)))
        for each in symmetries
    ]
    # A near symmetry says which way is square, but only an exact one says it exactly.
    doubts = [0.002 * surface.is_rough] * (len(clues) - len(symmetries)) + [each.error for each in symmetries]
    if round_:
        # Its facets and its planes say nothing about a round part.
        clues = [(round_[0], 1.0)]
    elif not clues:
        notify("The shape has no symmetry and no large flat face, so its principal axes were squared up.")
        clues = [(axis, 1.0) for axis in surface.axes]
    directions, weights = np.array([each for each, _ in clues]), np.array([each for _, each in clues])
    trusts = weights / (np.array(doubts if len(doubts) == len(clues) else 0) + 1e-4) ** 2
    frames = [
        np.array([a, normalised(b - a * (a @ b))]) for a, b in combinations(directions[:60], 2) if abs(a @ b) < _SQUARE
    ]
    frames = [np.vstack([frame, np.cross(*frame)]) for frame in frames] + [direction[None] for direction in directions]
    agreeing = [np.abs(directions @ frame.T).max(axis=1) > np.sqrt(1 - _SQUARE**2) for frame in frames]
    merits = np.array([weights @ rows for rows in agreeing])
    turns = [
        _turn_for(frames[row], directions[agreeing[row]], trusts[agreeing[row]] / trusts.max())
        for row in np.flatnonzero(merits >= 0.97 * merits.max())
    ]
    return about(surface.centre, max(turns, key=np.trace))


def _turn_for(frame: Floats, directions: Floats, weights: Floats) -> Floats:
    """For a frame of one or three rows, and all the directions that agree with it."""
    leans = directions @ frame.T
    rows = np.abs(leans).argmax(axis=1)
    votes = np.zeros_like(frame)
    np.add.at(votes, rows, directions * (weights * np.sign(leans[np.arange(len(rows)), rows]))[:, None])
    if len(frame) == 1:
        direction = canonical(normalised(votes[0]))
        return rotation_between(direction, np.eye(3)[direction.argmax()])
    return least_turn(nearest_rotation(votes + 1e-12 * frame))


def least_turn(frame: Floats) -> Floats:
    """The least rotation that lays the three rows of a frame along the world's axes."""
    options = [
        np.array(signs)[:, None] * frame[list(order)]
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
    return max((each for each in options if np.linalg.det(each) > 0), key=np.trace)
