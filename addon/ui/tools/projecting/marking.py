"""Drawing lines and points over a photograph, while the camera follows."""

import math
from copy import deepcopy
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, Object

from .... import scene
from ... import viewport
from ...dragging import NAVIGATION
from ...inputs import area_of, view_3d
from ...operator_base import Outcome, ReportingOperator
from ...viewport import overlay
from ..guides.picking import in_viewport

if TYPE_CHECKING:
    from ....scene.output.photographs import Marks, Pixel
    from ...viewport.snapping import Pointer, Snap

# A drag of fewer pixels of the screen than this is a slip of the hand, and makes no line.
_SHORTEST_LINE = 8
_PROMPTS = {
    "line": "Drag along {axis}, or drag an end",
    "origin": "Click where the origin is",
    "length": "Click the point that is {length:g} from the origin along +{axis}",
    "vertex": "Click a vertex of the model",
    "place": "Click its place in the picture",
}
_MODES = {"O": "origin", "L": "length", "P": "vertex"}


def matched_camera(context: Context) -> Object | None:
    camera = context.scene.camera
    return camera if scene.photographs.is_matched(camera) else None


def follow(camera: Object, marks: "Marks", straighten: bool) -> None:
    from ....api.projecting import matching

    matching.match_again(camera, marks, straighten)


def _is_on_sidebar(context: Context, event: Event) -> bool:
    bar = next(region for region in area_of(context).regions if region.type == "UI")
    return 0 <= event.mouse_x - bar.x < bar.width and 0 <= event.mouse_y - bar.y < bar.height


