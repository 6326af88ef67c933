"""Files that appear whole or not at all."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

_STAGING = ".partial-"


def _staging_prefix(final: Path) -> str:
    return f"{_STAGING}{zlib.crc32(os.fsencode(final.name)):08x}-"


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A stand-in for `path`, with its name, that takes its place when the block succeeds.

    Files written beside the stand-in, such as an OBJ's materials, go along.
    """
    final = Path(path).expanduser()
    final.parent.mkdir(parents=True, exist_ok=True)
    # On Windows, files made inside tempfile's folders would keep their owner-only permissions.
    staging = final.with_name(_staging_prefix(final) + secrets.token_hex(4))
    staging.mkdir()
    try:
        yield staging / final.name
        written = [
            *(each for each in staging.iterdir() if each.is_file() and each.name != final.name),
            staging / final.name,
        ]
        for each in written:
            check_room(each)
        for each in written:
            replace(each, final.with_name(each.name))
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def replace(new: Path, old: Path) -> None:
    """Windows can't replace a file that is open. A virus scanner soon lets go, and a viewer has to be closed."""
    for pause in (0.1, 0.3, 0.6, 1.0, None):
        try:
            os.replace(new, old)
            return
        except PermissionError:
            if pause is None or os.name != "nt":
                cause = "it is open in another program, or read-only. Close it there, and run this again"
                raise PermissionError(errno.EACCES, cause, str(old)) from None
            time.sleep(pause)


def check_room(path: Path) -> None:
    """Raise if the file can't grow. Some of Blender's writers stop at a full disk and report success."""
    size, probe = path.stat().st_size, bytes(8192)
    with path.open("r+b", buffering=0) as file:
        file.seek(size)
        if file.write(probe) < len(probe):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        file.truncate(size)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with writing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def sweep(paths: Iterable[Path]) -> None:
    """Remove what killed writers of `paths` left behind. Writers of other files may be at work."""
    prefixes: dict[Path, set[str]] = {}
    for path in paths:
        prefixes.setdefault(path.parent, set()).add(_staging_prefix(path))
    for folder, wanted in prefixes.items():
        for left in folder.glob(f"{_STAGING}*"):
            if left.name[: len(_STAGING) + 9] in wanted:
                shutil.rmtree(left, ignore_errors=True)
                left.with_name(f"{left.name}.blend").unlink(missing_ok=True)
