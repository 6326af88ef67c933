"""Blender's real window on a virtual screen, with the built zip installed, driven by xdotool."""

import json
import os
import subprocess
import time
from pathlib import Path

SIZE = (1280, 860)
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
        deadline = time.monotonic() + 120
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

    def do(self, *command):
        subprocess.run(["xdotool", *map(str, command)], env=self.environment, check=True)
        self.settle()

    def move(self, x, y):
        self.do("mousemove", x + 1, y, "mousemove", x, y)

    def click(self, x, y):
        self.move(x, y)
        self.do("click", 1)

    def pixel(self, point):
        return self.ask(f"pixel({tuple(map(float, point))})")

    def search(self, label):
        """Run an operator through F3."""
        self.move(300, 600)
        self.do("key", "F3")
        self.do("type", label)
        self.do("key", "Return")

    def open_sidebar(self):
        self.ask("bpy.context.space_data.show_region_ui = True\n0")
        self.settle()
        self.ask("parts('UI')['region'].active_panel_category = 'Trihedron'\nparts('UI')['region'].tag_redraw()")
        self.settle()

    def screenshot(self, path, *options):
        """Needs ImageMagick."""
        self.settle()
        subprocess.run(["convert", f"xwd:{self.folder / 'Xvfb_screen0'}", *options, path], check=True)
