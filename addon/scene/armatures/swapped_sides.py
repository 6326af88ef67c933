"""Swapping left and right in the names of a character that has been mirrored in its data."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial

import bpy
from bpy.types import Action, Object, bpy_struct

from ....core.animation import side_names
from ....core.animation.side_names import other_side
from ..animation import keyframes, negation
from ..base import journal, versions
from . import mirrored_armatures, skeletons

_QUOTED = re.compile(r'(bones|key_blocks|vertex_groups)\["((?:[^"\\]|\\.)*)"\]')
# What has a name in one of its fields, that field, and its new text.
Mention = tuple[bpy_struct, str, str]


def swap(objects: Sequence[Object]) -> None:
    """Renaming can't fail, and is hard to take back, so it waits until all else has succeeded."""
    for key in skeletons.shape_keys_of(objects):
        negation.own_curves(key)
    spare = [action for obj in objects if obj.pose for action in mirrored_armatures.spare_actions(obj)]
    journal.on_success(partial(_rename, objects, spare))


def _rename(objects: Sequence[Object], spare: list[Action]) -> None:
    """Blender mends some of what names a bone, and not the same in each version.

    So all that mentions a name is read first, and set outright after the renaming.
    """
    armatures, keys = [obj for obj in objects if obj.pose], skeletons.shape_keys_of(objects)
    lists = [each for armature in armatures for each in (armature.data.bones, armature.data.collections_all)]
    lists += [key.key_blocks for key in keys]
    # Vertex groups belong to the mesh, which several objects may share.
    lists += {obj.data: obj.vertex_groups for obj in objects if obj.vertex_groups}.values()
    swaps = {old: new for items in lists for old, new in side_names.swaps(items.keys()).items()}

    animated: list[keyframes.Animated] = [*armatures, *keys]
    players = [player for block in animated for player in keyframes.players(block)]
    actions = {*spare, *map(versions.action_of, players)}
    curves = [curve for player in players for curve in versions.curves_played(player)]
    curves += [curve for action in spare for each in versions.curve_sets(action) for curve in each]
    mentions: list[Mention] = [(curve, "data_path", _swapped_path(curve.data_path, swaps)) for curve in curves]
    holders: list[bpy_struct] = [modifier for obj in objects for modifier in obj.modifiers]
    holders += [block for key in keys for block in key.key_blocks]
    for holder in holders:
        mentions += _mentions_of_groups(holder, swaps)

    groups = dict.fromkeys(curve.group for curve in curves if curve.group)
    new_names = [{item: swaps[item.name] for item in items if item.name in swaps} for items in (*lists, groups)]
    new_names.append({action: other_side(action.name) for action in actions if action.library is None})
    for names in new_names:
        versions.rename_all(names)
    for owner, field, text in mentions:
        setattr(owner, field, text)
    for action in actions:
        action.update_tag()


def _swapped_path(path: str, swaps: dict[str, str]) -> str:
    def swapped(found: re.Match[str]) -> str:
        name = bpy.utils.unescape_identifier(found[2])
        return f'{found[1]}["{bpy.utils.escape_identifier(swaps.get(name, name))}"]'

    return _QUOTED.sub(swapped, path)


def _mentions_of_groups(holder: bpy_struct, swaps: dict[str, str]) -> Iterator[Mention]:
    """The fields of a modifier or a shape key that name a vertex group which changes sides."""
    for each in holder.bl_rna.properties:
        if each.type == "STRING" and "vertex_group" in each.identifier:
            name = getattr(holder, each.identifier)
            if name in swaps:
                yield holder, each.identifier, swaps[name]
