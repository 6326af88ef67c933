"""Writing world poses as an object's location and rotation keys, and taking them back."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix

from ....core.animation.channels import Channels, split_axes
from ....core.array_types import Floats, Transform
from ....core.isometries import nearest_rigid
from ....core.transforms import flattens, keeps_shape, map_points
from ....core.vectors import apply
from ...messages import Refusal
from ..animation import controls, keyframes
from ..animation.keyframes import Channel, Keys
from ..armatures import bone_placement
from ..base import arrays, basis, dependencies, evaluation, hierarchy, journal, rig_parts, waiting
from ..base.basis import Mover
from ..promise import check
from ..promise.claims import Promise
from . import edited_keys, replaced_values, ride_records
from .ride_records import Record

_MOST_CHECKED_FRAMES = 1000
# A space that stretches one way by less than this share more than another shears nothing that could be seen.
EVEN = 1e-4
_SCALING = {"COPY_SCALE", "LIMIT_SCALE", "MAINTAIN_VOLUME"}
TURNING = {"TRACK_TO", "DAMPED_TRACK", "LOCKED_TRACK", "COPY_ROTATION", "LIMIT_ROTATION"}


@contextmanager
def promised(riders: Sequence[Mover], keyed: bool = True) -> Iterator[Promise]:
    """For a block that writes or clears the rides of these: whatever they carry goes along rigidly."""
    mounts = {each for each in ride_records.with_mounts(riders) if ride_records.is_mount(each)}
    if mounts:
        riders = list(dict.fromkeys([*riders, *mounts, *(mover for mover, _ in ride_records.passengers_of(mounts))]))
    members = hierarchy.family([each for each in riders if isinstance(each, Object)])
    armatures = [basis.object_of(each) for each in riders if isinstance(each, PoseBone)]
    first, last = evaluation.scene_frames()
    frames = np.linspace(first, last, min(last - first + 1, _MOST_CHECKED_FRAMES)) if keyed else None
    with check.moving(list(dict.fromkeys([*members, *armatures])), frames, posing=bool(armatures)) as promise:
        promise.carries(riders)
        yield promise


def check_unheld(obj: Mover) -> None:
    """Refuse an object whose place is for a constraint or a parent bone to say. One that turns it may go on."""
    hierarchy.check_editable(basis.object_of(obj))
    if isinstance(obj, PoseBone) and obj.bone.use_connect and obj.parent:
        raise Refusal(f'"{obj.name}" is connected to its parent, so it can only turn about its head. Disconnect it.')
    allowed = hierarchy.PARENT_LIKE | _SCALING | TURNING
    for constraint in hierarchy.constraints(obj):
        if rig_parts.is_hinge(constraint):
            raise Refusal(f'"{obj.name}" can\'t follow while it is on a live hinge. Freeze or release that first.')
        if rig_parts.is_result(basis.object_of(obj)):
            raise Refusal(f'"{obj.name}" is the result of a live rig. Send its source along, or freeze it first.')
        if constraint.type not in allowed and not rig_parts.is_carrier(constraint):
            raise Refusal(
                f'"{obj.name}" can\'t follow: its {dependencies.title(constraint)} holds it. Mute or remove it.'
            )


def is_turned(mover: Mover) -> bool:
    """Whether a constraint has a say in its rotation."""
    return any(each.type in TURNING for each in hierarchy.constraints(mover))


def check_free(obj: Mover, turning: bool) -> None:
    """Refuse an object whose place, or whose rotation if `turning`, is not for keys to say."""
    check_unheld(obj)
    if basis.object_of(obj).animation_data is None:
        return
    for path in controls.driven(obj):
        if "scale" not in path and (turning or "location" in path):
            raise Refusal(f'"{obj.name}" can\'t follow: a driver sets its {path}. Remove the driver.')
    check_action(obj)
    for (path, _), curve in keyframes.transform_curves(obj).items():
        if path in _paths(obj, turning) and any(not each.mute for each in curve.modifiers):
            raise Refusal(f'"{obj.name}" can\'t follow: F-curve modifiers change its {path}. Mute or remove them.')


def check_action(obj: Mover) -> None:
    if controls.action_is_blended(obj):
        raise Refusal(
            f'"{obj.name}" can\'t follow: its action is blended in the NLA. '
            "Set it to Replace and Hold, at full influence, with no track soloed."
        )


def _paths(obj: Mover, turning: bool) -> list[str]:
    return ["location", basis.rotation_path(obj.rotation_mode)] if turning else ["location"]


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


def _is_partly_carried(obj: Object) -> bool:
    """Whether a constraint that acts as a parent has, or may have, less than its full influence."""
    for constraint in obj.constraints:
        if constraint.type in hierarchy.PARENT_LIKE and constraint.enabled:
            is_keyed = keyframes.find(obj, (constraint.path_from_id("influence"), 0))
            if is_keyed or 0 < constraint.influence < 1:
                return True
    return False


def _aimed_off(obj: Object, times: Floats, worlds: Transform, space: Transform) -> Transform:
    """Poses that `space` turns into channels which put a partly carried object at `worlds`.

    Blender blends the places and the rotations separately, so how the place answers to the location is measured.
    """
    probes = []
    for offset in (np.zeros(3), *np.eye(3)):
        with ExitStack() as stack:
            own = tuple(obj.delta_location)
            stack.callback(setattr, obj, "delta_location", own)
            obj.delta_location = offset + own
            probes.append(evaluation.worlds_at([obj], times)[0, :, :3, 3])
    answers = np.stack([probe - probes[0] for probe in probes[1:]], axis=-1)
    locations = map_points(np.linalg.inv(space), probes[0]) + apply(
        np.linalg.pinv(answers), worlds[:, :3, 3] - probes[0]
    )
    aimed = worlds.copy()
    aimed[:, :3, 3] = map_points(space, locations)
    return aimed


def write(riders: Sequence[Mover], times: Floats, rides: Iterable[tuple[Floats, Record]], turning: bool) -> None:
    """Key each rider's (times, 4, 4) rigid poses. Keys in their way are kept in its record, if it is given one."""
    present, promise = basis.read(riders), check.current()
    promise.carries(riders)
    objects = [each for each in riders if isinstance(each, Object)]
    spaces = dict(zip(objects, _spaces(objects, times), strict=True))
    last: list[Floats] = []
    for row, (mover, (worlds, record)) in enumerate(zip(waiting.shown(riders), rides, strict=True)):
        if not any(map(rig_parts.is_hinge, mover.constraints)):
            promise.places(mover, times, worlds, turning, yields=is_turned(mover))
        if isinstance(mover, Object):
            if _is_partly_carried(mover):
                worlds = _aimed_off(mover, times, worlds, spaces[mover])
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
    return {"had_action": json.loads(record["before"])["had_action"]} if "before" in record else {}


