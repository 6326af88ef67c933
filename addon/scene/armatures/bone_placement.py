"""Moving pose bones so that each is the exact image of what it was, as `placement` does for objects.

A bone's channels B become L B. Blender itself converts poses to channels, which covers every way of inheriting.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial

import numpy as np
from bpy.types import Object, PoseBone

from ....core.array_types import Floats, Transform
from ....core.comparison import ROUNDING, same_poses
from ....core.isometries import nearest_rigid
from ....core.transforms import flattens, in_space
from ....core.vectors import length
from ...messages import Refusal
from ..animation import carriers, controls, keyed_transforms, keyframes, world_maps
from ..animation.world_maps import Sweep
from ..base import arrays, basis, evaluation, hierarchy, journal
from ..promise import check
from ..promise.claims import Claim
from ..promise.samples import Schedule

# An axis that was clicked passes this near a head, as a share of the bone's length.
_HEAD_SHARE = 1e-3
# A bone's pose has been through about this many chains of float32 products.
_ROUNDINGS = 4
_OFF_ITS_HEAD = (
    '"{}" is connected to its parent, so it can only turn about its head, and this move takes the head {:.3g} away. '
    "Use an axis through the head, or untick Connected in Edit Mode."
)


def channels_for(bone: PoseBone, poses: Transform, parent_poses: Transform | None) -> Transform:
    """The (n, 4, 4) channels that give a bone these poses in its armature's space, under its parent's."""
    own, rest = bone.bone, bone.bone.matrix_local
    if own.use_inherit_rotation and own.inherit_scale == "FULL" and own.use_local_location:
        space = arrays.from_matrix(rest)
        if own.parent and parent_poses is not None:
            space = parent_poses @ np.linalg.inv(arrays.from_matrix(own.parent.matrix_local)) @ space
        return (np.linalg.pinv if flattens(space[..., :3, :3]).any() else np.linalg.inv)(space) @ poses
    found = []
    for row, pose in enumerate(poses):
        above = (
            {"parent_matrix": arrays.to_matrix(parent_poses[row]), "parent_matrix_local": own.parent.matrix_local}
            if own.parent and parent_poses is not None
            else {}
        )
        found.append(own.convert_local_to_pose(arrays.to_matrix(pose), rest, invert=True, **above))
    return np.array(found, np.float64)


def channels_of(bone: PoseBone, poses: dict[str, Transform]) -> Transform:
    """`channels_for`, from the poses of all the bones by name."""
    return channels_for(bone, poses[bone.name], poses[bone.parent.name] if bone.parent else None)


def sampled(armature: Object, times: Floats | None) -> tuple[Transform, dict[str, Transform]]:
    """The armature's (times, 4, 4) world matrices, and each bone's poses in the armature's space."""
    with evaluation.graphs([armature], times) as steps:
        samples = [
            (evaluation.worlds_in(graph, [armature])[0], evaluation.bone_matrices(armature, graph)) for graph in steps
        ]
    worlds, poses = (np.array(each, np.float64) for each in zip(*samples, strict=True))
    return worlds, dict(zip(basis.bones_of(armature).keys(), poses.transpose(1, 0, 2, 3), strict=True))


def key_as_posed(armature: Object, times: Floats | None) -> None:
    """Put what constraints do to the bones into their own channels."""
    poses = sampled(armature, times)[1]
    for bone in basis.bones_of(armature):
        keyed_transforms.set_poses(bone, times, channels_of(bone, poses))


def rigid_channels(bone: PoseBone, times: Floats, worlds: Transform) -> Transform:
    """The channels, without their scale, that place and turn a bone as (times, 4, 4) rigid `worlds`."""
    armature = basis.object_of(bone)
    spaces, poses = sampled(armature, None if evaluation.animated_frames([armature]) is None else times)
    above = np.broadcast_to(poses[bone.parent.name], worlds.shape) if bone.parent else None
    wanted = np.linalg.inv(spaces) @ worlds
    if hierarchy.constraints(bone):
        # Take off what a Child Of constraint will add.
        with ExitStack() as stack:
            for constraint in hierarchy.constraints(bone):
                if hierarchy.acts_as_parent(constraint):
                    stack.enter_context(evaluation.changed(constraint, enabled=False))
            wanted = sampled(armature, times)[1][bone.name] @ np.linalg.pinv(poses[bone.name]) @ wanted
    return nearest_rigid(channels_for(bone, wanted, above))


