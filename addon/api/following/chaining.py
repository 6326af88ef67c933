"""Filling a path with links.

The links are children of a frame, an empty that has the curve's very matrix, so the chain goes wherever the curve
does. A driver on the frame turns the handle's progress into the chain's phase, which the links read.
"""

from __future__ import annotations

import json
import uuid
from collections.abc import Sequence

import numpy as np

from ....core.array_types import Floats, Transform
from ....core.checks import GeometryError, number, positive
from ....core.isometries import nearest_rigid
from ....core.motion import links, tables
from ....core.motion.links import Chain
from ....core.motion.rides import Ride
from ....core.motion.tables import PoseTables
from ....core.transforms import flattens, map_points, scaling
from ....core.vectors import length
from ...messages import Refusal
from ...scene.animation import keyed_transforms
from ...scene.base import basis, evaluation, hierarchy, journal
from ...scene.live import mounts, progress_drivers
from ...scene.live.progress_drivers import PHASE, PROGRESS, ROLL, Reading, Wiring
from ...scene.objects import copies, ride_records
from ...scene.objects.ride_records import CHAIN, Record, Riders
from ..parameters import MAX_KEYS, Object, whole_number
from . import clearing, keyable, ride_settings, seats
from .courses import Course
from .ride_settings import ChainSettings

# Pins keep within this share of the path's size, which is a few roundings of float32.
_REACH = 6e-7
# A pitch that changes by less than this share has not changed.
_SAME_PITCH = 1e-6
_WAY_OUT = "Apply what deforms it"
# The places of the frame and the handle in the chain's order. The links count from 0.
_FRAME, _HANDLE = -2, -1


def chain(link: Object, settings: ChainSettings) -> tuple[str, list[Object]]:
    """Returns the ride's id, and the links."""
    settings.check([link])
    world = evaluation.worlds([link])[0]
    if flattens(world[:3, :3]):
        raise evaluation.flat_refusal(link)
    rigid = nearest_rigid(world)
    own_length = float(np.ptp(map_points(np.linalg.inv(rigid), seats.points_of([link]))[:, 1]))
    if settings.pitch is None and settings.count is None and not own_length:
        raise Refusal(f'"{link.name}" has no length along its Y axis. Give a pitch or a count.')
    curve = settings.curve if hierarchy.is_object(settings.curve) else None
    rest = np.eye(4) if curve is None else evaluation.worlds([curve])[0]
    scale = length(world[:3, :3].T)
    if np.linalg.det(world) < 0:
        scale[0] = -scale[0]
    shared = {"id": uuid.uuid4().hex, "kind": CHAIN}
    size = settings.pitch or own_length or 1.0
    frame = mounts.new(f"{link.name} Chain Frame", link, np.eye(4), size / 2)
    handle = mounts.new(f"{link.name} Chain", link, np.eye(4), 2 * size, frame)
    progress_drivers.give_controls(handle, 0.0, 0.0, None)
    journal.assign_key(frame, PHASE, 0.0)
    noted = {"rest": rest.tolist(), "length": own_length, "scale": scale.tolist()}
    riders: Riders = [
        (frame, shared | {"car": _FRAME, "is_mount": True, "link": json.dumps(noted)}),
        (handle, shared | {"car": _HANDLE, "lead": frame}),
    ]
    return shared["id"], _lay(riders, settings, link)


def chain_again(riders: Riders, may_recount: bool, changes: dict[str, object]) -> None:
    """While the curve is being edited the links stay the same ones, and only the pitch gives."""
    frame, record = riders[0]
    made = [basis.object_of(rider) for rider, own in riders if own["car"] >= 0]
    if record["car"] != _FRAME or not made:
        raise Refusal(f'A part of the chain of "{frame.name}" has been deleted. Clear it, and make it again.')
    settings = ride_settings.restored(ChainSettings, frame, record, changes)
    _lay(riders, settings, made[0] if may_recount else None)


