"""Project."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, UILayout

from ..... import core
from .... import api
from ....messages import REFUSALS
from ... import layouts, viewport
from ...inputs import PlaneInput, named_object, view_3d
from ...operator_base import Outcome, VerbOperator, calls
from ...properties import (
    Arguments,
    Options,
    Properties,
    choices,
    direction_property,
    from_signature,
    point_property,
    without,
)
from ..definition import Tool
from ..guides.picking import draw_plane_picker

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


@from_signature(
    api.project, lift={"precision": 4, "step": 0.1}, color={"name": "Colour", "default": (0.02, 0.02, 0.03)}
)
class ProjectOptions(Options):
    rays: EnumProperty(
        name="Rays",
        description="How points get to the plane",
        items=choices(
            square=("Square On", "Along the plane's normal"),
            direction=("Along a Direction", "Parallel rays, as from the sun"),
            eye=("From a Point", "In perspective, as from a lamp"),
            object=("From an Object", "From a lamp, a camera or any object. A sun's rays are parallel"),
            viewport=("From the Viewport", "Along the lines of sight of the 3D viewport"),
        ),
    )
    direction: direction_property("Direction", "The way that the rays run", (1, 1, -2))
    eye: point_property("Eye", "The point that the rays come from", (0, 0, 10))
    source: StringProperty(name="Source", description="The object that the rays come from")
    use_color: BoolProperty(name="One Colour", description="Give the copy one flat colour, as for a shadow")
    parent: StringProperty(
        name="Goes With", description="The object that the plane lies on, which takes the image along"
    )

    def chosen_rays(self, context: Context) -> Arguments:
        if self.rays == "object":
            return {"eye": named_object(self, "source")}
        if self.rays == "viewport":
            view = view_3d(context)
            pose = view.view_matrix.inverted()
            return {"eye": pose.translation} if view.is_perspective else {"direction": -pose.col[2].xyz}
        return {} if self.rays == "square" else {self.rays: getattr(self, self.rays)[:]}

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
        layouts.fields(layout, self, "rays")
        if self.rays in ("direction", "eye"):
            layouts.fields(layout, self, self.rays)
        elif self.rays == "object":
            layouts.object_field(layout, self, "source")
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


class ProjectSettings(ProjectOptions):
    """A script's operator keeps the materials and lies in the plane. The sidebar starts with the look of a shadow."""

    use_color: BoolProperty(
        name="One Colour", description="Give the copy one flat colour, as for a shadow", default=True
    )
    lift: FloatProperty(
        name="Lift",
        description="Raise a copy this far off the plane, against z-fighting",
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
        # A script that gives a direction or an eye means it to be used.
        for name in ("direction", "eye", "source"):
            if self.properties.is_property_set(name) and not self.properties.is_property_set("rays"):
                self.rays = "object" if name == "source" else name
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
    "Flatten onto any plane",
    "MOD_UVPROJECT",
    ProjectSettings,
    ("project",),
    _draw,
    _preview,
    page="projecting",
)
