"""The props of the demo and the screenshots: a character with its clips, a door and a walking leg."""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix, Quaternion, Vector

from . import shapes as s

FRAMES, _STRIDE = 72, 24


class _Bone(NamedTuple):
    """The radius and the colour are those of the limb round it."""

    head: s.Triple
    tail: s.Triple
    parent: str
    radius: float
    colour: s.Triple

    def on_side(self, side: str) -> _Bone:
        head, tail = (np.multiply(end, (1 if side == "L" else -1, 1, 1)).tolist() for end in (self.head, self.tail))
        return self._replace(
            head=head, tail=tail, parent=self.parent if self.parent in _TRUNK else f"{self.parent}.{side}"
        )


_TRUNK = {
    "Body": _Bone((0, 0, 1.2), (0, 0, 1.75), "", 0.33, s.TEAL),
    "Head": _Bone((0, 0, 2.33), (0, 0, 2.38), "Body", 0.3, s.GOLD),
}
_LEFT = {
    "Arm": _Bone((0.4, 0, 1.82), (0.55, 0, 1.4), "Body", 0.11, s.TEAL),
    "Forearm": _Bone((0.55, 0, 1.4), (0.65, -0.05, 1), "Arm", 0.1, s.GOLD),
    "Thigh": _Bone((0.18, 0, 1.05), (0.2, 0, 0.58), "Body", 0.14, s.SLATE),
    "Shin": _Bone((0.2, 0, 0.58), (0.2, 0, 0.13), "Thigh", 0.13, s.SLATE),
}


def _ball(centre: s.Triple, radius: float) -> Object:
    bpy.ops.mesh.primitive_uv_sphere_add(segments=14, ring_count=7, radius=radius, location=centre)
    bpy.ops.object.shade_smooth()
    return bpy.context.active_object


def _limb(head: s.Triple, tail: s.Triple, radius: float) -> Object:
    """A ball that is drawn out into a capsule."""
    limb, reach = _ball((0, 0, 0), radius), Vector(tail) - Vector(head)
    for vertex in limb.data.vertices:
        vertex.co.z += reach.length * (vertex.co.z > 0)
    limb.matrix_world = Matrix.LocRotScale(head, reach.to_track_quat("Z", "Y"), None)
    return limb


def character() -> Object:
    bones = _TRUNK | {f"{name}.{side}": bone.on_side(side) for side in "LR" for name, bone in _LEFT.items()}
    s.select(rig := s.linked(bpy.data.objects.new("Dancer", bpy.data.armatures.new("Dancer"))))
    bpy.ops.object.mode_set(mode="EDIT")
    for name, (head, tail, parent, *_) in bones.items():
        bone = rig.data.edit_bones.new(name)
        bone.head, bone.tail, bone.parent = head, tail, rig.data.edit_bones.get(parent)
    bpy.ops.object.mode_set(mode="OBJECT")
    parts = [(name, _limb(head, tail, radius), colour) for name, (head, tail, _, radius, colour) in bones.items()]
    parts += [("Head", _ball((x, -0.27, 2.4), 0.05), s.BLACK) for x in (-0.11, 0.11)]
    parts += [("Forearm.R", _limb((-0.66, -0.05, 0.98), (-0.72, -0.07, 0.74), 0.17), s.CORAL)]
    for name, part, colour in parts:
        s.painted(part, name, colour).vertex_groups.new(name=name).add(range(len(part.data.vertices)), 1, "REPLACE")
    skin = s.joined("Dancer Skin", [part for _, part, _ in parts])
    skin.parent, skin.modifiers.new("Armature", "ARMATURE").object = rig, rig
    return rig


def _lean(rig: Object, leans: dict[str, float], axis: s.Triple, frame: int) -> None:
    """Key each bone's turn about a direction of the rest pose."""
    for name, angle in leans.items():
        bone = rig.pose.bones[name]
        bone.rotation_quaternion = Quaternion(bone.bone.matrix_local.to_3x3().transposed() @ Vector(axis), angle)
        bone.keyframe_insert("rotation_quaternion", frame=frame)


