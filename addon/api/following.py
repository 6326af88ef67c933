"""Carrying objects along curves."""

from __future__ import annotations

import json
import os
import uuid
from dataclasses import replace
from functools import cache, partial
from pathlib import Path as FilePath
from typing import Any

import numpy as np

from ... import core
from ...core.checks import Array, affine, finite, number, positive, vector
from ...core.motion import Path, Ride, Timing
from ...core.motion.easing import Easing
from ...core.motion.rides import AxisName, Orientation, Pace, body_axes
from ...core.motion.trips import Style, Trip, bottom_centre, frame_count
from .. import scene
from ..messages import Refusal, listed
from .moves import MAX_KEYS
from .parameters import (
    LAST_FRAME,
    Angle,
    Curve,
    Frames,
    Object,
    Objects,
    Place,
    Pose,
    Span,
    frame_range,
    parameters,
    verb,
    whole_number,
)
from .waypoint_files import read_waypoints

Settings = dict[str, Any]

_GRAVITY = 9.81


@verb
def follow(
    objects: Objects,
    curve: Curve,
    frames: Frames = (1, 120),
    orientation: Orientation = "level",
    forward: AxisName | None = None,
    up: AxisName | None = None,
    end: Pose | None = None,
    together: bool = False,
    *,
    target: Place | None = None,
    turns: int = 0,
    tilt: bool = True,
    roll: Angle = 0.0,
    bank: Angle = 0.0,
    speed: float | None = None,
    easing: Easing = "linear",
    pace: Pace = "distance",
    part: Span = (0.0, 1.0),
    reverse: bool = False,
    laps: float = 1.0,
    spacing: float = 0.0,
    keep_offset: bool = False,
    spline: int = 0,
    closed: bool | None = None,
    smooth: bool = False,
) -> list[Object]:
    """Key objects along a curve: on the true curve, at constant speed, with no flips.

    Args:
        objects: What rides. Children go along.
        curve: A curve object, a mesh of chained edges, waypoints, or a CSV file of them.
        frames: The first and last frame. A closed curve is back at its start one frame after the last.
        orientation: `level` keeps the wings level, `minimal` twists least, `frenet` leans with the bend's
            plane, `blend` turns evenly to `end`, `target` looks at `target`, and `keep` doesn't turn.
        forward: The object's axis that leads. By default Y, or -Z for cameras and lights.
        up: The object's axis that points up. By default Z, or Y for cameras and lights.
        end: For `blend`: an object or a 4×4 with the final orientation.
        together: Carry the objects as one rigid body, on the bottom centre of their bounds.
        target: For `target`: a point or an object, which may move.
        turns: For `blend`: extra whole turns.
        tilt: Roll with the curve's own tilt.
        roll: A fixed roll. A positive one dips the right side.
        bank: Lean into bends by speed and curvature, up to this angle.
        speed: Metres a second. The ride then takes as long as it needs from the first frame.
        easing: How the ride starts and stops.
        pace: Go evenly in `distance`, or in the curve's `parameter`.
        part: The stretch of the curve to travel, as two fractions.
        reverse: Travel from the end to the start.
        laps: How many times round a closed curve.
        spacing: Make a train: each object trails the one before by this distance.
        keep_offset: Keep each object's present offset from the start of the path.
        spline: Which spline or chain of edges, counting from 0.
        closed: Whether waypoints form a loop. By default they do if they end where they start, or one step short.
        smooth: Round off a poly spline or a chain of edges, with a spline through its points.
    """
    settings = {name: value for name, value in locals().items() if name != "objects"}
    guides = [value for value in (curve, target, end) if scene.relations.is_object(value)]
    given = [obj for obj in scene.relations.as_objects(objects) if obj not in guides]
    if not given:
        raise Refusal("There is nothing to carry: only the curve or its target is selected. Select what should ride.")
    with scene.editing.object_mode():
        _bake(scene.relations.topmost(given), settings, uuid.uuid4().hex, None)
    return given


@verb
def update_follow(objects: Objects) -> list[Object]:
    """Bake rides again from their stored settings, after their curve has changed.

    Args:
        objects: Riders, or the curves that they follow.
    """
    updated = []
    with scene.editing.object_mode():
        for riders in _rides(objects):
            records = [record for _, record in riders]
            settings = _restored(*riders[0])
            for obj, record in riders:
                scene.riding.clear(obj, record["id"])
            _bake([obj for obj, _ in riders], settings, records[0]["id"], records)
            updated += [obj for obj, _ in riders]
    return list(dict.fromkeys(updated))


