"""Setting one number with the mouse or the keys, as Blender's own transforms do."""

import math
import re
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, UnitSettings

from ..scene.base import current
from . import viewport
from .operator_base import Outcome, ReportingOperator
from .viewport import overlay

if TYPE_CHECKING:
    from .viewport.snapping import Pointer
    from .viewport.strokes import Stroke

NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "MOUSEROTATE", "MOUSESMARTZOOM", "TIMER")
_PRECISION = 0.1
_SYMBOLS = {
    "KILOMETERS": "km",
    "CENTIMETERS": "cm",
    "MILLIMETERS": "mm",
    "MICROMETERS": "um",
    "INCHES": "in",
    "THOU": "thou",
}


class TypedNumber:
    """Digits, sums and units, such as 45, 90/4, 1.2rad or 3cm. A minus changes the sign."""

    def __init__(self, is_angle: bool) -> None:
        self.kind, self.text, self.sign = "ROTATION" if is_angle else "LENGTH", "", 1

    def take(self, event: Event) -> bool:
        if event.value != "PRESS":
            return False
        if event.type in ("MINUS", "NUMPAD_MINUS"):
            self.sign = -self.sign
        elif event.type == "BACK_SPACE":
            self.text = "" if event.ctrl else self.text[:-1]
        elif (
            event.unicode
            and not event.ctrl
            and re.fullmatch(r"[\w.,+*/'\"°]" if self.text else r"[\d.,]", event.unicode)
        ):
            self.text += event.unicode.replace(",", ".")
        else:
            return False
        return True

    def value(self, units: UnitSettings) -> float | None:
        """None while it is no number."""
        try:
            plain = float(self.text) if re.fullmatch(r"[\d.]+", self.text) else None
            if self.kind == "ROTATION":
                named = re.search("[a-z°]", self.text) or units.system_rotation != "RADIANS"
                found = bpy.utils.units.to_value("METRIC", "ROTATION", self.text) if named else float(self.text)
            elif plain is not None and units.system == "NONE":
                found = plain
            else:
                usual = _SYMBOLS.get(units.length_unit, "") if plain is not None else ""
                found = (
                    bpy.utils.units.to_value(units.system.replace("NONE", "METRIC"), "LENGTH", self.text + usual)
                    / units.scale_length
                )
        except ValueError:
            return None
        return self.sign * found if math.isfinite(found) else None


class Dragging(ReportingOperator):
    """A subclass says how the mouse measures its number, what that looks like, and what to do with it.

    A drag ends when the button is let go. After a click with no drag, a second click or Enter ends it.
    """

    is_angle, follows_after_click = True, True

    def measure(self, pointer: "Pointer") -> float:
        raise NotImplementedError

    def picture(self, value: float) -> list["Stroke"]:
        raise NotImplementedError

    def apply(self, context: Context, value: float) -> Outcome:
        raise NotImplementedError

    def more_keys(self) -> "overlay.Keys":
        return []

    def start_drag(self, context: Context, event: Event, title: str) -> Outcome:
        pointer = viewport.snapping.Pointer.in_area(context.area, event)
        self.region, self.pressed_at, self.title = pointer.region, pointer.at, title
        self.last, self.moved, self.value = self.measure(pointer), 0.0, 0.0
        self.typed, self.is_held, self.has_dragged = TypedNumber(self.is_angle), True, False
        context.window_manager.modal_handler_add(self)
        self.show(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        pressed = event.type if event.value == "PRESS" else ""
        if pressed in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        pointer = viewport.snapping.Pointer(self.region, event)
        if event.type.startswith(NAVIGATION):
            self.last = math.nan
            return {"PASS_THROUGH"}
        let_go = event.type == "LEFTMOUSE" and event.value == "RELEASE" and self.is_held
        self.is_held &= not let_go
        if pressed in ("RET", "NUMPAD_ENTER", "SPACE", "LEFTMOUSE") or (let_go and self.has_dragged):
            if self.typed.text and self.typed.value(context.scene.unit_settings) is None:
                return {"RUNNING_MODAL"}
            self.cancel(context)
            return self.apply(context, self.value)
        self.typed.take(event)
        self._follow(context, event, pointer)
        self.show(context)
        return {"RUNNING_MODAL"}

    def _follow(self, context: Context, event: Event, pointer: "Pointer") -> None:
        threshold = context.preferences.inputs.drag_threshold_mouse * current.ui_scale()
        self.has_dragged |= self.is_held and math.dist(pointer.at, self.pressed_at) > threshold
        measured = self.measure(pointer)
        step, self.last = measured - self.last, measured
        # Close to the axis, the mouse says nothing about an angle.
        is_clear = math.dist(pointer.at, self.pressed_at) > 2 * pointer.reach or self.moved or not self.is_angle
        if is_clear and not math.isnan(step) and (self.has_dragged or self.follows_after_click):
            self.moved += (math.remainder(step, math.tau) if self.is_angle else step) * (
                _PRECISION if event.shift else 1
            )
        if self.typed.text:
            typed = self.typed.value(context.scene.unit_settings)
            self.value = self.value if typed is None else typed
        elif event.ctrl != context.scene.tool_settings.use_snap:
            tenth = 10.0 ** math.floor(math.log10(self.region.data.view_distance / 10))
            unit = (
                math.radians(1 if event.shift else 5) if self.is_angle else tenth * (_PRECISION if event.shift else 1)
            )
            self.value = unit * round(self.typed.sign * self.moved / unit)
        else:
            self.value = self.typed.sign * self.moved

    def show(self, context: Context) -> None:
        units = context.scene.unit_settings
        shown = (
            f"{math.degrees(self.value):.2f}°"
            if self.is_angle
            else bpy.utils.units.to_string(units.system, "LENGTH", self.value * units.scale_length, precision=4)
        )
        typed = f"[{'-' * (self.typed.sign < 0)}{self.typed.text}|] = " if self.typed.text else ""
        context.area.header_text_set(
            f"{self.title}: {typed}{'Invalid' if typed and self.typed.value(units) is None else shown}"
        )
        usual: overlay.Keys = [
            ("MOUSE_LMB", "Confirm"),
            ("MOUSE_RMB", "Cancel"),
            ("EVENT_CTRL", "Snap"),
            ("EVENT_SHIFT", "Precision"),
        ]
        overlay.show_keys(context, [*usual, *self.more_keys(), ("NONE", "Or type a number")])
        overlay.show_passing(self.picture(self.value))

    def cancel(self, context: Context) -> None:
        context.area.header_text_set(None)
        context.workspace.status_text_set(None)
        overlay.show_passing(None)
