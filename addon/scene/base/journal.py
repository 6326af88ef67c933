"""All or nothing: each change stores what it replaces.

An entry puts stored values back, and never applies an inverse, which would leave rounding or worse. What can't be
stored, such as a freed cache or a removed modifier, waits until all else has succeeded.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

import bpy
from bpy.types import ID, Object, PoseBone, bpy_struct
from mathutils import Matrix

from ...messages import Notice, Refusal, listed
from . import current

Block = TypeVar("Block", bound=ID)


@dataclass
class _Journal:
    undo: list[Callable[[], object]] = field(default_factory=list)
    finish: list[Callable[[], object]] = field(default_factory=list)
    later: list[Callable[[], object]] = field(default_factory=list)
    made: list[ID] = field(default_factory=list)
    spare: list[ID] = field(default_factory=list)
    copies: list[tuple[Object, Object]] = field(default_factory=list)
    notices: dict[str, list[str]] = field(default_factory=dict)


_open: list[_Journal] = []


@contextmanager
def transaction() -> Iterator[None]:
    """Take back every noted change if the block raises. An inner one joins the outer."""
    if _open:
        yield
        return
    journal = _Journal()
    _open.append(journal)
    try:
        yield
        for step in journal.finish:
            step()
    except BaseException as error:
        try:
            if isinstance(error, Refusal):
                error.args = (f"{_about_originals(str(error), journal)} Nothing was changed.",)
        finally:
            _take_back()
        raise
    else:
        if unused := {block for block in journal.spare if not block.users}:
            bpy.data.batch_remove(list(unused))
    finally:
        _open.clear()
        current.layer().update()
    for step in dict.fromkeys(journal.later):
        step()
    _announce(journal)


def is_open() -> bool:
    return bool(_open)


def afterwards(step: Callable[[], object]) -> None:
    """Do something once the verb has succeeded and is over."""
    _open[0].later.append(step)


def _about_originals(message: str, journal: _Journal) -> str:
    """The copies that a refusal names are about to be deleted, so it names what they were made from."""
    originals = {f'"{copy.name}"': f'"{original.name}"' for copy, original in journal.copies}
    return re.sub('"[^"]+"', lambda found: originals.get(found[0], found[0]), message)


def _announce(journal: _Journal) -> None:
    for text, names in journal.notices.items():
        warnings.warn(f"{listed(dict.fromkeys(names))}: {text}", Notice, stacklevel=5)


def _take_back() -> None:
    # Undoing may note changes of its own, which are of no interest.
    journal, _open[0] = _open[0], _Journal()
    for undo in reversed(journal.undo):
        undo()
    bpy.data.batch_remove(journal.made)


@contextmanager
def trial() -> Iterator[None]:
    """Take back every noted change when the block ends, however it ends."""
    _open.append(_Journal())
    try:
        yield
        _announce(_open[0])
    finally:
        _take_back()
        _open.clear()


@contextmanager
def nested() -> Iterator[None]:
    """Undo the block's own changes as it raises, before anything around it is tidied up."""
    undo, finish = _open[0].undo, _open[0].finish
    mark, waiting = len(undo), len(finish)
    try:
        yield
    except BaseException:
        for step in reversed(undo[mark:]):
            step()
        del undo[mark:], finish[waiting:]
        raise


def on_failure(undo: Callable[[], object]) -> None:
    _open[0].undo.append(undo)


def on_success(step: Callable[[], object]) -> None:
    """Put off a change that can't be taken back."""
    _open[0].finish.append(step)


def made(block: Block) -> Block:
    """A new data-block, to be deleted on failure."""
    _open[0].made.append(block)
    return block


def is_made(block: ID) -> bool:
    return block in _open[0].made


def copied(pairs: list[tuple[Object, Object]]) -> None:
    """Note which (copy, original) belong together."""
    _open[0].copies += pairs


def copy_of(original: Object) -> Object:
    """The latest copy that this verb has made of an object, or else the object."""
    return next((copy for copy, each in reversed(_open[0].copies) if each == original), original)


def is_copy(obj: Object) -> bool:
    return any(copy == obj for copy, _ in _open[0].copies)


def discard(block: ID) -> None:
    """Delete a data-block on success, if nothing uses it then."""
    _open[0].spare.append(block)


def assign(owner: bpy_struct, name: str, value: object) -> None:
    """Set a property, noting its old value."""
    old = getattr(owner, name)
    if isinstance(old, Matrix):
        old = old.copy()
    elif hasattr(old, "__len__") and not isinstance(old, str | bpy.types.bpy_struct):
        old = tuple(old)
    setattr(owner, name, value)
    on_failure(lambda: setattr(owner, name, old))


def assign_key(owner: ID | PoseBone, key: str, value: object) -> None:
    """Set a custom property, noting its old value. None removes it."""

    def put(wanted: object) -> None:
        if wanted is None:
            owner.pop(key, None)
        else:
            owner[key] = wanted

    old = owner.get(key)
    old = old.to_dict() if hasattr(old, "to_dict") else old.to_list() if hasattr(old, "to_list") else old
    on_failure(lambda: put(old))
    put(value)


def assign_all(owner: bpy_struct, **values: object) -> None:
    for name, value in values.items():
        assign(owner, name, value)


def notice(name: str, text: str) -> None:
    """Tell the user on success. Objects with the same text share one notice."""
    _open[0].notices.setdefault(text, []).append(name)
