"""Asking Blender where things are: hidden objects too, and at any frame."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from bpy.types import Depsgraph, FCurve, Object, bpy_struct
from mathutils import Matrix

from ....core.array_types import Floats, Transform
from ....core.transforms import flattens
from ...messages import Refusal
from . import arrays, basis, current, dependencies, hierarchy, scratch, waiting

MAX_SAMPLED_FRAMES = 100_000
_TIMED = {"TRANSFORM_CACHE", "MESH_SEQUENCE_CACHE", "MESH_CACHE", "WAVE", "BUILD", "INPUT_SCENE_TIME"}


@contextmanager
def changed(owner: bpy_struct, **values: object) -> Iterator[None]:
    """Set plain properties for the length of a block."""
    with ExitStack() as stack:
        for name, value in values.items():
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield


@contextmanager
def revealed(objects: Iterable[Object]) -> Iterator[None]:
    """Have Blender evaluate `objects`, which it doesn't while they are hidden or excluded."""
    layer, top = current.layer(), current.scene().collection.objects
    layer.update()
    hidden = [obj for obj in objects if not obj.visible_get()]
    with ExitStack() as stack:
        in_top = set(top) if hidden else set()
        for obj in hidden:
            if obj.hide_viewport:
                stack.enter_context(changed(obj, hide_viewport=False))
            if obj not in in_top:
                top.link(obj)
                stack.callback(top.unlink, obj)
        layer.update()
        for obj in hidden:
            if obj.hide_get():
                obj.hide_set(False)
                stack.callback(obj.hide_set, True)
        yield


def now() -> float:
    return current.scene().frame_current_final


def scene_frames() -> tuple[int, int]:
    return current.scene().frame_start, current.scene().frame_end


def set_scene_frames(first: int, last: int) -> None:
    current.scene().frame_start, current.scene().frame_end = max(first, 0), max(last, 0)


def keyed_frames() -> tuple[int, int] | None:
    """The first and last frame of all the file's keys."""
    ends = [action.frame_range[end] for action in bpy.data.actions if action.users for end in (0, 1)]
    return (round(min(ends)), round(max(ends))) if ends else None


def frame_rate() -> float:
    render = current.scene().render
    return render.fps / render.fps_base


def metres_per_unit() -> float:
    units = current.scene().unit_settings
    return 1.0 if units.system == "NONE" else units.scale_length


def is_imperial() -> bool:
    return current.scene().unit_settings.system == "IMPERIAL"


