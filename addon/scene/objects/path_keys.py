"""Writing world poses as an object's location and rotation keys, and taking them back."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix

from ....core.animation.channels import Channels, split_axes
from ....core.array_types import Floats, Transform
from ....core.isometries import nearest_rigid
from ....core.transforms import flattens, keeps_shape
from ...messages import Refusal
from ..animation import controls, keyframes
from ..animation.keyframes import Channel, Keys
from ..armatures import bone_placement
from ..base import arrays, basis, dependencies, evaluation, hierarchy, journal, rig_parts, waiting
from ..base.basis import Mover
from ..promise import check
from ..promise.claims import Promise
from . import ride_records
from .ride_records import Record

_MOST_CHECKED_FRAMES = 1000
_SCALING = {"COPY_SCALE", "LIMIT_SCALE", "MAINTAIN_VOLUME"}
_TURNING = {"TRACK_TO", "DAMPED_TRACK", "LOCKED_TRACK", "COPY_ROTATION", "LIMIT_ROTATION"}


@contextmanager
def promised(riders: Sequence[Mover], keyed: bool = True) -> Iterator[Promise]:
    """For a block that writes or clears the rides of these: whatever they carry goes along rigidly."""
    members = hierarchy.family([each for each in riders if isinstance(each, Object)])
    armatures = [basis.object_of(each) for each in riders if isinstance(each, PoseBone)]
    first, last = evaluation.scene_frames()
    frames = np.linspace(first, last, min(last - first + 1, _MOST_CHECKED_FRAMES)) if keyed else None
    census = dependencies.Census()
    with check.moving(
        list(dict.fromkeys([*members, *armatures])), frames, posing=bool(armatures), census=census
    ) as promise:
        promise.carries(riders)
        yield promise


def check_free(obj: Mover, turning: bool) -> None:
    """Refuse an object whose place, or whose rotation if `turning`, is not for keys to say."""
    hierarchy.check_editable(basis.object_of(obj))
    if isinstance(obj, PoseBone) and obj.bone.use_connect and obj.parent:
        raise Refusal(f'"{obj.name}" is connected to its parent, so it can only turn about its head. Disconnect it.')
    allowed = hierarchy.PARENT_LIKE | _SCALING | (set() if turning else _TURNING)
    for constraint in hierarchy.constraints(obj):
        if constraint.type not in allowed and not rig_parts.is_carrier(constraint):
            hint = ', or use the orientation "keep"' if constraint.type in _TURNING else ""
            raise Refusal(
                f'"{obj.name}" can\'t follow: its {dependencies.title(constraint)} holds it. Mute or remove it{hint}.'
            )
    for path in controls.driven(obj):
        if "scale" not in path and (turning or "location" in path):
            raise Refusal(f'"{obj.name}" can\'t follow: a driver sets its {path}. Remove the driver.')
    if controls.action_is_blended(obj):
        raise Refusal(
            f'"{obj.name}" can\'t follow: its action is blended in the NLA. '
            "Set it to Replace and Hold, at full influence, with no track soloed."
        )
    for (path, _), curve in keyframes.transform_curves(obj).items() if basis.object_of(obj).animation_data else ():
        if path in _paths(obj, turning) and any(not each.mute for each in curve.modifiers):
            raise Refusal(f'"{obj.name}" can\'t follow: F-curve modifiers change its {path}. Mute or remove them.')


def _paths(obj: Mover, turning: bool) -> list[str]:
    return ["location", basis.rotation_path(obj.rotation_mode)][: 1 + turning]


def places_at(obj: Object, times: Floats) -> Floats:
    """Where an object's origin is at each time."""
    found = evaluation.worlds_at([obj], None if controls.is_still(obj) else times)
    return np.broadcast_to(found[0, :, :3, 3], (len(times), 3))


def _spaces(objects: Sequence[Object], times: Floats) -> list[Transform]:
    """For each object, the (4, 4) or (times, 4, 4) that take its channels to the world."""
    measured = [
        obj
        for obj in objects
        if hierarchy.constraints(obj)
        or (obj.parent and not (hierarchy.plainly_parented(obj) and controls.is_still(obj.parent)))
    ]
    found = dict(zip(measured, evaluation.spaces_at(measured, times), strict=True)) if measured else {}
    known: dict[Object, Floats] = {}
    return [found[obj] if obj in found else evaluation.still_space(obj, known) for obj in objects]


def write(riders: Sequence[Mover], times: Floats, rides: Iterable[tuple[Floats, Record]], turning: bool) -> None:
    """Key each rider's (times, 4, 4) rigid poses. Keys in their way are kept in its record."""
    present, promise = basis.read(riders), check.current()
    promise.carries(riders)
    objects = [each for each in riders if isinstance(each, Object)]
    spaces = dict(zip(objects, _spaces(objects, times), strict=True))
    last: list[Floats] = []
    for row, (mover, (worlds, record)) in enumerate(zip(waiting.shown(riders), rides, strict=True)):
        if not any(map(rig_parts.is_hinge, mover.constraints)):
            promise.places(mover, times, worlds, turning)
        if isinstance(mover, Object):
            space, stretch = _unstretched(mover, spaces[mover], turning)
        else:
            worlds, space, stretch = bone_placement.rigid_channels(mover, times, worlds), np.eye(4), {}
        old = keyframes.channels_at(mover, times) if basis.object_of(mover).animation_data else present[row : row + 1]
        new = old.posed(worlds, space, turning, last)
        if any(mover.lock_location) or any(mover.lock_rotation):
            basis.check_locks([mover], old, new)
        _key(mover, times, new, turning, record, stretch)


