"""Swapping left and right in the names of a character that has been mirrored in its data."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial

import bpy
from bpy.types import Action, Bone, BoneCollection, FCurve, Key, Object, ShapeKey, VertexGroup, bpy_struct

from ....core.animation import side_names
from ....core.animation.side_names import other_side
from ..animation import keyframes, negation
from ..base import journal, versions
from . import mirrored_armatures, skeletons

_QUOTED = re.compile(r'(bones|key_blocks|vertex_groups)\["((?:[^"\\]|\\.)*)"\]')
# What has a name in one of its fields, that field, and its new text.
Mention = tuple[bpy_struct, str, str]
Named = Bone | BoneCollection | ShapeKey | VertexGroup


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
    armatures = [obj for obj in objects if obj.pose]
    keys = skeletons.shape_keys_of(objects)
    lists = _named_lists(objects, keys)
    swaps: dict[str, str] = {}
    for items in lists:
        swaps |= side_names.swaps([item.name for item in items])
    actions, curves = _animation_of([*armatures, *keys], spare)

    mentions: list[Mention] = [(curve, "data_path", _swapped_path(curve.data_path, swaps)) for curve in curves]
    mentions += _mentions_of_groups(objects, keys, swaps)
    groups = dict.fromkeys(curve.group for curve in curves if curve.group)
    new_names = [{item: swaps[item.name] for item in items if item.name in swaps} for items in (*lists, groups)]

    for names in new_names:
        versions.rename_all(names)
    versions.rename_all({action: other_side(action.name) for action in actions if action.library is None})
    for owner, field, text in mentions:
        setattr(owner, field, text)
    for action in actions:
        action.update_tag()


def _named_lists(objects: Sequence[Object], keys: Sequence[Key]) -> list[list[Named]]:
    """Each list in which a name may have a partner: bones, bone collections, shape keys and vertex groups."""
    lists: list[list[Named]] = []
    for obj in objects:
        if obj.pose:
            lists += [list(obj.data.bones), list(obj.data.collections_all)]
    lists += [list(key.key_blocks) for key in keys]
    # Vertex groups belong to the mesh, which several objects may share.
    users = {obj.data: obj for obj in objects if obj.vertex_groups}
    return lists + [list(obj.vertex_groups) for obj in users.values()]


def _animation_of(blocks: Sequence[keyframes.Animated], spare: list[Action]) -> tuple[set[Action], list[FCurve]]:
    """The actions that these play or have to spare, and their curves."""
    actions, curves = set(spare), []
    for block in blocks:
        for player in keyframes.players(block):
            actions.add(versions.action_of(player))
            curves += versions.curves_played(player)
    for action in spare:
        for curve_set in versions.curve_sets(action):
            curves += curve_set
    return actions, curves


def _swapped_path(path: str, swaps: dict[str, str]) -> str:
    def swapped(found: re.Match[str]) -> str:
        name = bpy.utils.unescape_identifier(found[2])
        return f'{found[1]}["{bpy.utils.escape_identifier(swaps.get(name, name))}"]'

    return _QUOTED.sub(swapped, path)


def _mentions_of_groups(objects: Sequence[Object], keys: Sequence[Key], swaps: dict[str, str]) -> Iterator[Mention]:
    """The fields of modifiers and shape keys that name a vertex group which changes sides."""
    holders: list[bpy_struct] = [modifier for obj in objects for modifier in obj.modifiers]
    holders += [block for key in keys for block in key.key_blocks]
    for holder in holders:
        for each in holder.bl_rna.properties:
            if each.type == "STRING" and "vertex_group" in each.identifier:
                name = getattr(holder, each.identifier)
                if name in swaps:
                    yield holder, each.identifier, swaps[name]
