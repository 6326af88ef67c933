"""Moving objects so that what is seen afterwards is the exact image of what was seen before.

An object's world matrix is W = A B, where B is its own channels and A is the space that its
parent gives it. For a world map M it must become M W F, where F flips local axes whose
mirror has gone into the data, and is otherwise the identity. So B becomes L B F, with
L = A'⁻¹ M A. For most objects L follows from arithmetic, and they are done all at once.
For the rest A is measured, frame by frame if need be, in `measured_placement`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import cast

import bpy
import numpy as np
from bpy.types import ID, Constraint, Object

from ....core.animation.channels import Channels, mirrored_axis, signs
from ....core.array_types import Floats, Mask, Transform
from ....core.transforms import flattens, in_space, keeps_shape, scaling
from ....core.vectors import any_each, determinant
from ..animation import carriers, controls, keyed_crowds, keyed_transforms, keyframes
from ..animation.world_maps import WorldMaps
from ..armatures import mirrored_armatures, mirrored_constraints
from ..armatures.mirrored_constraints import X_FLIP
from ..base import arrays, basis, dependencies, evaluation, hierarchy, journal, rig_parts, waiting
from ..base.dependencies import Census
from ..geometry import mirrored_data, unbakeable
from . import instances
from .measured_placement import Measured


def place(
    maps: WorldMaps,
    census: Census,
    locks: bool = True,
    baked: Sequence[Object] = (),
    change_data: Callable[[], None] | None = None,
) -> dict[Object, Floats]:
    """Give each member its map, as a step of a verb that has stated its promise.

    Any mirror goes into the data of those that are `baked`, and the F of each that is flipped is returned.
    `change_data` is called once all is measured, and before anything moves.
    """
    work = _Move(maps, census, locks)
    work.choose_flips(baked)
    cases = work.cases()
    measured = Measured(maps, cases.measured, work.flips) if cases.measured else None
    if baked:
        work.mirror_contents()
    if change_data:
        change_data()
    work.move_roots(cases.roots, cases.spaces)
    flipped = np.flatnonzero(any_each(work.flips < 0)).tolist()
    if flipped:
        work.follow_flips(cases.carried)
    if measured:
        measured.place(work)
    return {maps.members[row]: work.flips[row] for row in flipped}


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


class _Move:
    def __init__(self, maps: WorldMaps, census: Census, locks: bool) -> None:
        self.members, self.maps, self.census, self.locks = maps.members, maps, census, locks
        self.flips, self.survey = np.ones((len(self.members), 3)), unbakeable.Survey()

    def choose_flips(self, baked: Sequence[Object]) -> None:
        """Find F for objects that must not end up mirrored: those that are baked, and cameras and lights."""
        fixed = self.maps.fixed
        maps = fixed[:1] if self.maps.is_one else fixed
        if not baked and (determinant(maps[:, :3, :3]) > 0).all():
            return
        wanted = set(baked)
        rows = [
            row
            for row, obj in enumerate(self.members)
            if (obj in wanted or hierarchy.is_viewer(obj))
            and row not in self.maps.varying
            and not rig_parts.role_of(obj)
        ]
        if not rows:
            return
        objects = [self.members[row] for row in rows]
        worlds, maps = evaluation.worlds(objects)[:, :3, :3], fixed[rows, :3, :3]
        mirrored = determinant(maps @ worlds) < 0
        scales, axes = signs(basis.read(objects).size()), mirrored_axis(worlds, maps)
        # Bones reverse their X, and what constraints tie together must reverse the same axis.
        shared: dict[ID, Floats] = {obj.data or obj: X_FLIP for obj in self._tied()}
        for row, obj, is_mirrored, scale, axis in zip(rows, objects, mirrored, scales, axes, strict=True):
            if hierarchy.is_viewer(obj):
                self.flips[row, 0] = -1 if is_mirrored else 1
            elif not is_mirrored and (scale > 0).all():
                continue
            elif obstacle := self.survey.obstacle(obj):
                journal.notice(obj.name, f"keeps a negative scale, because {obstacle}.")
            else:
                # Users of one mesh flip the same axis, so that they can go on sharing it.
                axis = shared.setdefault(obj.data or obj, axis)
                self.flips[row] = scale if (scale.prod() < 0) == is_mirrored else scale * axis

    def _tied(self) -> Iterator[Object]:
        """The objects whose own axes a constraint reads or sets."""
        for obj in self.census.linking.intersection(self.members):
            yield from [obj] if obj.constraints else ()
            for link in dependencies.links(obj):
                reads_bone = getattr(link.slot[0], "subtarget", "") if link.slot else ""
                if isinstance(link.source, Constraint) and not (
                    link.target.pose and (reads_bone or link.target == obj)
                ):
                    yield link.target

    def mirror_contents(self) -> None:
        mirrored_data.mirror_data(self.members, self.flips, self.survey.uses_generated)
        mirrored_armatures.mirror(self.members, self.flips, self.maps.fixed)
        instances.mirror(self.members, self.flips, _bake_family)
        for obj, flip, matrix in zip(self.members, self.flips, self.maps.fixed, strict=True):
            if obj.constraints and flip.prod() < 0:
                mirrored_constraints.mirror(obj, flip, matrix)

    def cases(self) -> _Cases:
        cases, is_still = _Cases(), cache(controls.is_still)
        known_worlds: dict[Object, Transform] = {}
        # A constraint or a driver has a say in where these are.
        steered = {obj for obj in self.census.constrained if hierarchy.constraints(obj)}
        steered |= {obj for obj in self.census.driven if isinstance(obj, Object) and controls.driven(obj)}
        steered |= {self.members[row] for row in self.maps.varying}
        travelling = self.maps.travelling
        for row, obj in enumerate(self.members):
            parent = obj.parent
            if steered and obj in steered:
                # The results of live rigs follow from their sources and handles.
                if not rig_parts.is_result(obj):
                    cases.measured.append(row)
            elif parent is None and row in travelling:
                cases.measured.append(row)
            elif parent is None:
                cases.roots.append(row)
            elif obj in self.maps.spaces and parent not in self._row_of:
                cases.roots.append(row)
                cases.spaces[row] = self.maps.space_now(obj)
            elif not (hierarchy.plainly_parented(obj) or obj.parent_type == "BONE"):
                cases.measured.append(row)
            elif self._moves_with(row, parent):
                cases.carried.append((row, self._row_of[parent]))
            elif (
                parent not in self._row_of and row not in travelling and obj.parent_type != "BONE" and is_still(parent)
            ):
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
        return parent in self._row_of and self.maps.are_alike(row, self._row_of[parent])

    def move_roots(self, rows: list[int], spaces: dict[int, Transform]) -> None:
        parented, matrices = list(spaces), np.array(list(spaces.values())).reshape(-1, 4, 4)
        for index in np.flatnonzero(flattens(matrices[:, :3, :3])).tolist():
            raise evaluation.flat_refusal(self.members[parented[index]])
        if self.maps.sweep is None:
            left_factors = self.maps.fixed.copy()
            left_factors[parented] = in_space(left_factors[parented], matrices)
            self.multiply(rows, left_factors.take(np.array(rows, int), axis=0))
            return
        free = [
            row
            for row in rows
            if row not in spaces
            and row not in self.maps.travelling
            and self.members[row] not in self.census.channels_read
        ]
        times, maps_at = self.maps.sweep.times, self.maps.sweep.matrices
        done = (
            keyed_crowds.sweep([self.members[row] for row in free], times, maps_at(times), self.locks)
            if (self.flips > 0).all()
            else []
        )
        for row in waiting.shown(sorted(set(rows) - {free[index] for index in done})):
            obj = self.members[row]
            keyed = obj.animation_data and keyframes.transform_curves(obj)
            times = self.maps.sweep.times
            if keyed:
                times = np.union1d(times, evaluation.sampled_frames([obj]))
            if not self.rekey(row, times, in_space(self.maps.sweep.matrices(times), spaces.get(row, np.eye(4)))):
                times = self.maps.with_own_times(times)
                carriers.carry(obj, times, self.maps.own(row, times))

    def follow_flips(self, children: list[tuple[int, int]]) -> None:
        """Undo for each child the flip of its parent, and make its own."""
        pairs = [pair for pair in children if (self.flips[list(pair)] < 0).any()]
        left_factors = scaling(np.reshape([self._flip_above(*pair) for pair in pairs], (-1, 3)))
        for (row, _), flip in zip(pairs, left_factors, strict=True):
            obj = self.members[row]
            hierarchy.check_editable(obj)
            between = flip @ arrays.from_matrix(obj.matrix_parent_inverse) @ flip
            journal.assign(obj, "matrix_parent_inverse", arrays.to_matrix(between))
        self.multiply([row for row, _ in pairs], left_factors, locks=False)

    def _flip_above(self, row: int, parent: int) -> Floats:
        """The F of what a member hangs on: its parent, or a bone, which takes any mirror in its X."""
        obj, flip = self.members[row], self.flips[parent]
        bone = obj.parent.data.bones.get(obj.parent_bone) if obj.parent_type == "BONE" else None
        if bone is None or bone.use_relative_parent:
            return flip
        return X_FLIP if flip.prod() < 0 else np.ones(3)

    def multiply(self, rows: list[int], left_factors: Transform, locks: bool = True) -> None:
        """B becomes L B F, for one fixed L each."""
        indices = np.array(rows, int)
        changing = any_each(left_factors != np.eye(4)) | any_each(self.flips < 0)[indices]
        if not changing.any():
            return
        if not changing.all():
            indices, left_factors = indices[changing], left_factors[changing]
        table = basis.Table([self.members[row] for row in indices.tolist()])
        objects, flips = cast("list[Object]", table), self.flips[indices]
        for obj in objects if bpy.data.libraries else ():
            hierarchy.check_editable(obj)
        keyed, old = _keyed(objects, self.census), basis.read(objects)
        handedness = old.handedness(left_factors, flips)
        new, shears = old.mapped(left_factors, handedness, flips)
        if locks and self.locks:
            basis.check_locks(objects, old, new)

        animated, unkeyed = np.flatnonzero(keyed).tolist(), np.flatnonzero(~keyed)
        with keyframes.unkeyed_poses_kept([objects[index] for index in animated]):
            done = self._map_crowd(objects, animated, old, new, left_factors, flips)
            for index in waiting.shown([index for index in animated if index not in done]):
                obj, is_read = objects[index], objects[index] in self.census.channels_read
                keyed_transforms.map_keys(obj, left_factors[index], handedness[index], flips[index], is_read)
        if not animated:
            basis.write(objects, old, new)
        elif len(unkeyed):
            basis.write([objects[index] for index in unkeyed.tolist()], old[unkeyed], new[unkeyed])
        for index in np.flatnonzero(~keyed & any_each(shears != np.eye(4))).tolist():
            keyed_transforms.prepend(objects[index], shears[index], "the shear")
            journal.notice(objects[index].name, keyed_transforms.SHEARED)

    def _map_crowd(
        self, objects: list[Object], rows: list[int], old: Channels, new: Channels, left: Transform, flips: Floats
    ) -> set[int]:
        linear = left[:, :3, :3]
        if (
            len(rows) < 8
            or (flips < 0).any()
            or np.abs(determinant(linear) - 1).max() > 1e-6
            or not keeps_shape(linear, 1e-6).all()
        ):
            return set()
        done = keyed_crowds.map_keys(
            objects, old, new, left, [row for row in rows if objects[row] not in self.census.channels_read]
        )
        if done:
            basis.write([objects[row] for row in done], old[done], new[done])
        return set(done)

    def rekey(self, row: int, times: Floats, left_factors: Transform) -> bool:
        """B becomes L B F, for an L that changes with time. False, with nothing changed, if no keys can hold that."""
        obj = self.members[row]
        hierarchy.check_editable(obj)
        hand = basis.read([obj]).handedness(left_factors[:1], self.flips[[row]])[0]
        resampled = self.maps.sweep is None or bool(keyframes.transform_curves(obj))
        try:
            if obj in self.census.channels_read:
                raise keyed_transforms.Unkeyable(f'"{obj.name}" needs new keys, but a driver reads its channels.')
            keyed_transforms.rekey(obj, times, left_factors, hand, self.flips[row], self.locks)
        except keyed_transforms.Unkeyable:
            if self.locks:
                basis.check_unlocked(obj)
            return False
        if resampled:
            journal.notice(obj.name, keyed_transforms.RESAMPLED)
        return True


def _bake_family(members: Sequence[Object], matrix: Transform) -> None:
    place(WorldMaps(members, matrix), Census(), locks=False, baked=members)


def _keyed(objects: Sequence[Object], census: Census) -> Mask:
    """Whether keys, NLA strips or drivers have a say in each object's channels, or drivers read them."""
    keyed = np.zeros(len(objects), bool)
    for index, obj in enumerate(objects if bpy.data.actions or census.drivers else ()):
        animated = obj.animation_data and (
            keyframes.transform_curves(obj) or controls.layered(obj, stashed=True) or controls.driven(obj)
        )
        keyed[index] = bool(animated) or obj in census.channels_read
    return keyed
