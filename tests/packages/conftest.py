"""These tests use what `python scripts/dev.py packages` has built."""

import os

import pytest

from support.places import ROOT
from support.window import installed


@pytest.fixture(scope="session")
def blender():
    return os.environ.get("TRIHEDRON_BLENDER") or pytest.skip("no Blender executable was given")


@pytest.fixture(scope="session")
def archive():
    return next(ROOT.glob("dist/*.zip"))


@pytest.fixture(scope="session")
def with_extension(blender, archive, tmp_path_factory):
    return installed(blender, tmp_path_factory.mktemp("blender"), archive)
