"""Every verb and mode on awkward scenes and on other people's. No outcome may be worse than the one that is pinned.

outcomes.json has all that is not exact. With TRIHEDRON_LONG=1 each file meets every verb, and else a few in turn.
"""

import json
import os
from pathlib import Path

import bpy
import pytest

import trihedron as tri
from support import awkward, survey
from support.places import shared, shared_names
from trihedron.addon.scene.objects import moves

PINNED = json.loads(Path(__file__).with_name("outcomes.json").read_text(encoding="utf-8"))
BEST_FIRST = ("not for it", "exact", "inexact", "locked", "refused", "wrong", "damaged")
IS_LONG = bool(os.environ.get("TRIHEDRON_LONG"))
FILES = shared_names("scenes/*", "production/*") if IS_LONG else shared_names("scenes/*.blend")
_TURNS = 5


def assert_as_pinned(name, selection, verbs):
    found = {verb: survey.outcome(selection, verb) for verb in verbs}
    pinned = PINNED.get(name, {})
    worse = [verb for verb in verbs if BEST_FIRST.index(found[verb][0]) > BEST_FIRST.index(pinned.get(verb, "exact"))]
    assert {verb: found[verb] for verb in worse} == {}


def selecting(make, everything):
    def selection():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        made = make()
        bpy.context.scene.frame_set(1)
        return bpy.context.scene.objects[:] if everything else made

    return selection


@pytest.mark.parametrize("make", [*awkward.ALONE, *awkward.TIED])
def test_an_awkward_scene(make):
    assert_as_pinned(make.__name__, selecting(make, everything=True), survey.VERBS)


@pytest.mark.parametrize("make", awkward.TIED)
def test_with_its_dependency_left_behind(make):
    verbs = [verb for verb in survey.VERBS if verb not in ("follow", "keyable follow", "straighten")]
    assert_as_pinned(f"{make.__name__} alone", selecting(make, everything=False), verbs)


@pytest.mark.parametrize("name", FILES)
def test_a_real_scene(name):
    shared(name)
    verbs = list(survey.VERBS)
    assert_as_pinned(
        name, survey.everything_in(name), verbs if IS_LONG else verbs[FILES.index(name) % _TURNS :: _TURNS]
    )


def test_a_bug_is_no_refusal(monkeypatch):
    def broken(*_, **__):
        raise ValueError("operands could not be broadcast together")

    monkeypatch.setattr(moves, "move", broken)
    with pytest.raises(ValueError, match="broadcast"):
        survey.outcome(selecting(awkward.noisy, everything=True), "rotate")
    tri.register()
    try:
        bpy.data.objects["Part"].select_set(True)
        with pytest.raises(RuntimeError, match="Traceback"):
            bpy.ops.trihedron.rotate()
    finally:
        tri.unregister()
