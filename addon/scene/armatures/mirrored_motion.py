"""Giving each bone of an armature the mirror image of its partner's pose or motion.

With M the rest pose's own mirror and P the one asked for, the bones' channels take care of M, and the armature's world
matrix W becomes P W M. A armature that stands still hands that on to its root bones, so that the action holds it all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import bpy
import numpy as np
from bpy.types import Action, Constraint, Object

from ....core import Plane
from ....core.array_types import Floats, Transform
from ....core.comparison import ROUNDING, UNSEEN, same_poses
from ....core.transforms import flattens, from_parts, in_space, reflection
from ....core.vectors import extent
from ...messages import Refusal, listed
from ..animation import controls, key_mapping, keyed_transforms, keyframes
from ..animation.key_mapping import Transfer
from ..base import basis, dependencies, evaluation, hierarchy, journal, rig_parts, versions, waiting
from ..base.basis import Mover
from ..base.versions import Animated
from ..promise import check
from ..promise.claims import Claim, MapsAt, Promise, always, remembered
from ..promise.samples import Schedule
from . import bone_placement, bone_transfers, mirrored_armatures, skeletons

# Inverse kinematics stops within about this share of an armature's size.
_SOLVER_SHARE = 1e-3
_ASYMMETRY_LEVERAGE = 10


class Mirroring:
    """`plane` is in the world. None stands for the rest pose's own, where the armature is at `time`, or else now."""

    def __init__(self, armature: Object, plane: Plane | None, time: float | None = None) -> None:
        hierarchy.check_editable(armature)
        moves = time is not None and not controls.is_still(armature)
        world = evaluation.worlds_at([armature], np.array([time]) if moves else None)[0, 0]
        if flattens(world[:3, :3]):
            raise evaluation.flat_refusal(armature)
        self.armature, self.pairing = (
            armature,
            skeletons.pairing_of(armature, plane and plane.transformed(np.linalg.inv(world))),
        )
        self.own, self.is_own_plane = reflection(self.pairing.plane), plane is None
        self.wanted = reflection(plane) if plane else world @ self.own @ np.linalg.inv(world)
        self.twins = bone_transfers.twins_of(armature, self.pairing)
        self.size = extent(
            np.array([(bone.head_local, bone.tail_local) for bone in armature.data.bones]).reshape(-1, 3)
        )
        self.transfers: dict[Animated, list[Transfer]] = {
            armature: bone_transfers.of_armature(armature, self.twins, self.own)
        }
        for key in skeletons.shape_keys_of(skeletons.skins_of(armature)):
            if found := bone_transfers.of_shape_keys(key):
                self.transfers[key] = found
        self.odd = [twin for twin in self.twins.values() if not bone_transfers.hangs_alike(twin, self.twins)]
        self.odd = sorted(
            (twin for twin in self.odd if not hierarchy.constraints(twin.bone)),
            key=lambda twin: len(twin.bone.parent_recursive),
        )
        self.targets = self._targets()
        if alone := [bone.name for bone in basis.bones_of(armature) if bone.name not in self.twins]:
            journal.notice(armature.name, f"the bones {listed(alone)} have no partner, and keep their own motion.")

    def _targets(self) -> dict[Object, tuple[Object, Floats]]:
        """For each object that steers a bone: the one that steers its partner, and that bone's C."""
        found = {}
        for bone, source, change in self.twins.values():
            for theirs, ours in bone_transfers.constraint_pairs(source, bone):
                for name, part in (("target", "subtarget"), ("pole_target", "pole_subtarget")):
                    a, b = getattr(theirs, name, None), getattr(ours, name, None)
                    if (
                        a
                        and b
                        and self.armature not in (a, b)
                        and not getattr(ours, part, "")
                        and not rig_parts.role_of(b)
                    ):
                        found[b] = (a, change)
        return found

    def pose(self) -> None:
        """Mirror the present pose, and key nothing."""
        with self._whole(None):
            for block, each in self.transfers.items():
                key_mapping.write(block, each, key_mapping.read(block, each))

    def action(self, span: tuple[int, int] | None, copy_of: Callable[[Action], Action]) -> None:
        """Mirror what plays now. Each action that changes is replaced by `copy_of` it."""
        armature, layered = self.armature, controls.plays_strips(self.armature)
        times = np.arange(span[0], span[1] + 1.0) if span else self._frames()
        moving = bool(keyframes.transform_curves(armature)) or (layered and controls.layered(armature))
        # Its own plane goes wherever its parent takes it, and one that is given stays in the world.
        moving = moving or not (self.is_own_plane or controls.is_still(armature))
        own = None
        if (
            moving
            and not layered
            and not hierarchy.constraints(armature)
            and (not armature.parent or controls.is_still(armature.parent))
        ):
            own = bone_transfers.of_object(
                armature, in_space(self.wanted, evaluation.spaces_at([armature], None)[0, 0]), self.own
            )
        work = self.transfers | {armature: self.transfers[armature] + (own or [])}
        with self._whole(times, object_is_done=own is not None, moving=moving):
            present = {block: key_mapping.read(block, each) for block, each in work.items()}
            films = self._filmed([block for block in work if controls.plays_strips(block)], times)
            for block, each in work.items():
                if block in films:
                    _play_on_top(block)
                    key_mapping.key_samples(block, each, times, films[block])
                    journal.notice(armature.name, "resampled at every frame, because NLA strips make its motion.")
                elif block.animation_data and block.animation_data.action:
                    animation = block.animation_data
                    keyframes.set_action(block, copy_of(versions.action_of(animation)), versions.slot_of(animation))
                    if block == armature:
                        versions.rename_groups(armature, {twin.source.name: name for name, twin in self.twins.items()})
                    if resampled := _rewrite(block, each, present[block], span):
                        names = listed(dict.fromkeys(transfer.group for transfer in resampled))
                        journal.notice(
                            armature.name,
                            f"{names} resampled at every frame, because their keys can't be mirrored as they stand.",
                        )
                key_mapping.write(block, each, present[block])

    def _frames(self) -> Floats:
        found = (
            evaluation.animated_frames([self.armature])
            if controls.plays_strips(self.armature) or self.targets
            else None
        )
        if found is None:
            first, last = versions.action_of(versions.animation_of(self.armature)).frame_range
            found = np.arange(np.floor(first), np.ceil(last) + 1)
        return found

    def _filmed(self, blocks: list[Animated], times: Floats) -> dict[Animated, list[Floats]]:
        if not blocks:
            return {}
        with evaluation.graphs([self.armature, *skeletons.skins_of(self.armature)], times) as steps:
            shots = [
                [key_mapping.read(block.evaluated_get(graph), self.transfers[block]) for block in blocks]
                for graph in steps
            ]
        return {
            block: [np.vstack(values) for values in zip(*(shot[row] for shot in shots), strict=True)]
            for row, block in enumerate(blocks)
        }

    @contextmanager
    def _whole(self, times: Floats | None, object_is_done: bool = False, moving: bool = False) -> Iterator[None]:
        """Around a block that mirrors the channels: promise the image, and see to all but the plain bones."""
        armature, aimed = self.armature, hierarchy.family(list(self.targets))
        only = Schedule.present() if times is None else times
        doubtful = [] if self._is_plain() and not moving else [armature]
        with check.moving([armature, *aimed], reshaped=doubtful, posing=bool(doubtful), only=only) as promise:
            promise.leaves_open(obj for obj in aimed if obj != armature)
            is_carried = self.is_own_plane and not moving
            self._claim_images(
                promise, remembered(partial(self._own_mirrors, times is None)) if is_carried else always(self.wanted)
            )
            with self._with_the_rest(times, object_is_done, moving):
                yield

    def _is_plain(self) -> bool:
        """Whether each bone only takes its partner's channels, with some signs changed, in a symmetric skeleton."""
        is_symmetric = self.pairing.asymmetry <= ROUNDING * self.size and len(self.twins) == len(self.pairing.partners)
        swaps_axes = all(np.array_equal(twin.change, np.round(twin.change)) for twin in self.twins.values())
        return is_symmetric and swaps_axes and self.is_own_plane and not self.odd and self._plays_plain_keys()

    def _plays_plain_keys(self) -> bool:
        armature = self.armature
        is_steered = any(bone.constraints for bone in basis.bones_of(armature)) or dependencies.drivers(armature)
        return not (is_steered or controls.plays_strips(armature)) and controls.is_still(armature)

    def _own_mirrors(self, is_present: bool, times: Floats) -> Transform:
        worlds = evaluation.worlds_at([self.armature], None if is_present else times)[0]
        return worlds @ self.own @ np.linalg.pinv(worlds)

    def _claim_images(self, promise: Promise, mirrors: MapsAt) -> None:
        scale = float(np.linalg.norm(np.array(self.armature.matrix_world)[:3, 0]))
        # A joint that is off swings all that hangs on it, so a pose can be several times further off than the rest.
        explained = (_SOLVER_SHARE * self.size + _ASYMMETRY_LEVERAGE * self.pairing.asymmetry) * scale
        share = self.pairing.asymmetry / self.size
        excuse = "its two sides are not built alike"
        if share > UNSEEN:
            excuse = f"its rest pose is {share:.2%} of its size off symmetric"
        for bone in basis.bones_of(self.armature):
            claim = Claim(slack=np.inf)
            if twin := self.twins.get(bone.name):
                claim = Claim(mirrors, twin.source, axes=twin.change, excuse=(excuse, explained))
            promise.claim(bone, claim)

    @contextmanager
    def _with_the_rest(self, times: Floats | None, object_is_done: bool, moving: bool) -> Iterator[None]:
        """The object itself, the targets that steer its bones, and the bones that hang unlike their partners."""
        armature = self.armature
        poses = bone_placement.sampled(armature, times)[1] if self.odd else {}
        keyed = moving and not object_is_done
        worlds = evaluation.worlds_at([armature], times if keyed else None)[0]
        aims = {}
        for target, (partner, change) in self.targets.items():
            still = times is None or evaluation.animated_frames([partner, target]) is None
            seen = evaluation.worlds_at([partner], None if still else times)[0]
            aims[target] = None if still else times, self.wanted @ seen @ from_parts(change, np.zeros(3))
        yield
        for bone, source, change in self.odd:
            now = bone_placement.sampled(armature, times)[1] if bone.parent else {}
            wanted = self.own @ poses[source.name] @ from_parts(change, np.zeros(3))
            keyed_transforms.set_poses(
                bone, times, bone_placement.channels_for(bone, wanted, now.get(getattr(bone.parent, "name", "")))
            )
        if keyed:
            _place(armature, times, self.wanted @ worlds @ self.own)
        elif not (object_is_done or self.is_own_plane):
            self._carry(self.wanted @ worlds[0] @ self.own, worlds[0], keys=times is not None)
        for target, (frames, wanted) in aims.items():
            _place(target, frames, wanted)

    def _carry(self, wanted: Transform, world: Transform, keys: bool) -> None:
        """Bring an armature that has no keys of its own to where the plane wants it."""
        if same_poses(
            wanted, world, 4 * max(float(np.abs(world).max()), self.size * float(np.abs(world[:3, :3]).max()))
        ):
            return
        roots = [bone for bone in basis.bones_of(self.armature) if bone.parent is None]
        if keys and not any(bone.constraints for bone in roots):
            bone_placement.place(roots, wanted @ np.linalg.inv(world), in_parent_space=True)
        else:
            _place(self.armature, None, wanted[None])


