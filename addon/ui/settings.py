"""What the sidebar remembers. It is saved with the scene; docs/formats.md describes it."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import PropertyGroup

from . import overlay
from .follow_options import FollowOptions
from .inputs import AxisInput, PlaneInput, matrix_property
from .move_options import AlignOptions, ProjectOptions, ReflectOptions, RotateOptions, TRIHEDRON_PG_pair
from .view_options import CameraOptions, DrawingOptions

VERSION = 1
TOOLS = [
    ("rotate", "Rotate", "Turn about any line", "ORIENTATION_GIMBAL", 0),
    ("reflect", "Reflect", "Mirror in any plane", "MOD_MIRROR", 1),
    ("align", "Align", "Lay points on points", "SNAP_ON", 2),
    ("motion", "Find Motion", "Recover the hinge or the mirror between two poses", "VIEWZOOM", 3),
    ("project", "Project", "Flatten onto any plane", "MOD_UVPROJECT", 4),
    ("follow", "Follow", "Animate along a curve", "CON_FOLLOWPATH", 5),
    ("camera", "Camera", "Add a camera for any kind of view", "CAMERA_DATA", 6),
    ("drawing", "Draw", "Make a line drawing", "GREASEPENCIL", 7),
]


class FoundMotion(AxisInput, PlaneInput):
    kind: StringProperty(description="Which kind of motion was found, if any")
    text: StringProperty(description="The motion in words")
    angle: FloatProperty(description="The turn about the axis")
    slide: FloatProperty(description="The move along the axis")
    matrix: matrix_property("Matrix", "The whole motion")


def _group(name: str, options: type) -> type:
    return type(f"TRIHEDRON_PG_{name}", (options, PropertyGroup), {})


_GROUPS = {
    name: _group(name, options)
    for name, options in {
        "axis": AxisInput,
        "plane": PlaneInput,
        "rotate": RotateOptions,
        "reflect": ReflectOptions,
        "align": AlignOptions,
        "motion": FoundMotion,
        "project": ProjectOptions,
        "follow": FollowOptions,
        "camera": CameraOptions,
        "drawing": DrawingOptions,
    }.items()
}


class TRIHEDRON_PG_settings(PropertyGroup):
    version: IntProperty(description="The version of these settings", default=VERSION)
    tool: EnumProperty(
        name="Tool",
        description="The tool that the sidebar shows",
        items=TOOLS,
        update=lambda _, context: overlay.refresh(),
    )
    preview: BoolProperty(
        name="Preview",
        description="Show the axis, plane or path in the viewport, with a ghost of the result",
        get=lambda _: overlay.is_shown(),
        set=lambda _, shown: overlay.show(shown),
    )


TRIHEDRON_PG_settings.__annotations__ |= {name: PointerProperty(type=group) for name, group in _GROUPS.items()}
CLASSES = (TRIHEDRON_PG_pair, *_GROUPS.values(), TRIHEDRON_PG_settings)


@bpy.app.handlers.persistent
def _write_version(*_: Any) -> None:
    """Blender saves only what has been set, and a later release must be able to tell what it reads."""
    scene: Any
    for scene in bpy.data.scenes:
        if (
            scene.library is None
            and scene.is_property_set("trihedron")
            and not scene.trihedron.is_property_set("version")
        ):
            scene.trihedron.version = VERSION


def attach() -> None:
    bpy.types.Scene.trihedron = PointerProperty(type=TRIHEDRON_PG_settings)  # type: ignore[attr-defined]
    bpy.app.handlers.save_pre.append(_write_version)


def detach() -> None:
    bpy.app.handlers.save_pre.remove(_write_version)
    del bpy.types.Scene.trihedron  # type: ignore[attr-defined]
