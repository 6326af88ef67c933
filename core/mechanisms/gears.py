"""The ratio of two gears, or of a pinion and its rack, from their shapes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Points
from ..checks import GeometryError
from ..lines import Line
from ..vectors import dot, frame_around, length, normalised

# An outline is sampled at this many places.
_SAMPLES = 4096
_FEWEST_TEETH, _MOST_TEETH = 3, 500
# Teeth are at least this deep, as a share of the pitch. The flats of a polygon that stands for a circle are not.
_LEAST_DEPTH = 0.06
# The outline, moved on by one tooth, is the same to this share of the teeth's depth, on average.
_REPEATS = 0.1
# Teeth that meet move along each other to within about 45°.
_ALONG = 0.7
_NEAREST_OF = 1500
# A cut keeps this share of a gear's thickness from its faces. It is odd, so as to miss every ring of vertices.
_MARGIN = 0.0137


class Gear(NamedTuple):
    """A part's world points and triangles, and the line that it turns about or slides along."""

    points: Points
    triangles: Indices
    axis: Line


def ratio(a: Gear, b: Gear, b_slides: bool) -> float:
    """How far b turns, or slides, for each radian of a, with its sense. Raises for a part whose teeth can't be told."""
    on_a, on_b = _contact(a, b)
    contact = (on_a + on_b) / 2
    ours = normalised(np.cross(a.axis.direction, contact - a.axis.point))
    theirs = b.axis.direction if b_slides else normalised(np.cross(b.axis.direction, contact - b.axis.point))
    if abs(ours @ theirs) < _ALONG:
        raise GeometryError("where they meet they don't move along each other, as with a worm")
    teeth = count_teeth(a, contact, b, "the first")
    if b_slides:
        return float(np.sign(ours @ theirs) * teeth * rack_pitch(b, a) / (2 * np.pi))
    return float(np.sign(ours @ theirs) * teeth / count_teeth(b, contact, a, "the second"))


def is_rack(a: Gear, b: Gear) -> bool:
    """Whether b is a bar along its axis, and that axis runs past the rim of a."""
    own = (b.points - b.axis.point) @ frame_around(b.axis.direction)
    sizes = np.ptp(own, axis=0)
    return bool(abs(a.axis.direction @ b.axis.direction) < 1 - _ALONG and sizes[2] > 2 * sizes[:2].max())


def _contact(a: Gear, b: Gear) -> tuple[Floats, Floats]:
    """The middle of where they are nearest, on each. A gear has vertices only on its two faces, so edges count too."""
    ours, theirs = (_spread_points(gear) for gear in (a, b))
    apart = length(ours[:, None] - theirs)
    rows, columns = np.nonzero(apart <= apart.min() + 0.02 * min(np.ptp(each, axis=0).max() for each in (ours, theirs)))
    nearest = np.argmin(apart[rows, columns])
    # Of several places, the one nearest to the middle of them all is well within the face width.
    middles = (ours[rows] + theirs[columns]) / 2
    close = length(middles - middles[nearest]) < 0.5 * min(np.ptp(each, axis=0).max() for each in (ours, theirs))
    return ours[rows][close].mean(axis=0), theirs[columns][close].mean(axis=0)