def _rewrite(
    block: Animated, transfers: list[Transfer], present: list[Floats], span: tuple[int, int] | None
) -> list[Transfer]:
    """Change the keys of a new action. Returns the transfers that had to be resampled."""
    rewrite = key_mapping.Rewrite(block)
    work = zip(waiting.shown(transfers), present, strict=True)
    resampled = [transfer for transfer, values in work if not rewrite.apply(transfer, values[0], span)]
    rewrite.finish()
    return resampled


def _play_on_top(block: Animated) -> None:
    """Give a block a new, empty action that overrides its strips."""
    animation = versions.animation_of(block)
    if animation.use_tweak_mode:
        raise Refusal(f'"{block.name}" is in the NLA\'s Tweak Mode. Leave that first.')
    keep(animation.action)
    keyframes.set_action(block, journal.made(bpy.data.actions.new(f"{block.name} Mirrored")))
    journal.assign_all(animation, action_influence=1, action_blend_type="REPLACE", action_extrapolation="HOLD")
    for track in animation.nla_tracks:
        if track.is_solo:
            journal.assign(track, "is_solo", False)


def keep(action: Action | None) -> None:
    """An action that nothing plays would be gone from the saved file."""
    if action and action.library is None:
        journal.assign(action, "use_fake_user", True)


