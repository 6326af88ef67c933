"""What the arguments of `follow` mean to core, and how they are stored."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core.array_types import Floats, Transform
from ....core.checks import affine, finite, positive, vector
from ....core.motion import Path, Ride, Timing, schedules
from ....core.motion.ground import Ground
from ....core.motion.ride_poses import Facing, frame_count
from ....core.motion.rides import body_axes
from ....core.transforms import is_rigid
from ...files.trajectory_files import read_waypoints
from ...messages import Refusal, listed
from ...scene.base import current, dependencies, evaluation, hierarchy
from ...scene.base.basis import Mover
from ...scene.geometry import curves, drawing_bodies
from ...scene.objects import path_keys, ride_records
from ..parameters import LAST_FRAME, MAX_KEYS, Curve, Object, frame_range, whole_number

Settings = dict[str, Any]

_GRAVITY = 9.81
# What rides stored before these arguments existed go without.
_ADDED: Settings = {"live": False, "schedule": None, "surface": None, "tolerance": None}


def _path_of(curve: Curve, spline: int = 0, closed: bool | None = None, smooth: bool = False) -> Path:
    """The path that `follow` takes `curve` for."""
    if hierarchy.is_object(curve):
        return curves.path_of(curve, whole_number(spline, "spline"), smooth)
    return Path.through(
        read_waypoints(current.absolute(curve)) if isinstance(curve, str | os.PathLike) else curve, closed
    )


def ride_of(settings: Settings) -> Ride:
    timing = Timing(*(settings[name] for name in ("part", "reverse", "laps", "easing", "pace", "schedule")))
    return Ride(_path_of(*(settings[name] for name in ("curve", "spline", "closed", "smooth"))), timing)


def check(riders: Sequence[Mover], settings: Settings) -> None:
    for orientation, name in (("blend", "end"), ("target", "target")):
        if (settings["orientation"] == orientation) != (settings[name] is not None):
            raise Refusal(f'The orientation "{orientation}" and the argument {name} go together. Give both or neither.')
    if settings["spacing"] and settings["together"]:
        raise Refusal("together makes one body and spacing makes a train. Choose one.")
    if settings["schedule"] is not None and (settings["speed"], settings["easing"], settings["laps"]) != (
        None,
        "linear",
        1,
    ):
        raise Refusal("A schedule sets the whole timing. Leave out speed, easing and laps.")
    for guide in guides_of(settings):
        if not set(riders).isdisjoint(hierarchy.ancestors(guide)):
            raise Refusal(f'"{guide.name}" is a child of what should ride, so it would run away. Clear its parent.')
    for guide in filter(hierarchy.is_object, (settings["curve"], *(settings["surface"] or ()))):
        if held := dependencies.influences([guide]).intersection(riders):
            raise Refusal(
                f'"{guide.name}" depends on "{held.pop().name}", which should ride on it. Cut that tie first.'
            )


def guides_of(settings: Settings) -> list[Object]:
    """The objects that a ride is made from."""
    found = (settings["curve"], settings["target"], *(settings["surface"] or ()))
    return [each for each in found if hierarchy.is_object(each)]


def changes_of(ride: Ride, settings: Settings, times: Floats) -> list[tuple[Ride, Transform]]:
    """For a curve that moves or deforms, the ride at each time and a motion on top of it."""
    curve = settings["curve"]
    if not hierarchy.is_object(curve) or evaluation.animated_frames([curve]) is None:
        return []
    if curves.keeps_its_shape(curve):
        drifts = evaluation.worlds_at([curve], times)[0] @ np.linalg.pinv(evaluation.worlds([curve])[0])
        # What stays upright has the same headings, wherever it goes.
        if (
            all(map(is_rigid, drifts))
            and np.abs(drifts[:, 2, 2] - 1).max() < 1e-10
            and (np.linalg.det(drifts) > 0).all()
        ):
            return [(ride, drift) for drift in drifts]
    with evaluation.visiting(times) as steps:
        return [(ride_of(settings), np.eye(4)) for _ in steps]


def grounds_of(settings: Settings, times: Floats) -> list[Ground]:
    """None, one, or one for each time if the ground moves."""
    if settings["surface"] is None:
        return []
    members = hierarchy.with_children(settings["surface"])
    grounds: list[Ground] = []
    with evaluation.visiting(None if evaluation.animated_frames(members) is None else times) as steps:
        for _ in steps:
            points, triangles = drawing_bodies.surface(members)
            same_faces = grounds and np.array_equal(triangles, grounds[-1].triangles)
            grounds.append(Ground(points, grounds[-1].triangles if same_faces else triangles))
    if not len(grounds[0].triangles):
        raise Refusal(f"The surface {listed(obj.name for obj in members)} has no faces to stand on.")
    return grounds


def schedule(ride: Ride, settings: Settings, riders: int) -> tuple[float, Floats]:
    """How many frame steps the ride takes, and the frames that get keys."""
    frames = settings["frames"] if ride.stops is None else schedules.span_of(ride.stops)
    first, last = frame_range(frames, least=2 if settings["speed"] is None else 1)
    steps: float = last - first + ride.loops
    if settings["speed"] is not None:
        metres = ride.length * evaluation.metres_per_unit()
        steps = metres / positive(settings["speed"], "speed") * evaluation.frame_rate()
    if steps * riders * 6 > MAX_KEYS or first + steps > LAST_FRAME:
        raise Refusal(
            f"{riders:,} objects over {steps:,.0f} frames are too many: the limits are {MAX_KEYS:,} keys "
            f"and frame {LAST_FRAME:,}. Use fewer frames or objects."
        )
    return steps, first + np.arange(frame_count(steps), dtype=float)


def facing_of(settings: Settings, times: Floats) -> Facing:
    target, end, is_object = settings["target"], settings["end"], hierarchy.is_object
    if target is not None:
        target = path_keys.places_at(target, times) if is_object(target) else vector(target, "target")
    if end is not None:
        end = evaluation.worlds([end])[0] if is_object(end) else affine(end, "end", batch=False)
    turning = [settings[name] for name in ("orientation", "tilt", "roll", "bank", "turns")]
    return Facing(*turning, target, end, evaluation.frame_rate(), _GRAVITY / evaluation.metres_per_unit())  # type: ignore[call-arg]


def axes_of(settings: Settings, viewer: bool, mirrored: bool) -> Floats:
    """An axis that wasn't given takes its default, or the other default if that is taken."""
    usual = ("-Z", "Y") if viewer else ("Y", "Z")
    forward, up = settings["forward"], settings["up"]
    if forward is None:
        forward = usual[0] if str(up)[-1] != usual[0][-1] else "Y" if viewer else "-Z"
    if up is None:
        up = usual[1] if str(forward)[-1] != usual[1][-1] else "Z" if viewer else "Y"
    return body_axes(forward, up, mirrored)


