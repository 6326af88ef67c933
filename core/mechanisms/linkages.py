"""The equations that hold a mechanism together, and the freedoms that they leave.

Each part has a rigid motion from its pose as modelled, and part 0 is the ground. Every joint is a few equations of one
form: a point that both parts shared at rest may not come apart along a direction that is fixed in the second part.
Equations may repeat each other, as they do in any planar mechanism, since they are only solved by least squares.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Points
from ..choices import JointKind
from ..lines import Line
from ..vectors import apply, dot, frame_around, length

GROUND = 0
# Axes that were picked on meshes are parallel only to within this angle, and are then made exactly so.
_PARALLEL = 2e-3
# A motion that opens the joints by less than this share of its size is one that they allow.
FREE_PLAY = 2e-5
# A part takes part in a freedom if it has this share of it.
_TAKES_PART = 1e-3
# Stands in for no turn at all, which has no axis.
_LEAST_ANGLE = 1e-30


class Joint(NamedTuple):
    """Parts by their numbers. A ball's centre is its axis's point."""

    a: int
    b: int
    axis: Line
    kind: JointKind = "hinge"


class Poses(NamedTuple):
    """The (..., parts, 3, 3) turns and (..., parts, 3) shifts of all the parts, the ground included."""

    turns: Floats
    shifts: Floats

    def moved(self, twists: Floats) -> Poses:
        """After a flat array of small motions in the world, six for each part but the ground: a turn and a shift."""
        steps = np.zeros((len(self.shifts), 6))
        steps[1:] = twists.reshape(-1, 6)
        turns = _exponentials(steps[:, :3])
        return Poses(turns @ self.turns, (turns @ self.shifts[:, :, None])[:, :, 0] + steps[:, 3:])


_CROSS = np.array([np.cross(np.eye(3), axis) for axis in np.eye(3)]).reshape(3, 9)


def _exponentials(vectors: Floats) -> Floats:
    """Rotations from (n, 3) rotation vectors, by Rodrigues' formula, with no checks."""
    angles = np.maximum(np.sqrt((vectors * vectors).sum(axis=1)), _LEAST_ANGLE)[:, None, None]
    cross = (vectors @ _CROSS).reshape(-1, 3, 3) / angles
    return np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * (cross @ cross)


