"""What `keyed_transforms` does for one object, for many plain ones at once.

Each function returns the rows that it did.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from bpy.types import Action, FCurve, Object

from ....core import quaternions
from ....core.animation import key_handles
from ....core.animation.channels import Channels, rotation_values
from ....core.array_types import Floats, Indices, Transform
from ....core.euler import EULER_ORDERS
from ....core.rotations import axis_angle_from_matrix, nearest_rotation
from ....core.transforms import is_rigid
from ....core.vectors import apply, determinant, transposed
from ..base import arrays, basis, current, journal, versions, waiting
from . import controls, keyed_transforms, keyframes
from .keyframes import Keys

_HANDLE_TYPES = ("handle_left_type", "handle_right_type")
# Tracks are worked out for this many keys at a time.
_CHUNK = 200_000


def sweep(objects: Sequence[Object], times: Floats, maps: Transform, locks: bool) -> list[int]:
    """Key objects that have no animation and no parent, as (times, 4, 4) rigid maps move them."""
    rows = [
        row
        for row, obj in enumerate(objects)
        if obj.animation_data is None and obj.library is None and obj.override_library is None
    ]
    rows = [row for row in rows if not (locks and (any(objects[row].lock_location) or any(objects[row].lock_rotation)))]
    # The arithmetic goes frame by frame, which pays only for a crowd.
    if len(rows) < max(len(times) / 8, 4) or not all(map(is_rigid, maps)) or (determinant(maps[:, :3, :3]) < 0).any():
        return []
    templates: dict[tuple[object, ...], Action] = {}
    for some in waiting.shown(np.array_split(rows, len(rows) * len(times) // _CHUNK + 1)):
        chosen = [objects[row] for row in some.tolist()]
        old = basis.read(chosen)
        tracks = np.concatenate(old.swept(maps), axis=2).transpose(1, 2, 0)
        first = np.concatenate([old.location, old.rotation], axis=1)[..., None]
        moved = np.column_stack(
            [
                np.abs(tracks - first)[:, part].max(axis=(1, 2)) > 1e-6 * np.abs(tracks[:, part]).max(axis=(1, 2))
                for part in (slice(3), slice(3, 7))
            ]
        )
        straight, points = (
            key_handles.is_straight(times, tracks),
            np.array(key_handles.smooth_keys(times, tracks), np.float32),
        )
        journal.on_failure(partial(basis.restore, chosen, old))
        journal.on_failure(partial(_clear, chosen))
        for row, obj in enumerate(chosen):
            path, width = basis.rotation_path(mode := str(old.mode[row])), 3 + (mode not in EULER_ORDERS)
            channels = [("location", at, at) for at in range(3 * moved[row, 0])] + [
                (path, at, 3 + at) for at in range(width * moved[row, 1])
            ]
            layout = tuple((name, index, bool(straight[row, column])) for name, index, column in channels)
            if not layout:
                continue
            if layout in templates:
                versions.play_own(obj, journal.made(templates[layout].copy()))
            else:
                keyframes.store(
                    obj, {(name, index): Keys.smooth(times, tracks[row, column]) for name, index, column in channels}
                )
                templates[layout] = obj.animation_data.action
                for curve, (_, _, is_line) in zip(versions.fcurves(obj), layout, strict=True):
                    arrays.write(
                        curve.keyframe_points,
                        "interpolation",
                        np.full(len(curve.keyframe_points), keyframes.LINEAR if is_line else keyframes.BEZIER),
                    )
            for curve, (_, _, column) in zip(versions.fcurves(obj), channels, strict=True):
                own, put = points[:, row, column], curve.keyframe_points.foreach_set
                for name, values in zip(
                    keyframes.POINTS, own[[0, 0, 0]][:, [0, -1]] if straight[row, column] else own, strict=True
                ):
                    put(name, values.ravel())
    return rows


def _clear(objects: Sequence[Object]) -> None:
    for obj in objects:
        obj.animation_data_clear()
    current.layer().update()


def map_keys(
    objects: Sequence[Object], old: Channels, new: Channels, left: Transform, rows: Sequence[int]
) -> list[int]:
    """Turn the keys of those among `rows` that have a plain action of their own. `new` gets their present values.

    Their maps must be rigid, and no mirrors.
    """
    turned = nearest_rotation(left[:, :3, :3]) @ old.delta_turn()
    inner = transposed(old.delta_turn()) @ turned
    axes, angles = axis_angle_from_matrix(inner)
    offsets = np.where(np.abs(axes * angles[:, None]) < 1e-6, 0, axes * angles[:, None])
    products = transposed(quaternions.product(quaternions.from_matrix(inner)[:, None], np.eye(4)))
    weights = np.where(np.abs(left[:, :3, :3]) < 1e-7, 0, left[:, :3, :3])
    shifts = apply(left[:, :3, :3], old.delta_location) + left[:, :3, 3] - old.delta_location
    done, through_delta, changes = [], [], []
    for row in waiting.shown(rows):
        mode, groups = str(old.mode[row]), _plain_curves(objects[row])
        path = basis.rotation_path(mode)
        if groups is None or mode == "AXIS_ANGLE":
            continue
        maps = {"location": (weights[row], shifts[row])}
        if mode == "QUATERNION":
            maps[path] = np.where(np.abs(products[row]) < 1e-7, 0, products[row]), np.zeros(4)
        # Only the last of three Euler turns is about a fixed axis.
        elif np.count_nonzero(offsets[row]) == bool(offsets[row, "XYZ".index(mode[2])]):
            maps[path] = np.eye(3), offsets[row]
        read = {name: _read(groups[name], len(maps[name][1])) for name in maps.keys() & groups.keys()}
        if any(each is None for each in read.values()):
            continue
        changes += [(groups[name], points, *maps[name]) for name, points in read.items()]
        if path in maps and path in groups:
            width = len(maps[path][1])
            new.rotation[row, :width] = maps[path][0] @ old.rotation[row, :width] + maps[path][1]
        elif path in groups:
            through_delta.append(row)
            journal.notice(objects[row].name, keyed_transforms.IN_DELTA)
        done.append(row)
    for mode in set(old.mode[through_delta].tolist()):
        some = [row for row in through_delta if old.mode[row] == mode]
        new.rotation[some], new.delta_rotation[some] = (
            old.rotation[some],
            rotation_values(turned[some], mode, old.delta_rotation[some]),
        )
    for change in changes:
        _mix(*change)
    for row in done:
        keyframes.tag(objects[row])
    return done


def _plain_curves(obj: Object) -> dict[str, list[FCurve]] | None:
    """An object's F-curves by path, if nothing else has a say in its channels or plays those keys."""
    animation = obj.animation_data
    if not (animation and animation.action) or animation.drivers or animation.nla_tracks:
        return None
    if versions.shares_keys(animation) or controls.action_is_blended(obj):
        return None
    groups: dict[str, list[FCurve]] = {}
    for curve in versions.fcurves(obj):
        path = curve.data_path
        if path.startswith("delta_") or curve.modifiers or not keyframes.is_live(curve):
            return None
        groups.setdefault(path, []).append(curve)
    return groups


