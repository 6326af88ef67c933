"""Location, rotation and scale as an animation system stores them, for many objects at once."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from .. import quaternions
from ..array_types import Floats, Indices, Mask, Transform
from ..euler import EULER_ORDERS, continuous_euler, euler_from_matrix, matrix_from_euler, wrapped
from ..rotations import axis_angle_from_matrix, matrix_from_axis_angle, nearest_rotation
from ..transforms import from_parts, keeps_shape
from ..vectors import apply, determinant, dot, normalised, transposed

# The shear, as a cosine between axes, that float32 matrices show without having any.
SHEAR_NOISE = 5e-6


def rotation_matrices(values: Floats, mode: str) -> Floats:
    """(n, 4) stored rotations as (n, 3, 3). Euler angles fill the first three places."""
    if mode in EULER_ORDERS:
        return matrix_from_euler(values[:, :3], mode)
    if mode == "QUATERNION":
        # Blender normalises a zero quaternion to a half turn about X.
        return quaternions.to_matrix(np.where(values.any(axis=1, keepdims=True), values, (0, 1, 0, 0)))
    has_axis = values[:, 1:].any(axis=1)
    return matrix_from_axis_angle(np.where(has_axis[:, None], values[:, 1:], 1.0), values[:, 0] * has_axis)


def rotation_values(matrices: Floats, mode: str, near: Floats) -> Floats:
    """The (n, 4) stored form of rotations, each as close as can be to its `near`."""
    if mode in EULER_ORDERS:
        return np.pad(euler_from_matrix(matrices, mode, near[:, :3]), ((0, 0), (0, 1)))
    if mode == "QUATERNION":
        q = quaternions.from_matrix(matrices)
        return np.where(dot(q, near)[:, None] < 0, -q, q)
    axes, angles = axis_angle_from_matrix(matrices)
    axes = np.where(((angles < 1e-9) & near[:, 1:].any(axis=1))[:, None], normalised(near[:, 1:]), axes)
    sense = np.where(dot(axes, near[:, 1:]) < 0, -1.0, 1.0)
    return np.column_stack([near[:, 0] + wrapped(sense * angles - near[:, 0]), sense[:, None] * axes])


def rotation_track(matrices: Floats, mode: str, near: Floats) -> Floats:
    """The (n, 4) stored form of a sequence, starting by `near`, with no flip or wrap."""
    if mode in EULER_ORDERS:
        return np.column_stack([continuous_euler(matrices, mode, near[:3]), np.zeros(len(matrices))])
    if mode == "QUATERNION":
        return quaternions.continuous(np.vstack([near, quaternions.from_matrix(matrices)]))[1:]
    axes, angles = axis_angle_from_matrix(matrices)
    # No turn has no axis, so it borrows its neighbour's.
    turned = angles > 1e-7
    axes = axes[np.maximum.accumulate(np.where(turned, np.arange(len(axes)), np.argmax(turned)))]
    sense = np.cumprod(np.where(dot(axes, np.vstack([near[1:], axes[:-1]])) < 0, -1.0, 1.0))
    return np.column_stack([np.unwrap(np.append(near[0], sense * angles))[1:], sense[:, None] * axes])


def split_axes(linear: Floats) -> tuple[Floats, Floats, Floats]:
    """(n, 3, 3) with positive determinant as rotations, (n, 3) axis lengths and (n,) shear."""
    # With the objects on the last axis, numpy runs along them and not along rows of three.
    entries = linear.transpose(2, 1, 0).copy()
    sizes = np.sqrt((entries * entries).sum(axis=1))
    entries /= sizes[:, None]
    shear = np.abs((entries * entries[[1, 2, 0]]).sum(axis=1)).max(axis=0)
    rotations, lengths = np.ascontiguousarray(entries.transpose(2, 1, 0)), sizes.T
    rough = shear > 1e-9
    if rough.any():
        rotations[rough] = nearest_rotation(rotations[rough])
    return rotations, np.where(np.abs(lengths - 1) < 5e-7, 1.0, lengths), shear


@dataclass
class Channels:
    """The transform channels of n objects. Deltas add to location and go on top of rotation."""

    mode: Floats
    location: Floats
    rotation: Floats
    scale: Floats
    delta_location: Floats
    delta_rotation: Floats
    delta_scale: Floats

    def __getitem__(self, rows: Indices | list[int] | slice) -> Channels:
        return Channels(*(getattr(self, field.name)[rows] for field in fields(self)))

    def _by_mode(self) -> list[tuple[str, Mask | slice]]:
        if len(self.mode) and (self.mode == self.mode[0]).all():
            return [(str(self.mode[0]), slice(None))]
        return [(mode, self.mode == mode) for mode in set(self.mode.tolist())]

    def _matrices(self, values: Floats) -> Floats:
        matrices = np.empty((len(values), 3, 3))
        for mode, rows in self._by_mode():
            matrices[rows] = rotation_matrices(values[rows], mode)
        return matrices

    def delta_turn(self) -> Floats:
        """The (n, 3, 3) delta rotations."""
        return self._matrices(self.delta_rotation)

    def _has_delta_turn(self) -> bool:
        values = self.delta_rotation
        return bool(values[:, 1:].any() or (values[:, 0] != (self.mode == "QUATERNION")).any())

    def _under_delta(self, turns: Floats) -> Floats:
        """The rotations that, with the deltas on top, come to `turns`."""
        return transposed(self.delta_turn()) @ turns if self._has_delta_turn() else turns

    def turn(self) -> Floats:
        """The (n, 3, 3) rotations, deltas included."""
        own = self._matrices(self.rotation)
        return self.delta_turn() @ own if self._has_delta_turn() else own

    def place(self) -> Floats:
        """The (n, 3) locations, deltas included."""
        return self.location + self.delta_location

    def size(self) -> Floats:
        """The (n, 3) scales, deltas included."""
        return self.scale * self.delta_scale

    def matrix(self) -> Transform:
        """The (n, 4, 4) that the channels stand for."""
        return from_parts(self.turn() * self.size()[:, None, :], self.place())

    def mapped(self, left: Transform, hand: Floats, flip: Floats, track: bool = False) -> tuple[Channels, Transform]:
        """The channels of left @ matrix @ diag(flip), and the (n, 4, 4) that is left over.

        What is left over goes on the left, and is the identity unless `left` shears an
        object. `hand` is (n, 3) signs: one -1, on the axis that takes up a mirror in
        `left`, or none. With `track` the rows are one object's frames, in order.
        """
        turn = self.turn() * hand[:, None, :]
        image = left[:, :3, :3] @ turn
        rotations, lengths, shear = split_axes(image)
        own = self._under_delta(rotations)
        values = np.empty_like(self.rotation)
        for mode, rows in self._by_mode():
            near = self.rotation[rows]
            values[rows] = rotation_track(own[rows], mode, near[0]) if track else rotation_values(own[rows], mode, near)
        place = apply(left[:, :3, :3], self.place()) + left[:, :3, 3]
        result = replace(
            self,
            location=place - self.delta_location,
            rotation=values,
            delta_rotation=self.delta_rotation.copy(),
            scale=self.scale * lengths * hand * flip,
        )
        residue = np.tile(np.eye(4), (len(place), 1, 1))
        rows = shear > SHEAR_NOISE
        if rows.any():
            linear = (image[rows] / lengths[rows][:, None, :]) @ transposed(rotations[rows])
            residue[rows] = from_parts(linear, place[rows] - apply(linear, place[rows]))
        return result, residue

    def swept(self, maps: Transform) -> tuple[Floats, Floats]:
        """The (times, n, 3) locations and (times, n, 4) rotations under (times, 4, 4) rigid maps, with no jumps."""
        locations = self.place() @ transposed(maps[:, :3, :3]) + maps[:, None, :3, 3] - self.delta_location
        rotations, near = np.empty((len(maps), *self.rotation.shape)), self.rotation
        turns, modes = self.turn(), self._by_mode()
        for values, step in zip(rotations, maps[:, :3, :3], strict=True):
            own = self._under_delta(step @ turns)
            for mode, rows in modes:
                values[rows] = rotation_values(own[rows], mode, near[rows])
            near = values
        return locations, rotations

    def as_track(self, matrices: Transform) -> Channels:
        """One object's frames, given as (n, 4, 4) without shear. A mirror goes into the scale of X."""
        linear = matrices[:, :3, :3].copy()
        hands = signs(determinant(linear))
        linear[:, :, 0] *= hands[:, None]
        lengths = np.linalg.norm(linear, axis=1)
        # Scaled to nothing, an object shows no rotation.
        solid = (lengths > 0).all(axis=1)
        turns = np.tile(np.eye(3), (len(linear), 1, 1))
        turns[solid] = split_axes(linear[solid])[0]
        lengths[:, 0] *= hands
        frames = self[np.zeros(len(matrices), int)]
        return replace(
            frames,
            location=matrices[:, :3, 3] - frames.delta_location,
            rotation=rotation_track(frames._under_delta(turns), str(self.mode[0]), self.rotation[0]),
            scale=np.where(np.abs(lengths - 1) < 5e-7, 1.0, lengths) / frames.delta_scale,
        )

    def handedness(self, left: Transform, flip: Floats) -> Floats:
        """The `hand` for `mapped` that leaves scales positive if it can, or else turns least."""
        mirrors = determinant(left[:, :3, :3]) < 0
        hand = np.ones((len(left), 3))
        if not mirrors.any() and (flip > 0).all():
            return hand
        hand[mirrors] = mirrored_axis(self.turn()[mirrors], left[mirrors, :3, :3])
        ideal = signs(self.size()) * flip
        usable = ((ideal.prod(axis=1) < 0) == mirrors) & (mirrors | (flip < 0).any(axis=1))
        return np.where(usable[:, None], ideal, hand)

    def posed(self, worlds: Transform, spaces: Transform, turning: bool, last: list[Floats]) -> Channels:
        """One object's frames, placed and turned as (n, 4, 4) `worlds`, with its scale kept.

        `last` keeps the latest rotations from call to call: objects in formation all turn alike.
        """
        in_world = np.array_equal(spaces, np.eye(4))
        local = worlds if in_world else np.linalg.inv(spaces) @ worlds
        placed = replace(self, location=local[:, :3, 3] - self.delta_location)
        if not turning:
            return placed
        turns = local[:, :3, :3] if in_world else transposed(normalised(transposed(local[:, :3, :3])))
        turns = turns * signs(self.size())[:, None, :]
        given = [turns.copy(), self.mode[:1], self.rotation[0], self.delta_rotation]
        if last and in_world and all(map(np.array_equal, given, last)):
            return replace(placed, rotation=last[-1])
        # Where the scale passes through zero no rotation gives the pose, and the nearest has to do.
        turns[:, :, 0] *= signs(determinant(turns))[:, None]
        if not in_world and (spaces.ndim > 2 or not keeps_shape(spaces[:3, :3], 1e-6)):
            turns = nearest_rotation(turns)
        track = rotation_track(self._under_delta(turns), str(self.mode[0]), self.rotation[0])
        last[:] = [*given, track]
        return replace(placed, rotation=track)


def signs(values: Floats) -> Floats:
    """-1 where `values` are negative, and 1 elsewhere."""
    return np.where(values < 0, -1.0, 1.0)


def mirrored_axis(axes: Floats, mirror: Floats) -> Floats:
    """(n, 3) signs with -1 on the column of `axes` that `mirror` most nearly reverses."""
    columns = normalised(transposed(axes))
    kept = dot(columns, columns @ transposed(mirror))
    return 1 - 2 * np.eye(3)[np.argmin(np.round(kept, 5), axis=-1)]
