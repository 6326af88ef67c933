"""Align, and Apply Matrix."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from bpy.props import (
    CollectionProperty,
)
from bpy.types import Context, Event, PropertyGroup, UILayout

from ..... import core
from .... import api
from ....messages import REFUSALS, Refusal
from ... import layouts, viewport
from ...operator_base import Outcome, VerbOperator, calls
from ...properties import Arguments, Options, Properties, from_signature, point_property
from ...results import COPY_OR_BAKE, EDIT, OBJECT, Result, ResultChoice, with_results
from ..definition import Tool
from ..guides import hovering
from ..guides.picking import Picker

if TYPE_CHECKING:
    from ...viewport.snapping import Snap
    from ...viewport.strokes import Stroke, Subject


class TRIHEDRON_PG_pair(PropertyGroup):
    source: point_property("From", "A point before the move")
    target: point_property("To", "Where it should go")


@with_results(
    IN_PLACE=Result("In Place", "Move the selection itself", {"copy": False}),
    COPY=Result("Copy", "Leave it, and move a copy", {"copy": True}, (OBJECT, EDIT)),
)
@from_signature(api.align, flip={"name": "Flip"})
class AlignOptions(ResultChoice, Options):
    pairs: CollectionProperty(name="Pairs", description="Points, and where each should go", type=TRIHEDRON_PG_pair)

    def set_pairs(self, pairs: Iterable[tuple["core.array_types.ArrayLike", "core.array_types.ArrayLike"]]) -> None:
        self.pairs.clear()
        for source, target in pairs:
            added = self.pairs.add()
            added.source, added.target = source, target

    def arguments(self, context: Context) -> Arguments:
        if not self.pairs:
            raise Refusal("There are no points to align. Pick pairs of points first.")
        points = {end: [getattr(pair, end)[:] for pair in self.pairs] for end in ("source", "target")}
        return points | super().arguments(context)

    def draw_options(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "result", "flip", "scale")

    def draw_more(self, layout: UILayout) -> None:
        if self.pairs and (body := layouts.folded(layout, "pairs", f"Pairs in Numbers ({len(self.pairs)})")):
            for pair in self.pairs:
                layouts.fields(body, pair, "source", "target")


@calls(api.align, "Align Points", "align")
class TRIHEDRON_OT_align(AlignOptions, VerbOperator):
    pass


@calls(api.align, "Align Points", "align", name="align_here")
class TRIHEDRON_OT_align_here(AlignOptions, Picker, VerbOperator):
    """Drag a point of the selection to where it should go, or click pairs of points and press Enter"""

    bl_options = {"REGISTER", "UNDO", "INTERNAL"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        pointer = viewport.snapping.Pointer.in_area(context, event)
        if (found := self.snap(pointer)) is None:
            return {"PASS_THROUGH"}
        hovering.take_subject(context, found)
        hovering.hide()
        self.take_settings(context)
        self.subject, self.pressed_at = viewport.strokes.Subject(context), pointer.at
        context.window_manager.modal_handler_add(self)
        return self.start_picking(context, found)

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type == "LEFTMOUSE" and event.value == "RELEASE" and len(self.picked) == 1:
            pointer = viewport.snapping.Pointer.in_area(context, event)
            if math.dist(pointer.at, self.pressed_at) > pointer.reach and (found := self.snap(pointer)):
                self.picked.append(found)
                self.cancel(context)
                return self.reporting(lambda: self.finish(context))
        return Picker.modal(self, context, event)

    def prompts(self) -> tuple[str, ...]:
        return ("Point that moves", "Where it goes") * 3

    def can_finish_early(self) -> bool:
        return bool(self.picked) and len(self.picked) % 2 == 0

    def backdrop(self, hovered: "Snap | None") -> list["Stroke"]:
        points = [each.point for each in (*self.picked, hovered) if each]
        with suppress(*REFUSALS):
            return [self.subject.ghost(core.alignment(points[: len(points) // 2 * 2 : 2], points[1::2]).matrix)]
        return []

    def finish(self, context: Context) -> None:
        points = [each.point for each in self.picked]
        self.set_pairs(zip(points[::2], points[1::2], strict=True))
        if len(points) == 2:
            self.flip = False
        self.run(context)


@calls(api.transform, "Apply Matrix")
@with_results(**COPY_OR_BAKE)
@from_signature(api.transform)
class TRIHEDRON_OT_transform(ResultChoice, VerbOperator):
    def draw_options(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "result")
        layouts.matrix(layout, self, "matrix")


@calls(api.split_shear, "Split Shear")
class TRIHEDRON_OT_split_shear(VerbOperator):
    pass


def _draw(layout: UILayout, settings: Properties) -> None:
    layout.operator("trihedron.pick_pairs", icon="EYEDROPPER")
    settings.align.draw_options(layout)
    layouts.main_button(layout, "align", "Align", TOOL.icon)
    layout.operator("trihedron.straighten", icon="ORIENTATION_GLOBAL")
    settings.align.draw_more(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    given = settings.align.arguments(context)
    yield from viewport.strokes.pairs(given["source"], given["target"])
    yield subject.ghost(core.alignment(given["source"], given["target"], given["flip"], given["scale"]).matrix)


CLASSES = (
    TRIHEDRON_PG_pair,
    TRIHEDRON_OT_align,
    TRIHEDRON_OT_align_here,
    TRIHEDRON_OT_transform,
    TRIHEDRON_OT_split_shear,
)
TOOL = Tool(
    "align",
    2,
    "Align",
    "Lay points on points",
    "SNAP_ON",
    AlignOptions,
    ("align", "straighten", "transform", "split_shear"),
    _draw,
    _preview,
)
