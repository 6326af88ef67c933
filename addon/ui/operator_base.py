"""What every operator shares: settings from the sidebar, and refusals and notices as reports."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, TypeVar, cast

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Event, Object, Operator, OperatorProperties, UILayout, UIPopupMenu, ViewLayer

from .. import scene
from ..api import transcripts
from ..api.parameters import Verb, summary
from ..messages import REFUSALS, Locked, collected_notices
from . import clipboard, layouts
from .inputs import AxisInput, PlaneInput, movers, selection, sidebar
from .properties import Arguments, Options, Properties, tooltip
from .results import ResultChoice
from .viewport import overlay

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import OperatorReturnItems

Outcome = set["OperatorReturnItems"]
Calling = TypeVar("Calling", bound="type[VerbOperator]")


class ReportingOperator(Properties, Operator):
    """A subclass has `run`, which may refuse."""

    def run(self, context: Context) -> Outcome | None:
        raise NotImplementedError

    def execute(self, context: Context) -> Outcome:
        return self.reporting(lambda: self.run(context))

    def reporting(self, work: Callable[[], Outcome | None]) -> Outcome:
        try:
            with collected_notices() as notices:
                outcome = work()
        except (*REFUSALS, OSError) as error:
            self.refuse(error)
            return {"CANCELLED"}
        for notice in notices:
            self.report({"WARNING"}, notice)
        return outcome or {"FINISHED"}

    def refuse(self, error: Exception) -> None:
        self.report({"ERROR"}, str(error)[:1].upper() + str(error)[1:])


def has_selection(cls: type[Operator], context: Context) -> bool:
    if context.mode == "POSE" and getattr(cls, "takes_bones", False):
        if not (chosen := movers(context)):
            cls.poll_message_set("Select at least one bone")
        return bool(chosen)
    if context.mode.startswith("EDIT") or len(context.view_layer.objects.selected):
        return True
    cls.poll_message_set("Select at least one object")
    return False


def resolved(arguments: Arguments) -> Arguments:
    return {
        name: value.made() if isinstance(value, transcripts.ViewCall) else value for name, value in arguments.items()
    }


def _select_instead(layer: ViewLayer, originals: list[Object], copies: list[Object]) -> None:
    """Hand the selection over, as Blender's own Duplicate does. Each set of copies starts with those of `originals`."""
    for original, copy in zip(originals, copies, strict=False):
        original.select_set(False)
        copy.select_set(True)
        if original == layer.objects.active:
            layer.objects.active = copy


class VerbOperator(Options, ReportingOperator):
    """Calls a verb on the selection. `groups` are the sidebar's settings that it starts from."""

    bl_options = {"REGISTER", "UNDO"}
    groups: tuple[str, ...] = ()
    selects_copies = True
    takes_bones = False
    ignore_locks: BoolProperty(
        name="Ignore Locks", description="Change locked channels too", options={"HIDDEN", "SKIP_SAVE"}
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_selection(cls, context)

    def take_settings(self, context: Context) -> None:
        """Start from the sidebar, wherever the caller has set nothing. The result is the one that it shows."""
        is_given = self.properties.is_property_set
        results = self.results.values() if isinstance(self, ResultChoice) else ()
        shown = [name for result in results for name in result.switches]
        takes_result = shown and not any(map(is_given, shown))
        for group in (getattr(sidebar(context), name) for name in self.groups):
            for name in _stored_names(group) & _stored_names(self.properties):
                if not is_given(name):
                    copy_property(group, self, name)
        if takes_result and isinstance(self, ResultChoice):
            self.keep_shown_result()

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.take_settings(context)
        return self.execute(context)

    def all_arguments(self, context: Context) -> Arguments:
        given: Arguments = {"objects": (movers if self.takes_bones else selection)(context)}
        if isinstance(self, AxisInput):
            given["axis"] = self.axis()
        if isinstance(self, PlaneInput):
            given["plane"] = self.plane()
        return given | self.arguments(context)

    def run(self, context: Context) -> Outcome | None:
        arguments = self.all_arguments(context)
        transcript = transcripts.Transcript(self.verb, arguments)
        with scene.basis.locks_ignored() if self.ignore_locks else nullcontext():
            result = self.verb(**resolved(arguments))
        self.done(context, arguments, result)
        clipboard.remember(transcript)
        overlay.rest()
        return None

    def done(self, context: Context, arguments: Arguments, result: object) -> None:
        """See to the selection, after the verb has returned `result`."""
        if context.mode.startswith("EDIT"):
            return
        if self.selects_copies and (arguments.get("copy") or arguments.get("copies")) and not arguments.get("live"):
            _select_instead(context.view_layer, arguments["objects"], cast("list[Object]", result))

    def refuse(self, error: Exception) -> None:
        if not (isinstance(error, Locked) and self.options.is_invoke) or bpy.app.background:
            super().refuse(error)
            return

        def offer(menu: UIPopupMenu, _: Context) -> None:
            layout = cast(UILayout, menu.layout)
            layout.label(text=str(error))
            layout.operator_context = "EXEC_DEFAULT"
            again = cast(Properties, layout.operator(self.bl_idname, text="Go Ahead Anyway", icon="UNLOCKED"))
            for name in _stored_names(self.properties):
                copy_property(cast(Properties, self.properties), again, name)
            again.ignore_locks = True

        bpy.context.window_manager.popup_menu(offer, title="Locked", icon="LOCKED")

    def draw(self, context: Context) -> None:
        layout = layouts.split(self.layout)
        for part in ("draw_options", "draw_more", "draw_axis", "draw_plane"):
            if hasattr(self, part):
                getattr(self, part)(layout)


def _stored_names(owner: Properties | OperatorProperties) -> set[str]:
    """Without the properties that only stand for others, such as the result."""
    return {
        each.identifier
        for each in owner.bl_rna.properties
        if not (each.is_skip_save or each.is_readonly) or each.type == "COLLECTION"
    }


def copy_property(source: Properties, target: Properties, name: str) -> None:
    if source.bl_rna.properties[name].type != "COLLECTION":
        setattr(target, name, getattr(source, name))
        return
    getattr(target, name).clear()
    for item in getattr(source, name):
        added = getattr(target, name).add()
        for field in {*item.bl_rna.properties.keys()} - {"rna_type"}:
            copy_property(item, added, field)


def calls(verb: Verb, label: str, *groups: str, name: str = "") -> Callable[[Calling], Calling]:
    """Make a class the operator of `verb`, with its name and summary. It starts from the sidebar's `groups`."""

    def decorate(cls: Calling) -> Calling:
        cls.verb, cls.groups, cls.bl_label = staticmethod(verb), groups, label  # type: ignore[attr-defined]
        cls.takes_bones = "Movers" in str(inspect.unwrap(verb).__annotations__.get("objects"))
        cls.bl_idname = f"trihedron.{name or verb.__name__}"
        cls.bl_description = tooltip(cls.__doc__ or summary(verb))
        return cls

    return decorate
