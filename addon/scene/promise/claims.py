"""A verb's promise: where objects and bones must end up, and that all else stays."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from bpy.types import Object, PoseBone

from ....core.array_types import Floats, Transform
from ....core.projections import LEAST_DEPTH, depths
from ....core.transforms import flattens, from_parts
from ....core.vectors import extent, normalised, transposed
from ..base import basis, hierarchy, journal
from ..base.basis import Mover
from . import gaps, samples
from .gaps import Leeway
from .samples import Sample, Schedule

# Gives the (times, 4, 4) world maps at some times, or (times, copies, 4, 4) where one object shows several images.
MapsAt = Callable[[Floats], Transform]
Aspect = Literal["place", "shape", "particles"]


def always(matrix: Transform) -> MapsAt:
    return lambda times: np.broadcast_to(matrix, (len(times), *matrix.shape))


def remembered(maps_at: MapsAt) -> MapsAt:
    """For maps that are measured, and shared by many claims."""
    known: dict[tuple[int, bytes], Transform] = {}

    def recall(times: Floats) -> Transform:
        key = journal.revision(), times.tobytes()
        if key not in known:
            known[key] = maps_at(times)
        return known[key]

    return recall


@dataclass(frozen=True)
class Claim:
    """Something is now the image of what `source` was, or of what it was itself.

    yields: the user's own constraints, modifiers and drivers may respond, and the result is then inexact.
    slack: a distance that the verb has leave to be off by.
    carrier: an object or a bone whose own measured move stands in for `maps`.
    axes: the (3, 3) that takes a bone's axes to those of its source.
    excuse: why the scene may not allow the exact result, and how far off that could put it.
    """

    maps: MapsAt = always(np.eye(4))  # noqa: RUF009 - a function can't be changed
    source: Mover | None = None
    yields: bool = False
    slack: float = 0.0
    carrier: Mover | None = None
    axes: Floats | None = None
    excuse: tuple[str, float] | None = None


@dataclass(frozen=True)
class Miss:
    """`is_bystander` says that the verb was not given it, and had no claim on it but that it stays."""

    mover: Mover
    aspect: Aspect
    gap: float
    claim: Claim
    is_bystander: bool = False


@dataclass
class Watch:
    """What is sampled before and after. Objects whose data changes are `reshaped`, and their axes may change too."""

    posed: list[Object]
    shaped: list[Object]
    schedule: Schedule
    reshaped: set[Object]


class Promise:
    """Made by `check`, which has sampled the scene by then. The verb adds its claims while it works."""

    def __init__(self, changing: Sequence[Object], watch: Watch, default: Claim) -> None:
        self.changing, self._watch, self._default = changing, watch, default
        self.shaped = watch.shaped
        self._before = samples.take(watch.posed, watch.shaped, watch.schedule)
        self._watched = dict.fromkeys([*watch.posed, *watch.shaped])
        self._claims: dict[Mover, Claim] = {}
        self._targets: dict[Mover, tuple[Floats, Transform, bool, bool]] = {}
        self._hung: dict[Mover, tuple[Object, Transform]] = {}
        self._carriers: set[Mover] = set()
        self._open: set[Object] = set()
        self._found: tuple[int, list[Miss]] | None = None

    @property
    def has_carriers(self) -> bool:
        return bool(self._carriers)

    def is_watched(self, obj: Object) -> bool:
        """False for what is provably plain, about which claims cost nothing and need not be made."""
        return obj in self._watched

    def claim(self, mover: Mover, claim: Claim) -> None:
        """A claim on an armature holds for each of its bones that has none of its own."""
        if self.is_watched(basis.object_of(claim.source or mover)):
            self._claims[mover] = claim
            self._open.discard(basis.object_of(mover))
            self._found = None

    def moves(
        self,
        objects: Sequence[Object],
        maps: Callable[[int, Floats], Transform],
        sources: Sequence[Object] | None = None,
        yields: bool = False,
    ) -> None:
        """The object in each row is the image of its source, or of itself, under `maps(row, times)`."""
        if self._watched:
            for row, (obj, source) in enumerate(zip(objects, sources or objects, strict=True)):
                self.claim(obj, Claim(partial(maps, row), source, yields))

    def carries(self, movers: Iterable[Mover]) -> None:
        """However the verb moves these objects or bones, their shapes and all that hangs on them go along rigidly."""
        self._carriers.update(movers)
        self._found = None

    def places(self, mover: Mover, times: Floats, poses: Transform, turning: bool = True, yields: bool = False) -> None:
        """It has the origins of the (times, 4, 4) rigid `poses`, and if `turning` their axes. `yields` is a Claim's."""
        if self.is_watched(basis.object_of(mover)):
            self._targets[mover] = times, poses, turning, yields
            self._found = None

    def hangs(self, mover: Mover, mount: Object, rest: Transform) -> None:
        """It keeps its present motion, with on top of that whatever motion the mount, now at `rest`, will get."""
        if self.is_watched(basis.object_of(mover)):
            poses = np.linalg.inv(rest) @ self._poses_now(mover)
            poses[:, :3, :3] = transposed(normalised(transposed(poses[:, :3, :3])))
            self._hung[mover] = mount, poses
            self._found = None

    def allows(self, slack: float) -> None:
        """Whatever has no claim of its own, and whatever `places` is told of, may be off by this distance."""
        self._default = replace(self._default, slack=slack)

    def leaves_open(self, objects: Iterable[Object]) -> None:
        """Say nothing of these: they are deleted, or go back to wherever their own keys put them."""
        self._open.update(objects)
        self._found = None

    def misses(self) -> list[Miss]:
        """How the scene differs from the promise now. A verb may look, and mend what it can."""
        if self._found is None or self._found[0] != journal.revision():
            self._found = journal.revision(), list(self._compare())
        return self._found[1]

    def _compare(self) -> Iterator[Miss]:
        if self._carriers:
            self._claim_what_is_carried()
        claimed = (mover for mover in self._claims if isinstance(mover, Object))
        objects = [obj for obj in dict.fromkeys([*self._watched, *claimed]) if obj not in self._open]
        sources = {obj: self._claim_on(obj).source or obj for obj in objects}
        posed = [obj for obj in objects if sources[obj] in self._before.poses]
        shaped = [obj for obj in objects if sources[obj] in self._before.shapes]
        after = samples.take(posed, shaped, self._watch.schedule)
        comparison = _Comparison(self._before, after, self._watch)
        given = set(self.changing if objects else ())
        for obj in objects:
            claim, is_bystander = self._claim_on(obj), obj not in given and obj not in self._claims
            misses = [*comparison.of_object(obj, claim)]
            if obj in after.bones:
                misses += comparison.of_bones(obj, claim, self._claims)
            yield from (replace(miss, is_bystander=is_bystander) for miss in misses if miss.gap)
        for mover, (times, poses, turning, yields) in self._targets.items():
            if gap := comparison.off_target(mover, times, poses, turning, self._default.slack):
                yield Miss(mover, "place", gap, Claim(yields=yields))
        times = self._watch.schedule.times
        for mover, (mount, on_mount) in self._hung.items():
            poses = self._poses_now(mount) @ on_mount
            if gap := comparison.off_target(mover, times, poses, True, self._default.slack):
                yield Miss(mover, "place", gap, Claim(yields=True))

    def _poses_now(self, mover: Mover) -> Transform:
        return _poses_of(samples.take([basis.object_of(mover)], [], self._watch.schedule), mover)

    def _claim_what_is_carried(self) -> None:
        for obj in self._watched:
            chains: list[list[Mover]] = [[obj, *hierarchy.carriers(obj)]]
            if obj.pose:
                chains += [[bone, *bone.parent_recursive] for bone in obj.pose.bones]
            for chain in chains:
                nearest = next((each for each in chain if each in self._carriers), None)
                if nearest is not None:
                    self._claims[chain[0]] = Claim(carrier=nearest, yields=True)

    def _claim_on(self, obj: Object) -> Claim:
        return self._claims.get(obj, self._default)


