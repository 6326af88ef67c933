import os
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import bpy

GROUPS = (
    "rotations",
    "moves",
    "everyday",
    "rides",
    "live",
    "mechanisms",
    "checks",
    "photographs",
    "characters",
    "shapes",
    "halves",
    "decals",
    "drawings",
    "recordings",
    "jobs",
    "views",
    "growth",
    "hover",
)


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"There is no group {unknown.pop()}. Choose from {', '.join(GROUPS)}.")
    sys.path.append(str(Path(__file__).parents[2] / "tests"))
    warnings.simplefilter("ignore", UserWarning)
    # Blender's own chatter would break up the table.
    table = os.fdopen(os.dup(1), "w", encoding="utf-8")
    with tempfile.TemporaryFile() as chatter:
        os.dup2(chatter.fileno(), 1)
        rows = [["Task", "Trihedron", "Peer", "Its figure", "Ratio", "Target"]]
        for group in sys.argv[1:] or GROUPS:
            print(f"Measuring {group}...", file=sys.stderr)
            for row in import_module(f".{group}", __package__).rows():
                rows.append(row.cells())
                print("   ", *rows[-1], file=sys.stderr)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    print(f"Blender {bpy.app.version_string}, {os.cpu_count()} cores\n", file=table)
    for row in rows:
        print(f"| {' | '.join(map(str.ljust, row, widths))} |", file=table, flush=True)
    # The 4.5 module hangs while shutting down once its own importers have been used.
    os._exit(0)


main()
