"""Every verb on one scene, judged by what Blender shows."""

import warnings
from contextlib import suppress

import bpy
import numpy as np

import trihedron as tri

from . import judge
from . import scenes as s

POINT, DIRECTION = np.array([0.5, -1.0, 0.3]), np.array([1.0, 2, 3])
AXIS, PLANE = tri.Line(POINT, DIRECTION), tri.Plane(POINT, DIRECTION)
TURN, MIRROR = s.turn(POINT, DIRECTION, 0.7), s.mirror(POINT, DIRECTION)
FLAT = (MIRROR + np.eye(4)) / 2
FRAMES, TOLERANCE = (1, 7, 13, 24, 45), 1e-4


def mapping(call, matrix):
    def check(objects):
        before = judge.film(FRAMES)
        call(objects)
        return judge.worst(before, matrix)

    return check


def making(call, matrix, frames=FRAMES, kinds=None):
    """What the call makes must be the image of all that there was, which must stay."""

    def check(objects):
        bpy.context.scene.frame_set(frames[0])
        before, errors = judge.film(frames), []
        assert call(objects)
        for frame, after in judge.film(frames).items():
            old = [points for name, points in before[frame].items() if not kinds or _has(name, kinds)]
            new = [
                points
                for name, points in after.items()
                if name not in before[frame] and (not kinds or _has(name, kinds))
            ]
            if old and new:
                old = np.concatenate(old)
                errors.append(judge.gap(np.concatenate(new), s.apply(matrix, old)) / max(*np.ptp(old, axis=0), 1))
        return max([*errors, judge.worst(before, np.eye(4))])

    return check


def _has(name, kinds):
    obj = bpy.data.objects[name]
    return obj.type in kinds or obj.is_instancer


def riding(objects):
    """Carried as one body along a straight line, everything at its start has made the same move."""
    before = judge.film([1])[1]
    tri.follow(objects, [(0, 0, 0), (0, 9, 0)], (1, 10), together=True)
    after = judge.film([1])[1]
    old, new = (np.concatenate([each[name] for name in before]) for each in (before, after))
    return judge.gap(new, old + new.mean(axis=0) - old.mean(axis=0)) / max(*np.ptp(old, axis=0), 1)


VERBS = {
    "rotate": mapping(lambda objects: tri.rotate(objects, AXIS, 0.7), TURN),
    "rotate over time": mapping(
        lambda objects: tri.rotate(objects, AXIS, 0.7, frames=(1, 25)),
        lambda frame: s.turn(POINT, DIRECTION, 0.7 * min(frame - 1, 24) / 24),
    ),
    "align": mapping(lambda objects: tri.align(objects, np.eye(3), s.apply(TURN, np.eye(3))), TURN),
    "reflect": mapping(lambda objects: tri.reflect(objects, PLANE), MIRROR),
    "reflect with bake": mapping(lambda objects: tri.reflect(objects, PLANE, bake=True), MIRROR),
    "baked copy": making(lambda objects: tri.reflect(objects, PLANE, copy=True, bake=True), MIRROR),
    "project": making(lambda objects: tri.project(objects, PLANE), FLAT, (7,), ["MESH"]),
    "follow": riding,
}


def outcome(path, verb):
    """ "exact", "noticed", "refused", or what went wrong, and the words that came with it."""

    def selection():
        bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False)
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.context.scene.frame_set(1)
        return [obj for obj in bpy.context.view_layer.objects if obj.visible_get()]

    try:
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always", tri.Notice)
            error = VERBS[verb](selection())
    except ValueError as refusal:
        objects = selection()
        judge.film(FRAMES)
        bpy.context.scene.frame_set(7 if verb == "project" else 1)
        before = judge.stored()
        with suppress(ValueError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            VERBS[verb](objects)
        changed = judge.changes(before)
        return ("damaged", changed[:5]) if changed else ("refused", str(refusal))
    said = " ".join(str(each.message) for each in notices if each.category is tri.Notice)
    if error < TOLERANCE:
        return "exact", said
    # Only a notice that says why the result differs is an excuse.
    return ("noticed" if "simulation" in said or "may have changed" in said else "wrong"), f"{error:.2g} {said}"
