"""An armature's rest pose as core takes it, and its bones in pairs."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import bpy
import numpy as np
from bpy.types import Key, Object

from ....core import Plane
from ....core.animation.bone_pairs import Pairing, Skeleton
from ...messages import Refusal
from ..base import basis, hierarchy


def pairing_of(armature: Object, preferred: Plane | None = None) -> Pairing:
    """In the armature's own space, and the order of `pose.bones`."""
    if armature.type != "ARMATURE" or not len(basis.bones_of(armature)):
        raise Refusal(f'"{armature.name}" is not an armature with bones. Give the character\'s armature.')
    bones = [each.bone for each in basis.bones_of(armature)]
    rows = {bone.name: row for row, bone in enumerate(bones)}
    joints = np.array([(bone.head_local, bone.tail_local) for bone in bones], np.float64)
    parents = tuple(rows[bone.parent.name] if bone.parent else -1 for bone in bones)
    found = _pairing(joints.tobytes(), parents, tuple(rows), preferred and tuple(preferred.equation))
    if found is None:
        raise Refusal(
            f'"{armature.name}" has no plane of symmetry in its rest pose, so its bones have no partners. '
            "Use Reflect with Bake to mirror the whole character."
        )
    return found


@lru_cache(maxsize=8)
def _pairing(
    joints: bytes, parents: tuple[int, ...], names: tuple[str, ...], plane: tuple[float, ...] | None
) -> Pairing | None:
    """The panel asks at every redraw."""
    heads, tails = np.frombuffer(joints).reshape(-1, 2, 3).transpose(1, 0, 2)
    return Skeleton(heads, tails, np.array(parents), names).pairing(Plane.from_equation(*plane) if plane else None)


def skins_of(armature: Object) -> list[Object]:
    """What the armature deforms or carries."""
    deformed = [
        obj
        for obj in bpy.data.objects
        if any(each.type == "ARMATURE" and each.object == armature for each in obj.modifiers)
    ]
    return list(dict.fromkeys([*deformed, *hierarchy.family([armature])[1:]]))


def shape_keys_of(objects: Iterable[Object]) -> list[Key]:
    found = (getattr(obj.data, "shape_keys", None) for obj in objects)
    return [key for key in dict.fromkeys(found) if key and key.library is None]
