"""Mirroring what a character does, and leaving the character as it is."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from ... import core
from .. import scene
from . import guides
from .parameters import Frames, Object, Plane, frame_range, verb

if TYPE_CHECKING:
    from bpy.types import Action, Pose


def _rig_of(rig: Object) -> Object:
    """A click on a character selects its skin."""
    given = scene.hierarchy.as_object(rig, "rig")
    return given if given.pose else given.find_armature() or given


@verb
def mirror_pose(rig: Object, plane: Plane | None = None) -> list[Object]:
    """Give each bone the mirror image of its partner's pose. Partners are found from the rest pose, not from names.

    Args:
        rig: The armature.
        plane: The mirror. By default the rest pose's own plane of symmetry.
    """
    given = _rig_of(rig)
    with scene.edit_mode.object_mode():
        scene.mirrored_motion.mirror_pose(given, None if plane is None else guides.plane_of(plane))
    return [given]


@verb
def mirror_animation(
    rig: Object, plane: Plane | None = None, frames: Frames | None = None, replace: bool = False
) -> Action:
    """Make and assign an action in which each bone has the mirror image of its partner's motion. The old one is kept.

    Args:
        rig: The armature.
        plane: The mirror. By default the rest pose's own plane of symmetry, where the rig is in the first frame.
        frames: The frames that the new action is for. By default all that the old one has.
        replace: Replace every action of the rig by its image, under the same name. A job does so with models.
    """
    given, span = _rig_of(rig), None if frames is None else frame_range(frames)
    with scene.edit_mode.object_mode():
        return scene.mirrored_motion.mirror_animation(
            given, None if plane is None else guides.plane_of(plane), span, replace
        )


def bone_pairs(rig: Object) -> tuple[list[tuple[str, str]], list[str], core.Plane]:
    """The names of the bones that are partners and of those that have none, and the plane between them in the world."""
    given = _rig_of(rig)
    pairing, names = scene.skeletons.pairing_of(given), cast("Pose", given.pose).bones.keys()
    alone = [name for name, partner in zip(names, pairing.partners, strict=True) if partner < 0]
    return [(names[a], names[b]) for a, b in pairing.pairs], alone, pairing.plane.transformed(given.matrix_world)
