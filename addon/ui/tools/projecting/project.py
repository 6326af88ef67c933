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
from ...results import EDIT, OBJECT, POSE, Result, ResultChoice, with_results
from ..definition import Tool
from ..guides.picking import draw_plane_picker
from . import onto
from .rays import RayOptions

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


@with_results(
    COPY=Result("Flat Copy", "A new flat mesh", {"copy": True, "live": False, "silhouette": False}),
    SILHOUETTE=Result(
        "Silhouette", "One filled outline, with its holes", {"copy": True, "live": False, "silhouette": True}
    ),
    LIVE=Result(
        "Live Shadow",
        "It keeps up with its source, the lamp and the plane",
        {"copy": True, "live": True},
        (OBJECT, POSE),
    ),
    IN_PLACE=Result("In Place", "Flatten the selection itself", {"copy": False}, (OBJECT, EDIT)),
)
@from_signature(
    api.project, lift={"precision": 4, "step": 0.1}, color={"name": "Colour", "default": (0.02, 0.02, 0.03)}
)
class ProjectOptions(ResultChoice, RayOptions):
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
        layouts.fields(layout, self, "result")
        self.draw_rays(layout)

    def draw_more(self, layout: UILayout) -> None:
        if self.gives("copy") and (body := layouts.folded(layout, "project_more", "Options")):
            layouts.object_field(body, self, "parent")
            layouts.fields(body, self, "lift", "use_color")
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
    draw_plane_picker(layout)
    settings.project.draw_options(layout)
    layouts.main_button(layout, "project", "Project", TOOL.icon)
    settings.project.draw_more(layout)
    settings.plane.draw_plane(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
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
    "Flatten onto any plane, land on any surface, or match a photograph",
    "MOD_UVPROJECT",
    ProjectSettings,
    ("project",),
    _draw,
    _preview,
    page="projecting",
    under="project",
    tab="Plane",
)
