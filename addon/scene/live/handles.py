"""The numbers on a handle, and the frame that turns a hinge or an array by them.

The frame is the handle's child: the same axis, freed of any scale and shear. It has the axis as its Y, because that is
the one which Blender keeps when it removes shear.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ....core import Line
from ....core.array_types import Floats, Transform
from ....core.choices import Easing
from ....core.transforms import flattens, scaling, screw
from ..animation import keyed_transforms, keyframes
from ..animation.keyframes import Keys
from ..base import arrays, basis, evaluation, hierarchy, journal, rig_parts
from . import building

_CONTROLS: dict[str, dict[str, object]] = {
    "angle": {"subtype": "ANGLE", "step": 100, "description": "The turn about the handle's Z"},
    "slide": {"subtype": "DISTANCE", "description": "The move along the handle's Z"},
    "limited": {"description": "Keep it between the limits"},
    "low": {"description": "The lower limit"},
    "high": {"description": "The upper limit"},
    "copies": {"min": 0, "soft_max": 64, "description": "How many copies the array has"},
}
_FRAME_AXIS = Line((0, 0, 0), (0, 1, 0))
_Y_ALONG_Z = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
# Each easing is a cubic, with these values a third and two thirds of the way along its Bézier polygon.
_HANDLES = {"linear": (1 / 3, 2 / 3), "in": (0, 1 / 3), "out": (2 / 3, 1), "in_out": (0, 1)}


def control_of(handle: Object) -> str:
    """The name of the number that drives it, and that its limits are for."""
    return "angle" if "angle" in handle else "slide"


def limited(name: str) -> str:
    """A driver's expression for one of the handle's numbers, within its limits."""
    return f"clamp({name}, low, high) if limited else {name}"


def within_limits(handle: Object, value: float) -> float:
    return min(max(value, handle["low"]), handle["high"]) if handle["limited"] else value


def value_of(handle: Object) -> float:
    return within_limits(handle, handle[control_of(handle)])


def set_controls(handle: Object, values: Mapping[str, float]) -> None:
    """Whatever it had under these names goes, with its type and its range."""
    for name, value in values.items():
        journal.assign_key(handle, name, None)
        journal.assign_key(handle, name, value)
    for name in values.keys() & _CONTROLS.keys():
        looks = _CONTROLS[control_of(handle)] | _CONTROLS[name] if name in ("low", "high") else _CONTROLS[name]
        handle.id_properties_ui(name).update(**looks)


class Turn(NamedTuple):
    """What a new hinge or array starts with. Over `frames` the angle and the slide are keyed from zero."""

    angle: float
    slide: float
    limits: tuple[float, float] | None
    copies: int
    frames: tuple[int, int] | None
    easing: Easing

    @property
    def times(self) -> Floats | None:
        return None if self.frames is None else np.arange(self.frames[0], self.frames[1] + 1.0)


def turns_at(frame: Object, multiples: Sequence[int], times: Floats) -> Transform:
    """The (times, multiples, 4, 4) world maps that a handle's numbers ask for, about the axis where it is."""
    found = []
    with evaluation.graphs([frame, hierarchy.parent_of(frame)], times, simulating=False) as graphs:
        for graph in graphs:
            handle, space = hierarchy.parent_of(frame).evaluated_get(graph), evaluation.worlds_in(graph, [frame])[0]
            angle = value_of(handle)
            turns = screw(_FRAME_AXIS, np.multiply(multiples, angle), np.multiply(multiples, handle["slide"]))
            found.append(space @ turns @ np.linalg.pinv(space))
    return np.array(found)


def add_frame(handle: Object, turn: Turn) -> Object:
    """Give the handle its controls and a frame. What a user's own object had under those names is kept for Release."""
    hierarchy.check_editable(handle)
    world = evaluation.worlds([handle])[0]
    if flattens(world[:3, :3]):
        raise evaluation.flat_refusal(handle)
    if sharing := [child for child in handle.children if rig_parts.role_of(child) == "frame"]:
        before = rig_parts.read(sharing[0], "before")
        journal.notice(handle.name, "is the handle of another hinge or array too, which takes the same angle.")
    else:
        own = {name: handle[name] for name in _CONTROLS if isinstance(handle.get(name), int | float | str)}
        animation = handle.animation_data
        before = json.dumps({"values": own, "had_action": bool(animation and animation.action)})
    low, high = turn.limits or (-math.pi, math.pi)
    values = {"angle": turn.angle, "slide": turn.slide, "limited": turn.limits is not None, "low": low, "high": high}
    if turn.copies:
        values["copies"] = turn.copies
    set_controls(handle, values)
    if turn.frames:
        keyed = {name: values[name] for name in ("angle", "slide") if name == "angle" or turn.slide}
        keyframes.store(
            handle, {(f'["{name}"]', 0): _eased(end, turn.frames, turn.easing) for name, end in keyed.items()}
        )
    handle.update_tag()
    size = handle.empty_display_size / 6 if handle.type == "EMPTY" else 0.1 * max(handle.dimensions)
    frame = building.empty(f"{handle.name} Frame", "frame", size, before=before)
    frame.parent = handle
    keyed_transforms.set_poses(frame, None, (_Y_ALONG_Z @ scaling((np.sign(np.linalg.det(world)), 1, 1)))[None])
    building.constrain([frame], "LIMIT_ROTATION", "No Shear")
    ends = {f"{use}{end}_{axis}": 1 for use in ("", "use_") for end in ("min", "max") for axis in "xyz"}
    building.constrain([frame], "LIMIT_SCALE", "No Scale", **ends)
    return frame


def _eased(end: float, frames: tuple[int, int], easing: Easing) -> Keys:
    (first, last), (early, late) = frames, _HANDLES[easing]
    points, third = np.array([[first, 0.0], [last, end]]), (last - first) / 3
    if easing == "linear":
        return Keys.linear(*points.T)
    reach = np.array([[third, early * end], [third, (1 - late) * end]])
    columns = {"co": points, "handle_left": points - reach, "handle_right": points + reach}
    return Keys(columns | {"interpolation": np.full(2, keyframes.BEZIER)}).freed()


def take_controls(frame: Object) -> None:
    """Leave the user's own object as it was before it became a handle."""
    handle, before = hierarchy.parent_of(frame), json.loads(rig_parts.read(frame, "before"))
    if keyed := {(f'["{name}"]', 0): None for name in _CONTROLS if keyframes.find(handle, (f'["{name}"]', 0))}:
        keyframes.store(handle, {channel: None for channel in keyed if channel[0][2:-2] not in before["values"]})
        if not before["had_action"]:
            keyframes.drop_action_if_empty(handle)
    for name in _CONTROLS:
        journal.assign_key(handle, name, None)
        journal.assign_key(handle, name, before["values"].get(name))


def follow_stretch(members: Sequence[Object]) -> None:
    """Let the frames among `members` take the scale and the shear of the map that they are about to get."""
    frames = [obj for obj in members if obj.constraints and rig_parts.role_of(obj) == "frame"]
    for frame, world in zip(frames, evaluation.worlds(frames) if frames else (), strict=True):
        for constraint in frame.constraints:
            if constraint.type in ("LIMIT_ROTATION", "LIMIT_SCALE"):
                journal.assign(constraint, "enabled", False)
        change = np.linalg.inv(basis.read([frame]).matrix()[0])
        change = np.linalg.inv(evaluation.worlds([hierarchy.parent_of(frame)])[0]) @ world @ change
        journal.assign(frame, "matrix_parent_inverse", arrays.to_matrix(change))