class Linkage:
    """Joints in units of `size` about `centre`, so that turns and shifts weigh alike. The first one drives."""

    def __init__(self, joints: Sequence[Joint], centre: Floats, size: float) -> None:
        self.centre, self.size = centre, size
        self.count = 1 + max(max(joint.a, joint.b) for joint in joints)
        self.joints = _tidied(joints, centre, size)
        rows = [(joint.a, joint.b, *row) for joint in self.joints for row in _equations(joint)]
        self._a, self._b, self._points, self._normals = (np.array(column) for column in zip(*rows, strict=True))
        # For each equation, +1 on its first part and -1 on its second, without the ground.
        self._sides = (np.eye(self.count)[self._a] - np.eye(self.count)[self._b])[:, 1:, None]
        self.rest = Poses(np.tile(np.eye(3), (self.count, 1, 1)), np.zeros((self.count, 3)))
        self.spinners = self._find_spinners()

    def openings(self, poses: Poses) -> Floats:
        """How far each equation is from holding, for poses with any leading axes."""
        ours, theirs = (self._placed(poses, parts) for parts in (self._a, self._b))
        return dot(apply(poses.turns[..., self._b, :, :], self._normals), ours - theirs)

    def _placed(self, poses: Poses, parts: Indices) -> Points:
        return (poses.turns[..., parts, :, :] @ self._points[:, :, None])[..., 0] + poses.shifts[..., parts, :]

    def linearised(self, poses: Poses) -> tuple[Floats, Floats]:
        """The openings, and their derivatives by the twists. More rows keep the spinners from spinning."""
        ours = self._placed(poses, self._a)
        normals = (poses.turns[self._b] @ self._normals[:, :, None])[:, :, 0]
        openings = (normals * (ours - self._placed(poses, self._b))).sum(axis=1)
        moments = ((ours @ _CROSS).reshape(-1, 3, 3) @ normals[:, :, None])[:, :, 0]
        slopes = (self._sides * np.concatenate([moments, normals], axis=1)[:, None]).reshape(len(ours), -1)
        if not self.spinners:
            return openings, slopes
        spins = np.zeros((len(self.spinners), self.count - 1, 6))
        for row, (part, axis) in enumerate(self.spinners.items()):
            spins[row, part - 1, :3] = poses.turns[part] @ axis.direction
        return np.append(openings, np.zeros(len(spins))), np.vstack([slopes, spins.reshape(len(spins), -1)])

    def drive(self, poses: Poses, near: float) -> float:
        """How far the first joint has gone. An angle is the one nearest to `near`."""
        a, b, axis, kind = self.joints[0]
        if kind == "slider":
            apart = (poses.turns[a] - poses.turns[b]) @ axis.point + poses.shifts[a] - poses.shifts[b]
            return float(apart @ poses.turns[b] @ axis.direction)
        angle = float(angle_about(poses.turns[b].T @ poses.turns[a], axis.direction))
        return angle + 2 * np.pi * round((near - angle) / (2 * np.pi))

    def drive_slopes(self, poses: Poses) -> Floats:
        """The derivatives of `drive` by the twists."""
        a, b, axis, kind = self.joints[0]
        direction, slopes = poses.turns[b] @ axis.direction, np.zeros((self.count, 6))
        if kind == "slider":
            slopes[a] = *np.cross(poses.turns[a] @ axis.point + poses.shifts[a], direction), *direction
        else:
            slopes[a, :3] = direction
        slopes[b] = -slopes[a]
        return slopes[1:].ravel()

    def freedoms(self, poses: Poses, drive_held: bool = False) -> Floats:
        """An (n, twists) basis of the small motions that the joints allow."""
        slopes = self.linearised(poses)[1]
        if drive_held:
            slopes = np.vstack([slopes, self.drive_slopes(poses)])
        _, sizes, directions = np.linalg.svd(slopes)
        return directions[np.count_nonzero(sizes > FREE_PLAY) :]

    def parts_in(self, motions: Floats) -> list[int]:
        """Those that any of these (n, twists) motions moves."""
        shares = np.abs(motions).reshape(len(motions), self.count - 1, 6).max(axis=(0, 2), initial=0)
        return (np.flatnonzero(shares > _TAKES_PART) + 1).tolist()

    def ungrounded(self) -> list[int]:
        """The parts that no chain of joints ties to the ground."""
        reached = [GROUND]
        for part in reached:
            neighbours = {end for joint in self.joints if part in joint[:2] for end in joint[:2]}
            reached += sorted(neighbours.difference(reached))
        return sorted(set(range(self.count)).difference(reached))

    def _find_spinners(self) -> dict[int, Line]:
        """The parts that can spin by themselves, as a rod does between two balls, each with the line it spins about."""
        found = {}
        for part in range(1, self.count):
            own = [joint for joint in self.joints if part in joint[:2]]
            centres = np.array([joint.axis.point for joint in own])
            if len(own) < 2 or any(joint.kind != "ball" for joint in own):
                continue
            reach = centres[length(centres - centres[0]).argmax()] - centres[0]
            if length(reach) > FREE_PLAY and (Line(centres[0], reach).distance(centres) < FREE_PLAY).all():
                found[part] = Line(centres[0], reach)
        return found


def angle_about(turns: Floats, direction: Floats) -> Floats:
    """The signed angles of (..., 3, 3) rotations about a unit direction."""
    sines = turns.reshape(*turns.shape[:-2], 9) @ (direction @ _CROSS)
    return np.arctan2(sines, np.trace(turns, axis1=-2, axis2=-1) - 1)


def _tidied(joints: Sequence[Joint], centre: Floats, size: float) -> list[Joint]:
    tidy: list[Joint] = []
    for joint in joints:
        direction, point = joint.axis.direction, (joint.axis.point - centre) / size
        hinges = [other.axis.direction for other in tidy if other.kind == "hinge"]
        if joint.kind == "hinge":
            for other in hinges:
                if length(np.cross(direction, other)) < _PARALLEL:
                    direction = other * np.sign(direction @ other)
        # A slider has no place, and a hinge none along its axis. Near the parts is where the numbers are best.
        if joint.kind == "slider":
            point = np.zeros(3)
        elif joint.kind == "hinge":
            point = Line(point, joint.axis.direction).nearest(np.zeros(3)).astype(float)
        tidy.append(joint._replace(axis=Line(point, direction)))
    return [_squared_up(joint, tidy) for joint in tidy]


def _squared_up(joint: Joint, joints: Sequence[Joint]) -> Joint:
    """A slider that is almost square to a hinge is made exactly so, as a planar mechanism needs."""
    if joint.kind != "slider":
        return joint
    direction = joint.axis.direction
    for other in joints:
        if other.kind == "hinge" and abs(lean := direction @ other.axis.direction) < _PARALLEL:
            direction = direction - lean * other.axis.direction
    return joint._replace(axis=Line(joint.axis.point, direction))


def _equations(joint: Joint) -> list[tuple[Floats, Floats]]:
    """Each is a point, and a direction along which it stays together."""
    point, (x, y, z) = joint.axis.point, frame_around(joint.axis.direction).T
    if joint.kind == "ball":
        return [(point, x), (point, y), (point, z)]
    on_the_axis = [(point, x), (point, y), (point + z, x), (point + z, y)]
    return [*on_the_axis, (point, z) if joint.kind == "hinge" else (point + x, y)]
