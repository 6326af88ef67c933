"""Carrying objects along curves."""

from __future__ import annotations

import uuid
from typing import TYPE_CHECKING, cast

from .... import core
from ....core.choices import AxisName, Easing, Orientation, Pace
from ...messages import Refusal, listed
from ..parameters import (
    Angle,
    Curve,
    Distance,
    Frames,
    Mover,
    Movers,
    Object,
    Objects,
    Place,
    Pose,
    Schedule,
    Span,
    parameters,
    verb,
)
from ..step_needs import RIDE, as_step

if TYPE_CHECKING:
    from ...scene.objects.ride_records import Riders


@as_step(RIDE)
@verb
def follow(
    objects: Movers,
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
    live: bool = False,
    schedule: Schedule | None = None,
    surface: Objects | None = None,
    tolerance: Distance | None = None,
) -> list[Object]:
    """Key objects along a curve: on the true curve, at constant speed, with no flips.

    Args:
        objects: What rides: objects or pose bones. Children go along.
        curve: A curve object, a mesh of chained edges, waypoints, or a file of them. A curve may move or deform.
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
        live: Bake the keys again whenever the curve, the target or the ground is edited.
        schedule: Pairs of a frame and a fraction of the path, for stops, waits and reversing. It replaces `frames`.
        surface: The ground, which the rider stands on and tilts with. The curve then only steers.
        tolerance: Thin the keys, so that they can be edited, as far as keeps the ride within this distance.
    """
    settings = {name: value for name, value in locals().items() if name != "objects"}
    from ...scene.armatures import bone_placement
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.objects import path_keys
    from . import baking, ride_settings, rolling, watching

    settings["surface"] = None if surface is None else hierarchy.as_objects(surface, "surface")
    guides = [*ride_settings.guides_of(settings), *[end] * hierarchy.is_object(end)]
    given, bones = hierarchy.as_movers(objects)
    given = [obj for obj in given if obj not in guides]
    if not (given or bones):
        raise Refusal("There is nothing to carry: only the curve or its target is selected. Select what should ride.")
    riders: list[Mover] = [*hierarchy.topmost(given), *bone_placement.topmost(bones)]
    ride_id = uuid.uuid4().hex
    with edit_mode.object_mode(), path_keys.promised(riders), rolling.kept_rolling(riders):
        baking.bake(riders, settings, ride_id, None)
    if live or watching.is_watching():
        watching.refresh(fresh=ride_id)
    return cast("list[Object]", [*given, *bones])


@verb
def roll_wheels(objects: Objects, frames: Frames | None = None, radius: Distance | None = None) -> list[Object]:
    """Turn each wheel about its own axle by the distance that it travels, with no slip.

    Args:
        objects: The wheels, one object each, already moving. Their axles are found from their shapes.
        frames: The frames to key. By default, those of the scene and of the animation.
        radius: The rolling radius, if it is not that of the shape.
    """
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.objects import path_keys
    from . import rolling

    given = hierarchy.as_objects(objects)
    with edit_mode.object_mode(), path_keys.promised(given):
        rolling.stop(given)
        rolling.roll(hierarchy.topmost(given), frames, radius)
    return given


@verb
def update_follow(objects: Movers) -> list[Object]:
    """Bake rides again from their stored settings, after their curve has changed.

    Args:
        objects: Riders, or the curves that they follow.
    """
    from ...scene.geometry import edit_mode
    from . import rolling, updating, watching

    found = _rides(objects)
    carried = {mover for riders in found if riders[0][1].get("kind") != rolling.KIND for mover, _ in riders}
    with edit_mode.object_mode():
        for riders in found:
            # A wheel that rides is rolled again along with its ride.
            if riders[0][1].get("kind") != rolling.KIND or riders[0][0] not in carried:
                updating.bake_again(riders)
                watching.refresh(fresh=riders[0][1]["id"])
    return cast("list[Object]", list(dict.fromkeys(mover for riders in found for mover, _ in riders)))


@verb
def change_ride(rider: Mover, ride_id: str, **changes: object) -> None:
    """Bake one ride again with some of its settings changed."""
    from . import updating, watching

    for riders in _rides(rider):
        if riders[0][1]["id"] == ride_id:
            updating.bake_again(riders, **changes)
            watching.refresh(fresh=ride_id)


@verb
def clear_follow(objects: Movers) -> list[Object]:
    """Remove the keys that `follow`, `replay` or `roll_wheels` made, and put back what they replaced.

    Args:
        objects: Riders, or the curves that they follow.
    """
    from ...scene.base import hierarchy, journal
    from ...scene.objects import path_keys, ride_records
    from . import rolling, watching

    given = set(hierarchy.all_movers(objects))
    riders = [rider for ride in _rides(given) for rider in ride if ride_records.is_meant(*rider, given)]
    movers = list(dict.fromkeys(mover for mover, _ in riders))
    with path_keys.promised(movers, keyed=False):
        rolling.stop(hierarchy.family([each for each in movers if hierarchy.is_object(each)]))
        for mover, record in riders:
            if record.get("kind") != rolling.KIND:
                path_keys.clear(mover, record["id"])
    journal.afterwards(watching.refresh)
    return cast("list[Object]", movers)


def _rides(objects: Movers) -> list[Riders]:
    from ...scene.base import hierarchy
    from ...scene.objects import ride_records

    given = hierarchy.all_movers(objects)
    if found := ride_records.concerning(given):
        return found
    raise Refusal(f"{listed(obj.name for obj in given)} has no ride from Follow Curve, and is the curve of none.")


def preview(count: int, **given: object) -> core.array_types.Floats:
    """`count` poses along the ride that `follow` would bake from these arguments."""
    from . import baking

    usual = {name: each.default for name, each in parameters(follow).items()}
    return baking.preview(count, usual | given | {"surface": None})
