"""Moving pose bones so that each is the exact image of what it was, as `placement` does for objects.

A bone's channels B become L B. Blender itself converts poses to channels, which covers every way of inheriting.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
from bpy.types import Object, PoseBone

from ....core.array_types import Floats, Transform
from ....core.comparison import same_poses
from ....core.isometries import nearest_rigid
from ....core.transforms import flattens, in_space
from ....core.vectors import length
from ...messages import Refusal
from ..animation import controls, keyed_transforms, keyframes, world_maps
from ..animation.world_maps import Sweep
from ..base import arrays, basis, current, dependencies, evaluation, hierarchy, journal

_OFF_ITS_HEAD = (
    '"{}" is connected to its parent, so it can only turn about its head, and this move takes the head {:.3g} away. '
    "Use an axis through the head, or untick Connected in Edit Mode."
)


def channels_for(bone: PoseBone, poses: Transform, parent_poses: Transform | None) -> Transform:
    """The (n, 4, 4) channels that give a bone these poses in its armature's space, under its parent's."""
    own, rest = bone.bone, bone.bone.matrix_local
    if own.use_inherit_rotation and own.inherit_scale == "FULL" and own.use_local_location:
        space = arrays.from_matrix(rest)
        if bone.parent:
            space = parent_poses @ np.linalg.inv(arrays.from_matrix(own.parent.matrix_local)) @ space
        return (np.linalg.pinv if flattens(space[..., :3, :3]).any() else np.linalg.inv)(space) @ poses
    found = []
    for row, pose in enumerate(poses):
        above = (
            {"parent_matrix": arrays.to_matrix(parent_poses[row]), "parent_matrix_local": own.parent.matrix_local}
            if bone.parent
            else {}
        )
        found.append(own.convert_local_to_pose(arrays.to_matrix(pose), rest, invert=True, **above))
    return np.array(found, np.float64)


def sampled(armature: Object, times: Floats | None) -> tuple[Transform, dict[str, Transform]]:
    """The armature's (times, 4, 4) world matrices, and each bone's poses in the armature's space."""
    with evaluation.revealed([armature]), evaluation.visiting(times) as steps:
        samples = [
            (armature.evaluated_get(current.graph()).matrix_world.copy(), evaluation.bone_matrices(armature))
            for _ in steps
        ]
    worlds, poses = (np.array(each, np.float64) for each in zip(*samples, strict=True))
    return worlds, dict(zip(armature.pose.bones.keys(), poses.transpose(1, 0, 2, 3), strict=True))


def key_as_posed(armature: Object, times: Floats | None) -> None:
    """Put what constraints do to the bones into their own channels."""
    poses = sampled(armature, times)[1]
    for bone in armature.pose.bones:
        keyed_transforms.set_poses(
            bone, times, channels_for(bone, poses[bone.name], poses[bone.parent.name] if bone.parent else None)
        )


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
                if constraint.type in hierarchy.PARENT_LIKE:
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
    connected = [bone for bone in bones if bone.bone.use_connect and bone.parent]
    for bone, world in zip(connected, evaluation.worlds(connected) if connected else (), strict=True):
        head, size = world[:3, 3], bone.bone.length * np.linalg.norm(world[:3, 1])
        if (gap := length(maps[:, :3, :3] @ head + maps[:, :3, 3] - head).max()) > 1e-3 * size + 1e-6 * np.abs(
            head
        ).max():
            raise Refusal(_OFF_ITS_HEAD.format(bone.name, gap))