def topmost(bones: Sequence[PoseBone]) -> list[PoseBone]:
    given = set(bones)
    return [bone for bone in bones if given.isdisjoint(bone.parent_recursive)]


def head_of(bone: PoseBone) -> Floats:
    return evaluation.worlds([bone])[0, :3, 3]


def check_head_stays(bones: Sequence[PoseBone], maps: Transform) -> None:
    """Refuse (n, 4, 4) world maps that would pull a connected bone off its parent."""
    connected = list(filter(_is_connected, bones))
    if not connected:
        return
    for bone, world in zip(connected, evaluation.worlds(connected), strict=True):
        head = world[:3, 3]
        gap = length(maps[:, :3, :3] @ head + maps[:, :3, 3] - head).max()
        if gap > _head_leeway(bone, world[None]) + ROUNDING * np.abs(head).max():
            raise Refusal(_OFF_ITS_HEAD.format(bone.name, gap))


def move(bones: Sequence[PoseBone], maps: Transform | Sweep, in_parent_space: bool = False) -> None:
    """Apply a (4, 4) world map or a sweep to bones, with the promise that all that hangs on them goes along."""
    for work in _by_armature(bones, maps, True, in_parent_space):
        frames = maps.times if isinstance(maps, Sweep) else None
        only = Schedule.present() if work.visited is None else None
        with check.moving([work.armature], frames, posing=True, only=only) as promise:
            for top, applied in work.run().items():
                maps_at = partial(_at_times, work.times, applied)
                slack = 2 * _head_leeway(top, work.worlds) if _is_connected(top) else 0.0
                for bone in (top, *top.children_recursive):
                    promise.claim(bone, Claim(maps_at, yields=bone != top, slack=slack))


def place(bones: Sequence[PoseBone], maps: Transform | Sweep, in_parent_space: bool = False) -> None:
    """As `move`, whatever their locks, as a step of a verb that has stated its promise."""
    for work in _by_armature(bones, maps, False, in_parent_space):
        work.run()


def _by_armature(bones: Sequence[PoseBone], maps: Transform | Sweep, locks: bool, travels: bool) -> Iterator[_Move]:
    for armature in dict.fromkeys(map(basis.object_of, bones)):
        hierarchy.check_editable(armature)
        if armature.data.pose_position == "REST":
            raise Refusal(f'"{armature.name}" is in Rest Position, where no pose shows. Switch it to Pose Position.')
        yield _Move(armature, topmost([bone for bone in bones if bone.id_data == armature]), maps, locks, travels)


def _at_times(known: Floats, maps: Transform, times: Floats) -> Transform:
    return maps[np.minimum(np.searchsorted(known, times), len(known) - 1)]


def _is_connected(bone: PoseBone) -> bool:
    return bool(bone.bone.use_connect and bone.parent)


def _head_leeway(bone: PoseBone, worlds: Transform) -> float:
    """How far from its head an axis may pass and still count as going through it."""
    return _HEAD_SHARE * bone.bone.length * float(length(worlds[:, :3, 1]).max())


