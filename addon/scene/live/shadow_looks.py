"""The lift and the colour of a live shadow, which each of its objects holds in its modifier."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

from bpy.types import Material, bpy_struct

from ..base import versions
from . import live_rigs
from .live_rigs import Rig


def _inputs(rig: Rig, name: str) -> list[tuple[bpy_struct, str]]:
    return [versions.node_input(modifier, name) for modifier in map(live_rigs.modifier_of, rig.sources) if modifier]


def lift_of(rig: Rig) -> float:
    return max((abs(cast(float, versions.get_input(*slot))) for slot in _inputs(rig, "Lift")), default=0.0)


def set_lift(rig: Rig, lift: float) -> None:
    """The stored sign says which side of the plane is seen, and even a zero keeps it."""
    for slot in _inputs(rig, "Lift"):
        versions.set_input(*slot, math.copysign(lift, cast(float, versions.get_input(*slot))))
    for obj in rig.sources:
        obj.update_tag()


def material_of(rig: Rig) -> Material | None:
    """None if the shadow has its sources' materials."""
    found = (versions.get_input(*slot) for slot in _inputs(rig, "Material"))
    return next((each for each in found if isinstance(each, Material)), None)


def set_color(material: Material, color: Sequence[float]) -> None:
    """For the viewport's solid shading as well as for renders."""
    material.diffuse_color = (*color, 1)
    for node in versions.node_tree(material).nodes:
        if node.type == "EMISSION":
            node.inputs["Color"].default_value = (*color, 1)
