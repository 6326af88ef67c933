"""The choice of rays, which projecting onto a plane and onto a surface share."""

from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, UILayout

from ... import layouts
from ...inputs import named_object, view_3d
from ...properties import Arguments, Options, choices, direction_property, point_property


class RayOptions(Options):
    rays: EnumProperty(
        name="Rays",
        description="How points get to where they land",
        items=choices(
            square=("Square On", "Along the plane's normal. Onto objects, along each source's own -Z"),
            direction=("Along a Direction", "Parallel rays, as from the sun"),
            eye=("From a Point", "In perspective, as from a lamp"),
            object=("From a Lamp", "From a lamp, a camera or any object. A sun's rays are parallel"),
            viewport=("From the Viewport", "Along the lines of sight of the 3D viewport"),
        ),
    )
    direction: direction_property("Direction", "The way that the rays run", (1, 1, -2))
    eye: point_property("Eye", "The point that the rays come from", (0, 0, 10))
    source: StringProperty(name="Lamp", description="The lamp, camera or any other object that the rays come from")

    def chosen_rays(self, context: Context) -> Arguments:
        if self.rays == "object":
            return {"eye": named_object(self, "source", "lamp")}
        if self.rays == "viewport":
            view = view_3d(context)
            pose = view.view_matrix.inverted()
            return {"eye": pose.translation} if view.is_perspective else {"direction": -pose.col[2].xyz}
        return {} if self.rays == "square" else {self.rays: getattr(self, self.rays)[:]}

    def draw_rays(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "rays")
        if self.rays in ("direction", "eye"):
            layouts.fields(layout, self, self.rays)
        elif self.rays == "object":
            layouts.object_field(layout, self, "source")

    def take_given_rays(self) -> None:
        """For an operator. A script that gives a direction or an eye means it to be used."""
        for name in ("direction", "eye", "source"):
            if self.properties.is_property_set(name) and not self.properties.is_property_set("rays"):
                self.rays = "object" if name == "source" else name
