"""What controls a channel: keys, NLA strips or drivers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from bpy.types import AnimData, NlaStrip, Object

from ..base import basis, versions
from ..base.basis import Mover
from ..base.hierarchy import ancestors, constraints, plainly_parented
from ..base.versions import Animated
from . import fcurves, keyframes
from .fcurves import Block
from .keyframes import channels_among, strips_in


def driven(mover: Mover) -> list[str]:
    """The transform properties that drivers set."""
    animation = basis.object_of(mover).animation_data
    if animation is None or not animation.drivers:
        return []
    return [path for (path, _), curve in channels_among(animation.drivers, mover).items() if not curve.mute]


def action_is_blended(mover: Mover) -> bool:
    """Whether the NLA keeps the keys of the active action from playing as they stand."""
    animation = basis.object_of(mover).animation_data
    return animation is not None and _is_blended(animation)


def _is_blended(animation: AnimData) -> bool:
    if not animation.use_nla:
        return False
    tracks = animation.nla_tracks
    # A soloed track silences the action, and plays even while it is muted.
    if animation.use_tweak_mode or any(track.is_solo for track in tracks):
        return True
    ends_early = animation.action_extrapolation != "HOLD" and any(each.strips and not each.mute for each in tracks)
    return ends_early or animation.action_influence < 1 or animation.action_blend_type != "REPLACE"


def layered(mover: Mover, stashed: bool = False) -> bool:
    """Whether NLA strips, or a blend with them, move it. With `stashed`, other actions that could move it count."""
    animation = basis.object_of(mover).animation_data
    if animation is None:
        return False
    if any(channels_among(versions.curves_played(strip), mover) for strip in _strips(animation, stashed)):
        return True
    return action_is_blended(mover)


def plays_strips(block: Animated) -> bool:
    """Whether NLA strips, or a blend with them, have a say in any of its properties."""
    animation = block.animation_data
    if animation is None:
        return False
    return any(_strips(animation, stashed=False)) or (animation.action is not None and _is_blended(animation))


def _strips(animation: AnimData, stashed: bool) -> Iterator[NlaStrip]:
    if not (animation.nla_tracks and animation.use_nla):
        return
    for track in animation.nla_tracks:
        for strip in strips_in(track.strips):
            plays = track.is_solo or not (track.mute or strip.mute)
            if plays or (stashed and strip.action != animation.action):
                yield strip


def is_animated(mover: Mover) -> bool:
    """Whether keys, NLA strips or drivers have a say in its channels."""
    if basis.object_of(mover).animation_data is None:
        return False
    return bool(keyframes.transform_curves(mover) or driven(mover) or layered(mover))


def obstacle(mover: Mover, blocks: Mapping[str, Mapping[int, Block]]) -> str:
    """What keeps its keys from being mapped as they stand, in the words of a message, or empty text.

    `blocks` are the F-curves of its keyed channels, by their property.
    """
    if layered(mover, stashed=True):
        return "NLA animation"
    if driven(mover):
        return "drivers"
    if any(name.startswith("delta_") for name in blocks):
        return "animated delta transforms"
    if not all(block.is_linear for each in blocks.values() for block in each.values()):
        return "F-curve modifiers, samples or elastic keys"
    return ""


def can_be_rekeyed(mover: Mover) -> bool:
    """Whether new keys on its channels would play just as they are written."""
    if basis.object_of(mover).animation_data is None:
        return True
    return not (
        layered(mover) or driven(mover) or any(map(fcurves.is_modified, keyframes.transform_curves(mover).values()))
    )


def is_still(obj: Object) -> bool:
    """Whether the world matrix follows from unanimated channels alone."""
    chain = (obj, *ancestors(obj))
    return all(plainly_parented(each) and not constraints(each) and not is_animated(each) for each in chain)
