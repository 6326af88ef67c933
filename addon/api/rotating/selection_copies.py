"""Copies of the selection in Edit Mode, which become part of the same mesh."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .... import core
from ....core.array_types import Transform
from ...messages import Refusal
from ...scene.armatures import mesh_sides
from ...scene.base import arrays
from ...scene.geometry import edit_mode, mesh_contents, mesh_images, vertex_bindings
from ...scene.geometry.mesh_contents import Contents
from ...scene.promise import check
from ..parameters import Object


def add(objects: Sequence[Object], matrices: Transform) -> None:
    """One copy for each of (n, 4, 4) world maps."""
    _change(objects, lambda obj: mesh_images.with_copied_selection(obj, mesh_contents.read(obj), matrices))


def add_mirrored(objects: Sequence[Object], plane: core.Plane, swap_sides: bool) -> None:
    def mirrored(obj: Object) -> Contents:
        sides = mesh_sides.paired(obj, mesh_images.world_of(obj), plane) if swap_sides else mesh_images.Sides()
        return mesh_images.with_mirrored_selection(obj, mesh_contents.read(obj), plane, sides)

    _change(objects, mirrored)


def _change(objects: Sequence[Object], changed: Callable[[Object], Contents]) -> None:
    for obj in objects:
        if obj.type != "MESH":
            raise Refusal(f'"{obj.name}" is in Edit Mode, where only parts of a mesh can be copied. Go to Object Mode.')
        if obstacle := vertex_bindings.obstacle(obj):
            raise Refusal(f'"{obj.name}" can\'t be given copies of its parts: {obstacle}. Apply or remove it.')
    with check.editing(), edit_mode.object_mode():
        owners = {obj.data: obj for obj in reversed(objects)}.values()
        chosen = [obj for obj in owners if arrays.read(obj.data.vertices, "select", 1, np.bool_).any()]
        if not chosen:
            raise Refusal("No points are selected. Select some, or leave Edit Mode to copy whole objects.")
        for obj in chosen:
            mesh_contents.write(obj, changed(obj))
