"""Verbs that move objects whole, or the selection in Edit Mode."""

from __future__ import annotations

from functools import partial
from typing import get_args

from ... import core
from ...core.choices import Easing, Space
from .. import scene
from ..messages import Refusal
from .parameters import (
    MAX_KEYS,
    Angle,
    Distance,
    Frames,
    Line,
    Matrix,
    Object,
    Objects,
    Plane,
    Points,
    frame_range,
    verb,
    whole_number,
)

MAX_COPIES = 100_000
MAX_NEW_OBJECTS = 1_000_000
_LEFT_IN_THE_WORLD = 'its parent moves, and the axis stayed in the world. With space="parent" it travels along.'


@verb
def transform(objects: Objects, matrix: Matrix, copy: bool = False, bake: bool = False) -> list[Object]:
    """Apply any invertible affine map in world space.

    Args:
        objects: What to move. Children go along.
        matrix: The 4×4 map, for column vectors.
        copy: Move copies of the whole hierarchies, and return those.
        bake: Put any mirror into the data, so that scales stay positive.
    """
    return _transform(scene.hierarchy.as_objects(objects), matrix, copy, bake)


def _transform(given: list[Object], matrix: Matrix, copy: bool = False, bake: bool = False) -> list[Object]:
    matrix = core.checks.affine(matrix, batch=False).copy()
    matrix[3] = 0, 0, 0, 1
    if core.transforms.flattens(matrix[:3, :3]):
        raise Refusal("The matrix flattens space, which no object's transform can undo. Use project for that.")
    if edited := _edited(given, whole_only=copy):
        scene.edit_mode.map_selection(edited, matrix)
        return edited
    members = scene.hierarchy.family(given)
    if copy:
        given = members = scene.copies.duplicate(members)
    scene.placement.move(members, matrix, bake, locks=not copy)
    return given


def _edited(objects: list[Object], whole_only: bool) -> list[Object]:
    edited = scene.edit_mode.in_edit_mode(objects)
    if edited and whole_only:
        raise Refusal(f'"{edited[0].name}" is in Edit Mode. Copies and animation need Object Mode.')
    return edited


@verb
def rotate(
    objects: Objects,
    axis: Line,
    angle: Angle,
    copies: int = 0,
    frames: Frames | None = None,
    easing: Easing = "linear",
    slide: Distance = 0.0,
    space: Space = "world",
) -> list[Object]:
    """Turn about any line: at once, as an array of copies, or over time.

    Args:
        objects: What to turn. Children go along.
        axis: The line to turn about.
        angle: How far, anticlockwise seen from the axis's tip. It may be many turns.
        copies: Leave the objects, and make this many copies. Copy k turns by k times the angle.
        frames: Animate the turn from the first frame to the last, on the true arc.
        easing: How an animated turn starts and stops.
        slide: A distance to move along the axis as well, for screws and spiral arrays.
        space: Under a parent that moves, the axis stays in the `world`, or travels with the `parent`, like an axle.
    """
    given, axis = scene.hierarchy.as_objects(objects), core.planes.as_line(axis, "axis")
    angle, slide, copies = (
        core.checks.number(angle, "angle"),
        core.checks.number(slide, "slide"),
        whole_number(copies, "copies"),
    )
    travels = core.checks.one_of(space, "space", get_args(Space)) == "parent"
    if _edited(given, whole_only=bool(copies) or frames is not None):
        return _transform(given, core.screw(axis, angle, slide))
    members = scene.hierarchy.family(given)
    for obj in () if travels else scene.world_maps.moving_parents(members):
        scene.journal.notice(obj.name, _LEFT_IN_THE_WORLD)
    if not copies and frames is None:
        scene.placement.move(members, core.screw(axis, angle, slide), in_parent_space=travels)
        return given
    if copies > MAX_COPIES or copies * len(members) > MAX_NEW_OBJECTS:
        raise Refusal(
            f"{copies:,} copies of {len(members):,} objects are too many: the limits are {MAX_COPIES:,} copies "
            f"and {MAX_NEW_OBJECTS:,} new objects. Ask for fewer, or use instances."
        )
    multiples = range(1, max(copies, 1) + 1)
    span = None if frames is None else frame_range(frames, least=2)
    if span and len(multiples) * len(given) * 7 * max(span[1] - span[0], abs(angle) * multiples[-1] * 12) > MAX_KEYS:
        raise Refusal(f"That would take more than {MAX_KEYS:,} keys. Use fewer frames, turns or objects.")
    made = scene.copies.duplicate(members, copies) if copies else members
    if span is None:
        screws = core.screw(axis, [k * angle for k in multiples], [k * slide for k in multiples])
        scene.placement.move(made, screws.repeat(len(members), axis=0), locks=False, in_parent_space=travels)
        return made
    screw = core.motion.screw_motion
    for k in multiples:
        sweep = scene.world_maps.Sweep(
            partial(screw.matrices_at, axis, k * angle, k * slide, span, easing),
            screw.key_times(k * angle, span, easing),
        )
        family = made[(k - 1) * len(members) : k * len(members)]
        scene.placement.move(family, sweep, locks=not copies, in_parent_space=travels)
    return made if copies else given


@verb
def reflect(objects: Objects, plane: Plane, copy: bool = False, bake: bool = False) -> list[Object]:
    """Mirror in any plane.

    Args:
        objects: What to mirror. Children go along.
        plane: The mirror.
        copy: Mirror copies of the whole hierarchies, and return those.
        bake: Mirror the data itself, so that scales stay positive and faces point outward.
    """
    return transform(objects, core.reflection(plane), copy, bake)


@verb
def align(
    objects: Objects, source: Points, target: Points, flip: bool = False, scale: bool = False, copy: bool = False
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
        scene.in_place.move_origins(given, core.planes.as_line(axis, "axis"))
    return given


@verb
def split_shear(objects: Objects) -> list[Object]:
    """Express shear with two nested empties, so that glTF, FBX and USD can store it. Nothing is seen to move.

    Args:
        objects: What to look through, with its children. Those that had a shear are returned.
    """
    return scene.shear.split(scene.hierarchy.family(scene.hierarchy.as_objects(objects)))


def motion_between(a: Object, b: Object) -> core.Isometry:
    """The turn, screw or mirror that takes one pose of a part to another.

    Args:
        a: The part before.
        b: The part after. If its transform was applied, the motion is read from its vertices.
    """
    pair = [scene.hierarchy.as_object(a, "a"), scene.hierarchy.as_object(b, "b")]
    worlds = scene.evaluation.worlds(pair)
    shapes = None
    if a.data is not None and a.data != b.data:
        shapes = list(scene.evaluated.points_by_owner(pair).values())
    try:
        return core.isometries.motion_between_poses(worlds, shapes)
    except core.GeometryError as error:
        raise Refusal(f'No rigid motion takes "{a.name}" to "{b.name}": {error}.') from None
