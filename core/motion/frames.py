"""Which way is up along a curve.

Every kind of frame is the rotation-minimising one, rolled about the tangent.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..euler import wrapped
from ..vectors import TINY, dot, length, normalised, perpendicular

# Sines of the pitch. Above VERTICAL, level means nothing. A loop must climb past STEEP,
# and is bridged from where it passes GENTLE, which keeps its roll slow.
_VERTICAL, _STEEP, _GENTLE = np.sin(np.radians([87, 60, 30]))
# A dip in the pitch that stays above this doesn't end a steep stretch.
_SHEER = np.sin(np.radians(80))
# The top of a real loop is at most this many times as long as the loop is high, and bends aside by at most this.
_LOOP_TOP, _LOOP_SWERVE = 3.0, np.radians(60)
# A curve whose tangents keep within this sine of a plane lies in it. A plane within it of the vertical is upright.
_FLAT = np.sin(np.radians(2))
# The cosine below which a tangent has turned straight back, and above which a chord runs along it.
_REVERSED, _ALONG = -0.999, 0.99
# What float64 rounding leaves of a sine, an angle or a share of the length.
_NOISE = 1e-9
# The share of a bridged stretch over which the roll gathers speed, and loses it.
_RAMP = 0.15
# A bend has a plane if it is this share of the typical bend, and would turn the whole curve by this angle.
_LEAST_BEND, _LEAST_TURN = 0.02, 1e-4
# A jump in the bend's plane of more than this angle is smoothed over this share of the curve on either side.
_JUMP, _JUMP_SPREAD = np.radians(5), 0.03
_Z = np.array([[0, 0, 1.0]])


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
        return dot(self.tangents[:-1], self.tangents[1:]) < _REVERSED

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


def headings(forward: Floats, ups: Floats) -> Floats:
    """(n, 3, 3) rotations whose columns are right, forward and up."""
    right = normalised(np.cross(forward, ups))
    return np.stack([right, forward, np.cross(right, forward)], axis=-1)


def _carried(ups: Floats, old: Floats, new: Floats) -> Floats:
    """`ups` after the least turn from the `old` tangents to the `new` ones."""
    agreement = 1 + dot(old, new)
    lean = np.where(agreement > 1 + _REVERSED, dot(ups, new) / np.maximum(agreement, TINY), 0)
    return ups - lean[:, None] * (old + new)


def between(ups: Floats, tangents: Floats, rows: Indices, shares: Floats, there: Floats) -> Floats:
    """The ups at `shares` of the way from the samples `rows` to the next, where the tangents are `there`."""
    before, after = (_carried(ups[each], tangents[each], there) for each in (rows, rows + 1))
    return rolled(before, there, shares * roll_to(before, there, after))


def sides_of(ups: Floats, tangents: Floats, guides: Floats) -> Floats:
    """For each step: 1 if the ups at both its ends point along their `guides`, -1 if both point against, and else 0."""
    angles = np.abs(roll_to(ups, tangents, guides))
    sides = np.where(angles < _NOISE, 1.0, 0.0) - np.where(angles > np.pi - _NOISE, 1.0, 0.0)
    sides[length(np.cross(tangents, guides)) <= _NOISE * length(guides)] = 0
    return np.where(sides[:-1] == sides[1:], sides[:-1], 0)


def _mirrored(vectors: Floats, normals: Floats) -> Floats:
    return vectors - 2 * dot(vectors, normals)[:, None] * normals


def transported(track: Track) -> Floats:
    """Rotation-minimising ups by double reflection (Wang and others, 2008), starting level.

    Each step carries an arbitrary normal, and the twists found are summed, so no loop is needed.
    """
    before, after = track.tangents[:-1], track.tangents[1:]
    chords = normalised(np.diff(track.points, axis=0))
    # At a corner or a repeated point the chord says nothing; the tangent gives the least turn.
    smooth = (dot(chords, before) > _ALONG) & (dot(chords, after) > _ALONG)
    first = np.where(smooth[:, None], chords, before)
    second = normalised(after - _mirrored(before, first))
    normals = perpendicular(track.tangents)
    carried = np.where(track.reversals()[:, None], normals[:-1], _mirrored(_mirrored(normals[:-1], first), second))
    upright = np.array([0, 0, 1.0]) if abs(before[0, 2]) < 1 - _NOISE else np.array([0, -before[0, 2], 0])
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


def _bridged(track: Track, roll: Floats, trusted: Mask, pace: Floats | None = None) -> Floats:
    """`roll` with its untrusted stretches crossed evenly in distance, or in `pace`, easing in and out."""
    index = np.arange(len(roll))
    last = np.maximum.accumulate(np.where(trusted, index, np.argmax(trusted)))
    following = np.minimum.accumulate(np.where(trusted, index, last[-1])[::-1])[::-1]
    s = track.distances if pace is None else pace
    t = np.clip((s - s[last]) / np.maximum(s[following] - s[last], _NOISE * s[-1]), 0, 1)
    gathering, losing = np.maximum(_RAMP - t, 0), np.maximum(t - 1 + _RAMP, 0)
    eased = (t - _RAMP / 2 + (gathering**2 - losing**2) / (2 * _RAMP)) / (1 - _RAMP)
    # A cusp swings the object round anyway, so all the roll can hide in that step.
    cusps = np.append(0, np.cumsum(track.reversals()))
    eased = np.where(cusps[following] > cusps[last], cusps > cusps[last], eased)
    return roll[last] + eased * (roll[following] - roll[last])


def level_ups(track: Track) -> Floats:
    """Wings level, and upside down only over the top of a loop that the curve completes."""
    pitch = np.abs(track.tangents[:, 2])
    if not track.closed:
        return _level_ups(track, pitch)
    # A circuit is upright at its lowest gentle point, wherever it happens to start.
    lowest, normal = _lowest_gentle(track), plane_normal(track)
    if normal is not None and abs(normal[2]) < _FLAT and not track.reversals().any():
        return _round_a_belt(track, normal, lowest)
    moved, back = track.started_at(lowest)
    return _level_ups(moved, np.abs(moved.tangents[:, 2]))[back]


def plane_normal(track: Track) -> Floats | None:
    """The normal of the one plane that the curve lies in, if there is one."""
    spreads, axes = np.linalg.eigh(track.tangents.T @ track.tangents)
    is_straight = spreads[1] < _NOISE * spreads[2]
    if is_straight or np.abs(track.tangents @ axes[:, 0]).max() > _FLAT:
        return None
    return axes[:, 0]


def _round_a_belt(track: Track, normal: Floats, upright: int) -> Floats:
    """Ups that keep one side to a plane's normal, however sharp the corners. The sample `upright` is upright."""
    ups = normalised(np.cross(normal, track.tangents))
    return ups if ups[upright, 2] > 0 else -ups


