"""Why a promise was missed, and whether that is a refusal or a notice. Our own rigging is never given as the cause."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bpy.types import Constraint, FCurve, Modifier, Object, PoseBone

from ...messages import Inexact, Refusal
from ..animation import controls
from ..base import basis, dependencies, hierarchy, journal, rig_parts
from ..base.basis import Mover
from .claims import Miss


class BrokenPromise(Refusal):
    """The verb did its work, and the scene was not as it had promised."""


class Cause(NamedTuple):
    """`title` follows "the" or "its". `target` is an object that it depends on and that the verb left behind."""

    owner: Object
    title: str
    way_out: str
    target: Object | None = None

    def as_seen_from(self, obj: Object) -> str:
        return f"its {self.title}" if self.owner == obj else f'the {self.title} of "{self.owner.name}"'


def is_breach(miss: Miss) -> bool:
    """Whether the verb owes the exact result here, whatever the user has built."""
    return not (miss.claim.yields or miss.claim.excuse or miss.aspect == "particles")


def judge(misses: Sequence[Miss], changing: Sequence[Object]) -> None:
    """Refuse, or say of each object how far off it is and why."""
    if not misses:
        return
    family = set(changing)
    missed = {basis.object_of(miss.mover) for miss in misses if miss.aspect != "particles"}
    gaps: defaultdict[str, dict[Object, float]] = defaultdict(dict)
    reasons: dict[tuple[Object, str], str] = {}
    for miss in _upstream_first(misses):
        obj = basis.object_of(miss.mover)
        # What only goes along with something that is off needs no word of its own.
        if miss.claim.yields and not missed.isdisjoint(hierarchy.carriers(obj)):
            continue
        if (obj, miss.aspect) not in reasons:
            reasons[obj, miss.aspect] = _reason(miss, family)
        elif not miss.claim.yields:
            # The object has its notice already, but this miss may be one to refuse.
            _reason(miss, family)
        by_object = gaps[reasons[obj, miss.aspect]]
        by_object[obj] = max(by_object.get(obj, 0), miss.gap)
    for reason, by_object in gaps.items():
        for obj in by_object:
            journal.notice(obj.name, reason.replace("{gap}", f"{max(by_object.values()):.3g}"), Inexact)


def _upstream_first(misses: Sequence[Miss]) -> list[Miss]:
    """A skin goes wrong because its bones do, and a child because its parent does."""
    missed = {basis.object_of(miss.mover) for miss in misses}
    depth = {obj: len(dependencies.influences([obj]) & missed) for obj in missed}
    off = {miss.mover for miss in misses}

    def is_led_astray(mover: Mover) -> bool:
        if not isinstance(mover, PoseBone):
            return False
        bones = basis.bones_of(basis.object_of(mover))
        read = [bones.get(getattr(each, "subtarget", "")) for each in hierarchy.constraints(mover)]
        return not off.isdisjoint([mover.parent, *read])

    return sorted(misses, key=lambda miss: (depth[basis.object_of(miss.mover)], is_led_astray(miss.mover)))


def _reason(miss: Miss, family: set[Object]) -> str:
    """The text of the notice, with a place for the gap. Raises if the miss is not one to live with."""
    obj = basis.object_of(miss.mover)
    if miss.aspect == "particles":
        return "its particles go along, but Blender turns each instance about its own strand, by up to {gap}."
    if miss.claim.excuse:
        excuse, explained = miss.claim.excuse
        steered = [each for mover in (miss.mover, miss.claim.source) if mover for each in _own_causes(mover, miss)]
        if miss.gap <= explained or not steered:
            return f"is up to {{gap}} off the image, because {excuse}."
        if _is_seen(miss.mover):
            raise _refusal(miss, steered[0])
        return (
            f"has a helper bone that is up to {{gap}} off the image, because {steered[0].as_seen_from(obj)} holds it."
        )
    cause = _cause_of(miss, family)
    if is_breach(miss) or cause is None:
        raise _refusal(miss, cause)
    if miss.is_bystander:
        return f"depends on what was moved, through {cause.as_seen_from(obj)}, and has changed by up to {{gap}}."
    why = f'depends on "{cause.target.name}", which stays' if cause.target else "responds to the move"
    return f"is up to {{gap}} off the image, because {cause.as_seen_from(obj)} {why}."


def _is_seen(mover: Mover) -> bool:
    """False for a bone that only serves the rig. If it leads others astray, they are missed by themselves."""
    return not isinstance(mover, PoseBone) or mover.bone.use_deform


def _refusal(miss: Miss, cause: Cause | None) -> Refusal:
    obj = basis.object_of(miss.mover)
    if miss.aspect == "shape":
        what = f'"{obj.name}" would change shape'
    elif isinstance(miss.mover, PoseBone):
        what = f'"{obj.name}" can\'t move its bone "{miss.mover.name}" exactly'
    else:
        what = f'"{obj.name}" can\'t move'
    if cause is None:
        return BrokenPromise(f"{what}: {_without_a_culprit(miss.mover)}.")
    if cause.target is None:
        verb = "depends on where it is" if miss.aspect == "shape" else "holds it"
        return BrokenPromise(f"{what}: {cause.as_seen_from(obj)} {verb}. {cause.way_out}.")
    step = "Add" if cause.target.visible_get() else "Unhide and add"
    return BrokenPromise(
        f'{what}: {cause.as_seen_from(obj)} depends on "{cause.target.name}". '
        f'{step} "{cause.target.name}" to the selection.'
    )


def _without_a_culprit(mover: Mover) -> str:
    obj = basis.object_of(mover)
    if any(map(rig_parts.role_of, dependencies.influences([obj]))):
        return "its live rig can't follow this. Freeze the rig first"
    if isinstance(mover, PoseBone):
        return "a stretched bone above it would shear it. Clear that bone's scale"
    if obj.parent:
        return f'it can\'t be placed exactly under "{obj.parent.name}". Clear the parent, keeping the transform'
    return "its channels can't hold the result. Apply its scale, or bake its animation"


def _cause_of(miss: Miss, family: set[Object]) -> Cause | None:
    """The nearest thing of the user's own that has a say, and above all one that depends on what stayed behind."""
    nearest = None
    for mover in _upstream(_original(miss)):
        for cause in _own_causes(mover, miss):
            if miss.is_bystander:
                return cause._replace(target=None)
            if cause.target is not None and cause.target not in family and not rig_parts.is_helper(cause.target):
                return cause
            nearest = nearest or cause._replace(target=None)
    return nearest