@verb
def clear_follow(objects: Objects) -> list[Object]:
    """Remove the keys that `follow` made, and put back what they replaced.

    Args:
        objects: Riders, or the curves that they follow.
    """
    given = scene.relations.as_objects(objects)
    riders = [
        (obj, record)
        for ride in _rides(given)
        for obj, record in ride
        if obj in given or record["objects"].get("curve") in given
    ]
    for obj, record in riders:
        scene.riding.clear(obj, record["id"])
    return list(dict.fromkeys(obj for obj, _ in riders))


def _rides(objects: Objects) -> list[list[tuple[Object, dict[str, Any]]]]:
    given = scene.relations.as_objects(objects)
    if rides := scene.ride_records.concerning(given):
        return rides
    raise Refusal(f"{listed(obj.name for obj in given)} has no ride from Follow Curve, and is the curve of none.")


def path_of(curve: Curve, spline: int = 0, closed: bool | None = None, smooth: bool = False) -> Path:
    """The path that `follow` takes `curve` for."""
    if scene.relations.is_object(curve):
        return scene.curves.path_of(curve, whole_number(spline, "spline"), smooth)
    return Path.through(read_waypoints(FilePath(curve)) if isinstance(curve, str | os.PathLike) else curve, closed)


def preview(count: int, **given: Any) -> Array:
    """`count` poses along the ride that `follow` would bake, with Y forward. A moving target is taken where it is."""
    settings = {name: parameter.default for name, parameter in parameters(follow).items()} | given
    if scene.relations.is_object(settings["target"]):
        settings["target"] = scene.evaluation.worlds([settings["target"]])[0, :3, 3]
    _check([], settings)
    ride = _ride(settings)
    style, steps = _style(settings, np.zeros(1)), _schedule(ride, settings, 1)[0]
    return Trip(ride, count - 1, replace(style, fps=style.fps * (count - 1) / steps)).poses(0, np.eye(3), np.eye(3))


def _ride(settings: Settings) -> Ride:
    timing = Timing(*(settings[name] for name in ("part", "reverse", "laps", "easing", "pace")))
    return Ride(path_of(*(settings[name] for name in ("curve", "spline", "closed", "smooth"))), timing)


def _bake(riders: list[Object], settings: Settings, ride_id: str, seats: list[dict[str, Any]] | None) -> None:
    """Key `riders`. `seats` are their records from an earlier bake, which hold how they started."""
    _check(riders, settings)
    ride = _ride(settings)
    steps, times = _schedule(ride, settings, len(riders))
    together, turning = settings["together"], settings["orientation"] != "keep" or settings["roll"] or settings["bank"]
    for obj in riders:
        scene.riding.check_free(obj, bool(turning))
        scene.riding.clear_overlapping(obj, times[0], times[-1])

    cars = [seat["car"] for seat in seats] if seats else list(range(len(riders)))
    spacing = number(settings["spacing"], "spacing")
    trip = Trip(ride, steps, _style(settings, times), [car * spacing for car in cars] if spacing else [0.0])
    if seats:
        starts, offsets = (
            np.reshape([seat["start"] for seat in seats], (-1, 4, 4)),
            [np.array(seat["offset"]) for seat in seats],
        )
    else:
        starts = core.nearest_rigid(scene.evaluation.worlds(riders))
        origin = bottom_centre(scene.geometry.points(scene.relations.with_children(riders))) if together else None
        offsets = [
            trip.offset_of(row if spacing else 0, start[:3, 3]) if origin is None else origin
            for row, start in enumerate(starts)
        ]
    if together:
        shift = trip.offset_of(0, offsets[0]) if settings["keep_offset"] else None
        body = trip.poses(0, np.eye(3), _axes(settings, False, False), shift) @ core.translation(-offsets[0])

    record = _stored(settings) | {"id": ride_id}
    axes_for = cache(partial(_axes, settings))

    def ride_of(row: int) -> tuple[Array, dict[str, Any]]:
        obj, start, offset = riders[row], starts[row], offsets[row]
        if together:
            worlds = body @ start
        else:
            axes = axes_for(scene.relations.is_viewer(obj), bool(np.linalg.det(start) < 0))
            worlds = trip.poses(row if spacing else 0, start[:3, :3], axes, offset if settings["keep_offset"] else None)
        return worlds, record | {"car": cars[row], "start": start.ravel().tolist(), "offset": offset.tolist()}

    scene.riding.write(riders, times, map(ride_of, range(len(riders))), bool(turning))


