"""Turning about a line: at once, as an array, over time, or on a live hinge."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple, cast, get_args

from .... import core
from ....core.array_types import Transform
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
# To foresee the number of keys: a location and a quaternion, with keys between frames where the turn is fast.
_CURVES_PER_OBJECT, _KEYS_PER_RADIAN = 7, 12


class _Screw(NamedTuple):
    """A turn with a slide along its axis: made at once, or spread over the frames of `span`."""

    axis: core.Line
    angle: float
    slide: float
    span: tuple[int, int] | None
    easing: Easing

    def maps(self) -> Transform | world_maps.Sweep:
        if self.span is None:
            return core.screw(self.axis, self.angle, self.slide)
        return self._sweep(self.span, 1)

    def maps_of_copies(self, count: int) -> Transform | list[world_maps.Sweep]:
        if self.span is None:
            return self.multiples(count)
        return [self._sweep(self.span, multiple) for multiple in range(1, count + 1)]

    def multiples(self, count: int) -> Transform:
        """The (count, 4, 4) for making it once, twice, and so on."""
        steps = range(1, count + 1)
        return core.screw(self.axis, [k * self.angle for k in steps], [k * self.slide for k in steps])

    def _sweep(self, span: tuple[int, int], multiple: int) -> world_maps.Sweep:
        angle, slide = multiple * self.angle, multiple * self.slide
        matrices_at = partial(core.motion.screw_motion.matrices_at, self.axis, angle, slide, span, self.easing)
        return world_maps.Sweep(matrices_at, core.motion.screw_motion.key_times(angle, span, self.easing))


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
    given, bones = hierarchy.as_movers(objects)
    line = guides.line_of(axis)
    angle = core.checks.number(angle, "angle")
    slide = core.checks.number(slide, "slide")
    copies = whole_number(copies, "copies")
    travels = core.checks.one_of(space, "space", get_args(Space)) == "parent"
    span = None if frames is None else frame_range(frames, least=2)
    core.checks.one_of(easing, "easing", get_args(Easing))
    screw = _Screw(line, angle, slide, span, easing)
    if bones:
        check_bones_alone(given, bones, bool(copies))
    if edited := edited_among(given, whole_only=span is not None or live):
        if not copies:
            return transform(given, core.screw(line, angle, slide))
        _check_copies(copies)
        selection_copies.add(edited, screw.multiples(copies))
        return edited

    if mount is not None and (not live or copies or hierarchy.is_object(axis)):
        raise Refusal("mount is for a live hinge about a line. Leave it out, or parent your own handle.")
    if live:
        journal.afterwards(watching.refresh)
        start = handles.Turn(angle, slide, _checked_limits(limits), copies, span, easing)
        return _rotate_live(given, bones, axis if hierarchy.is_object(axis) else line, start, travels, mount)
    if limits is not None:
        raise Refusal("limits are for a live hinge. Turn live on, or leave them out.")
    if bones:
        bone_placement.move(bones, screw.maps(), in_parent_space=travels)
        return cast("list[Object]", bones)
    return _rotate_objects(given, screw, copies, travels)


def _rotate_objects(given: list[Object], screw: _Screw, copies: int, travels: bool) -> list[Object]:
    """With `travels`, the axis goes along with each object's parent."""
    members, along = ensembles.whole(given)
    if not travels:
        for obj in world_maps.moving_parents(members):
            journal.notice(obj.name, world_maps.LEFT_IN_THE_WORLD)
    if copies > MAX_COPIES or copies * len(members) > MAX_NEW_OBJECTS:
        raise Refusal(
            f"{copies:,} copies of {len(members):,} objects are too many: the limits are {MAX_COPIES:,} copies "
            f"and {MAX_NEW_OBJECTS:,} new objects. Ask for fewer, or use instances."
        )
    _check_key_count(screw, len(given), max(copies, 1))
    if copies:
        return moves.move_copies(members, screw.maps_of_copies(copies), in_parent_space=travels, along=along)
    moves.move(members, screw.maps(), in_parent_space=travels, along=along)
    return given


def _check_key_count(screw: _Screw, objects: int, copies: int) -> None:
    if screw.span is None:
        return
    first, last = screw.span
    keys_in_a_curve = max(last - first, abs(screw.angle) * copies * _KEYS_PER_RADIAN)
    if copies * objects * _CURVES_PER_OBJECT * keys_in_a_curve > MAX_KEYS:
        raise Refusal(f"That would take more than {MAX_KEYS:,} keys. Use fewer frames, turns or objects.")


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
