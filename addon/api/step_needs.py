"""What a verb needs of a job, beyond the keys of its step. A verb says so itself, with `@as_step`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar, cast

Arguments = Mapping[str, object]
FrameRange = tuple[int, int]
Function = TypeVar("Function", bound=Callable[..., object])


@dataclass(frozen=True)
class Circumstances:
    """`is_model` says that the input is no .blend, and `shows_motion` that some output has frames."""

    is_model: bool
    shows_motion: bool


@dataclass(frozen=True)
class StepNeeds:
    """`defaults` gives arguments that a step has unless it says otherwise, from those that it does give.

    `animates` gives the frames that a call has animated, which the scene's range is then made to hold.
    """

    defaults: Callable[[Arguments, Circumstances], Arguments] = lambda given, circumstances: {}
    animates: Callable[[Arguments], FrameRange | None] = lambda arguments: None


def as_step(needs: StepNeeds) -> Callable[[Function], Function]:
    def mark(function: Function) -> Function:
        vars(function)["step_needs"] = needs
        return function

    return mark


def needs_of(function: Callable[..., object]) -> StepNeeds:
    return getattr(function, "step_needs", StepNeeds())


def timed_frames(arguments: Arguments) -> FrameRange | None:
    """The frames of a motion that is timed by `frames`, a `schedule` or a `speed`."""
    from ..scene.base import evaluation

    frames = cast("FrameRange | None", arguments.get("frames"))
    if schedule := cast("list[list[float]] | None", arguments.get("schedule")):
        frames = math.floor(schedule[0][0]), math.ceil(schedule[-1][0])
    if frames and arguments.get("speed") is not None:
        return evaluation.keyed_frames() or frames
    return frames


def _as_one_body(given: Arguments, circumstances: Circumstances) -> Arguments:
    return {} if "objects" in given or "spacing" in given else {"together": True}


def _in_place_of_old_clips(given: Arguments, circumstances: Circumstances) -> Arguments:
    """An exporter would write the old clips beside the new."""
    return {"replace": circumstances.is_model}


TIMED = StepNeeds(animates=timed_frames)
# Without `objects`, the whole model rides as one.
RIDE = StepNeeds(_as_one_body, timed_frames)
NEW_CLIP = StepNeeds(_in_place_of_old_clips)
