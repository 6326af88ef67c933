"""Copies of whole hierarchies, whose links point at each other."""

from __future__ import annotations

from collections.abc import Sequence

from bpy.types import Collection, HookModifier, Object

from ..base import dependencies, hierarchy, journal, waiting
from . import ride_records


def duplicate(members: Sequence[Object], count: int = 1, into: Collection | None = None) -> list[Object]:
    """`count` copies of a family, one family after another. Data stays shared."""
    linked = [bool(dependencies.links(obj)) for obj in members]
    hidden = [obj.hide_get() if not obj.visible_get() else False for obj in members]
    made: list[Object] = []
    for _ in waiting.shown(range(count)):
        twin = {obj: journal.made(obj.copy()) for obj in members}
        for (obj, copy), has_links in zip(twin.items(), linked, strict=True):
            if obj.parent in twin:
                # Setting a parent resets how the child hangs on it.
                copy.parent = twin[obj.parent]
                copy.parent_type, copy.parent_bone = obj.parent_type, obj.parent_bone
                copy.matrix_parent_inverse = obj.matrix_parent_inverse
            for link in dependencies.links(copy) if has_links else ():
                if link.target in twin:
                    retarget(link, twin[link.target])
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


def retarget(link: dependencies.Link, target: Object) -> None:
    # A Hook forgets its rest pose when it gets a new object.
    if isinstance(link.source, HookModifier):
        rest = link.source.matrix_inverse.copy()
        link.retarget(target)
        link.source.matrix_inverse = rest
    else:
        link.retarget(target)
