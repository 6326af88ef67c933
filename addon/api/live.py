"""Verbs for live hinges, arrays, mirrors and shadows, once they are made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from ..messages import Refusal, listed
from .following.verbs import clear_follow
from .parameters import Frames, Mover, Movers, Object, frame_range, verb

if TYPE_CHECKING:
    from ..scene.live.live_rigs import Rig


def handle_of(obj: Mover) -> Object:
    """The empty that controls a live object. Its local Z is the axis or the plane's normal.

    Args:
        obj: A hinged object or bone, a live result, or any other part of a rig. Of several hinges, the newest counts.
    """
    from ..scene.base import hierarchy
    from ..scene.live import live_rigs

    objects, bones = hierarchy.as_movers([obj])
    # A child goes along with its parent's hinge.
    chain = [*objects, *hierarchy.ancestors(objects[0])] if objects else [*bones, *bones[0].parent_recursive]
    for each in chain:
        if rigs := live_rigs.meant_by([each]):
            rig = live_rigs.newest(rigs, each)
            if rig.handle is None:
                live_rigs.check(rig)
            return cast(Object, rig.handle)
    raise _not_live([obj])


def _not_live(given: Sequence[Mover]) -> Refusal:
    return Refusal(f"{listed(each.name for each in given)} is no part of a live rig. Make one with live=True.")


def _parts(objects: Movers) -> tuple[list[Object], list[Rig], list[Mover]]:
    """What was given, its rigs, and those of it that have a live ride."""
    from ..scene.base import hierarchy
    from ..scene.live import live_rigs
    from ..scene.objects import ride_records

    given, bones = hierarchy.as_movers(objects)
    rigs = live_rigs.meant_by([*given, *bones])
    riders = [obj for ride in ride_records.concerning([*given, *bones]) for obj, record in ride if record.get("live")]
    if not (rigs or riders):
        rigs = live_rigs.meant_by(hierarchy.family(given)) if given else []
    if not (rigs or riders):
        raise _not_live([*given, *bones])
    return given, rigs, riders


@verb
def freeze(objects: Movers, frames: Frames | None = None) -> list[Object]:
    """Keep what a live rig shows as plain data and keys, and drop the rig.

    Args:
        objects: Any part of each rig. The rig is frozen whole. A live ride keeps its keys, and stops following edits.
        frames: The frames to key, if it moves. By default, those of the scene and of the animation.
    """
    from ..scene.base import journal
    from ..scene.geometry import edit_mode
    from ..scene.live import freezing
    from ..scene.objects import ride_records
    from ..scene.promise import check
    from .following import watching

    _, rigs, riders = _parts(objects)
    kept = [each for rig in rigs for each in rig.live]
    with edit_mode.object_mode():
        freezing.freeze(rigs, None if frames is None else frame_range(frames))
    with check.adding():
        for obj in dict.fromkeys(riders):
            ride_records.write(obj, [record | {"live": False} for record in ride_records.read(obj)])
    journal.afterwards(watching.refresh)
    return list(dict.fromkeys(cast("list[Object]", [*kept, *riders])))


@verb
def release(objects: Movers) -> list[Object]:
    """Drop a live rig and its result, and leave the file as it was. Returns the sources and what was hinged.

    Args:
        objects: Any part of each rig. A live ride is cleared.
    """
    from ..scene.geometry import edit_mode
    from ..scene.live import freezing

    _, rigs, riders = _parts(objects)
    left = [each for rig in rigs for each in (rig.sources.values() if rig.sources else rig.live)]
    gone = {obj for rig in rigs for obj in rig.sources}
    with edit_mode.object_mode():
        freezing.release(rigs)
    if riders:
        clear_follow(riders)
    return [each for each in dict.fromkeys(cast("list[Object]", [*left, *riders])) if each and each not in gone]
