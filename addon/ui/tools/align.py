"""Align, and Apply Matrix."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from bpy.props import (
    CollectionProperty,
)
from bpy.types import Context, PropertyGroup, UILayout

from .... import core
from ... import api
from ...messages import Refusal
from .. import layouts, viewport
from ..operator_base import VerbOperator, calls
from ..properties import Arguments, Options, Properties, from_signature, point_property
from ..tool import Tool

if TYPE_CHECKING:
    from ..viewport.strokes import Stroke, Subject


class TRIHEDRON_PG_pair(PropertyGroup):
    source: point_property("From", "A point before the move")
    target: point_property("To", "Where it should go")


@from_signature(api.align, flip={"name": "Face to Face"})
class AlignOptions(Options):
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

    def draw_more(self, layout: UILayout) -> None:
        if self.pairs and (body := layouts.folded(layout, "pairs", f"Pairs in Numbers ({len(self.pairs)})")):
            for pair in self.pairs:
                layouts.fields(body, pair, "source", "target")


@calls(api.align, "Align Points", "align")
class TRIHEDRON_OT_align(AlignOptions, VerbOperator):
    pass


@calls(api.transform, "Apply Matrix")
@from_signature(api.transform)
class TRIHEDRON_OT_transform(VerbOperator):
    def draw_options(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "copy", "bake")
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


CLASSES = (TRIHEDRON_PG_pair, TRIHEDRON_OT_align, TRIHEDRON_OT_transform, TRIHEDRON_OT_split_shear)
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
