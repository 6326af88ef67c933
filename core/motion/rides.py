"""A journey along a path: where the traveller is in each frame, and how it is turned."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from ..array_types import ArrayLike, Floats, Points
from ..checks import GeometryError, finite, number, one_of, positive, show, vector
from ..choices import AxisName, Pace
from ..rotations import axis_angle_from_matrix, matrix_from_axis_angle
from ..transforms import axis_vector
from ..vectors import TINY, VERTICAL, dot, length, normalised
from . import frames, schedules
from .arclength import ArcLength
from .easing import END_SLOPES, ease
from .frames import Track
from .paths import CORNER, Path

# The orientations that the path alone decides.
STEERED = ("level", "minimal", "frenet", "upright")
_UPS = {
    "level": frames.level_ups,
    "minimal": frames.minimal_ups,
    "frenet": frames.frenet_ups,
    "upright": frames.upright_forwards,
    "links": frames.link_ups,
}
# Orientation is worked out on this many samples of the curve, or on this many in each segment, up to the most.
_TRACK_SAMPLES, _SEGMENT_SAMPLES, _MOST_SAMPLES = 2048, 8, 32_768
# The time, in seconds, over which a bank is smoothed.
_BANK_SMOOTHING = 0.25
# Shares of a path, or of the greatest distance to a target, that differ by less than this are the same.
_SAME = 1e-9
# A line of sight above this sine is overhead. There, a right side that turns past this cosine has swung round.
_OVERHEAD, _SWUNG = 0.8, -0.95
# A turn below this angle has no axis of its own.
_NO_TURN = 1e-6
_Z = np.array([0, 0, 1.0])


@dataclass(frozen=True)
class Timing:
    """Which part of a path is travelled, which way, how often, and with what easing."""

    part: tuple[float, float] = (0.0, 1.0)
    reverse: bool = False
    laps: float = 1
    easing: str = "linear"
    pace: str = "distance"
    schedule: ArrayLike | None = None


class Ride:
    """`path`, travelled according to `timing`."""

    def __init__(self, path: Path, timing: Timing | None = None) -> None:
        self.path, self.arc = path, ArcLength(path)
        self.timing = timing = timing or Timing()
        one_of(timing.pace, "pace", get_args(Pace))
        start, end = vector(timing.part, "part", 2)
        if not 0 <= start < end <= (start + 1 if path.closed else 1):
            raise GeometryError(f"part must be two rising fractions from 0 to 1, got ({start:g}, {end:g})")
        circuit = path.closed and end - start > 1 - _SAME
        if positive(timing.laps, "laps") != 1 and not circuit:
            raise GeometryError("laps needs the whole of a closed curve; close the curve, or leave laps at 1")
        self.stops = None if timing.schedule is None else schedules.as_schedule(timing.schedule, circuit)
        self.loops = circuit and timing.laps == round(timing.laps) and self.stops is None
        self._ends = (start, start + (end - start) * timing.laps)
        self._sampled_ups: dict[str, tuple[Floats, Floats]] = {}

    @property
    def sense(self) -> int:
        """1 for a traveller who faces the way that the path runs, and -1 for one who faces the other way."""
        return -1 if self.timing.reverse else 1

    @property
    def length(self) -> float:
        """The distance travelled."""
        return float(np.ptp(self._distance_at(np.array(self._ends))))

    def _distance_at(self, shares: Floats) -> Floats:
        if self.timing.pace == "distance":
            return shares * self.arc.total
        laps = np.floor(shares)
        return laps * self.arc.total + self.arc.distance((shares - laps) * self.path.segments)

    def distances(self, count: int, steps: float | None = None) -> Floats:
        """The distance from the path's start in each of `count` frames.

        The journey takes `steps` frame steps. By default an open one ends on the last
        frame and a looping one just after it, so that no frame is doubled.
        """
        steps = steps or max(count if self.loops else count - 1, 1)
        return self.distances_at(self.shares(np.arange(count) / steps))

    def shares(self, times: Floats) -> Floats:
        """The share of the journey made at each share of its time."""
        if self.stops is None:
            return ease(times, self.timing.easing)
        first, last = schedules.span_of(self.stops)
        return schedules.fractions_at(self.stops, first + times * (last - first))

    def distances_at(self, shares: Floats) -> Floats:
        """The distance from the path's start at each share of the journey."""
        start, end = self._ends[::-1] if self.timing.reverse else self._ends
        return self._distance_at(start + (end - start) * shares)

    def progress_keys(self, first: float, steps: float) -> tuple[Floats, Floats, Floats]:
        """The frames, the shares of the path's length and their slopes, of the fewest cubics that give the timing."""
        if self.timing.pace != "distance":
            times = np.linspace(0, 1, int(np.ceil(steps)) + 1)
            values = self.distances_at(self.shares(times)) / self.arc.total
            return first + steps * times, values, np.gradient(values, steps * times)
        start, end = self.distances_at(np.array([0.0, 1.0])) / self.arc.total
        if self.stops is None:
            times, shares = np.array([first, first + steps]), np.array([0.0, 1.0])
            slopes = np.array(END_SLOPES[one_of(self.timing.easing, "easing", END_SLOPES)]) / steps
        else:
            (times, shares), slopes = self.stops.T, schedules.slopes_at(self.stops)
        return times, start + (end - start) * shares, (end - start) * slopes

    def place(self, distance: float) -> str:
        """A place on the path, as a message names it."""
        inside = self._on_path(np.array([distance]))[0]
        point = self.positions(inside)[0]
        rounded = np.round(point, 4 - int(np.ceil(np.log10(self.path.size))))
        return f"{inside[0] / self.arc.total:.1%} of the way along the path, at {show(rounded)}"

    def _on_path(self, distances: Floats) -> tuple[Floats, Floats]:
        """Distances brought onto the path, and how far each was beyond an open end."""
        total = self.arc.total
        inside = distances % total if self.path.closed else np.clip(distances, 0, total)
        return inside, np.zeros_like(inside) if self.path.closed else distances - inside

    def positions(self, distances: ArrayLike) -> Points:
        """The (n, 3) points at (n,) distances. Past an open end the path goes straight on."""
        inside, beyond = self._on_path(finite(distances, "distances").ravel())
        parameters = self.arc.parameter(inside)
        if not beyond.any():
            return self.path.point(parameters)
        return self.path.point(parameters) + beyond[:, None] * self.path.bearing(parameters)[0]

    def headings(self, distances: ArrayLike, orientation: str = "level", tilt: bool = True) -> Floats:
        """(n, 3, 3) rotations whose columns are right, forward and up at (n,) distances."""
        return self.frames(distances, orientation, tilt)[1]

    def frames(self, distances: ArrayLike, orientation: str = "level", tilt: bool = True) -> tuple[Floats, Floats]:
        """`positions` and `headings` at once."""
        one_of(orientation, "orientation", _UPS)
        inside, beyond = self._on_path(finite(distances, "distances").ravel())
        parameters = self.arc.parameter(inside)
        tangents, curvatures = self.path.bearing(parameters)
        positions = self.path.point(parameters) + beyond[:, None] * tangents
        found = self._ups_at(parameters, tangents, curvatures, orientation)
        if orientation == "upright":
            return positions, frames.headings(self.sense * found, _Z)
        ups = frames.rolled(found, tangents, self.path.tilt(parameters)) if tilt else found
        return positions, frames.headings(self.sense * tangents, ups)

    @cached_property
    def _samples(self) -> tuple[Floats, Track]:
        """The parameters and the track that orientation is worked out on. A corner has a sample on either side."""
        segments = self.path.segments
        each = max(_TRACK_SAMPLES // segments, min(_SEGMENT_SAMPLES, _MOST_SAMPLES // segments), 2)
        before_joints, angles = self.path.joints()
        parameters = np.union1d(np.arange(segments * each + 1) / each, before_joints[angles > CORNER])
        tangents, curvatures = self.path.bearing(parameters)
        if self.path.closed:
            tangents[-1], curvatures[-1] = tangents[0], curvatures[0]
        points = self.path.point(parameters) - self.path.origin
        # Orientation needs distances only to spread roll, and chords serve for that.
        along = np.append(0, np.cumsum(length(np.diff(points, axis=0))))
        return parameters, Track(along, points, tangents, curvatures, self.path.closed)

    def _ups_at(self, parameters: Floats, tangents: Floats, curvatures: Floats, orientation: str) -> Floats:
        """The ups, or for `upright` the forwards. Each depends on its own parameter alone, whatever else is asked."""
        sampled, track = self._samples
        track_axes, track_guides = _axes_and_guides(orientation, track.tangents, track.curvatures)
        if orientation not in self._sampled_ups:
            ups = _UPS[orientation](track)
            self._sampled_ups[orientation] = ups, frames.sides_of(ups, track_axes, track_guides)
        ups, sides = self._sampled_ups[orientation]
        rows = np.clip(np.searchsorted(sampled, parameters, side="right") - 1, 0, len(sampled) - 2)
        axes, guides = _axes_and_guides(orientation, tangents, curvatures)
        found = normalised(np.cross(np.cross(axes, guides), axes)) * sides[rows, None]
        loose = np.flatnonzero(~found.any(axis=1))
        rows = rows[loose]
        shares = (parameters[loose] - sampled[rows]) / (sampled[rows + 1] - sampled[rows])
        found[loose] = frames.between(ups, track_axes, rows, shares, axes[loose])
        return found

    def banks(
        self, distances: Floats, headings: Floats, fps: float, gravity: float, limit: float, lap: float | None = None
    ) -> Floats:
        """The roll into each frame's bend that would keep a drink level, smoothed and capped.

        `lap` is the distance after which the frames repeat, or 0 if they don't. By default it is as the ride has it.
        """
        if lap is None:
            lap = self.length if self.loops else 0.0
        if len(distances) < 3:
            return np.zeros(len(distances))
        mode: Literal["wrap", "edge"] = "wrap" if lap else "edge"
        forward = np.pad(headings[:, :, 1], ((1, 1), (0, 0)), mode)
        gaps = np.abs(np.diff(distances))
        # At a set speed, the step that closes a loop is shorter than the rest.
        gaps = np.pad(gaps, 1, constant_values=lap - gaps.sum() if lap else 0)
        curvatures = dot(forward[2:] - forward[:-2], headings[:, :, 0]) / np.maximum(gaps[1:] + gaps[:-1], TINY)
        speeds = np.gradient(distances) * fps * self.sense
        # Backing up, the heading turns the other way round the same bend.
        lean = np.arctan(curvatures * speeds * np.abs(speeds) / gravity)
        spread = _BANK_SMOOTHING * fps
        reach = int(3 * spread) + 1
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)
        return np.convolve(np.pad(np.clip(lean, -limit, limit), reach, mode), kernel / kernel.sum(), "valid")


