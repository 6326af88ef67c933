"""A mechanism's whole motion as a tree of joints, each with a table of Bézier keys against the drive.

The keys of all the tables are at the same stations, with handles along the curve's own tangent. So they follow the
motion even where it is infinitely steep against the drive, as it is where the mechanism binds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import quaternions
from ..array_types import ArrayLike, Floats, Indices, Transform
from ..checks import GeometryError
from ..choices import JointKind
from ..lines import Line
from ..rotations import matrix_from_axis_angle
from ..transforms import about, from_parts, translation
from ..vectors import apply, dot, transposed
from . import continuation
from .continuation import Course
from .linkages import FREE_PLAY, GROUND, Joint, Linkage, Poses, angle_about

# Between its keys, a table keeps the joints together to this share of the mechanism's size.
_TOLERANCE = 1.5e-6
_FIRST_STRIDE, _MOST_REFINEMENTS = 0.2, 4
_BISECTIONS = 40


class Link(NamedTuple):
    """How `part` hangs on `parent`. `values` and their `slopes` along the motion are (keys, width).

    They are an angle about the axis, a distance along it, or for a ball a quaternion in the world's axes as modelled.
    """

    part: int
    parent: int
    kind: JointKind
    axis: Line
    values: Floats
    slopes: Floats

    def matrices(self, values: Floats) -> Transform:
        """The (n, 4, 4) motions against the parent."""
        if self.kind == "slider":
            return translation(values * self.axis.direction)
        if self.kind == "ball":
            return about(self.axis.point, quaternions.to_matrix(values))
        return about(self.axis.point, matrix_from_axis_angle(self.axis.direction, values[:, 0]))


@dataclass
class Motion:
    """`drive` and its `slopes` are (keys,), and `steps` the lengths between keys. Parents come before their links."""

    links: list[Link]
    drive: Floats
    slopes: Floats
    steps: Floats
    is_cycle: bool

    def keys(self, values: Floats, slopes: Floats) -> Floats:
        """The (3, keys, 2) keys, left handles and right handles of one column of a link."""
        points, tangents = np.column_stack([self.drive, values]), np.column_stack([self.slopes, slopes])
        before, after = np.append(self.steps[0], self.steps), np.append(self.steps, self.steps[-1])
        return np.array([points, points - tangents * before[:, None] / 3, points + tangents * after[:, None] / 3])

    def at(self, drive: ArrayLike) -> Transform:
        """The (n, parts, 4, 4) motions from the pose as modelled, the ground's included. It stops where it binds."""
        wanted = np.atleast_1d(np.asarray(drive, float))
        wanted = wanted % self.drive[-1] if self.is_cycle else np.clip(wanted, self.drive[0], self.drive[-1])
        spans = np.clip(np.searchsorted(self.drive, wanted) - 1, 0, len(self.steps) - 1)
        shares, half = np.full(len(spans), 0.5), 0.25
        for _ in range(_BISECTIONS):
            reached = self._between(self.drive[:, None], self.slopes[:, None], spans, shares)[:, 0]
            shares, half = shares + np.where(reached < wanted, half, -half), half / 2
        return self.within(spans, shares)

    def within(self, spans: Indices, shares: Floats) -> Transform:
        """As `at`, a share of the way through some spans between keys."""
        motions = np.tile(np.eye(4), (len(spans), len(self.links) + 1, 1, 1))
        for link in self.links:
            own = link.matrices(self._between(link.values, link.slopes, spans, shares))
            motions[:, link.part] = motions[:, link.parent] @ own
        return motions

    def _between(self, values: Floats, slopes: Floats, spans: Indices, shares: Floats) -> Floats:
        t, steps = shares[:, None], self.steps[spans, None]
        eased = values[spans] + (values[spans + 1] - values[spans]) * t * t * (3 - 2 * t)
        return eased + steps * t * (1 - t) * ((1 - t) * slopes[spans] - t * slopes[spans + 1])


class Immovable(GeometryError):
    """The joints don't leave exactly one degree of freedom. `loose` are the parts that the drive doesn't decide."""

    def __init__(self, message: str, loose: Sequence[int] = ()) -> None:
        super().__init__(message)
        self.loose = loose


def degrees_of_freedom(joints: Sequence[Joint], centre: Floats, size: float) -> int:
    """A rod that can spin between two balls adds none."""
    return len(continuation.first_tangent(Linkage(joints, centre, size))[1])


