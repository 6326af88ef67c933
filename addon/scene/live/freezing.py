"""Taking live rigs away: with their results, or leaving those as plain data and keys."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
from bpy.types import Constraint, Object, PoseBone

from ....core.animation.shear import is_sheared
from ....core.array_types import Floats, Transform
from ....core.comparison import same_poses
from ....core.transforms import flattens
from ...messages import Refusal
from ..animation import keyed_transforms, keyframes
from ..animation.world_maps import Sweep
from ..armatures import bone_placement
from ..base import basis, evaluation, hierarchy, journal, rig_parts
from ..base.basis import Mover
from ..objects import placement, shear
from . import building, frozen_meshes, hinges, live_rigs
from .live_rigs import Rig


def release(rigs: Sequence[Rig]) -> None:
    for rig in rigs:
        for mover, constraint in rig.hinged:
            building.drop_constraint(mover, constraint)
    _take_down(rigs, [obj for rig in rigs for obj in rig.sources])


def _take_down(rigs: Sequence[Rig], results: list[Object]) -> None:
    """Remove the helpers that no other rig needs."""
    ending = {obj for rig in rigs for obj in (rig.pivot, rig.frame, *rig.sources) if obj}
    staying = [rig for rig in live_rigs.in_file() if rig.live and ending.isdisjoint((rig.pivot, *rig.sources))]
    needed = {obj for rig in staying for obj in rig.objects}
    spare = [obj for rig in rigs for obj in rig.helpers if obj not in needed]
    for obj in (*spare, *results):
        hierarchy.check_editable(obj)
    turning = {rig.handle for rig in staying if rig.frame}
    for handle, frame in {rig.handle: rig.frame for rig in rigs if rig.frame and rig.handle}.items():
        if handle not in turning and handle not in spare:
            hinges.take_controls(frame)
    building.drop([*spare, *results])


def freeze(rigs: Sequence[Rig], frames: tuple[int, int] | None) -> None:
    for rig in rigs:
        live_rigs.check(rig)
        for mover in rig.live:
            hierarchy.check_editable(basis.object_of(mover))
    # Results first: they are read from hinged objects, whose keys may cover only `frames`.
    for rig in sorted(rigs, key=lambda rig: rig.kind == "hinge"):
        times = evaluation.animated_frames(rig.objects)
        if frames and times is not None:
            times = np.arange(frames[0], frames[1] + 1.0)
        (_freeze_hinge if rig.kind == "hinge" else _freeze_results)(rig, times)
    _take_down(rigs, [])
    for obj in (obj for rig in rigs for obj in rig.sources):
        journal.assign_key(obj, rig_parts.KEY, None)
    placement.unmirror_armatures([obj for rig in rigs for obj in rig.sources])


def _is_steady(matrices: Transform) -> bool:
    return same_poses(matrices, matrices[0], 4 * float(np.abs(matrices).max()))


def _freeze_hinge(rig: Rig, times: Floats | None) -> None:
    """The turn becomes a move like any other, so that the objects' own keys are kept where they can be."""
    frame, pivot = evaluation.worlds_at([rig.frame, rig.pivot], times)
    turns = pivot @ np.linalg.inv(frame)
    for mover, constraint in rig.hinged:
        if not constraint.enabled:
            building.drop_constraint(mover, constraint)
            continue
        # The hinges after this one apply on top of whatever comes of it.
        stack = list(mover.constraints)
        later = [each for each in stack[stack.index(constraint) + 1 :] if rig_parts.is_hinge(each)]
        wanted = turns
        with ExitStack() as muted:
            for each in later:
                muted.enter_context(evaluation.changed(each, enabled=False))
            if (
                any(rig_parts.is_hinge(each) and each.enabled for each in stack[: stack.index(constraint)])
                or constraint.influence < 1
            ):
                wanted = _own_share(mover, constraint, stack, times, muted)
            building.drop_constraint(mover, constraint)
            _move(mover, times, wanted)


