"""Finding the rigs in a file, and what is wrong with them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal, cast

import bpy
from bpy.types import Constraint, Modifier, Object

from ...messages import Refusal
from ..base import basis, current, dependencies, hierarchy, rig_parts, versions
from ..base.basis import Mover

Kind = Literal["hinge", "array", "mirror", "shadow", "mechanism"]
_KINDS: dict[str | None, Kind] = {"array": "array", "image": "mirror", "shadow": "shadow"}


@dataclass(eq=False)
class Rig:
    """Whatever has been deleted is None.

    sources: what each result is made from. hinged: what a hinge turns, each with its constraint.
    links: a mechanism's joints. parts: what hangs on those, or on the helpers that a hinge turns.
    """

    kind: Kind
    handle: Object | None
    frame: Object | None = None
    pivot: Object | None = None
    light: Object | None = None
    sources: dict[Object, Object | None] = field(default_factory=dict)
    hinged: list[tuple[Mover, Constraint]] = field(default_factory=list)
    links: list[Object] = field(default_factory=list)
    parts: list[Object] = field(default_factory=list)

    @property
    def control(self) -> Object:
        """The handle, for work that can't do without it."""
        if self.handle is None:
            raise Refusal(f'The handle of "{self.name}" has been deleted. Undo that, or release the rig.')
        return self.handle

    @property
    def base(self) -> Object | None:
        """What a hinge's parts hang on, where its handle is the user's own."""
        if self.handle is None or rig_parts.is_helper(self.handle):
            return None
        parents = (mover.parent for mover, _ in self.hinged if isinstance(mover, Object))
        return next((obj for obj in parents if rig_parts.role_of(obj) == "base"), None)

    @property
    def helpers(self) -> list[Object]:
        """The empties that were made for it."""
        found = (self.handle, self.frame, self.pivot, self.light, self.base, *self.links)
        return [obj for obj in dict.fromkeys(found) if obj and rig_parts.is_helper(obj)]

    @property
    def live(self) -> list[Mover]:
        """What it turns or makes."""
        return [*self.sources, *(mover for mover, _ in self.hinged if not is_rigging(mover)), *self.parts]

    @property
    def is_joint(self) -> bool:
        return self.kind in ("hinge", "mechanism")

    @property
    def objects(self) -> list[Object]:
        """Every object that has a part in it."""
        found = (*map(basis.object_of, self.live), *self.sources.values(), self.handle, self.light, *self.helpers)
        return list(dict.fromkeys(filter(None, found)))

    @property
    def name(self) -> str:
        return next(each.name for each in (*self.live, *self.objects))


def is_rigging(mover: Mover) -> bool:
    return isinstance(mover, Object) and rig_parts.is_helper(mover)


def modifier_of(obj: Object) -> Modifier | None:
    """The modifier that makes a result's geometry."""
    return next((each for each in obj.modifiers if rig_parts.design_of(each) in ("Image", "Shadow", "Array")), None)


def _input(obj: Object, name: str) -> Object | None:
    modifier = modifier_of(obj)
    return cast(Object, versions.get_input(*versions.node_input(modifier, name))) if modifier else None


def _targets(obj: Object) -> list[Object | None]:
    """What a result copies its transform from: the handle or the frame, and for an image its source."""
    return [*(each.target for each in obj.constraints if each.type == "COPY_TRANSFORMS"), None, None]


def in_file() -> list[Rig]:
    marked = [obj for obj in bpy.data.objects if rig_parts.KEY in obj and obj.users]
    found: dict[object, Rig] = {}
    for obj in marked:
        role = rig_parts.role_of(obj)
        if role == "pivot":
            found[obj] = Rig("hinge", obj.parent and obj.parent.parent, obj.parent, obj)
        elif role == "link":
            handle = next((each for each in hierarchy.ancestors(obj) if rig_parts.role_of(each) != "link"), None)
            found.setdefault(("mechanism", handle), Rig("mechanism", handle)).links.append(obj)
        elif role in _KINDS:
            _add_result(found, obj, _KINDS[role])
    if any(rig.is_joint for rig in found.values()):
        _add_parts(found)
    return [*found.values(), *_leftovers(marked, list(found.values()))]


