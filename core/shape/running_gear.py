"""Finding a vehicle's wheels, axles and front from its shape. It is taken to stand upright, facing any way.

A wheel is a loose piece that is round about a level axle and reaches the ground, with all that is inside it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..checks import GeometryError, show
from ..meshes import topology
from ..motion.vehicles import Vehicle, axle_middle
from ..motion.wheels import Wheel, wheel_of
from ..transforms import from_parts, map_points
from ..vectors import bounds, dot, extent, length, normalised
from .sampling import moments_of

# What a triangle turns with, where that is no wheel.
BODY = -1
# Vertices within this share of a part's size are one, as exporters split them at every sharp edge.
_WELD = 1e-6
# A wheel's lowest point is within this share of its height from the vehicle's, and its axle within this sine of level.
_ON_THE_GROUND, _LEVEL = 0.2, np.sin(np.radians(20))
# Round pieces below this share of the largest one's radius are bolts and pipes.
_SMALLEST = 0.25
# As shares of a wheel's radius: how far its tread may stand out, how far its hub cap may, and how far off its axle a
# centred piece may be.
_TREAD, _HUB_CAP, _CENTRED = 0.15, 0.5, 0.1
# Faces beyond this share of the radius are the rim. A round piece whose rim has a gap in the middle is a pair.
_RIM = 0.8
# Axles that are closer than this many diameters are one group, as in a tandem or a bogie.
_TANDEM = 1.8
# A vehicle's ends are the points within this share of its length from the furthest.
_END = 0.002
_FRONT_WORDS = re.compile(r"front|head ?l(ight|amp)|grill|bonnet|hood|\bcab(in)?\b|\b(f|fl|fr|lf|rf)\b")
_REAR_WORDS = re.compile(r"rear|back|tail|trunk|\bboot\b|exhaust|spoiler|\b(rl|rr|lr|bl|br)\b")
_Z = np.array([0, 0, 1.0])


class Part(NamedTuple):
    """One object of a vehicle: its name, (n, 3) world points, (m, 3) triangles, and its own unit axes as rows."""

    name: str
    points: Points
    triangles: Indices
    axes: Floats


class _Piece(NamedTuple):
    """Triangles of one part that hang together."""

    part: int
    rows: Indices
    points: Points


@dataclass
class RunningGear:
    """`owners` has, for each part, the number of the wheel that each triangle spins with, or BODY.

    `steered` maps the parts that sit in a wheel but don't spin, such as a brake, to that wheel.
    """

    wheels: list[Wheel]
    owners: list[Indices]
    steered: dict[int, int]


def running_gear(parts: Sequence[Part], split_pairs: bool = True) -> RunningGear:
    """With `split_pairs`, two wheels on one shaft count as two, and the shaft as a part of the body."""
    pieces = [piece for number, part in enumerate(parts) for piece in _pieces(number, part)]
    if not pieces:
        raise GeometryError("it has no faces, and so no wheels")
    floor = min(float(piece.points[:, 2].min()) for piece in pieces)
    wheels = []
    for number, part in enumerate(parts):
        own = [piece for piece in pieces if piece.part == number]
        found = [(piece, wheel) for piece in own if (wheel := _as_wheel(piece, part, floor))]
        if not found and len(own) > 1:
            whole = _piece(number, part, np.arange(len(part.triangles)))
            found = [(whole, wheel)] if (wheel := _as_wheel(whole, part, floor)) else []
        for piece, wheel in found:
            halves = _halves(piece, part, wheel) if split_pairs else []
            if halves:
                pieces = [each for each in pieces if each is not piece] + halves
            wheels += [wheel_of(half.points, wheel.axle[None]) for half in halves] or [wheel]
    if not wheels:
        raise GeometryError("no piece of it is round about a level axle and reaches the ground, so it has no wheels")
    return _with_members(_distinct(wheels), pieces, parts)


def _piece(number: int, part: Part, rows: Indices) -> _Piece:
    return _Piece(number, rows, part.points[np.unique(part.triangles[rows])])


def _pieces(number: int, part: Part) -> list[_Piece]:
    if not len(part.triangles):
        return []
    count = len(part.points)
    same = topology.welded(part.points.T, np.zeros(count, int), np.full(count, _WELD * extent(part.points)))
    starts, ends = topology.side_ends(same[part.triangles].T)
    labels = topology.connected(starts, ends, count)[same[part.triangles[:, 0]]]
    order = np.argsort(labels, kind="stable")
    return [_piece(number, part, rows) for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)]


def _as_wheel(piece: _Piece, part: Part, floor: float) -> Wheel | None:
    low, high = bounds(piece.points)
    if low[2] - floor > _ON_THE_GROUND * (high[2] - low[2]) or high[2] == low[2]:
        return None
    axes = np.vstack([part.axes, np.eye(3), moments_of(part.points, part.triangles[piece.rows]).axes])
    with suppress(GeometryError):
        wheel = wheel_of(piece.points, axes[np.abs(axes[:, 2]) < _LEVEL])
        return None if wheel.is_ball else wheel
    return None


def _in_axes_of(wheel: Wheel, points: Points) -> tuple[Floats, Floats]:
    """How far each point is along a wheel's axle from its hub, and how far from the axle."""
    offsets = points - wheel.hub
    along = offsets @ wheel.axle
    return along, length(offsets - along[..., None] * wheel.axle)


