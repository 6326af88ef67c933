"""Notes of what each output was made from, which tell a later run whether it is up to date.

The format is described in docs/formats.md.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

FOLDER = ".trihedron"
VERSION = 1


def beside(path: str, suffix: str) -> Path:
    """Where something that belongs to an output is kept."""
    name = hashlib.sha256(os.fsencode(Path(path).name)).hexdigest()[:24]
    return Path(path).parent / FOLDER / f"{name}.{suffix}"


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def file_digest(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def states(paths: Iterable[str | Path]) -> dict[str, list[int] | None]:
    """The size and time of each file, or None for one that is missing."""
    found = {str(path): os.stat(path) if os.path.isfile(path) else None for path in paths}
    return {path: state and [state.st_size, state.st_mtime_ns] for path, state in found.items()}


def exists(path: str) -> bool:
    return beside(path, "stamp").exists()


def is_fresh(path: str, recipe: str) -> bool:
    try:
        stamp = json.loads(beside(path, "stamp").read_bytes())
        current = {"version": VERSION, "recipe": recipe, "bytes": os.path.getsize(path), "uses": states(stamp["uses"])}
        return bool(stamp == current)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def spoil(path: str) -> None:
    """Mark a file as ours but unfinished. A run may be killed between writing it and stamping it."""
    stamp = beside(path, "stamp")
    stamp.parent.mkdir(parents=True, exist_ok=True)
    stamp.write_bytes(b"")


def write(path: str, recipe: str, uses: dict[str, list[int] | None]) -> None:
    stamp = {"version": VERSION, "recipe": recipe, "bytes": os.path.getsize(path), "uses": uses}
    beside(path, "stamp").write_text(json.dumps(stamp), encoding="ascii")