def _check(riders: list[Object], settings: Settings) -> None:
    for orientation, name in (("blend", "end"), ("target", "target")):
        if (settings["orientation"] == orientation) != (settings[name] is not None):
            raise Refusal(f'The orientation "{orientation}" and the argument {name} go together. Give both or neither.')
    if settings["spacing"] and settings["together"]:
        raise Refusal("together makes one body and spacing makes a train. Choose one.")
    for guide in (settings["curve"], settings["target"]):
        if scene.relations.is_object(guide) and not set(riders).isdisjoint(scene.relations.ancestors(guide)):
            raise Refusal(f'"{guide.name}" is a child of what should ride, so it would run away. Clear its parent.')
    if riders and scene.relations.is_object(settings["curve"]) and not scene.relations.is_still(settings["curve"]):
        scene.journal.notice(settings["curve"].name, "may move; it was followed as it stands in this frame.")


def _schedule(ride: Ride, settings: Settings, riders: int) -> tuple[float, Array]:
    """How many frame steps the ride takes, and the frames that get keys."""
    first, last = frame_range(settings["frames"], least=2 if settings["speed"] is None else 1)
    steps: float = last - first + ride.loops
    if settings["speed"] is not None:
        metres = ride.length * scene.evaluation.metres_per_unit()
        steps = metres / positive(settings["speed"], "speed") * scene.evaluation.frame_rate()
    if steps * riders * 6 > MAX_KEYS or first + steps > LAST_FRAME:
        raise Refusal(
            f"{riders:,} objects over {steps:,.0f} frames are too many: the limits are {MAX_KEYS:,} keys "
            f"and frame {LAST_FRAME:,}. Use fewer frames or objects."
        )
    return steps, first + np.arange(frame_count(steps), dtype=float)


def _style(settings: Settings, times: Array) -> Style:
    target, end, is_object = settings["target"], settings["end"], scene.relations.is_object
    if target is not None:
        target = scene.riding.places_at(target, times) if is_object(target) else vector(target, "target")
    if end is not None:
        end = scene.evaluation.worlds([end])[0] if is_object(end) else affine(end, "end", batch=False)
    turning = [settings[name] for name in ("orientation", "tilt", "roll", "bank", "turns")]
    return Style(*turning, target, end, scene.evaluation.frame_rate(), _GRAVITY / scene.evaluation.metres_per_unit())  # type: ignore[call-arg]


def _axes(settings: Settings, viewer: bool, mirrored: bool) -> Array:
    """An axis that wasn't given takes its default, or the other default if that is taken."""
    usual = ("-Z", "Y") if viewer else ("Y", "Z")
    forward, up = settings["forward"], settings["up"]
    if forward is None:
        forward = usual[0] if str(up)[-1] != usual[0][-1] else "Y" if viewer else "-Z"
    if up is None:
        up = usual[1] if str(forward)[-1] != usual[1][-1] else "Z" if viewer else "Y"
    return body_axes(forward, up, mirrored)


def _stored(settings: Settings) -> dict[str, Any]:
    """Objects are kept as pointers, which survive renaming. The rest is JSON."""
    objects = {name: value for name, value in settings.items() if scene.relations.is_object(value)}
    plain = {name: value for name, value in settings.items() if name not in objects}
    if isinstance(plain.get("curve"), str | os.PathLike):
        plain["curve"] = os.path.abspath(plain["curve"])
    text = json.dumps(
        plain,
        default=lambda value: np.asarray(value).tolist() if np.ndim(value) == 0 else finite(value, "value").tolist(),
    )
    return {"objects": objects, "settings": text}


def _restored(obj: Object, record: dict[str, Any]) -> Settings:
    for name, value in record["objects"].items():
        if value is None:
            raise Refusal(f'The {name} that "{obj.name}" follows has been deleted. Follow another, or clear the ride.')
    return json.loads(record["settings"]) | record["objects"]
