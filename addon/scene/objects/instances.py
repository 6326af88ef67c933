"""Collection instances: moving them along with their collection, and mirroring what they show."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import bpy
import numpy as np
from bpy.types import Collection, Object

from ....core.array_types import Floats, Transform
from ....core.transforms import about, scaling, translation
from ...messages import Refusal, listed
from ..base import basis, hierarchy, journal
from . import copies

# Scales that differ by this share count as equal.
_EVEN_SCALE = 1e-5


def of_moving_collections(members: Sequence[Object], instancers: Iterable[Object]) -> list[Object]:
    """The members that show other members. All that such a one shows must move."""
    showing = [obj for obj in instancers if obj.instance_type == "COLLECTION" and obj.instance_collection]
    family, found = set(members if showing else ()), []
    for obj in family.intersection(showing):
        shown = [each for each in hierarchy.instanced_by(obj).all_objects if _has_shape(each)]
        left = [each.name for each in shown if each not in family]
        if left and len(left) < len(shown):
            raise Refusal(
                f'"{obj.name}" shows the collection "{hierarchy.instanced_by(obj).name}", of which only a part would '
                f"move. Add {listed(left)} to the selection, or move the instance alone."
            )
        if shown and not left:
            found.append(obj)
    return found


def carried_poses(obj: Object, start: Transform, maps: Transform) -> Transform:
    """The rigid poses of an instancer whose collection goes through the same (n, 4, 4) `maps` as it does."""
    size = np.abs(basis.read([obj]).size()[0])
    if np.ptp(size) > _EVEN_SCALE * size.max():
        raise Refusal(f'"{obj.name}" is a stretched instance of what rides too. Send only one of them along.')
    world = start @ scaling(size)
    placing = world @ translation(np.negative(hierarchy.instanced_by(obj).instance_offset))
    return maps @ placing @ np.linalg.inv(placing @ maps) @ world @ scaling(1 / size)


def _has_shape(obj: Object) -> bool:
    return obj.is_instancer or not (obj.type in ("EMPTY", "ARMATURE", "LATTICE") or hierarchy.is_viewer(obj))


def mirror(objects: Sequence[Object], flips: Floats, bake: Callable[[list[Object], Transform], None]) -> None:
    """Have each flipped instancer show a mirrored copy of its collection. `bake` mirrors a family."""
    made: dict[tuple[Collection, bytes], Collection] = {}
    for obj, flip in zip(objects, flips, strict=True):
        if obj.instance_type == "COLLECTION" and (source := obj.instance_collection) and (flip < 0).any():
            if (source, flip.tobytes()) not in made:
                made[source, flip.tobytes()] = _mirrored(source, flip, bake)
            journal.assign(obj, "instance_collection", made[source, flip.tobytes()])
            journal.notice(obj.name, "now shows a mirrored copy of its collection.")


def _mirrored(source: Collection, flip: Floats, bake: Callable[[list[Object], Transform], None]) -> Collection:
    copy = journal.made(bpy.data.collections.new(f"{source.name} Mirrored"))
    copy.instance_offset = source.instance_offset
    shown = [obj for obj in source.all_objects if _is_shown(obj, source)]
    if twins := copies.duplicate(shown, into=copy):
        bake(twins, about(np.array(source.instance_offset), np.diag(flip)))
    return copy


def _is_shown(obj: Object, collection: Collection) -> bool:
    inner = (each for each in collection.children if not (each.hide_viewport and each.hide_render))
    return obj.name in collection.objects or any(_is_shown(obj, each) for each in inner)
