"""Which way is up along a curve.

Every kind of frame is the rotation-minimising one, rolled about the tangent.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..euler import wrapped
from ..vectors import dot, length, normalised, perpendicular

# Sines of the pitch. Above VERTICAL, level means nothing. A loop must climb past STEEP,
# and is bridged from where it passes GENTLE, which keeps its roll slow.
_VERTICAL, _STEEP, _GENTLE = np.sin(np.radians([87, 60, 30]))


@dataclass
class Track:
    """Closely spaced samples of a whole curve. A closed curve's last repeats its first."""

    distances: Floats
    points: Points
    tangents: Floats
    curvatures: Floats
    closed: bool

    def reversals(self) -> Mask:
        """Whether the curve turns straight back in each step, as at a cusp."""
        return dot(self.tangents[:-1], self.tangents[1:]) < -0.999

    def started_at(self, index: int) -> tuple[Track, Indices]:
        """A closed track begun elsewhere, and where each old sample now is."""
        count = len(self.distances) - 1
        order = (np.arange(count + 1) + index) % count
        distances = np.append(0, np.cumsum(np.diff(self.distances)[order[:-1]]))
        moved = Track(distances, self.points[order], self.tangents[order], self.curvatures[order], True)
        return moved, (np.arange(count + 1) - index) % count


def rolled(ups: Floats, tangents: Floats, angles: Floats) -> Floats:
    """`ups` turned about their tangents."""
    return ups * np.cos(angles)[:, None] + np.cross(tangents, ups) * np.sin(angles)[:, None]


def roll_to(ups: Floats, tangents: Floats, wanted: Floats) -> Floats:
    """The angle about each tangent from `ups` to `wanted`."""
    return np.arctan2(dot(np.cross(tangents, ups), wanted), dot(ups, wanted))


def _mirrored(vectors: Floats, normals: Floats) -> Floats:
    return vectors - 2 * dot(vectors, normals)[:, None] * normals


def transported(track: Track) -> Floats:
    """Rotation-minimising ups by double reflection (Wang and others, 2008), starting level.

    Each step carries an arbitrary normal, and the twists found are summed, so no loop is needed.
    """
    before, after = track.tangents[:-1], track.tangents[1:]
    chords = normalised(np.diff(track.points, axis=0))
    # At a corner or a repeated point the chord says nothing; the tangent gives the least turn.
    smooth = (dot(chords, before) > 0.99) & (dot(chords, after) > 0.99)
    first = np.where(smooth[:, None], chords, before)
    second = normalised(after - _mirrored(before, first))
    normals = perpendicular(track.tangents)
    carried = np.where(track.reversals()[:, None], normals[:-1], _mirrored(_mirrored(normals[:-1], first), second))
    upright = np.array([0, 0, 1.0]) if abs(before[0, 2]) < 1 - 1e-9 else np.array([0, -before[0, 2], 0])
    start = roll_to(normals[:1], before[:1], upright[None])
    twists = np.append(start, roll_to(normals[1:], after, carried))
    # Past a cusp the tangent points back, so the same roll has the opposite sign.
    signs = np.cumprod(np.append(1, np.where(track.reversals(), -1, 1)))
    return rolled(normals, track.tangents, signs * np.cumsum(signs * twists))


def _without_seam(track: Track, ups: Floats) -> Floats:
    """Spread over a closed curve whatever roll is left between its ends."""
    if not track.closed:
        return ups
    gap = roll_to(ups[-1:], track.tangents[-1:], ups[:1])
    return rolled(ups, track.tangents, gap * track.distances / track.distances[-1])


def minimal_ups(track: Track) -> Floats:
    """The frame that twists least."""
    return _without_seam(track, transported(track))


def _runs(mask: Mask) -> list[tuple[int, int]]:
    """The first and last index of each stretch where `mask` holds."""
    edges = np.flatnonzero(np.diff(mask.astype(int), prepend=0, append=0))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def _bridged(track: Track, roll: Floats, trusted: Mask) -> Floats:
    """`roll` with its untrusted stretches crossed evenly, easing in and out."""
    index = np.arange(len(roll))
    last = np.maximum.accumulate(np.where(trusted, index, np.argmax(trusted)))
    following = np.minimum.accumulate(np.where(trusted, index, last[-1])[::-1])[::-1]
    s = track.distances
    t = np.clip((s - s[last]) / np.maximum(s[following] - s[last], 1e-9 * s[-1]), 0, 1)
    ramp = 0.15
    eased = (t - ramp / 2 + (np.maximum(ramp - t, 0) ** 2 - np.maximum(t - 1 + ramp, 0) ** 2) / (2 * ramp)) / (1 - ramp)
    # A cusp swings the object round anyway, so all the roll can hide in that step.
    cusps = np.append(0, np.cumsum(track.reversals()))
    eased = np.where(cusps[following] > cusps[last], cusps > cusps[last], eased)
    return roll[last] + eased * (roll[following] - roll[last])


