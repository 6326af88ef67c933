"""A file's clips: the actions that play together under one name, such as a walk."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Action, AnimData, FCurve, Key, NlaStrip, Object

from ...messages import Refusal, listed
from ..base import current, evaluation, journal, versions

Owner = Object | Key

_MOST_LISTED = 200
# A clip whose first key is at most this far past a frame starts at that frame.
_ON_THE_FRAME = 0.01
# A curve ends as it began if it comes back to within this share of its swing, or to within that much.
_CLOSED, _ROUNDING = 0.01, 1e-3
# The swing is measured at this many times.
_LOOKS = 12
# A data path ends in a property's name, or in that of a custom one in brackets.
_LAST_STEP = re.compile(r'(.*?)\.?(\w+|\["(?:[^"\\]|\\.)*"\])')


class Part(NamedTuple):
    """What one object, or one set of shape keys, plays."""

    owner: Owner
    action: Action
    slot: str | None


class Clip(NamedTuple):
    name: str
    parts: list[Part]

    def frames(self, step: int) -> range:
        """A loop's end is its start again, so it stops over half a step short of that."""
        ends = [end for part in self.parts for end in part.action.frame_range]
        start, end = min(ends), max(ends)
        first = math.floor(start + _ON_THE_FRAME)
        if all(_ends_as_it_began(part.action, start, end) for part in self.parts):
            return range(first, max(math.ceil(end - step / 2), first + 1), step)
        return range(first, round(end) + 1, step)


def _ends_as_it_began(action: Action, start: float, end: float) -> bool:
    for curves in versions.curve_sets(action):
        by_path: dict[str, list[FCurve]] = {}
        for curve in curves:
            by_path.setdefault(curve.data_path, []).append(curve)
        if not all(_comes_back(each, start, end) for each in by_path.values()):
            return False
    return True


def _comes_back(curves: Sequence[FCurve], start: float, end: float) -> bool:
    """Of the curves of one property. A whole turn comes back too, and negates a quaternion."""
    path, times = curves[0].data_path, np.linspace(start, end, _LOOKS)
    values = np.array([[curve.evaluate(time) for curve in curves] for time in times])
    gap = values[-1] - values[0]
    if path.endswith("rotation_euler"):
        gap = (gap + math.pi) % math.tau - math.pi
    elif path.endswith("rotation_quaternion") and values[-1] @ values[0] < 0:
        gap = values[-1] + values[0]
    return bool(np.abs(gap).max() <= max(_CLOSED * np.ptp(values, axis=0).max(), _ROUNDING))


def matching(patterns: Sequence[str]) -> list[Clip]:
    """In the order of the patterns, and then of their names. An action's own name stands for its clip too."""
    clips = in_scene()
    names: list[str] = []
    for pattern in patterns:
        found = [pattern] if pattern in clips else [name for name in clips if _matches(clips[name], pattern)]
        if not found:
            raise Refusal(f'no action matches "{pattern}". There are {listed(clips, _MOST_LISTED) or "none"}.')
        names += found
    return [clips[name] for name in dict.fromkeys(names)]


def _matches(clip: Clip, pattern: str) -> bool:
    names = [clip.name, *(part.action.name for part in clip.parts)]
    return any(name == pattern or fnmatchcase(name, pattern) for name in names)


def in_scene() -> dict[str, Clip]:
    objects = list(current.scene().objects)
    keys = [getattr(obj.data, "shape_keys", None) for obj in objects]
    owners: list[Owner] = [*objects, *dict.fromkeys(filter(None, keys))]
    named = [each for owner in owners for each in _assigned(owner)]
    used = {part.action for _, part in named}
    for action in bpy.data.actions:
        if action not in used and (part := _best_part(action, owners)):
            named.append((_clip_name(part), part))
    parts: dict[str, dict[Owner, Part]] = {}
    for name, part in named:
        parts.setdefault(name, {}).setdefault(part.owner, part)
    return {name: Clip(name, list(parts[name].values())) for name in sorted(parts)}


