"""Lines, planes, views and objects as properties, for both the sidebar and the operators."""

import math
from typing import Any

from bpy.props import (
    FloatProperty,
    FloatVectorProperty,
    IntVectorProperty,
    StringProperty,
)

from .. import scene
from ..messages import Refusal
from ..scene.base import current
from . import layouts
from .lazy import core, np, transcripts

IDENTITY: Any = tuple(tuple(float(row == column) for column in range(4)) for row in range(4))


def choices(**items: tuple[str, str]) -> list[tuple[str, str, str]]:
    """Enum items whose identifiers are the words that the verbs take."""
    return [(identifier, *texts) for identifier, texts in items.items()]


def point_property(name: str, description: str, default: tuple[float, ...] = (0, 0, 0)) -> Any:
    return FloatVectorProperty(name=name, description=description, subtype="TRANSLATION", default=default, precision=4)


def direction_property(name: str, description: str, default: tuple[float, ...]) -> Any:
    return FloatVectorProperty(name=name, description=description, subtype="XYZ", default=default, precision=4)


def matrix_property(name: str, description: str) -> Any:
    return FloatVectorProperty(name=name, description=description, size=(4, 4), subtype="MATRIX", default=IDENTITY)


def frames_property(description: str, last: int) -> Any:
    return IntVectorProperty(name="Frames", description=description, size=2, default=(1, last))


def named_object(owner: Any, field: str) -> Any:
    name, label = getattr(owner, field), field.replace("_", " ")
    if not name:
        raise Refusal(f"No {label} is set. Choose an object for it.")
    if name not in current.scene().objects:
        raise Refusal(f'The {label} "{name}" is not in the scene. Choose another.')
    return current.scene().objects[name]


def selection(context: Any) -> list[Any]:
    """What the verbs act on: the objects being edited, or else the selected ones."""
    layer = context.view_layer
    if context.mode.startswith("EDIT"):
        return [obj for obj in layer.objects if obj.mode == "EDIT"]
    return list(layer.objects.selected)


def viewport(context: Any) -> Any:
    """The 3D view that the user is in, or else the window's first."""
    areas = [context.area, *(context.screen.areas if context.screen else ())]
    area = next((each for each in areas if each and each.type == "VIEW_3D"), None)
    if area is None:
        raise Refusal("There is no 3D viewport to take the view from. Choose another view.")
    return area.spaces.active.region_3d


class AxisInput:
    axis_point: point_property("Point", "Any point on the axis")
    axis_direction: direction_property(
        "Direction", "The way the axis points. Turns are anticlockwise seen from its tip", (0, 0, 1)
    )

    def axis(self) -> Any:
        return core.Line(self.axis_point, self.axis_direction)

    def draw_axis(self, layout: Any) -> None:
        if body := layouts.folded(layout, "axis", "Axis in Numbers"):
            layouts.fields(body, self, "axis_point", "axis_direction")


class PlaneInput:
    plane_point: point_property("Point", "Any point on the plane")
    plane_normal: direction_property("Normal", "The direction square to the plane", (0, 0, 1))

    def plane(self) -> Any:
        return core.Plane(self.plane_point, self.plane_normal)

    def draw_plane(self, layout: Any) -> None:
        if body := layouts.folded(layout, "plane", "Plane in Numbers"):
            layouts.fields(body, self, "plane_point", "plane_normal")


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


class ViewInput:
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

    def chosen_view(self, context: Any, name: str) -> Any:
        call = transcripts.ViewCall
        if name == "oblique":
            return call("oblique", {"angle": self.recede, "depth": self.depth})
        if name == "opencv":
            k = [[self.focal[0], 0, self.principal[0]], [0, self.focal[1], self.principal[1]], [0, 0, 1]]
            return call(
                "from_opencv", {"K": k, "world_to_camera": np.array(self.world_to_camera), "size": self.size[:]}
            )
        if name == "window":
            eye = named_object(self, "eye").matrix_world.translation
            return call(
                "through_window",
                {"eye": eye, "corners": scene.cameras.window_corners(named_object(self, "window"), eye)},
            )
        if name == "viewport":
            view = viewport(context)
            pose = view.view_matrix.inverted()
            up = pose.col[1].xyz
            if not view.is_perspective:
                return call("orthographic", {"direction": -pose.col[2].xyz, "up": up})
            fov = core.frustums.wider_fov(view.window_matrix)
            target = pose.translation - pose.col[2].xyz * view.view_distance
            return call("perspective", {"eye": pose.translation, "target": target, "up": up, "fov": fov})
        if name == "camera" and context.scene.camera is None:
            raise Refusal("The scene has no camera. Add one, or choose another view.")
        return context.scene.camera if name == "camera" else name

    def draw_view(self, layout: Any, name: str) -> None:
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
