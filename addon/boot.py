"""Starts the command line from this copy of Trihedron, under a Python or a Blender that hasn't got it installed.

It is only ever the script of a new process. With `--work FOLDER` it does long work for Blender's window instead.
"""

import importlib.util
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location("trihedron", Path(__file__).resolve().parents[1] / "__init__.py")
    assert spec and spec.loader
    sys.modules["trihedron"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["trihedron"])
    if sys.argv[1] == "--work":
        sys.exit(import_module("trihedron.addon.long_work").main(Path(sys.argv[2])))
    sys.exit(import_module("trihedron.addon.batch.cli").main(sys.argv[sys.argv.index("--") + 1 :]))
