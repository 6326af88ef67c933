"""Drive: vehicles, trailers and trains."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from bpy.props import CollectionProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup, UILayout

from ..... import core
from .... import api, scene
from ....messages import Refusal, listed
from ... import layouts, viewport
from ...inputs import selection, sidebar
from ...operator_base import ReportingOperator, calls
from ...properties import AUTO, Arguments, Properties, choices, from_signature, without
from ..definition import Tool
from . import ride_fields
from .follow import RideStarter, TimingInput, is_path, keyable_property, looks_for

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject

_FACINGS = choices(
    **{AUTO: ("Guess", "By the names of its parts, its wheels and its shape")},
    **{axis: (axis, f"Its front now points along the world's {axis}") for axis in ("X", "Y", "-X", "-Y")},
)


class TRIHEDRON_PG_trailer(PropertyGroup):
    parts: StringProperty(description="The names of its objects, as a JSON list")


def _parts_of(context: Context, trailer: Properties) -> list[Object]:
    names = json.loads(trailer.parts or "[]")
    if missing := [name for name in names if name not in context.scene.objects]:
        raise Refusal(
            f"The trailer's part {listed(missing)} is not in the scene. Remove the trailer, and add it again."
        )
    return [context.scene.objects[name] for name in names]


def _ride_ids(objects: Iterable[Object]) -> set[object]:
    records, found = scene.ride_records, set[object]()
    # The verb reports records that can't be read.
    with suppress(Refusal):
        for obj in objects:
            found |= {record["id"] for record in records.read(records.mount_of(obj) or obj)}
    return found


@from_signature(api.drive, (), **looks_for(api.drive), rails={"name": "On Rails"})
class DriveOptions(TimingInput):
    facing: EnumProperty(name="Faces Now", description="The way that the vehicle faces as it stands", items=_FACINGS)
    trailers: CollectionProperty(name="Trailers", description="What it tows, in order", type=TRIHEDRON_PG_trailer)

    def arguments(self, context: Context) -> Arguments:
        given = super().arguments(context)
        if self.facing != AUTO:
            given["facing"] = core.transforms.axis_vector(self.facing).tolist()
        if self.trailers:
            given["trailers"] = [_parts_of(context, each) for each in self.trailers]
        return given

    def draw_options(self, layout: UILayout) -> None:
        layouts.object_field(layout, self, "curve")
        layouts.fields(layout, self, "result")
        ride_fields.draw_frames(layout, self)
        layouts.fields(layout, self, "facing")
        layouts.object_field(layout, self, "surface")
        layouts.fields(layout, self, "rails")

    def draw_more(self, layout: UILayout) -> None:
        ride_fields.draw_timing(layout, self)
        ride_fields.draw_path(layout, self, "tilt")


class DriveSettings(DriveOptions):
    keyable: keyable_property()


@calls(api.drive, "Drive Along Curve", "drive")
class TRIHEDRON_OT_drive(DriveOptions, RideStarter):
    def take_settings(self, context: Context) -> None:
        """The list outlasts a drive, so that it can be done again. Another vehicle doesn't take those trailers over."""
        RideStarter.take_settings(self, context)
        own_rides = _ride_ids(obj for obj in selection(context) if not is_path(obj))
        for index, trailer in reversed(list(enumerate(self.trailers))):
            rides = _ride_ids(obj for obj in context.scene.objects if obj.name == trailer.name)
            if rides and rides.isdisjoint(own_rides):
                self.report({"INFO"}, f'"{trailer.name}" stays with the vehicle that tows it')
                self.trailers.remove(index)


@calls(api.following.verbs.turn_round, "Reverse Front")
class TRIHEDRON_OT_turn_round(RideStarter):
    def run(self, context: Context) -> None:
        self.done(context, {}, self.verb(selection(context)))


class TRIHEDRON_OT_list_trailer(ReportingOperator):
    """Take the selected objects as the next trailer, or take a trailer out of the list"""

    bl_idname = "trihedron.list_trailer"
    bl_label = "Add Selected as Trailer"
    bl_options = {"UNDO", "INTERNAL"}

    remove: IntProperty(description="The place of the one to take out, or -1 to add one", default=-1)

    def run(self, context: Context) -> None:
        trailers = sidebar(context).drive.trailers
        if self.remove >= 0:
            trailers.remove(self.remove)
            return
        parts = sorted((obj for obj in selection(context) if not is_path(obj)), key=lambda obj: -sum(obj.dimensions))
        if not parts:
            raise Refusal("Select the trailer's parts first, with its wheels.")
        added = trailers.add()
        added.name, added.parts = parts[0].name, json.dumps([obj.name for obj in parts])


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.drive.draw_options(layout)
    column = layout.column(align=True)
    for index, trailer in enumerate(settings.drive.trailers):
        row = column.box().row()
        row.label(text=f"{index + 1}. {trailer.name}", translate=False)
        row.operator("trihedron.list_trailer", text="", icon="X", emboss=False).remove = index
    column.operator("trihedron.list_trailer", icon="ADD").remove = -1
    layouts.main_button(layout, "drive", "Drive", TOOL.icon, "Select a vehicle and a curve")
    settings.drive.draw_more(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    given = without(settings.drive.arguments(context), "facing", "trailers", "rails")
    yield from viewport.strokes.ride(api.following.verbs.preview(401, **given))


CLASSES = (TRIHEDRON_PG_trailer, TRIHEDRON_OT_drive, TRIHEDRON_OT_turn_round, TRIHEDRON_OT_list_trailer)
TOOL = Tool(
    "drive",
    10,
    "Drive",
    "Drive a vehicle, with its trailers, along a curve",
    "AUTO",
    DriveSettings,
    ("drive", "turn_round"),
    _draw,
    _preview,
    page="vehicles",
    under="follow",
)
