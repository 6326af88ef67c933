"""Hanging the user's objects on a live rig's helpers, and taking them off again.

Blender's own transforms skip a selected child of a selected parent, and know nothing of the kind about constraints. So
a rig stays whole under them only if its parts are children of its handle.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from functools import partial

import numpy as np
from bpy.types import Object

from ....core.array_types import Floats, Transform
from ....core.comparison import is_steady
from ..animation import controls, keyed_transforms
from ..animation.world_maps import WorldMaps
from ..base import arrays, basis, dependencies, evaluation, hierarchy, journal, rig_parts
from ..objects import placement

# An object, and the name of its bone or empty text.
Holder = tuple[Object | None, str]


def hang(obj: Object, helper: Object, inverse: Transform) -> None:
    """Make it the helper's child. Its old parent inverse is kept, so that Release can give back the very same."""
    before = arrays.from_matrix(obj.matrix_parent_inverse).ravel().tolist()
    if rig_parts.HUNG not in obj:
        journal.assign_key(obj, rig_parts.HUNG, {"version": rig_parts.VERSION, "inverse": before})
    hierarchy.set_parent(obj, helper, inverse)


def hang_beside(objects: Sequence[Object], helper: Object) -> None:
    """Put a helper that has no constraints between these and the parent that they all share with it."""
    back = np.linalg.inv(_local_matrix(helper))
    for obj in objects:
        inverse = arrays.from_matrix(obj.matrix_parent_inverse) if obj.parent else np.eye(4)
        hang(obj, helper, back @ inverse)


def attach(obj: Object, holder: Holder) -> None:
    """Give an object that has no parent one, and leave it where it is."""
    hierarchy.set_parent(obj, holder[0], np.eye(4), holder[1])
    space = evaluation.spaces_at([obj], np.array([evaluation.now()]))[0, 0]
    obj.matrix_parent_inverse = arrays.to_matrix(np.linalg.pinv(space))


def _local_matrix(obj: Object) -> Transform:
    inverse = arrays.from_matrix(obj.matrix_parent_inverse) if obj.parent else np.eye(4)
    return inverse @ basis.read([obj]).matrix()[0]


def set_free(
    children: Sequence[Object], gone: Collection[Object], homes: Mapping[Object, Holder] | None, span: Floats | None
) -> None:
    """Give these the nearest ancestors that stay as parents, or their `homes`. They go on as they did."""
    if not children:
        return
    chains = {parent: _Chain(parent, gone) for parent in dict.fromkeys(map(hierarchy.parent_of, children))}
    chain_of = {obj: chains[hierarchy.parent_of(obj)] for obj in children}
    holders = {obj: chain.holder for obj, chain in chain_of.items()} | dict(homes or {})
    plain = [obj for obj, chain in chain_of.items() if chain.matrix is not None and holders[obj] == chain.holder]
    plain = [obj for obj in plain if obj.parent_type == "OBJECT"]
    with ExitStack() as stack:
        for chain in chains.values():
            for constraint in chain.hinges:
                stack.enter_context(evaluation.changed(constraint, enabled=False))
        _fold(plain, chain_of)
        _measure({obj: holders[obj] for obj in set(children).difference(plain)}, span)
    for obj, chain in chain_of.items():
        _take_over_hinges(obj, chain)
        if not (obj.parent and rig_parts.is_helper(obj.parent)):
            journal.assign_key(obj, rig_parts.HUNG, None)


class _Chain:
    """An object that is going, and its ancestors that are too.

    holder: what the topmost hangs on.
    hinges: the constraints by which hinges that stay turn them.
    matrix: all that they do between the holder and a child, if that never changes.
    """

    def __init__(self, lowest: Object, gone: Collection[Object]) -> None:
        members = [lowest]
        while members[-1].parent in gone:
            members.append(hierarchy.parent_of(members[-1]))
        self.holder = hierarchy.holder(members[-1])
        stacks = [hierarchy.constraints(obj) for obj in reversed(members)]
        self.hinges = [
            each for stack in stacks for each in stack if rig_parts.is_hinge(each) and each.target not in gone
        ]
        self.matrix: Transform | None = None
        is_steered = sum(map(len, stacks)) > len(self.hinges) or any(map(controls.is_animated, members))
        on_points = any(not hierarchy.plainly_parented(obj) for obj in members[:-1])
        if not (is_steered or on_points) and (self.holder[1] or hierarchy.plainly_parented(members[-1])):
            self.matrix = np.eye(4)
            for obj in members:
                self.matrix = _local_matrix(obj) @ self.matrix


def _stored_inverse(obj: Object) -> Transform:
    stored = obj.get(rig_parts.HUNG)
    return np.reshape(stored["inverse"], (4, 4)) if stored else np.eye(4)


def _fold(children: list[Object], chain_of: Mapping[Object, _Chain]) -> None:
    """What never changes goes into the parent inverse, or into the channels of an object that has no parent left."""
    moved: dict[Object, Transform] = {}
    for obj in children:
        hierarchy.check_editable(obj)
        (parent, bone), above, stored = chain_of[obj].holder, chain_of[obj].matrix, _stored_inverse(obj)
        assert above is not None
        product = above @ arrays.from_matrix(obj.matrix_parent_inverse)
        is_as_before = is_steady(np.array([stored if parent else np.eye(4), product]), float(np.abs(above).max()))
        hierarchy.set_parent(obj, parent, stored if is_as_before or not parent else product, bone)
        if not (parent or is_as_before):
            moved[obj] = product
    if moved:
        left, flips = np.array(list(moved.values())), np.ones((len(moved), 3))
        keyed_transforms.multiply(list(moved), left, flips, False, dependencies.Census().channels_read)


def _measure(holders: dict[Object, Holder], span: Floats | None) -> None:
    if not holders:
        return
    children = sorted(holders, key=lambda obj: obj.name)
    times = evaluation.sampled_frames([*children, *(parent for parent, _ in holders.values() if parent)])

    def give_parents() -> None:
        for obj, (parent, bone) in holders.items():
            hierarchy.check_editable(obj)
            hierarchy.set_parent(obj, parent, _stored_inverse(obj), bone)

    maps = WorldMaps(children, np.eye(4))
    if span is not None and len(times) > 1:
        times = maps.only_times = span
    for row in range(len(children)):
        maps.vary(row, times, np.tile(np.eye(4), (len(times), 1, 1)))
    placement.place(maps, dependencies.Census(), locks=False, change_data=give_parents)


def _take_over_hinges(obj: Object, chain: _Chain) -> None:
    """Those acted through its parent, and so before its own constraints."""
    for place, hinge in enumerate(chain.hinges):
        copy = obj.constraints.copy(hinge)
        journal.on_failure(partial(obj.constraints.remove, copy))
        obj.constraints.move(len(obj.constraints) - 1, place)