def _add_result(found: dict[object, Rig], obj: Object, kind: Kind) -> None:
    anchor, source, *_ = _targets(obj)
    frame = anchor if kind == "array" else None
    rig = found.setdefault((rig_parts.read(obj, "id"), anchor), Rig(kind, frame.parent if frame else anchor, frame))
    rig.sources[obj] = source if kind == "mirror" else _input(obj, "Source")
    rig.light = _input(obj, "Light") if kind == "shadow" else None


def _add_parts(found: dict[object, Rig]) -> None:
    hung: list[Object] = []
    for obj in bpy.data.objects:
        movers: list[Mover] = [obj, *obj.pose.bones] if obj.pose else [obj]
        for mover in movers:
            for constraint in mover.constraints:
                if constraint.type == "COPY_TRANSFORMS" and constraint.target in found:
                    found[constraint.target].hinged.append((mover, constraint))
        if rig_parts.HUNG in obj and obj.users and not rig_parts.is_helper(obj):
            hung.append(obj)
    moved_by: defaultdict[Mover, list[Rig]] = defaultdict(list)
    for rig in found.values():
        for helper in (*rig.links, *(mover for mover, _ in rig.hinged if is_rigging(mover))):
            moved_by[helper].append(rig)
    for obj in hung:
        helpers = takewhile(rig_parts.is_helper, hierarchy.ancestors(obj))
        for rig in dict.fromkeys(rig for helper in helpers for rig in moved_by[helper]):
            rig.parts.append(obj)


def _leftovers(marked: list[Object], rigs: list[Rig]) -> Iterator[Rig]:
    """Helpers whose results have all been deleted."""
    used = {obj for rig in rigs for obj in rig.helpers}
    for obj in sorted(set(filter(rig_parts.is_helper, marked)) - used, key=lambda obj: obj.parent is None):
        if rig_parts.role_of(obj) == "frame":
            used.update(filter(None, [obj.parent]))
            yield Rig("array", obj.parent, obj)
        elif obj not in used:
            yield Rig("hinge" if "angle" in obj else "mirror", obj)


def in_scene() -> list[Rig]:
    rigs = in_file()
    present = set(current.scene().objects if rigs else ())
    return [rig for rig in rigs if not present.isdisjoint((*rig.helpers, *rig.sources))]


def concerning(movers: Sequence[Mover]) -> list[Rig]:
    """The rigs that any of `movers` has a part in. Those that move or make one come first, from the base to the tip."""
    rigs, given = in_file(), set(movers)
    chain = [each for mover in movers for each in reversed(_chain_of(mover))]
    joints = [rig for each in chain for rig in sorted(_joints_among(rigs, each), key=_outer_first)]
    direct = list(dict.fromkeys([*joints, *(rig for rig in rigs if not given.isdisjoint(rig.live))]))
    return direct + [rig for rig in rigs if rig not in direct and not given.isdisjoint(rig.objects)]


def all_objects(rigs: Sequence[Rig]) -> set[Object]:
    """Theirs, and those of every joint that is tied to them, with what hangs on those."""
    found = {obj for rig in rigs for obj in rig.objects}
    others = [set(rig.objects) for rig in in_file() if rig.is_joint]
    while tied := [objects for objects in others if objects & found and not objects <= found]:
        found = found.union(*tied)
    parts = [obj for obj in found if rig_parts.HUNG in obj]
    return found.union(hierarchy.with_children(parts))


def _chain_of(mover: Mover) -> list[Mover]:
    """It, and all that it hangs on."""
    if isinstance(mover, Object):
        return [mover, *hierarchy.ancestors(mover)]
    return [mover, *mover.parent_recursive]


def _joints_among(rigs: list[Rig], mover: Mover) -> list[Rig]:
    return [rig for rig in rigs if rig.is_joint and mover in rig.live]


def _outer_first(joint: Rig) -> tuple[int, int]:
    return -len(joint.live), -number_of(joint)


def own_joint(joints: Sequence[Rig]) -> Rig:
    """Of those that move one part: the one that moves the least else, and of equals the newest."""
    return min(joints, key=lambda joint: (len(joint.live), -number_of(joint)))


