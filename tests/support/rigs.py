"""Small characters, and drivers."""

from types import SimpleNamespace
from unittest import mock

import bpy
import addon_utils
import numpy as np
from mathutils import Vector

from . import scenes as s


def armature(bones, name="Rig", **settings):
    """`bones` maps each name to its head, tail, roll and parent. One that starts at its parent's tail is connected."""
    obj = s.add(name, bpy.data.armatures.new(name), **settings)
    s.edit(obj)
    for bone_name, (head, tail, roll, parent) in bones.items():
        bone = obj.data.edit_bones.new(bone_name)
        bone.head, bone.tail, bone.roll = head, tail, roll
        bone.parent = obj.data.edit_bones.get(parent or "")
        bone.use_connect = bool(parent) and np.allclose(head, bones[parent][1])
    bpy.ops.object.mode_set(mode="OBJECT")
    obj.select_set(False)
    return obj


def skin(rig, name="Skin"):
    """A small box at the middle of each deforming bone."""
    bones = [bone for bone in rig.data.bones if bone.use_deform]
    points = [s.CORNERS * 0.04 + np.array(bone.head_local + bone.tail_local) / 2 for bone in bones]
    faces = [[8 * row + corner for corner in quad] for row in range(len(bones)) for quad in s.QUADS]
    obj = s.modify(s.mesh(name, np.concatenate(points), faces, parent=rig), "ARMATURE", object=rig)
    for row, bone in enumerate(bones):
        obj.vertex_groups.new(name=bone.name).add(range(8 * row, 8 * row + 8), 1, "REPLACE")
    return obj


def arm(**settings):
    joints = [(0.2, 0, 1.5), (0.5, 0.05, 1.3), (0.8, -0.05, 1.1), (1, -0.2, 1.1)]
    names = [None, "Upper.L", "Fore.L", "Hand.L"]
    rig = armature({names[k + 1]: (joints[k], joints[k + 1], 0.3 * k, names[k]) for k in range(3)}, **settings)
    skin(rig)
    bend = rig.pose.bones["Fore.L"]
    bend.rotation_mode = "XYZ"
    s.key(bend, "rotation_euler", {1: (0, 0, 0), 9: (0.9, 0.2, -0.3)})
    return rig


def drive(owner, path, index, source, expression="var", reads=None, **target):
    """A driver that reads the property `reads` of `source`, or else a transform channel."""
    driver = owner.driver_add(path, index).driver
    variable = driver.variables.new()
    variable.type, driver.expression = "SINGLE_PROP" if reads else "TRANSFORMS", expression
    for name, value in ({"id": source} | ({"data_path": reads} if reads else target)).items():
        setattr(variable.targets[0], name, value)
    return owner


def shape_key(obj, name="Key", offset=(0, 0, 2), vertices=None):
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis")
    block = obj.shape_key_add(name=name, from_mix=False)
    for index in range(0, len(block.data), 2) if vertices is None else vertices:
        block.data[index].co += Vector(offset)
    return block


def push_down(obj):
    animation = obj.animation_data
    track = animation.nla_tracks.new()
    track.strips.new("Strip", 1, animation.action)
    animation.action = None
    return track


def biped(names=("{}.L", "{}.R"), facing=None, rolls=0.0, error=0.0, seed=0, fingers=1, **settings):
    """Returns the rig and each bone's partner. `names` make each side's names, or None leaves bones numbered."""
    random, facing = np.random.default_rng(seed), np.eye(4) if facing is None else facing
    middle = {
        "Hips": ((0, 0, 1), (0, 0.02, 1.2), None),
        "Chest": ((0, 0.02, 1.2), (0, 0, 1.5), "Hips"),
        "Head": ((0, 0, 1.5), (0, -0.03, 1.8), "Chest"),
    }
    side = {
        "Collar": ((0, 0, 1.5), (0.2, 0, 1.5), "Chest"),
        "Arm": ((0.2, 0, 1.5), (0.5, 0.03, 1.45), "Collar"),
        "Fore": ((0.5, 0.03, 1.45), (0.75, 0, 1.4), "Arm"),
        "Thigh": ((0.1, 0, 1), (0.12, -0.04, 0.55), "Hips"),
        "Shin": ((0.12, -0.04, 0.55), (0.12, 0, 0.1), "Thigh"),
        "Foot": ((0.12, 0, 0.1), (0.14, -0.2, 0), "Shin"),
    }
    for k in range(fingers):
        side[f"Finger{k}"] = ((0.77, 0.02 * k, 1.4), (0.85, 0.025 * k, 1.39), "Fore")

    def named(name, right):
        if name not in side:
            return name
        return names[right].format(name) if names else f"Bone.{(7 * list(side).index(name) + 3 * right) % 1000:03}"

    bones = {
        name: (*s.apply(facing, ends), rolls * random.normal(), parent) for name, (*ends, parent) in middle.items()
    }
    for right in (0, 1):
        for name, (*ends, parent) in side.items():
            ends = np.multiply(ends, (1 - 2 * right, 1, 1))
            ends = ends + right * error * np.sin(40 * ends[:, ::-1]) * (ends[:, :1] != 0)
            bones[named(name, right)] = (*s.apply(facing, ends), rolls * random.normal(), named(parent, right))
    partners = {named(name, right): named(name, 1 - right) for name in (*middle, *side) for right in (0, 1)}
    return armature(bones, **settings), partners


def animate(rig, modes=("QUATERNION",), frames=(1, 5, 12), seed=1):
    random = np.random.default_rng(seed)
    for row, bone in enumerate(rig.pose.bones):
        bone.rotation_mode = mode = modes[row % len(modes)]
        path = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")
        s.key(
            bone,
            path,
            {frame: getattr(bone, path)[:] + 0.3 * random.normal(size=len(getattr(bone, path))) for frame in frames},
        )
        if not bone.bone.use_connect:
            s.key(bone, "location", {frame: 0.05 * random.normal(size=3) for frame in frames})
    return rig


def joints(rig, frames=(None,)):
    """Each bone's (frames, 2, 3) head and tail in the world."""
    found = {bone.name: [] for bone in rig.pose.bones}
    for frame in frames:
        if frame is not None:
            s.go(frame)
        shown = rig.evaluated_get(bpy.context.evaluated_depsgraph_get())
        for bone in shown.pose.bones:
            found[bone.name].append(s.apply(s.world(rig), [bone.head, bone.tail]))
    return {name: np.array(ends) for name, ends in found.items()}


def rigify_human():
    addon_utils.enable("rigify", default_set=True)
    bpy.ops.object.armature_basic_human_metarig_add()
    # In Blender 4.2 and 4.3, reading bpy.context.layer_collection ties the context to the scene for good, and once
    # another file is open Blender writes to that scene's freed memory. Rigify reads it, so it gets a stand-in.
    context = SimpleNamespace(layer_collection=bpy.context.view_layer.active_layer_collection)
    with mock.patch("rigify.utils.collections.bpy", SimpleNamespace(context=context, data=bpy.data)):
        bpy.ops.pose.rigify_generate()
    assert bpy.context.id_data is None
    return bpy.data.objects["rig"]