def _original(miss: Miss) -> Mover:
    """What missed, or what that is a copy of."""
    source = miss.claim.source or miss.mover
    if isinstance(miss.mover, PoseBone) and isinstance(source, Object):
        return basis.bones_of(source)[miss.mover.name]
    return source


def _upstream(mover: Mover) -> Iterator[Mover]:
    """The mover, and then what it depends on, the nearest first."""
    obj = basis.object_of(mover)
    if isinstance(mover, PoseBone):
        # Inverse kinematics reaches up a chain from its end.
        yield from (mover, *mover.parent_recursive, *mover.children_recursive)
    queue = [obj]
    for each in queue:
        yield each
        yield from each.pose.bones if each.pose else ()
        above = (each.parent, *(link.target for link in dependencies.links(each)), *dependencies.shown_by(each))
        queue += [other for other in dict.fromkeys(above) if other is not None and other not in queue]


def _own_causes(mover: Mover, miss: Miss) -> Iterator[Cause]:
    obj = basis.object_of(mover)
    on_bone = f' on the bone "{mover.name}"' if isinstance(mover, PoseBone) else ""
    shapes_it = isinstance(mover, Object) and (miss.aspect == "shape" or mover != miss.mover)
    parts: list[Constraint | Modifier] = [*hierarchy.constraints(mover)]
    links = dependencies.links(obj) if parts or isinstance(mover, Object) else []
    linked = [link.source for link in links]
    if shapes_it:
        shown = [each for each in obj.modifiers if each.show_viewport]
        parts = [*(each for each in shown if miss.aspect == "shape" or each in linked), *parts]
    # What points at another object is the likelier cause.
    for part in sorted(parts, key=lambda part: part not in linked):
        if not rig_parts.is_ours(obj, part):
            for target in _targets_of(part, obj, links):
                yield Cause(obj, dependencies.title(part) + on_bone, _way_out(part), target)
    if rig_parts.is_helper(obj):
        return
    if isinstance(mover, PoseBone):
        for path in controls.driven(mover):
            yield Cause(obj, f"driver of {path}{on_bone}", "Remove the driver")
    else:
        yield from _causes_outside_stacks(obj, links, shapes_it)


def _targets_of(part: Constraint | Modifier, owner: Object, links: Sequence[dependencies.Link]) -> list[Object | None]:
    """What it points at. None stands for its owner, and for nothing at all."""
    targets = [None if link.target == owner else link.target for link in links if link.source == part]
    return targets or [None]


def _causes_outside_stacks(obj: Object, links: Sequence[dependencies.Link], shapes_it: bool) -> Iterator[Cause]:
    """What has a say in an object besides its constraints and modifiers."""
    for link in links:
        if isinstance(link.source, FCurve) and not rig_parts.is_ours(obj, link.source):
            yield Cause(obj, link.title(), "Set its variable to Local Space, or remove the driver", link.target)
        elif not isinstance(link.source, Constraint | Modifier | FCurve):
            yield Cause(obj, link.title(), "Convert it to a mesh first", link.target)
    if obj.is_instancer and shapes_it:
        yield Cause(obj, "instancing", "Use Object > Apply > Make Instances Real first")
    if obj.parent and not hierarchy.plainly_parented(obj) and obj.parent_type != "BONE":
        yield Cause(obj, "parenting to points", "Clear the parent, keeping the transform")


def _way_out(part: Constraint | Modifier) -> str:
    if isinstance(part, Modifier):
        return "Apply or remove the modifier first"
    return "Mute it, or bake the motion to keys first"
