"""Taking live rigs away: with their results, or leaving those as plain data and keys."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
from bpy.types import Constraint, Object, PoseBone

from ....core.animation.shear import is_sheared
from ....core.array_types import Floats, Transform
from ....core.comparison import is_steady
from ....core.transforms import flattens
from ...messages import Inexact, Refusal
from ..animation import carriers, keyed_transforms, keyframes
from ..animation.world_maps import Sweep, WorldMaps
from ..armatures import bone_placement
from ..base import basis, dependencies, evaluation, hierarchy, journal, rig_parts
from ..base.basis import Mover
from ..objects import moves, placement, shear
from ..promise import check, simulations
from . import couplings, frozen_meshes, handles, live_rigs, mechanisms, removal
from .live_rigs import Rig

_FROM_A_SIMULATION = (
    "was frozen from a simulation that isn't baked, and which may be off by any distance when it runs again. "
    "Bake the simulation to keep them together."
)


def release(rigs: Sequence[Rig]) -> None:
    results = [obj for rig in rigs for obj in rig.sources]
    gone = [*_spare_helpers(rigs), *results]
    turned = [mover for rig in rigs if rig.is_joint for mover in (*rig.live, *(each for each, _ in rig.hinged))]
    hinged = hierarchy.family(list(dict.fromkeys(map(basis.object_of, turned))))
    with check.moving(hierarchy.family(list(dict.fromkeys([*gone, *hinged]))), unwatched={*gone, *hinged}):
        for rig in rigs:
            for mover, constraint in rig.hinged:
                removal.drop_constraint(mover, constraint)
            mechanisms.put_at_rest(rig)
        _take_down(rigs, gone, None, keep_motion=False)


def _staying(rigs: Sequence[Rig]) -> list[Rig]:
    ending = {obj for rig in rigs for obj in (rig.pivot, rig.frame, *rig.sources, *rig.links) if obj}
    return [rig for rig in live_rigs.in_file() if rig.live and ending.isdisjoint((rig.pivot, *rig.sources, *rig.links))]


def _spare_helpers(rigs: Sequence[Rig]) -> list[Object]:
    """Those that no other rig needs."""
    needed = {obj for rig in _staying(rigs) for obj in rig.objects}
    return list(dict.fromkeys(obj for rig in rigs for obj in rig.helpers if obj not in needed))


def _take_down(rigs: Sequence[Rig], gone: list[Object], span: Floats | None, keep_motion: bool) -> None:
    for obj in gone:
        hierarchy.check_editable(obj)
    kept = _handles_in_use(gone)
    turning = {rig.handle for rig in _staying(rigs) if rig.handle and (rig.frame or rig.links)}
    stopping = {
        rig.handle: rig for rig in rigs if rig.handle and (rig.frame or rig.links) and rig.handle not in turning
    }
    couplings.uncouple(stopping, turning, span, keep_motion)
    for handle, rig in stopping.items():
        if rig.frame and handle not in gone:
            handles.take_controls(rig.frame)
    for handle in kept:
        journal.assign_key(handle, rig_parts.KEY, None)
        journal.notice(handle.name, "stays as a plain empty, because a constraint, a modifier or a driver reads it.")
    homes = {part: home for rig in rigs if rig.links for part, home in mechanisms.homes_of(rig).items()}
    removal.drop([obj for obj in gone if obj not in kept], homes, span)


def _handles_in_use(gone: list[Object]) -> set[Object]:
    handles = {obj for obj in gone if rig_parts.role_of(obj) in ("handle", "light")}
    readers = dependencies.Census().linking.difference(gone) if handles else set()
    links = (link for obj in readers for link in dependencies.links(obj) if not rig_parts.is_ours(obj, link.source))
    return handles.intersection(link.target for link in links)


def freeze(rigs: Sequence[Rig], frames: tuple[int, int] | None) -> None:
    for rig in rigs:
        live_rigs.check(rig)
        for mover in rig.live:
            hierarchy.check_editable(basis.object_of(mover))
    results, spare = [obj for rig in rigs for obj in rig.sources], _spare_helpers(rigs)
    live = [basis.object_of(mover) for rig in rigs for mover in rig.live]
    span = None if frames is None else np.arange(frames[0], frames[1] + 1.0)
    # An image takes over its source's modifiers if they give the same shape there. If not, that shape is baked.
    modified = [
        image
        for rig in rigs
        if rig.kind == "mirror"
        for image, source in rig.sources.items()
        if source and live_rigs.modifier_of(image) and not rig_parts.is_result(source) and not _is_simulated(source)
    ]
    # A mirrored armature, and what hangs on it, gets the mirror baked into its data.
    reshaped = hierarchy.family([obj for obj in results if obj.pose])
    with check.keeping(list(dict.fromkeys([*live, *spare])), reshaped, span) as promise:
        for obj in filter(simulations.is_fed_unbaked, results):
            journal.notice(obj.name, _FROM_A_SIMULATION, Inexact)
        promise.leaves_open(spare)
        check.sparing(promise, modified, lambda baked: _freeze(rigs, span, spare, set(modified) - baked))
    journal.withdraw(keyed_transforms.RESAMPLED)


def _is_simulated(source: Object) -> bool:
    return source.type == "MESH" and simulations.feeds(source)


def _freeze(rigs: Sequence[Rig], span: Floats | None, spare: list[Object], keep_modifiers: set[Object]) -> None:
    # Results first: they are read from hinged objects, whose keys may cover only `span`.
    for rig in sorted(rigs, key=lambda rig: rig.kind == "hinge"):
        times = evaluation.animated_frames(rig.objects)
        if span is not None and times is not None:
            times = span
        if rig.kind == "hinge":
            _freeze_hinge(rig, times)
        elif rig.sources:
            _freeze_results(rig, times, keep_modifiers)
    # A mechanism's parts get their keys as they are taken off its links.
    _take_down(rigs, spare, span, keep_motion=True)
    results = [obj for rig in rigs for obj in rig.sources]
    for obj in results:
        journal.assign_key(obj, rig_parts.KEY, None)
    moves.unmirror_armatures(results)


def _freeze_hinge(rig: Rig, times: Floats | None) -> None:
    """The turn becomes a move like any other, so that the objects' own keys are kept where they can be."""
    assert rig.frame and rig.pivot, "the rig has been checked"
    frame, pivot = evaluation.worlds_at([rig.frame, rig.pivot], times)
    turns = pivot @ np.linalg.inv(frame)
    for mover, constraint in rig.hinged:
        if not constraint.enabled:
            removal.drop_constraint(mover, constraint)
            continue
        # The hinges after this one apply on top of whatever comes of it.
        stack = [each for each in mover.constraints if rig_parts.is_hinge(each) and each.enabled]
        earlier, later = stack[: stack.index(constraint)], stack[stack.index(constraint) + 1 :]
        wanted = turns
        with ExitStack() as muted:
            for each in later:
                muted.enter_context(evaluation.changed(each, enabled=False))
            if earlier or constraint.influence < 1:
                wanted = _own_share(mover, constraint, earlier, times, muted)
            removal.drop_constraint(mover, constraint)
            _move(mover, times, wanted)


