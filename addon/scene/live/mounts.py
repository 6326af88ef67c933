"""Mounts, which are empties that ride in the place of the user's objects, and the constraints of keyable rides.

A passenger hangs on its mount and keeps its own motion on top, or is tied to it and takes its place and rotation.
"""

from __future__ import annotations

import json
from collections.abc import Container, Sequence

import bpy
import numpy as np
from bpy.types import Constraint, Object
from mathutils import Matrix

from ....core.array_types import Floats, Transform
from ..animation import keyed_transforms
from ..base import arrays, basis, evaluation, hierarchy, journal, rig_parts
from ..base.basis import Mover
from ..base.rig_parts import RIDE_CONSTRAINT
from ..objects import ride_records
from ..objects.ride_records import Record
from ..promise import check
from . import building, removal
from .progress_drivers import ROLL, Source, Sources

_HANG, _PLACE, _TURN = (RIDE_CONSTRAINT + name for name in ("Mount", "Location", "Rotation"))
_CURVE, _TARGET, _ROLL = (RIDE_CONSTRAINT + name for name in ("Curve", "Target", "Roll"))


def new(name: str, beside: Mover, pose: Transform, size: float, parent: Object | None = None) -> Object:
    """An empty in the collections of `beside`, at the rigid `pose` in its parent's space."""
    mount = journal.made(bpy.data.objects.new(name, None))
    mount.empty_display_size, mount.parent = size, parent
    if parent is None:
        mount.rotation_mode = "QUATERNION"
    hierarchy.link_beside([(mount, basis.object_of(beside))])
    keyed_transforms.set_poses(mount, None, pose[None])
    return mount


def _board(mover: Mover, mount: Object, ride_id: str, before: Record, **pointers: Object) -> None:
    record = {"kind": ride_records.PASSENGER, "id": ride_id, "objects": {}, "mount": mount}
    ride_records.add(mover, record | pointers | {"before": json.dumps(before)})
    check.current().carries([mover])


def adopt(objects: Sequence[Object], mounts: Sequence[Object], rests: Transform, ride_id: str, lock: bool) -> None:
    """Make each object the child of its mount. `rests` are the mounts' world poses that leave them where they are.

    With `lock` they can't be dragged off their mounts by mistake.
    """
    spaces = evaluation.spaces_at(objects, None)[:, 0] if objects else ()
    for obj, mount, rest, space in zip(objects, mounts, rests, spaces, strict=True):
        hierarchy.check_editable(obj)
        before = {
            "inverse": [list(row) for row in obj.matrix_parent_inverse],
            "parent_type": obj.parent_type,
            "parent_bone": obj.parent_bone,
            "locks": list(obj.lock_location),
        }
        _board(obj, mount, ride_id, before, **({"parent": obj.parent} if obj.parent else {}))
        if any(each.type in hierarchy.PARENT_LIKE for each in hierarchy.constraints(obj)):
            space = _parents_space(obj)
        hierarchy.set_parent(obj, mount, np.linalg.inv(rest) @ space)
        if lock:
            journal.assign(obj, "lock_location", (True, True, True))


def _parents_space(obj: Object) -> Transform:
    if obj.parent is None:
        return np.eye(4)
    return evaluation.worlds([obj.parent])[0] @ arrays.from_matrix(obj.matrix_parent_inverse)


def hang(movers: Sequence[Mover], mount: Object, rest: Transform, ride_id: str, body: Container[Object]) -> None:
    """Put the mount's motion on top of all that moves them already. `body` is all that makes the same ride."""
    free = [each for each in movers if isinstance(each, Object) and not (each.parent or each.constraints)]
    adopt(free, [mount] * len(free), np.tile(rest, (len(free), 1, 1)), ride_id, lock=False)
    for mover in movers:
        if mover not in free:
            hierarchy.check_editable(basis.object_of(mover))
            check.current().hangs(mover, mount, rest)
            place = _first_that_reads(mover, body)
            _child_of(mover, _HANG, mount, rest)
            if place is not None:
                mover.constraints.move(len(mover.constraints) - 1, place)
            _board(mover, mount, ride_id, {})


def _first_that_reads(mover: Mover, body: Container[Object]) -> int | None:
    """A constraint whose target rides too sees that target moved, so it must see its owner moved as well."""
    for place, constraint in enumerate(mover.constraints):
        if constraint.type not in hierarchy.PARENT_LIKE and getattr(constraint, "target", None) in body:
            return place
    return None


def _child_of(mover: Mover, name: str, target: Object, rest: Transform) -> None:
    inverse = arrays.to_matrix(np.linalg.inv(rest))
    constraint = _constrained(mover, "CHILD_OF", name, target=target, owner_space="WORLD", inverse_matrix=inverse)
    constraint.set_inverse_pending = False


