"""Chain: links along a curve."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bpy.props import StringProperty
from bpy.types import Context, UILayout

from .... import api
from ....messages import Refusal
from ... import layouts, viewport
from ...inputs import named_object, selection
from ...operator_base import calls
from ...properties import Arguments, Properties, from_signature, switch_for, without
from ..definition import Tool
from . import ride_fields
from .follow import CurveInput, RideStarter, looks_for

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject

LINK_LOOKS: dict[str, Arguments] = {
    "count": {"min": 0, "soft_min": 1, "soft_max": 500, "description": "How many links"},
    "pitch": {"min": 0, "soft_min": 0.001, "precision": 4, "description": "The distance between a link's pins"},
    "twist": {},
}


class LinkInput(Properties):
    use_count: switch_for("count", 20, "Own Count", "Say how many links, in place of as many as fit")
    use_pitch: switch_for("pitch", 0.5, "Own Pitch", "Give the distance between a link's pins, in place of its length")

    def draw_links(self, layout: UILayout) -> None:
        layouts.optional(layout, self, "count")
        layouts.optional(layout, self, "pitch")
        layouts.fields(layout, self, "twist")


@from_signature(api.chain, (), **looks_for(api.chain), **LINK_LOOKS)
class ChainOptions(LinkInput, CurveInput):
    link: StringProperty(name="Link", description="The object to copy. Leave it empty for the selected one")

    def draw_options(self, layout: UILayout) -> None:
        layouts.object_field(layout, self, "link")
        layouts.object_field(layout, self, "curve")
        self.draw_links(layout)

    def draw_more(self, layout: UILayout) -> None:
        ride_fields.draw_path(layout, self, "tilt")


@calls(api.chain, "Chain Along Curve", "chain")
class TRIHEDRON_OT_chain(ChainOptions, RideStarter):
    def all_arguments(self, context: Context) -> Arguments:
        given = self.arguments(context)
        if self.link:
            return {"link": named_object(self, "link")} | given
        others = [obj for obj in selection(context) if obj != given["curve"]]
        links = [obj for obj in others if obj.parent not in others]
        if len(links) != 1:
            raise Refusal(f"Select one link and the curve; {len(links)} objects could be the link.")
        return {"link": links[0]} | given


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.chain.draw_options(layout)
    layouts.main_button(layout, "chain", "Make Chain", TOOL.icon, "Select a link and a curve")
    settings.chain.draw_more(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    given = without(settings.chain.arguments(context), *LINK_LOOKS)
    yield from viewport.strokes.ride(api.following.verbs.preview(401, **given))


CLASSES = (TRIHEDRON_OT_chain,)
TOOL = Tool(
    "chain",
    11,
    "Chain",
    "Fill a curve with links that run along it",
    "LINKED",
    ChainOptions,
    ("chain",),
    _draw,
    _preview,
    page="vehicles",
    under="follow",
)