def _own_share(
    mover: Mover, constraint: Constraint, earlier: list[Constraint], times: Floats | None, muted: ExitStack
) -> Transform:
    """The map that does this hinge's work from beneath the hinges before it, which are muted meanwhile."""
    final = evaluation.worlds_at([mover], times)[0]
    journal.assign(constraint, "enabled", False)
    without = evaluation.worlds_at([mover], times)[0]
    for each in earlier:
        muted.enter_context(evaluation.changed(each, enabled=False))
    bare = evaluation.worlds_at([mover], times)[0]
    return bare @ np.linalg.pinv(without) @ final @ np.linalg.pinv(bare)


def _move(mover: Mover, times: Floats | None, turns: Transform) -> None:
    maps: Transform | Sweep = turns[0]
    if times is not None and not is_steady(turns):
        maps = Sweep(lambda at: turns[np.minimum(np.searchsorted(times, at), len(times) - 1)], times)
    if isinstance(mover, PoseBone):
        bone_placement.place([mover], maps)
        return
    try:
        with journal.tentative():
            placement.place(WorldMaps([mover], maps), dependencies.Census(), locks=False)
    except Refusal:
        carriers.carry(mover, np.array([evaluation.now()]) if times is None else times, turns)


def _own_data(images: Sequence[Object]) -> None:
    """Frozen, an image no longer follows its source's edits. Exporters also mix up skins that share their data."""
    shared = dict.fromkeys(obj.data for obj in images if obj.data and obj.data.library is None)
    copied = {data: journal.made(data.copy()) for data in shared}
    for obj in images:
        if obj.data in copied:
            journal.assign(obj, "data", copied[obj.data])


def _freeze_results(rig: Rig, times: Floats | None, keep_modifiers: set[Object]) -> None:
    objects = list(rig.sources)
    worlds = dict(zip(objects, evaluation.worlds_at(objects, times), strict=True))
    posed = [obj for obj in objects if obj.pose]
    if rig.kind == "mirror":
        _own_data(objects)
    local = dict(worlds)
    for obj in objects:
        if obj.parent in worlds:
            local[obj] = np.linalg.pinv(worlds[obj.parent]) @ worlds[obj]
    filled = [obj for obj in objects if live_rigs.modifier_of(obj)]
    moving = [obj for obj in objects if not is_steady(local[obj]) or (obj.pose and times is not None)]
    keyframes.share_action([obj for obj in moving if not obj.animation_data], rig.name)
    for obj in posed:
        bone_placement.key_as_posed(obj, times)
        for bone in basis.bones_of(obj):
            for constraint in bone.constraints:
                removal.drop_constraint(bone, constraint)
    twins = {source: image for image, source in rig.sources.items() if source}
    for obj in filled:
        if obj in keep_modifiers and (source := rig.sources[obj]):
            frozen_meshes.take_modifiers(obj, source, twins)
    if baked := [obj for obj in filled if obj not in keep_modifiers]:
        frozen_meshes.bake(baked, times)
    _place_results(worlds, local, times)


def _place_results(worlds: dict[Object, Transform], local: dict[Object, Transform], times: Floats | None) -> None:
    """By their own channels, in the place of their constraints. `local` is against a parent that is among them."""
    sheared = []
    for obj in worlds:
        for constraint in obj.constraints:
            removal.drop_constraint(obj, constraint)
        if obj.parent:
            hierarchy.set_parent(obj, obj.parent if obj.parent in worlds else None, np.eye(4))
        solid = ~flattens(local[obj][:, :3, :3])
        if solid.any() and is_sheared(local[obj][solid]):
            sheared.append(obj)
        elif is_steady(local[obj]):
            keyed_transforms.set_poses(obj, None, local[obj][:1])
        else:
            keyed_transforms.set_poses(obj, times, local[obj])
    # From the top down, since each is measured against its parent.
    for obj in sorted(sheared, key=lambda obj: len(list(hierarchy.ancestors(obj)))):
        shear.nest([obj], worlds[obj][None], times)
