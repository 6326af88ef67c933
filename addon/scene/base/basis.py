"""The transform channels of objects and pose bones, read and written many at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from operator import attrgetter
from typing import Literal, cast

import bpy
import numpy as np
from bpy.types import Object, PoseBone, bpy_prop_collection
from numpy.typing import NDArray

from ....core.animation.channels import Channels
from ....core.array_types import Floats, Mask
from ....core.euler import EULER_ORDERS
from ....core.vectors import any_each
from ...messages import Locked, Refusal
from . import arrays, journal

# In the order of Blender's own numbers, of which axis-angle's is -1.
_MODES = np.array(["QUATERNION", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "AXIS_ANGLE"])
_ROTATIONS = {"rotation_euler": 3, "rotation_quaternion": 4, "rotation_axis_angle": 4}
_VECTORS = ("location", "scale", "delta_location", "delta_scale")
_NO_DELTA = {"delta_scale": (1, 1, 1), "delta_rotation_quaternion": (1, 0, 0, 0)}
# A change below this share of a channel's values is rounding, which a lock lets pass.
_UNCHANGED = 1e-6
# Well within float32, whose products would overflow nearer its limit.
_LARGEST = 1e30
# Reading the whole file's list pays for more than this many objects, if they are this share of it.
_MANY, _LARGE_SHARE = 16, 0.05
_ignoring_locks: list[bool] = []

# What has a location, a rotation and a scale. Bones have no deltas.
Mover = Object | PoseBone


def bones_of(armature: Object) -> bpy_prop_collection[PoseBone]:
    assert armature.pose is not None, f"{armature.name} is no armature"
    return armature.pose.bones


def object_of(mover: Mover) -> Object:
    """The object itself, or a bone's armature."""
    return cast(Object, mover.id_data)


def path_prefix(mover: Mover) -> str:
    """What the data paths of its F-curves start with."""
    return "" if isinstance(mover, Object) else f"{mover.path_from_id()}."


