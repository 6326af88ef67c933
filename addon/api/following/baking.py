"""Working out each rider's poses, and keying them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from .... import core
from ....core.array_types import Floats, Transform
from ....core.checks import number, positive
from ....core.motion.ride_poses import RidePoses, bottom_centre
from ....core.transforms import map_points
from ...messages import Refusal, listed
from ...scene.base import dependencies, evaluation, hierarchy, journal
from ...scene.base.basis import Mover
from ...scene.geometry import evaluated
from ...scene.objects import instances, key_thinning, path_keys, ride_records
from ...scene.promise import check
from . import ride_settings
from .ride_settings import Settings


def preview(count: int, settings: Settings) -> Floats:
    """`count` poses along the ride that `follow` would bake, with Y forward. A moving target is taken where it is."""
    if hierarchy.is_object(settings["target"]):
        settings["target"] = evaluation.worlds([settings["target"]])[0, :3, 3]
    ride_settings.check([], settings)
    ride = ride_settings.ride_of(settings)
    facing, steps = ride_settings.facing_of(settings, np.zeros(1)), ride_settings.schedule(ride, settings, 1)[0]
    return RidePoses(ride, count - 1, replace(facing, fps=facing.fps * (count - 1) / steps)).poses(
        0, np.eye(3), np.eye(3)
    )


def bake(riders: Sequence[Mover], settings: Settings, ride_id: str, seats: list[ride_records.Record] | None) -> None:
    """Key `riders`. `seats` are their records from an earlier bake, which hold how they started."""
    ride_settings.check(riders, settings)
    ride = ride_settings.ride_of(settings)
    steps, times = ride_settings.schedule(ride, settings, len(riders))
    together, turning = settings["together"], settings["orientation"] != "keep" or settings["roll"] or settings["bank"]
    for obj in riders:
        path_keys.check_free(obj, bool(turning))
        path_keys.clear_overlapping(obj, times[0], times[-1])

    cars = [seat["car"] for seat in seats] if seats else list(range(len(riders)))
    spacing = number(settings["spacing"], "spacing")
    lags = [car * spacing for car in cars] if spacing else [0.0]
    changes, grounds = ride_settings.changes_of(ride, settings, times), ride_settings.grounds_of(settings, times)
    along = RidePoses(ride, steps, ride_settings.facing_of(settings, times), lags, changes, grounds)
    objects = [each for each in riders if hierarchy.is_object(each)]
    if seats:
        starts = np.reshape([seat["start"] for seat in seats], (-1, 4, 4))
        offsets = [np.array(seat["offset"]) for seat in seats]
    else:
        starts = core.nearest_rigid(evaluation.worlds(riders))
        origin = bottom_centre(_points_of(*riders)) if together else None
        offsets = [
            along.offset_of(row if spacing else 0, start[:3, 3]) if origin is None else origin
            for row, start in enumerate(starts)
        ]
    shapes = [_own_points(each) for each in riders] if grounds else []
    if together:
        whole = np.concatenate(list(map(map_points, starts, shapes))) - offsets[0] if grounds else None
        shift = along.offset_of(0, offsets[0]) if settings["keep_offset"] else None
        body = along.poses(0, np.eye(3), ride_settings.axes_of(settings, False, False), shift, whole)
        body = body @ core.translation(-offsets[0])

    family, census = hierarchy.family(objects), dependencies.Census()
    showing = instances.of_moving_collections(family, census.instancers)
    if together:
        check.current().leaves_open(showing)
    record = ride_settings.stored(settings) | {"id": ride_id}
    axes_for = cache(partial(ride_settings.axes_of, settings))

    def seated(row: int) -> tuple[Transform, ride_records.Record]:
        obj, start, offset = riders[row], starts[row], offsets[row]
        if together:
            worlds = body @ start if obj not in showing else instances.carried_poses(obj, start, body)
        else:
            axes = axes_for(hierarchy.is_viewer(obj), bool(np.linalg.det(start) < 0))
            worlds = along.poses(
                row if spacing else 0,
                start[:3, :3],
                axes,
                offset if settings["keep_offset"] else None,
                shapes[row] if shapes else None,
            )
        seat = {"car": cars[row], "start": start.ravel().tolist(), "offset": offset.tolist()}
        return worlds, record | seat | (path_keys.handed_on(seats[row]) if seats else {})

    path_keys.write(riders, times, map(seated, range(len(riders))), bool(turning))
    if settings["tolerance"] is not None:
        check.current().allows(positive(settings["tolerance"], "tolerance"))
        key_thinning.thin_within(riders, positive(settings["tolerance"], "tolerance"), (times[0], times[-1]))
    if along.off_ground.all():
        raise Refusal(
            f"The path never passes over or under {listed(obj.name for obj in settings['surface'])}. Move it there."
        )
    if along.off_ground.any():
        missed = times[along.off_ground]
        text = f"has no ground in {len(missed)} frames from {missed[0]:g} on, and stays on the curve there."
        journal.notice(riders[0].name, text)


def _points_of(*riders: Mover) -> Floats:
    objects = [each for each in riders if hierarchy.is_object(each)]
    if objects:
        return evaluated.points(hierarchy.with_children(objects))
    return evaluation.worlds(riders)[:, :3, 3]


def _own_points(rider: Mover) -> Floats:
    return map_points(np.linalg.inv(core.nearest_rigid(evaluation.worlds([rider])[0])), _points_of(rider))
