import os
import sys
import tempfile
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import bpy

from .measuring import Growth, Row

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


def _as_table(headings: Sequence[str], cells: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
    lines = [headings, ["-" * width for width in widths], *cells]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"There is no group {unknown.pop()}. Choose from {', '.join(GROUPS)}.")
    sys.path.append(str(Path(__file__).parents[2] / "tests"))
    warnings.simplefilter("ignore", UserWarning)
    # Blender's own chatter would break up the table.
    table = os.fdopen(os.dup(1), "w", encoding="utf-8")
    with tempfile.TemporaryFile() as chatter:
        os.dup2(chatter.fileno(), 1)
        rows: list[Row | Growth] = []
        for group in sys.argv[1:] or GROUPS:
            print(f"Measuring {group}...", file=sys.stderr)
            for row in import_module(f".{group}", __package__).rows():
                rows.append(row)
                print("   ", *row.cells(), file=sys.stderr)
    print(f"Blender {bpy.app.version_string}, {os.cpu_count()} cores", file=table)
    for kind in (Row, Growth):
        if cells := [row.cells() for row in rows if isinstance(row, kind)]:
            print(f"\n{_as_table(kind.HEADINGS, cells)}", file=table, flush=True)
    # The 4.5 module hangs while shutting down once its own importers have been used.
    os._exit(0)


main()
