"""The one choice of what an operation gives: the objects themselves, copies, keys or a live rig.

It is stored as the verb's own switches, such as `copy` and `live`, which scripts and older files have.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

import bpy
from bpy.props import EnumProperty
from bpy.types import bpy_struct

from .properties import Properties

OBJECT, EDIT, POSE = "OBJECT", "EDIT", "POSE"
Owner = TypeVar("Owner", bound="type[ResultChoice]")


class Result(NamedTuple):
    """`switches` are those that it sets. The verb would refuse it outside `modes`, or ignore it."""

    label: str
    description: str
    switches: Mapping[str, bool]
    modes: tuple[str, ...] = (OBJECT, EDIT, POSE)


_BAKED = "in the data itself, so that scales stay positive and faces point outward, as exports need"
COPY_OR_BAKE = {
    "IN_PLACE": Result("In Place", "Move the selection itself", {"copy": False, "bake": False}),
    "COPY": Result("Copy", "Leave it, and move a copy", {"copy": True, "bake": False}, (OBJECT, EDIT)),
    "BAKED": Result("In Place, Baked", f"Make the change {_BAKED}", {"copy": False, "bake": True}, (OBJECT,)),
    "BAKED_COPY": Result("Copy, Baked", f"Change a copy, {_BAKED}", {"copy": True, "bake": True}, (OBJECT,)),
}


class ResultChoice(Properties):
    results: Mapping[str, Result] = {}
    if TYPE_CHECKING:
        # Blender reads a real annotation as a property, which `with_results` adds.
        result: str

    def gives(self, switch: str) -> bool:
        """Whether the result that is shown has a switch on. In another mode, that may not be the stored one."""
        return self.results[self.result].switches.get(switch, False)

    def keep_shown_result(self) -> None:
        """Reset the switches that the present mode has no result for."""
        self.result = self.result


def _mode() -> str:
    if bpy.context.mode.startswith("EDIT"):
        return EDIT
    return POSE if bpy.context.mode == "POSE" else OBJECT


def with_results(
    turn_on: Mapping[str, Callable[[Properties], object]] | None = None, /, **results: Result
) -> Callable[[Owner], Owner]:
    """Give a class the property `result`. For a switch that is a number, `turn_on` gives its first value."""
    listed = list(results.values())
    # Blender keeps no copy of these texts.
    items = {
        mode: [
            (name, result.label, result.description, number)
            for number, (name, result) in enumerate(results.items())
            if mode in result.modes
        ]
        for mode in (OBJECT, EDIT, POSE)
    }

    def nearest(owner: bpy_struct) -> int:
        def differences(number: int) -> int:
            return sum(bool(getattr(owner, name)) != on for name, on in listed[number].switches.items())

        return min((number for *_, number in items[_mode()]), key=differences)

    def choose(owner: bpy_struct, number: int) -> None:
        for name, on in listed[number].switches.items():
            if on and turn_on and name in turn_on:
                setattr(owner, name, getattr(owner, name) or turn_on[name](cast(Properties, owner)))
            else:
                setattr(owner, name, on)

    def decorate(cls: Owner) -> Owner:
        cls.results = results
        cls.__annotations__["result"] = EnumProperty(
            name="Result",
            description="What you get",
            items=lambda owner, context: items[_mode()],
            get=nearest,
            set=choose,
            options={"SKIP_SAVE"},
        )
        return cls

    return decorate