def _spread_points(gear: Gear) -> Points:
    corners = gear.points[gear.triangles]
    areas = length(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    random = np.random.default_rng(0)
    chosen = random.choice(len(areas), _NEAREST_OF, p=areas / areas.sum())
    return np.einsum("nk,nkd->nd", random.dirichlet(np.ones(3), _NEAREST_OF), corners[chosen])


def _section(gear: Gear, origin: Floats, frame: Floats) -> Floats:
    """The (n, 2, 2) segments in which a frame's XY plane cuts the surface. A plane that misses it is moved into it."""
    own = (gear.points - origin) @ frame
    low, high = own[:, 2].min(), own[:, 2].max()
    margin = _MARGIN * (high - low)
    own[:, 2] -= np.clip(0, low + margin, high - margin)
    starts, ends = own[gear.triangles], own[np.roll(gear.triangles, 1, axis=1)]
    crossing = (starts[..., 2] > 0) != (ends[..., 2] > 0)
    starts, ends = starts[crossing], ends[crossing]
    return (starts + (ends - starts) * starts[:, 2:] / (starts[:, 2:] - ends[:, 2:]))[:, :2].reshape(-1, 2, 2)


def _envelope(places: Floats, heights: Floats) -> Floats:
    """The greatest height at each sample, from (n, 2) ends of segments. Places count in samples, and wrap round."""
    order = np.argsort(places, axis=1)
    places, heights = (np.take_along_axis(each, order, axis=1) for each in (places, heights))
    first, last = np.ceil(places[:, 0]).astype(int), np.ceil(places[:, 1]).astype(int)
    segments = np.repeat(np.arange(len(places)), last - first)
    samples = (
        first[segments] + np.arange(len(segments)) - np.repeat(np.cumsum(last - first) - (last - first), last - first)
    )
    shares = (samples - places[segments, 0]) / (places[segments, 1] - places[segments, 0])
    outline = np.full(_SAMPLES, -np.inf)
    np.maximum.at(outline, samples % _SAMPLES, heights[segments, 0] + shares * np.diff(heights)[segments, 0])
    return np.where(np.isfinite(outline), outline, heights.min(initial=np.inf))


def count_teeth(gear: Gear, contact: Floats, other: Gear, name: str) -> int:
    """From the outline of its section through the contact, on the side where the other gear is."""
    axis = gear.axis
    ends = _section(gear, axis.nearest(contact), frame_around(axis.direction))
    if len(ends):
        angles, radii = np.arctan2(ends[..., 1], ends[..., 0]), np.hypot(ends[..., 0], ends[..., 1])
        angles[:, 1] = angles[:, 0] + (angles[:, 1] - angles[:, 0] + np.pi) % (2 * np.pi) - np.pi
        is_ring = axis.distance(other.points.mean(axis=0)) < radii.min()
        outline = _envelope(angles * _SAMPLES / (2 * np.pi), -radii if is_ring else radii)
        teeth = _FEWEST_TEETH + int(np.abs(np.fft.rfft(outline))[_FEWEST_TEETH : _MOST_TEETH + 1].argmax())
        depth, pitch = np.ptp(outline), 2 * np.pi * np.abs(outline).mean() / teeth
        moved_on = np.interp(np.arange(_SAMPLES) + _SAMPLES / teeth, np.arange(_SAMPLES), outline, period=_SAMPLES)
        if depth > _LEAST_DEPTH * pitch and np.abs(moved_on - outline).mean() < _REPEATS * depth:
            return teeth
    raise GeometryError(f"{name} has no even teeth about its axis")


def rack_pitch(rack: Gear, pinion: Gear) -> float:
    """The distance from tooth to tooth, from where the outline rises through its middle."""
    along, centre = rack.axis.direction, pinion.points.mean(axis=0)
    up = normalised(np.cross(pinion.axis.direction, along))
    up *= np.sign(up @ (centre - rack.points.mean(axis=0)))
    ends = _section(rack, centre, np.column_stack([along, up, np.cross(along, up)]))
    low, span = ends[..., 0].min(initial=np.inf), np.ptp(dot(rack.points, along))
    outline = _envelope((ends[..., 0] - low) * (_SAMPLES - 1) / span, ends[..., 1])[1:-1]
    middle = np.quantile(outline, (0.05, 0.95)).mean()
    rises = np.flatnonzero((outline[:-1] < middle) & (outline[1:] >= middle))
    places = rises + (middle - outline[rises]) / (outline[rises + 1] - outline[rises])
    if len(rises) < _FEWEST_TEETH or np.ptp(np.diff(places)) > _REPEATS * np.diff(places).mean():
        raise GeometryError("the second has no even teeth along its axis")
    return float(np.polyfit(np.arange(len(places)), places, 1)[0] * span / (_SAMPLES - 1))


def is_pierced(points: Points, triangles: Indices, axis: Line) -> bool:
    """Whether a line runs through any of the triangles."""
    corners = ((points - axis.point) @ frame_around(axis.direction)[:, :2])[triangles]
    following = np.roll(corners, 1, axis=1)
    sides = corners[..., 0] * following[..., 1] - corners[..., 1] * following[..., 0]
    return bool(((sides > 0).all(axis=1) | (sides < 0).all(axis=1)).any())
