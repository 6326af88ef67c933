"""A chain of rigid links, with every pin on a path.

A link's chord is shorter than its arc, and more so in a bend, so pins are not evenly spaced along the path. They are
evenly spaced in the chain's own measure, its phase: link k does at one phase what link 0 does k steps later. One table
of poses therefore serves all the links.
"""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Transform
from ..checks import GeometryError
from ..transforms import from_parts
from ..vectors import TINY, length, normalised
from . import frames
from .profiles import Profile
from .rides import Ride

MOST_LINKS = 5000
# The chain is laid out at this many places within one step, as long as that makes no more pins than this.
_PHASES, _MOST_PINS = 16, 8000
# Pins are moved until the chords agree to this share, in at most this many rounds.
_EQUAL, _ROUNDS = 1e-9, 60
# A chord that is below this share of its arc spans more than a square corner does, and the link would cut across.
_TIGHTEST = 0.7
# A twist repeats within this many links, or never.
_LONGEST_PATTERN = 8
# What float32 leaves of a whole number of half turns, or of a length that should just fit.
_NOISE = 1e-5


class Chain:
    """`count` links on the path of `ride`. An open one has the given `pitch`, and a closed one whatever closes it.

    The first pin of an open chain can go a whole length of the path either way. Beyond the ends it runs straight on.
    """

    def __init__(self, ride: Ride, count: int, pitch: float) -> None:
        self.ride, self.count, self.closed = ride, count, ride.path.closed
        total = ride.arc.total
        # A link's share of the phase, and the number of steps that lie before the start of an open path.
        self.step = 1 / count if self.closed else pitch / total
        self._lead = 0 if self.closed else 2
        pins = count if self.closed else int(np.ceil(total / pitch)) + 2 * self._lead
        phases = int(np.clip(_MOST_PINS // pins, 2, _PHASES))
        starts = np.array([-self._lead * pitch])
        if self.closed:
            starts = _pins(ride, starts, pins, None)[0][0, 1] * np.arange(phases) / phases
        else:
            starts = starts + pitch * np.arange(phases) / phases
        distances, chords = _pins(ride, starts, pins, None if self.closed else pitch)
        self.pitch = float(chords.mean())
        self._distances = Profile(pins * self.step, distances.T.ravel()[: pins * phases + 1], self.closed)

    def distances(self, phases: Floats) -> Floats:
        """How far along the path a pin is at each phase."""
        shifted = phases + self._lead * self.step
        if self.closed:
            return self._distances(shifted)
        beyond = shifted - np.clip(shifted, 0, self._distances.end)
        return self._distances(shifted) + beyond * self.ride.arc.total

    def phases(self, progress: Floats) -> Floats:
        """The phase at which a pin is at each share of the path's length."""
        phases = progress.copy()
        for _ in range(_ROUNDS):
            error = self.distances(phases) / self.ride.arc.total - progress
            if np.abs(error).max() < _EQUAL:
                break
            phases -= _TIGHTEST * error
        return phases

    def poses(self, phases: Floats) -> Transform:
        """The rigid (n, 4, 4) of a link whose rear pin is at each phase. Its Y points to its front pin."""
        rear, front = self.distances(phases), self.distances(phases + self.step)
        points, headings = self.ride.frames(np.append(rear, front), "links")
        (tails, tips), (tail_ups, tip_ups) = np.split(points, 2), np.split(headings[:, :, 2], 2)
        return from_parts(frames.headings(normalised(tips - tails), tail_ups + tip_ups), (tails + tips) / 2)

    def lengths(self, phases: Floats) -> Floats:
        """How far apart a link's pins are. On a closed path the pitch that closes varies a little as it runs."""
        return length(
            np.subtract(*np.split(self.ride.positions(self.distances(np.append(phases, phases + self.step))), 2))
        )


def _pins(ride: Ride, starts: Floats, count: int, pitch: float | None) -> tuple[Floats, Floats]:
    """The (starts, count + 1) distances of pins with equal chords, and those chords. Without a `pitch` they close."""
    total = ride.arc.total
    arcs = np.full((len(starts), count), pitch or total / count)
    for _ in range(_ROUNDS):
        distances = starts[:, None] + np.pad(np.cumsum(arcs, axis=1), ((0, 0), (1, 0)))
        chords = length(np.diff(ride.positions(distances).reshape(*distances.shape, 3), axis=1))
        straightness = chords / arcs
        if straightness.min() < _TIGHTEST:
            row, link = np.unravel_index(straightness.argmin(), arcs.shape)
            raise GeometryError(
                f"the bend {ride.place(distances[row, link : link + 2].mean())} is too tight for a link "
                f"{pitch or total / count:.4g} long; widen it, or use shorter links"
            )
        if np.abs(chords / (pitch or chords.mean(axis=1, keepdims=True)) - 1).max() < _EQUAL:
            break
        arcs = 1 / np.maximum(straightness, TINY)
        arcs *= pitch or total / arcs.sum(axis=1, keepdims=True)
    return distances, chords


def count_that_fits(ride: Ride, pitch: float, twist: float = 0.0) -> int:
    """How many links fill the path. A closed one gets the nearest number with which the twist's pattern closes too."""
    most = ride.arc.total / pitch
    if most > MOST_LINKS:
        raise GeometryError(f"it would take {most:,.0f} links {pitch:.4g} long, and the limit is {MOST_LINKS:,}")
    distances = _pins(ride, np.zeros(1), int(most) + 2, pitch)[0][0]
    fitting = float(np.interp(ride.arc.total, distances, np.arange(len(distances))))
    if not ride.path.closed:
        return int(fitting + _NOISE)
    half_turns = np.arange(1, _LONGEST_PATTERN + 1) * twist / np.pi
    pattern = 1 + int(np.argmax(np.abs(half_turns - np.round(half_turns)) < _NOISE))
    return pattern * round(fitting / pattern)


def pitch_that_fills(ride: Ride, count: int) -> float:
    """The pitch with which `count` links reach from the start of the path to its end."""
    return float(_pins(ride, np.zeros(1), count, None)[1].mean())
