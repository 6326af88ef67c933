"""The arguments of `follow`, `drive` and `chain`, and how they are stored. The verbs say what each one means."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

from ....core.array_types import ArrayLike, Floats
from ....core.checks import GeometryError, finite, number
from ....core.motion import Path, Timing
from ....core.motion.key_poses import check_fractions
from ....core.motion.rides import body_axes
from ...messages import Refusal
from ...scene.base import current, dependencies, hierarchy
from ...scene.base.basis import Mover
from ...scene.objects.ride_records import Record
from ..parameters import Curve, Object, Place, Pose

Kind = TypeVar("Kind", bound="Settings")
# Any of these sets how a ride is spread over time.
TIMING = {"frames", "speed", "easing", "pace", "part", "reverse", "laps", "schedule"}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What all rides have. The defaults are also what a ride goes by that was stored before an argument existed."""

    curve: Curve
    spline: int = 0
    closed: bool | None = None
    smooth: bool = False
    tilt: bool = True
    frames: tuple[int, int] = (1, 120)
    speed: float | None = None
    easing: str = "linear"
    pace: str = "distance"
    part: tuple[float, float] = (0.0, 1.0)
    reverse: bool = False
    laps: float = 1.0
    schedule: ArrayLike | None = None
    surface: list[Object] | None = None
    live: bool = False
    keyable: bool = False

    @property
    def timing(self) -> Timing:
        return Timing(self.part, self.reverse, self.laps, self.easing, self.pace, self.schedule)

    @property
    def underneath(self) -> list[Object]:
        """The curve, if it is an object, and the ground."""
        return [each for each in (self.curve, *(self.surface or ())) if hierarchy.is_object(each)]

    @property
    def guides(self) -> list[Object]:
        """All the objects that the ride is made from."""
        return self.underneath

    def check(self, riders: Sequence[Mover]) -> None:
        if self.schedule is not None and (self.speed is not None or self.easing != "linear" or self.laps != 1):
            raise Refusal("A schedule sets the whole timing. Leave out speed, easing and laps.")
        for guide in self.underneath:
            _check_not_carried(guide, riders)
            if held := dependencies.influences([guide]).intersection(riders):
                raise Refusal(
                    f'"{guide.name}" depends on "{held.pop().name}", which should ride on it. Cut that tie first.'
                )


def _check_not_carried(guide: Object, riders: Sequence[Mover]) -> None:
    if not set(riders).isdisjoint(hierarchy.ancestors(guide)):
        raise Refusal(f'"{guide.name}" is a child of what should ride, so it would run away. Clear its parent.')


@dataclass(frozen=True, kw_only=True)
class FollowSettings(Settings):
    orientation: str = "level"
    forward: str | None = None
    up: str | None = None
    end: Pose | None = None
    together: bool = False
    target: Place | None = None
    turns: int = 0
    roll: float = 0.0
    bank: float = 0.0
    spacing: float = 0.0
    keep_offset: bool = False
    tolerance: float | None = None
    poses: list[tuple[float, Pose]] | None = None

    @property
    def turning(self) -> bool:
        """Whether the ride has a say in its riders' rotations."""
        return self.orientation != "keep" or bool(self.roll or self.bank)

    @property
    def guides(self) -> list[Object]:
        others = (self.target, self.end, *(pose for _, pose in self.poses or ()))
        return self.underneath + [each for each in others if hierarchy.is_object(each)]

    def axes(self, is_viewer: bool, is_mirrored: bool) -> Floats:
        """An axis that wasn't given takes its default, or the other default if that is taken."""
        forwards, ups = (("-Z", "Y"), ("Y", "Z")) if is_viewer else (("Y", "-Z"), ("Z", "Y"))
        forward = self.forward or next(axis for axis in forwards if axis[-1] != str(self.up)[-1])
        up = self.up or next(axis for axis in ups if axis[-1] != str(forward)[-1])
        return body_axes(forward, up, is_mirrored)

    def check(self, riders: Sequence[Mover]) -> None:
        if self.poses is not None and (self.end is not None or self.turns):
            raise Refusal("poses take the place of end and turns. Give the last orientation as a pose at 1.")
        blends = self.end is not None or self.poses is not None
        if (self.orientation == "blend") != blends:
            raise Refusal('The orientation "blend" and the argument end, or poses, go together. Give both or neither.')
        if (self.orientation == "target") != (self.target is not None):
            raise Refusal('The orientation "target" and the argument target go together. Give both or neither.')
        if number(self.spacing, "spacing") and self.together:
            raise Refusal("together makes one body and spacing makes a train. Choose one.")
        if self.keyable and self.tolerance is not None:
            raise Refusal("A keyable ride has no keys to thin. Leave out tolerance, or turn keyable off.")
        if hierarchy.is_object(self.target):
            _check_not_carried(self.target, riders)
        super().check(riders)


