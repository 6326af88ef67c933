"""Blender's real window on a virtual screen, with the built zip installed, driven by xdotool."""

import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np

SIZE = (1280, 860)
# In pixels: the sidebar's margins and tabs, a step that misses none of its rows, and where the last of those can be.
_MARGIN, _TABS, _ROW, _LOWEST_ROW = 18, 20, 17, 700
_EMPTY_PLACE = (300, 600)
_PATIENCE = 120
# Runs in Blender: answers each question that appears in the folder.
_LISTENER = """
import bpy, json, math, os, sys, traceback
from pathlib import Path
from bpy_extras.view3d_utils import location_3d_to_region_2d
folder = Path(os.environ["QUESTIONS"])
sys.path += filter(None, (os.environ["SUPPORT"], os.environ.get("TRIHEDRON_TEST_TOOLS")))

def parts(kind="WINDOW"):
    window = bpy.context.window_manager.windows[0]
    area = next(each for each in window.screen.areas if each.type in ("VIEW_3D", "FILE_BROWSER"))
    return dict(window=window, area=area, region=next(each for each in area.regions if each.type == kind))

def pixel(point):
    region = parts()["region"]
    x, y = location_3d_to_region_2d(region, region.data, point)
    return round(region.x + x), round(parts()["window"].height - 1 - region.y - y)

def hovered():
    # The sidebar's button under the mouse: its operator's call, or its property's path.
    with bpy.context.temp_override(**parts("UI")):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
            return bpy.context.window_manager.clipboard
        return "{1}[{2}]".format(*bpy.context.property) if bpy.context.property else ""

def listen():
    if (folder / "question").exists():
        *steps, last = (folder / "question").read_text().strip().split("\\n")
        (folder / "question").unlink()
        try:
            with bpy.context.temp_override(**parts()):
                exec("\\n".join(steps), globals())
                answer = {"value": eval(last, globals())}
        except Exception:
            answer = {"error": traceback.format_exc()}
        text = json.dumps(answer, default=lambda value: list(value) if hasattr(value, "__len__") else str(value))
        (folder / "draft").write_text(text)
        (folder / "draft").rename(folder / "answer")
    return 0.02

bpy.context.preferences.view.show_splash = False
bpy.context.preferences.view.smooth_view = 0
bpy.app.timers.register(listen, first_interval=0.5, persistent=True)
"""
_EMPTY_SCENE = """
from mathutils import Euler, Matrix, Vector
from support import scenes, vehicles, workshop
bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
if bpy.context.mode != "OBJECT":
    bpy.ops.object.mode_set(mode="OBJECT")
bpy.ops.wm.tool_set_by_id(name="builtin.select_box")
bpy.context.scene.trihedron.preview = False
bpy.context.scene.frame_set(1)
bpy.data.batch_remove(list(bpy.data.objects))
bpy.context.view_layer.update()
bpy.context.space_data.shading.color_type = "MATERIAL"
view = bpy.context.region_data
view.view_perspective, view.view_location, view.view_distance = "PERSP", (0, 0, 0), 18
view.view_rotation = Euler((1.3, 0, 0.2)).to_quaternion()
bpy.context.scene.property_unset("trihedron")
"""


def installed(blender, folder, archive):
    """An environment in which `blender` has the zip installed and enabled."""
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(folder / "user")}
    environment.pop("PYTHONPATH", None)
    (folder / "user").mkdir()
    command = [blender, "--command", "extension", "install-file", "--repo", "user_default", "--enable", archive]
    subprocess.run(command, env=environment, check=True, timeout=600)
    return environment


