"""One handle's number driven by another's: gears, belts, racks and screws."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import partial

import numpy as np
from bpy.types import FCurve, Object

from ....core.array_types import Floats
from ...messages import Refusal, listed
from ..animation import keyframes
from ..animation.keyframes import Keys
from ..base import basis, dependencies, evaluation, hierarchy, journal, rig_parts, versions
from ..promise import check
from . import building, handles, live_rigs
from .live_rigs import Rig


def couple(driving: Rig, driven: Rig, ratio: float, slides: bool) -> None:
    """`driven` turns, or with `slides` slides, `ratio` times as far as `driving` goes."""
    source, handle = driving.control, driven.control
    name = "slide" if slides else handles.control_of(handle)
    hierarchy.check_editable(handle)
    if name not in handle:
        raise Refusal(f'"{driven.name}" is driven by a hinge, which can\'t slide. Turn slide off.')
    _check_no_circle(source, handle, name)
    parts = driven.live
    objects = hierarchy.family(list(dict.fromkeys(map(basis.object_of, parts))))
    with check.moving(objects, posing=any(map(hierarchy.is_bone, parts)), guides=[source]) as promise:
        promise.carries(parts)
        # Where it was turned by hand to make the teeth mesh, it stays so.
        offset = handle[name] - ratio * handles.value_of(source) if handle[name] else 0.0
        if keyframes.find(handle, (f'["{name}"]', 0)):
            journal.notice(driven.name, f"its own keys no longer count, now that {listed([driving.name])} drives it.")
        expression = f"{ratio!r} * ({handles.limited(handles.control_of(source))}) + {offset!r}"
        _drive(handle, name, source, expression)


def _drive(handle: Object, name: str, source: Object, expression: str) -> None:
    if handle.animation_data is None:
        handle.animation_data_create()
        journal.on_failure(handle.animation_data_clear)
    for old in versions.animation_of(handle).drivers:
        if old.data_path == f'["{name}"]':
            _drop(handle, old)
    journal.assign_key(handle, name, handle[name])
    curve = building.drive(handle, f'["{name}"]', -1, source, expression)
    journal.on_failure(partial(versions.animation_of(handle).drivers.remove, curve))
    handle.update_tag()


def _drop(handle: Object, curve: FCurve) -> None:
    journal.assign_all(curve, mute=True, data_path='["uncoupled"]')
    journal.on_success(partial(versions.animation_of(handle).drivers.remove, curve))


def couplings_of(handle: Object) -> Iterator[tuple[FCurve, str, Object]]:
    """Each driver that couples it, the name of what it drives, and the handle that it reads."""
    for curve in filter(rig_parts.is_coupling, dependencies.drivers(handle)):
        if isinstance(source := curve.driver.variables[0].targets[0].id, Object):
            yield curve, curve.data_path[2:-2], source


def train_of(handle: Object) -> list[Object]:
    """The handle, the one that drives it, and so on up to the one that is turned by hand."""
    train = [handle]
    while True:
        control = handles.control_of(train[-1])
        further = [source for _, driven, source in couplings_of(train[-1]) if driven == control]
        if not further or further[0] in train:
            return train
        train.append(further[0])


def _check_no_circle(source: Object, handle: Object, name: str) -> None:
    train = train_of(source)
    if name != handles.control_of(handle) or handle not in train:
        return
    train = train[: train.index(handle) + 1]
    names = [rig.name for each in train for rig in live_rigs.concerning([each])[:1]]
    if len(train) == 1:
        raise Refusal(
            f"{listed(names)} can't turn itself. Give two parts on different hinges, or turn slide on for a screw."
        )
    raise Refusal(f"{listed(names, 20)} would drive each other in a circle. Leave one of the couplings out.")


def uncouple(ending: Collection[Object], staying: Collection[Object], times: Floats | None, keep_motion: bool) -> None:
    """For handles that are about to lose their numbers. Those `staying` that they drive may get keys in their place."""
    for handle in (*staying, *ending):
        for curve, name, source in list(couplings_of(handle)):
            if handle in ending and rig_parts.is_helper(handle):
                continue
            if handle not in ending and source not in ending:
                continue
            frames = evaluation.sampled_frames([handle]) if times is None else times
            with evaluation.graphs([handle], frames) as graphs:
                values = np.array([handle.evaluated_get(graph)[name] for graph in graphs])
            _drop(handle, curve)
            if handle in ending:
                journal.on_success(partial(keyframes.drop_animation_if_empty, handle))
            elif keep_motion and np.ptp(values):
                keyframes.store(handle, {(f'["{name}"]', 0): Keys.linear(frames, values)})
            else:
                journal.assign_key(handle, name, float(np.interp(evaluation.now(), frames, values)))