def tie(mover: Mover, mount: Object, ride_id: str, turning: bool) -> None:
    """Give it the mount's place, and if `turning` its rotation, whatever else would move it."""
    _constrained(mover, "COPY_LOCATION", _PLACE, target=mount)
    if turning:
        _constrained(mover, "COPY_ROTATION", _TURN, target=mount)
    _board(mover, mount, ride_id, {"is_tied": True})


def is_tied(record: Record) -> bool:
    return bool(json.loads(record["before"]).get("is_tied"))


def alight(mover: Mover, record: Record) -> None:
    """Take a passenger off its mount, and back to where it was."""
    check.current().carries([mover])
    release(mover)
    before = json.loads(record["before"])
    if "inverse" in before and isinstance(mover, Object):
        if mover.parent in (record.get("mount"), None):
            hierarchy.set_parent(mover, record.get("parent"), np.eye(4))
            if mover.parent:
                journal.assign_all(mover, parent_type=before["parent_type"], parent_bone=before["parent_bone"])
            journal.assign(mover, "matrix_parent_inverse", Matrix(before["inverse"]))
        journal.assign(mover, "lock_location", before["locks"])
    ride_records.replace(mover, record["id"], None)


def stay_on(mover: Mover, record: Record) -> None:
    """Leave a passenger as a plain child of its mount."""
    if locks := json.loads(record["before"]).get("locks"):
        journal.assign(mover, "lock_location", locks)
    ride_records.replace(mover, record["id"], None)


def _named(mover: Mover, name: str) -> Constraint | None:
    return next((each for each in mover.constraints if each.name.startswith(name) and each.enabled), None)


def _constrained(mover: Mover, kind: str, name: str, **settings: object) -> Constraint:
    """The ride's constraint of that name, which is added if it isn't there."""
    constraint = _named(mover, name)
    if constraint is None:
        return building.constrain([mover], kind, name, **settings)[0]
    journal.assign_all(
        constraint, **{key: value for key, value in settings.items() if getattr(constraint, key) != value}
    )
    return constraint


def _drop(mover: Mover, *names: str) -> None:
    for name in names:
        if constraint := _named(mover, name):
            removal.drop_constraint(mover, constraint)


def release(mover: Mover) -> None:
    """Take away all of a ride's constraints."""
    _drop(mover, _HANG, _PLACE, _TURN, _CURVE, _TARGET, _ROLL)


def own_constraints(mover: Mover) -> list[Constraint]:
    """Those in force that are not a ride's."""
    return [each for each in hierarchy.constraints(mover) if not rig_parts.is_ride_constraint(each)]


def go_with(rider: Object, curve: Object | None, rest: Transform | None) -> None:
    """Have a rider go along with a curve that moves, and is at `rest` as the tables have it. None ends that."""
    if curve is None or rest is None:
        _drop(rider, _CURVE)
        return
    if _named(rider, _CURVE) is None:
        # Looking at the target has to come last.
        _drop(rider, _TARGET, _ROLL)
    _child_of(rider, _CURVE, curve, rest)


def stick_to(mount: Object, curve: Object) -> None:
    """Give a mount the very matrix of a curve, so that its children can't be left behind."""
    _constrained(mount, "COPY_TRANSFORMS", _CURVE, target=curve)


def look_at(rider: Object, target: Object | None, ahead: Floats, up: Floats) -> Sources:
    """Have the rider's own axis `ahead` point at the target. Returns the driver that rolls it after that."""
    if target is None:
        _drop(rider, _TARGET, _ROLL)
        return {}
    along, upward = int(np.abs(ahead).argmax()), int(np.abs(up).argmax())
    sign = 1 if ahead[along] > 0 else -1
    tracking = "TRACK_" if sign > 0 else "TRACK_NEGATIVE_"
    _constrained(
        rider, "TRACK_TO", _TARGET, target=target, track_axis=tracking + "XYZ"[along], up_axis="UP_" + "XYZ"[upward]
    )
    # A Transformation constraint whose source range is empty applies the least value of its destination.
    rolling = _constrained(rider, "TRANSFORM", _ROLL, target=target, map_to="ROTATION", mix_mode_rot="AFTER")
    # Track To can only put a positive axis up.
    turned_over = " + pi" if up[upward] < 0 else ""
    return {
        (rolling.path_from_id(f"to_min_{name}_rot"), 0): Source(
            ROLL, f"{sign} * {{x}}{turned_over}" if axis == along else "0"
        )
        for axis, name in enumerate("xyz")
    }
