"""Mechanisms, as Blender's own parents and drivers.

The joints that reach each part from the ground form a tree, with an empty for each: its link. The part is the link's
child. A link's driver looks up its turn or its slide in a table, by the handle's phase. The joints that close the loops
need no object, since the tables keep them together.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
from bpy.types import FCurve, Object

from ....core import Plane
from ....core.array_types import Floats, Transform
from ....core.mechanisms.linkages import GROUND
from ....core.mechanisms.tables import Link, Motion
from ....core.transforms import translation
from ...messages import Refusal
from ..animation import controls, keyed_transforms, keyframes
from ..animation.keyframes import Keys
from ..base import arrays, dependencies, evaluation, hierarchy, journal, rig_parts
from ..promise import check
from . import building, handles, parenting
from .live_rigs import Rig
from .parenting import Holder

PHASE = "phase"
# Blender's keys are exact only if they are far apart, so a table's input is the drive times this.
_STRETCH = 100
# Just before a dead point Blender may find no place on the table, so the limits stop this share short of it.
_SHORT_OF_BINDING = 2e-5
_LINK_SIZE = 0.02
_CHANNELS = {"hinge": [("rotation_euler", 2)], "slider": [("location", 2)]}
_BALL_CHANNELS = [("rotation_quaternion", part) for part in range(4)]


def check_free(parts: Sequence[Object]) -> None:
    for obj in parts:
        hierarchy.check_editable(obj)
        if rig_parts.role_of(obj) or rig_parts.HUNG in obj or any(map(rig_parts.is_hinge, obj.constraints)):
            raise Refusal(f'"{obj.name}" is a part of a live rig already. Freeze or release that first.')
        if controls.is_animated(obj) or hierarchy.constraints(obj):
            journal.notice(obj.name, "has keys or constraints of its own, which can pull it off its joints.")


def build(parts: Sequence[Object], motion: Motion, drive: Plane, slides: bool, size: float) -> Object:
    """Returns the handle. The first part is number 1, and `drive` is square to the first joint's axis."""
    with check.keeping(parts):
        spaces = evaluation.spaces_at(parts, np.array([evaluation.now()]), carried=False)[:, 0]
        handle = building.empty(f"{parts[0].name} Drive", "handle", 0.3 * size, "SINGLE_ARROW")
        keyed_transforms.set_poses(handle, None, drive.frame[None])
        holder = _shared_holder(parts)
        if holder[0] is not None:
            parenting.attach(handle, holder)
        stretch = _STRETCH / size if slides else _STRETCH
        _add_controls(handle, motion, "slide" if slides else "angle", stretch)
        frames, empties = {GROUND: drive.frame}, {GROUND: handle}
        for link in motion.links:
            part = parts[link.part - 1]
            frames[link.part] = _frame_of(link)
            empties[link.part] = empty = _link_for(part, holder, size)
            empty.parent = empties[link.parent]
            empty.matrix_parent_inverse = arrays.to_matrix(np.linalg.inv(frames[link.parent]) @ frames[link.part])
            _add_tables(empty, handle, motion, link, stretch)
        for number, (part, space) in enumerate(zip(parts, spaces, strict=True), 1):
            if any(each.type in hierarchy.PARENT_LIKE for each in hierarchy.constraints(part)):
                space = evaluation.still_space(part, {})
            parenting.hang(part, empties[number], np.linalg.inv(frames[number]) @ space)
    return handle


def _shared_holder(parts: Sequence[Object]) -> Holder:
    """What the parts hang on, such as a vehicle. Those that hang on other parts have no say."""
    holders = [hierarchy.holder(obj) for obj in hierarchy.topmost(parts)]
    return next((holder for holder in holders if holder[0] is not None), (None, ""))


def _frame_of(link: Link) -> Transform:
    return translation(link.axis.point) if link.kind == "ball" else Plane(link.axis.point, link.axis.direction).frame


def _link_for(part: Object, shared: Holder, size: float) -> Object:
    """It remembers where Release is to put the part, if that is not where the handle hangs."""
    parent, bone = hierarchy.holder(part)
    home: dict[str, str | Object] = {}
    if (parent, bone) != shared:
        home = {"home_bone": bone} | ({} if parent is None else {"home": parent})
    return building.empty(f"{part.name} Joint", "link", _LINK_SIZE * size, "PLAIN_AXES", **home)


def _add_controls(handle: Object, motion: Motion, name: str, stretch: float) -> None:
    low, high = motion.drive[[0, -1]].tolist()
    margin = _SHORT_OF_BINDING * _STRETCH / stretch
    low, high = (-math.pi, math.pi) if motion.is_cycle else (min(low + margin, 0.0), max(high - margin, 0.0))
    handles.set_controls(handle, {name: 0.0, "limited": not motion.is_cycle, "low": low, "high": high, PHASE: 0.0})
    value = f"({handles.limited(name)})"
    if motion.is_cycle:
        # The turns are taken off in double precision, before the result is rounded to float32.
        period = math.tau * round(motion.drive[-1] / math.tau)
        value = f"({value} - {period!r} * floor({value} / {period!r}))"
    building.drive(handle, f'["{PHASE}"]', -1, handle, f"{value} * {stretch!r}")


def _add_tables(empty: Object, handle: Object, motion: Motion, link: Link, stretch: float) -> None:
    if link.kind == "ball":
        empty.rotation_mode = "QUATERNION"
    for column, (path, index) in enumerate(_CHANNELS.get(link.kind, _BALL_CHANNELS)):
        curve = cast(FCurve, empty.driver_add(path, index))
        curve.driver.type, curve.extrapolation = "SUM", "CONSTANT"
        for modifier in curve.modifiers:
            curve.modifiers.remove(modifier)
        variable = curve.driver.variables.new()
        variable.name, variable.targets[0].id, variable.targets[0].data_path = PHASE, handle, f'["{PHASE}"]'
        points: Floats = motion.keys(link.values[:, column], link.slopes[:, column]) * (stretch, 1)
        columns = dict(zip(keyframes.POINTS, points, strict=True))
        Keys(columns | {"interpolation": np.full(len(motion.drive), keyframes.BEZIER)}).freed().write(curve)


def put_at_rest(rig: Rig) -> None:
    """Stop the links where the mechanism was modelled."""
    for link in rig.links:
        for curve in dependencies.drivers(link):
            journal.assign(curve, "mute", True)
        journal.assign_all(link, location=(0, 0, 0), rotation_euler=(0, 0, 0), rotation_quaternion=(1, 0, 0, 0))


def homes_of(rig: Rig) -> dict[Object, Holder]:
    """Where the parts hung that did not hang where the handle does."""
    marks = {part: hierarchy.parent_of(part)[rig_parts.KEY] for part in rig.parts}
    return {part: (mark.get("home"), mark["home_bone"]) for part, mark in marks.items() if "home_bone" in mark}