def _unstretched(obj: Object, space: Transform, turning: bool) -> tuple[Transform, Record]:
    """A space in which `obj` can turn without being sheared, and what Clear needs to put the old one back."""
    if space.ndim == 2 and not obj.parent:
        return space, {}
    if flattens(space[..., :3, :3]).any():
        raise evaluation.flat_refusal(obj)
    if not turning or keeps_shape(space[..., :3, :3], EVEN).all():
        return space, {}
    first = space.reshape(-1, 4, 4)[0]
    relief = np.linalg.inv(first) @ nearest_rigid(first)
    if not obj.parent or not keeps_shape((space @ relief)[..., :3, :3], EVEN).all():
        raise Refusal(
            f'"{obj.name}" can\'t turn under a parent whose stretch changes, without being sheared. '
            'Clear the parent, or use the orientation "keep".'
        )
    stored = {"inverse": [list(row) for row in obj.matrix_parent_inverse], "delta_scale": list(obj.delta_scale)}
    _, lengths, shear = split_axes(np.linalg.inv(relief)[None, :3, :3] @ basis.read([obj]).turn())
    journal.assign(obj, "matrix_parent_inverse", obj.matrix_parent_inverse @ arrays.to_matrix(relief))
    journal.assign(obj, "delta_scale", lengths[0] * obj.delta_scale)
    journal.notice(obj.name, "its parent inverse now cancels the parent's stretch, so that it keeps its shape.")
    if shear[0] > EVEN:
        journal.notice(obj.name, "was sheared by its parent, and rides without that shear.")
    return space @ relief, {"stretch": stored}


