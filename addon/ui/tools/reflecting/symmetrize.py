"""Symmetrize."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Event, UILayout

from ..... import core
from .... import api
from ....messages import REFUSALS, Refusal
from ... import layouts, viewport
from ...background import POLL_SECONDS, WaitingOperator
from ...inputs import PlaneInput, selection
from ...operator_base import Outcome, VerbOperator, calls
from ...properties import Arguments, Options, Properties
from ...viewport import overlay
from ..definition import Tool
from ..guides.picking import draw_plane_picker

if TYPE_CHECKING:
    from ....api.reflecting.symmetrizing import PlaneSearch
    from ....long_work import Apart
    from ...viewport.strokes import Stroke, Subject


class SymmetrizeOptions(Options):
    use_plane: BoolProperty(
        name="Choose the Plane",
        description="Pick the plane yourself, in place of the mesh's flat open rim or its best symmetry",
    )
    other_side: BoolProperty(name="Keep the Other Side", description="Swap the side that stays and the one that goes")

    def draw_options(self, layout: UILayout) -> None:
        layouts.switches(layout, self, "use_plane")
        row = layout.row()
        row.use_property_split = False
        row.prop(self, "other_side", toggle=True, icon="ARROW_LEFTRIGHT")


def _plane(context: Context, given: "core.Plane | None", other_side: bool) -> "core.Plane":
    plane = given or api.reflecting.verbs.plane_search(selection(context)).plane()
    return plane.reversed() if other_side else plane


@calls(api.symmetrize, "Symmetrize", "plane", "symmetrize")
class TRIHEDRON_OT_symmetrize(PlaneInput, SymmetrizeOptions, WaitingOperator, VerbOperator):
    def invoke(self, context: Context, event: Event) -> Outcome:
        self.take_settings(context)
        return WaitingOperator.invoke(self, context, event)

    def run(self, context: Context) -> Outcome | None:
        if self.is_interactive and not self.wants_plane():
            self.search = api.reflecting.verbs.plane_search(selection(context))
            if not self.search.is_known():
                return self.wait_for(context, self.search.work())
        self.is_interactive = False
        return VerbOperator.run(self, context)

    def arrived(self, context: Context, result: object) -> Outcome | None:
        self.search.remember(cast("core.Plane | None", result))
        if not selection(context) or not api.reflecting.verbs.plane_search(selection(context)).is_known():
            raise Refusal("The selection or its mesh was changed meanwhile. Try again.")
        return VerbOperator.run(self, context)

    def all_arguments(self, context: Context) -> Arguments:
        arguments: Arguments = {"objects": selection(context)}
        given = self.plane() if self.wants_plane() else None
        if given or self.other_side:
            arguments["plane"] = _plane(context, given, self.other_side)
        return arguments


# The preview's search, while it runs.
_running: list[tuple["PlaneSearch", "Apart[core.Plane | None]"]] = []


def _is_plane_ready(context: Context) -> bool:
    """If it isn't, a search runs, and the preview is worked out again when that ends."""
    from ....long_work import Apart

    search = api.reflecting.verbs.plane_search(selection(context))
    if search.is_known() or bpy.app.background:
        return True
    if not _running:
        _running.append((search, Apart(search.work())))
        bpy.app.timers.register(_collect, first_interval=POLL_SECONDS, persistent=True)
    return False


def _collect() -> float | None:
    if overlay.is_shown() and not _running[0][1].is_done():
        return POLL_SECONDS
    search, process = _running.pop()
    if process.is_done():
        try:
            search.remember(process.result())
        except REFUSALS:
            search.remember(None)
        overlay.refresh()
    return None


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.symmetrize.draw_options(layout)
    if settings.symmetrize.use_plane:
        draw_plane_picker(layout)
    layouts.main_button(layout, "symmetrize", "Symmetrize", TOOL.icon)
    if settings.symmetrize.use_plane:
        settings.plane.draw_plane(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    options = settings.symmetrize
    if not (options.use_plane or _is_plane_ready(context)):
        return
    plane = _plane(context, settings.plane.plane() if options.use_plane else None, options.other_side)
    yield from viewport.strokes.plane(plane, subject.points)
    yield from viewport.strokes.kept_side(plane, subject)


CLASSES = (TRIHEDRON_OT_symmetrize,)
TOOL = Tool(
    "symmetrize",
    13,
    "Symmetrize",
    "Keep one side of a mesh, and weld its mirror image on",
    "AUTOMERGE_ON",
    SymmetrizeOptions,
    ("symmetrize",),
    _draw,
    _preview,
    page="symmetrize",
    under="reflect",
)
