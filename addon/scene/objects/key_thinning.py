"""Replacing a key on every frame by a few that can be edited."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from bpy.types import PoseBone

from ....core.animation import key_handles
from ....core.animation.thinning import thinned
from ....core.array_types import Floats
from ....core.vectors import length
from ..animation import fcurves, keyframes
from ..animation.keyframes import Keys
from ..base import basis, evaluation, hierarchy, journal
from ..base.basis import Mover
from ..geometry import evaluated
from ..promise import check

# The least scale that is divided by.
_LEAST_SCALE = 1e-6
_ALIGNED = 3
_MOST_ATTEMPTS, _FINER = 4, 4
_REACH_FRAMES = 24
# A camera's turn shows at the distance of what it looks at, for which this many metres stand in.
_VIEWING_DISTANCE = 10


def thin_within(movers: Sequence[Mover], tolerance: float, span: tuple[float, float] | None) -> None:
    """`thin`, and more finely where constraints or modifiers would magnify the difference."""
    members = hierarchy.family(list(dict.fromkeys(map(basis.object_of, movers))))
    with check.keeping(members, spare_plain=True) as promise:
        promise.allows(tolerance)
        for attempt in range(_MOST_ATTEMPTS):
            with journal.tentative() as take_back:
                for mover in movers:
                    thin(mover, tolerance / _FINER**attempt, span)
                if not promise.misses():
                    return
                take_back()


def thin(mover: Mover, tolerance: float, span: tuple[float, float] | None = None) -> None:
    """Within `span`, or throughout. No point of what it carries ends up further than `tolerance` from where it was."""
    hierarchy.check_editable(basis.object_of(mover))
    curves = {
        channel: curve for channel, curve in keyframes.transform_curves(mover).items() if fcurves.Block(curve).is_linear
    }
    old = {channel: Keys.of(curve) for channel, curve in curves.items()}
    first, last = span or (-np.inf, np.inf)
    inside = {channel: (keys.times >= first) & (keys.times <= last) for channel, keys in old.items()}
    channels = [channel for channel in old if inside[channel].sum() > 2]
    if not channels:
        return
    times = np.unique(np.concatenate([old[channel].times[inside[channel]] for channel in channels]))
    times = np.union1d(times, np.arange(np.ceil(times[0]), times[-1]))
    values = np.column_stack([fcurves.values_at(curves[channel], times) for channel in channels]).astype(float)
    stretch, reach = _leverage(mover, times)
    levers = {
        "location": stretch,
        "quaternion": 2 * reach,
        "scale": reach / max(min(map(abs, mover.scale)), _LEAST_SCALE),
        "angle": 2 * reach,
    }
    rows, slopes = thinned(
        times, values, np.array([levers.get(path.rpartition("_")[2], reach) for path, _ in channels]), tolerance
    )
    if len(rows) * len(channels) >= sum(inside[channel].sum() for channel in channels):
        return
    new = {}
    for channel, column, slope in zip(channels, values.T, slopes.T, strict=True):
        points = dict(zip(keyframes.POINTS, key_handles.with_slopes(times[rows], column[rows], slope), strict=True))
        kinds = dict.fromkeys(("handle_left_type", "handle_right_type"), np.full(len(rows), _ALIGNED))
        keys = Keys(points | kinds | {"interpolation": np.full(len(rows), keyframes.BEZIER)}).completed()
        new[channel] = old[channel][~inside[channel]].joined(keys)
    keyframes.store(mover, new)


def _leverage(mover: Mover, times: Floats) -> tuple[float, float]:
    """How far one unit of its location goes in the world, and how far from its origin it reaches."""
    world = evaluation.worlds([mover])[0]
    stretch = float((length(world[:3, :3].T) / np.maximum(np.abs(mover.scale), _LEAST_SCALE)).max())
    if isinstance(mover, PoseBone):
        return stretch, stretch * sum(bone.length for bone in (mover, *mover.children_recursive))
    family = hierarchy.with_children(mover)
    reach = float(length(evaluated.points(family) - world[:3, 3]).max(initial=0))
    if moving := [obj for obj in family[1:] if obj.animation_data or obj.constraints]:
        # What moves on it may get further out than it is now.
        places = evaluation.worlds_at([mover, *moving], times[:: 1 + len(times) // _REACH_FRAMES])[..., :3, 3]
        reach += float(length(places[1:] - places[0]).max())
    if hierarchy.is_viewer(mover):
        reach = max(reach, _VIEWING_DISTANCE / evaluation.metres_per_unit())
    return stretch, reach or 1.0
