"""Line drawings, as files and as curves."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty
from bpy.types import Context, Event, UILayout

from ..... import core
from .....core.choices import DEFAULT_CREASE
from .... import api, scene
from ....api import transcripts
from ....api.parameters import parameters
from ....messages import Refusal
from ... import clipboard, layouts, viewport
from ...background import WaitingOperator
from ...file_input import FileInput
from ...inputs import PlaneInput, selection
from ...operator_base import Outcome, VerbOperator, calls, resolved
from ...properties import AUTO, Arguments, Options, Properties, choices, from_signature, without
from ...view_input import VIEWS, ViewInput
from ..definition import Tool
from ..guides.picking import draw_plane_picker

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


_SUFFIXES = (".pdf", ".svg", ".dxf")
_PAPERS = {f"ansi_{size}": (f"ANSI {size.upper()}", "") for size in "cde"}
_LAYOUTS = {"first": ("First Angle", "As ISO has it"), "third": ("Third Angle", "As ANSI has it")}
_UNITS = {"mm": "Millimetre", "cm": "Centimetre", "m": "Metre", "km": "Kilometre", "in": "Inch", "ft": "Foot"}
_UNIT_ITEMS = {AUTO: ("As in the Scene", "From the scene's unit settings")} | {
    unit: (label, "") for unit, label in _UNITS.items()
}
_OF_LINES = parameters(api.draw).keys() & parameters(api.trace_lines).keys()
# Blender stores an angle to about this share of itself.
_FLOAT32 = 1e-6


@from_signature(
    api.sheet,
    paper={"items": _PAPERS},
    projection={"name": "Layout", "items": _LAYOUTS},
    unit={"name": "One Unit Is", "items": _UNIT_ITEMS},
    crease={"min": 0, "max": 3.14159, "default": DEFAULT_CREASE},
    arcs={"name": "True Arcs"},
    tangents={"name": "Tangent Edges"},
    outline={"name": "Outline Only"},
)
class DrawingOptions(ViewInput, Options):
    view: EnumProperty(
        name="View",
        description="What the drawing shows",
        items=[
            (
                "four",
                "Chosen Views",
                "One view for a flat part, and else front, top, side and isometric, lined up on a sheet",
            ),
            *VIEWS,
            ("face", "Flat Face", "Square to the largest flat face, as for a cutting template"),
        ],
    )
    hidden: BoolProperty(name="Hidden Lines", description="Draw the hidden lines, dashed", default=True)
    declutter: BoolProperty(
        name="Unless Cluttered", description="On a sheet, leave out hidden lines that would bury the rest", default=True
    )
    use_crease: BoolProperty(
        name="Fixed Crease",
        description="Draw the edges over one angle, in place of judging each by what surrounds it",
    )
    sheet: BoolProperty(
        name="Sheet", description="Put the view on paper with a title block, in place of the bare lines", default=True
    )
    section: BoolProperty(name="Section", description="Cut by a plane, and hatch the cut faces")
    detail: EnumProperty(
        name="Detail",
        description="Show what is round the 3D cursor again, larger",
        items=choices(
            NONE=("None", "No detail"),
            CIRCLE=("Circle", "A round detail"),
            RECTANGLE=("Rectangle", "A square-cornered detail"),
        ),
    )
    detail_size: FloatVectorProperty(
        name="Size", description="The detail's width and height", size=2, default=(1, 1), min=0, unit="LENGTH"
    )
    detail_zoom: FloatProperty(name="Zoom", description="How many times larger the detail is", default=2, min=0.1)
    detail_view: EnumProperty(
        name="From", description="The view that the detail is taken from", items=[VIEWS[at] for at in (0, 4, 2, 3, 6)]
    )

    def has_crease(self) -> bool:
        """A script or a saved file that has an angle of its own means it to be used."""
        return bool(self.use_crease or not math.isclose(self.crease, DEFAULT_CREASE, rel_tol=_FLOAT32))

    def is_sheet(self) -> bool:
        return self.sheet or self.view == "four"

    def line_arguments(self, context: Context, plane: PlaneInput) -> Arguments:
        """What decides the lines of one view."""
        shared = {name: value for name, value in super().arguments(context).items() if name in _OF_LINES}
        shared["hidden"] = self.hidden
        if not self.has_crease():
            shared["crease"] = None
        return {"view": self._one_view(context), **shared, "section": plane.plane() if self.section else None}

    def _one_view(self, context: Context) -> object:
        if self.view == "four":
            return None
        return "face" if self.view == "face" else self.chosen_view(context, self.view)

    def paper_arguments(self, context: Context) -> Arguments:
        given = without(super().arguments(context), *_OF_LINES)
        if not self.is_sheet():
            return {name: given[name] for name in ("unit", "arcs", "tangents")}
        if self.hidden and self.declutter:
            given["hidden"] = None
        if self.detail != "NONE":
            size = self.detail_size[0] / 2 if self.detail == "CIRCLE" else self.detail_size[:]
            given["detail"] = core.drawing.Detail(
                context.scene.cursor.location[:], size, self.detail_zoom, self.detail_view
            )
        return given

    def draw_options(self, layout: UILayout) -> None:
        self.draw_view(layout, self.view)
        if self.view != "four":
            layouts.fields(layout, self, "sheet")
        if self.is_sheet():
            layouts.fields(layout, self, "paper")
        layouts.fields(layout, self, "unit", "hidden", "section")

    def draw_more(self, layout: UILayout) -> None:
        if body := layouts.folded(layout, "drawing_lines", "Lines"):
            layouts.fields(body, self, "outline", "arcs", "tangents", "declutter", "use_crease")
            if self.has_crease():
                layouts.fields(body, self, "crease")
        if self.is_sheet() and (body := layouts.folded(layout, "drawing_title", "Title Block")):
            layouts.fields(body, self, "title", "material", "tolerance", "author", "date", "revision", "notes")
        if self.is_sheet() and (body := layouts.folded(layout, "drawing_sheet", "Sheet")):
            layouts.fields(body, self, "scale", "projection", "portrait", "dimensions", "detail")
            if self.detail != "NONE":
                layouts.pair(
                    body, self, "detail_size", *(["Diameter"] if self.detail == "CIRCLE" else ["Width", "Height"])
                )
                layouts.fields(body, self, "detail_zoom")
                if self.view == "four":
                    layouts.fields(body, self, "detail_view")


@calls(api.draw, "Export Drawing", "plane", "drawing")
class TRIHEDRON_OT_draw(FileInput, PlaneInput, DrawingOptions, WaitingOperator, VerbOperator):
    """Write a line drawing of the selection, or of everything if nothing is selected, as PDF, SVG or DXF"""

    bl_options = {"REGISTER"}

    check_existing: BoolProperty(description="Warn before overwriting", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(description="The files to show", default="*.pdf;*.svg;*.dxf", options={"HIDDEN"})
    file_format: EnumProperty(
        name="Format",
        description="The kind of file",
        items=choices(pdf=("PDF", "To print"), svg=("SVG", "To edit, plot or cut"), dxf=("DXF", "For CAD")),
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return True

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.take_settings(context)
        self.format_shown = self.file_format
        name = bpy.path.clean_name(context.object.name) if context.object else "drawing"
        return self.browse(context, f"{name}.{self.file_format}")

    def check(self, context: Context) -> bool:
        """Keep the format and the file's suffix in step, whichever was changed."""
        path, before = Path(self.filepath), self.filepath
        if not path.name or before.endswith(("/", "\\")):
            return False
        if path.suffix.lower() not in _SUFFIXES:
            self.filepath = f"{path}.{self.file_format}"
        elif self.file_format != getattr(self, "format_shown", self.file_format):
            self.filepath = str(path.with_suffix(f".{self.file_format}"))
        self.format_shown = self.file_format = Path(self.filepath).suffix[1:].lower()
        return self.filepath != before

    def draw(self, context: Context) -> None:
        layouts.fields(self.layout, self, "file_format")
        self.draw_options(self.layout)
        self.draw_more(self.layout)

    def run(self, context: Context) -> Outcome | None:
        self.check(context)
        verb: Callable[..., core.drawing.Sheet | core.drawing.Drawing] = api.sheet if self.is_sheet() else api.draw
        path = bpy.path.abspath(self.filepath)
        objects = selection(context) or [obj for obj in scene.hierarchy.subjects() if obj.visible_get()]
        if context.view_layer.objects.active in objects:
            objects.insert(0, context.view_layer.objects.active)
        arguments = {
            "objects": list(dict.fromkeys(objects)),
            **self.line_arguments(context, self),
            **self.paper_arguments(context),
        }
        clipboard.remember(transcripts.Transcript(verb, arguments, path))
        ready = resolved(arguments)
        ready["objects"] = api.drawings.Subject.of(
            objects, ready.get("title"), [each for each in ready.values() if isinstance(each, str)]
        )
        ready["view"] = ready["view"] and api.drawings.drawn_view(ready["view"])
        self.is_interactive = self.by_hand
        return self.wait_for(context, partial(api.drawings.write_drawing, partial(verb, **ready), path))

    def cancel(self, context: Context) -> None:
        WaitingOperator.cancel(self, context)
        core.atomic.sweep([Path(bpy.path.abspath(self.filepath))])


