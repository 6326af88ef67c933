"""Skeletons whose sides are hard to pair."""

import numpy as np
import pytest

from support import rigs
from trihedron.addon.api.reflecting.verbs import bone_pairs
from trihedron.core.animation.side_names import other_side

pytestmark = pytest.mark.usefixtures("empty_scene")


def pairs_of(joints):
    """`joints` has each bone's head and parent."""
    bones = {name: (head, np.add(head, (0, 0.01, 0.05)), 0, parent) for name, (head, parent) in joints.items()}
    return {frozenset(pair) for pair in bone_pairs(rigs.armature(bones))[0]}


def test_ik_bones_that_lie_on_others():
    joints = {"root": ((0, 0, 0), None), "chest": ((0, 0, 1.2), "root"), "ik_gun": ((-0.7, 0, 1), "root")}
    for side, x in (("l", 1), ("r", -1)):
        joints[f"upper_{side}"] = (0.2 * x, 0, 1.4), "chest"
        joints[f"hand_{side}"] = (0.7 * x, 0, 1), f"upper_{side}"
        joints[f"ik_hand_{side}"] = (0.7 * x, 0, 1), "ik_gun"
    assert pairs_of(joints) == {frozenset((f"{name}_l", f"{name}_r")) for name in ("upper", "hand", "ik_hand")}


def test_a_rest_pose_in_mid_stride():
    joints = {"hips": ((0, 0, 1), None), "chest": ((0, 0, 1.3), "hips"), "head": ((0, 0.02, 1.6), "chest")}
    for side, x in (("L", 1), ("R", -1)):
        joints[f"thigh.{side}"] = (0.1 * x, 0, 0.9), "hips"
        joints[f"foot.{side}"] = (0.1 * x, 0.1 * x, 0.1), f"thigh.{side}"
        joints[f"arm.{side}"] = (0.2 * x, 0, 1.4), "chest"
        joints[f"hand.{side}"] = (0.3 * x, -0.05 * x, 0.9), f"arm.{side}"
    assert pairs_of(joints) == {frozenset((f"{name}.L", f"{name}.R")) for name in ("thigh", "foot", "arm", "hand")}


def test_japanese_sides():
    assert [other_side(name) for name in ("左腕", "口角右", "腰")] == ["右腕", "口角左", "腰"]
