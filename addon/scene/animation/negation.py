"""Changing the sign of animated properties: their keys in every action, their drivers, and drivers that read them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np
from bpy.types import Action, Driver, DriverVariable, FCurve, Object, bpy_struct

from ....core.array_types import Floats
from ...messages import Refusal
from ..base import basis, dependencies, journal, versions
from ..base.arrays import Items
from . import fcurves, keyframes
from .keyframes import Channel

_LONGEST_EXPRESSION = 255
_COMPONENT = re.compile(r"(.*?)(?:\[(\d)\]|\.([wxyz]))?")


def mirrored_channels(flip: Floats, deltas: bool = False) -> set[Channel]:
    """The channels that change sign when B becomes F B F, for F = diag(flip)."""
    moved, turned = np.flatnonzero(flip < 0).tolist(), np.flatnonzero(flip * flip.prod() < 0).tolist()
    found = {("location", axis) for axis in moved} | {("rotation_euler", axis) for axis in turned}
    found |= {("rotation_quaternion", axis + 1) for axis in turned}
    if deltas:
        found |= {(f"delta_{path}", index) for path, index in found}
    return found | {("rotation_axis_angle", axis + 1) for axis in turned}


def negate(obj: Object, channels: set[Channel], spare_actions: Sequence[Action] = ()) -> None:
    """Negate the values, keys and drivers of `channels`, which are full data paths. Their readers see no change."""
    for curves in (*own_curves(obj), *(each for action in spare_actions for each in versions.curve_sets(action))):
        for curve in curves:
            if (curve.data_path, curve.array_index) in channels:
                fcurves.negate(curve)
    for path in {path for path, _ in channels}:
        holder, _, name = path.rpartition(".")
        owner = cast(bpy_struct, obj.path_resolve(holder)) if holder else obj
        value = np.array(getattr(owner, name))
        signs = [-1 if (path, index) in channels else 1 for index in range(value.size)]
        journal.assign(owner, name, (value * np.reshape(signs, value.shape) + 0.0).tolist())
    for curve in dependencies.all_drivers():
        if curve.id_data == obj and (curve.data_path, curve.array_index) in channels:
            _negate_driver(curve)
        for variable in curve.driver.variables:
            if variable.targets[0].id == obj and _channel_read(obj, variable) in channels:
                _negate_variable(curve, variable.name)
    if obj.animation_data:
        keyframes.tag(obj)


def own_curves(block: versions.Animated) -> list[Items]:
    """The F-curves of every action that `block` plays, each made safe to edit."""
    by_action: dict[Action, list[versions.Player]] = {}
    for player in keyframes.players(block):
        by_action.setdefault(versions.action_of(player), []).append(player)
    for action, players in by_action.items():
        if any(versions.shares_keys(player, len(players)) for player in players):
            copy = journal.made(action.copy())
            for player in players:
                slot = versions.slot_of(player)
                journal.on_failure(partial(versions.play, player, action, slot))
                versions.play(player, copy, slot)
    played = {(player.action, versions.slot_of(player)): player for player in keyframes.players(block)}
    return [versions.curves_played(player) for player in played.values()]


def _channel_read(obj: Object, variable: DriverVariable) -> Channel | None:
    target = variable.targets[0]
    if variable.type == "SINGLE_PROP":
        parts = _COMPONENT.fullmatch(target.data_path)
        assert parts is not None
        path, index, letter = parts.groups()
        if not letter:
            return path, int(index or 0)
        letters = "wxyz" if "quaternion" in path else "xyz"
        return path, letters.find(letter)
    if variable.type != "TRANSFORMS" or target.transform_space == "WORLD_SPACE":
        return None
    kind, axis = target.transform_type.split("_")
    bone = obj.pose.bones.get(target.bone_target) if obj.pose else None
    path = {"LOC": "location", "ROT": "rotation_euler"}.get(kind, "scale")
    return basis.path_prefix(bone or obj) + path, "XYZ".find(axis)


def _as_expression(driver: Driver) -> str:
    if driver.type == "SCRIPTED":
        return driver.expression
    names = [variable.name for variable in driver.variables]
    if len(names) < 2:
        return "".join(names) or "0"
    if driver.type in ("MIN", "MAX"):
        return f"{driver.type.lower()}({', '.join(names)})"
    return " + ".join(names) if driver.type == "SUM" else f"({' + '.join(names)}) / {len(names)}"


def _set_expression(curve: FCurve, expression: str) -> None:
    if len(expression) > _LONGEST_EXPRESSION:
        raise Refusal(f'The driver of {curve.data_path} in "{curve.id_data.name}" is too long to mirror. Shorten it.')
    journal.assign_all(curve.driver, type="SCRIPTED", expression=expression)


def _negate_driver(curve: FCurve) -> None:
    if len(curve.keyframe_points) or any(each.type in fcurves.LINEAR_IN and not each.mute for each in curve.modifiers):
        fcurves.negate(curve)
    else:
        _set_expression(curve, f"-({_as_expression(curve.driver)})")


def _negate_variable(curve: FCurve, name: str) -> None:
    def other_sign(found: re.Match[str]) -> str:
        return name if found[0] != name else f"(-{name})"

    word = re.escape(name)
    _set_expression(curve, re.sub(rf"(?<!\w)\(-{word}\)|(?<![\w.]){word}\b", other_sign, _as_expression(curve.driver)))
