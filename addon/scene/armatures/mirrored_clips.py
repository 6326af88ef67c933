"""Mirroring an armature's animation: the action that plays now, or every clip that it has."""

from __future__ import annotations

from functools import partial

import bpy
from bpy.types import Action, Constraint, Object

from ....core import Plane
from ...messages import Refusal
from ..animation import controls, key_mapping, keyframes
from ..base import basis, evaluation, journal, versions
from ..base.basis import Mover
from ..base.versions import Animated
from ..promise import check
from . import mirrored_armatures
from .mirrored_motion import Mirroring, keep, rewrite_keys

# Each action, and the slot of it that is played.
Clips = dict[Action, str | None]


class _Copies:
    """One copy of each action, made when it is first asked for."""

    def __init__(self, span: tuple[int, int] | None, replacing: bool) -> None:
        self.span, self.replacing = span, replacing
        self.made: dict[Action, Action] = {}

    def of(self, action: Action) -> Action:
        if action not in self.made:
            self.made[action] = copy = journal.made(action.copy())
            copy.name = f"{action.name} Mirrored"
            copy.use_fake_user = self.replacing and action.use_fake_user
            if self.span:
                copy.use_frame_range = True
                copy.frame_start, copy.frame_end = self.span
            if not self.replacing:
                keep(action)
        return self.made[action]

    def replace_the_originals(self) -> None:
        for old, new in self.made.items():
            old.user_remap(new)
            journal.on_failure(partial(new.user_remap, old))
            journal.on_success(partial(_take_place, old, new))


def mirror_animation(armature: Object, plane: Plane | None, span: tuple[int, int] | None, every_clip: bool) -> Action:
    """With `every_clip`, each action that the armature has is replaced by its image, under the same name."""
    # Each clip is checked as it is mirrored. All else here makes and assigns copies of actions.
    with check.adding():
        work = Mirroring(armature, plane, _start_of(armature, span))
        clips = _clips_of(armature, in_constraints=False) if every_clip else {}
        copies = _Copies(span, replacing=every_clip)
        if not clips:
            _make_sure_of_an_action(work)
            work.action(span, copies.of)
            return versions.action_of(versions.animation_of(armature))
        clips |= dict.fromkeys(mirrored_armatures.spare_actions(armature))
        _each_clip(work, plane, clips, copies)
        copies.replace_the_originals()
        return versions.animation_of(armature).action or next(iter(copies.made.values()))


def _start_of(armature: Object, span: tuple[int, int] | None) -> float:
    if span:
        return span[0]
    action = armature.animation_data and armature.animation_data.action
    return action.frame_range[0] if action else evaluation.scene_frames()[0]


def _clips_of(block: Animated, in_constraints: bool = True) -> Clips:
    players = [each for each in keyframes.players(block) if in_constraints or not isinstance(each, Constraint)]
    return {versions.action_of(player): versions.slot_of(player) for player in players}


def _make_sure_of_an_action(work: Mirroring) -> None:
    """An armature with no keys of its own gets an empty action, if the objects that steer its bones move."""
    armature, animation = work.armature, work.armature.animation_data
    if animation and (animation.action or controls.plays_strips(armature)):
        return
    if not work.targets or evaluation.animated_frames([armature]) is None:
        raise Refusal(f'"{armature.name}" has no animation to mirror. Assign an action, or use Mirror Pose.')
    keyframes.own_action(armature)


def _each_clip(work: Mirroring, plane: Plane | None, clips: Clips, copies: _Copies) -> None:
    """Play and mirror each in turn, and then play again what was playing."""
    armature = work.armature
    present = {block: key_mapping.read(block, transfers) for block, transfers in work.transfers.items()}
    playing = {
        block: (block.animation_data.action, versions.slot_of(block.animation_data))
        for block in work.transfers
        if block.animation_data
    }
    movers: list[Mover] = [armature, *basis.bones_of(armature)]
    posed = basis.read(movers)

    for shape_keys in playing.keys() - {armature}:
        for action, slot in _clips_of(shape_keys).items():
            keyframes.set_action(shape_keys, copies.of(action), slot)
            rewrite_keys(shape_keys, work.transfers[shape_keys], present[shape_keys], copies.span)
    with evaluation.changed(versions.animation_of(armature), use_nla=False):
        for action, slot in clips.items():
            keyframes.set_action(armature, action, slot or versions.slot_for(action, armature))
            basis.restore(movers, posed)
            clip = Mirroring(armature, plane, _start_of(armature, copies.span))
            clip.transfers = {armature: clip.transfers[armature]}
            clip.action(copies.span, copies.of)

    for block, (played, slot) in playing.items():
        keyframes.set_action(block, played, slot)
    for block, transfers in work.transfers.items():
        if plane is None or block != armature:
            key_mapping.write(block, transfers, present[block])


def _take_place(old: Action, new: Action) -> None:
    name = old.name
    if old.library is None:
        bpy.data.actions.remove(old)
    new.name = name
