import runpy
from types import SimpleNamespace

import pytest

from support.places import ROOT


@pytest.fixture(scope="session")
def references():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "scripts" / "references.py")))
