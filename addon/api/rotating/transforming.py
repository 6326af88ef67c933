"""Applying one affine map to objects, to bones, or to the selection in Edit Mode."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import cast

from bpy.types import PoseBone

from .... import core
from ...messages import Refusal
from ...scene.armatures import bone_placement
from ...scene.base import hierarchy
from ...scene.geometry import edit_mode
from ...scene.live import ensembles, handles, mirrors
from ...scene.objects import moves
from ...scene.promise import check
from ..parameters import (
    Matrix,
    Movers,
    Object,
)
from . import selection_copies


def transform(objects: Movers, matrix: Matrix, copy: bool = False, bake: bool = False) -> list[Object]:
    given, bones = hierarchy.as_movers(objects)
    matrix = core.checks.affine(matrix, batch=False).copy()
    matrix[3] = 0, 0, 0, 1
    if core.transforms.flattens(matrix[:3, :3]):
        raise Refusal("The matrix flattens space, which no object's transform can undo. Use project for that.")
    if bones:
        check_bones_alone(given, bones, copy or bake)
        bone_placement.move(bones, matrix)
        return cast("list[Object]", bones)
    if edited := edit_mode.in_edit_mode(given):
        if copy:
            selection_copies.add(edited, matrix[None])
            return edited
        with check.editing():
            edit_mode.map_selection(edited, matrix)
        return edited
    members, along = ensembles.whole(given)
    rigging = partial(_rigs_kept, stretched=not core.transforms.is_rigid(matrix), baked=bake)
    if copy:
        return moves.move_copies(members, matrix[None], bake, along=along, rigging=rigging)
    moves.move(members, matrix, bake, along=along, rigging=rigging)
    return given


@contextmanager
def _rigs_kept(members: Sequence[Object], stretched: bool, baked: bool) -> Iterator[None]:
    if stretched:
        handles.follow_stretch(members)
    yield
    if baked:
        mirrors.keep_up(members)


def check_bones_alone(objects: list[Object], bones: Sequence[PoseBone], copying: bool) -> None:
    if objects:
        raise Refusal(
            f'The bone "{bones[0].name}" and the object "{objects[0].name}" were given together. '
            f"Move each kind in turn."
        )
    if copying:
        raise Refusal(f'"{bones[0].name}" is a pose bone, which can\'t be copied or baked. Give its armature instead.')


def edited_among(objects: list[Object], whole_only: bool) -> list[Object]:
    edited = edit_mode.in_edit_mode(objects)
    if edited and whole_only:
        raise Refusal(f'"{edited[0].name}" is in Edit Mode. Animation and live rigs need Object Mode.')
    return edited
