"""A failure at any point of any verb leaves every stored value as it was."""

import itertools

import bpy
import numpy as np
import pytest

import trihedron as tri
from support import judge, rigs
from support import scenes as s
from support.survey import AXIS, PLANE
from trihedron.addon.scene.base import journal

pytestmark = pytest.mark.usefixtures("empty_scene")
PATH = [(0, 0, 0), (3, 1, 0), (4, 5, 1)]


def character():
    rig = rigs.arm(location=(1, 0, 0))
    limit = rig.pose.bones["Hand.L"].constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.use_limit_z, limit.min_z, limit.max_z = "LOCAL", True, 0.2, 0.5
    return [rig]


def props():
    smooth = s.part("Smooth")
    smooth.data.normals_split_custom_set_from_vertices(s.CORNERS / 3**0.5)
    rigs.shape_key(smooth).value = 0.5
    keyed = s.key(s.part("Keyed", scale=(1, 2, 3)), "location", {1: 0, 5: 2}, index=0)
    s.fcurves(keyed)[0].modifiers.new("CYCLES")
    lattice = s.add("Lattice", bpy.data.lattices.new("Lattice"))
    lattice.vertex_groups.new().add([0, 3], 0.5, "REPLACE")
    return [smooth, keyed, s.curve(PATH), lattice]


def stretched():
    return [s.part("Child", parent=s.add("Parent", scale=(1, 2, 3)))]


def riding():
    tri.follow(objects := [s.key(s.part(), "location", {2: (1, 1, 1), 9: (0, 0, 0)})], PATH, (1, 5))
    return objects


def sheared():
    tri.rotate(objects := stretched(), AXIS, 0.7, frames=(1, 3))
    return objects


CASES = {
    "bake a character": (character, lambda objects: tri.reflect(objects, PLANE, bake=True)),
    "bake props": (props, lambda objects: tri.reflect(objects, PLANE, bake=True)),
    "copy": (character, lambda objects: tri.rotate(objects, AXIS, 0.7, copies=2)),
    "turn keys": (props, lambda objects: tri.rotate(objects, AXIS, 0.7)),
    "shear": (stretched, lambda objects: tri.align(objects, np.eye(3), np.eye(3)[[1, 2, 0]])),
    "animate": (props, lambda objects: tri.rotate(objects, AXIS, 0.7, frames=(1, 4))),
    "split shear": (sheared, tri.split_shear),
    "project": (props, lambda objects: tri.project(objects, PLANE, color=(0, 0, 0))),
    "flatten": (props, lambda objects: tri.project(objects, PLANE, eye=(9, 9, 30), copy=False)),
    "set origin": (props, lambda objects: tri.set_origin(objects, AXIS)),
    "follow": (stretched, lambda objects: tri.follow(objects, PATH, (1, 4))),
    "update": (riding, tri.update_follow),
    "clear": (riding, tri.clear_follow),
    "hinge": (props, lambda objects: tri.rotate(objects[:2], AXIS, 0.7, frames=(1, 3), live=True)),
    "live mirror": (character, lambda objects: tri.reflect(objects, PLANE, live=True)),
    "live shadow": (character, lambda objects: tri.project(objects, PLANE, color=(0, 0, 0), live=True)),
    "freeze": (lambda: tri.reflect(props()[:2], PLANE, live=True), lambda objects: tri.freeze(objects, (1, 2))),
    "release": (lambda: tri.rotate(props()[:2], AXIS, 0.7, live=True), tri.release),
    "mirror animation": (lambda: rigs.animate(rigs.biped(fingers=0)[0], frames=(1, 2)), tri.mirror_animation),
    "camera": (props, lambda objects: tri.add_camera("cabinet", objects, size=(64, 64))),
    "trace": (character, lambda objects: tri.trace_lines(objects, "front")),
}


class Injected(Exception):
    pass


@pytest.mark.parametrize("name", CASES)
def test_a_failure_after_each_entry(name, monkeypatch):
    make, verb = CASES[name]
    objects = make()
    judge.film([1])
    before, left = judge.stored(), 0

    def failing(note):
        def noting(entry):
            nonlocal left
            result, left = note(entry), left - 1
            if left == 0:
                raise Injected
            return result

        return noting

    for entry in ("on_failure", "made"):
        monkeypatch.setattr(journal, entry, failing(getattr(journal, entry)))
    for count in itertools.count(1):
        left = count
        try:
            verb(objects)
        except Injected:
            assert judge.changes(before) == [], f"after entry {count}"
        else:
            break
    assert count > 1 and judge.changes(before)
