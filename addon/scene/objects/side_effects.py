"""What a move does beyond matrices: to modifiers, to instances and to dependants."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.types import Modifier, Object

from ....core.array_types import Floats, Transform
from ....core.comparison import same_points
from ....core.transforms import map_points
from ...messages import Refusal
from ..base import evaluation, hierarchy, journal
from ..geometry import evaluated


@contextmanager
def watched(
    members: Sequence[Object], maps: Transform | Callable[[Floats], Floats], bake: bool, times: Floats | None = None
) -> Iterator[None]:
    """Refuse after the block unless geometry that might not follow its matrix has followed it."""
    _notice_dependants(members)
    rows = [row for row, obj in enumerate(members) if bake or obj.modifiers or obj.is_instancer]
    family = set(members if rows else ())
    rows = [row for row in rows if _at_risk(members[row], family, bake)]
    if not rows:
        yield
        return
    objects = [members[row] for row in rows]
    if times is None and (frames := evaluation.animated_frames(objects)) is not None:
        times = np.unique(np.append(frames[np.linspace(0, len(frames) - 1, 4, dtype=int)], evaluation.now()))
    before = _sampled(objects, times)
    yield
    for (time, old), (_, new) in zip(before, _sampled(objects, times), strict=True):
        for row, obj in zip(rows, objects, strict=True):
            matrix = maps(np.array([time]))[0] if callable(maps) else maps[row]
            if not same_points(new[obj], map_points(matrix, old[obj]), np.abs(old[obj]).max(initial=0)):
                raise _misshapen(obj, family, bake)


def _sampled(objects: list[Object], times: Floats | None) -> list[tuple[float, dict[Object, Floats]]]:
    with evaluation.visiting(times) as steps:
        return [(time, evaluated.points_by_owner(objects)) for time in steps]


def _at_risk(obj: Object, family: set[Object], bake: bool) -> bool:
    if obj.instance_type == "COLLECTION" and obj.instance_collection:
        for source in family.intersection(obj.instance_collection.all_objects):
            raise Refusal(
                f'"{obj.name}" shows an instance of "{source.name}", which would move twice. Move only one of them.'
            )
        return False
    return obj.is_instancer or bool(_suspects(obj, bake)) or (bake and obj.type in ("CURVE", "SURFACE"))


def _suspects(obj: Object, bake: bool) -> list[Modifier]:
    """The modifiers whose result may depend on where the object is, or which way round."""
    linked = [link.source for link in hierarchy.links(obj)]
    return [
        each
        for each in obj.modifiers
        if each.show_viewport
        and (
            bake
            or each in linked
            or each.type in ("NODES", "BOOLEAN")
            or "GLOBAL" in (getattr(each, "texture_coords", None), getattr(each, "space", None))
        )
    ]


def _misshapen(obj: Object, family: set[Object], bake: bool) -> Refusal:
    for link in hierarchy.links(obj):
        if isinstance(link.source, bpy.types.Modifier) and link.target not in family:
            return Refusal(
                f'"{obj.name}" would change shape: its {hierarchy.title(link.source)} depends on '
                f'"{link.target.name}". Move that too, or apply the modifier.'
            )
    parts = " or ".join(hierarchy.title(each) for each in _suspects(obj, bake))
    if bake:
        return Refusal(
            f'"{obj.name}" can\'t be mirrored in its data: its {parts or "profile or instancing"} would give '
            "another shape. Convert it to a mesh first, or turn Bake off."
        )
    way_out = "Apply that first" if parts else "Use Object > Apply > Make Instances Real first"
    return Refusal(f'"{obj.name}" would change shape: its {parts or "instancing"} depends on where it is. {way_out}.')


def _notice_dependants(members: Sequence[Object]) -> None:
    dependants = hierarchy.others(members)
    family = set(members if dependants else ())
    for obj in dependants:
        targets = (
            [link.target for link in hierarchy.links(obj)]
            if obj.constraints or obj.modifiers or obj.animation_data
            else []
        )
        if obj.instance_collection:
            targets += obj.instance_collection.all_objects
        if not family.isdisjoint(targets):
            journal.notice(obj.name, "depends on what was moved, and may have changed with it.")
