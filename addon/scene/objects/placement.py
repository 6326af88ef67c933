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

import bpy
import numpy as np
from bpy.types import ID, Constraint, Object

from ....core.animation.channels import mirrored_axis, signs
from ....core.array_types import Floats, Transform
from ....core.transforms import flattens, in_space, scaling
from ....core.vectors import any_each, determinant
from ..animation import carriers, controls, keyed_transforms, keyframes
from ..animation.world_maps import WorldMaps
from ..armatures import mirrored_armatures, mirrored_constraints
from ..armatures.mirrored_constraints import X_FLIP
from ..base import arrays, basis, dependencies, evaluation, hierarchy, journal, rig_parts
from ..base.dependencies import Census
from ..geometry import mirrored_data, unbakeable
from . import instances, ride_moves, ride_records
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
    work.choose_flips([obj for obj in baked if not ride_records.is_mount(obj)])
    cases = work.cases()
    measured = Measured(maps, cases.measured, work.flips) if cases.measured else None
    flipped = np.flatnonzero(any_each(work.flips < 0)).tolist()
    with ride_moves.followed(maps, work.flips):
        if baked:
            work.mirror_contents()
        if change_data:
            change_data()
        work.move_roots(cases.roots, cases.spaces)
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
        # Those that have no keys and no parent all get the same L, at the same times.
        crowd = [row for row in rows if row not in spaces and self.members[row].animation_data is None]
        for batch in ([crowd] if crowd else []) + [[row] for row in sorted(set(rows).difference(crowd))]:
            times = self.maps.sweep.times
            if keyframes.transform_curves(self.members[batch[0]]):
                times = np.union1d(times, evaluation.sampled_frames([self.members[batch[0]]]))
            left_factors = in_space(self.maps.sweep.matrices(times), spaces.get(batch[0], np.eye(4)))
            for row in self.rekey(batch, times, left_factors):
                times = self.maps.with_own_times(times)
                carriers.carry(self.members[row], times, self.maps.own(row, times))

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
        bone = hierarchy.parent_bone(obj)
        if bone is None or bone.bone.use_relative_parent:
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
        objects = basis.Table([self.members[row] for row in indices.tolist()])
        _check_editable(objects)
        flips, are_read = self.flips[indices], self.census.channels_read
        has_keys = bool(bpy.data.actions or self.census.drivers)
        keyed_transforms.multiply(objects, left_factors, flips, locks and self.locks, are_read, has_keys)

    def rekey(self, rows: list[int], times: Floats, left_factors: Transform) -> list[int]:
        """B becomes L B F, for one L that changes with time. Returns the rows whose keys can't hold that."""
        row_of = {self.members[row]: row for row in rows}
        _check_editable(list(row_of))
        are_read = [obj for obj in row_of if obj in self.census.channels_read]
        objects = [obj for obj in row_of if obj not in self.census.channels_read]
        had_keys = [obj for obj in objects if self.maps.sweep is None or controls.is_animated(obj)]
        flips = self.flips[[row_of[obj] for obj in objects]]
        failed = [*are_read, *keyed_transforms.rekey(objects, times, left_factors, flips, self.locks)]
        if self.locks:
            for obj in failed:
                basis.check_unlocked(obj)
        for obj in had_keys:
            if obj not in failed:
                journal.notice(obj.name, keyed_transforms.RESAMPLED)
        return [row_of[basis.object_of(mover)] for mover in failed]


def _check_editable(movers: Sequence[basis.Mover]) -> None:
    if bpy.data.libraries:
        for mover in movers:
            hierarchy.check_editable(basis.object_of(mover))


def _bake_family(members: Sequence[Object], matrix: Transform) -> None:
    place(WorldMaps(members, matrix), Census(), locks=False, baked=members)