@calls(api.trace_lines, "Lines to Curve", "plane", "drawing")
class TRIHEDRON_OT_trace_lines(PlaneInput, DrawingOptions, VerbOperator):
    """Put the lines of one view of the selection into the scene, as a curve object"""

    thickness: FloatProperty(
        name="Thickness", description="The lines' diameter, so that they render", subtype="DISTANCE", min=0
    )

    def all_arguments(self, context: Context) -> Arguments:
        if self.view == "four":
            raise Refusal("A curve holds one view. Choose one in place of Chosen Views.")
        return {"objects": selection(context), **self.line_arguments(context, self), "thickness": self.thickness}

    def draw(self, context: Context) -> None:
        self.draw_view(self.layout, self.view)
        layouts.fields(
            self.layout,
            self,
            "thickness",
            "use_crease",
            *["crease"] * self.has_crease(),
            "hidden",
            "outline",
            "section",
        )


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.drawing.draw_options(layout)
    if settings.drawing.section:
        draw_plane_picker(layout)
    layouts.main_button(layout, "draw", "Export Drawing...", "EXPORT")
    if settings.drawing.view != "four":
        layout.operator("trihedron.trace_lines", icon="CURVE_DATA")
    settings.drawing.draw_more(layout)
    if settings.drawing.section:
        settings.plane.draw_plane(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    if settings.drawing.section:
        yield from viewport.strokes.plane(settings.plane.plane(), subject.points)


CLASSES = (TRIHEDRON_OT_draw, TRIHEDRON_OT_trace_lines)
TOOL = Tool(
    "drawing",
    7,
    "Draw",
    "Make a line drawing",
    "GREASEPENCIL",
    DrawingOptions,
    ("trace_lines",),
    _draw,
    _preview,
    page="drawings",
)
