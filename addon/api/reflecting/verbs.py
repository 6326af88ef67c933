"""The verbs that mirror objects, poses and clips."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from .... import core
from ...messages import Refusal
from .. import guides
from ..parameters import Frames, Object, Objects, Plane, frame_range, verb
from ..rotating import transform
from ..step_needs import NEW_CLIP, as_step

if TYPE_CHECKING:
    from bpy.types import Action, Pose

    from .symmetrizing import PlaneSearch


@verb
def reflect(
    objects: Objects, plane: Plane, copy: bool = False, bake: bool = False, live: bool = False, swap_sides: bool = False
) -> list[Object]:
    """Mirror in any plane.

    Args:
        objects: What to mirror. Children go along.
        plane: The mirror, or an object for its XY plane.
        copy: Mirror copies of the whole hierarchies, and return those. In Edit Mode, copy the selection and weld it on.
        bake: Mirror the data itself, so that scales stay positive and faces point outward.
        live: Make copies that keep up with their sources and with the plane.
        swap_sides: With bake, swap left and right in the names of bones, vertex groups, shape keys and actions.
            For a copy in Edit Mode, give it the other side's vertex groups and shape keys.
    """
    from ...scene.armatures import swapped_sides
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.live import mirrors
    from ...scene.promise import check
    from ..rotating import selection_copies

    mirror, objects = guides.plane_of(plane), hierarchy.as_objects(objects)
    if copy and not live and (edited := edit_mode.in_edit_mode(objects)):
        selection_copies.add_mirrored(edited, mirror, swap_sides)
        return edited
    if swap_sides and not bake:
        raise Refusal("swap_sides renames the mirrored data, so it needs bake. Turn bake on.")
    if not live:
        moved = transform(objects, core.reflection(mirror), copy, bake)
        if swap_sides and not edit_mode.in_edit_mode(moved):
            # Names are not seen.
            check.only_adds()
            swapped_sides.swap(hierarchy.family(moved))
        return moved
    if bake:
        raise Refusal("A live image shares its source's data, so it can't be baked. Turn one of live and bake off.")
    return mirrors.mirror(hierarchy.family(objects), plane if hierarchy.is_object(plane) else mirror)


@verb
def symmetrize(objects: Objects, plane: Plane | None = None) -> list[Object]:
    """Cut meshes at any plane, keep one side, and weld its mirror image on. Left and right swap in weights and keys.

    Args:
        objects: The meshes. Children go along, so an armature stands for its character.
        plane: The mirror. The side that its normal points to stays. By default a flat open rim, as half a model has,
            and otherwise the best symmetry.
    """
    from ...scene.base import hierarchy
    from . import symmetrizing

    return symmetrizing.symmetrize(hierarchy.as_objects(objects), None if plane is None else guides.plane_of(plane))


def plane_search(objects: Objects) -> PlaneSearch:
    """The search for the plane that `symmetrize` takes if it is given none."""
    from ...scene.base import hierarchy
    from . import symmetrizing

    return symmetrizing.PlaneSearch(symmetrizing.meshes_among(hierarchy.as_objects(objects)))


def armature_of(part: Object) -> Object | None:
    """A click on a character selects its skin, or a part that hangs on a bone."""
    from ...scene.base import hierarchy

    found = (each if each.pose else each.find_armature() for each in (part, *hierarchy.carriers(part)))
    return next(filter(None, found), None)


def _rig_of(rig: Object) -> Object:
    from ...scene.base import hierarchy

    given = hierarchy.as_object(rig, "rig")
    return armature_of(given) or given


@verb
def mirror_pose(rig: Object, plane: Plane | None = None) -> list[Object]:
    """Give each bone the mirror image of its partner's pose. Partners are found from the rest pose, not from names.

    Args:
        rig: The armature.
        plane: The mirror. By default the rest pose's own plane of symmetry.
    """
    from ...scene.armatures import mirrored_motion
    from ...scene.geometry import edit_mode

    given = _rig_of(rig)
    with edit_mode.object_mode():
        mirrored_motion.Mirroring(given, None if plane is None else guides.plane_of(plane)).pose()
    return [given]


@as_step(NEW_CLIP)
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
    from ...scene.armatures import mirrored_clips
    from ...scene.geometry import edit_mode

    given, span = _rig_of(rig), None if frames is None else frame_range(frames)
    with edit_mode.object_mode():
        return mirrored_clips.mirror_animation(given, None if plane is None else guides.plane_of(plane), span, replace)


def bone_pairs(rig: Object) -> tuple[list[tuple[str, str]], list[str], core.Plane]:
    """The names of the bones that are partners and of those that have none, and the plane between them in the world."""
    from ...scene.armatures import skeletons

    given = _rig_of(rig)
    pairing, names = skeletons.pairing_of(given), cast("Pose", given.pose).bones.keys()
    alone = [name for name, partner in zip(names, pairing.partners, strict=True) if partner < 0]
    return [(names[a], names[b]) for a, b in pairing.pairs], alone, pairing.plane.transformed(given.matrix_world)
