"""Live hinges and radial arrays.

The handle holds the numbers. Its child, the frame, is the same axis freed of any scale and shear. The frame's child,
the pivot, is driven round it, and a Copy Transforms applies that turn to each hinged object in the frame's space.
The frame has the axis as its Y, because that is the one which Blender keeps when it removes shear.
"""

from __future__ import annotations

import json
import math
import uuid
from collections.abc import Container, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from bpy.types import Object, PoseBone

from ....core import Line
from ....core.array_types import Floats, Transform
from ....core.choices import Easing
from ....core.transforms import flattens, scaling, screw
from ..animation import keyed_transforms, keyframes, world_maps
from ..animation.keyframes import Keys
from ..base import arrays, basis, evaluation, hierarchy, journal, nodes, rig_parts, versions
from ..base.basis import Mover
from ..promise import check
from ..promise.claims import Claim, remembered
from . import building, live_rigs, node_designs
from .live_rigs import Rig

ANGLE = "clamp(angle, low, high) if limited else angle"
_CONTROLS: dict[str, dict[str, object]] = {
    "angle": {"subtype": "ANGLE", "step": 100, "description": "The turn about the handle's Z"},
    "slide": {"subtype": "DISTANCE", "description": "The move along the handle's Z"},
    "limited": {"description": "Keep the angle between the limits"},
    "low": {"subtype": "ANGLE", "step": 100, "description": "The least angle"},
    "high": {"subtype": "ANGLE", "step": 100, "description": "The greatest angle"},
    "copies": {"min": 0, "soft_max": 64, "description": "How many copies the array has"},
}
_FRAME_AXIS = Line((0, 0, 0), (0, 1, 0))
_MOST_CHECKED_COPIES = 256
_Y_ALONG_Z = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
# Each easing is a cubic, with these values a third and two thirds of the way along its Bézier polygon.
_HANDLES = {"linear": (1 / 3, 2 / 3), "in": (0, 1 / 3), "out": (2 / 3, 1), "in_out": (0, 1)}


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
    with evaluation.graphs([frame, frame.parent], times, simulating=False) as graphs:
        for graph in graphs:
            handle, space = frame.parent.evaluated_get(graph), evaluation.worlds_in(graph, [frame])[0]
            angle = np.clip(handle["angle"], handle["low"], handle["high"]) if handle["limited"] else handle["angle"]
            turns = screw(_FRAME_AXIS, np.multiply(multiples, angle), np.multiply(multiples, handle["slide"]))
            found.append(space @ turns @ np.linalg.pinv(space))
    return np.array(found)


def hinge(movers: Sequence[Mover], axis: Object | Line, turn: Turn, with_parent: bool) -> None:
    """Hang objects or bones, none of which carries another, on one hinge."""
    for mover in movers:
        hierarchy.check_editable(basis.object_of(mover))
    others = [rig for rig in live_rigs.in_file() if rig.pivot and rig.handle]
    carried = _carried(movers)
    inner = [rig for rig in others if rig.live and carried.issuperset(rig.live) and rig.handle != axis]
    outer = [rig for rig in others if rig not in inner and {*movers} <= {*rig.live}]
    if isinstance(axis, Object):
        live_rigs.check_apart(axis, movers)
    bones = [each for each in carried if isinstance(each, PoseBone) and basis.object_of(each) not in carried]
    members = hierarchy.family([each for each in movers if isinstance(each, Object)])
    changing = list(dict.fromkeys([*members, *map(basis.object_of, bones)]))
    guides = [axis] if isinstance(axis, Object) else []
    with check.moving(changing, turn.times, posing=bool(bones), guides=guides) as promise:
        frame = _build(
            movers, axis, turn, with_parent, inner, outer, 1 + max(map(live_rigs.number_of, others), default=0)
        )
        claim = Claim(remembered(partial(turns_at, frame, [1])), yields=True)
        turned: list[Mover] = [*members, *bones]
        for each in turned:
            promise.claim(each, replace(claim, source=each))


