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
from functools import partial
from typing import TypeVar

import bpy
from bpy.types import ID, Constraint, Object, PoseBone, bpy_struct
from mathutils import Matrix

from ...messages import Inexact, InexactRefusal, Notice, Refusal, listed
from . import current

Block = TypeVar("Block", bound=ID)
# How many calls lie between a notice and the line that called the verb.
_CALLER = 7


@dataclass
class _Journal:
    undo: list[Callable[[], object]] = field(default_factory=list)
    finish: list[Callable[[], object]] = field(default_factory=list)
    later: list[Callable[[], object]] = field(default_factory=list)
    made: list[ID] = field(default_factory=list)
    spare: list[ID] = field(default_factory=list)
    copies: list[tuple[Object, Object]] = field(default_factory=list)
    notices: list[tuple[str, str, type[Notice]]] = field(default_factory=list)
    revision: int = 0
    is_sealed: bool = False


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
        _announce(journal)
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
    """This comes while the changes can still be taken back, since the caller may have made notices errors."""
    names: dict[tuple[str, type[Notice]], list[str]] = {}
    for name, text, kind in journal.notices:
        names.setdefault((text, kind), []).append(name)
    for (text, kind), named in names.items():
        try:
            warnings.warn(f"{listed(dict.fromkeys(named))}: {text}", kind, stacklevel=_CALLER)
        except Inexact as notice:
            raise InexactRefusal(str(notice)) from None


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
def tentative() -> Iterator[Callable[[], None]]:
    """Gives the means to take back all that the block has done so far. That also happens if it raises."""
    journal = _open[0]
    lists: list[list] = [journal.undo, journal.finish, journal.made, journal.spare, journal.copies, journal.notices]
    marks = [len(each) for each in lists]

    def take_back() -> None:
        with sealed(False):
            for step in reversed(journal.undo[marks[0] :]):
                step()
        if unwanted := journal.made[marks[2] :]:
            bpy.data.batch_remove(unwanted)
        for entries, mark in zip(lists, marks, strict=True):
            del entries[mark:]
        journal.revision += 1

    try:
        yield take_back
    except BaseException as error:
        if isinstance(error, Refusal):
            error.args = (_about_originals(str(error), journal),)
        take_back()
        raise


@contextmanager
def sealed(is_sealed: bool) -> Iterator[None]:
    """While it is sealed, a change is a bug. `promise.check` opens it for as long as a promise stands."""
    journal = _open[0]
    was_sealed, journal.is_sealed = journal.is_sealed, is_sealed
    try:
        yield
    finally:
        journal.is_sealed = was_sealed


def revision() -> int:
    """A number that grows with each change."""
    return _open[0].revision


def _changing() -> _Journal:
    _open[0].revision += 1
    return _open[0]


def _check_promised() -> None:
    if _open[0].is_sealed:
        raise RuntimeError("A verb changed the scene without stating its promise. See scene/promise/check.py.")


def on_failure(undo: Callable[[], object]) -> None:
    _changing().undo.append(undo)
    _check_promised()


def new_constraint(owner: Object | PoseBone, kind: str) -> Constraint:
    """A new one becomes the active one, so that is put back too."""
    stack = owner.constraints
    on_failure(partial(setattr, stack, "active", stack.active))
    added = stack.new(kind)  # type: ignore[arg-type]
    on_failure(partial(stack.remove, added))
    return added


def on_success(step: Callable[[], object]) -> None:
    """Put off a change that can't be taken back."""
    _changing().finish.append(step)
    _check_promised()


def made(block: Block) -> Block:
    """A new data-block, to be deleted on failure."""
    _changing().made.append(block)
    _check_promised()
    return block


def is_made(block: ID) -> bool:
    return block in _open[0].made


def copied(pairs: list[tuple[Object, Object]]) -> None:
    """Note which (copy, original) belong together."""
    _open[0].copies += pairs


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
    if hasattr(old, "to_dict"):
        old = old.to_dict()
    elif hasattr(old, "to_list"):
        old = old.to_list()
    on_failure(lambda: put(old))
    put(value)


def assign_all(owner: bpy_struct, **values: object) -> None:
    for name, value in values.items():
        assign(owner, name, value)


def withdraw(text: str) -> None:
    """Drop the notices with this text, where it tells only what the user asked for."""
    notices = _open[0].notices
    notices[:] = [each for each in notices if each[1] != text]


def notice(name: str, text: str, kind: type[Notice] = Notice) -> None:
    """Tell the user on success. Objects with the same text share one notice."""
    _open[0].notices.append((name, text, kind))
