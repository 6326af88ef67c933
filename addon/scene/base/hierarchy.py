"""Which objects hang on which."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, cast

import bpy
from bpy.types import Collection, Constraint, Object, PoseBone

from ....core.array_types import Transform
from ...messages import Refusal
from . import arrays, basis, current, dependencies, journal, rig_parts
from .basis import Mover

if TYPE_CHECKING:
    from typing_extensions import TypeIs

# Constraints that act as one more parent, so that an object's own channels still place it.
PARENT_LIKE = {"CHILD_OF", "FOLLOW_PATH", "ARMATURE"}


def _listed(given: object) -> list[object]:
    """Blender's objects and bones can be iterated over too, which gives their custom properties."""
    if isinstance(given, bpy.types.Collection):
        return list(given.all_objects)
    if isinstance(given, bpy.types.bpy_prop_collection):
        return list(given)
    if isinstance(given, Iterable) and not isinstance(given, bpy.types.bpy_struct | str):
        return list(given)
    return [given]


def as_objects(objects: Object | bpy.types.Collection | Iterable[Object], name: str = "objects") -> list[Object]:
    """One object, a collection or an iterable of objects, as a list without repeats."""
    given = cast("list[Object]", _listed(objects))
    # Their types are much quicker to compare than each object.
    if set(map(type, given)) != {bpy.types.Object}:
        for obj in given:
            if not is_object(obj):
                raise Refusal(f"{name} must be Blender objects, such as bpy.data.objects[name]; got {obj!r:.80}.")
    if not given:
        raise Refusal(f"No {name} were given: the selection is empty. Select or pass at least one object.")
    try:
        return list(dict.fromkeys([obj.original for obj in given]))
    except ReferenceError:
        raise Refusal(f"One of the {name} has been deleted.") from None


def as_movers(given: Mover | bpy.types.Collection | Iterable[Mover]) -> tuple[list[Object], list[PoseBone]]:
    """The objects and the pose bones among what a verb was given."""
    items = cast("list[Mover]", _listed(given))
    if bpy.types.PoseBone not in set(map(type, items)):
        return as_objects(cast("list[Object]", items)), []
    bones = [basis.bones_of(basis.object_of(each).original)[each.name] for each in items if isinstance(each, PoseBone)]
    objects = [each for each in items if not isinstance(each, PoseBone)]
    return as_objects(objects) if objects else [], list(dict.fromkeys(bones))


def all_movers(given: Mover | bpy.types.Collection | Iterable[Mover]) -> list[Object]:
    """Objects and bones in one list, as verbs return them."""
    return cast("list[Object]", [each for kind in as_movers(given) for each in kind])


def is_bone(value: object) -> TypeIs[PoseBone]:
    return isinstance(value, PoseBone)


def as_object(obj: Object, name: str) -> Object:
    if not isinstance(obj, bpy.types.Object):
        raise Refusal(f"{name} must be one Blender object, got {obj!r:.80}.")
    return obj.original


def is_object(value: object) -> TypeIs[Object]:
    return isinstance(value, bpy.types.Object)


def constraints(obj: Object | PoseBone) -> list[Constraint]:
    """The constraints that are in force."""
    return [each for each in obj.constraints if each.enabled and each.is_valid and each.influence > 0]


def others(objects: Sequence[Object]) -> list[Object]:
    """The rest of the file's objects, given some without repeats."""
    if len(objects) == len(bpy.data.objects):
        return []
    given = set(objects)
    return [obj for obj in bpy.data.objects if obj not in given]


def family(objects: Sequence[Object]) -> list[Object]:
    """`objects`, then all that they carry as parents or through Child Of."""
    children: dict[Object, list[Object]] = {}
    for obj in others(objects):
        if obj.parent is not None:
            children.setdefault(obj.parent, []).append(obj)
        elif obj.constraints:
            for each in constraints(obj):
                if each.type == "CHILD_OF":
                    children.setdefault(each.target, []).append(obj)
    members, given = list(objects), set(objects if children else ())
    if children:
        for member in members:
            for child in children.get(member, ()):
                if child not in given:
                    given.add(child)
                    members.append(child)
    return members


def parent_of(obj: Object) -> Object:
    """For an object that is known to have one."""
    assert obj.parent is not None, f"{obj.name} has no parent"
    return obj.parent


def instanced_by(obj: Object) -> bpy.types.Collection:
    """For an object that is known to show a collection."""
    assert obj.instance_collection is not None, f"{obj.name} shows no collection"
    return obj.instance_collection


def parent_bone(obj: Object) -> PoseBone | None:
    """The bone that it hangs on, if any."""
    if obj.parent is None or obj.parent.pose is None or obj.parent_type != "BONE":
        return None
    return obj.parent.pose.bones.get(obj.parent_bone)


def ancestors(obj: Object) -> Iterator[Object]:
    while obj.parent is not None:
        obj = obj.parent
        yield obj


def carriers(obj: Object) -> list[Object]:
    """All that it hangs on, as a child or through Child Of, the nearest first."""
    chain = [obj]
    for each in chain:
        held = [constraint.target for constraint in constraints(each) if constraint.type == "CHILD_OF"]
        chain += [other for other in (each.parent, *held) if other is not None and other not in chain]
    return chain[1:]


def topmost(objects: Sequence[Object]) -> list[Object]:
    """Those that no other of `objects` carries."""
    given = set(objects)
    return [obj for obj in objects if not (obj.parent or obj.constraints) or given.isdisjoint(carriers(obj))]


