"""Moving objects so that what is seen afterwards is the exact image of what was seen before.

An object's world matrix is W = A B, where B is its own channels and A is the space that its
parent gives it. For a world map M it must become M W F, where F flips local axes whose
mirror has gone into the data, and is otherwise the identity. So B becomes L B F, with
L = A'⁻¹ M A. For most objects L follows from arithmetic, and they are done all at once.
For the rest A is measured, frame by frame if need be, and the result is checked.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import groupby

import bpy
import numpy as np
from bpy.types import ID, Object

from ....core.animation.channels import mirrored_axis, signs
from ....core.array_types import Floats, Mask, Transform
from ....core.comparison import same_poses
from ....core.transforms import flattens, in_space, scaling
from ....core.vectors import any_each, determinant
from ...messages import Refusal
from ..base import arrays, basis, evaluation, hierarchy, journal, keyframes
from ..geometry import mirrored_data
from . import keyed_transforms, side_effects


@dataclass
class Sweep:
    """A map that changes with time, and the times that it needs keys at."""

    matrices: Callable[[Floats], Floats]
    times: Floats


def move(members: Sequence[Object], maps: Transform, bake: bool = False, locks: bool = True) -> None:
    """Apply one (4, 4), or one for each, to a whole `hierarchy.family`."""
    move = _Move(members, maps, locks)
    move.choose_flips(bake)
    with side_effects.watched(members, move.maps, bake):
        move.run(bake)


def place(members: Sequence[Object], maps: Transform) -> None:
    """As `move`, for callers that change the data to match and check the outcome themselves."""
    _Move(members, maps, locks=True).run(bake=False)


def animate(members: Sequence[Object], sweep: Sweep, locks: bool = True) -> None:
    """Key a family so that at each time it is the image of what it was at that time."""
    with side_effects.watched(members, sweep.matrices, bake=False, times=sweep.times[[len(sweep.times) // 3, -1]]):
        _Move(members, np.eye(4), locks, sweep).run(bake=False)


@dataclass
class _Cases:
    """The members, as rows, by how their L is found.

    roots: L is the map itself, seen from the still parent's space in `spaces` where there is a parent.
    carried: (child, parent) pairs in which the parent makes the move for both.
    measured: only Blender can tell their space.
    """

    roots: list[int] = field(default_factory=list)
    spaces: dict[int, Transform] = field(default_factory=dict)
    carried: list[tuple[int, int]] = field(default_factory=list)
    measured: list[int] = field(default_factory=list)


def _is_steered(obj: Object) -> bool:
    """Whether a constraint or a driver has a say in where `obj` is. The first test of each pair is only quicker."""
    return bool((obj.constraints and hierarchy.constraints(obj)) or (obj.animation_data and keyframes.driven(obj)))


class _Move:
    def __init__(self, members: Sequence[Object], maps: Transform, locks: bool, sweep: Sweep | None = None) -> None:
        self.members, self.locks, self.sweep = members, locks, sweep
        self.one_map = maps.ndim == 2
        self.maps = np.broadcast_to(maps, (len(members), 4, 4))
        self.flips = np.ones((len(members), 3))

    def choose_flips(self, bake: bool) -> None:
        """Find F for objects that must not end up mirrored: all in a bake, else cameras and lights."""
        if not bake and (determinant(self.maps[: 1 if self.one_map else None, :3, :3]) > 0).all():
            return
        rows = [row for row, obj in enumerate(self.members) if bake or hierarchy.is_viewer(obj)]
        if not rows:
            return
        objects = [self.members[row] for row in rows]
        worlds, maps = evaluation.worlds(objects)[:, :3, :3], self.maps[rows, :3, :3]
        mirrored = determinant(maps @ worlds) < 0
        scales, axes = signs(basis.read(objects).size()), mirrored_axis(worlds, maps)
        shared: dict[ID, Floats] = {}
        for row, obj, is_mirrored, scale, axis in zip(rows, objects, mirrored, scales, axes, strict=True):
            if hierarchy.is_viewer(obj):
                self.flips[row, 0] = -1 if is_mirrored else 1
            else:
                # Users of one mesh flip the same axis, so that they can go on sharing it.
                axis = shared.setdefault(obj.data or obj, axis)
                self.flips[row] = scale if (scale.prod() < 0) == is_mirrored else scale * axis

    def run(self, bake: bool) -> None:
        cases = self._cases()
        check = _Measured(self, cases.measured) if cases.measured else None
        if bake:
            mirrored_data.mirror_data(self.members, self.flips)
        self._move_roots(cases.roots, cases.spaces)
        if (self.flips < 0).any():
            self._follow_flips(cases.carried)
        if check:
            check.move_and_verify()

    def _cases(self) -> _Cases:
        cases, is_still = _Cases(), cache(hierarchy.is_still)
        known_worlds: dict[Object, Transform] = {}
        for row, obj in enumerate(self.members):
            parent = obj.parent
            if _is_steered(obj):
                cases.measured.append(row)
            elif parent is None:
                cases.roots.append(row)
            elif not hierarchy.plainly_parented(obj):
                cases.measured.append(row)
            elif self._moves_with(row, parent):
                cases.carried.append((row, self._row_of[parent]))
            elif parent not in self._row_of and is_still(parent):
                cases.roots.append(row)
                cases.spaces[row] = evaluation.still_space(obj, known_worlds)
            else:
                cases.measured.append(row)
        return cases

    @cached_property
    def _row_of(self) -> dict[Object, int]:
        return {obj: row for row, obj in enumerate(self.members)}

    def _moves_with(self, row: int, parent: Object) -> bool:
        """Whether `parent` gets the same map as the member in `row`."""
        if parent not in self._row_of:
            return False
        return self.one_map or np.array_equal(self.maps[row], self.maps[self._row_of[parent]])

    def _move_roots(self, rows: list[int], spaces: dict[int, Transform]) -> None:
        parented, matrices = list(spaces), np.array(list(spaces.values())).reshape(-1, 4, 4)
        for index in np.flatnonzero(flattens(matrices[:, :3, :3])).tolist():
            raise evaluation.flat_refusal(self.members[parented[index]])
        if self.sweep is None:
            left_factors = self.maps.copy()
            left_factors[parented] = in_space(left_factors[parented], matrices)
            self.multiply(rows, left_factors.take(np.array(rows, int), axis=0))
            return
        for row in rows:
            obj = self.members[row]
            keyed = obj.animation_data and keyframes.transform_curves(obj)
            times = self.with_sweep(evaluation.animated_frames([obj]) if keyed else None)
            assert times is not None
            space = spaces.get(row, np.eye(4))
            self.rekey(row, times, in_space(self.sweep.matrices(times), space), space)

    def _follow_flips(self, children: list[tuple[int, int]]) -> None:
        """Undo for each child the flip of its parent, and make its own."""
        pairs = [pair for pair in children if (self.flips[list(pair)] < 0).any()]
        left_factors = scaling(self.flips[[parent for _, parent in pairs]])
        for (row, _), flip in zip(pairs, left_factors, strict=True):
            obj = self.members[row]
            hierarchy.check_editable(obj)
            between = flip @ arrays.from_matrix(obj.matrix_parent_inverse) @ flip
            journal.assign(obj, "matrix_parent_inverse", arrays.to_matrix(between))
        self.multiply([row for row, _ in pairs], left_factors, locks=False)

    def with_sweep(self, frames: Floats | None) -> Floats | None:
        if self.sweep is None:
            return frames
        return self.sweep.times if frames is None else np.union1d(frames, self.sweep.times)

    def multiply(self, rows: list[int], left_factors: Transform, locks: bool = True) -> None:
        """B becomes L B F, for one fixed L each."""
        indices = np.array(rows, int)
        changing = any_each(left_factors != np.eye(4)) | any_each(self.flips < 0)[indices]
        if not changing.any():
            return
        if not changing.all():
            indices, left_factors = indices[changing], left_factors[changing]
        objects, flips = basis.Table([self.members[row] for row in indices.tolist()]), self.flips[indices]
        for obj in objects if bpy.data.libraries else ():
            hierarchy.check_editable(obj)
        keyed, old = _keyed(objects), basis.read(objects)
        handedness = old.handedness(left_factors, flips)
        new, shears = old.mapped(left_factors, handedness, flips)
        if locks and self.locks:
            basis.check_locks(objects, old, new)

        animated, unkeyed = np.flatnonzero(keyed).tolist(), np.flatnonzero(~keyed)
        with keyframes.unkeyed_poses_kept([objects[index] for index in animated]):
            for index in animated:
                keyed_transforms.map_keys(objects[index], left_factors[index], handedness[index], flips[index])
        if not animated:
            basis.write(objects, old, new)
        elif len(unkeyed):
            basis.write([objects[index] for index in unkeyed.tolist()], old[unkeyed], new[unkeyed])
        for index in np.flatnonzero(~keyed & any_each(shears != np.eye(4))).tolist():
            keyed_transforms.prepend(objects[index], shears[index], "the shear")
            journal.notice(objects[index].name, "the parent inverse now holds a shear, which glTF and FBX can't store.")

    def rekey(self, row: int, times: Floats, left_factors: Transform, space: Transform) -> None:
        """B becomes L B F, for an L that changes with time. `space` is A'."""
        obj = self.members[row]
        hierarchy.check_editable(obj)
        hand = basis.read([obj]).handedness(left_factors[:1], self.flips[[row]])[0]
        resampled = self.sweep is None or bool(keyframes.transform_curves(obj))
        try:
            keyed_transforms.rekey(obj, times, left_factors, hand, self.flips[row], self.locks)
        except keyed_transforms.Unkeyable:
            locked = self.locks and (any(obj.lock_location) or any(obj.lock_rotation))
            if locked or (self.flips[row] < 0).any():
                raise
            keyed_transforms.add_child_of(obj, times, space @ left_factors @ np.linalg.inv(space))
            return
        if resampled:
            journal.notice(obj.name, "resampled at every frame, because the move differs from frame to frame.")


