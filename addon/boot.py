"""Starts the command line from this copy of Trihedron, under a Python or a Blender that hasn't got it installed."""

import importlib.util
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location("trihedron", Path(__file__).resolve().parents[1] / "__init__.py")
    assert spec and spec.loader
    sys.modules["trihedron"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["trihedron"])
    sys.exit(import_module("trihedron.addon.batch.cli").main(sys.argv[sys.argv.index("--") + 1 :]))