def _halves(piece: _Piece, part: Part, wheel: Wheel) -> list[_Piece]:
    """The two wheels of a pair that a shaft joins, or nothing if the piece is one wheel."""
    along, out = _in_axes_of(wheel, part.points[part.triangles[piece.rows]])
    on_rim = (out > _RIM * wheel.radius).all(axis=1)
    left, right = (along < 0).all(axis=1), (along > 0).all(axis=1)
    if not on_rim.any() or (on_rim & ~left & ~right).any() or np.abs(along[on_rim]).min() < wheel.radius / 2:
        return []
    return [_piece(piece.part, part, piece.rows[side]) for side in (left, right)]


def _distinct(found: list[Wheel]) -> list[Wheel]:
    """One for each set of rings that lie in one another, such as a tyre and its rim."""
    largest = max(wheel.radius for wheel in found)
    wheels: list[Wheel] = []
    for wheel in sorted(found, key=lambda each: -each.radius):
        places = [(other, *_in_axes_of(other, wheel.hub)) for other in wheels]
        is_inner = any(
            out < other.radius / 2 and abs(along) <= max(other.width, wheel.width) / 2 + _CENTRED * other.radius
            for other, along, out in places
        )
        if not is_inner and wheel.radius >= _SMALLEST * largest:
            wheels.append(wheel)
    return wheels


def _holder(wheels: list[Wheel], points: Points) -> int:
    """The number of the nearest wheel that all these points are inside, or BODY."""
    centre = points.mean(axis=0)
    number = int(np.argmin([length(wheel.hub - centre) for wheel in wheels]))
    wheel = wheels[number]
    along, out = _in_axes_of(wheel, points)
    inside = (
        out.max() <= (1 + _TREAD) * wheel.radius and np.abs(along).max() <= wheel.width / 2 + _HUB_CAP * wheel.radius
    )
    return number if inside else BODY


def _with_members(wheels: list[Wheel], pieces: list[_Piece], parts: Sequence[Part]) -> RunningGear:
    """A piece inside a wheel spins with it if it is centred on the axle, alone or together with its likes."""
    owners = [np.full(len(part.triangles), BODY) for part in parts]
    holders = [_holder(wheels, part.points) if len(part.triangles) else BODY for part in parts]
    likes: dict[tuple[int, int], list[_Piece]] = {}
    for piece in pieces:
        if (number := _holder(wheels, piece.points)) != BODY:
            likes.setdefault((number, len(piece.rows)), []).append(piece)
    for (number, _), group in likes.items():
        wheel = wheels[number]
        for together in (group, *([piece] for piece in group)):
            points = np.concatenate([piece.points for piece in together])
            middles = np.array([points.mean(axis=0), np.mean(bounds(points), axis=0)])
            if _in_axes_of(wheel, middles)[1].min() < _CENTRED * wheel.radius:
                for piece in together:
                    owners[piece.part][piece.rows] = number
                tread = float(_in_axes_of(wheel, points)[1].max())
                wheels[number] = wheel._replace(radius=max(wheels[number].radius, tread))
    # A valve goes round with the tyre that it is modelled with.
    for (number, _), group in likes.items():
        for piece in group:
            mostly_wheels = (owners[piece.part] != BODY).mean() > 1 / 2
            if mostly_wheels or (holders[piece.part] == number and (owners[piece.part] == number).any()):
                owners[piece.part][piece.rows] = number
    steered = {row: number for row, number in enumerate(holders) if number != BODY and (owners[row] == BODY).all()}
    return RunningGear(wheels, owners, steered)


def _lengthwise(wheels: Sequence[Wheel]) -> Floats:
    """One of the two level directions that the wheels roll in. Wheels that are modelled steered are outvoted."""
    axles = normalised(np.array([wheel.axle for wheel in wheels]) * (1, 1, 0))
    hubs = np.array([wheel.hub for wheel in wheels])
    # An axle that is not steered points at the wheel on its other end.
    misses = length(np.cross(hubs[None] - hubs[:, None], axles[:, None]))
    opposite = (misses < _CENTRED * np.array([[wheel.radius] for wheel in wheels])).sum(axis=1)
    return np.cross(_Z, axles[np.lexsort((-np.abs(axles @ axles.T).sum(axis=1), -opposite))[0]])


