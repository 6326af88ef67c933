"""Projecting objects onto a plane."""

from __future__ import annotations

from ... import core
from .. import scene
from ..messages import Refusal, listed
from .parameters import Color, Distance, Object, Objects, Place, Plane, verb


def projection(plane: Plane, direction: Place | None, eye: Place | None) -> core.array_types.Floats:
    """The (4, 4) for the ways in which `project` takes its rays."""
    if direction is not None and eye is not None:
        raise Refusal("Give a direction for parallel rays or an eye for perspective, not both.")
    source = direction if eye is None else eye
    if source is None:
        return core.parallel_projection(plane)
    parallel = eye is None
    if isinstance(source, core.View):
        parallel = parallel or not source.is_perspective
        source = source.direction if parallel else source.eye
    elif scene.hierarchy.is_object(source):
        world = scene.evaluation.worlds([source])[0]
        parallel = parallel or scene.cameras.shines_in_parallel(source)
        source = -world[:3, 2] if parallel else world[:3, 3]
    return (core.parallel_projection if parallel else core.perspective_projection)(plane, source)


@verb
def project(
    objects: Objects,
    plane: Plane,
    direction: Place | None = None,
    eye: Place | None = None,
    copy: bool = True,
    lift: Distance = 0.0,
    color: Color | None = None,
) -> list[Object]:
    """Flatten onto any plane: squarely, along a direction, or in perspective from an eye.

    Args:
        objects: What to project, with its children.
        plane: Where the image lands.
        direction: The way that parallel rays run: a vector, or an object's -Z, as a sun shines.
        eye: The point that rays come from: a position, or an object such as a lamp. A sun or an
            orthographic camera gives parallel rays.
        copy: Make new flat meshes from the evaluated geometry. Otherwise flatten the objects' own data.
        lift: Raise a copy this far off the plane, against z-fighting.
        color: Give a copy this one flat linear RGB colour, as for a shadow, in place of its materials.
    """
    given = scene.hierarchy.as_objects(objects)
    matrix = projection(core.planes.as_plane(plane), direction, eye)
    source = direction if eye is None else eye
    sources = [source] if scene.hierarchy.is_object(source) and scene.hierarchy.is_viewer(source) else []
    given = scene.hierarchy.as_objects([obj for obj in given if obj not in sources])
    if not copy:
        if lift or color is not None:
            raise Refusal("lift and color are for copies. Leave them out, or turn copy on.")
        if edited := scene.edit_mode.in_edit_mode(given):
            scene.edit_mode.map_selection(edited, matrix, flat=True)
            return edited
        scene.in_place.flatten(scene.hierarchy.family(given), matrix, plane)
        return given

    members = scene.hierarchy.with_children(given)
    paint = None if color is None else core.checks.vector(color, "color")
    images = scene.projected_meshes.make(members, matrix, plane, core.checks.number(lift, "lift"), paint)
    for obj in given:
        if obj not in images and not obj.children and (obj.type == "EMPTY" or scene.hierarchy.is_viewer(obj)):
            (images[obj],) = scene.copies.duplicate([obj])
            scene.in_place.flatten([images[obj]], matrix, plane)
        elif obj not in images and not obj.children:
            scene.journal.notice(obj.name, "left out, having no mesh or curve to project.")
    made = [images[obj] for obj in members if images.get(obj)]
    if not made:
        cause = "is level with the eye or behind it. Move the eye back" if images else "has no mesh or curve to project"
        raise Refusal(f"{listed(obj.name for obj in given)} {cause}.")
    return made
