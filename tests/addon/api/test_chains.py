"""Seeded chains of verbs and of Blender's own edits. After each step the scene shows the image of what it showed.

TRIHEDRON_LONG=1 runs many more seeds.
"""

import os
import warnings

import bpy
import numpy as np
import pytest

import trihedron as tri
from support import awkward, judge, linkages, survey
from support import scenes as s

pytestmark = pytest.mark.usefixtures("empty_scene")
SEEDS = 2000 if os.environ.get("TRIHEDRON_LONG") else 24
FRAMES, STEPS, LEVEL = (1, 5, 9), 6, np.eye(4)
STARTS = [
    awkward.in_nla,
    awkward.character,
    awkward.under_a_moving_parent,
    awkward.under_a_stretched_parent,
    awkward.cut,
]


def everything():
    bpy.context.view_layer.update()
    return bpy.context.scene.objects[:]


def select_all():
    for obj in everything():
        obj.select_set(True)


def any_mesh(random):
    return random.choice([obj for obj in everything() if obj.type == "MESH" and "trihedron_rig" not in obj])


def any_line(random):
    return random.uniform(-2, 2, 3), random.normal(size=3)


# Each step returns the map that all that was there before must have gone through, or None if it is meant to change.


def rotate(random, folder):
    point, direction = any_line(random)
    tri.rotate(everything(), tri.Line(point, direction), 1.1)
    return s.turn(point, direction, 1.1)


def reflect(random, folder):
    point, normal = any_line(random)
    tri.reflect(everything(), tri.Plane(point, normal), bake=random.random() < 0.5)
    return s.mirror(point, normal)


def hinge(random, folder):
    tri.rotate(any_mesh(random), tri.Line(*any_line(random)), 0, live=True)
    return LEVEL


def key_the_hinges(random, folder):
    for handle in (obj for obj in everything() if "limited" in obj):
        for frame in (1, 9):
            handle["angle"] = random.uniform(-2, 2)
            handle.keyframe_insert('["angle"]', frame=frame)


def mechanism(random, folder):
    parts = [None, *(s.part("Bar", location=random.uniform(-2, 2, 3)) for _ in range(3))]
    rows = linkages.slider_crank()
    tri.mechanism([tri.Joint(parts[a], parts[b], tri.Line(p, d), kind) for a, b, p, d, kind in rows])
    key_the_hinges(random, folder)


def live_result(random, folder):
    random.choice([tri.reflect, tri.project])(any_mesh(random), tri.Plane(*any_line(random)), live=True)
    return LEVEL


def decal(random, folder):
    """A card that is larger than the scene, so that its rays can't miss."""
    card = s.box("Card", half=(99, 99, 1), rotation_euler=random.uniform(-2, 2, 3))
    target = any_mesh(random)
    if target != card and len(target.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.polygons):
        tri.project_onto(card, target)
        tri.project_image(bpy.data.images.new("Photo", 8, 8), target, "isometric")
    bpy.data.objects.remove(card)
    return LEVEL


def set_origin(random, folder):
    tri.set_origin(any_mesh(random), tri.Line(*any_line(random)))
    return LEVEL


def symmetrize(random, folder):
    obj, normal = any_mesh(random), random.normal(size=3)
    middle = s.apply(s.world(obj), [each.co for each in obj.data.vertices]).mean(axis=0)
    if not obj.children:
        tri.symmetrize(obj, tri.Plane(middle, normal))
        points = s.apply(s.world(obj), [each.co for each in obj.data.vertices])
        s.assert_same_points(s.apply(s.mirror(middle, normal), points), points, 1e-3)


def ride(random, folder):
    tri.follow(s.part("Rider"), s.curve(random.uniform(-3, 3, (3, 3)).tolist()), (1, 9), live=random.random() < 0.5)
    return LEVEL


def freeze(random, folder):
    if rigging := [obj for obj in everything() if "trihedron_rig" in obj]:
        tri.freeze(random.choice(rigging), (1, 9))
    return LEVEL


def reopen(random, folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "scene.blend"))
    return LEVEL


def duplicate(random, folder):
    """The originals stay as they were, and the copies show the same."""
    before = judge.film([5])[5]
    select_all()
    bpy.ops.object.duplicate(linked=random.random() < 0.5)
    copies = [points for name, points in judge.film([5])[5].items() if name not in before]
    assert judge.gap(np.concatenate(copies), np.concatenate(list(before.values()))) < 1e-3
    bpy.ops.object.delete()
    return LEVEL


def grab_a_new_hinge(random, folder):
    """G, R and S on a hinged part and its helpers, among whatever else there is."""
    old = set(everything())
    (lid,) = tri.rotate(s.part("Lid"), tri.Line(*any_line(random)), 0.8, live=True)
    for obj in everything():
        obj.select_set(obj not in old)
    before, start = s.vertices(lid), s.world(tri.handle_of(lid))
    bpy.ops.transform.translate(value=(0, 2, 0))
    bpy.ops.transform.rotate(value=0.5)
    bpy.ops.transform.resize(value=(2, 2, 2))
    s.assert_same_points(s.vertices(lid), s.apply(s.world(tri.handle_of(lid)) @ np.linalg.inv(start), before), 1e-3)
    return LEVEL


def parent_the_hinged(random, folder):
    cart = s.add("Cart", location=random.uniform(-2, 2, 3))
    for obj in everything():
        is_free = "trihedron_hung" in obj and obj.parent and not obj.parent.parent and not obj.animation_data
        obj.select_set(bool(obj == cart or is_free))
    bpy.context.view_layer.objects.active = cart
    bpy.ops.object.parent_set()
    return LEVEL


VERBS = [rotate, reflect, hinge, hinge, mechanism, live_result, decal, set_origin, symmetrize, ride, freeze]
EDITS = [key_the_hinges, reopen, duplicate, grab_a_new_hinge, parent_the_hinged]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_chain(seed, tmp_path):
    random, done = np.random.default_rng(seed), []
    random.choice(STARTS)()
    s.part("Spare")
    for step in random.choice(VERBS + EDITS, STEPS):
        done.append(step.__name__)
        before = judge.film(FRAMES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tri.Notice)
            warnings.simplefilter("error", tri.Inexact)
            try:
                matrix = step(random, tmp_path)
            except (tri.Inexact, *survey.REFUSALS):
                # Only a verb on a part of the scene can be tied to what stays.
                if step not in (hinge, set_origin):
                    raise
                matrix = LEVEL
        assert matrix is None or judge.worst(before, matrix) < survey.TOLERANCE, done
