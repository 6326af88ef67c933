"""Making a rig's pose independent of where its armature is.

A bone's constraint that works in the world sees the armature's own matrix: Copy Rotation loses its mirror, and Track To
keeps the world's up. In the armature's space the same constraint does the same, and goes along with any move.
"""

from __future__ import annotations

from collections.abc import Iterator

from bpy.types import Constraint, Object

from ..base import basis, journal

_DEPEND_ON_AXES = {"COPY_ROTATION", "COPY_SCALE", "TRACK_TO", "LOCKED_TRACK", "STRETCH_TO", "DAMPED_TRACK"}


def _in_the_world(armature: Object) -> Iterator[Constraint]:
    """The constraints from one of its bones to another that work in the world."""
    for bone in basis.bones_of(armature):
        for each in bone.constraints:
            is_between_bones = each.type in _DEPEND_ON_AXES and each.target == armature and each.subtarget
            if is_between_bones and each.owner_space == each.target_space == "WORLD":
                yield each


def adopt(armature: Object) -> None:
    constraints = list(_in_the_world(armature))
    for constraint in constraints:
        journal.assign_all(constraint, owner_space="POSE", target_space="POSE")
    if constraints:
        journal.notice(
            armature.name, "the constraints between its bones now work in Pose Space, so that they go along."
        )
