"""What objects read of each other, parents aside: through constraints, modifiers, drivers and nodes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import cast

import bpy
import numpy as np
from bpy.types import ID, Collection, Constraint, FCurve, Modifier, NodeTree, Object, PoseBone, bpy_struct

from . import arrays, current, versions

Source = Constraint | Modifier | FCurve | ID
_CHANNELS = ("location", "rotation_", "scale", "delta_", "matrix_basis")
_SIMULATING = {"CLOTH", "SOFT_BODY", "PARTICLE_SYSTEM", "DYNAMIC_PAINT", "FLUID"}
# These ways of parenting act as a modifier too.
DEFORMING_PARENTS = ("ARMATURE", "LATTICE")


@dataclass
class Link:
    """One place where a constraint, a modifier, a driver or an object's data points at an object.

    Only the object's own links have a `slot`, the holder and key through which they can be pointed elsewhere.
    """

    source: Source
    target: Object
    slot: tuple[bpy_struct, str] | None = None
    bone: PoseBone | None = None

    def retarget(self, target: Object) -> None:
        if self.slot:
            versions.set_input(*self.slot, target)

    def title(self) -> str:
        if isinstance(self.source, Constraint | Modifier):
            return title(self.source) + (f' on the bone "{self.bone.name}"' if self.bone else "")
        if isinstance(self.source, FCurve):
            return f"driver of {self.source.data_path}"
        return "deforming parent" if isinstance(self.source, Object) else "data"


def title(part: Constraint | Modifier) -> str:
    """A constraint or a modifier, as a message names it."""
    noun = "modifier" if isinstance(part, bpy.types.Modifier) else "constraint"
    return f'{part.bl_rna.properties["type"].enum_items[part.type].name} {noun} "{part.name}"'


@cache
def _pointer_names(struct: type[bpy_struct]) -> list[str]:
    return [
        item.identifier
        for item in struct.bl_rna.properties
        if item.type == "POINTER" and item.fixed_type.identifier in ("Object", "Collection") and not item.is_readonly
    ]


def _slots(holder: bpy_struct) -> list[tuple[bpy_struct, str]]:
    return [(holder, name) for name in _pointer_names(cast(Hashable, holder.__class__))]


def drivers(owner: ID | None) -> list[FCurve]:
    animation = getattr(owner, "animation_data", None)
    return [curve for curve in animation.drivers if not curve.mute] if animation else []


def _driver_slots(curve: FCurve) -> list[tuple[bpy_struct, str]]:
    return [(target, "id") for variable in curve.driver.variables for target in variable.targets]


def node_trees(obj: Object) -> list[NodeTree]:
    """The groups of the object's Geometry Nodes modifiers, and the groups inside those."""
    trees = [each.node_group for each in obj.modifiers if each.type == "NODES" and each.node_group]
    for tree in trees:
        trees += {node.node_tree for node in tree.nodes if node.type == "GROUP" and node.node_tree} - {*trees}
    return trees


def parts(obj: Object) -> list[ID]:
    """The data-blocks whose animation and drivers can change what `obj` shows, the object first."""
    own = (obj, obj.data, getattr(obj.data, "shape_keys", None), *(node_trees(obj) if obj.modifiers else ()))
    return [block for block in own if block is not None]


def _slots_within(source: Constraint | Modifier) -> Iterator[tuple[bpy_struct, str]]:
    for holder in (source, *getattr(source, "targets", ()), *getattr(source, "projectors", ())):
        yield from _slots(holder)
    if isinstance(source, Modifier) and source.type == "NODES":
        yield from versions.node_inputs(source)


def _pointers(obj: Object) -> Iterator[tuple[Source, tuple[bpy_struct, str], bool, PoseBone | None]]:
    """Each pointer's source, its slot, whether it is the object's own, and its bone."""
    for source in (*obj.constraints, *obj.modifiers):
        yield from ((source, slot, True, None) for slot in _slots_within(source))
    if obj.pose:
        for bone in obj.pose.bones:
            for constraint in bone.constraints:
                yield from ((constraint, slot, True, bone) for slot in _slots_within(constraint))
    for block in parts(obj):
        for curve in drivers(block):
            yield from ((curve, slot, block == obj, None) for slot in _driver_slots(curve))
        if isinstance(block, NodeTree):
            modifier = next(each for each in obj.modifiers if each.type == "NODES")
            sockets = (each for node in block.nodes for each in node.inputs if each.type in ("OBJECT", "COLLECTION"))
            yield from ((modifier, (socket, "default_value"), False, None) for socket in sockets)
        elif isinstance(block, bpy.types.Curve | bpy.types.Curves):
            yield from ((block, slot, False, None) for slot in _slots(block))


def _may_point(obj: Object) -> bool:
    """A quick way to tell most props from the rest."""
    if obj.constraints or obj.modifiers or obj.type not in ("MESH", "EMPTY"):
        return True
    return any(map(drivers, parts(obj)))


def shown_by(obj: Object) -> Sequence[Object]:
    """The objects of the collection that it is an instance of."""
    return obj.instance_collection.all_objects if obj.instance_collection else ()  # type: ignore[return-value]


