"""Reading text however it was saved."""

from __future__ import annotations

import codecs
import errno
import locale
import os
import re
import sys
from pathlib import Path

from ..messages import Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


# Western text has no long runs of accents, nor UTF-8's pairs of bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc0-\xff]{3}|[\xc2\xc3][\x80-\xbf]")


def read_text(path: Path, limit: int, numbers_only: bool = False) -> str:
    """The file's text with plain line ends: from UTF-8, UTF-16, UTF-32 or a Windows code page.

    With `numbers_only` the words don't matter, so any code page will do.
    """
    try:
        with path.open("rb") as file:
            # Asking for the limit would reserve all of it. A pipe has no size.
            data = file.read(min(os.fstat(file.fileno()).st_size or limit, limit) + 1)
    except OSError as error:
        cause = "doesn't exist" if error.errno == errno.ENOENT else f"can't be read: {error.strerror}"
        raise Refusal(f'The file "{path}" {cause}.') from None
    if len(data) > limit:
        raise Refusal(f'"{path.name}" is larger than the limit of {limit // 2**20} MB.')
    encodings = list(_encodings(data))
    if numbers_only:
        encodings.append("latin-1")
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise Refusal(f'"{path.name}" is not text, or is in an encoding that can\'t be told. Save it as UTF-8.')


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    if sys.platform == "win32" and locale.getencoding() != "cp1252":
        return "utf-8", "mbcs"
    return ("utf-8",) if data.isascii() or _NOT_WESTERN.search(data) else ("utf-8", "cp1252")
