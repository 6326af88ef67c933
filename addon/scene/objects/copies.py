"""Copies of whole hierarchies, whose links point at each other."""

from __future__ import annotations

from collections.abc import Sequence

from bpy.types import Collection, FCurve, HookModifier, Object

from ....core.transforms import flattens, inverse
from ..animation import keyed_transforms
from ..base import dependencies, evaluation, hierarchy, journal, rig_parts, waiting
from . import ride_records


def duplicate(members: Sequence[Object], count: int = 1, into: Collection | None = None) -> list[Object]:
    """`count` copies of a family, one family after another. Data stays shared where it can."""
    linked = [bool(dependencies.links(obj)) for obj in members]
    hidden = [obj.hide_get() if not obj.visible_get() else False for obj in members]
    made: list[Object] = []
    for _ in waiting.shown(range(count)):
        twin = {obj: _local_copy(obj) for obj in members}
        for (obj, copy), has_links in zip(twin.items(), linked, strict=True):
            if obj.parent in twin:
                # Setting a parent resets how the child hangs on it.
                copy.parent = twin[obj.parent]
                copy.parent_type, copy.parent_bone = obj.parent_type, obj.parent_bone
                copy.matrix_parent_inverse = obj.matrix_parent_inverse
            if has_links:
                for link in dependencies.links(copy):
                    if link.target in twin:
                        retarget(link, twin[link.target])
                _retarget_data(copy, twin)
            ride_records.forget(copy)
        made += twin.values()
    pairs = list(zip(made, [*members] * count, strict=True))
    journal.copied(pairs)
    if into is not None:
        for copy in made:
            into.objects.link(copy)
        return made
    hierarchy.link_beside(pairs)
    for copy, is_hidden in zip(made, hidden * count, strict=True):
        if is_hidden:
            copy.hide_set(True)
    return made


def detached(obj: Object) -> Object:
    """A copy that stands where the object is now, with no parent, keys or constraints."""
    world, (copy,) = evaluation.worlds([obj])[0], duplicate([obj])
    copy.animation_data_clear()
    copy.constraints.clear()
    copy.parent = None
    copy.pop(rig_parts.KEY, None)
    keyed_transforms.set_poses(copy, None, world[None])
    return copy


def _local_copy(obj: Object) -> Object:
    """The copy of a library override would be one too, which may not be edited."""
    copy = journal.made(obj.copy())
    if copy.override_library:
        copy.make_local(clear_liboverride=True)
    return copy


def _retarget_data(copy: Object, twin: dict[Object, Object]) -> None:
    """Data whose drivers read the family can't be shared: the copy gets its own, which reads the copies."""
    in_data = (link for link in dependencies.links(copy) if isinstance(link.source, FCurve) and link.slot is None)
    if copy.data is None or not any(link.target in twin for link in in_data):
        return
    copy.data = journal.made(copy.data.copy())
    for block in filter(None, (copy.data, getattr(copy.data, "shape_keys", None))):
        dependencies.retarget_drivers(block, lambda target: twin.get(target, target))


def retarget(link: dependencies.Link, target: Object) -> None:
    # A Hook forgets its rest pose when it gets a new object.
    if isinstance(link.source, HookModifier):
        rest = link.source.matrix_inverse.copy()
        link.retarget(target)
        link.source.matrix_inverse = rest
    else:
        link.retarget(target)


def attach(objects: Sequence[Object], parent: Object) -> None:
    """Give objects that have no parent this one. In the present frame they stay where they are."""
    world = evaluation.worlds([parent])[0]
    if flattens(world[:3, :3]):
        raise evaluation.flat_refusal(parent)
    for obj in objects:
        hierarchy.set_parent(obj, parent, inverse(world))