class TRIHEDRON_OT_mark_photograph(ReportingOperator):
    """Drag lines along edges in the photograph, two or more for each of two axes. The camera follows"""

    bl_idname = "trihedron.mark_photograph"
    bl_label = "Mark Lines and Points"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Choose a photograph first")
        return matched_camera(context) is not None and in_viewport(cls, context)

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.reporting(lambda: self._start(context, event))

    def _start(self, context: Context, event: Event) -> Outcome:
        camera = matched_camera(context)
        assert camera is not None
        image, self.marks = scene.photographs.stored(camera)
        self.camera, self.before, self.pose = camera, scene.photographs.stored(camera)[1], camera.matrix_basis.copy()
        self.optics = {name: getattr(camera.data, name) for name in ("lens", "shift_x", "shift_y")}
        self.axis, self.mode = "X", "line"
        self.vertex: Snap | None = None
        self.held: Pixel | None = None
        self.history: list[Marks] = []
        view_3d(context).view_perspective = "CAMERA"
        view_3d(context).update()
        region = viewport.snapping.Pointer.in_area(context, event).region
        self.canvas = viewport.photograph_canvas.Canvas(region, camera, image, self.marks)
        follow(camera, self.marks, straighten=False)
        self.painter = bpy.types.SpaceView3D.draw_handler_add(self.canvas.paint, (), "WINDOW", "POST_PIXEL")
        context.window_manager.modal_handler_add(self)
        self._show(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        pressed = event.type if event.value == "PRESS" else ""
        if event.type.startswith((*NAVIGATION, "HOME")):
            # Orbiting would leave the camera's view.
            return {"RUNNING_MODAL"} if event.type == "MIDDLEMOUSE" and not event.shift else {"PASS_THROUGH"}
        # Not a right click too: a stray one would lose all the marks.
        if pressed == "ESC":
            self.cancel(context)
            self.camera.matrix_basis = self.pose
            for name, value in self.optics.items():
                setattr(self.camera.data, name, value)
            self.reporting(lambda: follow(self.camera, self.before, straighten=True))
            return {"CANCELLED"}
        if pressed in ("RET", "NUMPAD_ENTER", "SPACE") or (pressed == "LEFTMOUSE" and _is_on_sidebar(context, event)):
            self.cancel(context)
            return self.reporting(lambda: follow(self.camera, self.marks, straighten=True))
        if self._edit(event, viewport.snapping.Pointer(self.canvas.region, event)):
            self.reporting(lambda: follow(self.camera, self.marks, straighten=False))
        self._show(context)
        return {"RUNNING_MODAL"}

    def _edit(self, event: Event, pointer: "Pointer") -> bool:
        """Returns whether the marks have changed."""
        pixel = self.canvas.pixel_at(pointer.at)
        self.canvas.magnified = None if self.mode == "vertex" else pixel
        if self.mode == "vertex":
            self.vertex = viewport.snapping.point(pointer)
        if self.held is not None:
            self.held[:] = pixel
            if event.type == "LEFTMOUSE" and event.value == "RELEASE":
                self.held = None
                self._drop_slips()
            return True
        if event.value != "PRESS":
            return False
        if event.type == "LEFTMOUSE":
            self._press(pointer, pixel)
            return False
        return self._take_key(event, pointer)

    def _take_key(self, event: Event, pointer: "Pointer") -> bool:
        """Returns whether the marks have changed."""
        key = event.type
        if key == "Z" and (event.ctrl or event.oskey):
            if self.history:
                self.marks = self.canvas.marks = self.history.pop()
            return True
        if key in ("DEL", "BACK_SPACE"):
            self.history.append(deepcopy(self.marks))
            self._remove(self.canvas.touched(pointer.at))
            return True
        if key in ("X", "Y", "Z"):
            self.axis = key
            if self.mode != "length":
                self.mode = "line"
        elif key in _MODES:
            self.mode = _MODES[key]
        return False

    def _press(self, pointer: "Pointer", pixel: "Pixel") -> None:
        if self.mode == "vertex":
            if self.vertex:
                self.mode = "place"
            return
        self.history.append(deepcopy(self.marks))
        if self.mode == "line":
            # Lines along different axes often start at one corner.
            self.held = self.canvas.grabbed(pointer.at, self.axis)
            if self.held is None:
                self.held = pixel
                self.marks.lines.setdefault(self.axis, []).append([[*pixel], pixel])
            return
        if self.mode == "length":
            self.marks.measure(self.marks.length, self.axis, pixel)
        elif self.mode == "origin":
            self.marks.pin([0.0, 0.0, 0.0], pixel)
        elif self.vertex:
            self.marks.pin(self.vertex.point.tolist(), pixel)
        self.held, self.mode = pixel, "line"

    def _drop_slips(self) -> None:
        for lines in self.marks.lines.values():
            lines[:] = [line for line in lines if math.dist(*self.canvas.on_screen(line)) >= _SHORTEST_LINE]

    def _remove(self, mark: "Pixel | None") -> None:
        for lines in self.marks.lines.values():
            lines[:] = [line for line in lines if not any(end is mark for end in line)]
        for row, pixel in enumerate(self.marks.pixels):
            if pixel is mark:
                del self.marks.points[row], self.marks.pixels[row]

    def _show(self, context: Context) -> None:
        prompt = _PROMPTS[self.mode].format(axis=self.axis, length=self.marks.length)
        keys: overlay.Keys = [("MOUSE_LMB", prompt), ("EVENT_X", ""), ("EVENT_Y", ""), ("EVENT_Z", "Axis")]
        keys += [("EVENT_O", "Origin"), ("EVENT_L", "Length"), ("EVENT_P", "Point"), ("BACK", "Backspace: Remove")]
        overlay.show_keys(context, [*keys, ("EVENT_RETURN", "Done"), ("EVENT_ESC", "Cancel")])
        vertex = self.vertex if self.mode in ("vertex", "place") else None
        overlay.show_passing([*viewport.strokes.ground(self.camera.location), *viewport.strokes.picks([], vertex)])

    def cancel(self, context: Context) -> None:
        bpy.types.SpaceView3D.draw_handler_remove(self.painter, "WINDOW")
        overlay.hide_keys(context)
        overlay.show_passing(None)


CLASSES = (TRIHEDRON_OT_mark_photograph,)