def _place(obj: Object, times: Floats | None, worlds: Transform) -> None:
    hierarchy.check_editable(obj)
    local = np.linalg.inv(evaluation.spaces_at([obj], times)[0]) @ worlds
    if times is not None:
        animation = obj.animation_data
        if animation and animation.action and not journal.is_made(animation.action):
            keep(animation.action)
        journal.notice(obj.name, "resampled at every frame, to mirror its own motion.")
    keyed_transforms.set_poses(obj, times, local)


def mirror_pose(armature: Object, plane: Plane | None) -> None:
    Mirroring(armature, plane).pose()


def _start_of(armature: Object) -> float:
    action = armature.animation_data and armature.animation_data.action
    return action.frame_range[0] if action else evaluation.scene_frames()[0]


def mirror_animation(armature: Object, plane: Plane | None, span: tuple[int, int] | None, every_clip: bool) -> Action:
    """With `every_clip`, each action that the armature has is replaced by its image, under the same name."""
    # Each clip is checked as it is mirrored. All else here makes and assigns copies of actions.
    with check.adding():
        return _mirror_animation(armature, plane, span, every_clip)


def _mirror_animation(armature: Object, plane: Plane | None, span: tuple[int, int] | None, every_clip: bool) -> Action:
    work = Mirroring(armature, plane, span[0] if span else _start_of(armature))
    animation = armature.animation_data
    clips = {
        versions.action_of(player): versions.slot_of(player)
        for player in keyframes.players(armature)
        if not isinstance(player, Constraint)
    }
    if not (clips and every_clip) and not (animation and (animation.action or controls.plays_strips(armature))):
        if evaluation.animated_frames([armature]) is None or not work.targets:
            raise Refusal(f'"{armature.name}" has no animation to mirror. Assign an action, or use Mirror Pose.')
        keyframes.own_action(armature)
    copies: dict[Action, Action] = {}

    def copy_of(action: Action) -> Action:
        if action not in copies:
            copies[action] = copy = journal.made(action.copy())
            copy.name, copy.use_fake_user = f"{action.name} Mirrored", every_clip and action.use_fake_user
            if span:
                copy.use_frame_range, copy.frame_start, copy.frame_end = True, *span
            if not every_clip:
                keep(action)
        return copies[action]

    if not every_clip or not clips:
        work.action(span, copy_of)
        return versions.action_of(versions.animation_of(armature))
    clips |= dict.fromkeys(mirrored_armatures.spare_actions(armature))
    _each_clip(work, plane, span, clips, copy_of)
    for old, new in copies.items():
        old.user_remap(new)
        journal.on_failure(partial(new.user_remap, old))
        journal.on_success(partial(_take_place, old, new))
    return versions.animation_of(armature).action or next(iter(copies.values()))


