"""Verbs that move objects whole, or the selection in Edit Mode."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING, cast, get_args

from ... import core
from ...core.choices import Easing, Space
from .. import scene
from ..messages import Refusal
from . import guides
from .parameters import (
    MAX_KEYS,
    Angle,
    Distance,
    Frames,
    Limits,
    Line,
    Matrix,
    Movers,
    Object,
    Objects,
    Plane,
    Points,
    frame_range,
    verb,
    whole_number,
)

if TYPE_CHECKING:
    from bpy.types import PoseBone

MAX_COPIES = 100_000
MAX_NEW_OBJECTS = 1_000_000


@verb
def transform(objects: Movers, matrix: Matrix, copy: bool = False, bake: bool = False) -> list[Object]:
    """Apply any invertible affine map in world space.

    Args:
        objects: What to move. Children go along.
        matrix: The 4×4 map, for column vectors.
        copy: Move copies of the whole hierarchies, and return those.
        bake: Put any mirror into the data, so that scales stay positive.
    """
    given, bones = scene.hierarchy.as_movers(objects)
    matrix = core.checks.affine(matrix, batch=False).copy()
    matrix[3] = 0, 0, 0, 1
    if core.transforms.flattens(matrix[:3, :3]):
        raise Refusal("The matrix flattens space, which no object's transform can undo. Use project for that.")
    if bones:
        _check_bones_alone(given, bones, copy or bake)
        scene.bone_placement.move(bones, matrix)
        return cast("list[Object]", bones)
    if edited := _edited(given, whole_only=copy):
        scene.edit_mode.map_selection(edited, matrix)
        return edited
    members = scene.live_rigs.whole(given)
    if copy:
        given = members = scene.copies.duplicate(members)
    if not core.transforms.is_rigid(matrix):
        scene.hinges.follow_stretch(members)
    with scene.mirrors.kept_up(members) if bake else nullcontext():
        scene.placement.move(members, matrix, bake, locks=not copy)
    return given


def _check_bones_alone(objects: list[Object], bones: Sequence[PoseBone], copying: bool) -> None:
    if objects:
        raise Refusal(
            f'The bone "{bones[0].name}" and the object "{objects[0].name}" were given together. '
            f"Move each kind in turn."
        )
    if copying:
        raise Refusal(f'"{bones[0].name}" is a pose bone, which can\'t be copied or baked. Give its armature instead.')


def _edited(objects: list[Object], whole_only: bool) -> list[Object]:
    edited = scene.edit_mode.in_edit_mode(objects)
    if edited and whole_only:
        raise Refusal(f'"{edited[0].name}" is in Edit Mode. Copies and animation need Object Mode.')
    return edited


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
    """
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
        _check_bones_alone(given, bones, bool(copies))
    if _edited(given, whole_only=bool(copies) or frames is not None or live):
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
    given: list[Object], bones: list[PoseBone], axis: Line, turn: scene.hinges.Turn, travels: bool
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


@verb
def reflect(
    objects: Objects, plane: Plane, copy: bool = False, bake: bool = False, live: bool = False, swap_sides: bool = False
) -> list[Object]:
    """Mirror in any plane.

    Args:
        objects: What to mirror. Children go along.
        plane: The mirror, or an object for its XY plane.
        copy: Mirror copies of the whole hierarchies, and return those.
        bake: Mirror the data itself, so that scales stay positive and faces point outward.
        live: Make copies that keep up with their sources and with the plane.
        swap_sides: With bake, swap left and right in the names of bones, vertex groups, shape keys and actions.
    """
    mirror = guides.plane_of(plane)
    if swap_sides and not bake:
        raise Refusal("swap_sides renames the mirrored data, so it needs bake. Turn bake on.")
    if not live:
        moved = transform(scene.hierarchy.as_objects(objects), core.reflection(mirror), copy, bake)
        if swap_sides and not scene.edit_mode.in_edit_mode(moved):
            scene.swapped_sides.swap(scene.hierarchy.family(moved))
        return moved
    if bake:
        raise Refusal("A live image shares its source's data, so it can't be baked. Turn one of live and bake off.")
    given = scene.hierarchy.as_objects(objects)
    return scene.mirrors.mirror(scene.hierarchy.family(given), plane if scene.hierarchy.is_object(plane) else mirror)


@verb
def align(
    objects: Movers, source: Points, target: Points, flip: bool = False, scale: bool = False, copy: bool = False
) -> list[Object]:
    """Move objects so that points on them land on other points.

    Args:
        objects: What to move. Children go along.
        source: Points before the move. One pair moves, two lay line on line, three lay
            plane on plane, and more are fitted by least squares.
        target: Where those points should go.
        flip: Lay them face to face: turn the line or the plane over.
        scale: Allow one uniform scale as well.
        copy: Move copies, and return those.
    """
    return transform(objects, core.alignment(source, target, flip, scale).matrix, copy)


@verb
def set_origin(objects: Objects, axis: Line) -> list[Object]:
    """Put each object's origin on a line, such as its hinge. Nothing is seen to move.

    Args:
        objects: Whose origins to move.
        axis: The line. Each origin goes to its nearest point.
    """
    given = scene.hierarchy.as_objects(objects)
    with scene.edit_mode.object_mode():
        scene.in_place.move_origins(given, guides.line_of(axis))
    return given


@verb
def split_shear(objects: Objects) -> list[Object]:
    """Express shear with two nested empties, so that glTF, FBX and USD can store it. Nothing is seen to move.

    Args:
        objects: What to look through, with its children. Those that had a shear are returned.
    """
    return scene.shear.split(scene.hierarchy.family(scene.hierarchy.as_objects(objects)))
