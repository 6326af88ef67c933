"""Saying what is wrong with a job."""

from __future__ import annotations

import difflib
import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from ...messages import REFUSALS, Refusal


class JobError(Refusal):
    """The job or the command line is wrong."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` in front of any refusal from the block."""
    try:
        yield
    except REFUSALS as error:
        raise JobError(f"{place}: {error}") from None


def shown(value: object) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."


def nearest(word: str, known: Collection[str]) -> str | None:
    by_lower = {each.lower(): each for each in known}
    return next((by_lower[each] for each in difflib.get_close_matches(word[:100].lower(), by_lower, 1)), None)


def unknown(what: str, word: object, known: Collection[str], hints: dict[str, str] | None = None) -> JobError:
    """The error for a misspelt word, with the nearest right spelling. `hints` are for near meanings."""
    hinted = (hints or {}).get(str(word), "")
    near = hinted if hinted in known else nearest(str(word), known)
    advice = f'Did you mean "{near}"?' if near else f"Choose from {', '.join(known)}."
    return JobError(f"unknown {what} {shown(word)}. {advice}")
