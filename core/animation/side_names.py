"""Left and right in names."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable

_WORDS = {"left": "right", "Left": "Right", "LEFT": "RIGHT", "l": "r", "L": "R", "左": "右"}
_OTHER = _WORDS | {right: left for left, right in _WORDS.items()}
_SIDE = re.compile(
    r"""(?<![A-Z])(?:Left|Right)(?![a-z]) | (?<![A-Za-z])(?:left|right)(?![a-z]) | (?<![A-Z])(?:LEFT|RIGHT)(?![A-Z])
    | (?<![A-Za-z])[LRlr](?![A-Za-z]) | (?<![A-Za-z])[LRlr](?=[A-Z][a-z]) | (?<=[a-z])[LR](?![A-Za-z]) | [左右]""",
    re.VERBOSE,
)
_RUN_IN = re.compile("^(?:left|right|l|r)|(?:left|right)$")


def other_side(name: str, among: Container[str] = ()) -> str:
    """Hand.R for Hand.L, RightArm for LeftArm, 右腕 for 左腕, and so on. A name with no side stays.

    A side that runs into its word, as in "lfemur", counts only if the other name is `among` these.
    """
    swapped = _SIDE.sub(lambda found: _OTHER[found[0]], name)
    run_in = _RUN_IN.sub(lambda found: _OTHER[found[0]], name, count=1)
    return run_in if swapped == name and run_in in among else swapped


def swaps(names: Iterable[str]) -> dict[str, str]:
    """The new name of each that has a side."""
    known = set(names)
    return {name: other for name in known if (other := other_side(name, known)) != name}


def partners(names: Iterable[str]) -> dict[str, str]:
    """As `swaps`, where both sides are there."""
    found = swaps(names)
    return {name: other for name, other in found.items() if other in found}