def _axes_and_guides(orientation: str, tangents: Floats, curvatures: Floats) -> tuple[Floats, Floats]:
    """What an orientation turns about, and where it points wherever the curve leaves no doubt."""
    vertical = np.broadcast_to(_Z, tangents.shape)
    if orientation == "upright":
        return vertical, tangents
    if orientation == "frenet":
        return tangents, np.cross(tangents, curvatures)
    return tangents, vertical


def with_roll(headings: Floats, angles: ArrayLike) -> Floats:
    """`headings` rolled about their forward axis. A positive angle dips the right side."""
    return headings @ matrix_from_axis_angle((0, 1, 0), angles)


def looking_at(positions: Points, targets: Floats, closed: bool = False) -> Floats:
    """Level (n, 3, 3) headings from each position to its target, steady when passing overhead."""
    sights = targets - positions
    apart = length(sights) > _SAME * length(sights).max()
    if not apart.any():
        raise GeometryError("the target is at the traveller's own place in every frame; move it aside")
    index = np.arange(len(sights))
    forward = normalised(sights[np.maximum.accumulate(np.where(apart, index, np.argmax(apart)))])
    right = np.cross(forward, (0, 0, 1))
    clear = length(right) > VERTICAL
    if not clear.any():
        return frames.headings(forward, np.array([0, 1.0, 0]))
    right = normalised(right[np.maximum.accumulate(np.where(clear, index, np.argmax(clear)))])
    # Straight over the target, staying upright would mean a half turn in one frame.
    overhead = np.abs(forward[:, 2]) > _OVERHEAD
    swings = np.append(False, (dot(right[1:], right[:-1]) < _SWUNG) & overhead[1:] & overhead[:-1])
    if not (closed and swings.sum() % 2):
        right *= np.where(np.cumsum(swings) % 2, -1, 1)[:, None]
    return frames.headings(forward, np.cross(right, forward))


def blending(start: Floats, end: Floats, shares: Floats, turns: int = 0) -> Floats:
    """The (n, 3, 3) turns that take rotation `start` evenly to `end`, about one direction."""
    axis, angle = axis_angle_from_matrix(end @ start.T)
    if angle < _NO_TURN:
        axis = _Z
    return matrix_from_axis_angle(axis, (angle + 2 * np.pi * number(turns, "turns")) * shares)


def body_axes(forward: str, up: str, mirrored: bool = False) -> Floats:
    """The (3, 3) that lays a body's `forward` and `up` axes on a heading's."""
    directions = []
    for name, value in (("forward", forward), ("up", up)):
        one_of(value, name, get_args(AxisName))
        directions.append(axis_vector(value))
    if forward[-1] == up[-1]:
        raise GeometryError(f"forward ({forward}) and up ({up}) lie along one axis; choose two different axes")
    return np.array([np.cross(directions[0], directions[1]) * (-1 if mirrored else 1), *directions])
