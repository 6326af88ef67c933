"""Picking the axis, the plane or pairs of points by clicking in the viewport."""

from typing import TYPE_CHECKING, cast

from bpy.props import EnumProperty
from bpy.types import Context, Event, Operator, OperatorProperties, UILayout

from ..... import core
from ... import viewport
from ...dragging import NAVIGATION
from ...inputs import sidebar
from ...operator_base import Outcome, ReportingOperator
from ...properties import Properties, choices
from ...viewport import overlay
from .axis_from_selection import set_axis, set_plane

if TYPE_CHECKING:
    from ...viewport.snapping import Pointer, Snap
    from ...viewport.strokes import Stroke

_NAVIGATION = (*NAVIGATION, "NUMPAD", "HOME")


def in_viewport(cls: type[Operator], context: Context) -> bool:
    if context.area is None or context.area.type != "VIEW_3D":
        cls.poll_message_set("Use this in a 3D viewport")
        return False
    return True


class Picker(ReportingOperator):
    """A subclass says what each click is for, and what to make of them all. Nothing changes before the last."""

    bl_options = {"UNDO"}
    poll = classmethod(in_viewport)
    joins_pairs = True

    def prompts(self) -> tuple[str, ...]:
        raise NotImplementedError

    def finish(self, context: Context) -> None:
        raise NotImplementedError

    def snap(self, pointer: "Pointer") -> "Snap | None":
        method, snapping = getattr(self, "method", ""), viewport.snapping
        if method == "HOLE":
            return snapping.hole(pointer)
        return {"EDGE": snapping.edge, "FACE": snapping.face}.get(method, snapping.point)(pointer)

    def can_finish_early(self) -> bool:
        return False

    def invoke(self, context: Context, event: Event) -> Outcome:
        context.window_manager.modal_handler_add(self)
        return self.start_picking(context)

    def start_picking(self, context: Context, *picked: "Snap") -> Outcome:
        self.picked = list(picked)
        if context.window:
            context.window.cursor_modal_set("CROSSHAIR")
        self._show(context, None)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        pressed = event.type if event.value == "PRESS" else ""
        confirmed = pressed in ("RET", "NUMPAD_ENTER", "SPACE") and self.can_finish_early()
        if not confirmed and (event.type.startswith(_NAVIGATION) or event.alt):
            return {"PASS_THROUGH"}
        if pressed in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        found = self.snap(viewport.snapping.Pointer.in_area(context, event))
        if pressed == "BACK_SPACE":
            del self.picked[-1:]
        elif pressed == "LEFTMOUSE" and found:
            self.picked.append(found)
        if confirmed or len(self.picked) == len(self.prompts()):
            self.cancel(context)
            return self.reporting(lambda: self.finish(context))
        self._show(context, found)
        return {"RUNNING_MODAL"}

    def _show(self, context: Context, found: "Snap | None") -> None:
        prompt = self.prompts()[len(self.picked)]
        if found and found.label not in self.prompts():
            prompt += f": {found.label}"
        keys: overlay.Keys = [("MOUSE_LMB", prompt), ("MOUSE_MMB", "Orbit")]
        if self.can_finish_early():
            keys.append(("EVENT_RETURN", "Done"))
        if self.picked:
            keys.append(("BACK", "Backspace: Take Back"))
        overlay.show_keys(context, [*keys, ("EVENT_ESC", "Cancel")])
        overlay.show_passing([*self.backdrop(found), *viewport.strokes.picks(self.picked, found, self.joins_pairs)])

    def backdrop(self, hovered: "Snap | None") -> list["Stroke"]:
        return []

    def cancel(self, context: Context) -> None:
        if context.window:
            context.window.cursor_modal_restore()
        overlay.hide_keys(context)
        overlay.show_passing(None)


class _ByMethod(Picker):
    PROMPTS: dict[str, tuple[str, ...]]

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return str(properties.bl_rna.properties["method"].enum_items[cast(Properties, properties).method].description)

    def prompts(self) -> tuple[str, ...]:
        return self.PROMPTS[self.method]


