"""Reflect."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, UILayout

from ..... import core
from .... import api
from ... import layouts, viewport
from ...inputs import PlaneInput
from ...operator_base import VerbOperator, calls
from ...properties import Arguments, Options, Properties, from_signature
from ...results import COPY_OR_BAKE, OBJECT, POSE, Result, ResultChoice, with_results
from ..definition import Tool
from ..guides.picking import draw_plane_picker

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


def _not_live(result: Result) -> Result:
    """In Pose Mode it is the whole armature that is reflected."""
    return result._replace(switches={**result.switches, "live": False}, modes=(*result.modes, POSE))


@with_results(
    **{name: _not_live(result) for name, result in COPY_OR_BAKE.items()},
    LIVE=Result("Live Mirror", "A copy that keeps up with its source and the plane", {"live": True}, (OBJECT, POSE)),
)
@from_signature(api.reflect)
class ReflectOptions(ResultChoice, Options):
    def arguments(self, context: Context) -> Arguments:
        if self.live:
            return {"copy": True, "live": True}
        return super().arguments(context) | {"swap_sides": self.can_swap(context) and self.swap_sides}

    def can_swap(self, context: Context) -> bool:
        return bool(self.bake or (self.copy and context.mode == "EDIT_MESH"))

    def draw_options(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "result")
        if self.gives("bake") or (self.gives("copy") and bpy.context.mode == "EDIT_MESH"):
            layouts.fields(layout, self, "swap_sides")


@calls(api.reflect, "Reflect in Plane", "plane", "reflect")
class TRIHEDRON_OT_reflect(PlaneInput, ReflectOptions, VerbOperator):
    pass


def _draw(layout: UILayout, settings: Properties) -> None:
    draw_plane_picker(layout)
    settings.reflect.draw_options(layout)
    layouts.main_button(layout, "reflect", "Reflect", TOOL.icon)
    settings.plane.draw_plane(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    yield from viewport.strokes.plane(settings.plane.plane(), subject.points)
    yield subject.ghost(core.reflection(settings.plane.plane()))


CLASSES = (TRIHEDRON_OT_reflect,)
TOOL = Tool(
    "reflect",
    1,
    "Reflect",
    "Mirror in any plane",
    "MOD_MIRROR",
    ReflectOptions,
    ("reflect",),
    _draw,
    _preview,
    under="reflect",
    tab="Mirror",
)
