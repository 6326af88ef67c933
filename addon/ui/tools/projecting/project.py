"""Project."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bpy.props import BoolProperty, FloatProperty, StringProperty
from bpy.types import Context, UILayout

from ..... import core
from .... import api
from ....messages import REFUSALS
from ... import layouts, viewport
from ...inputs import PlaneInput, named_object
from ...operator_base import Outcome, VerbOperator, calls
from ...properties import (
    Arguments,
    Properties,
    from_signature,
    without,
)
from ..definition import Tool
from ..guides.picking import draw_plane_picker
from . import onto
from .rays import RayOptions

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


@from_signature(
    api.project, lift={"precision": 4, "step": 0.1}, color={"name": "Colour", "default": (0.02, 0.02, 0.03)}
)
class ProjectOptions(RayOptions):
    use_color: BoolProperty(name="One Colour", description="Give the copy one flat colour, as for a shadow")
    parent: StringProperty(
        name="Goes With", description="The object that the plane lies on, which takes the image along"
    )

    def arguments(self, context: Context) -> Arguments:
        given = self.chosen_rays(context) | super().arguments(context)
        if not self.copy:
            return without(given, "lift", "color", "live", "silhouette")
        if self.live:
            given = without(given, "silhouette")
        if self.parent:
            given["parent"] = named_object(self, "parent")
        return given if self.use_color else without(given, "color")

    def draw_options(self, layout: UILayout) -> None:
        self.draw_rays(layout)
        if self.copy:
            layouts.switches(layout, self, "copy", "live")
            layouts.switches(layout, self, "use_color", *(() if self.live else ("silhouette",)))
            layouts.object_field(layout, self, "parent")
        else:
            layouts.switches(layout, self, "copy")

    def draw_more(self, layout: UILayout) -> None:
        if self.copy and (body := layouts.folded(layout, "project_more", "Look")):
            layouts.fields(body, self, "lift")
            if self.use_color:
                layouts.fields(body, self, "color")


class ProjectSettings(ProjectOptions, onto.OntoSettings):
    """A script's operator keeps the materials and lies in the plane. The sidebar starts with the look of a shadow."""

    use_color: BoolProperty(
        name="One Colour", description="Give the copy one flat colour, as for a shadow", default=True
    )
    lift: FloatProperty(
        name="Lift",
        description="Raise a copy this far off where it lands, against z-fighting",
        subtype="DISTANCE",
        default=0.002,
        precision=4,
        step=0.1,
    )


@calls(api.project, "Project onto Plane", "plane", "project")
class TRIHEDRON_OT_project(PlaneInput, ProjectOptions, VerbOperator):
    # What casts one image often goes on to cast another.
    selects_copies = False

    def execute(self, context: Context) -> Outcome:
        self.take_given_rays()
        return VerbOperator.execute(self, context)


def _draw(layout: UILayout, settings: Properties) -> None:
    choice = layout.row()
    choice.use_property_split = False
    choice.prop(settings.project, "onto", expand=True)
    if settings.project.onto == "objects":
        onto.draw(layout, settings.project, TOOL.icon)
        return
    draw_plane_picker(layout)
    settings.project.draw_options(layout)
    layouts.main_button(layout, "project", "Project", TOOL.icon)
    settings.project.draw_more(layout)
    settings.plane.draw_plane(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    if settings.project.onto == "objects":
        return onto.preview(context, settings.project)
    return preview_on(context, settings, settings.plane.plane(), subject)


def preview_on(context: Context, settings: Properties, plane: "core.Plane", subject: "Subject") -> Iterator["Stroke"]:
    try:
        rays = settings.project.chosen_rays(context)
        matrix = api.projecting.verbs.projection(plane, rays.get("direction"), rays.get("eye"))
    except REFUSALS:
        yield from viewport.strokes.plane(plane, subject.points)
        return
    yield from viewport.strokes.projection(plane, matrix, subject)


CLASSES = (TRIHEDRON_OT_project,)
TOOL = Tool(
    "project",
    4,
    "Project",
    "Flatten onto any plane, or land on any surface",
    "MOD_UVPROJECT",
    ProjectSettings,
    ("project", "project_onto", "project_image"),
    _draw,
    _preview,
    page="projecting",
)
