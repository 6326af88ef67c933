"""A view as properties, for cameras and drawings."""

import math

from bpy.props import FloatProperty, FloatVectorProperty, IntVectorProperty, StringProperty
from bpy.types import Context, Object, UILayout

from ... import core
from .. import scene
from ..api.transcripts import ViewCall
from ..messages import Refusal
from . import layouts
from .inputs import named_object, view_3d
from .properties import Properties, choices, matrix_property

_SIDES = {side: (side.title(), f"The {side} view") for side in ("front", "back", "left", "right", "top", "bottom")}
VIEWS = choices(
    **_SIDES,
    isometric=("Isometric", "All three axes at one scale"),
    dimetric=("Dimetric", "X and Z at one scale, and Y at half of it"),
    trimetric=("Trimetric", "Each axis at its own scale"),
    cavalier=("Cavalier", "The front in its true shape, and depth at 45° and full length"),
    cabinet=("Cabinet", "The front in its true shape, and depth at 45° and half length"),
    military=("Military", "The plan in its true shape, and heights at full length"),
    oblique=("Other Oblique", "The front in its true shape, and depth at any angle and length"),
    one_point=("One-Point", "Perspective that faces the front squarely"),
    two_point=("Two-Point", "Perspective with upright verticals"),
    three_point=("Three-Point", "Perspective from above and aside"),
    window=("Through a Window", "From an eye through a rectangle, for screens and portals"),
    opencv=("OpenCV", "From measured intrinsics and a pose"),
    viewport=("Viewport", "As the 3D viewport looks now"),
    camera=("Scene Camera", "As the scene's camera looks"),
)


class ViewInput(Properties):
    """The details of the views that have any. A subclass has the `view` itself."""

    recede: FloatProperty(
        name="Angle", description="The angle at which depth recedes", subtype="ANGLE", default=math.pi / 6
    )
    depth: FloatProperty(
        name="Depth", description="The share of its length that depth keeps", default=0.5, soft_min=0, soft_max=1
    )
    window: StringProperty(name="Window", description="An object whose bounds in its own XY are the image")
    eye: StringProperty(name="Eye", description="The object that the view is from")
    focal: FloatVectorProperty(name="Focal", description="fx and fy, in pixels", size=2, default=(1500, 1500))
    principal: FloatVectorProperty(
        name="Centre", description="cx and cy, with pixel centres at integers", size=2, default=(959.5, 539.5)
    )
    size: IntVectorProperty(
        name="Size", description="The image's width and height", size=2, default=(1920, 1080), min=4
    )
    world_to_camera: matrix_property("World to Camera", "The rotation and translation, as OpenCV has them")

    def chosen_view(self, context: Context, name: str) -> ViewCall | Object | str:
        if name == "oblique":
            return ViewCall("oblique", {"angle": self.recede, "depth": self.depth})
        if name == "opencv":
            k = [[self.focal[0], 0, self.principal[0]], [0, self.focal[1], self.principal[1]], [0, 0, 1]]
            return ViewCall(
                "from_opencv",
                {"K": k, "world_to_camera": [row[:] for row in self.world_to_camera], "size": self.size[:]},
            )
        if name == "window":
            eye = named_object(self, "eye").matrix_world.translation
            return ViewCall(
                "through_window",
                {"eye": eye, "corners": scene.cameras.window_corners(named_object(self, "window"), eye)},
            )
        if name == "viewport":
            view = view_3d(context)
            pose = view.view_matrix.inverted()
            up = pose.col[1].xyz
            if not view.is_perspective:
                return ViewCall("orthographic", {"direction": -pose.col[2].xyz, "up": up})
            fov = core.frustums.wider_fov(view.window_matrix)
            target = pose.translation - pose.col[2].xyz * view.view_distance
            return ViewCall("perspective", {"eye": pose.translation, "target": target, "up": up, "fov": fov})
        if name != "camera":
            return name
        if context.scene.camera is None:
            raise Refusal("The scene has no camera. Add one, or choose another view.")
        return context.scene.camera

    def draw_view(self, layout: UILayout, name: str) -> None:
        layouts.fields(layout, self, "view")
        if name == "oblique":
            layouts.fields(layout, self, "recede", "depth")
        elif name == "window":
            layouts.object_field(layout, self, "window")
            layouts.object_field(layout, self, "eye")
        elif name == "opencv":
            layouts.pair(layout, self, "focal", "fx", "fy")
            layouts.pair(layout, self, "principal", "cx", "cy")
            layouts.pair(layout, self, "size", "Width", "Height")
            layout.label(text="World to Camera")
            layouts.matrix(layout, self, "world_to_camera")
