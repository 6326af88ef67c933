"""Making a model fit to be seen: smooth where it has no normals, and solid where it is only points or bones."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import bpy
import numpy as np
from bpy.types import Bone, Mesh, Modifier, Object
from mathutils import Vector

from ....core.array_types import Points
from ....core.choices import DEFAULT_CREASE
from ....core.vectors import extent
from ..base import arrays, current, journal
from ..geometry import drawing_bodies

# A bone's shape, for a bone of length and width 1: its head, its tail and the four corners of its waist.
_BONE_POINTS = np.array([(0, 0, 0), (0, 1, 0), (1, 0.2, 0), (0, 0.2, 1), (-1, 0.2, 0), (0, 0.2, -1)])
_BONE_FACES = np.array([(0, 2, 3), (0, 3, 4), (0, 4, 5), (0, 5, 2), (1, 3, 2), (1, 4, 3), (1, 5, 4), (1, 2, 5)])
# A bone's width is this share of its length, and at most that share of the skeleton's size.
_BONE_WIDTH, _WIDEST_BONE = 0.18, 0.025
# A child starts at its parent's tail if it is within this share of the parent's length.
_AT_THE_TAIL = 0.1


def _modifier(obj: Object, kind: str) -> Modifier:
    added = obj.modifiers.new("Studio", kind)
    journal.on_failure(partial(obj.modifiers.remove, added))
    return added


def smooth(objects: Sequence[Object]) -> None:
    """Shade smooth by angle those meshes that have no normals of their own."""
    copies: dict[Mesh, Mesh] = {}
    for obj in objects:
        mesh = obj.data
        if not isinstance(mesh, Mesh) or not len(mesh.polygons) or mesh.has_custom_normals or mesh.shape_keys:
            continue
        if mesh not in copies:
            copies[mesh] = journal.made(mesh.copy())
            copies[mesh].shade_smooth()
            copies[mesh].set_sharp_from_angle(angle=DEFAULT_CREASE)
        journal.assign(obj, "data", copies[mesh])
        # Without this, a fillet's normals would bend the large flat face beside it.
        _modifier(obj, "WEIGHTED_NORMAL").keep_sharp = True


def for_the_faceless(objects: Sequence[Object]) -> list[Object]:
    """If nothing has a surface, give points a size and bones a shape. Returns the new objects."""
    if any(obj.type not in ("MESH", "ARMATURE", "EMPTY") for obj in objects):
        return []
    if any(isinstance(obj.data, Mesh) and len(obj.data.polygons) for obj in objects):
        return []
    if len(drawing_bodies.surface(objects)[1]):
        return []
    clouds = [obj for obj in objects if isinstance(obj.data, Mesh) and len(obj.data.vertices)]
    rigs = [obj for obj in objects if obj.pose and len(obj.pose.bones)]
    for obj in rigs:
        journal.notice(obj.name, "has no skin, so its bones are shown.")
    if not rigs:
        for obj in clouds:
            _show_points(obj)
    return [_bones_of(obj) for obj in rigs]


def _bones_of(rig: Object) -> Object:
    bones = [bone for bone in rig.data.bones if bone.use_deform] or list(rig.data.bones)
    widest = _WIDEST_BONE * extent(np.array([end for bone in bones for end in (bone.head_local, bone.tail_local)]))
    limbs = [(bone, end) for bone in bones for end in _ends_of(bone)]
    points = [_limb(bone, end, widest) for bone, end in limbs]
    starts = len(_BONE_POINTS) * np.arange(len(limbs))
    mesh = journal.made(bpy.data.meshes.new(f"{rig.name} Bones"))
    mesh.from_pydata(np.vstack(points).tolist(), [], np.vstack([_BONE_FACES + start for start in starts]).tolist())
    obj = journal.made(bpy.data.objects.new(mesh.name, mesh))
    obj.parent = rig
    groups = {bone.name: obj.vertex_groups.new(name=bone.name) for bone in bones}
    for (bone, _), start in zip(limbs, starts.tolist(), strict=True):
        journal.assign(bone, "use_deform", True)
        groups[bone.name].add(range(start, start + len(_BONE_POINTS)), 1, "REPLACE")
    obj.modifiers.new("Bones", "ARMATURE").object = rig
    current.scene().collection.objects.link(obj)
    return obj


def _ends_of(bone: Bone) -> list[Vector]:
    """Its tail, if a child starts there. An FBX's bones point anywhere, and only their heads are the joints."""
    joints = [child.head_local for child in bone.children if child.use_deform]
    if any((joint - bone.tail_local).length < _AT_THE_TAIL * bone.length for joint in joints):
        return [bone.tail_local]
    return [joint for joint in joints if joint != bone.head_local] or [bone.tail_local]


def _limb(bone: Bone, end: Vector, widest: float) -> Points:
    """The points of a bone's shape, from its head to `end`."""
    reach = end - bone.head_local
    width, axes = min(_BONE_WIDTH * reach.length, widest), np.array(reach.to_track_quat("Y", "Z").to_matrix())
    return (_BONE_POINTS * (width, reach.length, width)) @ axes.T + np.array(bone.head_local)


def _show_points(obj: Object) -> None:
    """As balls, wide enough to close up if the points cover a surface."""
    points = arrays.positions(obj.data)
    tree = journal.made(bpy.data.node_groups.new("Points", "GeometryNodeTree"))
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeMeshToPoints", "NodeGroupOutput")
    source, balls, result = map(tree.nodes.new, kinds)
    balls.inputs["Radius"].default_value = (extent(points) or 1) / max(len(points), 400) ** 0.5 / 1.5
    tree.links.new(source.outputs[0], balls.inputs[0])
    tree.links.new(balls.outputs[0], result.inputs[0])
    _modifier(obj, "NODES").node_group = tree
