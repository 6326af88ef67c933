"""Carrying objects along curves."""

from __future__ import annotations

import uuid
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ... import core
from ...core.checks import Array, number
from ...core.motion.easing import Easing
from ...core.motion.ride_poses import Trip, bottom_centre
from ...core.motion.rides import AxisName, Orientation, Pace
from .. import scene
from ..messages import Refusal, listed
from . import ride_settings
from .parameters import Angle, Curve, Frames, Object, Objects, Place, Pose, Span, parameters, verb
from .ride_settings import Settings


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
            settings = ride_settings.restored(*riders[0])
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


def preview(count: int, **given: Any) -> Array:
    """`count` poses along the ride that `follow` would bake, with Y forward. A moving target is taken where it is."""
    settings = {name: parameter.default for name, parameter in parameters(follow).items()} | given
    if scene.relations.is_object(settings["target"]):
        settings["target"] = scene.evaluation.worlds([settings["target"]])[0, :3, 3]
    ride_settings.check([], settings)
    ride = ride_settings.ride_of(settings)
    style, steps = ride_settings.style_of(settings, np.zeros(1)), ride_settings.schedule(ride, settings, 1)[0]
    return Trip(ride, count - 1, replace(style, fps=style.fps * (count - 1) / steps)).poses(0, np.eye(3), np.eye(3))


def _bake(riders: list[Object], settings: Settings, ride_id: str, seats: list[dict[str, Any]] | None) -> None:
    """Key `riders`. `seats` are their records from an earlier bake, which hold how they started."""
    ride_settings.check(riders, settings)
    ride = ride_settings.ride_of(settings)
    steps, times = ride_settings.schedule(ride, settings, len(riders))
    together, turning = settings["together"], settings["orientation"] != "keep" or settings["roll"] or settings["bank"]
    for obj in riders:
        scene.riding.check_free(obj, bool(turning))
        scene.riding.clear_overlapping(obj, times[0], times[-1])

    cars = [seat["car"] for seat in seats] if seats else list(range(len(riders)))
    spacing = number(settings["spacing"], "spacing")
    lags = [car * spacing for car in cars] if spacing else [0.0]
    trip = Trip(ride, steps, ride_settings.style_of(settings, times), lags)
    if seats:
        starts = np.reshape([seat["start"] for seat in seats], (-1, 4, 4))
        offsets = [np.array(seat["offset"]) for seat in seats]
    else:
        starts = core.nearest_rigid(scene.evaluation.worlds(riders))
        origin = bottom_centre(scene.geometry.points(scene.relations.with_children(riders))) if together else None
        offsets = [
            trip.offset_of(row if spacing else 0, start[:3, 3]) if origin is None else origin
            for row, start in enumerate(starts)
        ]
    if together:
        shift = trip.offset_of(0, offsets[0]) if settings["keep_offset"] else None
        body = trip.poses(0, np.eye(3), ride_settings.axes_of(settings, False, False), shift)
        body = body @ core.translation(-offsets[0])

    record = ride_settings.stored(settings) | {"id": ride_id}
    axes_for = cache(partial(ride_settings.axes_of, settings))

    def seated(row: int) -> tuple[Array, dict[str, Any]]:
        obj, start, offset = riders[row], starts[row], offsets[row]
        if together:
            worlds = body @ start
        else:
            axes = axes_for(scene.relations.is_viewer(obj), bool(np.linalg.det(start) < 0))
            worlds = trip.poses(row if spacing else 0, start[:3, :3], axes, offset if settings["keep_offset"] else None)
        return worlds, record | {"car": cars[row], "start": start.ravel().tolist(), "offset": offset.tolist()}

    scene.riding.write(riders, times, map(seated, range(len(riders))), bool(turning))
