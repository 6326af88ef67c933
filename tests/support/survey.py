"""Every verb on one scene, judged by what Blender shows."""

import warnings
from contextlib import suppress
from functools import partial

import bpy
import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

import trihedron as tri
from trihedron.addon.api.reflecting.verbs import bone_pairs

from . import judge
from . import scenes as s

POINT, DIRECTION = np.array([0.5, -1.0, 0.3]), np.array([1.0, 2, 3])
AXIS, PLANE = tri.Line(POINT, DIRECTION), tri.Plane(POINT, DIRECTION)
TURN, MIRROR = s.turn(POINT, DIRECTION, 0.7), s.mirror(POINT, DIRECTION)
FLAT = (MIRROR + np.eye(4)) / 2
STRETCH = TURN @ np.diag([2.0, 2, 2, 1])
FRAMES, TOLERANCE = (1, 7, 13, 24, 45), 1e-4


LEVEL = np.eye(4)
# An exception that is not one of these is a bug, and fails whatever test meets it.
REFUSALS = (tri.Refusal, tri.core.GeometryError)


class NotForThisScene(Exception):
    """The verb needs something that the scene doesn't have, such as an armature."""


def _family(objects):
    return {each.name for obj in objects for each in (obj, *obj.children_recursive)}


def mapping(call, matrix, tolerance=0.0):
    def check(objects):
        before, names = judge.film(FRAMES), _family(objects)
        call(objects)
        return judge.worst(before, matrix, names) - tolerance

    return check


def making(call, matrices, frames=FRAMES, kinds=None):
    """What the call makes must be the images of all that there was, which must stay."""

    def check(objects):
        bpy.context.scene.frame_set(frames[0])
        before, errors, names = judge.film(frames), [], _family(objects)
        assert call(objects)
        for frame, after in judge.film(frames).items():
            old = [points for name, points in before[frame].items() if name in names and _has(name, kinds)]
            new = [
                points
                for name, points in after.items()
                if name not in before[frame] and _has(name, kinds) and not _is_of_a_wire(name, before[frame])
            ]
            if old:
                old = np.concatenate(old)
                images = np.concatenate([s.apply(matrix, old) for matrix in matrices])
                errors.append(judge.gap(np.concatenate(new), images) / max(*np.ptp(old, axis=0), 1))
        return max([*errors, judge.worst(before, LEVEL)])

    return check


def _is_of_a_wire(name, seen):
    """The judge sees no bare curve, but does see the mesh that it is projected to."""
    source = bpy.data.objects.get(name.rpartition(" ")[0])
    return source is not None and source.type == "CURVE" and source.name not in seen


def _has(name, kinds):
    obj = bpy.data.objects[name]
    return not kinds or obj.type in kinds or obj.is_instancer


