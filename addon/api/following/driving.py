"""Moving vehicles along a path. Each body and each wheel has a mount, which is keyed or has drivers.

A body's mount has the vehicle's own axes. A wheel's is its child, whose Euler angles are the spin, the camber and the
steering, so that a wheel turns truly between keys however fast it goes.
"""

from __future__ import annotations

import json
import uuid
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

import numpy as np

from ....core.array_types import ArrayLike, Floats, Transform
from ....core.checks import GeometryError
from ....core.motion import Path, Ride, splines, tables
from ....core.motion.paths import CORNER
from ....core.motion.rails import Train
from ....core.motion.roads import RoadConvoy
from ....core.motion.tables import PoseTables
from ....core.motion.vehicles import Convoy, Vehicle
from ....core.transforms import translation
from ...messages import Refusal
from ...scene.animation import keyframes
from ...scene.animation.keyframes import Keys
from ...scene.base import basis, evaluation, hierarchy, journal
from ...scene.live import mounts, progress_drivers
from ...scene.live.progress_drivers import Reading, Sources
from ...scene.objects import path_keys, ride_records
from ...scene.objects.ride_records import DRIVE, Record, Riders
from ..parameters import Object
from . import clearing, handles, keyable, ride_settings, rolling, vehicle_parts
from .courses import Course, space_of
from .ride_settings import DriveSettings
from .vehicle_parts import Modelled

# Tables keep within this share of the wheelbase and this angle, so that bodies that are coupled stay so.
_REACH, _ANGLE = 4e-5, 2e-5
# A wheel's tables keep within these angles: its spin, whose slope is what must be right, and its steering.
_SPIN, _STEERING = 2e-4, 3e-4
# Straight runs that meet at no more than this angle stand for a smooth road.
_GENTLE_CORNER = np.radians(46)
_WAY_OUT = "Apply what moves it, or use Follow Curve"
_KEPT = ("id", "kind", "car", "space", "is_mount", "lead", "wheel", "spins", "vehicles", "controls")


def drive(
    groups: Sequence[Sequence[Object]], settings: DriveSettings, facing: ArrayLike | None
) -> tuple[str, list[Object]]:
    """Send off a vehicle and its trailers, each given as its parts. Returns the ride's id, and all their parts."""
    settings.check([obj for group in groups for obj in group])
    course = Course(settings)
    parts = [obj for group in groups for obj in group]
    rolling.stop(hierarchy.family(parts))
    clearing.make_way(parts, None)
    modelled = vehicle_parts.read(groups, facing, settings.rails)
    vehicles = [each.vehicle for each in modelled]
    anchor, convoy = _convoy(course, settings, vehicles, modelled[0].name)
    record = {"id": uuid.uuid4().hex, "kind": DRIVE, "is_mount": True}
    riders = _mounted(modelled, convoy, record)
    riders[0][1]["vehicles"] = json.dumps([asdict(each) for each in vehicles], default=np.ndarray.tolist)
    _move(riders, settings, course, convoy, anchor)
    return riders[0][1]["id"], [obj for each in modelled for obj in each.objects]


def turn_round(riders: Riders) -> tuple[str, list[Object]]:
    """Drive again, facing the other way. A keyable ride keeps its keys."""
    lead, record = riders[0]
    if len(json.loads(record["vehicles"])) > 1:
        raise Refusal(
            "A vehicle faces away from its trailers. To turn it round, clear the ride and stand them behind it."
        )
    settings, old = ride_settings.restored(DriveSettings, lead, record), clearing.handle_of(lead)
    keys = progress_drivers.keys_of(old) if old else {}
    parts = [basis.object_of(each) for each in clearing.users_own(riders)]
    ride_id, parts = drive([parts], settings, -facing_of(record))
    if keys and (handle := handles.of(parts[0])):
        keyframes.store(handle, keys)
    return ride_id, parts


