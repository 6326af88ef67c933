"""Small characters, and drivers."""

import bpy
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
