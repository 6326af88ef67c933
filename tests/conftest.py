"""Makes the checkout importable as `trihedron`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]

spec = importlib.util.spec_from_file_location("trihedron", ROOT / "__init__.py")
sys.modules["trihedron"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["trihedron"])

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")