def _build(
    movers: Sequence[Mover],
    axis: Object | Line,
    turn: Turn,
    with_parent: bool,
    inner: list[Rig],
    outer: list[Rig],
    number: int,
) -> Object:
    """Returns the frame. `inner` hinges turn parts of what this one does, and `outer` ones turn all of it."""
    carried = _carried(movers)
    handle = building.handle_for(axis, f"{movers[0].name} Hinge", movers)
    if handle != axis:
        _hang(handle, movers, with_parent, outer)
    frame = _frame(handle, turn)
    pivot = building.empty(f"{handle.name} Pivot", "pivot", frame.empty_display_size, "CIRCLE", number=str(number))
    pivot.parent = frame
    building.drive(pivot, "rotation_euler", 1, handle, ANGLE)
    building.drive(pivot, "location", 1, handle, "slide")
    # The hinges further along the chain turn first in the world, so their axes must go along.
    riders = [rig.handle if rig_parts.is_helper(rig.handle) else rig.frame for rig in inner]
    riders = [each for each in dict.fromkeys(riders) if each not in carried and not _on_bone(each, carried)]
    later = {rig.pivot for rig in inner}
    _attach([*movers, *hierarchy.topmost(riders)], pivot, later)
    return frame


def _carried(movers: Sequence[Mover]) -> set[Mover]:
    objects = hierarchy.family([each for each in movers if isinstance(each, Object)])
    bones = [bone for each in movers if isinstance(each, PoseBone) for bone in (each, *each.children_recursive)]
    return {*objects, *bones, *(bone for obj in objects if obj.pose for bone in obj.pose.bones)}


def _on_bone(obj: Object, carried: set[Mover]) -> bool:
    chain = (each for each in (obj, *hierarchy.ancestors(obj)) if each.parent and each.parent_type == "BONE")
    return any(each.parent.pose.bones.get(each.parent_bone) in carried for each in chain)


def _attach(movers: Sequence[Mover], pivot: Object, later: Container[Object] = ()) -> None:
    settings = {"target": pivot, "target_space": "LOCAL", "owner_space": "CUSTOM", "space_object": pivot.parent}
    building.constrain(movers, "COPY_TRANSFORMS", "Hinge", mix_mode="BEFORE_FULL", **settings)
    for stack in (mover.constraints for mover in movers):
        if rows := [row for row, each in enumerate(stack) if rig_parts.is_hinge(each) and each.target in later]:
            stack.move(len(stack) - 1, rows[0])
            journal.on_failure(partial(stack.move, rows[0], len(stack) - 1))


def _hang(handle: Object, movers: Sequence[Mover], with_parent: bool, outer: list[Rig]) -> None:
    """Have a new handle go along with what holds `movers`: their parent, and the hinges that they are on already."""
    wanted, (parent, bone) = basis.read([handle]).matrix(), hierarchy.holder(movers[0])
    if parent and all(hierarchy.holder(each) == (parent, bone) for each in movers):
        on_hinge = any(
            map(rig_parts.is_hinge, (c for each in (parent, *hierarchy.ancestors(parent)) for c in each.constraints))
        )
        if (
            with_parent
            or on_hinge
            or isinstance(movers[0], PoseBone)
            or not world_maps.moving_parents(hierarchy.as_movers(movers)[0])
        ):
            hierarchy.set_parent(handle, parent, np.eye(4), bone)
            handle.matrix_parent_inverse = arrays.to_matrix(np.linalg.pinv(evaluation.spaces_at([handle], None)[0, 0]))
        else:
            journal.notice(movers[0].name, world_maps.LEFT_IN_THE_WORLD)
    pivots = {rig.pivot for rig in outer}
    for constraint in movers[0].constraints:
        if rig_parts.is_hinge(constraint) and constraint.target in pivots:
            _attach([handle], constraint.target)
    if outer:
        keyed_transforms.set_poses(handle, None, wanted @ np.linalg.inv(evaluation.worlds([handle])) @ wanted)