def holder(mover: Mover) -> tuple[Object | None, str]:
    """The object that it hangs on, and the name of the bone there, or empty text."""
    if isinstance(mover, PoseBone):
        return basis.object_of(mover), mover.parent.name if mover.parent else ""
    is_on_bone = mover.parent is not None and mover.parent_type == "BONE"
    return mover.parent, mover.parent_bone if is_on_bone else ""


def acts_as_parent(constraint: Constraint) -> bool:
    """Whether its owner's own channels still place it, in the space that this gives them."""
    return constraint.type in PARENT_LIKE or rig_parts.is_carrier(constraint)


def plainly_parented(obj: Object) -> bool:
    """Whether the parent, if any, acts through its world matrix alone."""
    parent = obj.parent
    if parent is None:
        return True
    on_path = parent.type == "CURVE" and parent.data.use_path
    return obj.parent_type in ("OBJECT", "ARMATURE", "LATTICE") and not on_path


def check_editable(obj: Object) -> None:
    if obj.library is not None:
        raise Refusal(f'"{obj.name}" is linked from another file. Make it local, or give it a library override.')
    if obj.override_library and obj.override_library.is_system_override:
        raise Refusal(
            f'"{obj.name}" has a library override that can\'t be edited. '
            "Use Library Override > Make > Selected on it in the Outliner."
        )


def set_parent(obj: Object, parent: Object | None, inverse: Transform, bone: str = "") -> None:
    # Setting a parent resets the other three, so they are stored first, to be restored last.
    journal.assign_all(obj, matrix_parent_inverse=obj.matrix_parent_inverse, parent_bone=obj.parent_bone)
    journal.assign_all(obj, parent_type=obj.parent_type, parent=parent)
    obj.parent_type, obj.parent_bone = "BONE" if bone else "OBJECT", bone
    obj.matrix_parent_inverse = arrays.to_matrix(inverse)


def new_empty(mover: Mover, role: str) -> Object:
    """An empty that is named after an object or a bone, and is in the same collections."""
    empty = journal.made(bpy.data.objects.new(f"{mover.name} {role}", None))
    link_beside([(empty, basis.object_of(mover))])
    return empty


def link_beside(pairs: Sequence[tuple[Object, Object]]) -> None:
    """Put each (new object, sibling) in the sibling's collections that can take it, or else in the scene's."""
    # Object.users_collection would walk every collection for each object.
    homes: dict[Object, list[Collection]] = {sibling: [] for _, sibling in pairs}
    # Whatever joins these is simulated or instanced. Blender itself adds the copy of a rigid body.
    worlds = [scene.rigidbody_world for scene in bpy.data.scenes if scene.rigidbody_world]
    closed = {each for world in worlds for each in (world.collection, world.constraints)}
    closed |= dependencies.instanced_collections()
    for collection in (*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)):
        if collection.library is None and collection.override_library is None and collection not in closed:
            for sibling in homes.keys() & set(collection.objects):
                homes[sibling].append(collection)
    for obj, sibling in pairs:
        for collection in homes[sibling] or [current.scene().collection]:
            collection.objects.link(obj)


def subjects() -> list[Object]:
    """What a render of the scene shows, cameras and lights aside."""
    shown: set[Object] = set()
    layers = [current.layer().layer_collection]
    for layer in layers:
        if not (layer.exclude or layer.collection.hide_render):
            shown.update(layer.collection.objects)
            layers += layer.children
    return [obj for obj in current.scene().objects if obj in shown and not (obj.hide_render or is_viewer(obj))]


def top_level() -> list[Object]:
    """The scene's objects that have no parent, but for helpers, cameras, lights and the empties that hold those."""

    def only_holds_viewers(obj: Object) -> bool:
        held = obj.children_recursive if obj in holders and obj.type == "EMPTY" and not obj.is_instancer else None
        return held is not None and all(is_viewer(each) or (each.type == "EMPTY" and each.children) for each in held)

    objects = current.scene().objects
    holders = {holder for obj in objects if is_viewer(obj) for holder in ancestors(obj)}
    tops = [obj for obj in objects if _is_on_top(obj) and not is_viewer(obj) and not rig_parts.is_helper(obj)]
    return [obj for obj in tops if not only_holds_viewers(obj)]


def _is_on_top(obj: Object) -> bool:
    return obj.parent is None or all(map(rig_parts.is_helper, ancestors(obj)))


def by_name() -> dict[str, Object]:
    return dict(current.scene().objects.items())


def bones_named(pattern: str) -> list[PoseBone]:
    """The pose bones whose "Armature/Bone" is, or else matches, `pattern`."""
    bones = {f"{obj.name}/{bone.name}": bone for obj in current.scene().objects if obj.pose for bone in obj.pose.bones}
    if pattern in bones:
        return [bones[pattern]]
    return [bone for name, bone in bones.items() if "/" in pattern and fnmatchcase(name, pattern)]


def is_viewer(obj: Mover) -> bool:
    """Whether `obj` looks or shines down its -Z, and has no shape to mirror."""
    return isinstance(obj, Object) and obj.type in ("CAMERA", "LIGHT", "SPEAKER", "LIGHT_PROBE")


def with_children(objects: Object | bpy.types.Collection | Iterable[Object]) -> list[Object]:
    """The given objects, and what they carry, but for helpers kept out of renders."""
    given = as_objects(objects)
    return given + [obj for obj in family(given)[len(given) :] if not obj.hide_render]
