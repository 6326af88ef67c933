"""Location, rotation and scale as an animation system stores them, for many objects at once."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from .. import quaternions
from ..array_types import Floats, Indices, Mask, Transform
from ..euler import EULER_ORDERS, continuous_euler, last_where, matrix_from_euler
from ..rotations import axis_angle_from_matrix, matrix_from_axis_angle, nearest_rotation
from ..transforms import from_parts, keeps_shape
from ..vectors import apply, determinant, dot, normalised, transposed

# The shear, as a cosine between axes, that float32 matrices show without having any.
SHEAR_NOISE = 5e-6
# Likewise for a length of 1 and for an angle of 0. Below the last, axes are square in float64 too.
_UNIT_NOISE, _NO_TURN, _SQUARE = 5e-7, 1e-7, 1e-9
# A parent's space that is stretched by less than this share leaves rotations true.
_UNSTRETCHED = 1e-6


def rotation_matrices(values: Floats, mode: str) -> Floats:
    """(n, 4) stored rotations as (n, 3, 3). Euler angles fill the first three places."""
    if mode in EULER_ORDERS:
        return matrix_from_euler(values[:, :3], mode)
    if mode == "QUATERNION":
        # Blender normalises a zero quaternion to a half turn about X.
        return quaternions.to_matrix(np.where(values.any(axis=1, keepdims=True), values, (0, 1, 0, 0)))
    has_axis = values[:, 1:].any(axis=1)
    return matrix_from_axis_angle(np.where(has_axis[:, None], values[:, 1:], 1.0), values[:, 0] * has_axis)


def rotation_tracks(matrices: Floats, mode: str, near: Floats) -> Floats:
    """The (n, times, 4) stored form of (n, times, 3, 3) rotations. Each track starts by its `near`, and never jumps."""
    if mode in EULER_ORDERS:
        values = np.zeros((*matrices.shape[:2], 4))
        values[..., :3] = continuous_euler(matrices, mode, near[:, :3])
        return values
    near = near[:, None]
    if mode == "QUATERNION":
        return quaternions.continuous(np.concatenate([near, quaternions.from_matrix(matrices)], axis=1))[:, 1:]
    axes, angles = axis_angle_from_matrix(matrices)
    # No turn has no axis, so it borrows its neighbour's, or keeps the one that it had.
    turned = angles > _NO_TURN
    axes = np.take_along_axis(axes, last_where(turned)[..., None], axis=1)
    keeps_axis = ~turned.any(axis=1) & near[:, 0, 1:].any(axis=1)
    axes[keeps_axis] = normalised(near[keeps_axis, :, 1:])
    sense = np.cumprod(signs(dot(axes, np.concatenate([near[..., 1:], axes[:, :-1]], axis=1))), axis=1)
    angles = np.unwrap(np.concatenate([near[..., 0], sense * angles], axis=1))[:, 1:]
    return np.concatenate([angles[..., None], sense[..., None] * axes], axis=2)


def tidy_lengths(lengths: Floats) -> Floats:
    """Lengths that only rounding keeps from 1 become 1, so that a turn leaves a scale as it was typed."""
    return np.where(np.abs(lengths - 1) < _UNIT_NOISE, 1.0, lengths)


def split_axes(linear: Floats) -> tuple[Floats, Floats, Floats]:
    """(n, 3, 3) with positive determinant as rotations, (n, 3) axis lengths and (n,) shear."""
    # With the objects on the last axis, numpy runs along them and not along rows of three.
    entries = linear.transpose(2, 1, 0).copy()
    sizes = np.sqrt((entries * entries).sum(axis=1))
    entries /= sizes[:, None]
    shear = np.abs((entries * entries[[1, 2, 0]]).sum(axis=1)).max(axis=0)
    rotations, lengths = np.ascontiguousarray(entries.transpose(2, 1, 0)), sizes.T
    sheared = shear > SHEAR_NOISE
    if (shear > _SQUARE).any():
        # For mere rounding, one step of Newton's method finds the nearest rotation, far quicker than an SVD.
        squared = rotations @ (3 * np.eye(3) - transposed(rotations) @ rotations) / 2
        squared[sheared] = nearest_rotation(rotations[sheared])
        rotations = squared
    return rotations, tidy_lengths(lengths), shear


@dataclass
class Channels:
    """The transform channels of n objects. Deltas add to location and go on top of rotation."""

    mode: NDArray[np.str_]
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

    def stored(self, turns: Floats, near: Floats) -> Floats:
        """The (n, times, 4) form of (n, times, 3, 3) rotations, in each object's own mode."""
        values = np.empty((*turns.shape[:2], 4))
        for mode, rows in self._by_mode():
            values[rows] = rotation_tracks(turns[rows], mode, near[rows])
        return values

    def _solved(self, places: Floats, turns: Floats | None, factors: Floats | float = 1.0) -> Channels:
        """The channels that come to (n, times, 3) places and (n, times, 3, 3) turns, deltas included.

        They have a row for each object and time. `self` has too, or one for each object. `factors` multiply scales.
        """
        count, times = places.shape[:2]
        frames = self if len(self.mode) == count * times else self[np.arange(count).repeat(times)]
        rotation = frames.rotation.copy()
        if turns is not None:
            if self._has_delta_turn():
                turns = transposed(self.delta_turn()).reshape(count, -1, 3, 3) @ turns
            starts = frames[::times]
            rotation = starts.stored(turns, starts.rotation).reshape(-1, 4)
        return replace(
            frames,
            location=places.reshape(-1, 3) - frames.delta_location,
            rotation=rotation,
            delta_rotation=frames.delta_rotation.copy(),
            scale=(frames.scale.reshape(count, times, 3) * factors).reshape(-1, 3),
        )

    def mapped(self, left: Transform, hand: Floats, flip: Floats) -> tuple[Channels, Transform]:
        """The channels of left @ matrix @ diag(flip), and for each row the (4, 4) that is left over.

        `left` is (n, 4, 4), or (n or 1, times, 4, 4) for a row for each object and time. What is left over goes on
        the left, and is the identity unless `left` shears an object. `hand` is (n, 3) signs: one -1, on the axis that
        takes up a mirror in `left`, or none.
        """
        count = len(hand)
        left = left[:, None] if left.ndim == 3 else left
        linear = left[..., :3, :3]
        image = linear @ (self.turn().reshape(count, -1, 3, 3) * hand[:, None, None, :])
        places = apply(linear, self.place().reshape(count, -1, 3)) + left[..., :3, 3]
        residue = np.broadcast_to(np.eye(4), (count * left.shape[1], 4, 4))
        if np.abs(transposed(linear) @ linear - np.eye(3)).max() < _SQUARE:
            return self._solved(places, image, (hand * flip)[:, None]), residue
        rotations, lengths, shear = split_axes(image.reshape(-1, 3, 3))
        if (rows := shear > SHEAR_NOISE).any():
            rest = (image.reshape(-1, 3, 3)[rows] / lengths[rows][:, None, :]) @ transposed(rotations[rows])
            fixed, residue = places.reshape(-1, 3)[rows], residue.copy()
            residue[rows] = from_parts(rest, fixed - apply(rest, fixed))
        factors = lengths.reshape(count, -1, 3) * (hand * flip)[:, None]
        return self._solved(places, rotations.reshape(image.shape), factors), residue

    def as_track(self, matrices: Transform) -> Channels:
        """One object's frames, given as (n, 4, 4) without shear. A mirror goes into the scale of X."""
        linear = matrices[:, :3, :3].copy()
        hands = signs(determinant(linear))
        linear[:, :, 0] *= hands[:, None]
        lengths = tidy_lengths(np.linalg.norm(linear, axis=1))
        solid = (lengths > 0).all(axis=1)
        turns = np.tile(np.eye(3), (len(linear), 1, 1))
        turns[solid] = split_axes(linear[solid])[0]
        # Flattened, an object still shows the axes that are left. Scaled to nothing, it shows no rotation.
        flat = ~solid & lengths.any(axis=1)
        if flat.any():
            turns[flat] = nearest_rotation(linear[flat])
        lengths[:, 0] *= hands
        track = self._solved(matrices[None, :, :3, 3], turns[None])
        return replace(track, scale=lengths / track.delta_scale)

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

    def posed(self, worlds: Transform, spaces: Transform, turning: bool, last: list[np.ndarray]) -> Channels:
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
        given: list[np.ndarray] = [turns.copy(), self.mode[:1], self.rotation[0], self.delta_rotation]
        if last and in_world and all(map(np.array_equal, given, last)):
            return replace(placed, rotation=last[-1])
        # Where the scale passes through zero no rotation gives the pose, and the nearest has to do.
        turns[:, :, 0] *= signs(determinant(turns))[:, None]
        if not in_world and (spaces.ndim > 2 or not keeps_shape(spaces[:3, :3], _UNSTRETCHED)):
            turns = nearest_rotation(turns)
        track = self._solved(local[None, :, :3, 3], turns[None]).rotation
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