def _key(obj: Mover, times: Floats, new: Channels, turning: bool, record: Record, stretch: Record) -> None:
    animation, paths = basis.object_of(obj).animation_data, _paths(obj, turning)
    widths = basis.channel_paths(obj.rotation_mode)
    values = {(path, at): getattr(new, widths[path][0])[:, at] for path in paths for at in range(widths[path][1])}
    changes: dict[Channel, Keys | None] = {}
    displaced, others = {}, 0
    for (path, index), own in values.items():
        changes[path, index] = ours = Keys.linear(times, own)
        if animation and (curve := keyframes.find(obj, (path, index))) and not curve.is_empty:
            theirs = Keys.of(curve)
            inside = (theirs.times >= ours.times[0]) & (theirs.times <= ours.times[-1])
            displaced[f"{path}:{index}"] = {name: column.tolist() for name, column in theirs[inside].columns.items()}
            changes[path, index] = theirs[~inside].joined(ours.completed())
            if (path, index) == ("location", 0):
                others = int((~inside).sum())
    record = dict(record)
    had_action = record.pop("had_action", bool(animation and animation.action))
    before = replaced_values.noted(obj, paths) | {"keys": displaced, "had_action": had_action} | stretch
    keyframes.store(obj, changes)
    if record:
        keyed = times[[0, -1]].astype(np.float32).tolist()
        marks = edited_keys.marks(values, others)
        ride_records.add(obj, record | {"keyed": keyed, "before": json.dumps(before), "marks": marks})


def clear(obj: Mover, ride_id: str, keep_action: bool = False) -> None:
    """Take out one ride's keys, wherever the user has moved them, and put back what they replaced."""
    hierarchy.check_editable(basis.object_of(obj))
    check.current().carries([obj])
    rides = ride_records.read(obj)
    record = next(each for each in rides if each["id"] == ride_id)
    before, found = json.loads(record["before"]), edited_keys.find(obj, record)
    if found.span is None:
        journal.notice(
            obj.name, "has edited keys beyond the ride's frames, which can't be told from its own, and stay."
        )
    values, displaced = replaced_values.as_they_are_now(obj, before)
    changes: dict[Channel, Keys | None] = {}
    for path in dict.fromkeys([*before["values"], *values]):
        for index in range(len(getattr(obj, path))):
            kept = displaced.get((path, index))
            if curve := keyframes.find(obj, (path, index)):
                own = _users_own(Keys.of(curve), record, found)
                kept = own if kept is None else own.joined(kept)
            if kept is not None:
                changes[path, index] = kept if len(kept.times) else None
    journal.assign_all(obj, **(before["values"] | values))
    if changes:
        keyframes.store(obj, changes)
    others = [each for each in rides if each is not record]
    keyed_later = [each for each in others[rides.index(record) :] if "keyed" in each]
    if keyed_later:
        _hand_on(before, keyed_later[0])
    elif not any("keyed" in each for each in others):
        _stretch_again(obj, before)
        if changes and not (before["had_action"] or keep_action):
            keyframes.drop_action_if_empty(basis.object_of(obj))
    ride_records.write(obj, others)


def _stretch_again(obj: Mover, before: Record) -> None:
    if (stretch := before.get("stretch")) and "moved" not in before:
        journal.assign_all(obj, matrix_parent_inverse=Matrix(stretch["inverse"]), delta_scale=stretch["delta_scale"])


def _users_own(keys: Keys, record: ride_records.Record, found: edited_keys.Found) -> Keys:
    """Those outside the ride's frames. Keys between its frames are the user's too, unless the ride has some there."""
    first, last = found.span or record["keyed"]
    is_own = (keys.times < first) | (keys.times > last)
    on_frames = found.times is None or not (found.times % 1).any()
    if on_frames and not record.get("between") and [first, last] == record["keyed"]:
        is_own |= keys.times % 1 != 0
    return keys[is_own]


def _hand_on(before: Record, later: Record) -> None:
    """The next ride found the object as the cleared one left it, so it inherits the true start."""
    own = json.loads(later["before"])
    own["values"] |= {path: values for path, values in before["values"].items() if path in own["values"]}
    own |= {name: before[name] for name in ("had_action", "stretch") if name in before}
    later["before"] = json.dumps(own)
