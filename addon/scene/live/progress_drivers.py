"""The drivers of a keyable ride. Each reads one property of the handle, and its F-curve is a table of the path.

Their expressions are simple ones, which Blender evaluates without Python. A rider's table goes into its delta
rotation, so that its own rotation is left for the roll.
"""

from __future__ import annotations

import json
from functools import partial
from typing import NamedTuple

import numpy as np
from bpy.types import FCurve, Object

from ....core.array_types import Floats
from ....core.motion.tables import PoseTables, Table
from ..animation import fcurves, keyframes
from ..animation.keyframes import Channel, Keys
from ..base import journal, rig_parts, versions
from ..base.rig_parts import RIDE_VARIABLE

PROGRESS, ROLL, PHASE = "progress", "roll", "phase"
# Blender takes keys that are closer than 0.01 for one, so a table's input is the progress times this.
_STRETCH = 100_000
# A part of a quaternion that varies by less than this is constant, and needs no driver.
_CONSTANT = 1e-7
# How the data path of a driver starts that is about to be removed. Drivers with the same path would form a cycle.
_NOWHERE = '["trihedron_nowhere'
_LOOKS: dict[str, dict[str, object]] = {
    PROGRESS: {"step": 0.2, "precision": 4, "description": "How far along the path, as a share of its length"},
    ROLL: {
        "subtype": "ANGLE",
        "step": 100,
        "description": "The roll about the way ahead. Positive dips the right side",
    },
}


class Source(NamedTuple):
    """An `expression` in which {x} stands for the handle's property `name`, looked up in a table if there is one.

    A table that `gains` goes on rising from lap to lap.
    """

    name: str
    expression: str
    table: Table | None = None
    channel: int = 0
    gains: bool = False


class Reading(NamedTuple):
    """Where a rider looks in its tables: at the property `name`, held between two `limits` if any, plus `shift`."""

    name: str = PROGRESS
    shift: float = 0.0
    limits: tuple[float, float] | None = None

    def of(self, table: Table, channel: int, gains: bool = False) -> Source:
        value = "{x}" if self.limits is None else f"clamp({{x}}, {self.limits[0]!r}, {self.limits[1]!r})"
        if self.shift:
            value = f"{value} + {float(self.shift)!r}"
        if table.repeats and not gains:
            # The laps are taken off in double precision, before the result is rounded to float32.
            value = f"{value} - floor({value})"
        return Source(self.name, f"({value}) * {_STRETCH}", table, channel, gains and table.repeats)

    def unless_constant(self, table: Table, channel: int) -> Source | float:
        return self.of(table, channel) if table.spread(channel) > _CONSTANT else float(table.controls[0, 0, channel])


Sources = dict[Channel, Source | float]


def location_sources(table: Table, reading: Reading) -> Sources:
    """Constant ones too, so that a nudge in the viewport can't leave the rider beside its path."""
    return {("location", axis): reading.of(table, axis) for axis in range(3)}


def pose_sources(tables: PoseTables, reading: Reading, ahead: Floats, twist: float = 0.0) -> Sources:
    """For an object in Quaternion mode, which rolls about its own axis `ahead` by the handle's roll and by `twist`."""
    sources = location_sources(tables.location, reading)
    sources |= {
        ("delta_rotation_quaternion", part): reading.unless_constant(tables.rotation, part) for part in range(4)
    }
    half = f"({{x}} + {float(twist)!r}) / 2" if twist else "{x} / 2"
    sources["rotation_quaternion", 0] = Source(ROLL, f"cos({half})")
    for axis, share in enumerate(np.round(ahead, 9).tolist(), 1):
        sources["rotation_quaternion", axis] = Source(ROLL, f"{share:.9g} * sin({half})") if share else 0.0
    return sources


def drivers_of(obj: Object) -> dict[Channel, FCurve]:
    return {(curve.data_path, curve.array_index): curve for curve in _drivers(obj) if not _is_dropped(curve)}


def _is_dropped(curve: FCurve) -> bool:
    return curve.data_path.startswith(_NOWHERE)