def stored(settings: Settings) -> ride_records.Record:
    """Objects are kept as pointers, which survive renaming. The rest is JSON."""
    objects = {name: value for name, value in settings.items() if hierarchy.is_object(value)}
    plain = {name: value for name, value in settings.items() if name not in (*objects, "surface")}
    objects |= {f"surface {number}": obj for number, obj in enumerate(settings.get("surface") or (), 1)}
    if isinstance(plain.get("curve"), str | os.PathLike):
        plain["curve"] = str(current.absolute(plain["curve"]))
    text = json.dumps(
        plain,
        default=lambda value: np.asarray(value).tolist() if np.ndim(value) == 0 else finite(value, "value").tolist(),
    )
    return {"objects": objects, "settings": text, "live": bool(settings.get("live"))}


def restored(obj: Mover, record: ride_records.Record) -> Settings:
    for name, value in record["objects"].items():
        if value is None:
            raise Refusal(f'The {name} that "{obj.name}" follows has been deleted. Follow another, or clear the ride.')
    named = {name: value for name, value in record["objects"].items() if not name.startswith("surface")}
    surface = [value for name, value in record["objects"].items() if name not in named]
    return (
        _ADDED | json.loads(record["settings"]) | named | {"surface": surface or None, "live": bool(record.get("live"))}
    )
