"""From Shape, which offers the selection's symmetries and holes to click on, and Straighten."""

from functools import partial
from typing import TYPE_CHECKING, cast

from bpy.props import EnumProperty, FloatProperty, IntProperty
from bpy.types import Context, Event

from ..... import core
from .... import api, scene
from ....api import transcripts
from ....messages import Refusal
from ... import clipboard, viewport
from ...background import WaitingOperator
from ...inputs import selection
from ...operator_base import Outcome, VerbOperator, calls, has_selection
from ...properties import choices
from .axis_from_selection import set_axis, set_plane
from .picking import Picker

if TYPE_CHECKING:
    from ...viewport.snapping import Pointer, Snap
    from ...viewport.strokes import Stroke


class TRIHEDRON_OT_from_shape(WaitingOperator, Picker):
    """Find the selection's mirror planes and open rim, or its axes and holes, at any pose, and click the one to use"""

    bl_idname = "trihedron.from_shape"
    bl_label = "From Shape"
    bl_options = {"UNDO"}

    kind: EnumProperty(
        name="Kind",
        description="What to look for",
        items=choices(
            PLANE=("Plane from Shape", "A mirror plane"), AXIS=("Axis from Shape", "An axis of symmetry or of a hole")
        ),
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="How far off a symmetry may be, as a share of the shape's size",
        default=0.01,
        min=1e-4,
        max=0.2,
    )
    index: IntProperty(name="Index", description="Without a click: which to take, from the best", min=0)

    poll = classmethod(has_selection)
    offered = cast("list[Snap]", [])

    def run(self, context: Context) -> Outcome | None:
        search = api.shapes.planes_on_offer if self.kind == "PLANE" else api.shapes.axes_on_offer
        self.can_pick = self.is_interactive and context.area is not None and context.area.type == "VIEW_3D"
        return self.wait_for(context, partial(search, api.shapes.Shape.of(selection(context)), self.tolerance))

    def arrived(self, context: Context, result: object) -> Outcome | None:
        found = [viewport.snapping.Snap(*each) for each in cast("list[api.shapes.Offer]", result)]
        if len(found) <= self.index:
            what = "mirror plane" if self.kind == "PLANE" else "axis of symmetry or hole"
            raise Refusal(f"The selection has {f'only {len(found)}' if found else 'no'} {what}. Pick one by hand.")
        if len(found) > 1 and self.can_pick:
            self.offered, self.faint = found, viewport.strokes.offers(found)
            return self.start_picking(context)
        self.picked = [found[self.index]]
        self.finish(context)
        return None

    def modal(self, context: Context, event: Event) -> Outcome:
        return (Picker if self.offered else WaitingOperator).modal(self, context, event)

    def cancel(self, context: Context) -> None:
        (Picker if self.offered else WaitingOperator).cancel(self, context)

    def prompts(self) -> tuple[str, ...]:
        return (f"One of {len(self.offered)}",)

    def can_finish_early(self) -> bool:
        return True

    def backdrop(self, hovered: "Snap | None") -> list["Stroke"]:
        return self.faint

    def snap(self, pointer: "Pointer") -> "Snap | None":
        return viewport.snapping.nearest_of(pointer, self.offered)

    def finish(self, context: Context) -> None:
        chosen = (self.picked or self.offered)[0]
        if self.kind == "PLANE":
            set_plane(context, core.Plane(chosen.point, chosen.direction))
        else:
            set_axis(context, core.Line(chosen.point, chosen.direction))
        self.report({"INFO"}, chosen.label)


@calls(api.straighten, "Straighten")
class TRIHEDRON_OT_straighten(WaitingOperator, VerbOperator):
    def run(self, context: Context) -> Outcome | None:
        objects = selection(context)
        self.names, self.transcript = (
            [obj.name for obj in objects],
            transcripts.Transcript(api.straighten, {"objects": objects}),
        )
        return self.wait_for(context, partial(api.shapes.straightening, api.shapes.Shape.of(objects)))

    def arrived(self, context: Context, result: object) -> None:
        with scene.journal.transaction(), scene.edit_mode.object_mode():
            api.transform(
                [obj for obj in context.scene.objects if obj.name in self.names],
                cast("core.array_types.Transform", result),
            )
        clipboard.remember(self.transcript)


CLASSES = (TRIHEDRON_OT_from_shape, TRIHEDRON_OT_straighten)
