"""Making stored rides again."""

from __future__ import annotations

import json
import uuid
from collections.abc import Container
from contextlib import nullcontext

import numpy as np
from bpy.types import Object

from ....core.array_types import Floats
from ...messages import REFUSALS, Refusal
from ...scene.base import hierarchy, journal
from ...scene.base.basis import Mover
from ...scene.objects import edited_keys, path_keys, ride_records
from ...scene.objects.ride_records import CAMERAS, CHAIN, DRIVE, REPLAY, WHEEL, Riders
from ...scene.promise import check
from ...scene.promise.causes import BrokenPromise
from . import chaining, clearing, driving, keyable, replaying, ride_settings, rolling, seats
from .courses import Course, space_of
from .ride_settings import FollowSettings
from .starting import Following

# The key of a record whose rider a verb has put where the ride would not.
_OFF_PATH = "is_off_path"
_MOVED_OFF = "no longer where its path or its ground would put it, so its live ride rests. Update puts it back on them."


def keep_up(riders: Riders) -> None:
    """Bake a live ride again after an edit."""
    with journal.transaction():
        make_again(riders, {}, asked=False)


def keep_up_with_verb(riders: Riders, placed: Container[Mover]) -> None:
    """The same as a verb ends. Riders that it has `placed` must stay there, and if they wouldn't the ride rests."""
    held = [rider for rider, _ in riders if isinstance(rider, Object) and rider in placed]
    lead = clearing.users_own(riders)[0]
    try:
        with journal.tentative(), check.keeping(hierarchy.family(held)) if held else nullcontext():
            make_again(riders, {}, asked=False)
    except BrokenPromise:
        if not held:
            raise
        with check.adding():
            for rider, record in riders:
                ride_records.replace(rider, record["id"], record | {_OFF_PATH: True})
        journal.notice(lead.name, f"is {_MOVED_OFF}")
        raise Refusal(f'"{lead.name}" is {_MOVED_OFF}') from None
    except (*REFUSALS, OSError) as error:
        if not held:
            journal.notice(lead.name, f"has a live ride that could not keep up. {error}")
        raise


def make_again(riders: Riders, changes: dict[str, object], asked: bool = True) -> None:
    """`changes` take the place of stored settings. Unless the user has `asked`, nothing of theirs is overwritten."""
    movers, (lead, record) = [mover for mover, _ in riders], riders[0]
    kind = record.get("kind")
    if kind == CAMERAS:
        raise Refusal(f'"{lead.name}" was imported. Import its cameras again to update it.')
    if not asked and any(_OFF_PATH in own for _, own in riders):
        raise Refusal(f'"{clearing.users_own(riders)[0].name}" is {_MOVED_OFF}')
    for mover, own in riders:
        if own.pop(_OFF_PATH, False):
            with check.adding():
                ride_records.replace(mover, own["id"], own)
    is_baked = kind != WHEEL and "keyed" in record
    rolled = _rolled(movers, asked) if is_baked else []
    with path_keys.promised(movers), rolling.kept_rolling(movers):
        retimed = _retimed(riders, asked, rolled) if is_baked else None
        if not ride_settings.TIMING.isdisjoint(changes):
            retimed = None
        if kind == REPLAY:
            for mover, own in riders:
                path_keys.clear(mover, own["id"], keep_action=True)
            replaying.replay(movers, json.loads(record["settings"]), record["id"], [own for _, own in riders])
        elif kind == DRIVE:
            driving.drive_again(riders, retimed, changes)
        elif kind == CHAIN:
            chaining.chain_again(riders, asked, changes)
        elif kind != WHEEL:
            _follow_again(riders, retimed, changes)


def _replace_edits(mover: Mover, asked: bool) -> None:
    if not asked:
        raise Refusal(
            f'The keys of "{mover.name}" have been edited, so they were left as they are. '
            "Click Update to replace them all."
        )
    journal.notice(mover.name, "had edited keys, which have all been replaced.")


def _rolled(movers: list[Mover], asked: bool) -> list[Mover]:
    """The riders that are wheels too. The keys that the user can edit are those of the rolling, on top of the ride."""
    rolled = [(mover, own) for mover in movers for own in ride_records.read(mover) if own.get("kind") == WHEEL]
    for mover, record in rolled:
        keys = edited_keys.find(mover, record)
        if keys.times is None or keys.span != tuple(record["keyed"]):
            _replace_edits(mover, asked)
    return [mover for mover, _ in rolled]


def _retimed(riders: Riders, asked: bool, rolled: list[Mover]) -> Floats | None:
    """The times that the user has moved a baked ride's keys to, if they have. Keys that were changed are refused."""
    found = [(mover, record, edited_keys.find(mover, record)) for mover, record in riders if "keyed" in record]
    for mover, _, keys in found:
        if keys.span is None:
            raise Refusal(
                f'The keys of "{mover.name}" have been edited, and moved among others of its own. '
                "Clear the ride, and follow again."
            )
        is_apart = keys.span != found[0][2].span
        if (keys.times is None or is_apart) and mover not in rolled:
            _replace_edits(mover, asked)
    _, record, keys = found[0]
    if keys.times is None or keys.span is None:
        return None
    if not record.get("is_retimed") and list(keys.span) == record["keyed"] and not (keys.times % 1).any():
        return None
    is_thinned = json.loads(record["settings"]).get("tolerance") is not None
    return np.array(keys.span) if is_thinned else keys.times


def _follow_again(riders: Riders, retimed: Floats | None, changes: dict[str, object]) -> None:
    settings = ride_settings.restored(FollowSettings, riders[0][0], riders[0][1], changes)
    settings.check([mover for mover, _ in riders])
    taken = seats.taken_again(riders)
    for seat, (mover, record) in zip(taken, riders, strict=True):
        if settings.keyable:
            seat.record["before"] = record["before"]
        else:
            path_keys.clear(mover, record["id"], keep_action=True)
            seat.record |= path_keys.handed_on(record) | {"is_retimed": retimed is not None}
    # Riders that were moved apart from the rest have a space of their own.
    for space in {space_of(seat.record).tobytes(): space_of(seat.record) for seat in taken}.values():
        course = Course(settings, space)
        if retimed is not None:
            course.retime(retimed)
        own = [seat for seat in taken if np.array_equal(space_of(seat.record), space)]
        Following(settings, course).carry(own)
        if settings.keyable and not ride_settings.TIMING.isdisjoint(changes):
            for handle in filter(None, {seat.handle for seat in own}):
                keyable.retime(handle, course)


def set_apart(riders: Riders, chosen: Riders) -> Riders:
    """Make the `chosen` riders of a keyable ride, with those that share their handles, a ride of their own."""
    handles = {clearing.handle_of(rider) for rider, _ in chosen}
    own = [(rider, record) for rider, record in riders if clearing.handle_of(rider) in handles]
    if len(own) == len(riders) or any(record.get("is_mount") for _, record in own):
        return riders
    ride_id = uuid.uuid4().hex
    for rider, record in own:
        ride_records.replace(rider, record["id"], record | {"id": ride_id})
    return [(rider, record | {"id": ride_id}) for rider, record in own]
