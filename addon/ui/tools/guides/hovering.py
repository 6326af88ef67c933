"""What a click with one of the toolbar's tools would take, shown as the mouse moves."""

import math
from typing import TYPE_CHECKING

from bpy.props import StringProperty
from bpy.types import Context, Event, Operator

from ... import viewport
from ...inputs import selection
from ...operator_base import Outcome

if TYPE_CHECKING:
    from ...viewport.snapping import Pointer, Snap
    from ...viewport.strokes import Stroke

_shown: list[tuple["Pointer", list["Stroke"]]] = []


def under_mouse(context: Context, pointer: "Pointer", kind: str) -> tuple["Snap | None", list["Stroke"]]:
    """What would be taken, and what else is on offer."""
    if kind == "AXIS":
        return viewport.snapping.any_axis(pointer), []
    if kind == "POINT":
        return viewport.snapping.point(pointer), []
    planes = viewport.snapping.symmetry_planes(selection(context)[:100] if context.mode == "OBJECT" else [])
    return viewport.snapping.any_plane(pointer, planes), viewport.strokes.offers(planes)


def take_subject(context: Context, snap: "Snap") -> None:
    """With nothing selected, a tool works on what was clicked."""
    if context.mode == "OBJECT" and not selection(context) and (obj := context.view_layer.objects.get(snap.owner)):
        obj.select_set(True)
        context.view_layer.objects.active = obj


def hide() -> None:
    _shown.clear()


def paint(context: Context, _: object, mouse: tuple[int, int]) -> None:
    """As a tool's cursor, which Blender paints without drawing the scene again."""
    for pointer, strokes in _shown:
        if context.region and pointer.region_id == context.region.as_pointer():
            corner = (context.region.x, context.region.y)
            # Some versions of Blender give a cursor the window's coordinates, and some the region's.
            in_window = math.dist(mouse, pointer.at + corner) <= math.dist(mouse, pointer.at)
            offset, on_screen = corner if in_window else (0, 0), pointer.on_screen
            viewport.painting.paint_flat(strokes, lambda points: on_screen(points) + offset)  # noqa: B023


class TRIHEDRON_OT_hover(Operator):
    """Show what a click would take"""

    bl_idname = "trihedron.hover"
    bl_label = "Hover"
    bl_options = {"INTERNAL"}

    kind: StringProperty(description="AXIS, PLANE or POINT")

    def invoke(self, context: Context, event: Event) -> Outcome:
        pointer = viewport.snapping.Pointer.in_area(context, event)
        found, offers = under_mouse(context, pointer, self.kind)
        _shown[:] = [(pointer, [*offers, *viewport.strokes.picks([], found)])]
        return {"PASS_THROUGH"}


CLASSES = (TRIHEDRON_OT_hover,)