class _Comparison:
    def __init__(self, before: Sample, after: Sample, watch: Watch) -> None:
        self.before, self.after, self.reshaped = before, after, watch.reshaped
        self.times, self.shape_rows = watch.schedule.times, watch.schedule.shape_rows
        places = [gaps.reach_of(poses[:, :3, 3]) for each in (before, after) for poses in each.poses.values()]
        self.reach = max(places, default=0.0)

    def _leeway(self, claim: Claim) -> Leeway:
        return Leeway(self.reach, claim.slack)

    def maps_of(self, claim: Claim) -> Transform:
        """(times, copies, 4, 4). They are NaN where a carrier is scaled to nothing, and so shows no move."""
        if claim.carrier is None:
            return claim.maps(self.times).reshape(len(self.times), -1, 4, 4)
        old, new = _poses_of(self.before, claim.carrier), _poses_of(self.after, claim.carrier)
        maps = new @ np.linalg.pinv(old)
        maps[flattens(old[:, :3, :3])] = np.nan
        return maps[:, None]

    def of_object(self, obj: Object, claim: Claim) -> Iterator[Miss]:
        source, maps = basis.object_of(claim.source or obj), self.maps_of(claim)
        is_reshaped = source in self.reshaped
        if obj in self.after.shapes:
            yield from self._of_shape(obj, source, claim, maps)
        shows_its_place = obj in self.after.shapes or obj in self.after.bones
        if obj in self.after.poses and not (is_reshaped and shows_its_place):
            wanted = maps[:, 0] @ self.before.poses[source]
            probes = gaps.probes_of(obj, axes=not is_reshaped)
            yield Miss(
                obj, "place", gaps.between_poses(self.after.poses[obj], wanted, probes, self._leeway(claim)), claim
            )

    def _of_shape(self, obj: Object, source: Object, claim: Claim, maps: Transform) -> Iterator[Miss]:
        shape_gap = particle_gap = 0.0
        for row, old, new in zip(self.shape_rows, self.before.shapes[source], self.after.shapes[obj], strict=True):
            # What reaches behind an eye is clipped, with a notice of its own.
            if not np.isfinite(maps[row]).all() or depths(maps[row, 0], old.vertices).min(initial=1) <= LEAST_DEPTH:
                continue
            wanted = old.mapped(maps[row])
            leeway = Leeway(max(self.reach, gaps.reach_of(old.vertices)), claim.slack)
            shape_gap = max(shape_gap, gaps.between_shapes(new, wanted, leeway))
            if len(new.particles):
                particle_gap = max(particle_gap, gaps.between_points(new.particles, wanted.particles, leeway))
        yield Miss(obj, "shape", shape_gap, claim)
        yield Miss(obj, "particles", particle_gap, claim)

    def of_bones(self, armature: Object, shared: Claim, claims: dict[Mover, Claim]) -> Iterator[Miss]:
        found, old = self.after.bones[armature], self.before.bones[basis.object_of(shared.source or armature)]
        if not found:
            return
        size = extent(np.array([poses[0, :3, 3] for poses in found.values()]))
        shared_maps = self.maps_of(shared)[:, 0]
        for bone in basis.bones_of(armature):
            claim = claims.get(bone, shared)
            maps = shared_maps if claim is shared else self.maps_of(claim)[:, 0]
            wanted = maps @ old[claim.source.name if isinstance(claim.source, PoseBone) else bone.name]
            if claim.axes is not None:
                wanted = wanted @ from_parts(claim.axes, np.zeros(3))
            probes = gaps.bone_probes(bone.bone.length)
            yield Miss(
                bone, "place", gaps.between_poses(found[bone.name], wanted, probes, self._leeway(claim), size), claim
            )

    def off_target(self, mover: Mover, times: Floats, wanted: Transform, turning: bool, slack: float) -> float:
        if basis.object_of(mover) not in self.after.poses:
            return 0.0
        _, sampled, given = np.intersect1d(self.times, times, return_indices=True)
        found, wanted = _poses_of(self.after, mover)[sampled].copy(), wanted[given].copy()
        # A ride keeps the rider's scale, and with it any mirror.
        axes = normalised(transposed(found[:, :3, :3]))
        axes *= np.sign((axes * transposed(wanted[:, :3, :3])).sum(axis=2, keepdims=True))
        wanted[flattens(found[:, :3, :3]), :3, :3] = 0
        found[:, :3, :3] = transposed(axes) * wanted[:, :3, :3].any(axis=(1, 2), keepdims=True)
        probes = np.vstack([np.zeros(3), np.eye(3)]) if turning and not slack else np.zeros((1, 3))
        return gaps.between_poses(found, wanted, probes, Leeway(self.reach, slack))


def _poses_of(sample: Sample, mover: Mover) -> Transform:
    if isinstance(mover, PoseBone):
        return sample.bones[basis.object_of(mover)][mover.name]
    return sample.poses[mover]
