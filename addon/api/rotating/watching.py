"""Watching hinges and mechanisms for parts that get a new parent. Blender calls in only while the file has one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...messages import collected_notices

if TYPE_CHECKING:
    from bpy.types import Depsgraph

    from ...scene.live.repairs import Seat

_seats: dict[int, Seat] = {}


def start() -> None:
    from ...scene.base import handlers

    handlers.listen(["load_post"], _loaded, True)
    handlers.listen(["blend_import_post"], refresh, True)


def refresh(*_: object) -> None:
    """Note how the parts of the file's rigs hang now."""
    from ...scene.base import current, handlers, rig_parts

    _seats.clear()
    if rig_parts.any_in_file():
        from ...scene.live import repairs

        _seats.update(repairs.seats_of(current.all_objects()))
    handlers.listen(["depsgraph_update_post"], _edited, bool(_seats))
    if _seats:
        start()
        # This stays when the last rig goes, since undo may bring it back.
        handlers.listen(["undo_post", "redo_post"], _undone, True)


def _loaded(*_: object) -> None:
    from ...scene.base import handlers

    handlers.forget(_undone)
    refresh()


def _undone(*_: object) -> None:
    """An undo step is stored before the repair that follows the edit."""
    from ...scene.base import handlers

    handlers.soon(_repair)


def _edited(_: object, graph: Depsgraph) -> None:
    from ...scene.base import handlers, journal
    from ...scene.live import repairs

    if journal.is_open():
        journal.afterwards(refresh)
        return
    changed = handlers.updated_objects(graph)
    if any(obj.session_uid in _seats and repairs.has_left(obj, _seats[obj.session_uid]) for obj in changed):
        handlers.soon(_repair)
    else:
        _seats.update(repairs.seats_of(changed))


def _repair() -> None:
    from ...scene.base import handlers, journal
    from ...scene.live import repairs

    with handlers.paused(_edited), collected_notices(), journal.transaction():
        repairs.put_back(_seats)
    refresh()
