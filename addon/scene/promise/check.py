"""The check: exact, or said, or refused.

A verb may change the scene only inside one of the blocks here, or the journal raises. Each block samples what
Blender shows, lets the verb work and state its claims, samples again and compares. Whatever has no claim must stay.

It watches what the verb was given and all that depends on that. Only what is provably plain is spared: objects whose
place follows from plain keys and parents, and whose shape follows from their own data.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain

import numpy as np
from bpy.types import Object

from ....core.array_types import Floats
from ..base import basis, dependencies, evaluation, hierarchy, journal
from ..base import current as active
from ..base.dependencies import Census
from . import causes, dependants, simulations
from .claims import Claim, Promise, Watch
from .samples import Schedule

_MOST_ATTEMPTS = 4
_verbs: list[ExitStack] = []
_promises: list[Promise] = []
_placed: list[Sequence[Object]] = []


@contextmanager
def enforced() -> Iterator[None]:
    """Around a verb: all or nothing, and no change without a promise."""
    with journal.transaction(), journal.sealed(True), ExitStack() as stack:
        _verbs.append(stack)
        try:
            yield
        finally:
            _verbs.pop()
            if not _verbs:
                _placed.clear()


def is_outermost() -> bool:
    """Whether the verb at work was called by the user, and not by another verb."""
    return len(_verbs) == 1


def placed() -> Iterator[Object]:
    """The objects that the verb has so far promised a place: their image, or where they were."""
    return chain.from_iterable(_placed)


def current() -> Promise:
    """The promise of the innermost block."""
    return _promises[-1]


def only_adds() -> None:
    """Promise that the rest of this verb only makes new things, on which nothing can depend yet."""
    _verbs[-1].enter_context(adding())


@contextmanager
def moving(
    objects: Sequence[Object],
    frames: Floats | None = None,
    *,
    reshaped: Sequence[Object] = (),
    posing: bool = False,
    guides: Sequence[Object] = (),
    only: Floats | Schedule | None = None,
    census: Census | None = None,
    unwatched: Collection[Object] = (),
) -> Iterator[Promise]:
    """For a block that moves objects, given with their families, or with `posing` the bones of armatures.

    frames: those that it keys.
    reshaped: those whose data it changes.
    guides: other objects whose animation the move will depend on.
    only: the frames that the promise is for, or `Schedule.present()`, if it is not for all.
    unwatched: those of which it says nothing, as with `Promise.leaves_open`.
    """
    census = census or Census()
    others, carried = dependants.of(objects, census)
    bystanders = [obj for obj in others if obj not in carried]
    keyed = () if frames is None else objects
    with journal.sealed(False), simulations.restarted([*objects, *carried], census.modified, keyed):
        posed, shaped = _doubtful(objects, census, set(reshaped))
        # A bystander is in doubt by the very link that makes it one.
        posed += [*bystanders, *(objects if posing else ())]
        shaped += [obj for obj in bystanders if dependants.has_doubtful_shape(obj, False)]
        # What carries a doubtful object is sampled too, so that the move of the one can be told from the other's.
        given = set(objects if posed or shaped else ())
        posed += [each for obj in (*posed, *shaped) for each in (obj, *hierarchy.carriers(obj)) if each in given]
        posed, shaped = ([obj for obj in each if obj not in unwatched] for each in (posed, shaped))
        watch = _watch(posed, shaped, reshaped, frames, guides, only)
        with _kept(Promise(objects, watch, Claim(yields=True))) as promise:
            yield promise
        if not promise.has_carriers:
            _placed.append(objects)


@contextmanager
def keeping(
    objects: Sequence[Object], reshaped: Sequence[Object] = (), only: Floats | None = None, spare_plain: bool = False
) -> Iterator[Promise]:
    """For a block that changes how objects are built, so that nothing is seen to move.

    Plain objects are sampled too, unless the block's arithmetic is proven for them.
    """
    changed, census = set(reshaped), Census()
    everything = [*objects, *dependants.of(objects, census)[0]]
    if spare_plain:
        posed, shaped = _doubtful(everything, census, changed)
        everything = list(dict.fromkeys([*posed, *shaped]))
    # A simulation can't be sampled at frames far apart, nor can what is made from it.
    everything = [obj for obj in everything if not simulations.feeds(obj)]
    shaped = [obj for obj in everything if _has_shape(obj, obj in changed)]
    with _kept(Promise(objects, _watch(everything, shaped, reshaped, None, (), only), Claim())) as promise:
        yield promise
    _placed.append(objects)


@contextmanager
def adding(
    sources: Sequence[Object] = (),
    frames: Floats | None = None,
    *,
    reshaped: Sequence[Object] = (),
    guides: Sequence[Object] = (),
    only: Schedule | None = None,
) -> Iterator[Promise]:
    """For a block that makes new objects, as images of `sources` if it has any. The arguments are those of `moving`."""
    posed, shaped = _doubtful(sources, Census(), set(reshaped)) if sources else ([], [])
    with _kept(Promise(sources, _watch(posed, shaped, reshaped, frames, guides, only), Claim())) as promise:
        yield promise


@contextmanager
def editing() -> Iterator[None]:
    """For a block that edits the points or the faces of data, where whatever is built on them is meant to respond."""
    with adding():
        yield


def _has_shape(obj: Object, is_reshaped: bool) -> bool:
    if is_reshaped and obj.data is not None and not obj.pose:
        return not hierarchy.is_viewer(obj)
    return dependants.has_doubtful_shape(obj, False)


def _doubtful(objects: Sequence[Object], census: Census, reshaped: set[Object]) -> tuple[list[Object], list[Object]]:
    """Those whose poses need sampling, and those whose shapes do."""
    posed = dependants.with_doubtful_pose(objects, census)
    special = census.linking | census.instancers
    unusual = [obj for obj in objects if obj in special] if special else []
    shaped = [obj for obj in unusual if dependants.has_doubtful_shape(obj, obj in reshaped)]
    posed += dependants.with_doubtful_bones(unusual)
    posed += [obj for obj in unusual if obj.pose and obj in reshaped]
    return posed, shaped + [obj for obj in posed if obj in reshaped and _has_shape(obj, True)]


def _watch(
    posed: list[Object],
    shaped: list[Object],
    reshaped: Iterable[Object],
    frames: Floats | None,
    guides: Sequence[Object],
    only: Floats | Schedule | None,
) -> Watch:
    posed, shaped = list(dict.fromkeys(posed)), list(dict.fromkeys(shaped))
    if not (posed or shaped):
        return Watch([], [], Schedule.present(), set())
    if only is None:
        known = [each for each in (frames, evaluation.animated_frames([*posed, *shaped, *guides])) if each is not None]
        only = np.unique(np.round(np.concatenate(known))) if known else np.array([evaluation.now()])
    schedule = only if isinstance(only, Schedule) else Schedule.among(only, posed)
    return Watch(posed, shaped, schedule, set(reshaped))


@contextmanager
def _kept(promise: Promise) -> Iterator[Promise]:
    _promises.append(promise)
    try:
        with journal.sealed(False):
            yield promise
    finally:
        _promises.pop()
    causes.judge(promise.misses(), promise.changing)
    if deformed := [obj for obj in promise.shaped if obj.parent_type == "LATTICE"]:
        journal.afterwards(partial(_deform_again, [obj.name for obj in deformed]))


def _deform_again(names: list[str]) -> None:
    """Blender doesn't do that by itself when a lattice's child moves, so it would show the shape from before."""
    active.layer().update()
    for name in names:
        if obj := active.scene().objects.get(name):
            obj.update_tag(refresh={"DATA"})


def sparing(promise: Promise, candidates: Sequence[Object], work: Callable[[set[Object]], None]) -> set[Object]:
    """Do `work`, and while that breaks the promise, take it back and do it again without those to blame.

    `work` is told which of `candidates` to spare. So is the caller, who should tell the user.
    """
    spared: set[Object] = set()
    for attempt in range(_MOST_ATTEMPTS):
        with journal.tentative() as take_back:
            work(spared)
            missed = {basis.object_of(miss.mover) for miss in promise.misses() if causes.is_breach(miss)}
            blamed = _to_blame(missed, set(candidates) - spared, widely=attempt >= _MOST_ATTEMPTS - 2)
            if not blamed or attempt == _MOST_ATTEMPTS - 1:
                break
            take_back()
        spared |= blamed
    return spared


def _to_blame(missed: set[Object], candidates: set[Object], widely: bool) -> set[Object]:
    """First the misses that no other miss explains, and then all that any miss depends on."""
    if not widely:
        first = {obj for obj in missed & candidates if missed.isdisjoint(dependencies.influences([obj]) - {obj})}
        if first:
            return first
    return dependencies.influences(missed) & candidates