def link_ups(track: Track) -> Floats:
    """For a chain, which can't twist: its pins are square to the curve's plane, or in that plane if it lies flat."""
    normal = plane_normal(track)
    if normal is None:
        return level_ups(track)
    if abs(normal[2]) > np.sqrt(0.5):
        return np.tile(normal * np.sign(normal[2]), (len(track.points), 1))
    return _round_a_belt(track, normal, _lowest_gentle(track))


def _lowest_gentle(track: Track) -> int:
    """The lowest sample at which the curve is nearly level, or as nearly as it ever is."""
    pitch = np.abs(track.tangents[:-1, 2])
    gentle = pitch <= max(pitch.min() + _NOISE, _GENTLE / 2)
    return int(np.argmin(np.where(gentle, track.points[:-1, 2], np.inf)))


class _Steep(NamedTuple):
    """A stretch in which level swings round, between the samples `before` and `after` it."""

    before: int
    after: int
    steepest: tuple[int, int]


def _dips(pitch: Floats) -> Mask:
    """The samples at the bottom of a dip. A straight run counts as one sample, so a polygon's edges are no dips."""
    changes = np.append(True, np.abs(np.diff(pitch)) > _NOISE)
    levels = np.pad(pitch[changes], 1, constant_values=np.inf)
    is_dip = (levels[1:-1] < levels[:-2]) & (levels[1:-1] < levels[2:])
    dips = is_dip[np.cumsum(changes) - 1]
    dips[[0, -1]] = False
    return dips


def _steep_stretches(pitch: Floats, roll: Floats) -> list[_Steep]:
    """Each climb or dive that passes near the vertical, out to where it turns gentle or starts to steepen again."""
    dips = _dips(pitch) & (pitch < _SHEER)
    found = []
    for first, last in _runs(~dips & (pitch > _GENTLE)):
        before, after = max(first - 1, 0), min(last + 1, len(pitch) - 1)
        inside = pitch[before : after + 1]
        vertical = before + np.flatnonzero(inside >= min(_VERTICAL, inside.max()))
        steep = np.unwrap(roll[before : after + 1][inside > _STEEP])
        if inside.max() >= _VERTICAL or (len(steep) and np.pi / 3 < abs(steep[-1] - steep[0]) < 1.25 * np.pi):
            found.append(_Steep(before, after, (vertical[0], vertical[-1])))
    return found


