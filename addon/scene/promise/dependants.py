"""Which objects a change can reach, and which of those are too plain to go wrong."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import bpy
from bpy.types import Constraint, Modifier, Object

from ..base import basis, dependencies, hierarchy, rig_parts
from ..base.dependencies import Census, Link

# Modifiers that see only the object's own shape, unless they are given another object.
_LOCAL_MODIFIERS = {
    "ARRAY",
    "BEVEL",
    "COLLISION",
    "DECIMATE",
    "EDGE_SPLIT",
    "MASK",
    "MIRROR",
    "MULTIRES",
    "REMESH",
    "SCREW",
    "SKIN",
    "SMOOTH",
    "SOLIDIFY",
    "SUBSURF",
    "TRIANGULATE",
    "WEIGHTED_NORMAL",
    "WELD",
    "WIREFRAME",
}


def of(changing: Sequence[Object], census: Census) -> tuple[list[Object], set[Object]]:
    """All the other objects that depend on these, and those of them whose whole purpose is to go along.

    Children, skins and the results of live rigs go along. A camera that tracks something merely responds.
    """
    readers: defaultdict[Object, list[tuple[Object, bool]]] = defaultdict(list)
    given = set(changing)
    for obj in hierarchy.others(changing):
        if obj.parent is not None:
            readers[obj.parent].append((obj, True))
    for obj in sorted((census.linking | census.instancers) - given, key=lambda obj: obj.name):
        for link in dependencies.links(obj):
            readers[link.target].append((obj, _carries(obj, link)))
        for shown in dependencies.shown_by(obj):
            readers[shown].append((obj, False))

    def reached(only_carried: bool) -> list[Object]:
        found: dict[Object, None] = {}
        queue = [obj for obj in readers if obj in given]
        for obj in queue:
            for reader, is_carried in readers.get(obj, ()):
                if reader not in found and (is_carried or not only_carried):
                    found[reader] = None
                    queue.append(reader)
        return list(found)

    return reached(only_carried=False), set(reached(only_carried=True))


def _carries(obj: Object, link: Link) -> bool:
    if rig_parts.is_ours(obj, link.source):
        return True
    if isinstance(link.source, Constraint):
        return link.source.type in hierarchy.PARENT_LIKE
    return isinstance(link.source, Modifier) and link.source.type == "ARMATURE"


def with_doubtful_pose(objects: Sequence[Object], census: Census) -> list[Object]:
    """Those whose place doesn't follow from plain keys and plain parents alone."""
    has_actions, known = bool(bpy.data.actions), dict[Object, bool]()
    steered = census.constrained | census.driven

    def is_doubtful(obj: Object) -> bool:
        if (steered and obj in steered) or (has_actions and _has_strips(obj)):
            return True
        parent = obj.parent
        if parent is None:
            return False
        if parent not in known:
            for ancestor in reversed([parent, *hierarchy.ancestors(parent)]):
                known[ancestor] = is_doubtful(ancestor)
        return known[parent] or not hierarchy.plainly_parented(obj)

    return [obj for obj in objects if is_doubtful(obj)]


def _has_strips(obj: Object) -> bool:
    return bool(obj.animation_data and obj.animation_data.nla_tracks)


def with_doubtful_bones(objects: Iterable[Object]) -> Iterator[Object]:
    """The armatures whose pose may depend on where they are."""
    for obj in objects:
        if obj.pose and (any(map(dependencies.drivers, dependencies.parts(obj))) or _has_bone_constraints(obj)):
            yield obj


def _has_bone_constraints(armature: Object) -> bool:
    return any(bone.constraints for bone in basis.bones_of(armature))


def has_doubtful_shape(obj: Object, is_reshaped: bool) -> bool:
    """Whether what it shows may be anything but its own shape, carried by its matrix."""
    if obj.type in ("ARMATURE", "META"):
        # Bones are sampled as poses, and metaballs melt into each other by name.
        return False
    if not obj.is_instancer and (obj.data is None or hierarchy.is_viewer(obj)):
        return False
    modifiers = [each for each in obj.modifiers if each.show_viewport]
    if is_reshaped and (modifiers or obj.type in ("CURVE", "SURFACE")):
        return True
    if obj.is_instancer or any(each.type not in _LOCAL_MODIFIERS for each in modifiers):
        return True
    return any(not isinstance(link.source, Constraint) for link in dependencies.links(obj))