def _drivers(obj: Object) -> list[FCurve]:
    return list(filter(rig_parts.is_ride_driver, versions.animation_of(obj).drivers if obj.animation_data else ()))


def handle_of(obj: Object) -> Object | None:
    """What its drivers read. Blender keeps that right through renaming and duplicating."""
    for curve in drivers_of(obj).values():
        variable = curve.driver.variables[0]
        handle = variable.targets[0].id
        if not curve.mute and variable.name != RIDE_VARIABLE + PHASE and isinstance(handle, Object):
            return handle
    return None


def handle_in_use(obj: Object) -> Object | None:
    """As `handle_of`, if that still has its progress."""
    handle = handle_of(obj)
    return handle if handle is not None and PROGRESS in handle else None


class Wiring:
    """Gives objects their drivers. A table is written once, and copied for each further object that has it."""

    def __init__(self) -> None:
        self._written: dict[tuple[Channel, int, int, str], tuple[FCurve, Table | None]] = {}

    def connect(self, obj: Object, handle: Object, sources: Sources, phased: Object | None = None) -> None:
        """Make these the ride's only drivers on `obj`. A number is set as the channel's value.

        `phased` is what has the phase, which is read in place of the progress by a chain's links.
        """
        old = drivers_of(obj)
        if obj.animation_data is None:
            obj.animation_data_create()
            journal.on_failure(obj.animation_data_clear)
        added: list[FCurve] = []
        journal.on_failure(partial(_remove_all, obj, added))
        constants: dict[str, list[float]] = {}
        for channel, source in sources.items():
            if not isinstance(source, Source):
                constants.setdefault(channel[0], list(getattr(obj, channel[0])))[channel[1]] = source
                continue
            holder = phased if phased and source.name == PHASE else handle
            if channel in old:
                _rewrite(old.pop(channel), holder, source)
            else:
                added.append(self._added(obj, channel, holder, source))
        for curve in old.values():
            _drop(obj, curve)
        journal.assign_all(obj, **constants)
        obj.update_tag()

    def _added(self, obj: Object, channel: Channel, handle: Object, source: Source) -> FCurve:
        drivers, key = versions.animation_of(obj).drivers, (channel, id(source.table), source.channel, source.name)
        if key in self._written:
            curve = drivers.from_existing(src_driver=self._written[key][0])
        else:
            curve = drivers.new(channel[0], index=channel[1])
            curve.keyframe_points.clear()
            curve.driver.type = "SCRIPTED"
            variable = curve.driver.variables.new()
            variable.name, variable.targets[0].data_path = RIDE_VARIABLE + source.name, f'["{source.name}"]'
            if source.table is not None:
                _keys_of(source.table, source.channel).write(curve)
            fcurves.set_ending(curve, _ending(source))
            # The table is held too, so that its id stays its own.
            self._written[key] = curve, source.table
        driver = curve.driver
        driver.variables[0].targets[0].id = handle
        driver.expression = source.expression.format(x=RIDE_VARIABLE + source.name)
        return curve


def _keys_of(table: Table, channel: int) -> Keys:
    points = (each * (_STRETCH, 1) for each in table.keys(channel))
    return Keys(dict(zip(keyframes.POINTS, points, strict=True))).freed()


def _ending(source: Source) -> fcurves.Ending:
    return "CONSTANT", [("REPEAT_OFFSET", "REPEAT_OFFSET", 0, 0)] if source.gains else []


def _rewrite(curve: FCurve, handle: Object, source: Source) -> None:
    """Only what differs is assigned, since Blender builds its dependency graph again for each such change."""
    wanted = [
        (curve, "mute", False),
        (curve.driver, "expression", source.expression.format(x=RIDE_VARIABLE + source.name)),
        (curve.driver.variables[0].targets[0], "id", handle),
    ]
    for owner, name, value in wanted:
        if getattr(owner, name) != value:
            journal.assign(owner, name, value)
    if source.table is not None:
        keyframes.replace_keys(curve, _keys_of(source.table, source.channel))
    fcurves.set_ending(curve, _ending(source))
    curve.driver.is_valid = curve.is_valid = True


