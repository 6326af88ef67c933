"""What has to move together, beyond a family, for the move to be exact."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

import bpy
from bpy.types import Object

from ..base import basis, hierarchy, journal, rig_parts
from ..objects import ride_records
from . import live_rigs


class Ensemble(NamedTuple):
    """`members` start with the objects that were given. Those that go `along` are in the family of none of them."""

    members: list[Object]
    along: set[Object]


def whole(
    given: Sequence[Object], kinds: Container[str] = ("hinge", "array", "mirror", "shadow", "mechanism")
) -> Ensemble:
    """`hierarchy.family`, with the armatures of its skins, and all parts of the live rigs that turn or make it."""
    family = members = hierarchy.family(given)
    may_have_rigs = bpy.data.armatures or any(obj.constraints or rig_parts.HUNG in obj for obj in members)
    rigs = [rig for rig in live_rigs.in_file() if rig.kind in kinds] if may_have_rigs else []
    while True:
        moving = set(members if rigs or bpy.data.armatures else ())
        reasons = dict.fromkeys(_armatures_of(members), "because it deforms what was moved")
        for rig in rigs:
            if any(basis.object_of(mover) in moving for mover in rig.live):
                reasons |= dict.fromkeys(rig.objects, "as a part of the same live rig")
        if mounts := ride_records.mounts_that_carry(members):
            moving = set(members)
            reasons |= dict.fromkeys(mounts, "")
        added = [obj for obj in reasons if obj not in moving]
        if not added:
            return Ensemble(members, set(members).difference(family) if members is not family else set())
        sources = {source for rig in rigs for source in rig.sources.values()}
        for obj in added:
            if reasons[obj] and (obj in sources or not rig_parts.role_of(obj)):
                journal.notice(obj.name, f"went along, {reasons[obj]}.")
        members = hierarchy.family([*members, *added])


def _armatures_of(objects: Sequence[Object]) -> list[Object]:
    if not bpy.data.armatures:
        return []
    found = [obj.parent for obj in objects if obj.parent_type == "ARMATURE"]
    for obj in objects:
        found += [each.object for each in obj.modifiers if each.type == "ARMATURE" and each.show_viewport]
    return [armature for armature in found if armature is not None and armature.pose]
