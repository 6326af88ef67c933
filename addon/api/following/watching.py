"""Keeping live rides up with edits. Blender calls in here only while the file has one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ...messages import REFUSALS, collected_notices
from ..parameters import around_each_verb

if TYPE_CHECKING:
    from bpy.types import Depsgraph

    from ...scene.objects.ride_records import Riders

# For each live ride's id, the session numbers of the objects that it is made from.
_guides: dict[str, set[int]] = {}
_stale: set[str] = set()
_newest = [0]
# The session number of the scene in which a verb last looked for live rides.
_searched = [0]
# Why a live ride could not be baked, for the panel.
problems: dict[str, str] = {}


def _live() -> dict[str, list[Riders]]:
    """The live rides by their id, which duplicates share."""
    from ...scene.objects import ride_records

    found: dict[str, list[Riders]] = {}
    for riders in ride_records.in_file():
        if riders[0][1].get("live"):
            found.setdefault(riders[0][1]["id"], []).append(riders)
    return found


def _made_from(riders: Riders, has_wheels: bool) -> set[int]:
    """The session numbers of a ride's guides. Wheels that roll with a keyable ride depend on its keys too."""
    from ...scene.base import hierarchy
    from ...scene.live import progress_drivers

    guides = [obj for obj in riders[0][1]["objects"].values() if obj]
    found = {obj.session_uid for obj in hierarchy.family(guides)} if guides else set()
    if has_wheels and riders[0][1].get("keyable"):
        for rider, _ in riders:
            handle = progress_drivers.handle_of(rider) if hierarchy.is_object(rider) else None
            if handle and handle.animation_data and handle.animation_data.action:
                found.add(handle.animation_data.action.session_uid)
    return found


def refresh(fresh: str = "") -> None:
    """Watch the live rides that the file has now. The one with the id `fresh` has just been baked."""
    from ...scene.base import handlers
    from ...scene.objects import ride_records

    _guides.clear()
    live = _live()
    has_wheels = bool(live) and ride_records.any_of_kind(ride_records.WHEEL)
    for ride_id, rides in live.items():
        _guides[ride_id] = set().union(*(_made_from(riders, has_wheels) for riders in rides))
    _stale.intersection_update(_guides.keys() - {fresh})
    problems.pop(fresh, None)
    handlers.listen(["depsgraph_update_post"], _edited, bool(_guides))
    handlers.listen(["animation_playback_post"], _catch_up, bool(_guides))
    if _guides:
        start()
        # These stay when the last ride goes, since undo may bring it back.
        handlers.listen(["undo_post", "redo_post"], _undone, True)


def is_watching() -> bool:
    return bool(_guides)


def start() -> None:
    from ...scene.base import handlers

    handlers.listen(["load_post"], _loaded, True)
    handlers.listen(["blend_import_post"], _appended, True)


def _loaded(*_: object) -> None:
    from ...scene.base import handlers

    handlers.forget(_undone)
    _stale.clear()
    problems.clear()
    _appended()


def _appended(*_: object) -> None:
    from ...scene.base import journal

    if not journal.is_open():
        refresh()


def _undone(*_: object) -> None:
    """An undo step is stored before the bake that follows the edit, so its keys are one edit behind."""
    refresh()
    _stale.update(_guides)


def _has_new_objects(changed: set[int]) -> bool:
    """Whether any of these is newer than all that were seen before. Session numbers only rise."""
    newest = max(changed, default=0)
    if newest <= _newest[0]:
        return False
    _newest[0] = newest
    return True


def _edited(_: object, graph: Depsgraph) -> None:
    from ...scene.base import handlers, journal

    changed = {obj.session_uid for obj in handlers.updated_objects(graph)}
    # A duplicate of a rider and its curve has a curve that isn't watched yet.
    if not journal.is_open() and _has_new_objects(changed):
        refresh()
    changed |= handlers.changed_actions(graph)
    _stale.update(ride_id for ride_id, guides in _guides.items() if not guides.isdisjoint(changed))
    if _stale and journal.is_open():
        journal.afterwards(_catch_up)
    elif _stale and not handlers.is_playing_or_rendering():
        handlers.soon(_catch_up)


def _catch_up(*_: object) -> None:
    from ...scene.base import handlers, journal

    if not _stale or journal.is_open() or handlers.is_playing_or_rendering():
        return
    # Blender starts with this module, and should not wait for numpy.
    from .updating import keep_up

    with collected_notices():
        _bake_stale(keep_up)


@around_each_verb
@contextmanager
def _kept_up() -> Iterator[None]:
    """Bake the rides that a verb has outdated before it ends, so that it answers for them too."""
    from ...scene.base import current

    # A script may have opened a file with no handler in place.
    if _searched[0] != current.scene().session_uid:
        _searched[0] = current.scene().session_uid
        refresh()
    yield
    if not _guides:
        return
    from ...scene.promise import check
    from .updating import keep_up_with_verb

    current.layer().update()
    placed = set(check.placed())
    for ride_id, rides in _live().items():
        if any(rider in placed for riders in rides for rider, _ in riders):
            _stale.add(ride_id)
    _bake_stale(lambda riders: keep_up_with_verb(riders, placed))


def _bake_stale(bake: Callable[[Riders], None]) -> None:
    from ...scene.base import basis, current, handlers

    found = _live()
    # One ride may move the target of the next. Each is baked once, so that two can't chase each other for ever.
    done: set[str] = set()
    with handlers.paused(_edited):
        while waiting := sorted(_stale & found.keys() - done):
            ride_id = waiting[0]
            done.add(ride_id)
            problems.pop(ride_id, None)
            for riders in found[ride_id]:
                try:
                    bake(riders)
                except (*REFUSALS, OSError) as error:
                    problems[ride_id] = str(error)
            moved = {basis.object_of(mover).session_uid for riders in found[ride_id] for mover, _ in riders}
            _stale.update(other for other, guides in _guides.items() if not guides.isdisjoint(moved))
        current.layer().update()
    _stale.clear()
