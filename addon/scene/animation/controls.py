"""What controls a channel: keys, NLA strips or drivers."""

from __future__ import annotations

from bpy.types import Object

from ..base import basis, versions
from ..base.basis import Mover
from ..base.hierarchy import ancestors, constraints, plainly_parented
from . import keyframes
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
    if animation is None or not animation.use_nla:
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
    for track in animation.nla_tracks if animation.use_nla else ():
        for strip in strips_in(track.strips):
            plays = not track.mute or (stashed and strip.action != animation.action)
            if plays and channels_among(versions.curves_played(strip), mover):
                return True
    return action_is_blended(mover)


def is_still(obj: Object) -> bool:
    """Whether the world matrix follows from unanimated channels alone."""
    return not any(
        not plainly_parented(each)
        or constraints(each)
        or (each.animation_data and (keyframes.transform_curves(each) or driven(each) or layered(each)))
        for each in (obj, *ancestors(obj))
    )