@dataclass(frozen=True, kw_only=True)
class DriveSettings(Settings):
    rails: bool = False


@dataclass(frozen=True, kw_only=True)
class ChainSettings(Settings):
    count: int | None = None
    pitch: float | None = None
    twist: float = 0.0


def as_poses(poses: object) -> list[tuple[float, Pose]] | None:
    """The argument `poses`, checked as far as can be without reading the scene."""
    if poses is None:
        return None
    try:
        pairs = [(number(fraction, "a pose's fraction"), pose) for fraction, pose in poses]  # type: ignore[attr-defined]
    except GeometryError:
        raise
    except (TypeError, ValueError):
        raise Refusal(
            f"poses must be pairs of a fraction of the path and an object or a 4×4; got {poses!r:.60}."
        ) from None
    check_fractions(np.array([fraction for fraction, _ in pairs]))
    return pairs


def _as_json(value: object) -> object:
    if isinstance(value, Path):
        return {"coefficients": value.coefficients.tolist(), "origin": value.origin.tolist(), "closed": value.closed}
    if isinstance(value, np.generic):
        return value.item()
    return finite(value, "value").tolist()  # type: ignore[arg-type]


def stored(settings: Settings) -> Record:
    """Objects are kept as pointers, which survive renaming. The rest is JSON."""
    values = {field.name: getattr(settings, field.name) for field in fields(settings)}
    objects = {name: value for name, value in values.items() if hierarchy.is_object(value)}
    objects |= {f"surface {at}": obj for at, obj in enumerate(values.pop("surface") or (), 1)}
    if poses := values.get("poses"):
        objects |= {f"pose {at}": pose for at, (_, pose) in enumerate(poses, 1) if hierarchy.is_object(pose)}
        values["poses"] = [(fraction, None if hierarchy.is_object(pose) else pose) for fraction, pose in poses]
    if isinstance(settings.curve, str | os.PathLike):
        values["curve"] = str(current.absolute(settings.curve))
    text = json.dumps({name: value for name, value in values.items() if name not in objects}, default=_as_json)
    is_live = bool(settings.live or settings.keyable)
    return {"objects": objects, "settings": text, "live": is_live, "keyable": bool(settings.keyable)}


def restored(kind: type[Kind], rider: Mover, record: Record, changes: dict[str, object] | None = None) -> Kind:
    """The stored settings, with `changes` in the place of some."""
    changes = changes or {}
    values, objects = json.loads(record["settings"]), record["objects"]
    values |= {name: obj for name, obj in objects.items() if " " not in name}
    values["surface"] = [obj for name, obj in objects.items() if name.startswith("surface")] or None
    if poses := values.get("poses"):
        values["poses"] = [(fraction, objects.get(f"pose {at}", pose)) for at, (fraction, pose) in enumerate(poses, 1)]
    if isinstance(path := values["curve"], dict):
        values["curve"] = Path(np.array(path["coefficients"]), np.array(path["origin"]), path["closed"])
    for name, obj in objects.items():
        if obj is None and not any(change.startswith(name.split()[0]) for change in changes):
            raise Refusal(
                f'The {name} that "{rider.name}" follows has been deleted. Follow another, or clear the ride.'
            )
    return kind(**values | {"live": bool(record.get("live"))} | changes)