class Window:
    def __init__(self, blender, folder, environment):
        self.folder, self.log = folder, folder / "blender.log"
        self.rows = {}
        (folder / "listener.py").write_text(_LISTENER)
        screen = [
            "Xvfb",
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-fbdir",
            folder,
            "-screen",
            "0",
            "{}x{}x24".format(*SIZE),
        ]
        self.screen = subprocess.Popen(screen, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.environment = environment | {
            "DISPLAY": f":{self.screen.stdout.readline().strip()}",
            "QUESTIONS": str(folder),
            "SUPPORT": str(Path(__file__).parents[1]),
            "PYTHONUNBUFFERED": "1",
        }
        command = [blender, "--window-geometry", "0", "0", *map(str, SIZE), "--python", folder / "listener.py"]
        with self.log.open("w") as log:
            self.blender = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)

    def close(self):
        for process in (self.blender, self.screen):
            process.terminate()
            process.wait()

    def ask(self, code):
        """Run lines of Python in Blender, and return the value of the last."""
        (self.folder / "asking").write_text(code)
        (self.folder / "asking").rename(self.folder / "question")
        deadline = time.monotonic() + _PATIENCE
        while not (self.folder / "answer").exists():
            assert self.blender.poll() is None and time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.02)
        answer = json.loads((self.folder / "answer").read_text())
        (self.folder / "answer").unlink()
        assert "error" not in answer, answer["error"]
        return answer["value"]

    def settle(self):
        """Let Blender go round its loop, handling events and painting."""
        for _ in range(3):
            time.sleep(0.05)
            self.ask("0")

    def xdotool(self, *command):
        subprocess.run(["xdotool", *map(str, command)], env=self.environment, check=True)

    def do(self, *command):
        self.xdotool(*command)
        self.settle()

    def move(self, x, y):
        self.do("mousemove", x + 1, y, "mousemove", x, y)

    def click(self, x, y):
        self.move(x, y)
        self.do("click", 1)

    def shift_click(self, x, y):
        self.move(x, y)
        # Blender looks at the keys when it gets round to the click.
        for command in (("keydown", "shift"), ("click", 1), ("keyup", "shift")):
            self.do(*command)

    def drag(self, start, end):
        self.move(*start)
        self.do("mousedown", 1)
        self.move(*end)
        self.do("mouseup", 1)

    def keys(self, *keys):
        """Press keys with the mouse on an empty part of the viewport."""
        self.move(*_EMPTY_PLACE)
        for key in keys:
            self.do("key", key)

    def transform(self, key, typed):
        """One of Blender's own, such as G with "x2"."""
        self.keys(key)
        self.do("type", "--", typed)
        self.do("key", "Return")

    def start_with(self, code):
        """Empty the scene, and run lines of Python that fill it. Undo comes back to that."""
        self.ask(f"{_EMPTY_SCENE}{code}\nbpy.ops.ed.undo_push()")
        self.settle()

    def vertices(self, name):
        self.ask(f"obj = bpy.data.objects[{name!r}]\n0")
        return np.array(self.ask("[obj.matrix_world @ vertex.co for vertex in obj.data.vertices]"))

    def pixel(self, point):
        return self.ask(f"pixel({tuple(map(float, point))})")

    def search(self, label):
        """Run an operator through F3."""
        self.keys("F3")
        self.do("type", label)
        self.do("key", "Return")

    def find(self, name, across=0.75):
        """Move the mouse down the sidebar, at a share of its width, until it is on the button with this in its name."""
        left, top, width = self.ask("bar = parts('UI')['region']\nbar.x, bar.y + bar.height, bar.width")
        x = round(left + _MARGIN + across * (width - 2 * _MARGIN - _TABS))
        rows = sorted(range(SIZE[1] - top + _ROW, _LOWEST_ROW, _ROW), key=lambda y: y != self.rows.get(name))
        # Blender may answer before it has seen the mouse move, so a quick look is followed by a careful one.
        for is_careful in (False, True):
            for y in rows:
                self.xdotool("mousemove", x, y)
                self.ask("0")
                if is_careful or name in self.ask("hovered()"):
                    self.move(x, y)
                    if name in self.ask("hovered()"):
                        self.rows[name] = y
                        return
        raise AssertionError(f"the sidebar has no {name}")

    def press(self, name, across=0.75):
        self.find(name, across)
        self.do("click", 1)

    def enter(self, name, text):
        """Type into a field of the sidebar."""
        self.find(name)
        self.do("key", "Return")
        self.do("key", "ctrl+a", "type", "--", text)
        self.do("key", "Return")

    def until(self, condition):
        """Wait for a state of Blender's."""
        deadline = time.monotonic() + _PATIENCE
        while not self.ask(f"bool({condition})"):
            assert time.monotonic() < deadline, condition
            self.settle()

    def wait_for_work(self):
        self.settle()
        self.until("not parts()['window'].modal_operators")

    def choose_file(self, path):
        self.settle()
        folder = str(path.parent).encode()
        self.ask(
            f"chosen = parts()['area'].spaces[0].params\nchosen.directory, chosen.filename = {folder}, {path.name!r}\n0"
        )
        self.move(640, 300)
        self.do("key", "Return")
        self.wait_for_work()

    def on_photograph(self, shares):
        """The pixel that is at these shares of the camera's frame, from its top left."""
        corners = np.array(
            self.ask("""scene, camera = bpy.context.scene, bpy.context.scene.camera
[pixel(camera.matrix_world @ corner) for corner in camera.data.view_frame(scene=scene)]""")
        )
        return np.round(corners.min(axis=0) + shares * np.ptp(corners, axis=0)).astype(int)

    def open_sidebar(self):
        self.ask("bpy.context.space_data.show_region_ui = True\n0")
        self.settle()
        self.ask("parts('UI')['region'].active_panel_category = 'Trihedron'\nparts('UI')['region'].tag_redraw()")
        self.settle()

    def screenshot(self, path, *options):
        """Needs ImageMagick."""
        self.settle()
        subprocess.run(["convert", f"xwd:{self.folder / 'Xvfb_screen0'}", *options, path], check=True)
