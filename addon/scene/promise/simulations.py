"""Physics: a move takes a simulation's start, and the simulation has to run again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Modifier, Object, PointCache

from ...messages import Inexact, Refusal
from ..base import current, dependencies, evaluation, journal
from ..base.dependencies import has_simulation_zone, simulating_modifiers

_RUNS_AGAIN = (
    "takes part in a simulation, whose start was moved exactly and whose cache was freed. Gravity has not turned with "
    "it, so later frames may be off by any distance. Play or bake it again from its first frame."
)


def _is_obstacle(obj: Object) -> bool:
    return any(each.type == "COLLISION" for each in obj.modifiers) or bool(obj.field and obj.field.type != "NONE")


def _check_keyable(obj: Object) -> None:
    """Refuse an object that its simulation would not let follow its keys."""
    if dependencies.is_falling(obj):
        raise Refusal(
            f'"{obj.name}" is an active rigid body, and the simulation would override its keys. '
            "Tick Animated in its Rigid Body settings, or make it passive."
        )
    for modifier in simulating_modifiers(obj):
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
def restarted(members: Sequence[Object], modified: Iterable[Object], keyed: Sequence[Object] = ()) -> Iterator[None]:
    """Around a move: hold the simulations that it touches at their start, and free their caches afterwards.

    `keyed` are those that are about to get keys.
    """
    simulated = [obj for obj in modified if simulating_modifiers(obj) or has_simulation_zone(obj)]
    bodies = _rigid_bodies()
    touched = _taking_part(members, bodies | {*simulated})
    if not touched:
        yield
        return
    for obj in keyed:
        _check_keyable(obj)
    # An obstacle may be in the way of any cloth or particles.
    stale = simulated
    if not any(map(_is_obstacle, touched)):
        stale = [obj for obj in simulated if obj in touched]
    bodies_stale = bool(bodies) and any(obj in bodies or obj.field for obj in touched)
    runs_again = bool(stale) or (bodies_stale and any(map(dependencies.is_falling, bodies)))
    with _switched_off(stale, bodies_stale):
        yield
    journal.on_success(lambda: _free_caches(stale, bodies_stale))
    if runs_again:
        for obj in touched:
            journal.notice(obj.name, _RUNS_AGAIN, Inexact)


def _rigid_bodies() -> set[Object]:
    """All that the scene's rigid body world simulates, with the constraints between them."""
    world = current.scene().rigidbody_world
    if world is None or not world.enabled:
        return set()
    return {obj for collection in (world.collection, world.constraints) if collection for obj in collection.all_objects}


def _taking_part(members: Sequence[Object], simulated: set[Object]) -> list[Object]:
    if not simulated:
        return []
    return [obj for obj in members if obj in simulated or _is_obstacle(obj)]


@contextmanager
def _switched_off(objects: Sequence[Object], bodies: bool) -> Iterator[None]:
    """Their simulating modifiers, and with `bodies` the rigid body world."""
    with ExitStack() as stack:
        if bodies and (world := current.scene().rigidbody_world):
            stack.enter_context(evaluation.changed(world, enabled=False))
        for obj in objects:
            for modifier in simulating_modifiers(obj):
                stack.enter_context(evaluation.changed(modifier, show_viewport=False))
        yield


@contextmanager
def held(objects: Iterable[Object]) -> Iterator[None]:
    """Switch off the simulating modifiers that these objects depend on, which can't jump from frame to frame."""
    with ExitStack() as stack:
        for obj in dependencies.influences(objects, instances=True):
            for modifier in obj.modifiers:
                has_zone = modifier.type == "NODES" and has_simulation_zone(obj)
                if has_zone or modifier in simulating_modifiers(obj):
                    stack.enter_context(evaluation.changed(modifier, show_viewport=False))
        yield


def is_fed_unbaked(obj: Object) -> bool:
    """Whether a simulation that will run again has a say in what it shows."""
    for each in filter(dependencies.is_simulated, dependencies.influences([obj], instances=True)):
        caches = [cache for modifier in simulating_modifiers(each) for cache in _caches(modifier)]
        if dependencies.is_falling(each) and (world := current.scene().rigidbody_world):
            caches.append(world.point_cache)
        if not (caches and all(cache.is_baked for cache in caches)):
            return True
    return False


def feeds(obj: Object) -> bool:
    """Whether a simulation has a say in what it shows."""
    return any(map(dependencies.is_simulated, dependencies.influences([obj], instances=True)))


def _caches(modifier: Modifier) -> list[PointCache]:
    canvas = getattr(modifier, "canvas_settings", None)
    owners = (modifier, getattr(modifier, "particle_system", None), *(canvas.canvas_surfaces if canvas else ()))
    return [owner.point_cache for owner in owners if owner and hasattr(owner, "point_cache")]


def _free_caches(objects: list[Object], bodies: bool) -> None:
    world = current.scene().rigidbody_world if bodies else None
    caches = [cache for obj in objects for modifier in simulating_modifiers(obj) for cache in _caches(modifier)]
    for cache in caches + ([world.point_cache] if world else []):
        if cache.is_baked:
            with bpy.context.temp_override(point_cache=cache):
                bpy.ops.ptcache.free_bake()
        # Setting this, even to itself, marks the cache as out of date.
        cache.frame_step = cache.frame_step
    for obj in filter(has_simulation_zone, objects):
        with bpy.context.temp_override(object=obj, active_object=obj):
            bpy.ops.object.simulation_nodes_cache_delete()
    if world:
        world.time_scale = world.time_scale