def dance(rig: Object) -> None:
    """It waves its right hand and kicks with its left leg, so that its mirror image does the opposite."""
    for frame in range(1, FRAMES + 2):
        beat = math.sin(2 * math.tau * (frame - 1) / FRAMES)
        wave = math.sin(4 * math.tau * (frame - 1) / FRAMES)
        leans = {"Body": 0.12 * beat, "Head": 0.2 * beat, "Arm.L": -0.7, "Forearm.L": 1.2}
        leans |= {"Thigh.R": -0.12 * beat, "Thigh.L": -0.45 - 0.45 * beat, "Shin.L": 0.3 + 0.3 * beat}
        leans |= {"Arm.R": 1.9 + 0.2 * wave, "Forearm.R": 0.5 + 0.6 * wave}
        _lean(rig, leans, (0, 1, 0), frame)


def walk(rig: Object) -> None:
    for frame in range(_STRIDE):
        phase = math.tau * frame / _STRIDE
        leans = {"Body": 0.06, "Head": 0.05 * math.sin(2 * phase)}
        for side, sign in (("L", 1), ("R", -1)):
            swing, lift = sign * math.sin(phase), max(sign * math.cos(phase), 0)
            leans |= {f"Thigh.{side}": -0.1 - 0.5 * swing, f"Shin.{side}": 0.1 + 0.8 * lift}
            leans |= {f"Arm.{side}": 0.6 * swing, f"Forearm.{side}": -0.4}
        _lean(rig, leans, (1, 0, 0), frame)


def dancer() -> None:
    """The character alone, with two clips."""
    rig = character()
    for name, animate in (("Dance", dance), ("Walk", walk)):
        animate(rig)
        animation = rig.animation_data_create()
        assert animation.action is not None
        animation.action.name = name
        animation.nla_tracks.new().strips.new(name, 0, animation.action)
        animation.action = None


def doorway() -> None:
    wall = s.combined(s.box((-3.9, -0.12, 0), (-2.1, 0.12, 2.75)), minus=[s.box((-3.65, -1, -1), (-2.35, 1, 2.5))])
    s.painted(wall, "Frame", s.WOOD)
    knob = s.painted(_ball((-2.55, -0.2, 1.2), 0.08), "Knob", s.GOLD)
    s.joined("Door", [knob, s.painted(s.box((-3.65, -0.12, 0.02), (-2.35, -0.03, 2.5)), "Leaf", s.TEAL)])


def leg() -> list[tuple[Object | None, Object | None, s.Triple]]:
    """Jansen's leg, upright, with a bar between each two pins of a part. Returns each joint's parts and its point."""

    from support import linkages

    rows = [(a, b, np.array([x, 0, y]) / 25) for a, b, (x, y, _), _, _ in linkages.jansen()]
    pins = [[point for a, b, point in rows if number in (a, b)] for number in range(8)]
    x, z = linkages.meeting(rows[8][2][::2], 65.7 / 25, rows[9][2][::2], 49 / 25, -1)
    pins[7].append(np.array([x, 0, z]))
    parts: list[Object | None] = [None]
    for number, colour in enumerate((s.GOLD, s.CREAM, s.CREAM, s.TEAL, s.CREAM, s.CREAM, s.CORAL), 1):
        ends = np.unique(pins[number], axis=0) + np.array([0, 0.07 * number, 0])
        mesh = bpy.data.meshes.new("Part")
        mesh.from_pydata(ends.tolist(), list(combinations(range(len(ends)), 2)), [])
        part = s.linked(bpy.data.objects.new("Part", mesh))
        s.select(part)
        bpy.ops.object.convert(target="CURVE")
        part.data.bevel_depth, part.data.use_fill_caps = 0.05, True
        parts.append(s.painted(part, "Foot" if number == 7 else "Crank" if number == 1 else "Bar", colour))
    return [(parts[a], parts[b], point.tolist()) for a, b, point in rows]