def move(bones: Sequence[PoseBone], maps: Transform | Sweep, locks: bool = True, in_parent_space: bool = False) -> None:
    """Apply a (4, 4) world map or a sweep to bones, and so to all that hangs on them."""
    for armature in dict.fromkeys(map(basis.object_of, bones)):
        hierarchy.check_editable(armature)
        if armature.data.pose_position == "REST":
            raise Refusal(f'"{armature.name}" is in Rest Position, where no pose shows. Switch it to Pose Position.')
        _Move(
            armature, topmost([bone for bone in bones if bone.id_data == armature]), maps, locks, in_parent_space
        ).run()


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

    def run(self) -> None:
        posed = (
            [bone for bone in self.armature.pose.bones if keyframes.has_unkeyed_pose(bone)]
            if self.armature.animation_data
            else []
        )
        if posed and not isinstance(self.maps, Sweep):
            # The animator is between poses, and what is on screen is what they mean.
            self._pose_only()
            return
        self._apply()

    def _pose_only(self) -> None:
        self.times, self.now, self.visited = self.times[[self.now]], 0, None
        journal.notice(self.armature.name, "has a pose that isn't keyed yet, so that pose was moved, and no keys.")
        self._apply(keys=False)

    def _apply(self, keys: bool = True) -> None:
        worlds, poses = sampled(self.armature, self.visited)
        if flattens(worlds[:, :3, :3]).any():
            raise evaluation.flat_refusal(self.armature)
        wanted = dict(poses)
        for top in self.tops:
            own = in_space(self._maps_for(top, worlds, poses), worlds)
            wanted |= {bone.name: own @ poses[bone.name] for bone in (top, *top.children_recursive)}
        free = [bone for top in self.tops for bone in (top, *top.children_recursive) if bone == top or self._lags(bone)]
        for bone in free:
            old, new = (
                channels_for(bone, each[bone.name], each[bone.parent.name] if bone.parent else None)
                for each in (poses, wanted)
            )
            self._multiply(bone, new @ np.linalg.pinv(old), keys)
        after = sampled(self.armature, self.visited)[1]
        for top in self.tops:
            reach = max(float(np.abs(wanted[top.name][:, :3, 3]).max()), top.bone.length)
            if not same_poses(after[top.name], wanted[top.name], 400 * reach if top.bone.use_connect else 4 * reach):
                raise _held(top)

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
        moves = not same_poses(drift, np.eye(4), 4 * float(np.abs(above).max()))
        travelling = drift @ maps @ np.linalg.pinv(drift)
        if bone.bone.use_connect and bone.parent:
            heads = (worlds @ poses[bone.name])[:, :, 3:]
            if np.abs(maps @ heads - heads).max() > 1e-3 * bone.bone.length * np.abs(worlds[:, :3, :3]).max():
                check_head_stays([bone], maps)
                if not self.travels:
                    journal.notice(bone.name, "is connected to a parent that moves, so the axis travels with its head.")
                return travelling
        elif moves and not self.travels:
            journal.notice(bone.name, world_maps.LEFT_IN_THE_WORLD)
        return travelling if self.travels else maps

    def _multiply(self, bone: PoseBone, left: Transform, keys: bool) -> None:
        if bone.bone.use_connect and bone.parent:
            left[:, :3, 3] = 0
        reach, ones = 4 * max(float(np.abs(left).max()), bone.bone.length), np.ones(3)
        if same_poses(left, np.eye(4), reach):
            return
        old = basis.read([bone])
        hand = old.handedness(left[[self.now]], ones[None])
        new, residue = old.mapped(left[[self.now]], hand, ones[None])
        try:
            if not same_poses(residue, np.eye(4), reach):
                raise keyed_transforms.Unkeyable(f'"{bone.name}" would be sheared by its stretched parent.')
            if self.locks:
                basis.check_locks([bone], old, new)
            is_keyed = keys and (keyframes.transform_curves(bone) or controls.layered(bone) or controls.driven(bone))
            with journal.nested():
                if not same_poses(left, left[self.now], reach):
                    keyed_transforms.rekey(bone, self.times, left, hand[0], ones, self.locks)
                    if is_keyed:
                        journal.notice(bone.name, keyed_transforms.RESAMPLED)
                elif is_keyed:
                    keyed_transforms.map_keys(bone, left[self.now], hand[0], ones)
                else:
                    basis.write([bone], old, new)
        except keyed_transforms.Unkeyable:
            if bone not in self.tops:
                raise
            worlds, poses = sampled(self.armature, self.visited)
            keyed_transforms.add_child_of(bone, self.times, self._maps_for(bone, worlds, poses))


def _held(bone: PoseBone) -> Refusal:
    chain = [
        (each, c)
        for each in (bone, *bone.children_recursive)
        for c in hierarchy.constraints(each)
        if each == bone or c.type in ("IK", "SPLINE_IK")
    ]
    if not chain:
        return Refusal(f'"{bone.name}" can\'t be placed exactly under its parent. Set its Inherit Scale to Full.')
    owner, constraint = chain[0]
    return Refusal(
        f'"{bone.name}" can\'t move: the {dependencies.title(constraint)} on "{owner.name}" holds it. '
        "Move its target instead, or mute it."
    )