def _frame(handle: Object, turn: Turn) -> Object:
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
    for name, value in (values | ({"copies": turn.copies} if turn.copies else {})).items():
        journal.assign_key(handle, name, None)
        journal.assign_key(handle, name, value)
        handle.id_properties_ui(name).update(**_CONTROLS[name])
    if turn.frames:
        keyed = {name: values[name] for name in ("angle", "slide") if name == "angle" or turn.slide}
        keyframes.store(handle, {(f'["{name}"]', 0): _eased(end, turn) for name, end in keyed.items()})
    handle.update_tag()
    size = handle.empty_display_size / 6 if handle.type == "EMPTY" else 0.1 * max(handle.dimensions)
    frame = building.empty(f"{handle.name} Frame", "frame", size, before=before)
    frame.parent = handle
    keyed_transforms.set_poses(frame, None, (_Y_ALONG_Z @ scaling((np.sign(np.linalg.det(world)), 1, 1)))[None])
    building.constrain([frame], "LIMIT_ROTATION", "No Shear")
    ends = {f"{use}{end}_{axis}": 1 for use in ("", "use_") for end in ("min", "max") for axis in "xyz"}
    building.constrain([frame], "LIMIT_SCALE", "No Scale", **ends)
    return frame


def _eased(end: float, turn: Turn) -> Keys:
    (first, last), (early, late) = turn.frames, _HANDLES[turn.easing]
    points, third = np.array([[first, 0.0], [last, end]]), (last - first) / 3
    if turn.easing == "linear":
        return Keys.linear(*points.T)
    reach = np.array([[third, early * end], [third, (1 - late) * end]])
    columns = {"co": points, "handle_left": points - reach, "handle_right": points + reach}
    return Keys(columns | {"interpolation": np.full(2, keyframes.BEZIER)}).freed()


def take_controls(frame: Object) -> None:
    """Leave the user's own object as it was before it became a handle."""
    handle, before = frame.parent, json.loads(rig_parts.read(frame, "before"))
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
        change = np.linalg.inv(evaluation.worlds([frame.parent])[0]) @ world @ change
        journal.assign(frame, "matrix_parent_inverse", arrays.to_matrix(change))


def array(members: Sequence[Object], axis: Object | Line, turn: Turn, with_parent: bool) -> list[Object]:
    """An object for each member that has geometry, which shows all its copies."""
    sources = building.with_geometry(members, "copy")
    if isinstance(axis, Object):
        live_rigs.check_guides([axis])
    guides = [axis] if isinstance(axis, Object) else []
    with check.adding(sources, turn.times, reshaped=sources, guides=guides) as promise:
        frame, made = _build_array(members, sources, axis, turn, with_parent)
        turns = remembered(partial(turns_at, frame, range(1, turn.copies + 1)))
        for obj, source in zip(made, sources, strict=True):
            if building.is_read_whole(source) and turn.copies <= _MOST_CHECKED_COPIES:
                promise.claim(obj, Claim(turns, source, yields=True))
    return made


def _build_array(
    members: Sequence[Object], sources: list[Object], axis: Object | Line, turn: Turn, with_parent: bool
) -> tuple[Object, list[Object]]:
    handle = building.handle_for(axis, f"{sources[0].name} Array Axis", sources)
    if handle != axis:
        _hang(handle, hierarchy.topmost(members), with_parent, [])
    frame, tree, rig_id = _frame(handle, turn), nodes.group("Array", node_designs.array), uuid.uuid4().hex
    made = [building.result(source, "Array", "array", rig_id) for source in sources]
    building.constrain(made, "COPY_TRANSFORMS", "Axis", target=frame)
    for obj, source in zip(made, sources, strict=True):
        modifier = nodes.add_modifier(obj, tree, Source=source, Realize=True)
        for name, expression in (("Angle", ANGLE), ("Slide", "slide"), ("Copies", "copies")):
            building.drive(*versions.node_input(modifier, name), -1, handle, expression)
    hierarchy.link_beside(list(zip(made, sources, strict=True)))
    return frame, made


@contextmanager
def muted(movers: Sequence[Mover]) -> Iterator[bool]:
    """Switch off the hinges on `movers` for a block, which is told whether there are any."""
    found = [each for mover in movers for each in mover.constraints if rig_parts.is_hinge(each)]
    with ExitStack() as stack:
        for constraint in found:
            stack.enter_context(evaluation.changed(constraint, enabled=False))
        yield bool(found)
