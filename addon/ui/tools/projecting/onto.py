"""The side of Project that lands on objects: the selection, or a picture."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup, UILayout

from .... import api, scene
from ....messages import Refusal
from ... import layouts, viewport
from ...inputs import named_object, select_only, selection, sidebar
from ...operator_base import Outcome, ReportingOperator, VerbOperator, calls, has_selection
from ...properties import Arguments, Options, Properties, choices, from_signature, without
from ..definition import Tool
from .rays import RayOptions

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject

_LIFT = {"precision": 4, "step": 0.1}


class TRIHEDRON_PG_surface(Properties, PropertyGroup):
    """An object to land on, by its name."""

    name: StringProperty(name="Name", description="An object to land on")


class _SurfaceOptions(Options):
    surfaces: CollectionProperty(name="Surface", description="The objects to land on", type=TRIHEDRON_PG_surface)

    def listed_surface(self) -> list[Object]:
        objects = scene.current.scene().objects
        for each in self.surfaces:
            if each.name not in objects:
                raise Refusal(f'The surface "{each.name}" is not in the scene. Choose the surface again.')
        return [objects[each.name] for each in self.surfaces]


class _ObjectOptions(_SurfaceOptions):
    one_color: BoolProperty(name="One Colour", description="Give the result one flat colour, as for a shadow")

    def objects_and_surface(self, context: Context) -> Arguments:
        """Without a list, the surface is the object that was clicked last."""
        selected, surface = selection(context), self.listed_surface()
        if not surface and context.view_layer.objects.active in selected:
            surface = [context.view_layer.objects.active]
        objects = [obj for obj in selected if obj not in surface]
        if not objects or not surface:
            raise Refusal("Select what to project, and then Shift-click the surface.")
        return {"objects": objects, "surface": surface}


class _PictureOptions(_SurfaceOptions):
    image: StringProperty(name="Image", description="The picture's file", subtype="FILE_PATH")
    camera: StringProperty(
        name="Camera", description="The camera whose frame the picture fills. By default the scene's"
    )

    def surface_and_view(self, context: Context) -> Arguments:
        camera = named_object(self, "camera") if self.camera else scene.cameras.active()
        if camera is None:
            raise Refusal("The scene has no camera. Add one, and aim it at the surface.")
        return {"surface": self.listed_surface() or selection(context), "view": camera}


class OntoSettings(_ObjectOptions, _PictureOptions):
    """What the sidebar has beside the options for a plane, with which it shares the rays, the lift and the colour."""

    what: EnumProperty(
        name="Project",
        description="What lands on the surface",
        items=choices(
            selection=("The Selection", "The selected faces, text and curves"),
            picture=("A Picture", "An image, through a camera"),
        ),
    )


def show_decals(context: Context, decals: list[Object], has_picture: bool) -> None:
    """Select them, as Blender does with what it adds. Solid shading shows a picture only once it is told to."""
    if context.mode == "OBJECT" and decals:
        context.view_layer.update()
        select_only(context, decals, decals[0])
    shading = getattr(context.space_data, "shading", None)
    if has_picture and shading and shading.type == "SOLID" and shading.color_type == "MATERIAL":
        shading.color_type = "TEXTURE"


def _draw_look(layout: UILayout, options: Properties) -> None:
    layouts.fields(layout, options, "lift", "one_color")
    if options.one_color:
        layouts.fields(layout, options, "color")


def _draw_picture(layout: UILayout, options: Properties) -> None:
    layouts.fields(layout, options, "image")
    layouts.object_field(layout, options, "camera")
    layouts.fields(layout, options, "lift")


@calls(api.project_onto, "Project onto Objects", "project")
@from_signature(api.project_onto, lift=_LIFT, color={"name": "Colour", "default": (0.02, 0.02, 0.03)})
class TRIHEDRON_OT_project_onto(_ObjectOptions, RayOptions, VerbOperator):
    def execute(self, context: Context) -> Outcome:
        self.take_given_rays()
        return VerbOperator.execute(self, context)

    def all_arguments(self, context: Context) -> Arguments:
        given = self.objects_and_surface(context) | self.chosen_rays(context) | self.arguments(context)
        return given if self.one_color else without(given, "color")

    def done(self, context: Context, arguments: Arguments, result: object) -> None:
        show_decals(context, cast("list[Object]", result), has_picture=False)

    def draw_options(self, layout: UILayout) -> None:
        self.draw_rays(layout)
        _draw_look(layout, self)


@calls(api.project_image, "Project Picture", "project")
@from_signature(api.project_image, lift=_LIFT)
class TRIHEDRON_OT_project_image(_PictureOptions, VerbOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(sidebar(context).project.surfaces) or has_selection(cls, context)

    def all_arguments(self, context: Context) -> Arguments:
        if not self.image:
            raise Refusal("No image is set. Choose the picture's file.")
        return {"image": bpy.path.abspath(self.image)} | self.surface_and_view(context) | self.arguments(context)

    def done(self, context: Context, arguments: Arguments, result: object) -> None:
        show_decals(context, cast("list[Object]", result), has_picture=True)

    def draw_options(self, layout: UILayout) -> None:
        _draw_picture(layout, self)


class TRIHEDRON_OT_list_surface(ReportingOperator):
    """Land on the objects that are selected now, whatever is selected later"""

    bl_idname = "trihedron.list_surface"
    bl_label = "Use Selected as Surface"
    bl_options = {"UNDO", "INTERNAL"}

    clear: BoolProperty(name="Clear", description="Go by the selection again", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        chosen = [] if self.clear else scene.hierarchy.as_objects(selection(context))
        surfaces = sidebar(context).project.surfaces
        surfaces.clear()
        for obj in chosen:
            surfaces.add().name = obj.name


def _draw(layout: UILayout, settings: Properties) -> None:
    options = settings.project
    layouts.fields(layout, options, "what")
    if options.surfaces:
        row = layout.box().row()
        row.label(text=", ".join(each.name for each in options.surfaces), icon="OBJECT_DATA", translate=False)
        row.operator("trihedron.list_surface", text="", icon="X", emboss=False).clear = True
    else:
        layout.operator("trihedron.list_surface", icon="ADD")
    if options.what == "picture":
        _draw_picture(layout, options)
        layouts.main_button(layout, "project_image", "Project", TOOL.icon, "Select the surface")
    else:
        options.draw_rays(layout)
        _draw_look(layout, options)
        layouts.main_button(layout, "project_onto", "Project", TOOL.icon, "Select a shape, then the surface")


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    verbs, options = api.projecting.surface_verbs, settings.project
    if options.what == "picture":
        found = verbs.preview_image(**options.surface_and_view(context))
    else:
        found = verbs.preview_onto(**options.objects_and_surface(context), **options.chosen_rays(context))
    return (viewport.strokes.landing(edges) for edges in found)


CLASSES = (TRIHEDRON_PG_surface, TRIHEDRON_OT_project_onto, TRIHEDRON_OT_project_image, TRIHEDRON_OT_list_surface)
TOOL = Tool(
    "onto",
    14,
    "Surface",
    "Land faces, text, curves or a picture on any objects",
    "MOD_SHRINKWRAP",
    None,
    ("project_onto", "project_image"),
    _draw,
    _preview,
    page="decals",
    under="project",
)
