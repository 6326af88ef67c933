"""The settings of the live rigs that the selection has a part in, with Freeze and Release."""

from typing import TYPE_CHECKING

from bpy.props import BoolProperty
from bpy.types import Context, Object, UILayout

from ... import api, scene
from .. import layouts, shadow_look
from ..inputs import active_mover, select_only, selection
from ..operator_base import ReportingOperator, VerbOperator, calls
from ..properties import Arguments, from_signature

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

_TITLES: "dict[str, tuple[str, IconItems]]" = {
    "hinge": ("Hinge", "ORIENTATION_GIMBAL"),
    "mechanism": ("Mechanism", "SETTINGS"),
    "array": ("Live Array", "MOD_ARRAY"),
    "mirror": ("Live Mirror", "MOD_MIRROR"),
    "shadow": ("Live Shadow", "LIGHT"),
}
_MOST_LISTED = 8


def of_active(context: Context) -> list["scene.live_rigs.Rig"]:
    """Those of the active object or bone."""
    active = active_mover(context)
    if active is None or not scene.rig_parts.any_in_file():
        return []
    return scene.live_rigs.concerning([active])


@calls(api.freeze, "Freeze")
@from_signature(api.freeze, frames={"default": (1, 250)})
class TRIHEDRON_OT_freeze(VerbOperator):
    def arguments(self, context: Context) -> Arguments:
        if not self.properties.is_property_set("frames"):
            self.frames = scene.evaluation.scene_frames()
        return VerbOperator.arguments(self, context)


@calls(api.release, "Release")
class TRIHEDRON_OT_release(VerbOperator):
    pass


class TRIHEDRON_OT_select_rig(ReportingOperator):
    """Select the handle of the active object's live rig, to move it, turn it or key it"""

    bl_idname = "trihedron.select_rig"
    bl_label = "Select Handle"
    bl_options = {"REGISTER", "UNDO"}

    whole: BoolProperty(name="Whole Rig", description="Select every part, to duplicate or move them together")

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("In Object Mode, click a part of a live rig")
        return context.mode == "OBJECT" and bool(of_active(context))

    def run(self, context: Context) -> None:
        layer = context.view_layer
        assert layer.objects.active is not None
        handle = api.handle_of(layer.objects.active)
        chosen = scene.live_rigs.all_objects(of_active(context)) if self.whole else {handle}
        select_only(context, chosen, handle)


def _draw_controls(layout: UILayout, handle: Object, is_array: bool) -> None:
    column = layouts.split(layout.column())
    column.use_property_decorate = True
    names = {"angle": "Angle"}
    if is_array:
        names["copies"] = "Copies"
    names |= {"slide": "Slide", "limited": "Limits"}
    if handle.get("limited"):
        names |= {"low": "From", "high": "To"}
    for name, text in names.items():
        if name in handle:
            column.prop(handle, f'["{name}"]', text=text)
    for _, _, source in scene.couplings.couplings_of(handle):
        layout.label(text=f"Driven by {source.name}", icon="LINKED")


def title_of(rigs: list["scene.live_rigs.Rig"]) -> "tuple[str, IconItems]":
    """They are named for the part's own joint, if it has one."""
    joints = [rig for rig in rigs if rig.is_joint]
    return _TITLES[(joints or rigs)[-1].kind]


def draw(layout: UILayout, context: Context, titled: bool) -> None:
    """Several rigs get a title each anyway."""
    rigs = of_active(context)
    for rig in rigs[-_MOST_LISTED:]:
        title, icon = _TITLES[rig.kind]
        if titled or len(rigs) > 1:
            layout.label(text=rig.handle.name if rig.handle else title, icon=icon, translate=False)
        if problem := scene.live_rigs.problem(rig):
            layouts.alert(layout, problem)
        elif rig.handle and (rig.frame or rig.kind == "mechanism"):
            _draw_controls(layout, rig.handle, rig.kind == "array")
        elif rig.kind == "shadow":
            shadow_look.draw(layout, rig)
    row = layout.row(align=True)
    row.operator("trihedron.select_rig").whole = False
    row.operator("trihedron.select_rig", text="Select Rig").whole = True
    row = layout.row(align=True)
    row.operator("trihedron.freeze", icon="FREEZE")
    row.operator("trihedron.release", icon="X")
    handles = {rig.handle for rig in rigs} - {context.view_layer.objects.active}
    if rigs[0].is_joint and len({*selection(context)} - handles) == 2:
        layout.operator("trihedron.couple", icon="LINKED")


CLASSES = (TRIHEDRON_OT_freeze, TRIHEDRON_OT_release, TRIHEDRON_OT_select_rig)
