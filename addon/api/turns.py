"""Turning about a line: at once, as an array, over time, or on a live hinge."""

from __future__ import annotations

from functools import partial
from typing import cast, get_args

from ... import core
from ...core.choices import Easing, Space
from .. import scene
from ..messages import Refusal
from . import guides
from .parameters import MAX_KEYS, Angle, Distance, Frames, Limits, Line, Movers, Object, frame_range, verb, whole_number
from .transforms import check_bones_alone, edited_among, set_origin, thin_keys, transform

MAX_COPIES = 100_000
MAX_NEW_OBJECTS = 1_000_000


@verb
def rotate(
    objects: Movers,
    axis: Line,
    angle: Angle,
    copies: int = 0,
    frames: Frames | None = None,
    easing: Easing = "linear",
    slide: Distance = 0.0,
    space: Space = "world",
    live: bool = False,
    limits: Limits | None = None,
    move_origin: bool = False,
    tolerance: Distance | None = None,
) -> list[Object]:
    """Turn about any line: at once, as an array of copies, or over time.

    Args:
        objects: What to turn: objects or pose bones. Children go along.
        axis: The line to turn about, or an object for its local Z.
        angle: How far, anticlockwise seen from the axis's tip. It may be many turns.
        copies: Leave the objects, and make this many copies. Copy k turns by k times the angle.
        frames: Animate the turn from the first frame to the last, on the true arc.
        easing: How an animated turn starts and stops.
        slide: A distance to move along the axis as well, for screws and spiral arrays.
        space: Under a parent that moves, the axis stays in the `world`, or travels with the `parent`, like an axle.
        live: Make a hinge whose angle can be changed and keyed afterwards, or with copies a live array.
        limits: The least and the greatest angle of a live hinge.
        move_origin: First put the origins on the axis, so that an animated turn needs no location keys.
        tolerance: Thin an animated turn's keys, so that they can be edited, as far as keeps it within this distance.
    """
    if tolerance is not None and (frames is None or live):
        raise Refusal("tolerance thins the keys of an animated turn. Give frames and turn live off, or leave it out.")
    if move_origin:
        set_origin(
            scene.hierarchy.topmost(scene.hierarchy.as_objects(objects := scene.hierarchy.all_movers(objects))), axis
        )
    turned = _turn(objects, axis, angle, copies, frames, easing, slide, space, live, limits)
    return turned if tolerance is None else thin_keys(turned, tolerance, frames)


def _turn(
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
) -> list[Object]:
    (given, bones), guide, axis = scene.hierarchy.as_movers(objects), axis, guides.line_of(axis)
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
    if edited_among(given, whole_only=bool(copies) or frames is not None or live):
        return transform(given, core.screw(axis, angle, slide))
    if live:
        turn = scene.hinges.Turn(angle, slide, _checked_limits(limits), copies, span, easing)
        return _rotate_live(given, bones, guide if scene.hierarchy.is_object(guide) else axis, turn, travels)
    if limits is not None:
        raise Refusal("limits are for a live hinge. Turn live on, or leave them out.")
    if bones:
        maps = core.screw(axis, angle, slide) if span is None else _sweep(axis, angle, slide, span, easing)
        scene.bone_placement.move(bones, maps, in_parent_space=travels)
        return cast("list[Object]", bones)
    members = scene.live_rigs.whole(given)
    for obj in () if travels else scene.world_maps.moving_parents(members):
        scene.journal.notice(obj.name, scene.world_maps.LEFT_IN_THE_WORLD)
    if not copies and frames is None:
        scene.placement.move(members, core.screw(axis, angle, slide), in_parent_space=travels)
        return given
    if copies > MAX_COPIES or copies * len(members) > MAX_NEW_OBJECTS:
        raise Refusal(
            f"{copies:,} copies of {len(members):,} objects are too many: the limits are {MAX_COPIES:,} copies "
            f"and {MAX_NEW_OBJECTS:,} new objects. Ask for fewer, or use instances."
        )
    multiples = range(1, max(copies, 1) + 1)
    if span and len(multiples) * len(given) * 7 * max(span[1] - span[0], abs(angle) * multiples[-1] * 12) > MAX_KEYS:
        raise Refusal(f"That would take more than {MAX_KEYS:,} keys. Use fewer frames, turns or objects.")
    made = scene.copies.duplicate(members, copies) if copies else members
    if span is None:
        screws = core.screw(axis, [k * angle for k in multiples], [k * slide for k in multiples])
        scene.placement.move(made, screws.repeat(len(members), axis=0), locks=False, in_parent_space=travels)
        return made
    for k in multiples:
        family = made[(k - 1) * len(members) : k * len(members)]
        sweep = _sweep(axis, k * angle, k * slide, span, easing)
        scene.placement.move(family, sweep, locks=not copies, in_parent_space=travels)
    return made if copies else given


def _sweep(
    axis: core.Line, angle: float, slide: float, span: tuple[int, int], easing: Easing
) -> scene.world_maps.Sweep:
    screw = core.motion.screw_motion
    return scene.world_maps.Sweep(
        partial(screw.matrices_at, axis, angle, slide, span, easing), screw.key_times(angle, span, easing)
    )


def _checked_limits(limits: Limits | None) -> tuple[float, float] | None:
    if limits is None:
        return None
    low, high = core.checks.vector(limits, "limits", 2).tolist()
    if low > high:
        raise Refusal(f"limits ({low:g}, {high:g}) are reversed. Give the least angle first.")
    return low, high


def _rotate_live(
    given: list[Object], bones: list[scene.basis.PoseBone], axis: Line, turn: scene.hinges.Turn, travels: bool
) -> list[Object]:
    if turn.copies > MAX_COPIES:
        raise Refusal(f"{turn.copies:,} copies are more than the limit of {MAX_COPIES:,}. Ask for fewer.")
    if bones:
        tops = scene.bone_placement.topmost(bones)
        scene.bone_placement.check_head_stays(tops, core.screw(guides.line_of(axis), [1.0], [turn.slide]))
        scene.hinges.hinge(tops, axis, turn, travels)
        return cast("list[Object]", bones)
    # The axis is often selected along with what turns about it.
    given = [obj for obj in given if obj != axis] or given
    if turn.copies:
        return scene.hinges.array(scene.hierarchy.with_children(given), axis, turn, travels)
    scene.hinges.hinge(scene.hierarchy.topmost(given), axis, turn, travels)
    return given