def joint_of(mover: Mover) -> Rig | None:
    """The hinge or the mechanism that it is a part or the handle of, or else that of the nearest thing it hangs on."""
    joints = [rig for rig in in_file() if rig.is_joint]
    for each in _chain_of(mover):
        if found := _joints_among(joints, each) or [rig for rig in joints if each in (rig.handle, *rig.helpers)]:
            return own_joint(found)
    return None


def meant_by(movers: Sequence[Mover], one_joint: bool = False) -> list[Rig]:
    """The rigs to freeze or release. A hinged door means its hinge, and not the shadow that it casts as well.

    With `one_joint`, each means only its own joint of a chain.
    """
    driving: defaultdict[Mover, list[Rig]] = defaultdict(list)
    holding: defaultdict[Mover, list[Rig]] = defaultdict(list)
    for rig in in_file():
        for mover in rig.live:
            driving[mover].append(rig)
        for obj in rig.objects:
            holding[obj].append(rig)
    found: list[Rig] = []
    for mover in movers:
        joints = [rig for rig in driving[mover] if rig.is_joint]
        spared = set(joints) - {own_joint(joints)} if one_joint and len(joints) > 1 else set()
        found += [rig for rig in driving[mover] or holding[mover] if rig not in spared]
    return list(dict.fromkeys(found))


def number_of(joint: Rig) -> int:
    """Higher for a newer hinge."""
    return int(rig_parts.read(joint.pivot, "number") or 0) if joint.pivot else 0


def newest(rigs: list[Rig], mover: Mover) -> Rig:
    """Of the joints that something is on, the one that was made last."""
    joints = _joints_among(rigs, mover)
    return max(joints, key=number_of) if joints else rigs[0]


def _hangs_on(guide: Object, movers: Sequence[Mover]) -> Mover | None:
    """The one of `movers` that has a say in where `guide` is."""
    needed = dependencies.influences([guide])
    bones = set(map(hierarchy.parent_bone, needed))
    bones |= {above for bone in bones if bone for above in bone.parent_recursive}
    return next((mover for mover in movers if mover in needed or mover in bones), None)


def check_apart(guide: Object, movers: Sequence[Mover]) -> None:
    """Refuse a handle or a light that depends on the result that it controls."""
    if held := _hangs_on(guide, movers):
        how = "can't be its own handle" if held == guide else f'depends on "{held.name}", which it would control'
        raise Refusal(f'"{guide.name}" {how}. Clear its parent or its constraint, or use another object.')


def check_guides(guides: Iterable[Object]) -> None:
    """Refuse a handle or a light that is caught in a circle already."""
    for guide in guides:
        needed = dependencies.influences([guide])
        if not any(map(rig_parts.is_result, needed)):
            continue
        for rig in in_file():
            for each in needed.intersection((rig.handle, rig.light)):
                check_apart(each, rig.live)


def check(rig: Rig) -> None:
    """Refuse a rig that can't give its result."""
    present = set(current.scene().objects)
    needs = [("handle", rig.handle)]
    if rig.kind == "shadow":
        needs.append(("light", rig.light))
    needs += [(f'source of "{obj.name}"', source) for obj, source in rig.sources.items()]
    if not rig.live:
        raise Refusal(f'What "{rig.name}" controlled has been deleted. Release the rig.')
    for what, obj in needs:
        if obj is None or not (obj in present or obj.users_collection):
            whose = what if what.startswith("source") else f'{what} of "{rig.name}"'
            raise Refusal(f"The {whose} has been deleted. Undo that, or release the rig.")
    for guide in filter(None, (rig.handle, rig.light)):
        if not dependencies.drivers(guide) or not rig.is_joint:
            check_apart(guide, rig.live)


def problem(rig: Rig) -> str:
    """What the panel reports, if anything."""
    try:
        check(rig)
    except Refusal as refusal:
        return str(refusal)
    if rig.kind != "mirror":
        return ""
    for image, source in rig.sources.items():
        if source is None or modifier_of(image) or source.type == "ARMATURE":
            continue
        if source.modifiers or source.data != image.data:
            return f'"{source.name}" has new data or modifiers, which its image lacks. Release, and reflect it again.'
    return ""