def _space(curve: Object | None, frame: Object, noted: Record) -> tuple[Transform, Transform]:
    """The frame's world matrix, and the space in which the curve stands as it did when the chain was made.

    The links grow with the curve's object if it is scaled evenly, and keep their shape if it is stretched.
    """
    world = evaluation.worlds([curve or frame])[0]
    if flattens(world[:3, :3]):
        raise evaluation.flat_refusal(curve or frame)
    rest = np.array(noted["rest"])
    growth = float(np.median(length(world[:3, :3].T) / length(rest[:3, :3].T)))
    return world, nearest_rigid(world) @ scaling(growth) @ np.linalg.inv(nearest_rigid(rest))


def _chain_of(course: Course, settings: ChainSettings, noted: Record, count: int | None) -> tuple[Chain, float]:
    """The chain, with `count` links if that is settled, and the pitch that the link is modelled with."""
    ride = course.ride
    if settings.count is None:
        pitch = _modelled_pitch(settings, noted)
        if count is None:
            count = links.count_that_fits(ride, pitch, number(settings.twist, "twist"))
        _check_room(ride, count)
        return Chain(ride, count, pitch), pitch

    wanted = whole_number(settings.count, "count", least=1)
    if wanted > links.MOST_LINKS:
        raise GeometryError(f"count is {wanted:,}, and the limit is {links.MOST_LINKS:,}")
    _check_room(ride, wanted)
    if settings.pitch is None:
        filling = Chain(ride, count or wanted, links.pitch_that_fills(ride, wanted))
        return filling, filling.pitch
    pitch = _modelled_pitch(settings, noted)
    if count is None and not ride.path.closed and wanted > (most := links.count_that_fits(ride, pitch)):
        raise GeometryError(f"only {most} links {pitch:.4g} long fit on the path, not {wanted}")
    return Chain(ride, count or wanted, pitch), pitch


def _modelled_pitch(settings: ChainSettings, noted: Record) -> float:
    return float(noted["length"]) if settings.pitch is None else positive(settings.pitch, "pitch")


def _check_room(ride: Ride, count: int) -> None:
    least = 3 if ride.path.closed else 1
    if count < least:
        raise GeometryError(f"the path, which is {ride.arc.total:.4g} long, is too short for a chain of such links")


def _lay(riders: Riders, settings: ChainSettings, pattern: Object | None) -> list[Object]:
    """Give the links their drivers. With a `pattern` to copy, their number may change."""
    (frame, record), noted = riders[0], json.loads(riders[0][1]["link"])
    frame = basis.object_of(frame)
    curve = settings.curve if hierarchy.is_object(settings.curve) else None
    world, space = _space(curve, frame, noted)
    course = Course(settings, space)
    if course.curve_deforms:
        course.hold_still(_WAY_OUT)
    name = frame.name.partition(" Chain")[0]
    try:
        found, pitch = _chain_of(course, settings, noted, None if pattern else record["count"])
    except GeometryError as error:
        raise Refusal(f'"{name}" can\'t be chained: {error}.') from None
    if abs(found.pitch / pitch - 1) > _SAME_PITCH:
        journal.notice(
            name,
            f"to close the chain with {found.count} links, the pitch had to change by {found.pitch / pitch - 1:+.3%}, "
            f"from {pitch:.6g} to {found.pitch:.6g}. Each link is stretched along its Y to match.",
        )
    if curve is not None:
        mounts.stick_to(frame, curve)
        # Where it stays if the curve is deleted.
        keyed_transforms.set_poses(frame, None, world[None])
    shared = {"id": record["id"], "kind": CHAIN} | ride_settings.stored(settings)
    keyable.store(frame, record | shared | {"count": found.count})
    light = {key: shared[key] for key in ("id", "kind", "live", "keyable")} | {"objects": {}, "lead": frame}
    handle = next((basis.object_of(rider) for rider, own in riders if own["car"] == _HANDLE), frame)
    if PROGRESS not in handle:
        progress_drivers.give_controls(handle, 0.0, 0.0, None)
    if handle != frame:
        keyable.store(handle, light | {"car": _HANDLE})
    placed = [(basis.object_of(rider), own["car"]) for rider, own in riders if own["car"] >= 0]
    if pattern is not None:
        placed = _recounted(placed, found.count, pattern, light)
    _connect(placed, found, frame, handle, np.array(noted["scale"]) / (1, pitch, 1), settings.twist)
    inverse = np.linalg.inv(world) @ space
    for obj, _ in placed:
        if obj.parent != frame or not np.allclose(np.array(obj.matrix_parent_inverse), inverse, rtol=0, atol=_REACH):
            hierarchy.set_parent(obj, frame, inverse)
    return [obj for obj, _ in placed]


