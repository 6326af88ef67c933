"""Carrying objects along curves."""

from __future__ import annotations

import uuid

from ... import core
from ...core.choices import AxisName, Easing, Orientation, Pace
from .. import scene
from ..messages import Refusal, listed
from . import rides
from .parameters import Angle, Curve, Distance, Frames, Object, Objects, Place, Pose, Span, parameters, verb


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
    spacing: Distance = 0.0,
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
        orientation: `level` keeps the wings level, `upright` turns only about the vertical, `minimal` twists least,
            `frenet` leans with the bend's plane, `blend` turns evenly to `end`, `target` looks at `target`,
            and `keep` doesn't turn.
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
    guides = [value for value in (curve, target, end) if scene.hierarchy.is_object(value)]
    given = [obj for obj in scene.hierarchy.as_objects(objects) if obj not in guides]
    if not given:
        raise Refusal("There is nothing to carry: only the curve or its target is selected. Select what should ride.")
    with scene.edit_mode.object_mode():
        rides.baking.bake(scene.hierarchy.topmost(given), settings, uuid.uuid4().hex, None)
    return given


@verb
def update_follow(objects: Objects) -> list[Object]:
    """Bake rides again from their stored settings, after their curve has changed.

    Args:
        objects: Riders, or the curves that they follow.
    """
    updated = []
    with scene.edit_mode.object_mode():
        for riders in _rides(objects):
            records = [record for _, record in riders]
            settings = rides.ride_settings.restored(*riders[0])
            for obj, record in riders:
                scene.path_keys.clear(obj, record["id"])
            rides.baking.bake([obj for obj, _ in riders], settings, records[0]["id"], records)
            updated += [obj for obj, _ in riders]
    return list(dict.fromkeys(updated))


@verb
def clear_follow(objects: Objects) -> list[Object]:
    """Remove the keys that `follow` made, and put back what they replaced.

    Args:
        objects: Riders, or the curves that they follow.
    """
    given = scene.hierarchy.as_objects(objects)
    riders = [
        (obj, record)
        for ride in _rides(given)
        for obj, record in ride
        if obj in given or record["objects"].get("curve") in given
    ]
    for obj, record in riders:
        scene.path_keys.clear(obj, record["id"])
    return list(dict.fromkeys(obj for obj, _ in riders))


def _rides(objects: Objects) -> list[list[tuple[Object, scene.ride_records.Record]]]:
    given = scene.hierarchy.as_objects(objects)
    if found := scene.ride_records.concerning(given):
        return found
    raise Refusal(f"{listed(obj.name for obj in given)} has no ride from Follow Curve, and is the curve of none.")


def preview(count: int, **given: object) -> core.array_types.Floats:
    """`count` poses along the ride that `follow` would bake from these arguments."""
    return rides.baking.preview(count, {name: each.default for name, each in parameters(follow).items()} | given)