def rotation_path(mode: str) -> str:
    """The property that holds the rotation in `mode`."""
    return {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")


@cache
def channel_paths(mode: str) -> dict[str, tuple[str, int]]:
    """For each property that moves an object in `mode`: its field in `Channels`, and its width."""
    path = rotation_path(mode)
    paths = {name: (name, 3) for name in _VECTORS} | {path: ("rotation", _ROTATIONS[path])}
    if mode != "AXIS_ANGLE":
        paths[f"delta_{path}"] = ("delta_rotation", _ROTATIONS[path])
    return paths


class Table(list[Mover]):
    """Objects whose properties are read together. Many go through the whole file's list, which is far faster.

    It holds only until something else adds, removes or moves an object.
    """

    @classmethod
    def of(cls, objects: Sequence[Mover]) -> Table:
        return objects if isinstance(objects, Table) else cls(objects)

    def __init__(self, objects: Sequence[Mover]) -> None:
        super().__init__(objects)
        self.rows = None
        self._columns: dict[str, Floats] = {}
        # Blender counts its objects by walking through them.
        self._total = len(bpy.data.objects) if len(objects) > _MANY and isinstance(objects[-1], Object) else 0
        if self._total and len(objects) > _LARGE_SHARE * self._total:
            everyone = self._column("session_uid", 1, np.int32)[:, 0]
            order = np.argsort(everyone, kind="stable")
            own = np.fromiter(map(attrgetter("session_uid"), objects), np.int32, len(objects))
            self.rows = order[np.searchsorted(everyone[order], own)]

    def _column(self, name: str, width: int, dtype: type = np.float32) -> Floats:
        """One property of all the file's objects."""
        if name not in self._columns:
            self._columns[name] = np.empty((self._total, width), dtype)
            bpy.data.objects.foreach_get(name, self._columns[name].ravel())
        return self._columns[name]

    def modes(self) -> NDArray[np.str_]:
        if self.rows is None:
            return np.array([obj.rotation_mode for obj in self], str)
        return _MODES[self._column("rotation_mode", 1, np.int32)[self.rows, 0]]

    def get(self, name: str, width: int, dtype: type = np.float32) -> Floats:
        if self.rows is None:
            absent = _NO_DELTA.get(name, (0, 0, 0))
            return np.array([getattr(obj, name, absent)[:] for obj in self], np.float64).reshape(-1, width)
        return self._column(name, width, dtype).take(self.rows, axis=0).astype(np.float64)

    def set(self, name: str, values: Floats, where: Mask) -> None:
        if self.rows is None:
            for row in np.flatnonzero(where).tolist():
                setattr(self[row], name, values[row])
        elif where.any():
            everyone = self._column(name, values.shape[1])
            everyone[self.rows[where]] = values.compress(where, axis=0)
            arrays.write(bpy.data.objects, name, everyone)


def _rows_by_path(modes: NDArray[np.str_]) -> list[tuple[str, Mask]]:
    quaternion, axis_angle = modes == "QUATERNION", modes == "AXIS_ANGLE"
    masks = (~quaternion & ~axis_angle, quaternion, axis_angle)
    return [(path, rows) for path, rows in zip(_ROTATIONS, masks, strict=True) if rows.any()]


def read(objects: Sequence[Mover]) -> Channels:
    """The channels as they stand now."""
    table = Table.of(objects)
    modes = table.modes()
    rotation, delta = np.zeros((2, len(objects), 4))
    for path, rows in _rows_by_path(modes):
        width = _ROTATIONS[path]
        np.copyto(rotation[:, :width], table.get(path, width), where=rows[:, None])
        if path != "rotation_axis_angle":
            np.copyto(delta[:, :width], table.get(f"delta_{path}", width), where=rows[:, None])
    vectors = {name: table.get(name, 3) for name in _VECTORS}
    return Channels(mode=modes, rotation=rotation, delta_rotation=delta, **vectors)


def write(objects: Sequence[Mover], old: Channels, new: Channels) -> None:
    """Store the channels that differ from `old`."""
    too_large = any_each(~(np.abs(np.hstack([new.location, new.scale])) < _LARGEST))
    if too_large.any():
        raise Refusal(
            f'"{objects[int(too_large.argmax())].name}" would end up beyond the numbers that Blender can store.'
        )
    journal.on_failure(lambda: _store(list(objects), new, old))
    _store(objects, old, new)


def restore(objects: Sequence[Mover], wanted: Channels) -> None:
    """Put back channels that a change of frame has overwritten."""
    if not objects:
        return
    found = read(objects)
    if rows := np.flatnonzero(any_each(found.matrix() != wanted.matrix())).tolist():
        _store([objects[row] for row in rows], found[rows], wanted[rows])


def _store(objects: Sequence[Mover], old: Channels, new: Channels) -> None:
    table = Table.of(objects)
    for name in ("location", "scale"):
        table.set(name, getattr(new, name), any_each(getattr(new, name) != getattr(old, name)))
    for path, rows in _rows_by_path(new.mode):
        for prefix in ("", "delta_"):
            before, after = getattr(old, f"{prefix}rotation"), getattr(new, f"{prefix}rotation")
            table.set(prefix + path, after[:, : _ROTATIONS[path]], rows & any_each(after != before))
    refresh: set[Literal["OBJECT", "DATA", "TIME"]] = {"OBJECT"}
    for obj in objects:
        if isinstance(obj, Object):
            obj.update_tag(refresh=refresh)


def check_locks(objects: Sequence[Mover], old: Channels, new: Channels) -> None:
    """Refuse a change to a locked channel. Either may have a row for each object and time."""
    if _ignoring_locks:
        return
    table = Table.of(objects)
    for name in ("location", "rotation", "scale"):
        locks = table.get(f"lock_{name}", 3, np.bool_) > 0
        if not locks.any():
            continue
        width = getattr(new, name).shape[1]
        before, after = (getattr(each, name).reshape(len(objects), -1, width) for each in (old, new))
        size = 1 if name == "rotation" else np.abs(after).max()
        changed = (np.abs(after - before) > _UNCHANGED * size).any(axis=1)
        if name == "rotation":
            is_euler = np.isin(table.modes(), EULER_ORDERS)
            changed = np.where(is_euler[:, None], changed[:, :3], changed[:, 1:])
        if (changed & locks).any():
            row, axis = np.argwhere(changed & locks)[0]
            raise _locked(objects[row], name, axis)


def check_unlocked(mover: Mover) -> None:
    """Refuse to move something by other means than its channels, if any of those is locked."""
    for name in ("location", "rotation"):
        locks = list(getattr(mover, f"lock_{name}"))
        if any(locks) and not _ignoring_locks:
            raise _locked(mover, name, locks.index(True))


def _locked(mover: Mover, name: str, axis: int) -> Locked:
    return Locked(f'"{mover.name}" can\'t move: its {"XYZ"[axis]} {name} is locked. Unlock it in the Item tab.')


@contextmanager
def locks_ignored() -> Iterator[None]:
    """For a block in which the user has chosen to go ahead anyway."""
    _ignoring_locks.append(True)
    try:
        yield
    finally:
        _ignoring_locks.pop()
