"""Baking a mirror into armatures: the rest pose, the pose, every action, and the constraints."""

from __future__ import annotations

import re
from collections.abc import Sequence

import bpy
from bpy.types import Action, Object

from ....core.array_types import Floats, Transform
from ....core.transforms import scaling
from ..animation import negation
from ..base import basis, journal, versions
from ..geometry import data_points
from . import mirrored_constraints, rest_pose
from .mirrored_constraints import X_FLIP

BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')
# The channels of a bone that change sign when its X is reversed.
MIRRORED = negation.mirrored_channels(X_FLIP) | {(name, 0) for name in rest_pose.BENDY_SIGNS}
_WIDGET = {"custom_shape_translation": X_FLIP, "custom_shape_scale_xyz": X_FLIP, "custom_shape_rotation_euler": -X_FLIP}


def mirror(objects: Sequence[Object], flips: Floats, maps: Transform) -> None:
    """Multiply the bones of each armature among `objects` by its (3,) signs."""
    rows = {obj: row for row, obj in enumerate(objects) if obj.type == "ARMATURE" and (flips[row] < 0).any()}
    spare = {armature: spare_actions(armature) for armature in rows}
    for users in data_points.private_data(list(rows), [tuple(flips[row]) for row in rows.values()]):
        rest_pose.transform(users, scaling(flips[rows[users[0]]]))
    for armature, row in rows.items():
        if flips[row].prod() > 0:
            continue
        channels = {
            (basis.path_prefix(bone) + path, index) for bone in basis.bones_of(armature) for path, index in MIRRORED
        }
        negation.negate(armature, channels, spare[armature])
        for bone in basis.bones_of(armature):
            mirrored_constraints.mirror(bone, flips[row], maps[row])
            if bone.custom_shape:
                for name, signs in _WIDGET.items():
                    journal.assign(bone, name, signs * getattr(bone, name))


def bones_in(action: Action) -> set[str]:
    paths = (curve.data_path for curves in versions.curve_sets(action) for curve in curves)
    return {bpy.utils.unescape_identifier(found[1]) for path in paths if (found := BONE_PATH.match(path))}


def spare_actions(armature: Object) -> list[Action]:
    """The actions that nothing plays, and that fit this armature better than any other."""
    others = [obj for obj in bpy.data.objects if obj.pose and obj != armature]
    found = []
    for action in bpy.data.actions:
        if action.users == action.use_fake_user and action.library is None:
            names = bones_in(action)
            fits = [len(names & {*basis.bones_of(each).keys()}) for each in (armature, *others)]
            if fits[0] > max(fits[1:], default=0):
                found.append(action)
    return found
