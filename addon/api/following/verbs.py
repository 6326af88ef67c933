"""Carrying objects along curves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, cast

from .... import core
from ....core.choices import AxisName, Easing, Orientation, Pace
from ...messages import Refusal, listed
from ..parameters import (
    Angle,
    Curve,
    Direction,
    Distance,
    Frames,
    Mover,
    Movers,
    Object,
    Objects,
    Place,
    Pose,
    Poses,
    Schedule,
    Span,
    Vehicles,
    verb,
)
from ..step_needs import RIDE, TIMED, as_step
from . import watching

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
    keyable: bool = False,
    poses: Poses | None = None,
) -> list[Object]:
    """Key objects along a curve: on the true curve, at constant speed, with no flips.

    Args:
        objects: What rides: objects or pose bones. Children go along.
        curve: A curve object, a mesh of chained edges, waypoints, a file of them, or a `core.motion.Path`. A curve may
            move or deform.
        frames: The first and last frame. A closed curve is back at its start one frame after the last.
        orientation: `level` keeps the wings level, `upright` turns only about the vertical, `minimal` twists least,
            `frenet` leans with the bend's plane, `blend` turns evenly to `end` or through `poses`, `target` looks at
            `target`, and `keep` doesn't turn.
        forward: The object's axis that leads. By default Y, or -Z for cameras and lights.
        up: The object's axis that points up. By default Z, or Y for cameras and lights.
        end: For `blend`: an object or a 4×4 with the final orientation.
        together: Carry the objects as one rigid body, on the bottom centre of their bounds. Their own motion stays.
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
        spline: Which spline or chain of edges, counting from 0. The first takes along all that join it end to end.
        closed: Whether waypoints form a loop. By default they do if they end where they start, or one step short.
        smooth: Round off a poly spline or a chain of edges, with a spline through its points.
        live: Bake the keys again whenever the curve, the target or the ground is edited.
        schedule: Pairs of a frame and a fraction of the path, for stops, waits and reversing. It replaces `frames`.
        surface: The ground, which the rider stands on and tilts with. The curve then only steers.
        tolerance: Thin the keys, so that they can be edited, as far as keeps the ride within this distance.
        keyable: Ride by one F-curve, the handle's `progress`, which can be retimed like any other. It is always live.
        poses: For `blend`: pairs of a fraction of the path and an object or a 4×4, whose orientation is met there.
    """
    from ...scene.armatures import bone_placement
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.objects import path_keys
    from . import clearing, ride_settings, rolling, starting

    settings = ride_settings.FollowSettings(
        curve=curve,
        frames=frames,
        orientation=orientation,
        forward=forward,
        up=up,
        end=end,
        together=together,
        target=target,
        turns=turns,
        tilt=tilt,
        roll=roll,
        bank=bank,
        speed=speed,
        easing=easing,
        pace=pace,
        part=part,
        reverse=reverse,
        laps=laps,
        spacing=spacing,
        keep_offset=keep_offset,
        spline=spline,
        closed=closed,
        smooth=smooth,
        live=live,
        schedule=schedule,
        surface=None if surface is None else hierarchy.as_objects(surface, "surface"),
        tolerance=tolerance,
        keyable=keyable,
        poses=ride_settings.as_poses(poses),
    )
    given, bones = hierarchy.as_movers(objects)
    guides = set(settings.guides)
    given = [obj for obj in clearing.in_place_of_mounts(given) if obj not in guides]
    if not (given or bones):
        raise Refusal("There is nothing to carry: only the curve or its target is selected. Select what should ride.")
    riders: list[Mover] = [*hierarchy.topmost(given), *bone_placement.topmost(bones)]
    with edit_mode.object_mode(), path_keys.promised(riders), rolling.kept_rolling(riders):
        ride_id = starting.start(riders, settings)
    if live or keyable or watching.is_watching():
        watching.refresh(fresh=ride_id)
    return cast("list[Object]", [*given, *bones])


@as_step(TIMED)
@verb
def drive(
    objects: Objects,
    curve: Curve,
    frames: Frames = (1, 120),
    facing: Direction | None = None,
    trailers: Vehicles = (),
    rails: bool = False,
    *,
    speed: float | None = None,
    easing: Easing = "linear",
    pace: Pace = "distance",
    part: Span = (0.0, 1.0),
    reverse: bool = False,
    laps: float = 1.0,
    schedule: Schedule | None = None,
    surface: Objects | None = None,
    keyable: bool = False,
    live: bool = False,
    tilt: bool = True,
    spline: int = 0,
    closed: bool | None = None,
    smooth: bool = False,
) -> list[Object]:
    """Drive a vehicle along a curve, with wheels that steer and roll, and trailers that are towed.

    Args:
        objects: The parts of one vehicle, standing upright. Its wheels are found from their shapes.
        curve: The road or the track, as for `follow`. The middle of the rear axle rides it, or on rails both bogies.
        frames: The first and last frame. A closed curve is back at its start one frame after the last.
        facing: The world direction that the vehicle faces now. By default it is guessed, with a notice.
        trailers: Further vehicles that stand behind it, from front to back. Each hangs on the front of its centre line.
        rails: Run on rails: each vehicle rests on two bogies, and keeps its gap to the one ahead.
        speed: Metres a second. The ride then takes as long as it needs from the first frame.
        easing: How the ride starts and stops.
        pace: Go evenly in `distance`, or in the curve's `parameter`.
        part: The stretch of the curve to travel, as two fractions.
        reverse: Travel from the end to the start.
        laps: How many times round a closed curve.
        schedule: Pairs of a frame and a fraction of the path, for stops, waits and reversing. It replaces `frames`.
        surface: The ground, which the wheels stand on. The curve then only steers.
        keyable: Ride by one F-curve, the handle's `progress`, which can be retimed like any other. It is always live.
        live: Bake the keys again whenever the curve or the ground is edited.
        tilt: Roll with the curve's own tilt.
        spline: Which spline or chain of edges, counting from 0. The first takes along all that join it end to end.
        closed: Whether waypoints form a loop. By default they do if they end where they start, or one step short.
        smooth: Round off a poly spline or a chain of edges, with a spline through its points.
    """
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.objects import path_keys
    from . import clearing, driving, ride_settings

    settings = ride_settings.DriveSettings(
        curve=curve,
        frames=frames,
        rails=rails,
        speed=speed,
        easing=easing,
        pace=pace,
        part=part,
        reverse=reverse,
        laps=laps,
        schedule=schedule,
        surface=None if surface is None else hierarchy.as_objects(surface, "surface"),
        keyable=keyable,
        live=live,
        tilt=tilt,
        spline=spline,
        closed=closed,
        smooth=smooth,
    )
    if isinstance(trailers, str) or not isinstance(trailers, Iterable) or hierarchy.is_object(trailers):
        raise Refusal(f"trailers must be a list of vehicles, each of them a list of parts; got {trailers!r:.60}.")
    towed = [clearing.in_place_of_mounts(hierarchy.as_objects(each, "trailers")) for each in trailers]
    others = {*settings.guides, *(obj for group in towed for obj in group)}
    leading = [obj for obj in clearing.in_place_of_mounts(hierarchy.as_objects(objects)) if obj not in others]
    if not leading:
        raise Refusal("There is no vehicle: only the curve, the ground or trailers are selected. Select its parts.")
    with edit_mode.object_mode(), path_keys.promised([obj for group in (leading, *towed) for obj in group]):
        ride_id, parts = driving.drive([leading, *towed], settings, facing)
    if live or keyable or watching.is_watching():
        watching.refresh(fresh=ride_id)
    return parts


@verb
def chain(
    link: Object,
    curve: Curve,
    count: int | None = None,
    pitch: Distance | None = None,
    twist: Angle = 0.0,
    *,
    tilt: bool = True,
    spline: int = 0,
    closed: bool | None = None,
    smooth: bool = False,
) -> list[Object]:
    """Fill a curve with rigid copies of a link, with both pins of each on the curve. It runs by one `progress`.

    Args:
        link: What to copy, with its children. Its pins are on its Y axis, either side of its origin. It stays as it is.
        curve: The path, as for `follow`. The chain goes wherever a curve object goes.
        count: How many links. By default, as many as fit.
        pitch: The distance between a link's pins. By default its length along Y, or what `count` links need.
        twist: How much further each link is rolled than the one before: a quarter turn for a ship's chain.
        tilt: Roll with the curve's own tilt.
        spline: Which spline or chain of edges, counting from 0. The first takes along all that join it end to end.
        closed: Whether waypoints form a loop. By default they do if they end where they start, or one step short.
        smooth: Round off a poly spline or a chain of edges, with a spline through its points.
    """
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.promise import check
    from . import chaining, ride_settings

    settings = ride_settings.ChainSettings(
        curve=curve,
        count=count,
        pitch=pitch,
        twist=twist,
        tilt=tilt,
        spline=spline,
        closed=closed,
        smooth=smooth,
        keyable=True,
    )
    with edit_mode.object_mode(), check.adding():
        ride_id, links = chaining.chain(hierarchy.as_object(link, "link"), settings)
    watching.refresh(fresh=ride_id)
    return links


@verb
def roll_wheels(objects: Objects, frames: Frames | None = None, radius: Distance | None = None) -> list[Object]:
    """Turn each wheel about its own axle by the distance that it travels, with no slip. A ball turns any way it needs.

    Args:
        objects: The wheels, one object each, already moving. Their axles are found from their shapes.
        frames: The frames to key. By default, those of the scene and of the animation.
        radius: The rolling radius, if it is not that of the shape.
    """
    from ...scene.base import hierarchy, journal
    from ...scene.geometry import edit_mode
    from ...scene.objects import path_keys
    from . import rolling

    given = hierarchy.as_objects(objects)
    with edit_mode.object_mode(), path_keys.promised(given):
        rolling.stop(given)
        rolling.free_to_roll(hierarchy.topmost(given))
        rolling.roll(hierarchy.topmost(given), frames, radius)
    if watching.is_watching():
        journal.afterwards(watching.refresh)
    return given


@verb
def update_follow(objects: Movers) -> list[Object]:
    """Make rides again from their stored settings, after their curve has changed. Retimed keys keep their timing.

    Args:
        objects: Riders, or the curves that they follow.
    """
    from ...scene.geometry import edit_mode
    from ...scene.objects import ride_records
    from ...scene.objects.ride_records import WHEEL
    from . import clearing, updating

    found = _rides(objects)
    carried = {mover for riders in found if riders[0][1].get("kind") != WHEEL for mover, _ in riders}
    with edit_mode.object_mode():
        for riders in found:
            # A wheel that rides is rolled again along with its ride.
            if riders[0][1].get("kind") != WHEEL or riders[0][0] not in carried:
                updating.make_again(riders, {})
                watching.refresh(fresh=riders[0][1]["id"])
    # A chain may have other links now.
    ids = {riders[0][1]["id"] for riders in found}
    now = [rider for riders in ride_records.in_file() if riders[0][1]["id"] in ids for rider in riders]
    rolled = [rider for riders in found if riders[0][1].get("kind") == WHEEL for rider in riders]
    return cast("list[Object]", clearing.users_own(now + rolled))


@verb
def change_ride(rider: Mover, ride_id: str, **changes: object) -> None:
    """Make one ride again with some of its settings changed."""
    from ...scene.objects import ride_records
    from ...scene.promise import check
    from . import clearing, updating

    for riders in _rides(rider):
        if riders[0][1]["id"] == ride_id:
            if riders[0][1].get("keyable") and "kind" not in riders[0][1]:
                with check.adding():
                    riders = updating.set_apart(riders, clearing.meant([riders], ride_records.with_mounts([rider])))
            updating.make_again(riders, changes)
            watching.refresh(fresh=riders[0][1]["id"])


@verb
def turn_round(objects: Objects) -> list[Object]:
    """Drive a vehicle again, with what was taken for its back as its front.

    Args:
        objects: Any part of a vehicle that drives.
    """
    from ...scene.geometry import edit_mode
    from ...scene.objects import path_keys, ride_records
    from . import driving

    vehicles = [riders for riders in _rides(objects) if riders[0][1].get("kind") == ride_records.DRIVE]
    if not vehicles:
        raise Refusal("Nothing that is selected drives. Select a part of a vehicle that does.")
    with edit_mode.object_mode(), path_keys.promised([rider for rider, _ in vehicles[0]]):
        ride_id, parts = driving.turn_round(vehicles[0])
    watching.refresh(fresh=ride_id)
    return parts


@verb
def pin_pose(rider: Mover) -> Object:
    """Add a key pose where a keyable rider is now: an empty, whose orientation it then has at that place.

    Args:
        rider: What has a keyable ride from `follow`.
    """
    from ...scene.promise import check
    from . import handles

    with check.adding():
        marker, ride_id, poses = handles.new_pose(rider)
    change_ride(rider, ride_id, orientation="blend", poses=poses, end=None, target=None, turns=0)
    return marker


@verb
def clear_follow(objects: Movers) -> list[Object]:
    """Remove what `follow`, `drive`, `chain`, `replay` or `roll_wheels` made, and put back what that replaced.

    Args:
        objects: Riders, or the curves that they follow.
    """
    from ...scene.base import hierarchy, journal
    from ...scene.objects import path_keys, ride_records
    from . import clearing

    given = hierarchy.all_movers(objects)
    riders = clearing.meant(_rides(given), ride_records.with_mounts(given))
    with path_keys.promised([rider for rider, _ in riders], keyed=False):
        cleared = clearing.clear(riders)
    journal.afterwards(watching.refresh)
    return cast("list[Object]", cleared)


def _rides(objects: Movers) -> list[Riders]:
    from ...scene.base import hierarchy
    from ...scene.objects import ride_records

    given = hierarchy.all_movers(objects)
    if found := ride_records.concerning(given):
        return found
    raise Refusal(f"{listed(obj.name for obj in given)} has no ride from Follow Curve, and is the curve of none.")


def preview(count: int, **given: object) -> core.array_types.Floats:
    """`count` poses along the ride that `follow` would make from these arguments, leaving the ground aside."""
    from . import courses, ride_settings

    settings = ride_settings.FollowSettings(**given | {"surface": None})  # type: ignore[arg-type]
    return courses.preview(count, settings)
