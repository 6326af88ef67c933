"""Giving each bone of an armature the mirror image of its partner's pose or motion.

With M the rest pose's own mirror and P the one asked for, the bones' channels take care of M, and the armature's world
matrix W becomes P W M. An armature that stands still hands that on to its root bones, so that the action holds it all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import bpy
import numpy as np
from bpy.types import Action, Object

from ....core import Plane
from ....core.array_types import Floats, Transform
from ....core.comparison import ROUNDING, UNSEEN, same_poses
from ....core.transforms import flattens, from_parts, in_space, reflection
from ....core.vectors import extent
from ...messages import Refusal, listed
from ..animation import controls, key_mapping, keyed_transforms, keyframes
from ..animation.key_mapping import Transfer
from ..base import basis, dependencies, evaluation, hierarchy, journal, rig_parts, versions, waiting
from ..base.versions import Animated
from ..promise import check
from ..promise.claims import Claim, MapsAt, Promise, always, remembered
from ..promise.samples import Schedule
from . import bone_placement, bone_transfers, skeletons

# Inverse kinematics stops within about this share of an armature's size.
_SOLVER_SHARE = 1e-3
_ASYMMETRY_LEVERAGE = 10
# The product of two mirrors and a world matrix gathers about this many times the rounding of one.
_ROUNDINGS_IN_A_MIRROR = 4


class Mirroring:
    """`plane` is in the world. None stands for the rest pose's own, where the armature is at `time`, or else now."""

    def __init__(self, armature: Object, plane: Plane | None, time: float | None = None) -> None:
        hierarchy.check_editable(armature)
        moves = time is not None and not controls.is_still(armature)
        world = evaluation.worlds_at([armature], np.array([time]) if moves else None)[0, 0]
        if flattens(world[:3, :3]):
            raise evaluation.flat_refusal(armature)
        self.armature = armature
        self.pairing = skeletons.pairing_of(armature, plane and plane.transformed(np.linalg.inv(world)))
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
        self.odd = self._odd_twins()
        self.targets = self._targets()
        if alone := [bone.name for bone in basis.bones_of(armature) if bone.name not in self.twins]:
            journal.notice(armature.name, f"the bones {listed(alone)} have no partner, and keep their own motion.")

    def _odd_twins(self) -> list[bone_transfers.Twin]:
        """The free bones that hang unlike their partners, and so can't take their channels. Parents come first."""
        odd = [twin for twin in self.twins.values() if not bone_transfers.hangs_alike(twin, self.twins)]
        free = [twin for twin in odd if not hierarchy.constraints(twin.bone)]
        return sorted(free, key=lambda twin: len(twin.bone.parent_recursive))

    def _targets(self) -> dict[Object, tuple[Object, Floats]]:
        """For each object that steers a bone: the one that steers its partner, and that bone's change of axes."""
        found = {}
        for bone, source, change in self.twins.values():
            for theirs, ours in bone_transfers.constraint_pairs(source, bone):
                for name, part in (("target", "subtarget"), ("pole_target", "pole_subtarget")):
                    partner, target = getattr(theirs, name, None), getattr(ours, name, None)
                    if partner is None or target is None or self.armature in (partner, target):
                        continue
                    if not getattr(ours, part, "") and not rig_parts.role_of(target):
                        found[target] = (partner, change)
        return found

    def pose(self) -> None:
        """Mirror the present pose, and key nothing."""
        with self._whole(None):
            for block, each in self.transfers.items():
                key_mapping.write(block, each, key_mapping.read(block, each))

    def action(self, span: tuple[int, int] | None, copy_of: Callable[[Action], Action]) -> None:
        """Mirror what plays now. Each action that changes is replaced by `copy_of` it."""
        armature = self.armature
        times = np.arange(span[0], span[1] + 1.0) if span else self._frames()
        moving = self._object_moves()
        own = self._transfers_of_the_object() if moving else None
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
                    self._play_copy(block, copy_of)
                    self._say_if_resampled(rewrite_keys(block, each, present[block], span))
                key_mapping.write(block, each, present[block])

    def _object_moves(self) -> bool:
        """Whether the armature's object has a motion that needs mirroring too."""
        armature = self.armature
        if keyframes.transform_curves(armature) or (controls.plays_strips(armature) and controls.layered(armature)):
            return True
        # Its own plane goes wherever its parent takes it, and one that is given stays in the world.
        return not (self.is_own_plane or controls.is_still(armature))

    def _transfers_of_the_object(self) -> list[Transfer] | None:
        """None where its own keys can't be mapped one by one."""
        armature = self.armature
        if controls.plays_strips(armature) or hierarchy.constraints(armature):
            return None
        if armature.parent and not controls.is_still(armature.parent):
            return None
        space = evaluation.spaces_at([armature], None)[0, 0]
        return bone_transfers.of_object(armature, in_space(self.wanted, space), self.own)

    def _play_copy(self, block: Animated, copy_of: Callable[[Action], Action]) -> None:
        animation = versions.animation_of(block)
        keyframes.set_action(block, copy_of(versions.action_of(animation)), versions.slot_of(animation))
        if block == self.armature:
            versions.rename_groups(self.armature, {twin.source.name: name for name, twin in self.twins.items()})

    def _say_if_resampled(self, resampled: list[Transfer]) -> None:
        if resampled:
            names = listed(dict.fromkeys(transfer.group for transfer in resampled))
            reason = "because their keys can't be mirrored as they stand"
            journal.notice(self.armature.name, f"{names} resampled at every frame, {reason}.")

    def _frames(self) -> Floats:
        if controls.plays_strips(self.armature) or self.targets:
            found = evaluation.animated_frames([self.armature])
            if found is not None:
                return found
        first, last = versions.action_of(versions.animation_of(self.armature)).frame_range
        return np.arange(np.floor(first), np.ceil(last) + 1)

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
            if self.is_own_plane and not moving:
                self._claim_images(promise, remembered(partial(self._own_mirrors, times is None)))
            else:
                self._claim_images(promise, always(self.wanted))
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
            is_still = times is None or evaluation.animated_frames([partner, target]) is None
            frames = None if is_still else times
            seen = evaluation.worlds_at([partner], frames)[0]
            aims[target] = frames, self.wanted @ seen @ from_parts(change, np.zeros(3))
        yield
        for bone, source, change in self.odd:
            above = bone_placement.sampled(armature, times)[1][bone.parent.name] if bone.parent else None
            wanted = self.own @ poses[source.name] @ from_parts(change, np.zeros(3))
            keyed_transforms.set_poses(bone, times, bone_placement.channels_for(bone, wanted, above))
        if keyed:
            _place(armature, times, self.wanted @ worlds @ self.own)
        elif not (object_is_done or self.is_own_plane):
            self._carry(self.wanted @ worlds[0] @ self.own, worlds[0], keys=times is not None)
        for target, (frames, wanted) in aims.items():
            _place(target, frames, wanted)

    def _carry(self, wanted: Transform, world: Transform, keys: bool) -> None:
        """Bring an armature that has no keys of its own to where the plane wants it."""
        reach = max(float(np.abs(world).max()), self.size * float(np.abs(world[:3, :3]).max()))
        if same_poses(wanted, world, _ROUNDINGS_IN_A_MIRROR * reach):
            return
        roots = [bone for bone in basis.bones_of(self.armature) if bone.parent is None]
        if keys and not any(bone.constraints for bone in roots):
            bone_placement.place(roots, wanted @ np.linalg.inv(world), in_parent_space=True)
        else:
            _place(self.armature, None, wanted[None])


def rewrite_keys(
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
