"""What a move does beyond matrices: to modifiers, bones, instances and dependants."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from bpy.types import Constraint, FCurve, Modifier, Object, PoseBone

from ....core.array_types import Floats
from ....core.comparison import same_points
from ....core.transforms import map_points
from ...messages import Refusal
from ..animation.world_maps import WorldMaps
from ..base import dependencies, evaluation, hierarchy, journal, rig_parts
from ..base.dependencies import Census
from ..geometry import evaluated, mirrored_data

Samples = list[dict[Object, Floats]]
_CHECKED_FRAMES = 4


@contextmanager
def watched(maps: WorldMaps, census: Census, baked_flips: Floats | None) -> Iterator[None]:
    """Refuse after the block unless shapes and bones that might not follow their matrix have followed it."""
    members, bake = maps.members, baked_flips is not None
    family = set(members if census.linking or census.instancers or bake else ())
    notice_dependants(family, census)
    doubtful = family if bake else family & (census.linking | census.instancers)
    rows = {obj: row for row, obj in enumerate(members if doubtful else ()) if obj in doubtful and _at_risk(obj, bake)}
    if not rows:
        yield
        return
    times = _check_times(list(rows), maps)
    before = _sampled(list(rows), times)
    yield

    def misshapen(objects: list[Object]) -> Iterator[tuple[Object, Floats]]:
        """Those that differ from their image, each with how far its points are off."""
        after = _sampled(objects, times)
        for obj in objects:
            for matrix, old, new in zip(maps.seen(rows[obj], times), before, after, strict=True):
                wanted = map_points(matrix, old[obj])
                if not same_points(new[obj], wanted, np.abs(old[obj]).max(initial=0)):
                    yield obj, np.abs(new[obj] - wanted).max(axis=1) if obj.pose else np.empty(0)
                    break

    wrong = dict(misshapen(list(rows)))
    if baked_flips is not None and not any(obj.pose for obj in wrong):
        mended = [mirrored_data.mirror_around_nodes(obj, baked_flips[rows[obj]]) for obj in wrong]
        wrong = dict(misshapen(list(wrong))) if any(mended) else wrong
    # A skin goes wrong because its bones do.
    for obj in sorted(wrong, key=lambda obj: not obj.pose):
        raise _left_behind(obj, family) or (_bone_held(obj, wrong[obj]) if obj.pose else _other_shape(obj, bake))


def _check_times(objects: list[Object], maps: WorldMaps) -> Floats | None:
    if maps.sweep is not None:
        return maps.sweep.times[[len(maps.sweep.times) // 3, -1]]
    frames = evaluation.animated_frames(objects)
    if frames is None:
        return None
    # Keys often fill only the start of the scene's range, so the checks crowd there.
    spread = (np.linspace(0, 1, _CHECKED_FRAMES + 1) ** 3 * (len(frames) - 1)).astype(int)
    return np.union1d(frames[spread], evaluation.now())


def _sampled(objects: list[Object], times: Floats | None) -> Samples:
    armatures, shaped = [obj for obj in objects if obj.pose], [obj for obj in objects if not obj.pose]
    with ExitStack() as stack:
        for obj in shaped:
            for modifier in obj.modifiers:
                if modifier.type == "PARTICLE_SYSTEM" and modifier.show_viewport:
                    stack.enter_context(evaluation.changed(modifier, show_viewport=False))
        stack.enter_context(evaluation.revealed(objects))
        steps = stack.enter_context(evaluation.visiting(times))
        return [
            evaluated.points_by_owner(shaped) | (evaluated.bone_points(armatures) if armatures else {}) for _ in steps
        ]


def _at_risk(obj: Object, bake: bool) -> bool:
    if any(system.settings.render_type in ("OBJECT", "COLLECTION") for system in obj.particle_systems):
        journal.notice(obj.name, "its particles go along, but Blender may turn each instance about its own strand.")
    if obj.instance_type == "COLLECTION":
        return bake
    if obj.pose:
        return bake or bool(dependencies.drivers(obj)) or any(bone.constraints for bone in obj.pose.bones)
    driven = any(not isinstance(link.source, Constraint) for link in dependencies.links(obj))
    return obj.is_instancer or driven or bool(_suspects(obj, bake)) or (bake and obj.type in ("CURVE", "SURFACE"))


def _suspects(obj: Object, bake: bool) -> list[Modifier]:
    """The modifiers whose result may depend on where the object is, or which way round."""
    linked = [link.source for link in dependencies.links(obj)] if obj.modifiers else []
    return [
        each
        for each in obj.modifiers
        if each.show_viewport
        and (
            bake
            or each in linked
            or each.type in ("NODES", "BOOLEAN")
            or "GLOBAL" in (getattr(each, "texture_coords", None), getattr(each, "space", None))
        )
    ]


def left_behind(obj: Object, family: set[Object]) -> tuple[Object, dependencies.Link] | None:
    """The nearest link by which `obj` depends on something that stays where it is, and that link's owner."""
    queue = [obj]
    for owner in queue:
        for link in dependencies.links(owner):
            if link.target not in family:
                return owner, link
            if link.target not in queue:
                queue.append(link.target)
    return None