def forward_of(wheels: Sequence[Wheel], facing: Floats) -> Floats:
    """The direction that the wheels roll in which is nearest to `facing`."""
    lengthwise = _lengthwise(wheels)
    agreement = float(lengthwise @ normalised(facing))
    if abs(agreement) < np.sqrt(0.5):
        raise GeometryError(
            f"its wheels roll along {show(lengthwise.round(3))}, so it can't face {show(facing.round(3))}"
        )
    return lengthwise * np.sign(agreement)


def _front_wheels(places: Floats, radii: Floats, always: bool) -> Mask:
    """Which wheels are ahead of the longest gap between axles. A short gap counts only with `always`."""
    ranked = np.sort(places)
    gaps = np.diff(ranked, append=ranked[-1])
    least = radii.min() / 2 if always else _TANDEM * 2 * radii.max()
    return places > ranked[gaps.argmax()] if gaps.max() > least else np.zeros(len(places), bool)


def guessed_forward(parts: Sequence[Part], wheels: Sequence[Wheel]) -> Floats:
    """By the parts' names, then by the end with fewer or smaller wheels, then by the lower end, and last by custom."""
    way = _lengthwise(wheels)
    solid = [part for part in parts if len(part.points)]
    points = np.concatenate([part.points for part in solid])
    low, high = (points @ way).min(), (points @ way).max()

    def from_middle(some: Points) -> Floats:
        return (2 * some @ way - low - high) / (high - low)

    by_name = sum(_said_by(part.name) * float(from_middle(part.points).mean()) for part in solid)
    places, radii = from_middle(np.array([wheel.hub for wheel in wheels])), np.array([wheel.radius for wheel in wheels])
    ahead = _front_wheels(places * (high - low) / 2, radii, always=True)
    by_wheels = (radii[~ahead].sum() - radii[ahead].sum()) / radii.sum() if ahead.any() else float(places.mean())
    roof = points[points[:, 2] > points[:, 2].max() - np.ptp(points[:, 2]) / 4]
    by_roof = -float(from_middle(roof).min() + from_middle(roof).max()) / 2
    by_overhang = float(places.max() + places.min()) / 2
    # Each counts only beyond what sloppy modelling could make.
    for evidence, least in ((by_name, 0.2), (by_wheels, 0.05), (by_roof, 0.05), (by_overhang, 0.02)):
        if abs(evidence) > least:
            return way * np.sign(evidence)
    # Trihedron's riders face +Y, and most other vehicles +X.
    return way * np.sign(way @ (0.5, 1, 0))


def _said_by(name: str) -> int:
    """1 if a name says front, -1 if it says rear, and else 0."""
    words = re.sub(r"[^a-z]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    if _FRONT_WORDS.search(words):
        return 1
    return -1 if _REAR_WORDS.search(words) else 0


def vehicle_of(parts: Sequence[Part], wheels: Sequence[Wheel], forward: Floats, is_towed: bool) -> Vehicle:
    """What `is_towed` may stand on one group of axles, and keeps the tilt that it is modelled with."""
    hubs, radii = np.array([wheel.hub for wheel in wheels]), np.array([wheel.radius for wheel in wheels])
    is_front = _front_wheels(hubs @ forward, radii, always=not is_towed)
    contacts = hubs - radii[:, None] * _Z
    # The plane that the wheels stand on. Wheels in one row leave it level across that row.
    offsets = contacts - contacts.mean(axis=0)
    slopes = np.linalg.lstsq(offsets[:, :2], offsets[:, 2], rcond=_CENTRED)[0]
    up = normalised(np.append(-slopes, 1))
    right = normalised(np.cross(forward, up))
    axes = np.column_stack([right, np.cross(up, right), up])
    local = (hubs - radii[:, None] * up) @ axes
    rear = local[~is_front]
    frame = from_parts(axes, axes @ (axle_middle(rear[:, 0]), axle_middle(rear[:, 1]), local[:, 2].mean()))
    inward = np.linalg.inv(frame)
    points = map_points(inward, np.concatenate([part.points for part in parts]))
    nose, tail = _end(points, 1), _end(points, -1)
    return Vehicle(frame, map_points(inward, hubs), radii, is_front, nose, tail)


def _end(points: Points, sense: int) -> Floats:
    """The front or the back of the centre line, half way up what is there."""
    along = sense * points[:, 1]
    heights = points[along >= along.max() - _END * np.ptp(along), 2]
    return np.array([0, sense * along.max(), (heights.min() + heights.max()) / 2])


def wheel_frame(vehicle: Vehicle, wheel: Wheel) -> tuple[Floats, float]:
    """A wheel's (4, 4) as it is modelled, with its axle as X and pointing right, and its camber in the vehicle."""
    right, _, up = vehicle.frame[:3, :3].T
    axle = wheel.axle if wheel.axle @ right > 0 else -wheel.axle
    ahead = normalised(np.cross(up, axle))
    return from_parts(np.column_stack([axle, ahead, np.cross(axle, ahead)]), wheel.hub), -float(
        np.arcsin(dot(axle, up))
    )
