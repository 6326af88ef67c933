"""Setting one number with the mouse or the keys, as Blender's own transforms do."""

import math
import re
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, UnitSettings

from ..scene.base import current
from . import viewport
from .inputs import area_of
from .operator_base import Outcome, ReportingOperator
from .viewport import overlay

if TYPE_CHECKING:
    from .viewport.snapping import Pointer
    from .viewport.strokes import Stroke

NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "MOUSEROTATE", "MOUSESMARTZOOM", "TIMER")
# With Shift held, the mouse counts for this much.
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
        self.is_angle, self.text, self.sign = is_angle, "", 1

    def take(self, event: Event) -> bool:
        if event.value != "PRESS":
            return False
        if event.type in ("MINUS", "NUMPAD_MINUS"):
            self.sign = -self.sign
        elif event.type == "BACK_SPACE":
            self.text = "" if event.ctrl else self.text[:-1]
        elif not event.ctrl and self._may_come_next(event.unicode):
            self.text += event.unicode.replace(",", ".")
        else:
            return False
        return True

    def _may_come_next(self, character: str) -> bool:
        """A number starts with a digit or a point. Units and sums may follow."""
        return bool(re.fullmatch(r"[\w.,+*/'\"°]" if self.text else r"[\d.,]", character))

    def value(self, units: UnitSettings) -> float | None:
        """None while it is no number."""
        try:
            found = self._angle(units) if self.is_angle else self._length(units)
        except ValueError:
            return None
        return self.sign * found if math.isfinite(found) else None

    def _angle(self, units: UnitSettings) -> float:
        if units.system_rotation == "RADIANS" and not re.search("[a-z°]", self.text):
            return float(self.text)
        return bpy.utils.units.to_value("METRIC", "ROTATION", self.text)

    def _length(self, units: UnitSettings) -> float:
        text = self.text
        if re.fullmatch(r"[\d.]+", text):
            number = float(text)
            if units.system == "NONE":
                return number
            text += _SYMBOLS.get(units.length_unit, "")
        return bpy.utils.units.to_value(units.system.replace("NONE", "METRIC"), "LENGTH", text) / units.scale_length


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
        self.area = area_of(context)
        pointer = viewport.snapping.Pointer.in_area(context, event)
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
        if let_go:
            self.is_held = False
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
        if self.is_held and math.dist(pointer.at, self.pressed_at) > threshold:
            self.has_dragged = True
        measured = self.measure(pointer)
        step, self.last = measured - self.last, measured
        # Close to the axis, the mouse says nothing about an angle.
        is_clear = math.dist(pointer.at, self.pressed_at) > 2 * pointer.reach or self.moved or not self.is_angle
        if is_clear and not math.isnan(step) and (self.has_dragged or self.follows_after_click):
            if self.is_angle:
                step = math.remainder(step, math.tau)
            self.moved += step * _PRECISION if event.shift else step
        if self.typed.text:
            typed = self.typed.value(context.scene.unit_settings)
            self.value = self.value if typed is None else typed
        elif event.ctrl != context.scene.tool_settings.use_snap:
            increment = self.increment(event.shift)
            self.value = increment * round(self.typed.sign * self.moved / increment)
        else:
            self.value = self.typed.sign * self.moved

    def increment(self, is_fine: bool) -> float:
        """The step that the number snaps to."""
        if self.is_angle:
            return math.radians(1 if is_fine else 5)
        tenth = 10.0 ** math.floor(math.log10(self.region.data.view_distance / 10))
        return tenth * _PRECISION if is_fine else tenth

    def _value_as_text(self, units: UnitSettings) -> str:
        if self.is_angle:
            shown = f"{math.degrees(self.value):.2f}°"
        else:
            shown = bpy.utils.units.to_string(units.system, "LENGTH", self.value * units.scale_length, precision=4)
        if not self.typed.text:
            return shown
        if self.typed.value(units) is None:
            shown = "Invalid"
        minus = "-" if self.typed.sign < 0 else ""
        return f"[{minus}{self.typed.text}|] = {shown}"

    def show(self, context: Context) -> None:
        self.area.header_text_set(f"{self.title}: {self._value_as_text(context.scene.unit_settings)}")
        usual: overlay.Keys = [
            ("MOUSE_LMB", "Confirm"),
            ("MOUSE_RMB", "Cancel"),
            ("EVENT_CTRL", "Snap"),
            ("EVENT_SHIFT", "Precision"),
        ]
        overlay.show_keys(context, [*usual, *self.more_keys(), ("NONE", "Or type a number")])
        overlay.show_passing(self.picture(self.value))

    def cancel(self, context: Context) -> None:
        self.area.header_text_set(None)
        overlay.hide_keys(context)
        overlay.show_passing(None)