def go_to(time: float) -> None:
    current.scene().frame_set(int(time // 1), subframe=time % 1)


@contextmanager
def visiting(times: Iterable[float] | None) -> Iterator[Iterator[float]]:
    """An iterator that moves the scene to each time. It ends up back where it was.

    None stands for the present alone. Objects and bones get back any pose that isn't keyed yet.
    """
    start = now()
    everything = () if times is None else current.graph().scene.objects
    animated: list[basis.Mover] = [obj for obj in everything if obj.animation_data]
    animated += [bone for obj in everything if obj.animation_data and obj.pose for bone in obj.pose.bones]
    posed = basis.read(animated)

    def steps() -> Iterator[float]:
        for time in waiting.shown(times if times is not None else ()):
            go_to(float(time))
            yield time

    try:
        yield iter([start]) if times is None else steps()
    finally:
        if times is not None:
            go_to(start)
            basis.restore(animated, posed)


@contextmanager
def graphs(objects: Iterable[Object], times: Floats | None, simulating: bool = True) -> Iterator[Iterator[Depsgraph]]:
    """An iterator of dependency graphs that have `objects` evaluated at each time, hidden or not.

    None stands for the scene as it is, with poses that aren't keyed yet. Other times are played in a scratch scene,
    unless `simulating` and the objects depend on a simulation, which only their own scene runs.
    """
    objects = list(dict.fromkeys(objects))
    if times is None or (simulating and any(map(dependencies.is_simulated, dependencies.influences(objects)))):
        with revealed(objects), visiting(times) as steps:
            yield (current.graph() for _ in steps)
        return
    with ExitStack() as stack:
        for obj in objects:
            if obj.hide_viewport:
                stack.enter_context(changed(obj, hide_viewport=False))
        scene = stack.enter_context(scratch.scene_of(objects))
        yield (scratch.graph_at(scene, float(time)) for time in waiting.shown(times))


def worlds_in(graph: Depsgraph, movers: Sequence[basis.Mover]) -> Transform:
    """The (n, 4, 4) world matrices in one of `graphs`."""

    def world(mover: basis.Mover) -> Matrix | Transform:
        if isinstance(mover, Object):
            return mover.evaluated_get(graph).matrix_world
        armature = basis.object_of(mover).evaluated_get(graph)
        return arrays.from_matrix(armature.matrix_world) @ arrays.from_matrix(
            basis.bones_of(armature)[mover.name].matrix
        )

    return np.array([world(mover) for mover in movers], np.float64).reshape(-1, 4, 4)


def channels_in(graph: Depsgraph, objects: Sequence[Object]) -> Transform:
    """The (n, 4, 4) that the objects' own channels stand for, whatever animates them."""
    return np.array([obj.evaluated_get(graph).matrix_basis for obj in objects], np.float64).reshape(-1, 4, 4)


def worlds(movers: Sequence[basis.Mover]) -> Transform:
    """The (n, 4, 4) world matrices now."""
    return worlds_at(movers, None)[:, 0]


def worlds_at(movers: Sequence[basis.Mover], times: Floats | None) -> Transform:
    """The (movers, times, 4, 4) world matrices."""
    with graphs(map(basis.object_of, movers), times) as steps:
        return np.stack([worlds_in(graph, movers) for graph in steps], axis=1)


def bone_matrices(armature: Object, graph: Depsgraph) -> Transform:
    """The (bones, 4, 4) pose of an armature, in its own space and the order of `pose.bones`."""
    return arrays.matrices(basis.bones_of(armature.evaluated_get(graph)), "matrix")


def spaces_at(objects: Sequence[Object], times: Floats | None, carried: bool = True) -> Transform:
    """The (objects, times, 4, 4) that take each object's channels to the world.

    Measuring covers parents of every kind, and the constraints that act as parents. Unless `carried`, it leaves out
    what earlier moves have put on top of a parent.
    """
    with ExitStack() as stack:
        for obj in objects:
            for constraint in hierarchy.constraints(obj):
                counts = hierarchy.acts_as_parent(constraint) if carried else constraint.type in hierarchy.PARENT_LIKE
                if not counts:
                    stack.enter_context(changed(constraint, enabled=False))
        steps = stack.enter_context(graphs(objects, times))
        samples = np.array([(worlds_in(graph, objects), channels_in(graph, objects)) for graph in steps])
    world, own = samples.transpose(1, 2, 0, 3, 4)
    flat = flattens(world[..., :3, :3])
    for row in np.flatnonzero(flat.any(axis=1)).tolist():
        if flat[row].all():
            raise flat_refusal(objects[row])
        # Scaled to nothing, an object shows no pose, so any nearby frame's will do.
        good = np.flatnonzero(~flat[row])
        nearby = good[np.minimum(np.searchsorted(good, np.arange(flat.shape[1])), len(good) - 1)]
        world[row], own[row] = world[row, nearby], own[row, nearby]
    return world @ np.linalg.inv(own)


def flat_refusal(obj: Object) -> Refusal:
    return Refusal(f'"{obj.name}" is flattened by a scale of zero, its own or a parent\'s. Give that scale a size.')


def still_space(obj: Object, known: dict[Object, Transform]) -> Transform:
    """`spaces_at` for a plain child of a still parent, in float64. `known` caches world matrices."""
    if obj.parent is None:
        return np.eye(4)
    return still_world(obj.parent, known) @ arrays.from_matrix(obj.matrix_parent_inverse)


def still_world(obj: Object, known: dict[Object, Transform]) -> Transform:
    """The world matrix of an object that stands still, from its channels and those of its ancestors."""
    if obj not in known:
        for each in reversed([obj, *hierarchy.ancestors(obj)]):
            if each not in known:
                known[each] = still_space(each, known) @ basis.read([each]).matrix()[0]
    return known[obj]


def _plays_by_itself(obj: Object) -> bool:
    """Whether `obj` changes with time without any keys or drivers."""
    if not (obj.constraints or obj.modifiers):
        return False
    kinds = {each.type for each in (*obj.constraints, *obj.modifiers)}
    kinds |= {node.type for tree in dependencies.node_trees(obj) for node in tree.nodes}
    return not kinds.isdisjoint(_TIMED)


def _may_read_the_time(curve: FCurve) -> bool:
    """Whether a driver may change even while all the objects that it reads stand still."""
    driver = curve.driver
    if driver.type == "SCRIPTED" and ("frame" in driver.expression or not driver.is_simple_expression):
        return True
    targets = (target for variable in driver.variables for target in variable.targets)
    return any(not isinstance(target.id, Object) for target in targets)


def sampled_frames(objects: Iterable[Object]) -> Floats:
    """`animated_frames`, or the present one alone where nothing is animated."""
    frames = animated_frames(objects)
    return np.array([now()]) if frames is None else frames


def animated_frames(objects: Iterable[Object]) -> Floats | None:
    """Every frame of the scene and of the animation that `objects` depend on. None if there is none."""
    scene = current.scene()
    ends: list[float] = []
    for obj in dependencies.influences(objects, instances=True):
        if _plays_by_itself(obj):
            ends.append(scene.frame_start)
        for owner in dependencies.parts(obj):
            animation = getattr(owner, "animation_data", None)
            if animation is None:
                continue
            if animation.action:
                ends.extend(animation.action.frame_range)
            if any(map(_may_read_the_time, animation.drivers)):
                ends.append(scene.frame_start)
            for track in animation.nla_tracks:
                ends += [end for strip in track.strips for end in (strip.frame_start, strip.frame_end)]
    if not ends:
        return None
    first, last = np.floor(min(*ends, scene.frame_start)), np.ceil(max(*ends, scene.frame_end))
    if last - first > MAX_SAMPLED_FRAMES:
        raise Refusal(f"The animation spans more than {MAX_SAMPLED_FRAMES:,} frames. Shorten the scene's frame range.")
    return np.arange(first, last + 1)
