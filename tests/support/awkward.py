"""Small scenes that are hard to move. Each maker returns what is to move, and may leave more behind."""

import bpy

from . import rigs
from . import scenes as s


def keyed(name="Part"):
    obj = s.key(s.part(name), "location", {1: (0, 0, 0), 9: (1, 2, 3)})
    return s.key(obj, "rotation_euler", {1: (0, 0, 0), 9: (1, 0.5, 2)})


def in_nla():
    rigs.push_down(obj := keyed())
    return [obj]


def muted_and_soloed():
    track = rigs.push_down(obj := keyed())
    track.mute = track.is_solo = True
    return [obj]


def noisy():
    for curve in s.fcurves(obj := keyed()):
        curve.modifiers.new("NOISE")
    return [obj]


def driven():
    return [rigs.drive(s.part("Driven"), "rotation_euler", 1, keyed(), "2 * var", reads="location.x")]


def driving_its_shape():
    obj = s.box(location=(0, 0, 1))
    rigs.drive(rigs.shape_key(obj), "value", -1, obj, transform_type="LOC_Z", transform_space="TRANSFORM_SPACE")
    return [obj]


def driving_a_modifier():
    obj = s.modify(s.part(), "DISPLACE", direction="NORMAL")
    rigs.drive(obj.modifiers[0], "strength", -1, obj, reads="location[1]")
    return [obj]


def with_nodes():
    (node,) = s.nodes(obj := s.part(), "GeometryNodeTransform")
    node.inputs["Translation"].default_value = (1, 2, 3)
    return [obj]


def instanced():
    first = s.instance(keyed(), location=(4, 0, 0), rotation_euler=(0.3, 0, 1))
    first.instance_collection.instance_offset = (1, 0, 2)
    return [first]


def with_its_collection():
    (instancer,) = instanced()
    s.key(instancer, "rotation_euler", {1: (0.3, 0, 1), 9: (0, 1, 0)})
    bpy.context.scene.collection.children.link(instancer.instance_collection)
    s.part("Rider", parent=instancer)
    return list(bpy.context.scene.objects)


def character():
    return [rigs.arm(rotation_euler=(0, 0, 1))]


def under_a_moving_parent():
    return [s.part("Child", parent=keyed())]


def under_a_stretched_parent():
    return [s.part("Child", parent=s.add("Parent", scale=(1, 2, 0.5), rotation_euler=(0.3, 0, 1)))]


def tracking():
    s.constrain(obj := s.part("Tracker"), "TRACK_TO", target=keyed())
    return [obj]


def with_a_pinned_child():
    s.constrain(knob := s.part("Knob", parent=s.part()), "COPY_LOCATION", target=s.add("Post", location=(0, 5, 0)))
    return [knob.parent]


def half_a_child():
    target = s.add("Target", location=(3, 0, 0), rotation_euler=(0, 0, 1))
    s.constrain(obj := s.part(), "CHILD_OF", target=target, influence=0.5, set_inverse_pending=False)
    return [obj]


def cut():
    return [s.modify(s.box(), "BOOLEAN", object=s.box("Cutter", location=(0.9, 0.8, 0.7)))]


def in_a_lattice():
    lattice = s.add("Lattice", bpy.data.lattices.new("Lattice"), scale=(6, 6, 6))
    lattice.data.points[7].co_deform = (1, 1, 1)
    return [s.part(parent=lattice, parent_type="LATTICE", scale=(0.2, 0.2, 0.2))]


def twisted():
    return [s.modify(s.part(), "SIMPLE_DEFORM")]


def title():
    text = s.add("Title", bpy.data.curves.new("Title", "FONT"), location=(1, 2, 0))
    text.data.body, text.data.extrude = "F", 0.1
    return [text]


ALONE = [
    *(in_nla, muted_and_soloed, noisy, driving_its_shape, driving_a_modifier, with_nodes, instanced),
    *(with_its_collection, character, twisted, title),
]
# These depend on something that they don't return.
TIED = [
    *(driven, under_a_moving_parent, under_a_stretched_parent, tracking, with_a_pinned_child, half_a_child, cut),
    in_a_lattice,
]
