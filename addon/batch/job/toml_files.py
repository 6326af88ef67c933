"""TOML as people write it."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from ...files.text_files import read_text
from .errors import JobError

# A table of TOML or JSON. Only a key says which type its value has.
Table = dict[str, Any]

MAX_BYTES = 8 * 2**20
MAX_NESTING = 16

_TOKEN = re.compile(
    r"""#[^\n]*|'[^'\n]*'|"(?:[A-Za-z]:|\\)\\[^"\n]*\\"(?=[ \t]*[,\]\n#]|$)|"(?:[^"\\\n]|\\.)*+"|[\[\]{}\xa0]"""
)
_LOOKS_LIKE_PATH = re.compile(r'^"([A-Za-z]:|\\|\.\.?|~)\\|(\.\w{2,5}|\*)"$')
_PATH_KEY = re.compile(r"\s*(input|file|background|images|path|trajectory)\s*=")
_ESCAPE = re.compile(r'\\(?:\\|"(?=.)|u[0-9A-Fa-f]{4})?')
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"")[ \t]*+){{{MAX_NESTING}}}""")


def read(path: Path) -> Table:
    text = read_text(path, MAX_BYTES)
    _check_nesting(text)
    try:
        return tomllib.loads(_TOKEN.sub(_as_meant, text))
    except ValueError as error:
        line = re.search(r"line (\d+)", str(error))
        source = text.split("\n")[int(line[1]) - 1].strip() if line else ""
        hint = " Use / in paths, or single quotes." if "\\" in source else ""
        hint = ' Use straight quotes, like "this".' if re.search("[“”‘’„]", source) else hint
        raise JobError(f"not valid TOML: {error}{f': {source[:80]}' if source else ''}.{hint}") from None


def _check_nesting(text: str) -> None:
    depth = 0
    for token in _TOKEN.finditer(text):
        if token[0] in "[{":
            depth += 1
        elif token[0] in "]}":
            depth -= 1
        if depth > MAX_NESTING:
            break
    if depth > MAX_NESTING or _DEEP_KEY.search(_TOKEN.sub('""', text)):
        raise JobError(f"values are nested deeper than the limit of {MAX_NESTING}.")


def _as_meant(token: re.Match[str]) -> str:
    """A pasted no-break space is a space. In a path that has a lone backslash, every backslash is itself."""
    text = token[0]
    if text == "\xa0":
        return " "
    if text[0] != '"' or "\\" not in _ESCAPE.findall(text):
        return text
    line_start = token.string.rfind("\n", 0, token.start()) + 1
    if not (_LOOKS_LIKE_PATH.search(text) or _PATH_KEY.match(token.string, line_start)):
        return text
    return _ESCAPE.sub(lambda escape: escape[0] if escape[0].strip("\\") else 2 * escape[0], text)