def _read(curves: list[FCurve], width: int) -> Floats | None:
    """The (3, width, 2 × keys) points of a whole vector's F-curves, if all have the same plain timing."""
    count = len(curves[0].keyframe_points)
    if [(curve.array_index, len(curve.keyframe_points), curve.extrapolation) for curve in curves] != [
        (at, count, "CONSTANT") for at in range(width)
    ]:
        return None
    points, kinds = np.empty((3, width, 2 * count), np.float32), np.empty((width, count), np.int32)
    for at, curve in enumerate(curves):
        get = curve.keyframe_points.foreach_get
        get("interpolation", kinds[at])
        for row, name in enumerate(keyframes.POINTS):
            get(name, points[row, at])
    times = points[..., ::2]
    if (
        not count
        or kinds.max() > keyframes.BEZIER
        or (kinds != kinds[0]).any()
        or np.abs(times - times[:, :1]).max() > 1e-3
    ):
        return None
    return points


def _mix(curves: list[FCurve], old: Floats, weights: Floats, shift: Floats) -> None:
    new = old.copy()
    new[..., 1::2] = weights @ old[..., 1::2] + shift[:, None]
    kinds = np.empty((len(curves), 2, old.shape[2] // 2), np.int32)
    for curve, own in zip(curves, kinds, strict=True):
        for name, values in zip(_HANDLE_TYPES, own, strict=True):
            curve.keyframe_points.foreach_get(name, values)
    journal.on_failure(partial(_put, curves, old, kinds))
    # Automatic handles are not linear in the keys, so those of a sum of curves are set free. Two keys have level ones.
    is_sum = np.count_nonzero(weights) > len(weights) and old.shape[2] > 4
    _put(curves, new, np.full_like(kinds, keyframes.FREE) if is_sum else None)


def _put(curves: list[FCurve], points: Floats, kinds: Indices | None) -> None:
    for at, curve in enumerate(curves):
        put = curve.keyframe_points.foreach_set
        for row, name in enumerate(keyframes.POINTS):
            put(name, points[row, at])
        for row, name in enumerate(() if kinds is None else _HANDLE_TYPES):
            put(name, kinds[at, row])
    curves[0].id_data.update_tag()
