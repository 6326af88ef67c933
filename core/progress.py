"""Reporting how much of long work is done."""

from collections.abc import Callable

# Gets the share done, and may raise to stop the work.
Progress = Callable[[float], None]


def share_of(progress: Progress | None, done: int, total: int) -> Progress:
    """The callback for one of `total` equal parts, after `done` of them."""
    if progress is None:
        return unreported
    return lambda share: progress((done + share) / total)


def unreported(share: float) -> None:
    """The callback for work that nobody watches."""
