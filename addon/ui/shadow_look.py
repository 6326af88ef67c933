"""The lift and the colour of the live shadow that the active object has a part in, as properties for its panel."""

from collections.abc import Sequence

import bpy
from bpy.props import FloatProperty, FloatVectorProperty
from bpy.types import PropertyGroup, UILayout

from .. import scene
from . import layouts
from .inputs import sidebar
from .properties import Properties


def _shadow() -> "scene.live_rigs.Rig | None":
    active = bpy.context.view_layer.objects.active
    rigs = scene.live_rigs.concerning([active]) if active else []
    return next((rig for rig in rigs if rig.kind == "shadow"), None)


def _get_lift(_: object) -> float:
    rig = _shadow()
    return scene.shadow_looks.lift_of(rig) if rig else 0.0


def _set_lift(_: object, lift: float) -> None:
    if rig := _shadow():
        scene.shadow_looks.set_lift(rig, lift)


def _get_color(_: object) -> Sequence[float]:
    material = (rig := _shadow()) and scene.shadow_looks.material_of(rig)
    return tuple(material.diffuse_color)[:3] if material else (0.0, 0.0, 0.0)


def _set_color(_: object, color: Sequence[float]) -> None:
    if material := (rig := _shadow()) and scene.shadow_looks.material_of(rig):
        scene.shadow_looks.set_color(material, color)


class TRIHEDRON_PG_shadow(Properties, PropertyGroup):
    lift: FloatProperty(
        name="Lift",
        description="How far the shadow is off its plane, against z-fighting",
        subtype="DISTANCE",
        min=0,
        precision=4,
        step=0.1,
        get=_get_lift,
        set=_set_lift,
    )
    color: FloatVectorProperty(
        name="Colour", description="The shadow's colour", subtype="COLOR", min=0, max=1, get=_get_color, set=_set_color
    )


def draw(layout: UILayout, rig: "scene.live_rigs.Rig") -> None:
    """Where an object has a part in several shadows, the fields are under the one that they change."""
    shown = _shadow()
    if shown and shown.sources.keys() == rig.sources.keys():
        names = ("lift", "color") if scene.shadow_looks.material_of(rig) else ("lift",)
        layouts.fields(layout, sidebar(bpy.context).shadow, *names)