def _keyed(objects: Sequence[Object]) -> Mask:
    """Whether keys or NLA strips move each object."""
    keyed = np.zeros(len(objects), bool)
    for index, obj in enumerate(objects if bpy.data.actions else ()):
        if obj.animation_data:
            keyed[index] = bool(keyframes.transform_curves(obj)) or keyframes.layered(obj)
    return keyed


class _Measured:
    """The objects whose space only Blender can tell: constrained, driven or oddly parented."""

    def __init__(self, move: _Move, rows: list[int]) -> None:
        self.move, self.rows = move, rows
        self.objects = [move.members[row] for row in rows]
        self.times = move.with_sweep(evaluation.animated_frames(self.objects))
        # An object depends on more of the others than anything that it depends on does.
        among = set(self.objects)
        rank = [len(hierarchy.influences([obj]) & among) for obj in self.objects]
        order = sorted(range(len(rows)), key=rank.__getitem__)
        self.levels = [list(level) for _, level in groupby(order, rank.__getitem__)]
        self.worlds = evaluation.worlds_at(self.objects, self.times)
        self.spaces = [self._spaces(level) for level in self.levels]

    def _spaces(self, level: list[int]) -> Transform:
        return evaluation.spaces_at([self.objects[index] for index in level], self.times)

    def _maps(self, index: int) -> Transform:
        if self.move.sweep is not None and self.times is not None:
            return self.move.sweep.matrices(self.times)
        return self.move.maps[self.rows[index]]

    def move_and_verify(self) -> None:
        for level, before in zip(self.levels, self.spaces, strict=True):
            after = self._spaces(level)
            reach = [self._move_one(*each) for each in zip(level, before, after, strict=True)]
            worlds = evaluation.worlds_at([self.objects[index] for index in level], self.times)
            for index, world, size in zip(level, worlds, reach, strict=True):
                wanted = self._maps(index) @ self.worlds[index] @ scaling(self.move.flips[self.rows[index]])
                if not same_poses(world, wanted, 4 * size):
                    raise _held(self.objects[index])

    def _move_one(self, index: int, before: Transform, after: Transform) -> float:
        row, maps = self.rows[index], self._maps(index)
        involved = (before, after, self.worlds[index], maps @ self.worlds[index])
        reach = max(*(float(np.abs(each[:, :3, 3]).max()) for each in involved), *self.objects[index].dimensions)
        wanted = maps @ before
        left_factors = np.linalg.inv(after) @ wanted
        if same_poses(after, wanted, reach):
            self.move.multiply([row], np.eye(4)[None], locks=False)
        elif self.times is None or same_poses(after @ left_factors[0], wanted, reach):
            self.move.multiply([row], left_factors[:1])
        else:
            self.move.rekey(row, self.times, left_factors, after)
        return reach


def _held(obj: Object) -> Refusal:
    if paths := keyframes.driven(obj):
        return Refusal(f'"{obj.name}" can\'t move: a driver sets its {paths[0]}. Remove the driver, or move a parent.')
    if holding := sorted(hierarchy.constraints(obj), key=lambda each: each.type in hierarchy.PARENT_LIKE):
        return Refusal(
            f'"{obj.name}" can\'t move: its {hierarchy.title(holding[0])} holds it. '
            "Mute or apply the constraint, or move its target too."
        )
    return Refusal(f'"{obj.name}" can\'t be placed exactly under its parent. Clear the parent, keeping the transform.')
