"""Moving families of objects, or copies of them, with the promise that each ends up as its exact image."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np
from bpy.types import Object, PoseBone

from ....core.array_types import Floats, Transform
from ...messages import Refusal
from ..animation import keyframes
from ..animation.world_maps import Sweep, WorldMaps
from ..armatures import pose_space
from ..base import basis, evaluation, hierarchy, journal, rig_parts
from ..base.dependencies import Census
from ..geometry import mirrored_data
from ..promise import check, simulations
from ..promise.claims import Promise
from . import copies, instances, placement, ride_records

# What live rigs among the members need done, around their move.
Rigging = Callable[[Sequence[Object]], AbstractContextManager[None]]


def move(
    members: Sequence[Object],
    maps: Transform | Sweep,
    bake: bool = False,
    in_parent_space: bool = False,
    along: Collection[Object] = (),
    locks: bool = True,
    rigging: Rigging = lambda _: nullcontext(),
) -> None:
    """Apply one (4, 4), one for each member, or a sweep, to a whole `hierarchy.family`.

    After a sweep each member is keyed so that at each time it is the image of what it was at that time.
    With `in_parent_space` the map, as it stands now, travels with the parents that move. Members that only go `along`
    take the map of those that were given.
    """
    census = Census()
    showing = instances.of_moving_collections(members, census.instancers)
    with check.moving(members, _frames_of([maps]), reshaped=members if bake else showing, census=census) as promise:
        world_maps = WorldMaps(members, maps)
        world_maps.measure(in_parent_space, showing, along)
        promise.moves(members, world_maps.seen)
        _place(promise, world_maps, census, bake, locks, rigging)


def move_copies(
    members: Sequence[Object],
    maps: Transform | list[Sweep],
    bake: bool = False,
    in_parent_space: bool = False,
    along: Collection[Object] = (),
    rigging: Rigging = lambda _: nullcontext(),
) -> list[Object]:
    """As `move`, on a copy of the family for each of (n, 4, 4) maps or sweeps. Returns the copies, family by family."""
    frames = _frames_of(maps) if isinstance(maps, list) else None
    with check.adding(members, frames, reshaped=members if bake else ()) as promise:
        made, census = copies.duplicate(members, len(maps)), Census()
        sources = [*members] * len(maps)
        # Keying the handle of a copied rig must not turn the original too.
        for handle in filter(rig_parts.is_helper, made):
            if handle.animation_data and handle.animation_data.action:
                keyframes.own_action(handle)
        for start in range(0, len(made), len(members)):
            ride_records.give_to_copies(dict(zip(members, made[start : start + len(members)], strict=True)))
        going_along = {copy for copy, source in zip(made, sources, strict=True) if source in along} if along else set()
        batches: list[tuple[slice, Transform | Sweep]]
        if isinstance(maps, list):
            batches = [(slice(k * len(members), (k + 1) * len(members)), sweep) for k, sweep in enumerate(maps)]
        else:
            batches = [(slice(None), maps[0] if len(maps) == 1 else maps.repeat(len(members), axis=0))]
        with simulations.restarted(made, census.modified, keyed=() if frames is None else made):
            for rows, each in batches:
                world_maps = WorldMaps(made[rows], each)
                world_maps.measure(in_parent_space, [], going_along)
                promise.moves(made[rows], world_maps.seen, sources[rows])
                _place(promise, world_maps, census, bake, False, rigging)
    return made


def _frames_of(maps: Sequence[Transform | Sweep]) -> Floats | None:
    times = [each.times for each in maps if isinstance(each, Sweep)]
    return np.unique(np.concatenate(times)) if times else None


def _place(promise: Promise, maps: WorldMaps, census: Census, bake: bool, locks: bool, rigging: Rigging) -> None:
    if not bake:
        with rigging(maps.members):
            placement.place(maps, census, locks)
        _bring_bones_along(promise)
        return

    def bake_all_but(spared: set[Object]) -> None:
        with rigging(maps.members):
            flips = placement.place(maps, census, locks, baked=[obj for obj in maps.members if obj not in spared])
        for miss in promise.misses():
            if miss.aspect == "shape" and miss.mover in flips and isinstance(miss.mover, Object):
                mirrored_data.mirror_around_nodes(miss.mover, flips[miss.mover])
        _bring_bones_along(promise)

    spared = check.sparing(promise, maps.members, bake_all_but)
    for obj in _mirrored([obj for obj in maps.members if obj in spared]):
        cause = "its modifiers" if obj.modifiers else "the modifiers, constraints or drivers that read it"
        journal.notice(obj.name, f"keeps a negative scale, because {cause} know left from right.")


def _bring_bones_along(promise: Promise) -> None:
    missed = (miss.mover for miss in promise.misses() if not miss.is_bystander)
    for armature in {basis.object_of(mover) for mover in missed if isinstance(mover, PoseBone)}:
        pose_space.adopt(armature)


def _mirrored(objects: Sequence[Object]) -> list[Object]:
    worlds = evaluation.worlds(objects) if objects else ()
    return [obj for obj, world in zip(objects, worlds, strict=True) if np.linalg.det(world) < 0]


def unmirror_armatures(objects: Sequence[Object]) -> None:
    """Put the mirror of each mirrored armature into its data. glTF's exporter bends such a skin the wrong way."""
    for armature in _mirrored([obj for obj in objects if obj.pose]):
        try:
            with journal.tentative():
                move(hierarchy.family([armature]), np.eye(4), bake=True, locks=False)
        except Refusal:
            journal.notice(armature.name, "keeps a negative scale, so its skin may bend the wrong way in glTF.")
