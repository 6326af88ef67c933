"""Carrying a move on top of all else that places an object or a bone, with a constraint to a new empty.

Under a parent the move is held in a space that hangs on that parent, so that it goes along when the parent is moved.
"""

from __future__ import annotations

import numpy as np
from bpy.types import Constraint, Object

from ....core.animation.shear import is_sheared, nested_factors
from ....core.array_types import Floats, Transform
from ....core.comparison import is_steady
from ....core.transforms import keeps_shape
from ..base import arrays, basis, evaluation, hierarchy, journal, rig_parts
from ..base.basis import Mover
from . import keyed_transforms

_SHEAR_SEEN = 1e-4


def carry(mover: Mover, times: Floats, maps: Transform) -> None:
    """Apply (times, 4, 4) world maps."""
    if _add_to_last(mover, times, maps):
        return
    space = _space_for(mover)
    own = _seen_from(space, times, maps)
    carrier = _empty_at(mover, space, times, own)
    constraint = journal.new_constraint(mover, "COPY_TRANSFORMS" if space else "CHILD_OF")
    constraint.name, constraint.target = rig_parts.CARRIER, carrier
    if space:
        constraint.target_space = constraint.owner_space = "CUSTOM"
        constraint.space_object, constraint.mix_mode = space, "BEFORE_FULL"
    else:
        constraint.set_inverse_pending = False
    journal.notice(mover.name, "given a constraint to a new empty, because its own channels can't hold the move.")
    parent = mover.parent if isinstance(mover, Object) else None
    if parent and not keeps_shape(evaluation.worlds_at([parent], times[:1])[0, 0, :3, :3], _SHEAR_SEEN):
        journal.notice(mover.name, keyed_transforms.SHEARED)


def _add_to_last(mover: Mover, times: Floats, maps: Transform) -> bool:
    """A carrier that is there already takes a steady move too, so that they don't pile up."""
    stack = hierarchy.constraints(mover)
    if not (stack and _is_adjustable(stack[-1], mover)):
        return False
    carrier = stack[-1].target
    own = _seen_from(carrier.parent, times, maps)
    if not (is_steady(own) and keeps_shape(own[0, :3, :3])):
        return False
    keyed_transforms.set_poses(carrier, None, own[:1] @ basis.read([carrier]).matrix())
    return True


def _is_adjustable(constraint: Constraint, mover: Mover) -> bool:
    """Whether it is a carrier that is as it was made, has no keys, and serves nothing else."""
    if not rig_parts.is_carrier(constraint) or constraint.influence < 1:
        return False
    carrier = constraint.target
    if carrier.animation_data or carrier.constraints or carrier.parent != constraint.space_object:
        return False
    if not np.array_equal(carrier.matrix_parent_inverse, np.eye(4)):
        return False
    others = (each for obj in hierarchy.others([basis.object_of(mover)]) for each in obj.constraints)
    return all(getattr(each, "target", None) != carrier for each in others)


def _space_for(mover: Mover) -> Object | None:
    """A new empty that is at the world's origin now, and moves as the mover's parent does."""
    parent, bone = hierarchy.holder(mover)
    if parent is None or not (bone or not isinstance(mover, Object) or hierarchy.plainly_parented(mover)):
        return None
    space = hierarchy.new_empty(mover, "Carrier Space")
    hierarchy.set_parent(space, parent, np.eye(4), bone)
    present = evaluation.worlds_at([space], np.array([evaluation.now()]))[0, 0]
    space.matrix_parent_inverse = arrays.to_matrix(np.linalg.pinv(present))
    return space


def _seen_from(space: Object | None, times: Floats, maps: Transform) -> Transform:
    if space is None:
        return maps
    drift = evaluation.spaces_at([space], times)[0] @ basis.read([space]).matrix()
    return np.linalg.inv(drift) @ maps @ drift


def _empty_at(mover: Mover, parent: Object | None, times: Floats, matrices: Transform) -> Object:
    """A new empty that has these (times, 4, 4) matrices under `parent`. A shear takes one more above it."""
    carrier, steady = hierarchy.new_empty(mover, "Carrier"), is_steady(matrices)
    carrier.parent = parent
    if not is_sheared(matrices) and not steady:
        if keyed_transforms.rekey([carrier], times, matrices, np.ones((1, 3)), locks=False):
            keyed_transforms.set_poses(carrier, times, matrices)
    elif steady and not is_sheared(matrices[:1]):
        keyed_transforms.set_poses(carrier, None, matrices[:1])
    else:
        stretch = hierarchy.new_empty(mover, "Stretch")
        stretch.parent, carrier.parent = parent, stretch
        for empty, factors in zip(
            (stretch, carrier), nested_factors(matrices[:1] if steady else matrices), strict=True
        ):
            keyed_transforms.set_poses(empty, None if steady else times, factors)
    return carrier
