"""What every operator shares: settings from the sidebar, and refusals and notices as reports."""

from collections.abc import Callable
from typing import Any

from bpy.types import Operator

from ..messages import collected_notices
from . import clipboard, layouts
from .inputs import AxisInput, PlaneInput, selection
from .lazy import api, transcripts
from .move_options import AlignOptions


class ReportingOperator(Operator):
    """A subclass has `run`, which may refuse."""

    def run(self, context: Any) -> Any:
        raise NotImplementedError

    def execute(self, context: Any) -> Any:
        return self.reporting(lambda: self.run(context))

    def reporting(self, work: Callable[[], Any]) -> Any:
        try:
            with collected_notices() as notices:
                outcome = work()
        except (ValueError, OSError) as error:
            self.report({"ERROR"}, str(error)[:1].upper() + str(error)[1:])
            return {"CANCELLED"}
        for notice in notices:
            self.report({"WARNING"}, notice)
        return outcome or {"FINISHED"}


def has_selection(cls: Any, context: Any) -> bool:
    if context.mode.startswith("EDIT") or len(context.view_layer.objects.selected):
        return True
    cls.poll_message_set("Select at least one object")
    return False


def resolved(arguments: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value.made() if isinstance(value, transcripts.ViewCall) else value for name, value in arguments.items()
    }


def _select_instead(layer: Any, originals: list[Any], copies: list[Any]) -> None:
    """Hand the selection over, as Blender's own Duplicate does. Each set of copies starts with those of `originals`."""
    for original, copy in zip(originals, copies, strict=False):
        original.select_set(False)
        copy.select_set(True)
        if original == layer.objects.active:
            layer.objects.active = copy


class VerbOperator(ReportingOperator):
    """Calls the verb of its own name on the selection. `groups` are the sidebar's settings that it starts from."""

    bl_options = {"REGISTER", "UNDO"}
    groups: tuple[str, ...] = ()
    selects_copies = True

    @classmethod
    def poll(cls, context: Any) -> bool:
        return has_selection(cls, context)

    def verb(self) -> Callable[..., Any]:
        return getattr(api, type(self).bl_idname.partition(".")[2])

    def take_settings(self, context: Any) -> None:
        for group in (getattr(context.scene.trihedron, name) for name in self.groups):
            for name in {*group.bl_rna.properties.keys()} & {*self.properties.bl_rna.properties.keys()} - {"rna_type"}:
                if self.properties.is_property_set(name, ghost=False):
                    continue
                if name != "pairs":
                    setattr(self, name, getattr(group, name))
                    continue
                assert isinstance(self, AlignOptions)
                self.set_pairs([(pair.source, pair.target) for pair in group.pairs])

    def invoke(self, context: Any, event: Any) -> Any:
        self.take_settings(context)
        return self.execute(context)

    def all_arguments(self, context: Any) -> dict[str, Any]:
        given: dict[str, Any] = {"objects": selection(context)}
        if isinstance(self, AxisInput):
            given["axis"] = self.axis()
        if isinstance(self, PlaneInput):
            given["plane"] = self.plane()
        return given | (self.arguments(context) if hasattr(self, "arguments") else {})

    def run(self, context: Any) -> Any:
        arguments = self.all_arguments(context)
        transcript = transcripts.Transcript(self.verb(), arguments)
        result = self.verb()(**resolved(arguments))
        if self.selects_copies and (arguments.get("copy") or arguments.get("copies")):
            _select_instead(context.view_layer, arguments["objects"], result)
        clipboard.remember(transcript)

    def draw(self, context: Any) -> None:
        layout = layouts.split(self.layout)
        for part in ("draw_options", "draw_more", "draw_axis", "draw_plane"):
            if hasattr(self, part):
                getattr(self, part)(layout)
