"""Makes the checkout importable as `trihedron`, whatever its folder is called."""

import atexit
import importlib.util
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]

spec = importlib.util.spec_from_file_location("trihedron", ROOT / "__init__.py")
sys.modules["trihedron"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["trihedron"])

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


class PlainRoot:
    """Keeps pytest from importing the checkout as a package, which fails if its name is like trihedron-main."""

    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path) if path == ROOT else None


def pytest_configure(config):
    config.pluginmanager.register(PlainRoot())


def pytest_sessionfinish(exitstatus):
    # The 4.5 wheel hangs while shutting down once its own importers have been used.
    def leave():
        sys.stdout.flush()
        os._exit(exitstatus)

    atexit.register(leave)


@pytest.fixture
def empty_scene():
    import bpy

    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.frame_end = 30
    return bpy.context.scene