def _left_behind(obj: Object, family: set[Object]) -> Refusal | None:
    if not (found := left_behind(obj, family)):
        return None
    owner, link = found
    whose = f"its {link.title()}" if owner == obj else f'the {link.title()} of "{owner.name}"'
    return Refusal(
        f'"{obj.name}" would change shape: {whose} depends on "{link.target.name}". '
        f'Add "{link.target.name}" to the selection.'
    )


def _bone_held(armature: Object, errors: Floats) -> Refusal:
    """Names the first bone that is off and has a constraint. `errors` has three for each bone."""
    worst = errors.reshape(-1, 3).max(axis=1)
    off = [bone for bone, error in zip(armature.pose.bones, worst, strict=True) if error > 0.01 * worst.max()]

    def reads_one_that_is_off(bone: PoseBone) -> bool:
        read = {getattr(each, "subtarget", "") for each in hierarchy.constraints(bone)}
        return bone.parent in off or any(other.name in read for other in off)

    for bone in sorted(filter(hierarchy.constraints, off), key=reads_one_that_is_off):
        parts = " or ".join(map(dependencies.title, hierarchy.constraints(bone)))
        return Refusal(
            f'"{armature.name}" would change its pose: the {parts} on the bone "{bone.name}" has no exact image. '
            "Give it a local space, mute it, or bake the pose to keys."
        )
    return Refusal(
        f'"{armature.name}" would change its pose: a driver of "{off[0].name}" reads the world. Use Local Space.'
    )


def _other_shape(obj: Object, bake: bool) -> Refusal:
    for link in dependencies.links(obj):
        if isinstance(link.source, FCurve):
            return Refusal(
                f'"{obj.name}" would change shape: its {link.title()} reads where "{link.target.name}" is in the '
                "world. Set the variable to Local Space, or remove the driver."
            )
    parts = " or ".join(map(dependencies.title, _suspects(obj, bake)))
    if bake:
        return Refusal(
            f'"{obj.name}" can\'t be mirrored in its data: its {parts or "profile or instancing"} would give '
            "another shape. Convert it to a mesh first, or turn Bake off."
        )
    way_out = "Apply that first" if parts else "Use Object > Apply > Make Instances Real first"
    return Refusal(f'"{obj.name}" would change shape: its {parts or "instancing"} depends on where it is. {way_out}.')


def notice_dependants(family: set[Object], census: Census) -> None:
    for obj in sorted((census.linking | census.instancers) - family, key=lambda obj: obj.name):
        targets = [link.target for link in dependencies.links(obj)]
        if obj.instance_collection:
            targets += obj.instance_collection.all_objects
        if (
            not family.isdisjoint(targets)
            and not rig_parts.role_of(obj)
            and not any(map(rig_parts.is_hinge, obj.constraints))
        ):
            journal.notice(obj.name, "depends on what was moved, and may have changed with it.")
