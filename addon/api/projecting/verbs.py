"""Projecting objects onto a plane."""

from __future__ import annotations

from .... import core
from ...messages import Refusal
from .. import guides
from ..parameters import Color, Distance, Object, Objects, Place, Plane, verb


def rays_of(direction: Place | None, eye: Place | None) -> tuple[Object | core.array_types.ArrayLike | None, bool]:
    """Where rays come from, as an object, a point or a direction, and whether they are parallel."""
    from ...scene.base import hierarchy
    from ...scene.output import cameras

    if direction is not None and eye is not None:
        raise Refusal("Give a direction for parallel rays or an eye for perspective, not both.")
    parallel = eye is None
    source = direction if parallel else eye
    if isinstance(source, core.View):
        parallel = parallel or not source.is_perspective
        return (source.direction if parallel else source.eye), parallel
    return source, parallel or (hierarchy.is_object(source) and cameras.shines_in_parallel(source))


def projection(plane: core.Plane, direction: Place | None, eye: Place | None) -> core.array_types.Floats:
    """The (4, 4) for the ways in which `project` takes its rays."""
    from ...scene.base import evaluation, hierarchy

    source, parallel = rays_of(direction, eye)
    if hierarchy.is_object(source):
        world = evaluation.worlds([source])[0]
        source = -world[:3, 2] if parallel else world[:3, 3]
    if parallel or source is None:
        return core.parallel_projection(plane, source)
    return core.perspective_projection(plane, source)


@verb
def project(
    objects: Objects,
    plane: Plane,
    direction: Place | None = None,
    eye: Place | None = None,
    copy: bool = True,
    lift: Distance = 0.0,
    color: Color | None = None,
    live: bool = False,
    silhouette: bool = False,
    parent: Object | None = None,
) -> list[Object]:
    """Flatten onto any plane: squarely, along a direction, or in perspective from an eye.

    Args:
        objects: What to project, with its children.
        plane: Where the image lands, or an object for its XY plane.
        direction: The way that parallel rays run: a vector, or an object's -Z, as a sun shines.
        eye: The point that rays come from: a position, or an object such as a lamp. A sun or an
            orthographic camera gives parallel rays.
        copy: Make new flat meshes from the evaluated geometry. Otherwise flatten the objects' own data.
        lift: Raise a copy this far off the plane, against z-fighting.
        color: Give a copy this one flat linear RGB colour, as for a shadow, in place of its materials.
        live: Make copies that keep up with their sources, the light and the plane.
        silhouette: Make one filled outline of all the objects, with its holes, in which no faces overlap.
        parent: The object that the plane lies on, such as a wall. Copies and a live plane then go along with it.
    """
    from ...scene.base import hierarchy
    from . import copying

    given = hierarchy.as_objects(objects)
    guide, plane = plane, guides.plane_of(plane)
    if hierarchy.is_object(guide):
        copying.notice_if_not_flat(guide, plane)
    matrix = projection(plane, direction, eye)
    given = _without_the_light(given, direction if eye is None else eye)
    carrier = None if parent is None else hierarchy.as_object(parent, "parent")
    if silhouette and live:
        raise Refusal("A silhouette is of the present frame, and can't be live. Turn one of the two off.")
    if not copy:
        if silhouette or carrier:
            raise Refusal("silhouette and parent are for copies. Leave them out, or turn copy on.")
        if lift or color is not None or live:
            raise Refusal("lift, color and live are for copies. Leave them out, or turn copy on.")
        return _flatten(given, matrix, plane)

    members = hierarchy.with_children(given)
    paint = None if color is None else core.checks.vector(color, "color")
    lift = core.checks.number(lift, "lift")
    if live:
        ground = guide if hierarchy.is_object(guide) else plane
        return _cast_live(members, ground, direction, eye, lift, paint, carrier)
    if silhouette:
        made = [copying.silhouette(members, matrix, plane, lift, paint)]
    else:
        made = copying.flat_copies(given, members, matrix, plane, lift, paint)
    if carrier:
        copying.hang_on(made, carrier)
    return made


def _without_the_light(given: list[Object], source: Place | None) -> list[Object]:
    """The lamp or camera that the rays come from is often selected along with what they pass."""
    from ...scene.base import hierarchy

    if hierarchy.is_object(source) and hierarchy.is_viewer(source):
        return hierarchy.as_objects([obj for obj in given if obj != source])
    return given


def _flatten(given: list[Object], matrix: core.array_types.Transform, plane: core.Plane) -> list[Object]:
    """In Edit Mode only what is selected, and else the objects' whole data."""
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.objects import flattening
    from ...scene.promise import check

    if edited := edit_mode.in_edit_mode(given):
        with check.editing():
            edit_mode.map_selection(edited, matrix, flat=True)
        return edited
    flattening.flatten(hierarchy.family(given), matrix, plane)
    return given


def _cast_live(
    members: list[Object],
    ground: Object | core.Plane,
    direction: Place | None,
    eye: Place | None,
    lift: float,
    paint: core.array_types.Floats | None,
    carrier: Object | None,
) -> list[Object]:
    from ...scene.base import hierarchy
    from ...scene.live import shadows

    light, parallel = rays_of(direction, eye)
    if light is not None and not hierarchy.is_object(light):
        light = core.checks.vector(light, "rays")
    if carrier and hierarchy.is_object(ground):
        raise Refusal(f'The plane is the object "{ground.name}", which has its own parent. Leave parent out.')
    return shadows.cast(members, ground, light, parallel, lift, paint, carrier)
