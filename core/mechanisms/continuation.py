"""Following a mechanism with one degree of freedom through its whole motion.

The poses that keep the joints together form a curve. It is followed by its own length and not by the driving angle: a
step along the tangent, and then back onto the curve at right angles. So it runs straight on through a pose where two
branches cross, such as a parallelogram lying flat, and it finds where the drive binds as the place where the curve
turns back.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..array_types import Floats
from .linkages import FREE_PLAY, Linkage, Poses

# The joints are closed to this share of the mechanism's size, or as far as axes that were picked in float32 allow.
_CLOSED, _NEARLY_CLOSED = 1e-8, 3e-6
_MOST_CORRECTIONS = 12
# Keeps the least squares solvable where two branches cross.
_DAMPING = 1e-14
# A motion that comes round again does so within this many turns of the drive.
_MOST_TURNS = 4
# Parts are followed this far, in sizes of the mechanism.
_FURTHEST = 10
_MOST_STEPS = 20_000
# The steps that are tried in turn, as shares of the usual one. A longer one clears a crossing that a step fell on.
_TRIED_STEPS = (1, 1.37, *(0.5**power for power in range(1, 9)))
# Poses this near each other are the same, when the drive has come round.
_SAME_POSE = 1e-4
# The drive has stopped where it goes this much slower than the mechanism as a whole.
_STOPPED = 1e-6


class Station(NamedTuple):
    """A pose on the curve. `tangent` is the unit twists along it, and `pace` how fast the drive goes there."""

    poses: Poses
    tangent: Floats
    drive: float
    pace: float
    distance: float

    def reversed(self) -> Station:
        return self._replace(tangent=-self.tangent, pace=-self.pace, distance=-self.distance)


class Course(NamedTuple):
    """Stations in the order of the drive. With `is_cycle` the last has the same pose as the first."""

    stations: list[Station]
    is_cycle: bool


def first_tangent(linkage: Linkage) -> tuple[Floats | None, Floats]:
    """The way that the mechanism sets off, and the freedoms that it has once it is under way.

    In a pose where branches cross there seem to be more, and in a structure that only trembles there are none.
    """
    freedoms = linkage.freedoms(linkage.rest)
    if not len(freedoms):
        return None, freedoms
    drive = linkage.drive_slopes(linkage.rest)
    driven = freedoms.T @ (freedoms @ drive)
    guesses = [driven] if np.linalg.norm(driven) > FREE_PLAY else []
    for guess in (*guesses, *freedoms):
        start = _station(linkage, linkage.rest, guess / np.linalg.norm(guess), 0.0, 0.0)
        if (moved := _step(linkage, start, 0.02)) is not None:
            tangent = freedoms.T @ (freedoms @ moved.tangent)
            if len(freedoms) > 1 and (back := _step(linkage, moved, -0.04)) is not None:
                tangent = freedoms.T @ (freedoms @ (moved.tangent + back.tangent))
            return tangent / np.linalg.norm(tangent), linkage.freedoms(moved.poses)
    return None, freedoms[:0]


def follow(linkage: Linkage, tangent: Floats, stride: float) -> Course:
    """`stride` is the most that a part, or the curve itself, turns from one station to the next."""
    start = _station(linkage, linkage.rest, tangent, 0.0, 0.0)
    if start.pace < 0:
        start = start.reversed()
    forwards, is_cycle = _walk(linkage, start, stride)
    if is_cycle:
        return Course(forwards, True)
    if abs(start.pace) < FREE_PLAY:
        # Modelled at a dead point, the drive can only go one way.
        return Course(forwards if forwards[-1].drive >= 0 else [each.reversed() for each in forwards[::-1]], False)
    backwards = _walk(linkage, start.reversed(), stride)[0]
    return Course([*(each.reversed() for each in backwards[:0:-1]), *forwards], False)


def _walk(linkage: Linkage, start: Station, stride: float) -> tuple[list[Station], bool]:
    stations, usual = [start], stride
    turns = linkage.joints[0].kind == "hinge"
    while len(stations) < _MOST_STEPS:
        last = stations[-1]
        ahead, bend = _next(linkage, last, usual, stride)
        if ahead is None:
            break
        if last.pace * ahead.pace < 0 and abs(last.pace) > FREE_PLAY:
            return _ended_at(stations, _dead_point(linkage, last, ahead)), False
        whole_turns = int(abs(ahead.drive) // (2 * np.pi))
        if turns and whole_turns > abs(last.drive) // (2 * np.pi):
            landed = _landed(linkage, last, ahead, np.copysign(2 * np.pi * whole_turns, ahead.drive))
            if landed is not None and landed.drive > 0 and _is_at_rest(linkage, landed.poses):
                return _ended_at(stations, landed), True
        stations.append(ahead)
        if (turns and whole_turns >= _MOST_TURNS) or np.abs(ahead.poses.shifts).max() > _FURTHEST:
            break
        if ahead.distance - start.distance > _FURTHEST and abs(ahead.drive) < FREE_PLAY:
            # Only a loose part is moving.
            break
        gone = ahead.distance - last.distance
        usual = min(2 * gone, 0.8 * gone * stride / max(bend, _STOPPED), 1.0)
    return stations, False


def _next(linkage: Linkage, last: Station, usual: float, stride: float) -> tuple[Station | None, float]:
    """The next station, and the greatest angle by which a part or the curve turned on the way."""
    fastest = float(np.sqrt((last.tangent.reshape(-1, 6)[:, :3] ** 2).sum(axis=1).max()))
    for share in _TRIED_STEPS:
        step = share * min(usual, stride / max(fastest, _STOPPED))
        ahead = _step(linkage, last, step)
        if ahead is not None and (bend := float(np.linalg.norm(ahead.tangent - last.tangent))) < 1.5 * stride:
            return ahead, max(bend, fastest * step)
    return None, 0.0


def _step(linkage: Linkage, last: Station, step: float) -> Station | None:
    """None if no pose keeps the joints together there."""
    poses, held = last.poses.moved(step * last.tangent), np.outer(last.tangent, last.tangent)
    held[np.diag_indices_from(held)] += _DAMPING
    worst = np.inf
    for _ in range(_MOST_CORRECTIONS):
        openings, slopes = linkage.linearised(poses)
        before, worst = worst, np.abs(openings).max()
        matrix = slopes.T @ slopes + held
        if worst < _CLOSED or (worst < _NEARLY_CLOSED and worst > before / 2):
            tangent = np.linalg.solve(matrix, last.tangent)
            tangent /= np.linalg.norm(tangent)
            # The step was measured along the old tangent, and the arc is a little longer.
            arc = step * (1 + float(((tangent - last.tangent) ** 2).sum()) / 6)
            return _station(linkage, poses, tangent, last.drive + step * last.pace, last.distance + arc)
        poses = poses.moved(np.linalg.solve(matrix, -openings @ slopes))
    return None


def _station(linkage: Linkage, poses: Poses, tangent: Floats, near: float, distance: float) -> Station:
    return Station(poses, tangent, linkage.drive(poses, near), float(linkage.drive_slopes(poses) @ tangent), distance)


def _search(linkage: Linkage, last: Station, ahead: Station, error: Callable[[Station], float]) -> Station | None:
    """The station between two where `error` is zero, by secants."""
    steps, errors, found = [0.0, ahead.distance - last.distance], [error(last), error(ahead)], ahead
    for _ in range(_MOST_CORRECTIONS):
        if abs(errors[-1]) < _CLOSED or errors[-1] == errors[-2]:
            break
        steps.append(steps[-1] - errors[-1] * (steps[-1] - steps[-2]) / (errors[-1] - errors[-2]))
        if (station := _step(linkage, last, steps[-1])) is None:
            return None
        found = station
        errors.append(error(found))
    return found


def _dead_point(linkage: Linkage, last: Station, ahead: Station) -> Station:
    return (_search(linkage, last, ahead, lambda station: station.pace) or last)._replace(pace=0.0)


def _landed(linkage: Linkage, last: Station, ahead: Station, drive: float) -> Station | None:
    return _search(linkage, last, ahead, lambda station: station.drive - drive)


def _ended_at(stations: list[Station], end: Station) -> list[Station]:
    """A station that is close before the end would only make the table's keys crowd."""
    if len(stations) > 2 and end.distance - stations[-1].distance < (stations[-1].distance - stations[-2].distance) / 4:
        return [*stations[:-1], end]
    return [*stations, end] if end.distance > stations[-1].distance else stations


def _is_at_rest(linkage: Linkage, poses: Poses) -> bool:
    """A spinner may come back turned about its own line."""
    for part in range(1, linkage.count):
        line = linkage.spinners.get(part)
        probes = np.eye(4, 3) if line is None else np.array([line.point, line.point + line.direction])
        if np.abs(probes @ poses.turns[part].T + poses.shifts[part] - probes).max() > _SAME_POSE:
            return False
    return True