def quietly(make, objects):
    """A step that leads up to the one that is judged, and has an outcome of its own elsewhere."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return make(objects)
    except REFUSALS:
        raise NotForThisScene from None


def frozen(make):
    def check(objects):
        live = quietly(make, objects)
        return mapping(lambda _: tri.freeze(live, (1, max(FRAMES))), LEVEL)(objects)

    return check


def released(make):
    def check(objects):
        before = judge.film(FRAMES)
        tri.release(quietly(make, objects))
        assert judge.film([1])[1].keys() == before[1].keys()
        return judge.worst(before, LEVEL)

    return check


def riding(objects, **options):
    """Carried as one body along a straight line, everything at its start has made the same move."""
    before = {name: points for name, points in judge.film([1])[1].items() if name in _family(objects)}
    tri.follow(objects, [(0, 0, 0), (0, 9, 0)], (1, 10), together=True, **options)
    after = judge.film([1])[1]
    old, new = (np.concatenate([each[name] for name in before]) for each in (before, after))
    return judge.gap(new, old + new.mean(axis=0) - old.mean(axis=0)) / max(*np.ptp(old, axis=0), 1)


def symmetrizing(objects):
    """In a plane through their middle: each mesh must be its own image, and the half that is kept must stay."""
    meshes = [obj for obj in objects if obj.type == "MESH" and len(obj.data.vertices)]
    if not meshes:
        raise NotForThisScene

    def stored(obj):
        return s.apply(s.world(obj), np.reshape([vertex.co for vertex in obj.data.vertices], (-1, 3)))

    before = list(map(stored, meshes))
    points = np.concatenate(before)
    middle, errors = points.mean(axis=0), [0.0]
    tri.symmetrize(meshes, tri.Plane(middle, DIRECTION))
    for old, new in zip(before, map(stored, meshes), strict=True):
        # What is nearer to the plane than this may go onto it.
        margin = 1e-3 * np.linalg.norm(np.ptp(old, axis=0))
        if len(kept := old[PLANE.normal @ (old - middle).T > margin]):
            errors += [judge.gap(new, s.apply(s.mirror(middle, DIRECTION), new)), cKDTree(new).query(kept)[0].max()]
    return max(errors) / max(*np.ptp(points, axis=0), 1)


def landing(objects):
    """Straight down onto a floor, the decals must lie on it and reach as far as the objects do."""
    shown = [points for name, points in judge.film([1])[1].items() if name in _family(objects) and _has(name, SOLIDS)]
    if not shown:
        raise NotForThisScene
    points = np.concatenate(shown)
    low, high, size = points.min(axis=0), points.max(axis=0), max(*np.ptp(points, axis=0), 1)
    bpy.ops.mesh.primitive_plane_add(size=3 * size, location=(*(low + high)[:2] / 2, low[2] - 1))
    made = tri.project_onto(objects, bpy.context.object, (0, 0, -1))
    found = np.concatenate([s.vertices(obj) for obj in made])
    # An upright sheet is seen edge-on, and lands nowhere.
    points = np.concatenate([each for each in shown if np.ptp(each[:, :2], axis=0).min() > TOLERANCE * size])
    low[:2], high[:2] = points.min(axis=0)[:2], points.max(axis=0)[:2]
    off_floor = np.abs(found[:, 2] - low[2] + 1).max()
    return max(off_floor, *(found.min(axis=0) - low)[:2], *(high - found.max(axis=0))[:2]) / size


def straightening(objects):
    """Whatever turn it chooses, everything must make the same one."""
    before = judge.film(FRAMES)
    if not any(obj.type == "MESH" and obj.data.polygons for obj in objects):
        raise NotForThisScene
    tri.straighten(objects)
    after = judge.film([1])[1]
    old, new = (np.concatenate([each[name] for name in before[1]]) for each in (before[1], after))
    turn = np.eye(4)
    turn[:3, :3] = Rotation.align_vectors(new - new.mean(axis=0), old - old.mean(axis=0))[0].as_matrix()
    turn[:3, 3] = new.mean(axis=0) - turn[:3, :3] @ old.mean(axis=0)
    return judge.worst(before, turn)


def mirroring(verb, frames):
    """Each joint must be where the image of some joint was, in a plane through the middle of the rest pose."""

    def check(objects):
        rigs = [obj for obj in objects if obj.pose and (verb is tri.mirror_pose or _has_action(obj))]
        if not rigs:
            raise NotForThisScene
        rig = max(rigs, key=lambda each: len(each.pose.bones))
        try:
            _, alone, plane = bone_pairs(rig)
        except tri.Refusal:
            raise NotForThisScene from None
        names = [bone.name for bone in rig.pose.bones if bone.name not in alone]

        def joints():
            shown = rig.evaluated_get(bpy.context.evaluated_depsgraph_get())
            return np.array([shown.matrix_world @ shown.pose.bones[name].head for name in names])

        def film():
            found = [(s.go(frame), joints())[1] for frame in frames] if frames else [joints()]
            if frames:
                s.go(1)
            return found

        before = film()
        verb(rig, plane)
        images = [s.apply(s.mirror(plane.point, plane.normal), each) for each in before]
        return max(map(judge.gap, film(), images)) / max(*np.ptp(before[0], axis=0), 1)

    return check


def _has_action(obj):
    return bool(obj.animation_data and (obj.animation_data.action or obj.animation_data.nla_tracks))


def hinge(objects):
    return tri.rotate(objects, AXIS, 0.7, live=True)


def array(objects):
    return tri.rotate(_solids(objects), AXIS, 0.7, copies=2, live=True)


def mirror(objects):
    return tri.reflect(objects, PLANE, live=True)


def shadow(objects):
    return tri.project(_solids(objects), PLANE, live=True)


def _solids(objects):
    if not any(obj.type in SOLIDS or obj.is_instancer for obj in objects):
        raise NotForThisScene
    return objects


SOLIDS = ("MESH", "FONT", "CURVE")
LIVE = {"hinge": hinge, "array": array, "mirror": mirror, "shadow": shadow}
VERBS = {
    "rotate": mapping(lambda objects: tri.rotate(objects, AXIS, 0.7), TURN),
    "rotate over time": mapping(
        lambda objects: tri.rotate(objects, AXIS, 0.7, frames=(1, 25)),
        lambda frame: s.turn(POINT, DIRECTION, 0.7 * min(frame - 1, 24) / 24),
    ),
    "copies": making(lambda objects: tri.rotate(objects, AXIS, 0.7, copies=2), [TURN, TURN @ TURN]),
    "align": mapping(lambda objects: tri.align(objects, np.eye(3), s.apply(TURN, np.eye(3))), TURN),
    "stretch": mapping(lambda objects: tri.transform(objects, STRETCH), STRETCH),
    "reflect": mapping(lambda objects: tri.reflect(objects, PLANE), MIRROR),
    "reflect with bake": mapping(lambda objects: tri.reflect(objects, PLANE, bake=True), MIRROR),
    "mirrored copy": making(lambda objects: tri.reflect(objects, PLANE, copy=True), [MIRROR]),
    "baked copy": making(lambda objects: tri.reflect(objects, PLANE, copy=True, bake=True), [MIRROR]),
    "project": making(lambda objects: tri.project(_solids(objects), PLANE), [FLAT], (7,), SOLIDS),
    "project onto": landing,
    "symmetrize": symmetrizing,
    "follow": riding,
    "keyable follow": partial(riding, keyable=True),
    "set origin": mapping(lambda objects: tri.set_origin(objects, AXIS), LEVEL),
    "straighten": straightening,
    "thin keys": mapping(lambda objects: tri.thin_keys(objects, 1e-3), LEVEL, tolerance=1e-3),
    "split shear": mapping(tri.split_shear, LEVEL),
    "mirror pose": mirroring(tri.mirror_pose, ()),
    "mirror animation": mirroring(tri.mirror_animation, (1, 7, 13)),
    "live hinge": mapping(hinge, TURN),
    "live array": making(array, [TURN, TURN @ TURN], kinds=SOLIDS),
    "live mirror": making(mirror, [MIRROR]),
    "live shadow": making(shadow, [FLAT], kinds=SOLIDS),
    **{f"freeze {name}": frozen(make) for name, make in LIVE.items()},
    "release hinge": released(hinge),
}


def outcome(selection, verb):
    """What a verb does to the objects that `selection` returns, in a scene that it makes anew, and the words said.

    It is "exact", "inexact", "locked", "refused" or "not for it", or else what went wrong.
    """
    try:
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always", tri.Notice)
            error = VERBS[verb](selection())
    except NotForThisScene:
        return "not for it", ""
    except REFUSALS as refusal:
        if not verb.startswith(("freeze", "release")) and (changed := _changes_by(selection, verb)):
            return "damaged", str(changed[:5])
        return "locked" if "is locked" in str(refusal) else "refused", str(refusal)
    inexact = " ".join(str(each.message) for each in notices if each.category is tri.Inexact)
    if inexact:
        return "inexact", f"{error:.2g} {inexact}"
    said = " ".join(str(each.message) for each in notices if each.category is tri.Notice)
    return "exact" if error < TOLERANCE else "wrong", f"{error:.2g} {said}"


def _changes_by(selection, verb):
    objects = selection()
    judge.film(FRAMES)
    bpy.context.scene.frame_set(7 if verb == "project" else 1)
    before = judge.stored()
    with suppress(*REFUSALS), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        VERBS[verb](objects)
    return judge.changes(before)


def everything_in(name):
    """A `selection`: all that is visible in one of the shared files."""

    def selection():
        objects = s.open_shared(name)
        bpy.context.scene.frame_set(1)
        return objects

    return selection
