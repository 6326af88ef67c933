"""Live arrays of copies round an axis."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from functools import partial

from bpy.types import Object

from ....core import Line
from ..base import hierarchy, nodes, versions
from ..promise import check
from ..promise.claims import Claim, remembered
from . import building, handles, hinges, live_rigs, node_designs
from .handles import Turn

_MOST_CHECKED_COPIES = 256


def array(members: Sequence[Object], axis: Object | Line, turn: Turn, with_parent: bool) -> list[Object]:
    """An object for each member that has geometry, which shows all its copies."""
    sources = building.with_geometry(members, "copy")
    if isinstance(axis, Object):
        live_rigs.check_guides([axis])
    guides = [axis] if isinstance(axis, Object) else []
    with check.adding(sources, turn.times, reshaped=sources, guides=guides) as promise:
        frame, made = _build_array(members, sources, axis, turn, with_parent)
        turns = remembered(partial(handles.turns_at, frame, range(1, turn.copies + 1)))
        for obj, source in zip(made, sources, strict=True):
            if building.is_read_whole(source) and turn.copies <= _MOST_CHECKED_COPIES:
                promise.claim(obj, Claim(turns, source, yields=True))
    return made


def _build_array(
    members: Sequence[Object], sources: list[Object], axis: Object | Line, turn: Turn, with_parent: bool
) -> tuple[Object, list[Object]]:
    handle = building.handle_for(axis, f"{sources[0].name} Array Axis", sources)
    if handle != axis:
        hinges.hang_handle(handle, hierarchy.topmost(members), with_parent)
    frame, tree, rig_id = handles.add_frame(handle, turn), nodes.group("Array", node_designs.array), uuid.uuid4().hex
    made = [building.result(source, "Array", "array", rig_id) for source in sources]
    building.constrain(made, "COPY_TRANSFORMS", "Axis", target=frame)
    for obj, source in zip(made, sources, strict=True):
        modifier = nodes.add_modifier(obj, tree, Source=source, Realize=True)
        for name, expression in (("Angle", handles.limited("angle")), ("Slide", "slide"), ("Copies", "copies")):
            building.drive(*versions.node_input(modifier, name), -1, handle, expression)
    hierarchy.link_beside(list(zip(made, sources, strict=True)))
    return frame, made