def drive_again(riders: Riders, retimed: Floats | None, changes: dict[str, object]) -> None:
    lead, record = riders[0]
    if "vehicles" not in record:
        raise Refusal(f'What led "{lead.name}" has been deleted. Clear the ride, and drive again.')
    settings = ride_settings.restored(DriveSettings, lead, record, changes)
    course = Course(settings, space_of(record))
    vehicles = [
        Vehicle(**{name: np.array(value) for name, value in each.items()}) for each in json.loads(record["vehicles"])
    ]
    # A vehicle that was mirrored without its path has its sides swapped.
    is_mirrored = bool(np.linalg.det(course.space @ evaluation.worlds([lead])[0]) < 0)
    if is_mirrored:
        vehicles = [replace(each, hubs=each.hubs * (-1, 1, 1)) for each in vehicles]
    anchor, convoy = _convoy(course, settings, vehicles, lead.name)
    if retimed is not None:
        course.retime(retimed)
    kept: Riders = []
    for rider, old in riders:
        if "keyed" in old:
            path_keys.clear(rider, old["id"], keep_action=True)
        kept.append((rider, {name: old[name] for name in _KEPT if name in old} | {"is_retimed": retimed is not None}))
    _move(kept, settings, course, convoy, anchor, is_mirrored)
    if settings.keyable and not ride_settings.TIMING.isdisjoint(changes) and (handle := clearing.handle_of(lead)):
        keyable.retime(handle, course)


def _convoy(
    course: Course, settings: DriveSettings, vehicles: list[Vehicle], name: str
) -> tuple[Transform | None, Convoy]:
    """The course's anchor, and the vehicles on it. The course is changed to what they can take."""
    anchor, grounds = course.hold_still(_WAY_OUT), course.still_ground(_WAY_OUT)
    _round_off(course, name)
    kind = Train if settings.rails else RoadConvoy
    ground = grounds[0] if grounds else None
    try:
        convoy = kind(course.ride, vehicles, ground, settings.tilt)
        if isinstance(convoy, Train) and not course.ride.path.closed:
            _keep_on_the_rails(course, convoy)
    except GeometryError as error:
        raise Refusal(f'"{name}" can\'t drive: {error}.') from None
    return anchor, convoy


def _round_off(course: Course, name: str) -> None:
    path = course.ride.path
    corners = path.joints()[1]
    if path.coefficients.shape[1] == 2 and len(corners) and CORNER < corners.max() <= _GENTLE_CORNER:
        course.take(Path.through(splines.evened(path.corners(), path.closed), path.closed))
        journal.notice(name, "drives on a smooth curve through the path's points, since no wheel can take a corner.")


def _keep_on_the_rails(course: Course, train: Train) -> None:
    """On an open track the journey starts where the last bogie has come on to it."""
    ride = course.ride
    taken = train.span_at_start() / ride.arc.total
    if taken >= 1:
        raise GeometryError(
            f"the train needs {taken * ride.arc.total:.4g} of track, and the path has {ride.arc.total:.4g}"
        )
    ends = (taken, 1.0) if ride.sense > 0 else (0.0, 1 - taken)
    start, end = np.interp(ride.timing.part, (0, 1), ends).tolist()
    course.take(ride.path, Ride(ride.path, replace(ride.timing, part=(start, end))))


def _mounted(modelled: Sequence[Modelled], convoy: Convoy, shared: Record) -> Riders:
    """Make the mounts, and hang the parts on them. The first body's leads."""
    riders: Riders = []
    hanging: list[tuple[Object, Object, Transform]] = []
    for number, body in enumerate(convoy.bodies):
        own = modelled[body.vehicle]
        rest, size = own.vehicle.frame @ translation(body.origin), float(own.vehicle.radii.max())
        is_bogie = bool(number) and convoy.bodies[number - 1].vehicle == body.vehicle
        mount = mounts.new(f"{own.name} {'Bogie' if is_bogie else 'Ride'}", own.objects[0], rest, 2 * size)
        record = shared | {"car": number} | ({"lead": riders[0][0]} if riders else {})
        riders.append((mount, record))
        hanging += [(obj, mount, rest) for obj in (own.on_bogie(body.wheels) if is_bogie else own.on_body(convoy))]
        for place, wheel in enumerate(body.wheels):
            for spins, objects in ((True, own.spinning[wheel]), (False, own.steered[wheel])):
                if objects:
                    hub = mounts.new(
                        f"{objects[0].name} Hub", objects[0], translation(convoy.hubs(number)[place]), size, mount
                    )
                    hub.rotation_euler[1] = own.cambers[wheel]
                    riders.append((hub, record | {"lead": riders[0][0], "wheel": place, "spins": spins}))
                    hanging += [(obj, hub, own.wheel_frames[wheel]) for obj in objects]
    # A part whose parent has the same mount goes along with that.
    mount_of: dict[Object | None, Object] = {obj: mount for obj, mount, _ in hanging}
    tops = [(obj, mount, rest) for obj, mount, rest in hanging if mount_of.get(obj.parent) != mount]
    children, carriers, rests = zip(*tops, strict=True)
    mounts.adopt(children, carriers, np.array(rests), shared["id"], lock=True)
    return riders


