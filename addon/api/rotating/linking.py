"""From the joints and gears that a user names, to the numbers that a live rig is built from."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple, get_args

import numpy as np
from bpy.types import Object

from ....core import GeometryError, Line, Plane, checks
from ....core.array_types import Floats
from ....core.choices import JointKind
from ....core.mechanisms import gears, linkages, tables
from ....core.vectors import bounds, extent
from ...messages import Refusal, listed
from ...scene.base import hierarchy, journal
from ...scene.base.basis import Mover
from ...scene.geometry import drawing_bodies
from ...scene.live import building, couplings, handles, live_rigs, mechanisms
from ...scene.live.live_rigs import Rig
from .. import guides
from .joints import Joint

MOST_PARTS = 200


class Assembly(NamedTuple):
    """The joints have the parts' places in `parts`, counted from 1."""

    parts: list[Object]
    joints: list[linkages.Joint]
    centre: Floats
    size: float


def assembly_of(joints: Iterable[Joint]) -> Assembly:
    given = list(joints) if isinstance(joints, Iterable) else [joints]
    if not given or not all(isinstance(each, Joint) for each in given):
        raise Refusal(f"joints must be a list of one or more tri.Joint(a, b, axis); got {given!r:.80}.")
    numbers: dict[Object | None, int] = {None: linkages.GROUND}
    numbered = []
    for place, joint in enumerate(given, 1):
        ends = [
            None if end is None else hierarchy.as_object(end, f"each part of joint {place}")
            for end in (joint.a, joint.b)
        ]
        if ends[0] == ends[1]:
            what = "the ground" if ends[0] is None else f'"{ends[0].name}"'
            raise Refusal(f"Joint {place} joins {what} to nothing but itself. Give two parts, or one and None.")
        kind: JointKind = checks.one_of(joint.kind, f"the kind of joint {place}", get_args(JointKind))  # type: ignore[assignment]
        a, b = (numbers.setdefault(end, len(numbers)) for end in ends)
        numbered.append(linkages.Joint(a, b, _axis_of(joint, place), kind))
    parts = [obj for obj in numbers if obj is not None]
    if len(parts) > MOST_PARTS:
        raise Refusal(f"{len(parts):,} parts are more than the limit of {MOST_PARTS}. Make several, and couple them.")
    size, centre = building.size_and_centre(parts)
    places = [
        each.axis.point if each.kind == "ball" else each.axis.nearest(centre)
        for each in numbered
        if each.kind != "slider"
    ]
    points = np.array([centre - size / 4, centre + size / 4, *places])
    return Assembly(parts, numbered, np.mean(bounds(points), axis=0), extent(points))


def _axis_of(joint: Joint, place: int) -> Line:
    if joint.kind == "ball" and not isinstance(joint.axis, Line | Object):
        return Line(joint.axis, (0, 0, 1))
    return guides.line_of(joint.axis, f"the axis of joint {place}")


def build_mechanism(joints: Iterable[Joint]) -> list[Object]:
    parts, numbered, centre, size = assembly_of(joints)
    first = numbered[0]
    if first.kind == "ball":
        raise Refusal("The first joint drives, and a ball has no one angle. Put a hinge or a slider first.")
    mechanisms.check_free(parts)
    try:
        motion = tables.solve(numbered, centre, size)
    except tables.Immovable as error:
        raise _immovable(error, parts) from None
    slides = first.kind == "slider"
    mechanisms.build(parts, motion, Plane(first.axis.nearest(centre), first.axis.direction), slides, size)
    if not motion.is_cycle:
        low, high = (f"{end:.4g}" if slides else f"{math.degrees(end):.1f}°" for end in motion.drive[[0, -1]])
        journal.notice(parts[0].name, f"goes only from {low} to {high}, so its limits are set there.")
    return parts


def _immovable(error: tables.Immovable, parts: list[Object]) -> Refusal:
    start = f'The mechanism of "{parts[0].name}" {error}.'
    if not error.loose:
        return Refusal(f"{start} Take a joint out, or see that axes which should be parallel or meet do so.")
    names = listed((parts[number - 1].name for number in error.loose), 20)
    return Refusal(f"{start} Loose are {names}. Add the joints that hold them to another part or to the ground.")


def degrees_of_freedom(joints: Iterable[Joint]) -> int:
    _, numbered, centre, size = assembly_of(joints)
    return tables.degrees_of_freedom(numbered, centre, size)


def parts_on(axis: Line, reach: float, objects: Iterable[Object]) -> list[Object]:
    """Those that have a hole or a pin within `reach` of a line, or that it runs through, the nearest first."""
    distances = {}
    for obj in objects:
        points, triangles = drawing_bodies.surface([obj])
        if len(points):
            distances[obj] = 0.0 if gears.is_pierced(points, triangles, axis) else float(axis.distance(points).min())
    return sorted((obj for obj in distances if distances[obj] <= reach), key=distances.__getitem__)


def couple(a: Mover, b: Mover, ratio: float | None, slide: bool | None) -> list[Mover]:
    driving, driven = _joint_of(a, "a"), _joint_of(b, "b")
    is_screw = driving.handle == driven.handle
    if ratio is not None:
        couplings.couple(driving, driven, checks.number(ratio, "ratio"), is_screw if slide is None else slide)
        return [a, b]
    if is_screw:
        raise Refusal(f'"{a.name}" and "{b.name}" are on one hinge. For a screw, give as ratio its slide for a radian.')
    first, second = _gear(a, driving), _gear(b, driven)
    slides = handles.control_of(driven.control) == "slide" or gears.is_rack(first, second) if slide is None else slide
    try:
        ratio = gears.ratio(first, second, slides)
    except GeometryError as error:
        raise Refusal(f'The ratio of "{a.name}" and "{b.name}" can\'t be told: {error}. Give it as a number.') from None
    couplings.couple(driving, driven, ratio, slides)
    how = f"slides {ratio:.6g} for each radian of" if slides else f"turns {ratio:.6g} times as far as"
    journal.notice(b.name, f'{how} "{a.name}", by their teeth.')
    return [a, b]


def _joint_of(mover: Mover, name: str) -> Rig:
    (mover,) = hierarchy.all_movers([mover])
    rig = live_rigs.joint_of(mover)
    if rig is None:
        raise Refusal(f'{name}, "{mover.name}", is on no live hinge. Give it one with Rotate and live=True first.')
    live_rigs.check(rig)
    return rig


def _gear(mover: Mover, rig: Rig) -> gears.Gear:
    objects = [each for each in (mover, *rig.live) if isinstance(each, Object) and not live_rigs.is_rigging(each)]
    points, triangles = drawing_bodies.surface(hierarchy.with_children(objects[:1])) if objects else ((), ())
    if not len(triangles):
        raise Refusal(f'"{mover.name}" has no faces to count teeth on. Give the ratio as a number.')
    return gears.Gear(np.asarray(points), np.asarray(triangles), guides.line_of(rig.control))