def simulating_modifiers(obj: Object) -> list[Modifier]:
    return [each for each in obj.modifiers if each.type in _SIMULATING and each.show_viewport and not _is_hair(each)]


def _is_hair(modifier: Modifier) -> bool:
    """Whether it is hair that stays as it was combed."""
    system = getattr(modifier, "particle_system", None)
    return bool(system and system.settings.type == "HAIR" and not system.use_hair_dynamics)


def has_simulation_zone(obj: Object) -> bool:
    return any(node.type == "SIMULATION_OUTPUT" for tree in node_trees(obj) for node in tree.nodes)


def is_falling(obj: Object) -> bool:
    """Whether the rigid body simulation decides where it is."""
    body, world = obj.rigid_body, current.scene().rigidbody_world
    return bool(body and world and world.enabled and body.type == "ACTIVE" and not body.kinematic)


def is_simulated(obj: Object) -> bool:
    if obj.modifiers and (simulating_modifiers(obj) or has_simulation_zone(obj)):
        return True
    return obj.rigid_body is not None and is_falling(obj)


def links(obj: Object) -> list[Link]:
    """Every pointer from `obj` to an object, apart from a parent that only carries it."""
    found = []
    if obj.parent_type in DEFORMING_PARENTS and obj.parent:
        found.append(Link(obj, obj.parent))
    if not _may_point(obj):
        return found
    for source, slot, own, bone in _pointers(obj):
        value = versions.get_input(*slot)
        if isinstance(value, Object):
            found.append(Link(source, value, slot if own else None, bone))
        elif isinstance(value, Collection):
            found += [Link(source, each, None, bone) for each in value.all_objects]
    return found


def retarget_drivers(block: ID, twin_of: Callable[[Object], Object]) -> None:
    for holder, key in (slot for curve in drivers(block) for slot in _driver_slots(curve)):
        if isinstance(target := getattr(holder, key), Object):
            setattr(holder, key, twin_of(target))


def influences(objects: Iterable[Object], instances: bool = False) -> set[Object]:
    """`objects` and all that they depend on, however indirectly. With `instances`, what they show too."""
    queue = list(objects)
    found = set(queue)
    for obj in queue:
        shown = shown_by(obj) if instances else ()
        for other in (obj.parent, *(link.target for link in links(obj)), *shown):
            if other is not None and other not in found:
                found.add(other)
                queue.append(other)
    return found


def instanced_collections() -> set[Collection]:
    """The collections whose objects are shown elsewhere too: by instances, particles or nodes."""
    if not bpy.data.collections:
        return set()
    found = {each.instance_collection for each in (*bpy.data.objects, *bpy.data.particles)}
    for obj in bpy.data.objects:
        if obj.modifiers:
            values = (versions.get_input(*slot) for _, slot, _, _ in _pointers(obj))
            found.update(value for value in values if isinstance(value, Collection))
    tops = [each for each in found if isinstance(each, Collection)]
    return {each for top in tops for each in (top, *top.children_recursive)}


def all_drivers() -> list[FCurve]:
    """The file's drivers that can change a shape or a place."""
    data = bpy.data
    kinds = (data.objects, data.shape_keys, data.node_groups, data.armatures, data.curves, data.lattices, data.meshes)
    return [curve for kind in kinds for block in kind if block.animation_data for curve in drivers(block)]


class Census:
    """Which of the file's objects are more than still props. Most are not, and need no second look."""

    def __init__(self) -> None:
        self.drivers = all_drivers()
        everything = bpy.data.objects[:]
        self.constrained = {obj for obj in everything if obj.constraints}
        self.modified = {obj for obj in everything if obj.modifiers}
        instancing = arrays.read(bpy.data.objects, "is_instancer", 1, np.bool_)
        self.instancers = {everything[row] for row in np.flatnonzero(instancing).tolist()}
        self.driven = {curve.id_data for curve in self.drivers}
        self.linking = self.constrained | self.modified | {obj for obj in self.driven if isinstance(obj, Object)}
        # Armatures have constraints on their bones and deform their children, and other objects may shape a curve.
        data_is_driven = not all(isinstance(each, Object) for each in self.driven)
        if bpy.data.armatures or bpy.data.lattices or bpy.data.curves or data_is_driven:
            for obj in everything:
                is_special = obj.type in ("ARMATURE", "CURVE", "FONT", "SURFACE")
                is_driven = data_is_driven and not self.driven.isdisjoint(parts(obj))
                if is_special or is_driven or obj.parent_type in DEFORMING_PARENTS:
                    self.linking.add(obj)

    @cached_property
    def channels_read(self) -> set[Object]:
        """The objects whose own location, rotation or scale some driver reads."""
        found = set()
        for variable in (each for curve in self.drivers for each in curve.driver.variables):
            target = variable.targets[0]
            if variable.type == "TRANSFORMS":
                reads = target.transform_space != "WORLD_SPACE" and not target.bone_target
            else:
                reads = variable.type == "SINGLE_PROP" and target.data_path.startswith(_CHANNELS)
            if reads and isinstance(target.id, Object):
                found.add(target.id)
        return found