def _assigned(owner: Owner) -> Iterator[tuple[str, Part]]:
    """The actions that an owner plays or has in its tracks, with the names of their clips."""
    animation = owner.animation_data
    if animation is None:
        return
    tracks = {strip.action: track.name for track in animation.nla_tracks for strip in track.strips}
    players: list[AnimData | NlaStrip] = [animation]
    players += [strip for track in animation.nla_tracks for strip in track.strips]
    for player in players:
        if player.action:
            part = Part(owner, player.action, versions.slot_of(player) or versions.slot_for(player.action, owner))
            yield _clip_name(part, tracks.get(player.action)), part


def _clip_name(part: Part, track: str | None = None) -> str:
    """Importers make an action for each object: "Rig|Walk" from an FBX, and before slots "Walk_Rig" from a glTF."""
    name = part.action.name
    if track and not versions.HAS_SLOTS and name.startswith(f"{track}_"):
        return track
    return name.removeprefix(f"{part.owner.name}|") or name


def _best_part(action: Action, owners: Sequence[Owner]) -> Part | None:
    """An action that nothing plays goes to the owner that has most of what it keys."""
    paths = {curve.data_path for curves in versions.curve_sets(action) for curve in curves}

    def fitness(owner: Owner) -> tuple[int, bool, bool]:
        found = sum(_resolves(owner, path) for path in paths)
        return found, owner.name in action.name, owner.animation_data is not None

    owner = max(owners, key=fitness, default=None)
    if owner is None or not fitness(owner)[0]:
        return None
    return Part(owner, action, versions.slot_for(action, owner))


def _resolves(owner: Owner, path: str) -> bool:
    try:
        owner.path_resolve(path)
    except ValueError:
        return False
    return True


@contextmanager
def playing(clip: Clip | None) -> Iterator[None]:
    """Have a clip's owners play it and nothing else, for the length of a block. None leaves the scene as it is."""
    if clip is None:
        yield
        return
    with evaluation.visiting(()), journal.tentative() as take_back:
        for owner, action, slot in clip.parts:
            if owner.animation_data is None:
                journal.on_failure(owner.animation_data_clear)
            animation = owner.animation_data_create()
            if animation.use_tweak_mode:
                raise Refusal(f'"{owner.name}" has a strip open in the NLA editor. Leave Tweak Mode there.')
            _store_keyed_values(owner, versions.fcurves(owner), to_rest=True)
            journal.on_failure(partial(versions.play, animation, animation.action, versions.slot_of(animation)))
            versions.play(animation, action, slot)
            journal.assign_all(animation, use_nla=False, action_influence=1.0, action_blend_type="REPLACE")
            _store_keyed_values(owner, versions.fcurves(owner), to_rest=False)
        yield
        take_back()


def _store_keyed_values(owner: Owner, curves: Sequence[FCurve], to_rest: bool) -> None:
    """Note what the curves change. Bones and shape keys go `to_rest`, or one clip's pose would linger in the next."""
    for path in {curve.data_path for curve in curves}:
        steps = _LAST_STEP.fullmatch(path)
        # A curve may name a bone or a property that is gone, or one that can't be set.
        with suppress(ValueError, AttributeError, KeyError, TypeError):
            if steps is None:
                continue
            holder, name = owner.path_resolve(steps[1]) if steps[1] else owner, steps[2]
            if name.startswith("["):
                journal.assign_key(holder, name[2:-2], holder[name[2:-2]])
            elif to_rest and isinstance(holder, bpy.types.PoseBone | bpy.types.ShapeKey):
                journal.assign(holder, name, _at_rest(name, getattr(holder, name)))
            else:
                journal.assign(holder, name, getattr(holder, name))


def _at_rest(name: str, value: object) -> object:
    rest = {
        "location": (0, 0, 0),
        "rotation_euler": (0, 0, 0),
        "rotation_quaternion": (1, 0, 0, 0),
        "rotation_axis_angle": (0, 0, 1, 0),
        "scale": (1, 1, 1),
        "value": 0,
    }
    return rest.get(name, value)