def _drop(obj: Object, curve: FCurve) -> None:
    """It is removed only if the verb succeeds. Until then it is pointed at nothing, as well as muted.

    Blender evaluates a channel that has both keys and a muted driver in no fixed order, and may show a stale value.
    """
    journal.assign(curve, "mute", True)
    journal.assign(curve, "data_path", f'{_NOWHERE} {curve.data_path} {curve.array_index}"]')
    journal.on_success(partial(_remove_dropped, obj))


def _remove_all(obj: Object, curves: list[FCurve]) -> None:
    for curve in curves:
        versions.animation_of(obj).drivers.remove(curve)


def _remove_dropped(obj: Object) -> None:
    _remove_all(obj, list(filter(_is_dropped, _drivers(obj))))
    animation = obj.animation_data
    if animation and not (animation.action or animation.drivers or animation.nla_tracks):
        obj.animation_data_clear()


def disconnect(obj: Object) -> None:
    for curve in drivers_of(obj).values():
        _drop(obj, curve)


def give_controls(handle: Object, progress: float, roll: float, keys: Keys | None) -> str:
    """Give an object the two properties. Returns what `take_controls` needs to leave it as it was."""
    own = {name: handle[name] for name in _LOOKS if isinstance(handle.get(name), int | float | str)}
    before = {"values": own, "had_action": bool(handle.animation_data and handle.animation_data.action)}
    if own:
        journal.notice(handle.name, f'its own property "{next(iter(own))}" now belongs to the ride.')
    for name, value in ((PROGRESS, progress), (ROLL, roll)):
        if name in handle:
            journal.assign_key(handle, name, None)
        journal.assign_key(handle, name, float(value))
        handle.id_properties_ui(name).update(**_LOOKS[name])
    if keys is not None:
        set_keys(handle, keys)
    return json.dumps(before)


def keys_of(handle: Object) -> dict[Channel, Keys]:
    curves = {(f'["{name}"]', 0): keyframes.find(handle, (f'["{name}"]', 0)) for name in _LOOKS}
    return {channel: Keys.of(curve) for channel, curve in curves.items() if curve}


def set_keys(handle: Object, keys: Keys) -> None:
    keyframes.store(handle, {(f'["{PROGRESS}"]', 0): keys})


def take_controls(handle: Object, noted: str) -> None:
    before = json.loads(noted)
    keyed = [(f'["{name}"]', 0) for name in _LOOKS if keyframes.find(handle, (f'["{name}"]', 0))]
    if keyed:
        keyframes.store(handle, dict.fromkeys(keyed))
        if not before["had_action"]:
            keyframes.drop_action_if_empty(handle)
    for name in _LOOKS:
        journal.assign_key(handle, name, None)
        journal.assign_key(handle, name, before["values"].get(name))


def values_at(handle: Object, name: str, times: Floats) -> Floats | None:
    """A control at each time, or None if strips or drivers have a say in it."""
    animation, path = handle.animation_data, f'["{name}"]'
    if name not in handle or (animation and (animation.nla_tracks or animation.drivers.find(path))):
        return None
    curve = keyframes.find(handle, (path, 0))
    if curve and keyframes.is_live(curve):
        return fcurves.values_at(curve, times).astype(float)
    return np.full(len(times), float(handle[name]))


def progress_keys(times: Floats, values: Floats, slopes: Floats) -> Keys:
    """Keys with these slopes, whose handles stay in line as they are edited. A steady ride gets straight ones."""
    if np.allclose(slopes, np.diff(values)[0] / np.diff(times)[0], rtol=_CONSTANT, atol=0) and len(times) == 2:
        return Keys.linear(times, values).completed()
    points, along = np.column_stack([times, values]), np.column_stack([np.ones(len(times)), slopes])
    thirds = np.pad(np.diff(times), 1, "edge")[:, None] / 3
    columns = {"co": points, "handle_left": points - thirds[:-1] * along, "handle_right": points + thirds[1:] * along}
    aligned = dict.fromkeys(("handle_left_type", "handle_right_type"), np.full(len(times), keyframes.ALIGNED))
    return Keys(columns | aligned | {"interpolation": np.full(len(times), keyframes.BEZIER)})
