"""Swapping left and right in the names of a character that has been mirrored in its data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

import bpy
from bpy.types import Action, Object, bpy_struct

from ....core.animation import side_names
from ....core.animation.side_names import other_side
from ..animation import keyframes, negation
from ..base import journal, versions
from . import mirrored_armatures, skeletons

_QUOTED = re.compile(r'(bones|key_blocks|vertex_groups)\["((?:[^"\\]|\\.)*)"\]')


def swap(objects: Sequence[Object]) -> None:
    """Renaming can't fail, and is hard to take back, so it waits until all else has succeeded."""
    for key in skeletons.shape_keys_of(objects):
        negation.own_curves(key)
    spare = [action for obj in objects if obj.pose for action in mirrored_armatures.spare_actions(obj)]
    journal.on_success(partial(_rename, objects, spare))


def _rename(objects: Sequence[Object], spare: list[Action]) -> None:
    """Blender mends some of what names a bone, and not the same in each version. So the rest is set outright."""
    armatures, keys = [obj for obj in objects if obj.pose], skeletons.shape_keys_of(objects)
    named = [
        *(each for armature in armatures for each in (armature.data.bones, armature.data.collections_all)),
        *(key.key_blocks for key in keys),
    ]
    named += {obj.data: obj.vertex_groups for obj in objects if obj.vertex_groups}.values()
    swaps = {old: new for items in named for old, new in side_names.swaps(items.keys()).items()}

    def swapped(found: re.Match[str]) -> str:
        name = bpy.utils.unescape_identifier(found[2])
        return f'{found[1]}["{bpy.utils.escape_identifier(swaps.get(name, name))}"]'

    animated: list[keyframes.Animated] = [*armatures, *keys]
    players = [player for block in animated for player in keyframes.players(block)]
    played = [versions.curves_played(player) for player in players]
    curves = [
        curve
        for each in (*played, *(each for action in spare for each in versions.curve_sets(action)))
        for curve in each
    ]
    texts: list[tuple[bpy_struct, str, str]] = [
        (curve, "data_path", _QUOTED.sub(swapped, curve.data_path)) for curve in curves
    ]
    holders = [
        *(each for obj in objects for each in obj.modifiers),
        *(block for key in keys for block in key.key_blocks),
    ]
    for holder in holders:
        fields = [
            each.identifier
            for each in holder.bl_rna.properties
            if each.type == "STRING" and "vertex_group" in each.identifier
        ]
        texts += [(holder, name, swaps[getattr(holder, name)]) for name in fields if getattr(holder, name) in swaps]
    wanted = [{item: swaps[item.name] for item in items if item.name in swaps} for items in named]
    wanted.append(
        {curve.group: swaps[curve.group.name] for curve in curves if curve.group and curve.group.name in swaps}
    )
    actions = {*spare, *(player.action for player in players)}
    wanted.append({action: other_side(action.name) for action in actions if action.library is None})
    for names in wanted:
        versions.rename_all(names)
    for holder, name, text in texts:
        setattr(holder, name, text)
    for action in actions:
        action.update_tag()
