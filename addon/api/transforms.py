"""Verbs that move objects whole, or the selection in Edit Mode."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, cast

from ... import core
from .. import scene
from ..messages import Refusal
from . import guides
from .parameters import (
    Distance,
    Frames,
    Line,
    Matrix,
    Movers,
    Object,
    Objects,
    Plane,
    Points,
    frame_range,
    verb,
)

if TYPE_CHECKING:
    from bpy.types import PoseBone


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
        check_bones_alone(given, bones, copy or bake)
        scene.bone_placement.move(bones, matrix)
        return cast("list[Object]", bones)
    if edited := edited_among(given, whole_only=copy):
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


def check_bones_alone(objects: list[Object], bones: Sequence[PoseBone], copying: bool) -> None:
    if objects:
        raise Refusal(
            f'The bone "{bones[0].name}" and the object "{objects[0].name}" were given together. '
            f"Move each kind in turn."
        )
    if copying:
        raise Refusal(f'"{bones[0].name}" is a pose bone, which can\'t be copied or baked. Give its armature instead.')


def edited_among(objects: list[Object], whole_only: bool) -> list[Object]:
    edited = scene.edit_mode.in_edit_mode(objects)
    if edited and whole_only:
        raise Refusal(f'"{edited[0].name}" is in Edit Mode. Copies and animation need Object Mode.')
    return edited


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
def thin_keys(objects: Movers, tolerance: Distance = 0.001, frames: Frames | None = None) -> list[Object]:
    """Replace a key on every frame by the few that keep the motion within a distance, so that it can be retimed.

    Args:
        objects: Whose location, rotation and scale keys to thin.
        tolerance: How far any point may end up from where it was.
        frames: The stretch to thin. By default all.
    """
    given, distance = scene.hierarchy.all_movers(objects), core.checks.positive(tolerance, "tolerance")
    for mover in given:
        scene.key_thinning.thin(mover, distance, None if frames is None else frame_range(frames))
    return given


@verb
def split_shear(objects: Objects) -> list[Object]:
    """Express shear with two nested empties, so that glTF, FBX and USD can store it. Nothing is seen to move.

    Args:
        objects: What to look through, with its children. Those that had a shear are returned.
    """
    return scene.shear.split(scene.hierarchy.family(scene.hierarchy.as_objects(objects)))