def _move(
    riders: Riders,
    settings: DriveSettings,
    course: Course,
    convoy: Convoy,
    anchor: Transform | None,
    is_mirrored: bool = False,
) -> None:
    riders[0][1].update(ride_settings.stored(settings))
    for _, record in riders[1:]:
        record |= {name: riders[0][1][name] for name in ("objects", "live", "keyable")}
    right = np.diag([-1.0 if is_mirrored else 1.0, 1, 1, 1])
    if settings.keyable:
        _connect(riders, course, convoy, anchor, right)
    else:
        _bake(riders, course, convoy, anchor, right)
    has_stood = convoy.terrain is not None and bool(
        np.isfinite(convoy.terrain.heights(course.ride.positions(convoy.grid[::16]))).any()
    )
    course.report_ground(riders[0][0].name.removesuffix(" Ride"), convoy.off_ground, has_stood)


def _bake(riders: Riders, course: Course, convoy: Convoy, anchor: Transform | None, right: Transform) -> None:
    course.check_key_count(len(riders))
    ride, times = course.ride, course.times
    distances = ride.distances_at(ride.shares(np.arange(len(times)) / course.steps))
    drifts = np.eye(4)
    if anchor is not None and course.curve is not None:
        drifts = evaluation.worlds_at([course.curve], times)[0] @ np.linalg.inv(anchor)
    bodies = [(rider, record) for rider, record in riders if "wheel" not in record]
    worlds = [
        (drifts @ course.in_world(convoy.poses(record["car"], distances) @ right), record) for _, record in bodies
    ]
    path_keys.write([rider for rider, _ in bodies], times, worlds, True)
    angles = {
        car: (convoy.spins(car, distances), right[0, 0] * convoy.steering(car, distances))
        for car in {record["car"] for _, record in riders if "wheel" in record}
    }
    for hub, record in riders:
        if "wheel" in record:
            spins, steering = (each[:, record["wheel"]] for each in angles[record["car"]])
            keys = {("rotation_euler", 2): Keys.linear(times, steering).thinned_if_still()}
            if record["spins"]:
                keys["rotation_euler", 0] = Keys.linear(times, spins)
            keyframes.store(hub, keys)
            keyable.store(hub, record)


def _connect(riders: Riders, course: Course, convoy: Convoy, anchor: Transform | None, right: Transform) -> None:
    ride, (lead, lead_record) = course.ride, riders[0]
    closed = ride.path.closed

    def by_progress(function: Callable[[int, Floats], Floats], body: int) -> tables.Function:
        return lambda progress: function(body, progress * ride.arc.total)

    handle = progress_drivers.handle_in_use(basis.object_of(lead))
    if handle is None:
        passengers = [mover for mover, _ in ride_records.passengers_of({lead})]
        handle, lead_record["controls"] = keyable.give_controls(basis.object_of(lead), passengers, course, 0.0)
    knots, reading = tables.knots_along(ride, 0, 1), Reading(limits=None if closed else (0.0, 1.0))
    reach = min(keyable.REACH * ride.path.size, _REACH * convoy.scale)
    mounting = keyable.Mounting(course, anchor, [basis.object_of(each) for each, own in riders if "wheel" not in own])
    wheels: dict[int, tuple[tables.Table, tables.Table]] = {}
    for rider, record in riders:
        mount, car = basis.object_of(rider), record["car"]
        sources: Sources
        if "wheel" not in record:
            fitted = PoseTables.fit(by_progress(convoy.poses, car), knots, reach, _ANGLE, closed)
            own, turn = mounting.channels(mount, fitted, right[:3, :3])
            sources = progress_drivers.pose_sources(own, reading, ahead=turn[1])
        else:
            if car not in wheels:
                steering = tables.fitted(by_progress(convoy.steering, car), knots, _STEERING, closed)
                steering = replace(steering, controls=right[0, 0] * steering.controls)
                wheels[car] = tables.fitted(by_progress(convoy.spins, car), knots, _SPIN, closed), steering
            spins, steering = wheels[car]
            sources = {("rotation_euler", 2): reading.unless_constant(steering, record["wheel"])}
            if record["spins"]:
                sources["rotation_euler", 0] = reading.of(spins, record["wheel"], gains=True)
        mounting.wiring.connect(mount, handle, sources)
        keyable.store(mount, record)


def facing_of(record: Record) -> Floats:
    """The world direction that the first vehicle was taken to face, as it was modelled."""
    return np.array(json.loads(record["vehicles"])[0]["frame"])[:3, 1]
