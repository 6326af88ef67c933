"""Notes of what each output was made from, which tell a later run whether it is up to date.

The format is described in docs/formats.md.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from ...files import used_files

FOLDER = ".trihedron"
# Stamps of version 1 lack some of the files that count, so their outputs are made again.
VERSION = 2
_LIST_VERSION = 1

# Of a file: its size and time, or None if it is missing. Of an entry for many files: a digest of theirs.
States = dict[str, list[int] | str | None]


def beside(path: str, suffix: str) -> Path:
    """Where something that belongs to an output is kept."""
    home = Path(path).parent
    while "{action}" in str(home):
        home = home.parent
    name = hashlib.sha256(os.fsencode(Path(path).relative_to(home).as_posix())).hexdigest()[:24]
    return home / FOLDER / f"{name}.{suffix}"


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def file_digest(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def states(entries: Iterable[str | Path]) -> States:
    return {str(entry): _state(Path(entry)) for entry in entries}


def _state(entry: Path) -> list[int] | str | None:
    if used_files.is_many(entry):
        return digest(states(used_files.members(entry)))
    if not os.path.isfile(entry):
        return None
    found = entry.stat()
    return [found.st_size, found.st_mtime_ns]


def exists(path: str) -> bool:
    return beside(path, "stamp").exists()


def is_fresh(path: str, recipe: str, known: States) -> bool:
    """`known` keeps the states that were looked up, since all the frames of an input use the same files."""
    try:
        stamp = json.loads(beside(path, "stamp").read_bytes())
        known.update(states(entry for entry in stamp["uses"] if entry not in known))
        uses = {entry: known[entry] for entry in stamp["uses"]}
        return bool(stamp == {"version": VERSION, "recipe": recipe, "bytes": os.path.getsize(path), "uses": uses})
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return False


def spoil(path: str) -> None:
    """Mark a file as ours but unfinished. A run may be killed between writing it and stamping it."""
    stamp = beside(path, "stamp")
    stamp.parent.mkdir(parents=True, exist_ok=True)
    stamp.write_bytes(b"")


def write(path: str, recipe: str, uses: States) -> None:
    stamp = {"version": VERSION, "recipe": recipe, "bytes": os.path.getsize(path), "uses": uses}
    beside(path, "stamp").write_text(json.dumps(stamp), encoding="ascii")


def write_list(pattern: str, paths: list[str]) -> None:
    """Note the files that an output with clips turned out to have."""
    listing = beside(pattern, "clips")
    listing.parent.mkdir(parents=True, exist_ok=True)
    listing.write_text(json.dumps({"version": _LIST_VERSION, "files": paths}), encoding="ascii")


def listed(pattern: str) -> list[str]:
    """Those of `write_list`, or none."""
    try:
        listing = json.loads(beside(pattern, "clips").read_bytes())
        return [str(path) for path in listing["files"]] if listing["version"] == _LIST_VERSION else []
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []
