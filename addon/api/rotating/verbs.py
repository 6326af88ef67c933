"""The verbs that move objects whole, or the selection in Edit Mode."""

from __future__ import annotations

from typing import cast

from .... import core
from ....core.choices import Easing, Space
from ...messages import Refusal
from .. import guides
from ..parameters import (
    Angle,
    Distance,
    Frames,
    Limits,
    Line,
    Matrix,
    Mover,
    Movers,
    Object,
    Objects,
    Points,
    frame_range,
    verb,
)
from ..step_needs import TIMED, as_step
from .joints import Joints


@as_step(TIMED)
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
    mount: Object | None = None,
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
        mount: What a live hinge is fixed to, and goes along with, such as the frame of a door.
    """
    from ...scene.base import hierarchy
    from . import turning

    if tolerance is not None and (frames is None or live):
        raise Refusal("tolerance thins the keys of an animated turn. Give frames and turn live off, or leave it out.")
    if move_origin:
        set_origin(hierarchy.topmost(hierarchy.as_objects(objects := hierarchy.all_movers(objects))), axis)
    turned = turning.turn(objects, axis, angle, copies, frames, easing, slide, space, live, limits, mount)
    return turned if tolerance is None else thin_keys(turned, tolerance, frames)


@verb
def couple(a: Mover, b: Mover, ratio: float | None = None, slide: bool | None = None) -> list[Object]:
    """Have one live hinge drive another, as gears, belts and clock hands do.

    Args:
        a: The part that drives. It may be on a mechanism too.
        b: The part that is driven. For a screw it is `a` again.
        ratio: How many times as far b turns about its own axis, or how far it slides for each radian. By default the
            teeth are counted, and the sense follows from where they meet.
        slide: Have b slide along its axis, as a rack or a screw does. By default only those do.
    """
    from . import linking

    return cast("list[Object]", list(dict.fromkeys(linking.couple(a, b, ratio, slide))))


@verb
def mechanism(joints: Joints) -> list[Object]:
    """Join parts by hinges, sliders and balls, so that one angle drives them all. Returns the parts.

    Args:
        joints: The joints between the parts, as they stand. The first drives, by its handle's `angle` or `slide`.
    """
    from ...scene.base import journal
    from ...scene.geometry import edit_mode
    from . import linking, watching

    journal.afterwards(watching.refresh)
    with edit_mode.object_mode():
        return linking.build_mechanism(joints)


@verb
def transform(objects: Movers, matrix: Matrix, copy: bool = False, bake: bool = False) -> list[Object]:
    """Apply any invertible affine map in world space.

    Args:
        objects: What to move. Children go along.
        matrix: The 4×4 map, for column vectors.
        copy: Move copies of the whole hierarchies, and return those.
        bake: Put any mirror into the data, so that scales stay positive.
    """
    from . import transforming

    return transforming.transform(objects, matrix, copy, bake)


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
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.live import mirrors
    from ...scene.objects import origins

    given = hierarchy.as_objects(objects)
    with edit_mode.object_mode():
        origins.move_to(given, guides.line_of(axis), mirrors.keep_up)
    return given


@verb
def thin_keys(objects: Movers, tolerance: Distance = 0.001, frames: Frames | None = None) -> list[Object]:
    """Replace a key on every frame by the few that keep the motion within a distance, so that it can be retimed.

    Args:
        objects: Whose location, rotation and scale keys to thin.
        tolerance: How far any point may end up from where it was.
        frames: The stretch to thin. By default all.
    """
    from ...scene.base import hierarchy
    from ...scene.objects import key_thinning

    given, distance = hierarchy.all_movers(objects), core.checks.positive(tolerance, "tolerance")
    key_thinning.thin_within(given, distance, None if frames is None else frame_range(frames))
    return given


@verb
def split_shear(objects: Objects) -> list[Object]:
    """Express shear with two nested empties, so that glTF, FBX and USD can store it. Nothing is seen to move.

    Args:
        objects: What to look through, with its children. Those that had a shear are returned.
    """
    from ...scene.base import hierarchy
    from ...scene.objects import shear

    return shear.split(hierarchy.family(hierarchy.as_objects(objects)))
