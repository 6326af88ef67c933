"""Symmetrize."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bpy.props import BoolProperty
from bpy.types import Context, UILayout

from ..... import core
from .... import api
from ... import layouts, viewport
from ...inputs import PlaneInput, selection
from ...operator_base import VerbOperator, calls
from ...properties import Arguments, Options, Properties
from ..definition import Tool
from ..guides.picking import draw_plane_picker

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


class SymmetrizeOptions(Options):
    use_plane: BoolProperty(
        name="In the Current Plane",
        description="Mirror in the current plane, and not in the mesh's flat open rim or its best symmetry",
    )
    other_side: BoolProperty(name="Keep the Other Side", description="Swap the side that stays and the one that goes")

    def draw_options(self, layout: UILayout) -> None:
        layouts.switches(layout, self, "use_plane")
        row = layout.row()
        row.use_property_split = False
        row.prop(self, "other_side", toggle=True, icon="ARROW_LEFTRIGHT")


def _plane(context: Context, given: "core.Plane | None", other_side: bool) -> "core.Plane":
    plane = given or api.reflecting.verbs.own_plane(selection(context))
    return plane.reversed() if other_side else plane


@calls(api.symmetrize, "Symmetrize", "plane", "symmetrize")
class TRIHEDRON_OT_symmetrize(PlaneInput, SymmetrizeOptions, VerbOperator):
    def all_arguments(self, context: Context) -> Arguments:
        arguments: Arguments = {"objects": selection(context)}
        given = self.plane() if self.wants_plane() else None
        if given or self.other_side:
            arguments["plane"] = _plane(context, given, self.other_side)
        return arguments


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.symmetrize.draw_options(layout)
    if settings.symmetrize.use_plane:
        draw_plane_picker(layout)
    layouts.main_button(layout, "symmetrize", "Symmetrize", TOOL.icon)
    if settings.symmetrize.use_plane:
        settings.plane.draw_plane(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    options = settings.symmetrize
    plane = _plane(context, settings.plane.plane() if options.use_plane else None, options.other_side)
    yield from viewport.strokes.plane(plane, subject.points)
    yield from viewport.strokes.kept_side(plane, subject)


CLASSES = (TRIHEDRON_OT_symmetrize,)
TOOL = Tool(
    "symmetrize",
    13,
    "Symmetrize",
    "Keep one side of a mesh, and weld its mirror image on",
    "AUTOMERGE_ON",
    SymmetrizeOptions,
    ("symmetrize",),
    _draw,
    _preview,
    page="symmetrize",
)