class TRIHEDRON_OT_pick_axis(_ByMethod):
    """Set the axis by clicking in the viewport"""

    bl_idname = "trihedron.pick_axis"
    bl_label = "Pick Axis"
    PROMPTS = {
        "POINTS": ("Tail of the axis", "Tip of the axis"),
        "EDGE": ("Edge",),
        "FACE": ("Face",),
        "HOLE": ("Beside the rim of a hole",),
    }

    method: EnumProperty(
        name="Method",
        description="What to click",
        items=choices(
            POINTS=("Two Points", "Click two points on the axis. They snap to vertices, midpoints and face centres"),
            EDGE=("Edge", "Click an edge that lies on the axis"),
            FACE=("Face Normal", "Click a face. The axis stands on its centre"),
            HOLE=("Hole", "Click beside the rim of a hole or a shaft. The axis runs through its centre"),
        ),
    )

    def finish(self, context: Context) -> None:
        first, last = self.picked[0], self.picked[-1]
        if self.method == "POINTS":
            set_axis(
                context, core.Line.through(first.point, last.point), first.owner if first.owner == last.owner else ""
            )
        else:
            set_axis(context, core.Line(first.point, first.direction), first.owner)


class TRIHEDRON_OT_pick_plane(_ByMethod):
    """Set the plane by clicking in the viewport"""

    bl_idname = "trihedron.pick_plane"
    bl_label = "Pick Plane"
    PROMPTS = {
        "FACE": ("Face",),
        "POINTS": ("First point", "Second point", "Third point"),
        "BISECTOR": ("A point", "Its mirror image"),
    }

    method: EnumProperty(
        name="Method",
        description="What to click",
        items=choices(
            FACE=("Face", "Click a face that lies in the plane"),
            POINTS=(
                "Three Points",
                "Click three points in the plane. They snap to vertices, midpoints and face centres",
            ),
            BISECTOR=("Bisector", "Click two points. The plane is the mirror that swaps them"),
        ),
    )

    def finish(self, context: Context) -> None:
        points = [each.point for each in self.picked]
        owners = {each.owner for each in self.picked}
        owner = owners.pop() if len(owners) == 1 else ""
        if self.method == "FACE":
            set_plane(context, core.Plane(points[0], self.picked[0].direction), owner)
        elif self.method == "POINTS":
            set_plane(context, core.Plane.through(*points), owner)
        else:
            set_plane(context, core.Plane.bisecting(*points))


class TRIHEDRON_OT_pick_pairs(Picker):
    """Click a point on what should move, then where it should go. Repeat for a line, a plane or a best fit"""

    bl_idname = "trihedron.pick_pairs"
    bl_label = "Pick Pairs of Points"

    def prompts(self) -> tuple[str, ...]:
        return ("Point that moves", "Where it goes") * 50

    def can_finish_early(self) -> bool:
        return bool(self.picked) and len(self.picked) % 2 == 0

    def finish(self, context: Context) -> None:
        points = [each.point for each in self.picked]
        sidebar(context).align.set_pairs(zip(points[::2], points[1::2], strict=True))
        overlay.show(True)


def _pick_buttons(layout: UILayout, what: str, labels: dict[str, str]) -> None:
    column = layout.column(align=True)
    column.label(text=f"Pick the {what.title()}")
    row = column.row(align=True)
    for method, label in labels.items():
        row.operator(f"trihedron.pick_{what}", text=label).method = method
    row = column.row(align=True)
    row.operator("trihedron.from_shape", text="From Shape").kind = what.upper()
    row.menu(f"TRIHEDRON_MT_{what}", text=f"{what.title()} From")
    if what == "axis":
        row.operator("trihedron.reverse_axis", text="", icon="ARROW_LEFTRIGHT")


def draw_plane_picker(layout: UILayout) -> None:
    _pick_buttons(layout, "plane", {"FACE": "Face", "POINTS": "3 Points", "BISECTOR": "Bisector"})


def draw_axis_picker(layout: UILayout) -> None:
    _pick_buttons(layout, "axis", {"POINTS": "Points", "EDGE": "Edge", "FACE": "Face", "HOLE": "Hole"})


CLASSES = (TRIHEDRON_OT_pick_axis, TRIHEDRON_OT_pick_plane, TRIHEDRON_OT_pick_pairs)