def _is_loop(track: Track, up: _Steep, down: _Steep) -> bool:
    """Whether a climb and the next dive make one full turn, in about one plane, from level flight to level flight."""
    tangents, s = track.tangents, track.distances
    entry, top, leaving = tangents[up.before], tangents[up.after : down.before + 1], tangents[down.after]
    if not len(top) or tangents[up.steepest[0], 2] < 0 or tangents[down.steepest[0], 2] > 0:
        return False
    if max(abs(entry[2]), abs(leaving[2])) > _STEEP or track.reversals()[up.before : down.after].any():
        return False
    ahead, headings = normalised(entry[:2]), normalised(np.vstack([-top, leaving])[:, :2])
    heights = track.points[up.before : down.after + 1, 2]
    height = heights.max() - max(heights[0], heights[-1])
    # A circuit has to come back along the top, however long that is.
    compact = track.closed or s[down.before] - s[up.after] <= _LOOP_TOP * height
    return bool(compact and (headings @ ahead).min() > np.cos(_LOOP_SWERVE))


def _level_ups(track: Track, pitch: Floats) -> Floats:
    ups = transported(track)
    if (pitch >= _VERTICAL).all():
        return _without_seam(track, ups)
    roll = roll_to(ups, track.tangents, _Z)
    stretches = _steep_stretches(pitch, roll)
    for up, down in pairwise(stretches):
        if _is_loop(track, up, down):
            roll[up.after : down.before + 1] += np.pi
    trusted, pace = _crossing(track, pitch, stretches)
    roll[trusted] = np.unwrap(roll[trusted])
    return rolled(ups, track.tangents, _bridged(track, roll, trusted, pace))


def _crossing(track: Track, pitch: Floats, stretches: list[_Steep]) -> tuple[Mask, Floats]:
    """The samples outside steep stretches, and a pace that is half way through each stretch where it is steepest.

    A half roll at that pace never points the up axis downwards.
    """
    trusted, pace = pitch < _VERTICAL, track.distances.copy()
    for before, after, steepest in stretches:
        trusted[before + 1 : after] = False
        start, end = track.distances[[before, after]]
        middle = np.clip((start + end) / 2, *track.distances[list(steepest)])
        if start < middle < end:
            inside = slice(before, after + 1)
            pace[inside] = np.interp(pace[inside], (start, middle, end), (start, (start + end) / 2, end))
    return trusted, pace


def upright_forwards(track: Track) -> Floats:
    """Level directions that lead the way, and turn smoothly while the curve is too steep to say. +Y if it always is."""
    pitch = np.abs(track.tangents[:, 2])
    if (pitch >= _VERTICAL).all():
        return np.tile([0, 1.0, 0], (len(pitch), 1))
    yaw = np.arctan2(track.tangents[:, 1], track.tangents[:, 0])
    stretches = _steep_stretches(pitch, yaw)
    trusted = _crossing(track, pitch, stretches)[0]
    # A take-off or a landing has no heading of its own.
    trusted[[0, -1]] &= (pitch[[0, -1]] < _STEEP) | (trusted.sum() <= 2)
    yaw[trusted] = np.unwrap(yaw[trusted])
    yaw = _bridged(track, yaw, trusted)
    return np.column_stack([np.cos(yaw), np.sin(yaw), np.zeros(len(yaw))])


def frenet_ups(track: Track) -> Floats:
    """The binormal, kept on one side through inflections and carried across straights."""
    bend = length(track.curvatures)
    s = track.distances
    typical = float(np.minimum(bend, np.percentile(bend, 99))[1:] @ np.diff(s)) / s[-1]
    trusted = bend > max(_LEAST_BEND * typical, _LEAST_TURN / s[-1])
    if not trusted.any():
        return level_ups(track)
    ups = transported(track)
    roll = roll_to(ups, track.tangents, np.cross(track.tangents, track.curvatures))
    # Where two segments meet, the plane of the bend may jump.
    kept = np.flatnonzero(trusted)
    jumps = kept[1:][np.abs(wrapped(np.diff(roll[kept]), np.pi)) > _JUMP]
    smooth = trusted.copy()
    for low, high in np.searchsorted(s, s[jumps, None] + np.array([-_JUMP_SPREAD, _JUMP_SPREAD]) * s[-1]):
        smooth[low:high] = False
    trusted = smooth if smooth.any() else trusted
    roll[trusted] = np.unwrap(roll[trusted], period=np.pi)
    roll -= np.pi * np.round(roll[np.argmax(trusted)] / np.pi)
    return _without_seam(track, rolled(ups, track.tangents, _bridged(track, roll, trusted)))