def _own_share(
    mover: Mover, constraint: Constraint, stack: list[Constraint], times: Floats | None, muted: ExitStack
) -> Transform:
    """The map that does this hinge's work from beneath the hinges before it, which are muted meanwhile."""
    earlier = [each for each in stack[: stack.index(constraint)] if rig_parts.is_hinge(each) and each.enabled]
    final = evaluation.worlds_at([mover], times)[0]
    muted.enter_context(evaluation.changed(constraint, enabled=False))
    without = evaluation.worlds_at([mover], times)[0]
    for each in earlier:
        muted.enter_context(evaluation.changed(each, enabled=False))
    bare = evaluation.worlds_at([mover], times)[0]
    return bare @ np.linalg.pinv(without) @ final @ np.linalg.pinv(bare)


def _move(mover: Mover, times: Floats | None, turns: Transform) -> None:
    maps: Transform | Sweep = turns[0]
    if not _is_steady(turns):
        maps = Sweep(lambda at: turns[np.minimum(np.searchsorted(times, at), len(times) - 1)], times)
    if isinstance(mover, PoseBone):
        bone_placement.move([mover], maps, locks=False)
        return
    try:
        with journal.nested():
            placement.place(hierarchy.family([mover])[:1], maps, locks=False)
    except Refusal:
        keyed_transforms.add_child_of(mover, np.array([evaluation.now()]) if times is None else times, turns)


def _own_data(images: Sequence[Object]) -> None:
    """Frozen, an image no longer follows its source's edits. Exporters also mix up skins that share their data."""
    shared = dict.fromkeys(obj.data for obj in images if obj.data and obj.data.library is None)
    copied = {data: journal.made(data.copy()) for data in shared}
    for obj in images:
        if obj.data in copied:
            journal.assign(obj, "data", copied[obj.data])


def _freeze_results(rig: Rig, times: Floats | None) -> None:
    objects = list(rig.sources)
    worlds = dict(zip(objects, evaluation.worlds_at(objects, times), strict=True))
    posed = [obj for obj in objects if obj.pose]
    if rig.kind == "mirror":
        _own_data(objects)
    local = {
        obj: np.linalg.pinv(worlds[obj.parent]) @ worlds[obj] if obj.parent in worlds else worlds[obj]
        for obj in objects
    }
    filled = [obj for obj in objects if live_rigs.modifier_of(obj)]
    keyframes.share_action(
        [
            obj
            for obj in objects
            if not obj.animation_data and (not _is_steady(local[obj]) or (obj.pose and times is not None))
        ],
        rig.name,
    )
    for obj in posed:
        bone_placement.key_as_posed(obj, times)
        for bone in obj.pose.bones:
            for constraint in bone.constraints:
                building.drop_constraint(bone, constraint)
    if rig.kind == "mirror" and filled:
        twins = {source: image for image, source in rig.sources.items()}
        filled = frozen_meshes.take_modifiers({obj: rig.sources[obj] for obj in filled}, twins, times)
    if filled:
        frozen_meshes.bake(filled, times)
    sheared = []
    for obj in objects:
        for constraint in obj.constraints:
            building.drop_constraint(obj, constraint)
        if obj.parent:
            hierarchy.set_parent(obj, obj.parent if obj.parent in worlds else None, np.eye(4))
        solid = ~flattens(local[obj][:, :3, :3])
        if solid.any() and is_sheared(local[obj][solid]):
            sheared.append(obj)
        elif _is_steady(local[obj]):
            keyed_transforms.set_poses(obj, None, local[obj][:1])
        else:
            keyed_transforms.set_poses(obj, times, local[obj])
    # From the top down, since each is measured against its parent.
    for obj in sorted(sheared, key=lambda obj: len(list(hierarchy.ancestors(obj)))):
        shear.nest([obj], worlds[obj][None], times)
