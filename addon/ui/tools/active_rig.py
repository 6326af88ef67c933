"""The settings of the selected rider or rigged part, which the sidebar shows in the tool's place."""

from bpy.types import Context, Object, UILayout

from ..inputs import active_mover
from ..operator_base import ReportingOperator
from ..viewport import overlay
from . import live_rigs
from .following import ride_panel

# The state of the part for which the user has asked to see a tool instead.
_set_aside: list[object] = []


def _state(context: Context) -> object:
    """It changes when another part is clicked, or this one gets a new rig or ride. None if there is nothing to show."""
    mover = active_mover(context)
    if mover is None or context.mode not in ("OBJECT", "POSE"):
        return None
    if isinstance(mover, Object) and not mover.select_get():
        return None
    rigs, ride = live_rigs.of_active(context), ride_panel.active_ride()
    if not (rigs or ride):
        return None
    return mover.id_data.session_uid, mover.name, len(rigs), ride and ride[1]["id"]


def is_shown(context: Context) -> bool:
    state = _state(context)
    if state not in _set_aside:
        _set_aside.clear()
    return state is not None and not _set_aside


def show_tool(context: Context) -> None:
    """Let the tool be seen, until another part is clicked."""
    _set_aside[:] = [state] if (state := _state(context)) else []
    overlay.refresh()


def show_preview(context: Context) -> None:
    show_tool(context)
    overlay.show(True)


class TRIHEDRON_OT_show_rig(ReportingOperator):
    """Show the settings of the active object's ride or live rig"""

    bl_idname = "trihedron.show_rig"
    bl_label = "Show Settings"
    bl_options = {"INTERNAL"}

    def run(self, context: Context) -> None:
        _set_aside.clear()
        overlay.refresh()


def draw_button(layout: UILayout, context: Context) -> None:
    mover = active_mover(context)
    if mover is None or _state(context) is None:
        return
    if ride := ride_panel.active_ride():
        title, icon = ride_panel.title_of(ride[1])
    else:
        title, icon = live_rigs.title_of(live_rigs.of_active(context))
    text = f"{mover.name}: {title}"
    layout.operator("trihedron.show_rig", text=text, icon=icon, depress=is_shown(context), translate=False)


def draw(layout: UILayout, context: Context) -> None:
    has_ride = ride_panel.active_ride() is not None
    if live_rigs.of_active(context):
        live_rigs.draw(layout.box() if has_ride else layout, context, titled=has_ride)
    if has_ride:
        ride_panel.draw(layout, context)


CLASSES = (TRIHEDRON_OT_show_rig,)
