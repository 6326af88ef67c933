"""Keeping hinges and mechanisms whole when their parts are given a parent.

Ctrl+P would take a part off its handle, and with everything selected it would take the helpers off each other. Those
are put back, and the handle gets the new parent in their place.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core.comparison import is_steady
from ..base import arrays, evaluation, hierarchy, journal, rig_parts
from . import parenting, removal

# The helpers that only their handle places.
_DRIVEN = ("frame", "pivot", "link")


class Seat(NamedTuple):
    """How an object hung when it was last seen in order. The parent is known by its session number."""

    parent: int
    bone: str
    inverse: Matrix
    basis: Matrix
    world: Matrix


def seats_of(objects: Iterable[Object]) -> dict[int, Seat]:
    """Of those that are parts of hinges and mechanisms, by their session numbers."""
    seats = {}
    for obj in objects:
        if obj.parent and (rig_parts.HUNG in obj or rig_parts.is_helper(obj)):
            matrices = (each.copy() for each in (obj.matrix_parent_inverse, obj.matrix_basis, obj.matrix_world))
            seats[obj.session_uid] = Seat(obj.parent.session_uid, hierarchy.holder(obj)[1], *matrices)
    return seats


def has_left(obj: Object, seat: Seat) -> bool:
    """Whether it now hangs on something of the user's, and didn't."""
    parent = obj.parent
    return parent is not None and parent.session_uid != seat.parent and not rig_parts.is_helper(parent)


def put_back(seats: dict[int, Seat]) -> None:
    by_number = {obj.session_uid: obj for obj in bpy.data.objects}
    strays = {
        by_number[number]: by_number[seat.parent]
        for number, seat in seats.items()
        if number in by_number and seat.parent in by_number and has_left(by_number[number], seat)
    }
    # A handle that is given a parent by itself is meant to have it.
    strays = {obj: old for obj, old in strays.items() if _belongs_on(obj, old) or old in strays}
    wanted = {obj: hierarchy.holder(obj) for obj in strays}
    for obj, old in strays.items():
        _seat_again(obj, old, seats[obj.session_uid])
    for obj, (parent, bone) in wanted.items():
        top = _outermost(obj, strays)
        if top is None or parent is None or hierarchy.holder(top) == (parent, bone):
            continue
        if top in hierarchy.ancestors(parent):
            _hang_within(obj, (parent, bone))
        else:
            _move_to(top, (parent, bone))


def _belongs_on(obj: Object, old: Object) -> bool:
    return rig_parts.role_of(obj) in _DRIVEN or (rig_parts.HUNG in obj and rig_parts.is_helper(old))


def _seat_again(obj: Object, old: Object, seat: Seat) -> None:
    hierarchy.set_parent(obj, old, arrays.from_matrix(seat.inverse), seat.bone)
    # Keep Transform has put the turned pose into its channels.
    is_driven = rig_parts.role_of(obj) in _DRIVEN
    if obj.matrix_basis != seat.basis and (is_driven or is_steady(np.array([obj.matrix_basis, seat.world]))):
        journal.assign(obj, "matrix_basis", seat.basis)


def _outermost(obj: Object, strays: dict[Object, Object]) -> Object | None:
    """The helper that all of its rig hangs on. None if that is the user's own handle."""
    while obj.parent and (obj in strays or rig_parts.is_helper(obj.parent)):
        obj = obj.parent
    return obj if rig_parts.role_of(obj) in ("handle", "base") else None


def _move_to(handle: Object, holder: parenting.Holder) -> None:
    space = evaluation.spaces_at([handle], np.array([evaluation.now()]), carried=False)[0, 0]
    parenting.attach(handle, holder)
    journal.assign(handle, "matrix_parent_inverse", handle.matrix_parent_inverse @ arrays.to_matrix(space))


def _hang_within(obj: Object, holder: parenting.Holder) -> None:
    """On another part of its own rig, it goes with that part, and is not turned a second time."""
    if rig_parts.is_helper(obj) or holder[0] is None or obj in hierarchy.ancestors(holder[0]):
        return
    world = evaluation.worlds([obj])[0]
    above = {
        each.target
        for other in (holder[0], *hierarchy.ancestors(holder[0]))
        for each in other.constraints
        if rig_parts.is_hinge(each)
    }
    for constraint in obj.constraints:
        if rig_parts.is_hinge(constraint) and constraint.target in above:
            removal.drop_constraint(obj, constraint)
    journal.assign_key(obj, rig_parts.HUNG, None)
    parenting.attach(obj, holder)
    placed = evaluation.worlds([obj])[0]
    basis = arrays.from_matrix(obj.matrix_basis)
    rest = basis @ np.linalg.pinv(placed) @ world @ np.linalg.pinv(basis)
    journal.assign(obj, "matrix_parent_inverse", obj.matrix_parent_inverse @ arrays.to_matrix(rest))