def _each_clip(
    work: Mirroring,
    plane: Plane | None,
    span: tuple[int, int] | None,
    clips: dict[Action, str | None],
    copy_of: Callable[[Action], Action],
) -> None:
    armature, others = work.armature, {block: each for block, each in work.transfers.items() if block != work.armature}
    movers: list[Mover] = [armature, *basis.bones_of(armature)]
    playing = {
        block: (block.animation_data.action, versions.slot_of(block.animation_data))
        for block in work.transfers
        if block.animation_data
    }
    present = {block: key_mapping.read(block, each) for block, each in work.transfers.items()}
    posed = basis.read(movers)
    for block in playing.keys() & others.keys():
        for action, slot in {
            versions.action_of(player): versions.slot_of(player) for player in keyframes.players(block)
        }.items():
            keyframes.set_action(block, copy_of(action), slot)
            _rewrite(block, others[block], present[block], span)
    with evaluation.changed(versions.animation_of(armature), use_nla=False):
        for action, slot in clips.items():
            keyframes.set_action(armature, action, slot or versions.slot_for(action, armature))
            basis.restore(movers, posed)
            clip = Mirroring(armature, plane, span[0] if span else _start_of(armature))
            clip.transfers = {armature: clip.transfers[armature]}
            clip.action(span, copy_of)
    for block, (played, slot) in playing.items():
        keyframes.set_action(block, played, slot)
    for block, each in work.transfers.items() if plane is None else others.items():
        key_mapping.write(block, each, present[block])


def _take_place(old: Action, new: Action) -> None:
    name = old.name
    if old.library is None:
        bpy.data.actions.remove(old)
    new.name = name
