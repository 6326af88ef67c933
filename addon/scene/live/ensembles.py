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
    family = hierarchy.family(given)
    rigs = _rigs_to_ask(family, kinds)
    sources = {source for rig in rigs for source in rig.sources.values()}
    members = family
    while reasons := _left_behind(members, rigs):
        for obj, reason in reasons.items():
            is_users_own = obj in sources or not rig_parts.role_of(obj)
            if reason and is_users_own:
                journal.notice(obj.name, f"went along, {reason}.")
        members = hierarchy.family([*members, *reasons])
    if members is family:
        return Ensemble(family, set())
    return Ensemble(members, set(members).difference(family))


def _rigs_to_ask(family: Sequence[Object], kinds: Container[str]) -> list[live_rigs.Rig]:
    """Listing the file's rigs reads every object, so it is spared where none can have a hold on the family."""
    if not bpy.data.armatures and not any(obj.constraints or rig_parts.HUNG in obj for obj in family):
        return []
    return [rig for rig in live_rigs.in_file() if rig.kind in kinds]


def _left_behind(members: Sequence[Object], rigs: Sequence[live_rigs.Rig]) -> dict[Object, str]:
    """What must move with these and is not among them, each with its reason. A ride's mount goes unsaid."""
    armatures, mounts = _armatures_of(members), ride_records.mounts_that_carry(members)
    if not (armatures or rigs or mounts):
        return {}
    moving = set(members)
    reasons = dict.fromkeys(armatures, "because it deforms what was moved")
    for rig in rigs:
        if any(basis.object_of(mover) in moving for mover in rig.live):
            reasons |= dict.fromkeys(rig.objects, "as a part of the same live rig")
    reasons |= dict.fromkeys(mounts, "")
    return {obj: reason for obj, reason in reasons.items() if obj not in moving}


def _armatures_of(objects: Sequence[Object]) -> list[Object]:
    if not bpy.data.armatures:
        return []
    found = [obj.parent for obj in objects if obj.parent_type == "ARMATURE"]
    for obj in objects:
        found += [each.object for each in obj.modifiers if each.type == "ARMATURE" and each.show_viewport]
    return [armature for armature in found if armature is not None and armature.pose]
