"""The options of cameras and drawings. The sidebar and the operators share each class."""

import math
from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from . import layouts
from .inputs import VIEWS, ViewInput, choices, frames_property, selection
from .lazy import core
from .move_options import Arguments

_PAPERS = ("A4", "A3", "A2", "A1", "A0", "letter", "legal", "tabloid", "ansi_c", "ansi_d", "ansi_e")
_UNITS = {"mm": "Millimetre", "cm": "Centimetre", "m": "Metre", "km": "Kilometre", "in": "Inch", "ft": "Foot"}


class CameraOptions(ViewInput):
    view: EnumProperty(name="View", description="The kind of view", items=VIEWS[:-1], default="isometric")
    fit: BoolProperty(
        name="Frame Selection", description="Frame the selected objects, in place of the whole scene", default=True
    )
    margin: FloatProperty(
        name="Margin",
        description="The share of the image left free on each side",
        default=0.05,
        min=0,
        max=0.45,
        subtype="FACTOR",
    )
    animate: BoolProperty(name="Over Time", description="Keep the objects in view through a range of frames")
    frames: frames_property("The frames in which to keep the objects in view", 120)

    def frames_subject(self) -> bool:
        return self.view not in ("window", "opencv", "viewport")

    def arguments(self, context: Any) -> Arguments:
        given = {"view": self.chosen_view(context, self.view)}
        if self.frames_subject():
            fit = [obj for obj in selection(context) if obj.type not in ("CAMERA", "LIGHT")] if self.fit else []
            given |= {"fit": fit or None, "margin": self.margin, "frames": self.frames[:] if self.animate else None}
        return given

    def draw_options(self, layout: Any) -> None:
        self.draw_view(layout, self.view)
        if self.frames_subject():
            layouts.fields(layout, self, "margin", "fit", "animate")
            if self.animate:
                layouts.pair(layout, self, "frames", "Start", "End")


class DrawingOptions(ViewInput):
    view: EnumProperty(
        name="View",
        description="What the drawing shows",
        items=[("four", "Four Views", "Front, top, side and isometric, lined up on a sheet"), *VIEWS],
    )
    sheet: BoolProperty(
        name="Sheet", description="Put the view on paper with a title block, in place of the bare lines", default=True
    )
    paper: EnumProperty(
        name="Paper",
        description="The size of the sheet",
        items=[(name, name.replace("ansi_", "ANSI ").upper() if "_" in name else name.title(), "") for name in _PAPERS],
        default="A3",
    )
    portrait: BoolProperty(name="Portrait", description="Stand the sheet upright")
    projection: EnumProperty(
        name="Layout",
        description="Where the top and side views go",
        items=choices(first=("First Angle", "As ISO has it"), third=("Third Angle", "As ANSI has it")),
    )
    scale: StringProperty(
        name="Scale", description="Such as 1:50. Leave it empty for the largest 1-2-5 scale that fits"
    )
    title: StringProperty(name="Title", description="For the title block. Leave it empty for the object's name")
    dimensions: BoolProperty(name="Dimensions", description="Show the overall sizes", default=True)
    unit: EnumProperty(
        name="One Unit Is",
        description="The true length of one scene unit",
        items=[
            ("AUTO", "As in the Scene", "From the scene's unit settings"),
            *((*item, "") for item in _UNITS.items()),
        ],
    )
    hidden: BoolProperty(name="Hidden Lines", description="Draw the hidden lines, dashed", default=True)
    crease: FloatProperty(
        name="Crease",
        description="Faces that differ by more than this meet in a line",
        subtype="ANGLE",
        default=math.pi / 6,
        min=0,
        max=3.14159,
    )
    outline: BoolProperty(
        name="Outline Only", description="Draw only the border against the background, as for a cutting template"
    )
    section: BoolProperty(name="Section", description="Cut by the current plane, and hatch the cut faces")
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

    def is_sheet(self) -> bool:
        return self.sheet or self.view == "four"

    def line_arguments(self, context: Any, plane: Any) -> Arguments:
        view = None if self.view == "four" else self.chosen_view(context, self.view)
        section = plane.plane() if self.section else None
        return {"view": view, "hidden": self.hidden, "crease": self.crease, "outline": self.outline, "section": section}

    def paper_arguments(self, context: Any) -> Arguments:
        given: Arguments = {"unit": None if self.unit == "AUTO" else self.unit}
        if not self.is_sheet():
            return given
        if self.detail != "NONE":
            size = self.detail_size[0] / 2 if self.detail == "CIRCLE" else self.detail_size[:]
            given["detail"] = core.drawing.Detail(
                context.scene.cursor.location[:], size, self.detail_zoom, self.detail_view
            )
        given |= {name: getattr(self, name) for name in ("paper", "portrait", "projection", "dimensions")}
        return given | {"scale": self.scale or None, "title": self.title or None}

    def draw_options(self, layout: Any) -> None:
        self.draw_view(layout, self.view)
        layouts.fields(
            layout, self, *["sheet"] * (self.view != "four"), *["paper"] * self.is_sheet(), "unit", "hidden", "section"
        )

    def draw_more(self, layout: Any) -> None:
        if body := layouts.folded(layout, "drawing_lines", "Lines"):
            layouts.fields(body, self, "crease", "outline")
        if self.is_sheet() and (body := layouts.folded(layout, "drawing_sheet", "Sheet")):
            layouts.fields(body, self, "title", "scale", "projection", "portrait", "dimensions", "detail")
            if self.detail != "NONE":
                layouts.pair(
                    body, self, "detail_size", *(["Diameter"] if self.detail == "CIRCLE" else ["Width", "Height"])
                )
                layouts.fields(body, self, "detail_zoom", *["detail_view"] * (self.view == "four"))