def _recounted(
    placed: list[tuple[Object, int]], count: int, pattern: Object, shared: Record
) -> list[tuple[Object, int]]:
    """The links and their places, after adding copies of `pattern` where one is missing and dropping the surplus."""
    missing = sorted(set(range(count)) - {place for _, place in placed})
    family = hierarchy.family([pattern])
    added = copies.duplicate(family, len(missing))[:: len(family)] if missing else []
    for obj, place in zip(added, missing, strict=True):
        obj.animation_data_clear()
        obj.constraints.clear()
        for name in (PROGRESS, ROLL):
            obj.pop(name, None)
        obj.rotation_mode, obj.delta_location, obj.delta_scale = "QUATERNION", (0, 0, 0), (1, 1, 1)
        obj.hide_viewport = obj.hide_render = False
        obj.hide_set(False)
        ride_records.add(obj, shared | {"car": place})
    if surplus := [obj for obj, place in placed if place >= count]:
        clearing.drop(hierarchy.family(surplus))
    return sorted(
        [*(each for each in placed if each[1] < count), *zip(added, missing, strict=True)], key=lambda each: each[1]
    )


def _connect(
    placed: Sequence[tuple[Object, int]], found: Chain, frame: Object, handle: Object, scale: Floats, twist: float
) -> None:
    """`scale` is a link's own, with its Y for each unit of the pitch."""
    closed, reach = found.closed, _REACH * found.ride.path.size
    ends = np.array([0.0, 1.0] if closed else [-1.0, 1.0])
    phases = tables.fitted(lambda at: found.phases(at)[:, None], ends, reach / found.ride.arc.total, closed)
    # The laps don't matter to the links, which are alike in each.
    wiring, limits = Wiring(), None if closed else (-1.0, 1.0)
    wiring.connect(frame, handle, {(f'["{PHASE}"]', 0): Reading(PROGRESS, 0.0, limits).of(phases, 0)})
    span = ends if closed else found.phases(ends) + np.array([0, found.count * found.step])
    knots = np.linspace(span[0], span[1], int(np.ceil(np.ptp(span) * min(1 / found.step, 64))) + 1)
    poses = PoseTables.fit(found.poses, knots, reach, 2 * reach / found.pitch, closed)
    lengths = tables.fitted(lambda at: found.lengths(at)[:, None], knots, reach, closed)
    if len(placed) * (3 * len(poses.location.knots) + 4 * len(poses.rotation.knots)) > MAX_KEYS:
        raise Refusal(f"{len(placed):,} links on this path would need more than {MAX_KEYS:,} keys. Use longer links.")
    stretch = lengths.mapped(np.array([[scale[1]]]))
    for obj, place in placed:
        reading = Reading(PHASE, place * found.step)
        sources = progress_drivers.pose_sources(poses, reading, np.array([0, 1.0, 0]), place * twist)
        sources |= {("scale", 0): float(scale[0]), ("scale", 2): float(scale[2])}
        sources["scale", 1] = reading.of(stretch, 0) if lengths.spread(0) > 2 * reach else scale[1] * found.pitch
        wiring.connect(obj, handle, sources, phased=frame)