def handed_on(record: Record) -> Record:
    """What a ride that is baked again, into the same action, takes over from its old record."""
    return {"had_action": json.loads(record["before"])["had_action"]}


def _unstretched(obj: Object, space: Transform, turning: bool) -> tuple[Transform, Record]:
    """A space in which `obj` can turn without being sheared, and what Clear needs to put the old one back."""
    if space.ndim == 2 and not obj.parent:
        return space, {}
    if flattens(space[..., :3, :3]).any():
        raise evaluation.flat_refusal(obj)
    if not turning or keeps_shape(space[..., :3, :3], 1e-4).all():
        return space, {}
    first = space.reshape(-1, 4, 4)[0]
    relief = np.linalg.inv(first) @ nearest_rigid(first)
    if not obj.parent or not keeps_shape((space @ relief)[..., :3, :3], 1e-4).all():
        raise Refusal(
            f'"{obj.name}" can\'t turn under a parent whose stretch changes, without being sheared. '
            'Clear the parent, or use the orientation "keep".'
        )
    stored = {"inverse": [list(row) for row in obj.matrix_parent_inverse], "delta_scale": list(obj.delta_scale)}
    _, lengths, shear = split_axes(np.linalg.inv(relief)[None, :3, :3] @ basis.read([obj]).turn())
    journal.assign(obj, "matrix_parent_inverse", obj.matrix_parent_inverse @ arrays.to_matrix(relief))
    journal.assign(obj, "delta_scale", lengths[0] * obj.delta_scale)
    journal.notice(obj.name, "its parent inverse now cancels the parent's stretch, so that it keeps its shape.")
    if shear[0] > 1e-4:
        journal.notice(obj.name, "was sheared by its parent, and rides without that shear.")
    return space @ relief, {"stretch": stored}


def _key(obj: Mover, times: Floats, new: Channels, turning: bool, record: Record, stretch: Record) -> None:
    changes: dict[Channel, Keys | None] = {}
    displaced, animation, record = {}, basis.object_of(obj).animation_data, dict(record)
    for path in _paths(obj, turning):
        field, width = basis.channel_paths(obj.rotation_mode)[path]
        for index in range(width):
            changes[path, index] = ours = Keys.linear(times, getattr(new, field)[:, index])
            if animation and (curve := keyframes.find(obj, (path, index))) and not curve.is_empty:
                theirs = Keys.of(curve)
                inside = (theirs.times >= times[0]) & (theirs.times <= times[-1])
                displaced[f"{path}:{index}"] = {
                    name: column.tolist() for name, column in theirs[inside].columns.items()
                }
                changes[path, index] = theirs[~inside].joined(ours.completed())
    before = {
        "values": {path: list(getattr(obj, path)) for path in _paths(obj, turning)},
        "keys": displaced,
        "had_action": record.pop("had_action", bool(animation and animation.action)),
    } | stretch
    keyframes.store(obj, changes)
    record = record | {"keyed": [int(times[0]), int(times[-1])], "before": json.dumps(before)}
    ride_records.write(obj, [*ride_records.read(obj), record])


def clear(obj: Mover, ride_id: str, keep_action: bool = False) -> None:
    """Take out one ride's keys, and put back what they replaced."""
    hierarchy.check_editable(basis.object_of(obj))
    check.current().carries([obj])
    rides = ride_records.read(obj)
    record = next(each for each in rides if each["id"] == ride_id)
    before, (first, last) = json.loads(record["before"]), record["keyed"]
    changes: dict[Channel, Keys | None] = {}
    for path, values in before["values"].items():
        for index in range(len(values)):
            if curve := keyframes.find(obj, (path, index)):
                found = Keys.of(curve)
                between = (found.times % 1 != 0) & (not record.get("between"))
                kept = found[(found.times < first) | (found.times > last) | between]
                theirs = before["keys"].get(f"{path}:{index}")
                if theirs and theirs["co"]:
                    kept = kept.joined(Keys({name: np.array(column) for name, column in theirs.items()}))
                changes[path, index] = kept if len(kept.times) else None
        journal.assign(obj, path, values)
    if changes:
        keyframes.store(obj, changes)
    others = [each for each in rides if each is not record]
    if others:
        _hand_on(before, others[rides.index(record) :][:1])
    else:
        _stretch_again(obj, before)
        if changes and not (before["had_action"] or keep_action):
            keyframes.drop_action_if_empty(basis.object_of(obj))
    ride_records.write(obj, others)


def _stretch_again(obj: Mover, before: Record) -> None:
    if stretch := before.get("stretch"):
        journal.assign_all(obj, matrix_parent_inverse=Matrix(stretch["inverse"]), delta_scale=stretch["delta_scale"])


def _hand_on(before: Record, later: list[Record]) -> None:
    """The next ride found the object as the cleared one left it, so it inherits the true start."""
    for record in later:
        own = json.loads(record["before"])
        own["values"] |= {path: values for path, values in before["values"].items() if path in own["values"]}
        record["before"] = json.dumps(
            own | {name: before[name] for name in ("had_action", "stretch") if name in before}
        )


def clear_overlapping(obj: Mover, first: int, last: int) -> None:
    """Clear earlier rides in these frames. One that only ends where this one starts may stay."""
    for record in ride_records.read(obj):
        if record["keyed"][0] < last and record["keyed"][1] > first:
            clear(obj, record["id"])
