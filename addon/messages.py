"""The two things that a verb can say: a refusal, and a notice about work that it did."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..core.notices import GeometryError
from ..core.notices import Inexact as Inexact
from ..core.notices import Notice as Notice
from ..core.notices import notify as notify

# Installed in Blender, Trihedron has all that it uses, and asks for nothing more to be installed.
IS_EXTENSION = __name__.startswith("bl_ext.")


class Refusal(ValueError):
    """The scene doesn't allow the exact result. The message names the cause and the way out."""


class Locked(Refusal):
    """Only a lock is in the way, so the sidebar can offer to go ahead."""


class InexactRefusal(Refusal, Inexact):
    """An Inexact notice that the caller's warning filters have made an error."""


# What is shown to the user as a refusal. Any other exception is a bug, and is shown as one.
REFUSALS = (Refusal, GeometryError)


def listed(names: Iterable[str], limit: int = 5) -> str:
    """Names in quotes, cut short if there are many."""
    quoted = [f'"{name}"' for name in names]
    rest = len(quoted) - limit
    return ", ".join(quoted[:limit]) + (f" and {rest:,} more" if rest > 0 else "")


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Gather notices in place of printing them. The list is filled when the block ends."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        yield texts
    texts += [str(warning.message) for warning in caught if issubclass(warning.category, Notice)]
