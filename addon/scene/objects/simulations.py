"""Physics: a move takes a simulation's start, and the simulation has to run again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Modifier, Object, PointCache

from ...messages import Refusal
from ..base import current, dependencies, evaluation, journal

_SIMULATING = {"CLOTH", "SOFT_BODY", "PARTICLE_SYSTEM", "DYNAMIC_PAINT", "FLUID"}


def _modifiers(obj: Object) -> list[Modifier]:
    return [each for each in obj.modifiers if each.type in _SIMULATING and each.show_viewport and not _is_hair(each)]


def _is_hair(modifier: Modifier) -> bool:
    """Whether it is hair that stays as it was combed."""
    system = getattr(modifier, "particle_system", None)
    return bool(system and system.settings.type == "HAIR" and not system.use_hair_dynamics)


def _has_zone(obj: Object) -> bool:
    return any(node.type == "SIMULATION_OUTPUT" for tree in dependencies.node_trees(obj) for node in tree.nodes)


def _is_obstacle(obj: Object) -> bool:
    return any(each.type == "COLLISION" for each in obj.modifiers) or bool(obj.field and obj.field.type != "NONE")


def check_keyable(obj: Object) -> None:
    """Refuse an object that its simulation would not let follow its keys."""
    body, world = obj.rigid_body, current.scene().rigidbody_world
    if body and world and world.enabled and body.type == "ACTIVE" and not body.kinematic:
        raise Refusal(
            f'"{obj.name}" is an active rigid body, and the simulation would override its keys. '
            "Tick Animated in its Rigid Body settings, or make it passive."
        )
    for modifier in _modifiers(obj):
        if modifier.type == "CLOTH" and not modifier.settings.vertex_group_mass:
            way_out = "Give the cloth a Pin Group"
        elif modifier.type == "SOFT_BODY" and not modifier.settings.use_goal:
            way_out = "Turn on the soft body's Goal"
        else:
            continue
        raise Refusal(
            f'"{obj.name}" has a {dependencies.title(modifier)}, and the simulation would override its keys. '
            f"{way_out}, or apply the modifier."
        )


@contextmanager
def restarted(members: Sequence[Object], modified: Iterable[Object], keyed: bool) -> Iterator[None]:
    """Around a move: hold the simulations that it touches at their start, and free their caches afterwards."""
    world = current.scene().rigidbody_world
    simulated = [obj for obj in modified if _modifiers(obj) or _has_zone(obj)]
    parts = (world.collection, world.constraints) if world and world.enabled else ()
    bodies = {obj for collection in parts if collection for obj in collection.all_objects}
    taking_part = bodies | {*simulated}
    touched = [obj for obj in members if obj in taking_part or _is_obstacle(obj)] if taking_part else []
    if not touched:
        yield
        return
    for obj in touched if keyed else ():
        check_keyable(obj)
    # Cloth and particles fall on rigid bodies, and an obstacle may be in the way of any of them.
    everything = any(_is_obstacle(obj) for obj in touched)
    stale = [obj for obj in simulated if everything or obj in touched]
    bodies_stale = bool(bodies) and (not bodies.isdisjoint(touched) or any(obj.field for obj in touched))
    with ExitStack() as stack:
        if bodies_stale:
            stack.enter_context(evaluation.changed(world, enabled=False))
        for modifier in (each for obj in stale for each in _modifiers(obj)):
            stack.enter_context(evaluation.changed(modifier, show_viewport=False))
        yield
    journal.on_success(lambda: _free_caches(stale, bodies_stale))
    for obj in touched:
        journal.notice(
            obj.name,
            "takes part in a simulation, whose start was moved and whose cache was freed. "
            "Play or bake it again from its first frame; gravity has not turned with it.",
        )


def _caches(modifier: Modifier) -> list[PointCache]:
    canvas = getattr(modifier, "canvas_settings", None)
    owners = (modifier, getattr(modifier, "particle_system", None), *(canvas.canvas_surfaces if canvas else ()))
    return [owner.point_cache for owner in owners if hasattr(owner, "point_cache")]


def _free_caches(objects: list[Object], bodies: bool) -> None:
    scene = current.scene()
    caches = [cache for obj in objects for modifier in _modifiers(obj) for cache in _caches(modifier)]
    for cache in caches + ([scene.rigidbody_world.point_cache] if bodies else []):
        if cache.is_baked:
            with bpy.context.temp_override(point_cache=cache):
                bpy.ops.ptcache.free_bake()
        # Setting this, even to itself, marks the cache as out of date.
        cache.frame_step = cache.frame_step
    for obj in filter(_has_zone, objects):
        with bpy.context.temp_override(object=obj, active_object=obj):
            bpy.ops.object.simulation_nodes_cache_delete()
    if bodies:
        scene.rigidbody_world.time_scale = scene.rigidbody_world.time_scale
