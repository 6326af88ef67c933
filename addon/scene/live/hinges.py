"""Live hinges.

The handle holds the numbers, and has a frame as its child. The frame's child, the pivot, is driven round it, and a Copy
Transforms applies that turn to each hinged object or bone in the frame's space. Hinged objects are children of their
outermost handle too, so that Blender's own tools move them with it.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np
from bpy.types import Object, PoseBone

from ....core import Line
from ..animation import controls, keyed_transforms, world_maps
from ..base import arrays, basis, evaluation, hierarchy, journal, rig_parts
from ..base.basis import Mover
from ..promise import check
from ..promise.claims import Claim, remembered
from . import building, handles, live_rigs, parenting
from .handles import Turn
from .live_rigs import Rig


def hinge(movers: Sequence[Mover], axis: Object | Line, turn: Turn, with_parent: bool, mount: Object | None) -> None:
    """Hang objects or bones, none of which carries another, on one hinge. A new handle goes along with `mount`."""
    for mover in movers:
        hierarchy.check_editable(basis.object_of(mover))
    guides = [each for each in (axis, mount) if isinstance(each, Object)]
    for guide in guides:
        live_rigs.check_apart(guide, movers)
    members = hierarchy.family([each for each in movers if isinstance(each, Object)])
    bones = [bone for each in movers if isinstance(each, PoseBone) for bone in (each, *each.children_recursive)]
    changing = list(dict.fromkeys([*members, *map(basis.object_of, bones)]))
    with check.moving(changing, turn.times, posing=bool(bones), guides=guides) as promise:
        carried: set[Mover] = {*members, *bones, *(bone for obj in members if obj.pose for bone in obj.pose.bones)}
        frame = _build(movers, carried, axis, turn, with_parent, mount)
        if mount is not None and not controls.is_still(mount):
            # They go along with it from now on.
            promise.carries(movers)
            return
        turns = remembered(partial(handles.turns_at, frame, [1]))
        turned: list[Mover] = [*members, *bones]
        for each in turned:
            promise.claim(each, Claim(turns, each, yields=True))


def _build(
    movers: Sequence[Mover],
    carried: set[Mover],
    axis: Object | Line,
    turn: Turn,
    with_parent: bool,
    mount: Object | None,
) -> Object:
    """Returns the frame."""
    others = [rig for rig in live_rigs.in_file() if rig.pivot and rig.handle]
    # Inner hinges turn parts of what this one does, and outer ones turn all of it and more.
    inner = [rig for rig in others if rig.live and carried.issuperset(rig.live) and rig.handle != axis]
    outer = [rig for rig in others if rig not in inner and {*movers} <= {*rig.live}]
    turned = _with_inner_axes(movers, carried, inner)
    handle = building.handle_for(axis, f"{movers[0].name} Hinge", movers)
    if handle != axis and mount is not None:
        parenting.attach(handle, (mount, ""))
    elif handle != axis:
        hang_handle(handle, [each for each in turned if each in movers] or turned, with_parent)
        _join_outer(handle, turned[0], outer)
    frame = handles.add_frame(handle, turn)
    number = 1 + max(map(live_rigs.number_of, others), default=0)
    pivot = building.empty(f"{handle.name} Pivot", "pivot", frame.empty_display_size, "CIRCLE", number=str(number))
    pivot.parent = frame
    building.drive(pivot, "rotation_euler", 1, handle, handles.limited("angle"))
    building.drive(pivot, "location", 1, handle, "slide")
    _constrain(turned, pivot, {rig.pivot for rig in inner})
    _parent([each for each in turned if isinstance(each, Object)], handle, handle != axis, mount)
    return frame


def _with_inner_axes(movers: Sequence[Mover], carried: set[Mover], inner: list[Rig]) -> list[Mover]:
    """What gets the constraint. The hinges further along the chain turn in the world, so their axes must go along."""
    found = [rig.control if rig_parts.is_helper(rig.control) else rig.frame for rig in inner]
    found += [rig.base for rig in inner]
    axes = [each for each in dict.fromkeys(found) if each and each not in carried and not _on_bone(each, carried)]
    objects = hierarchy.topmost([*(each for each in movers if isinstance(each, Object)), *axes])
    return [*(each for each in movers if isinstance(each, PoseBone)), *objects]


def _on_bone(obj: Object, carried: set[Mover]) -> bool:
    return any(hierarchy.parent_bone(each) in carried for each in (obj, *hierarchy.ancestors(obj)))


def _constrain(movers: Sequence[Mover], pivot: Object, later: Container[Object | None] = ()) -> None:
    """The constraint goes before those of the pivots that are `later`."""
    settings = {"target": pivot, "target_space": "LOCAL", "owner_space": "CUSTOM", "space_object": pivot.parent}
    building.constrain(movers, "COPY_TRANSFORMS", "Hinge", mix_mode="BEFORE_FULL", **settings)
    for stack in (mover.constraints for mover in movers):
        if rows := [row for row, each in enumerate(stack) if rig_parts.is_hinge(each) and each.target in later]:
            stack.move(len(stack) - 1, rows[0])
            journal.on_failure(partial(stack.move, rows[0], len(stack) - 1))


def hang_handle(handle: Object, movers: Sequence[Mover], with_parent: bool) -> None:
    """Give a new handle the parent that `movers` share, unless that moves and the axis is to stay in the world."""
    parent, bone = hierarchy.holder(movers[0])
    if parent is None or any(hierarchy.holder(each) != (parent, bone) for each in movers):
        return
    chain = (parent, *hierarchy.ancestors(parent))
    on_joint = any(rig_parts.role_of(obj) == "link" or any(map(rig_parts.is_hinge, obj.constraints)) for obj in chain)
    objects = [each for each in movers if isinstance(each, Object)]
    if with_parent or on_joint or not objects or not world_maps.moving_parents(objects):
        parenting.attach(handle, (parent, bone))
    else:
        journal.notice(movers[0].name, world_maps.LEFT_IN_THE_WORLD)


def _join_outer(handle: Object, mover: Mover, outer: list[Rig]) -> None:
    """Put a new handle on the hinges that `mover` is on already, and leave it where it is."""
    pivots = {rig.pivot for rig in outer}
    shared = [each.target for each in mover.constraints if rig_parts.is_hinge(each) and each.target in pivots]
    if not shared:
        return
    wanted = basis.read([handle]).matrix()
    for pivot in shared:
        _constrain([handle], pivot)
    keyed_transforms.set_poses(handle, None, wanted @ np.linalg.inv(evaluation.worlds([handle])) @ wanted)
    if handle.parent and rig_parts.is_helper(handle.parent):
        parenting.hang(handle, handle.parent, arrays.from_matrix(handle.matrix_parent_inverse))


def _parent(objects: list[Object], handle: Object, is_new: bool, mount: Object | None) -> None:
    """A handle of the user's own may move about without its parts, so those get a base that stays."""
    free = [obj for obj in objects if obj.parent is None and not rig_parts.is_result(obj)]
    if not is_new:
        if free:
            base = building.empty(f"{handle.name} Base", "base", building.size_and_centre(free[:1])[0] / 10)
            parenting.hang_beside(free, base)
        return
    if handle.constraints:
        return
    if mount is not None:
        back = np.linalg.inv(basis.read([handle]).matrix()[0])
        for obj in free:
            parenting.hang(obj, handle, back)
    holder = hierarchy.holder(handle)
    beside = [obj for obj in objects if hierarchy.holder(obj) == holder and not rig_parts.is_result(obj)]
    parenting.hang_beside([obj for obj in beside if holder[1] or _is_only_carried(obj)], handle)


def _is_only_carried(obj: Object) -> bool:
    """Whether its parent, if it has one, neither deforms it nor moves it by its points."""
    return obj.parent is None or (obj.parent_type == "OBJECT" and hierarchy.plainly_parented(obj))


@contextmanager
def muted(movers: Sequence[Mover]) -> Iterator[bool]:
    """Switch off the hinges on `movers` for a block, which is told whether there are any."""
    found = [each for mover in movers for each in mover.constraints if rig_parts.is_hinge(each)]
    with ExitStack() as stack:
        for constraint in found:
            stack.enter_context(evaluation.changed(constraint, enabled=False))
        yield bool(found)
