"""These tests use what `python scripts/dev.py packages` has built."""

import os

import pytest

from support.places import ROOT
from support.window import Window, installed


@pytest.fixture(scope="session")
def blender():
    return os.environ.get("TRIHEDRON_BLENDER") or pytest.skip("no Blender executable was given")


@pytest.fixture(scope="session")
def archive():
    return next(ROOT.glob("dist/*.zip"))


@pytest.fixture(scope="session")
def with_extension(blender, archive, tmp_path_factory):
    return installed(blender, tmp_path_factory.mktemp("blender"), archive)


@pytest.fixture(scope="session")
def screen(blender, with_extension, tmp_path_factory):
    window = Window(blender, tmp_path_factory.mktemp("window"), with_extension)
    try:
        window.ask("0")
        window.keys("Escape")
        window.open_sidebar()
        yield window
    finally:
        window.close()


@pytest.fixture
def window(screen):
    earlier = len(screen.log.read_text())
    yield screen
    # A test that fails may leave a menu or a drag open.
    screen.keys("Escape")
    assert "Traceback" not in screen.log.read_text()[earlier:]
