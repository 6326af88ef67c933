"""How a bone's channels become those of its mirror image: B turns into C⁻¹ B C, for a (3, 3) mirror C."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from ..array_types import Floats, Transform
from ..euler import EULER_ORDERS
from ..rotations import nearest_rotation
from .channels import rotation_matrices, rotation_tracks
from .key_maps import KeyMap, width_of

# Blender stores a bone by its ends and its roll, which leaves its axes about this far off.
_ROLL_NOISE = 5e-5


def between(source_rest: Transform, target_rest: Transform, mirror: Transform) -> Floats:
    """The C that takes the target's axes to the source's, through a mirror. It is exact where it only swaps axes."""
    found = nearest_rotation(source_rest[:3, :3].T @ mirror[:3, :3] @ target_rest[:3, :3], mirror=True)
    return np.round(found) if np.abs(found - np.round(found)).max() < _ROLL_NOISE else found


def scale_map(change: Floats) -> KeyMap:
    """Each axis takes the scale of the nearest one. That is exact unless the scale differs across unequal rolls."""
    order = max(permutations(range(3)), key=lambda rows: np.abs(change[rows, range(3)]).sum())
    return KeyMap(np.eye(3)[list(order)], np.zeros(3))


def rotation_map(change: Floats, source_mode: str, target_mode: str) -> KeyMap | None:
    """None where the stored form doesn't change linearly."""
    if source_mode in EULER_ORDERS and target_mode in EULER_ORDERS:
        turns = zip(source_mode, target_mode, strict=True)
        swaps = all(abs(change["XYZ".index(theirs), "XYZ".index(ours)]) == 1 for theirs, ours in turns)
        return KeyMap(-change.T, np.zeros(3)) if swaps else None
    if source_mode != target_mode:
        return None
    weights = np.eye(4)
    weights[1:, 1:] = -change.T
    return KeyMap(weights, np.zeros(4))


def rotations(
    values: Floats, change: Floats, source_mode: str, target_mode: str, outer: Floats | None = None
) -> Floats:
    """One bone's (n, 3 or 4) rotations through time, mirrored. `outer` takes the place of C⁻¹."""
    padded = np.pad(values, ((0, 0), (0, 4 - values.shape[1])))
    turns = (change.T if outer is None else outer) @ rotation_matrices(padded, source_mode) @ change
    near = {"QUATERNION": (1.0, 0, 0, 0), "AXIS_ANGLE": (0.0, 0, 1, 0)}.get(target_mode, (0.0, 0, 0, 0))
    return rotation_tracks(turns[None], target_mode, np.array([near]))[0, :, : width_of(target_mode)]