def solve(joints: Sequence[Joint], centre: Floats, size: float) -> Motion:
    """The motion that the first joint drives. `centre` and `size` are roughly those of the parts."""
    linkage = Linkage(joints, centre, size)
    tangent = _only_way(linkage)
    stride = _FIRST_STRIDE
    for _ in range(_MOST_REFINEMENTS):
        course = continuation.follow(linkage, tangent, stride)
        if len(course.stations) < 2 or course.stations[-1].drive - course.stations[0].drive < FREE_PLAY:
            moving = linkage.parts_in(tangent[None])
            raise Immovable("has 1 degree of freedom, but its first joint, which is to drive it, is locked", moving)
        motion = _tabulated(linkage, course)
        middles = motion.within(np.arange(len(motion.steps)), np.full(len(motion.steps), 0.5))
        error = float(np.abs(linkage.openings(Poses(middles[..., :3, :3], middles[..., :3, 3]))).max())
        if error < _TOLERANCE:
            break
        # The error of a cubic goes with the fourth power of its step.
        stride *= max(0.85 * (_TOLERANCE / error) ** 0.25, 0.25)
    return _in_the_world(motion, linkage)


def _only_way(linkage: Linkage) -> Floats:
    if ungrounded := linkage.ungrounded():
        raise Immovable("has parts that no joint ties to the ground", ungrounded)
    tangent, freedoms = continuation.first_tangent(linkage)
    if tangent is None or not len(freedoms):
        raise Immovable("is rigid: it has 0 degrees of freedom")
    if len(freedoms) > 1:
        loose = linkage.parts_in(linkage.freedoms(linkage.rest, drive_held=True))
        raise Immovable(f"has {len(freedoms)} degrees of freedom, and one joint can drive only 1", loose)
    return tangent


def _tabulated(linkage: Linkage, course: Course) -> Motion:
    poses, tangents, drive, paces, distances = zip(*course.stations, strict=True)
    turns, shifts = (np.array(each) for each in zip(*poses, strict=True))
    twists = np.zeros((len(turns), linkage.count, 6))
    twists[:, 1:] = np.reshape(tangents, (len(turns), -1, 6))
    along = np.array(distances)
    if course.is_cycle:
        for part, line in linkage.spinners.items():
            # A rod comes round turned about its own line, so that turn is taken off evenly.
            rate = -angle_about(turns[-1, part], line.direction) / along[-1]
            twists[:, part, :3] += rate * turns[:, part] @ line.direction
            spun = from_parts(turns[:, part], shifts[:, part]) @ about(
                line.point, matrix_from_axis_angle(line.direction, rate * along)
            )
            points = spun[:, :3, :3] @ line.point + spun[:, :3, 3]
            twists[:, part, 3:] -= rate * np.cross(turns[:, part] @ line.direction, points)
            turns[:, part], shifts[:, part] = spun[:, :3, :3], spun[:, :3, 3]
    at_rest = int(np.abs(along).argmin())
    links = [_link(*edge, Poses(turns, shifts), twists, at_rest) for edge in _tree(linkage.joints)]
    return Motion(links, np.array(drive), np.array(paces), np.diff(along), course.is_cycle)


def _tree(joints: Sequence[Joint]) -> list[tuple[int, int, Joint]]:
    """Each part, what it hangs on, and by which joint. A hinge or a slider needs one table and a ball four."""
    depths, edges = {GROUND: 0}, []
    while reaching := [joint for joint in joints if (joint.a in depths) != (joint.b in depths)]:
        joint = min(reaching, key=lambda each: (each.kind == "ball", depths.get(each.a, 0) + depths.get(each.b, 0)))
        parent, part = (joint.a, joint.b) if joint.a in depths else (joint.b, joint.a)
        depths[part] = depths[parent] + 1
        edges.append((part, parent, joint))
    return edges


def _link(part: int, parent: int, joint: Joint, poses: Poses, twists: Floats, at_rest: int) -> Link:
    back, axis = transposed(poses.turns[:, parent]), joint.axis
    turns, relative = back @ poses.turns[:, part], twists[:, part] - twists[:, parent]
    spins = apply(back, relative[:, :3])
    if joint.kind == "ball":
        values = quaternions.continuous(quaternions.from_matrix(turns))
        values *= np.sign(values[at_rest, 0])
        return Link(
            part, parent, "ball", axis, values, quaternions.product(np.pad(spins, ((0, 0), (1, 0))), values) / 2
        )
    slopes: Floats
    if joint.kind == "hinge":
        values, slopes = np.unwrap(angle_about(turns, axis.direction)), spins @ axis.direction
    else:
        directions = poses.turns[:, parent] @ axis.direction
        values = dot(poses.shifts[:, part] - poses.shifts[:, parent], directions)
        slopes = dot(relative[:, 3:], directions)
    return Link(part, parent, joint.kind, axis, (values - values[at_rest])[:, None], slopes[:, None])


def _in_the_world(motion: Motion, linkage: Linkage) -> Motion:
    links = []
    for link in motion.links:
        unit = linkage.size if link.kind == "slider" else 1
        axis = Line(linkage.centre + linkage.size * link.axis.point, link.axis.direction)
        links.append(link._replace(axis=axis, values=unit * link.values, slopes=unit * link.slopes))
    unit = linkage.size if linkage.joints[0].kind == "slider" else 1
    return Motion(links, unit * motion.drive, unit * motion.slopes, motion.steps, motion.is_cycle)