class _Move:
    def __init__(
        self, armature: Object, tops: list[PoseBone], maps: Transform | Sweep, locks: bool, travels: bool
    ) -> None:
        self.armature, self.tops, self.maps, self.locks, self.travels = armature, tops, maps, locks, travels
        frames = evaluation.animated_frames([armature])
        sweep = maps.times if isinstance(maps, Sweep) else None
        found = [each for each in (frames, sweep) if each is not None]
        self.times = np.unique(np.concatenate([*found, [evaluation.now()]]))
        self.now = int(np.searchsorted(self.times, evaluation.now()))
        self.visited = self.times if found else None
        is_between_poses = armature.animation_data and any(map(keyframes.has_unkeyed_pose, basis.bones_of(armature)))
        # What is on screen is what the animator means, so then that is moved, and no keys.
        self.moves_keys = sweep is not None or not is_between_poses
        if not self.moves_keys:
            self.times, self.now, self.visited = self.times[[self.now]], 0, None
            journal.notice(armature.name, "has a pose that isn't keyed yet, so that pose was moved, and no keys.")
        self.worlds, self.poses = sampled(armature, self.visited)

    def run(self) -> dict[PoseBone, Transform]:
        """Returns the (times, 4, 4) world maps that each topmost bone was given."""
        worlds, poses = self.worlds, self.poses
        if flattens(worlds[:, :3, :3]).any():
            raise evaluation.flat_refusal(self.armature)
        applied = {top: self._maps_for(top, worlds, poses) for top in self.tops}
        wanted = dict(poses)
        for top, maps in applied.items():
            own = in_space(maps, worlds)
            wanted |= {bone.name: own @ poses[bone.name] for bone in (top, *top.children_recursive)}
        for top in self.tops:
            for bone in (top, *filter(self._lags, top.children_recursive)):
                old, new = (channels_of(bone, each) for each in (poses, wanted))
                try:
                    self._multiply(bone, new @ np.linalg.pinv(old))
                except keyed_transforms.Unkeyable:
                    if bone != top:
                        raise
                    carriers.carry(bone, self.times, applied[top])
        return applied

    @staticmethod
    def _lags(bone: PoseBone) -> bool:
        """Whether it would not go along with its parent by itself."""
        inherits = bone.bone.use_inherit_rotation and bone.bone.inherit_scale in ("FULL", "ALIGNED", "FIX_SHEAR")
        return not (inherits and bone.bone.use_local_location) and not hierarchy.constraints(bone)

    def _maps_for(self, bone: PoseBone, worlds: Transform, poses: dict[str, Transform]) -> Transform:
        """The world map at each time."""
        maps = (
            self.maps.matrices(self.times)
            if isinstance(self.maps, Sweep)
            else np.tile(self.maps, (len(self.times), 1, 1))
        )
        above = worlds @ poses[bone.parent.name] if bone.parent else worlds
        drift = above @ np.linalg.pinv(above[self.now])
        moves = not same_poses(drift, np.eye(4), _ROUNDINGS * float(np.abs(above).max()))
        travelling = drift @ maps @ np.linalg.pinv(drift)
        if _is_connected(bone):
            heads = (worlds @ poses[bone.name])[:, :, 3:]
            if np.abs(maps @ heads - heads).max() > _head_leeway(bone, worlds):
                check_head_stays([bone], maps)
                if not self.travels:
                    journal.notice(bone.name, "is connected to a parent that moves, so the axis travels with its head.")
                return travelling
        elif moves and not self.travels:
            journal.notice(bone.name, world_maps.LEFT_IN_THE_WORLD)
        return travelling if self.travels else maps

    def _multiply(self, bone: PoseBone, left: Transform) -> None:
        if _is_connected(bone):
            left[:, :3, 3] = 0
        unflipped, reach = np.ones((1, 3)), _ROUNDINGS * max(float(np.abs(left).max()), bone.bone.length)
        if same_poses(left, np.eye(4), reach):
            return
        was_keyed = controls.is_animated(bone)
        with journal.tentative():
            if same_poses(left, left[self.now], reach):
                keyed_transforms.multiply([bone], left[[self.now]], unflipped, self.locks, keys=self.moves_keys)
            elif keyed_transforms.rekey([bone], self.times, left, unflipped, self.locks):
                raise keyed_transforms.Unkeyable(
                    f'"{bone.name}" needs new keys, which its strips, drivers or scale would spoil. '
                    "Bake its motion to keys first."
                )
            elif was_keyed:
                journal.notice(bone.name, keyed_transforms.RESAMPLED)