def level_ups(track: Track) -> Floats:
    """Wings level, going over the top of a loop upside down."""
    pitch = np.abs(track.tangents[:, 2])
    if not track.closed:
        return _level_ups(track, pitch)
    # A circuit is upright at its lowest gentle point, wherever it happens to start.
    gentle = pitch <= max(pitch.min(), _GENTLE / 2)
    moved, back = track.started_at(int(np.argmin(np.where(gentle, track.points[:, 2], np.inf)[:-1])))
    return _level_ups(moved, np.abs(moved.tangents[:, 2]))[back]


def _level_ups(track: Track, pitch: Floats) -> Floats:
    ups = transported(track)
    trusted = pitch < _VERTICAL
    if not trusted.any():
        return _without_seam(track, ups)
    roll = roll_to(ups, track.tangents, np.array([[0, 0, 1.0]]))
    for first, last in _runs(pitch > _STEEP):
        if _goes_over_the_top(roll, trusted, first, last):
            falls = np.flatnonzero((pitch[:first] <= _GENTLE) | (pitch[:first] >= pitch[1 : first + 1] + 1e-12))
            rises = np.flatnonzero((pitch[last + 1 :] <= _GENTLE) | (pitch[last + 1 :] >= pitch[last:-1] + 1e-12))
            trusted[(falls[-1] + 1 if len(falls) else 1) : (last + 1 + rises[0] if len(rises) else -1)] = False

    s, reversals = track.distances, track.reversals()
    flips = [
        (first - 1, last + 1)
        for first, last in _runs(~trusted)
        if first > 0
        and last < len(s) - 1
        and abs(wrapped(roll[last + 1] - roll[first - 1])) > np.pi / 2
        and not reversals[first - 1 : last + 1].any()
    ]
    if len(flips) % 2:
        # Half a loop would leave it upside down for good, so it rolls upright instead.
        first, last = flips[-1]
        span = s[last] - s[first]
        if track.closed or s[-1] - s[last] > 3 * span:
            flips.pop()
            trusted[last : min(np.searchsorted(s, s[last] + span), len(s) - 1)] = False
    for _, last in flips:
        roll[last:] += np.pi
    roll[trusted] = np.unwrap(roll[trusted])
    return rolled(ups, track.tangents, _bridged(track, roll, trusted))


def _goes_over_the_top(roll: Floats, trusted: Mask, first: int, last: int) -> bool:
    """Whether a steep stretch is part of a loop, and not a hill, a spiral or an end."""
    if first == 0 or last == len(roll) - 1:
        return False
    inside = slice(first - 1, last + 2)
    swing = np.unwrap(roll[inside][trusted[inside]])
    return bool(not trusted[inside].all() or np.pi / 3 < abs(swing[-1] - swing[0]) < 1.25 * np.pi)


def frenet_ups(track: Track) -> Floats:
    """The binormal, kept on one side through inflections and carried across straights."""
    bend = length(track.curvatures)
    s = track.distances
    typical = float(np.minimum(bend, np.percentile(bend, 99))[1:] @ np.diff(s)) / s[-1]
    trusted = bend > max(0.02 * typical, 1e-4 / s[-1])
    if not trusted.any():
        return level_ups(track)
    ups = transported(track)
    roll = roll_to(ups, track.tangents, np.cross(track.tangents, track.curvatures))
    # Where two segments meet, the plane of the bend may jump.
    kept = np.flatnonzero(trusted)
    jumps = kept[1:][np.abs(wrapped(np.diff(roll[kept]), np.pi)) > np.radians(5)]
    smooth = trusted.copy()
    for low, high in np.searchsorted(s, s[jumps, None] + np.array([-0.03, 0.03]) * s[-1]):
        smooth[low:high] = False
    trusted = smooth if smooth.any() else trusted
    roll[trusted] = np.unwrap(roll[trusted], period=np.pi)
    roll -= np.pi * np.round(roll[np.argmax(trusted)] / np.pi)
    return _without_seam(track, rolled(ups, track.tangents, _bridged(track, roll, trusted)))
