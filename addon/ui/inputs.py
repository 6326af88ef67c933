"""What operators take from the scene: the selection, named objects, the viewport, and the current axis and plane."""

from collections.abc import Container
from typing import cast

from bpy.types import Area, Context, Object, PoseBone, RegionView3D, UILayout

from ... import core
from ..messages import Refusal
from ..scene.base import current, rig_parts
from . import layouts
from .properties import Properties, direction_property, point_property


def sidebar(context: Context) -> Properties:
    """The sidebar's settings: `scene.trihedron`."""
    return context.scene.trihedron  # type: ignore[attr-defined]


def named_object(owner: Properties, field: str, label: str = "") -> Object:
    name, label = getattr(owner, field), label or field.replace("_", " ")
    if not name:
        raise Refusal(f"No {label} is set. Choose an object for it.")
    if name not in current.scene().objects:
        raise Refusal(f'The {label} "{name}" is not in the scene. Choose another.')
    return current.scene().objects[name]


def selection(context: Context) -> list[Object]:
    """What the verbs act on: the objects being edited, or else the selected ones."""
    layer = context.view_layer
    if context.mode.startswith("EDIT"):
        return [obj for obj in layer.objects if obj.mode == "EDIT"]
    selected = list(layer.objects.selected)
    # A hinge's helpers are selected with its part only to show its keys. The verbs take them along anyway.
    handles = {obj.parent for obj in selected if rig_parts.HUNG in obj and rig_parts.KEY not in obj}
    return [obj for obj in selected if not _is_only_shown(obj, handles)] if handles else selected


def _is_only_shown(obj: Object, parents: set[Object | None]) -> bool:
    return rig_parts.is_helper(obj) and (obj in parents or rig_parts.role_of(obj) in ("frame", "pivot"))


def select_only(context: Context, chosen: Container[Object], active: Object) -> None:
    for obj in context.view_layer.objects:
        # Blender leaves a gap for an object that has just been removed.
        if obj is not None:
            obj.select_set(obj in chosen)
    context.view_layer.objects.active = active


def movers(context: Context) -> list[Object]:
    """What the verbs that take bones act on: in Pose Mode the selected bones, and else the selection."""
    if context.mode != "POSE":
        return selection(context)
    poses = [obj.pose for obj in context.view_layer.objects if obj.mode == "POSE" and obj.pose]
    return cast("list[Object]", [bone for pose in poses for bone in pose.bones if is_selected(bone)])


def is_selected(bone: PoseBone) -> bool:
    return bool(bone.select if hasattr(bone, "select") else cast(Properties, bone.bone).select)


def active_mover(context: Context) -> Object | PoseBone | None:
    """In Pose Mode the active bone, and else the active object."""
    return context.active_pose_bone if context.mode == "POSE" else context.view_layer.objects.active


def area_of(context: Context) -> Area:
    """The editor that a click was made in."""
    if context.area is None:
        raise Refusal("This needs the mouse. Use it in a 3D viewport.")
    return context.area


def view_3d(context: Context) -> RegionView3D:
    """The 3D view that the user is in, or else the window's first."""
    areas = [context.area, *(context.screen.areas if context.screen else ())]
    area = next((each for each in areas if each and each.type == "VIEW_3D"), None)
    if area is None:
        raise Refusal("There is no 3D viewport to take the view from. Choose another view.")
    return area.spaces.active.region_3d


class AxisInput(Properties):
    axis_point: point_property("Point", "Any point on the axis")
    axis_direction: direction_property(
        "Direction", "The way the axis points. Turns are anticlockwise seen from its tip", (0, 0, 1)
    )

    def axis(self) -> "core.Line":
        return core.Line(self.axis_point, self.axis_direction)

    def draw_axis(self, layout: UILayout) -> None:
        if body := layouts.folded(layout, "axis", "Axis in Numbers"):
            layouts.fields(body, self, "axis_point", "axis_direction")


class PlaneInput(Properties):
    plane_point: point_property("Point", "Any point on the plane")
    plane_normal: direction_property("Normal", "The direction square to the plane", (0, 0, 1))

    def plane(self) -> "core.Plane":
        return core.Plane(self.plane_point, self.plane_normal)

    def wants_plane(self) -> bool:
        """For an operator with `use_plane`. A script that gives a plane means it to be used."""
        given = self.properties.is_property_set
        return bool(self.use_plane or (not given("use_plane") and (given("plane_normal") or given("plane_point"))))

    def draw_plane(self, layout: UILayout) -> None:
        if getattr(self, "use_plane", True) and (body := layouts.folded(layout, "plane", "Plane in Numbers")):
            layouts.fields(body, self, "plane_point", "plane_normal")
