"""Turning about a line: at once, as an array, over time, or on a live hinge."""

from __future__ import annotations

from functools import partial
from typing import cast, get_args

from .... import core
from ....core.choices import Easing, Space
from ...messages import Refusal
from ...scene.animation import world_maps
from ...scene.armatures import bone_placement
from ...scene.base import basis, hierarchy, journal, rig_parts
from ...scene.live import ensembles, handles, hinges, radial_arrays
from ...scene.objects import moves
from .. import guides
from ..parameters import (
    MAX_COPIES,
    MAX_KEYS,
    Frames,
    Limits,
    Line,
    Movers,
    Object,
    frame_range,
    whole_number,
)
from . import selection_copies, watching
from .transforming import check_bones_alone, edited_among, transform

MAX_NEW_OBJECTS = 1_000_000


def turn(
    objects: Movers,
    axis: Line,
    angle: float,
    copies: int,
    frames: Frames | None,
    easing: Easing,
    slide: float,
    space: Space,
    live: bool,
    limits: Limits | None,
    mount: Object | None,
) -> list[Object]:
    (given, bones), guide, axis = hierarchy.as_movers(objects), axis, guides.line_of(axis)
    angle, slide, copies = (
        core.checks.number(angle, "angle"),
        core.checks.number(slide, "slide"),
        whole_number(copies, "copies"),
    )
    travels = core.checks.one_of(space, "space", get_args(Space)) == "parent"
    span = None if frames is None else frame_range(frames, least=2)
    core.checks.one_of(easing, "easing", get_args(Easing))
    if bones:
        check_bones_alone(given, bones, bool(copies))
    if edited := edited_among(given, whole_only=frames is not None or live):
        if not copies:
            return transform(given, core.screw(axis, angle, slide))
        _check_copies(copies)
        steps = range(1, copies + 1)
        selection_copies.add(edited, core.screw(axis, [k * angle for k in steps], [k * slide for k in steps]))
        return edited
    if mount is not None and (not live or copies or hierarchy.is_object(guide)):
        raise Refusal("mount is for a live hinge about a line. Leave it out, or parent your own handle.")
    if live:
        journal.afterwards(watching.refresh)
        start = handles.Turn(angle, slide, _checked_limits(limits), copies, span, easing)
        return _rotate_live(given, bones, guide if hierarchy.is_object(guide) else axis, start, travels, mount)
    if limits is not None:
        raise Refusal("limits are for a live hinge. Turn live on, or leave them out.")
    if bones:
        maps = core.screw(axis, angle, slide) if span is None else _sweep(axis, angle, slide, span, easing)
        bone_placement.move(bones, maps, in_parent_space=travels)
        return cast("list[Object]", bones)
    members, along = ensembles.whole(given)
    if not travels:
        for obj in world_maps.moving_parents(members):
            journal.notice(obj.name, world_maps.LEFT_IN_THE_WORLD)
    if not copies and frames is None:
        moves.move(members, core.screw(axis, angle, slide), in_parent_space=travels, along=along)
        return given
    if copies > MAX_COPIES or copies * len(members) > MAX_NEW_OBJECTS:
        raise Refusal(
            f"{copies:,} copies of {len(members):,} objects are too many: the limits are {MAX_COPIES:,} copies "
            f"and {MAX_NEW_OBJECTS:,} new objects. Ask for fewer, or use instances."
        )
    multiples = range(1, max(copies, 1) + 1)
    if span and len(multiples) * len(given) * 7 * max(span[1] - span[0], abs(angle) * multiples[-1] * 12) > MAX_KEYS:
        raise Refusal(f"That would take more than {MAX_KEYS:,} keys. Use fewer frames, turns or objects.")
    if span is None:
        screws = core.screw(axis, [k * angle for k in multiples], [k * slide for k in multiples])
        return moves.move_copies(members, screws, in_parent_space=travels, along=along)
    sweeps = [_sweep(axis, k * angle, k * slide, span, easing) for k in multiples]
    if copies:
        return moves.move_copies(members, sweeps, in_parent_space=travels, along=along)
    moves.move(members, sweeps[0], in_parent_space=travels, along=along)
    return given


def _sweep(axis: core.Line, angle: float, slide: float, span: tuple[int, int], easing: Easing) -> world_maps.Sweep:
    screw = core.motion.screw_motion
    return world_maps.Sweep(
        partial(screw.matrices_at, axis, angle, slide, span, easing), screw.key_times(angle, span, easing)
    )


def _check_copies(copies: int) -> None:
    if copies > MAX_COPIES:
        raise Refusal(f"{copies:,} copies are more than the limit of {MAX_COPIES:,}. Ask for fewer.")


def _checked_limits(limits: Limits | None) -> tuple[float, float] | None:
    if limits is None:
        return None
    low, high = core.checks.vector(limits, "limits", 2).tolist()
    if low > high:
        raise Refusal(f"limits ({low:g}, {high:g}) are reversed. Give the least angle first.")
    return low, high


def _rotate_live(
    given: list[Object],
    bones: list[basis.PoseBone],
    axis: core.Line | Object,
    turn: handles.Turn,
    travels: bool,
    mount: Object | None,
) -> list[Object]:
    _check_copies(turn.copies)
    if bones:
        tops = bone_placement.topmost(bones)
        bone_placement.check_head_stays(tops, core.screw(guides.line_of(axis), [1.0], [turn.slide]))
        hinges.hinge(tops, axis, turn, travels, mount)
        return cast("list[Object]", bones)
    # The axis is often selected along with what turns about it.
    given = [obj for obj in given if obj != axis] or given
    if turn.copies:
        return radial_arrays.array(hierarchy.with_children(given), axis, turn, travels)
    # Shadows and arrays are made where their handles are, so those turn with their sources, and they follow.
    following = ["shadow", "array"]
    members, along = ensembles.whole(given, kinds=("shadow", "array", "mechanism"))
    # The same goes for a mirror image that is such a source. One that was asked for turns by itself.
    if any(rig_parts.role_of(obj) == "image" for obj in along):
        following.append("image")
        members = ensembles.whole(given, kinds=("shadow", "array", "mechanism", "mirror")).members
    turned = [obj for obj in members if rig_parts.role_of(obj) not in following and obj != axis]
    hinges.hinge(hierarchy.topmost(turned or given), axis, turn, travels, mount)
    return given
