"""Verbs for live hinges, arrays, mirrors, shadows and rides, once they are made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from ..messages import Refusal, listed
from .following import watching
from .following.verbs import clear_follow
from .parameters import Frames, Mover, Movers, Object, frame_range, verb

if TYPE_CHECKING:
    from ..scene.live.live_rigs import Rig
    from ..scene.objects.ride_records import Riders


def handle_of(obj: Mover) -> Object:
    """The object that controls a live one. A rig's has the axis or the normal as its Z, and a ride's the `progress`.

    Args:
        obj: A hinged object or bone, a live result, or any other part of a rig or a keyable ride.
            Of several hinges, the newest counts.
    """
    from ..scene.base import hierarchy
    from ..scene.live import live_rigs
    from .following import handles

    objects, bones = hierarchy.as_movers([obj])
    # A child goes along with its parent's hinge.
    chain = [*objects, *hierarchy.ancestors(objects[0])] if objects else [*bones, *bones[0].parent_recursive]
    for each in chain:
        if rigs := live_rigs.meant_by([each]):
            rig = live_rigs.newest(rigs, each)
            if rig.handle is None:
                live_rigs.check(rig)
            return cast(Object, rig.handle)
        if handle := handles.of(each):
            return handle
    raise _not_live([obj])


def _not_live(given: Sequence[Mover]) -> Refusal:
    return Refusal(
        f"{listed(each.name for each in given)} is no part of a live rig. Make one with live=True or keyable=True."
    )


def _parts(objects: Movers, one_joint: bool = False) -> tuple[list[Object], list[Rig], Riders]:
    """What was given, its rigs, and the riders of its live rides."""
    from ..scene.base import hierarchy
    from ..scene.live import live_rigs
    from ..scene.objects import ride_records
    from .following import clearing

    given, bones = hierarchy.as_movers(objects)
    rigs = live_rigs.meant_by([*given, *bones], one_joint)
    rides = [ride for ride in ride_records.concerning([*given, *bones]) if ride[0][1].get("live")]
    riders = clearing.meant(rides, ride_records.with_mounts([*given, *bones]))
    if not (rigs or riders):
        # A skin or a child goes along with its parent's joint.
        joints = filter(None, [*map(live_rigs.joint_of, given), *map(live_rigs.joint_of, bones)])
        rigs = live_rigs.meant_by(hierarchy.family(given)) or list({rig.handle: rig for rig in joints}.values())
    if not (rigs or riders):
        raise _not_live([*given, *bones])
    return given, rigs, riders


@verb
def freeze(objects: Movers, frames: Frames | None = None) -> list[Object]:
    """Keep what a live rig shows as plain data and keys, and drop the rig.

    Args:
        objects: Any part of each rig. The rig is frozen whole. A keyable ride gets a key in each frame. A live one
            keeps its keys, and stops following edits.
        frames: The frames to key, if it moves. By default, those of the scene and of the animation.
    """
    from ..scene.base import journal
    from ..scene.geometry import edit_mode
    from ..scene.live import freezing
    from .following import freezing as ride_freezing

    _, rigs, riders = _parts(objects)
    span, kept = None if frames is None else frame_range(frames), [each for rig in rigs for each in rig.live]
    with edit_mode.object_mode():
        freezing.freeze(rigs, span)
        kept += ride_freezing.freeze(riders, span)
    journal.afterwards(watching.refresh)
    return list(dict.fromkeys(cast("list[Object]", kept)))


@verb
def release(objects: Movers) -> list[Object]:
    """Drop a live rig and its result, and leave the file as it was. Returns the sources and what was hinged.

    Args:
        objects: Any part of each rig. Of a chain of hinges, each gives up its own. A live ride is cleared.
    """
    from ..scene.geometry import edit_mode
    from ..scene.live import freezing

    _, rigs, riders = _parts(objects, one_joint=True)
    left = [each for rig in rigs for each in (rig.sources.values() if rig.sources else rig.live)]
    gone = {obj for rig in rigs for obj in rig.sources}
    with edit_mode.object_mode():
        freezing.release(rigs)
    if riders:
        left += clear_follow([rider for rider, _ in riders])
    return [each for each in dict.fromkeys(cast("list[Object]", left)) if each and each not in gone]
