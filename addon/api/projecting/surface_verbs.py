"""Projecting objects and pictures onto any surface."""

from __future__ import annotations

from .... import core
from ..cameras import as_view
from ..parameters import Color, Distance, Object, Objects, Picture, Place, View, verb
from .verbs import rays_of


@verb
def project_onto(
    objects: Objects,
    surface: Objects,
    direction: Place | None = None,
    eye: Place | None = None,
    lift: Distance = 0.0,
    color: Color | None = None,
) -> list[Object]:
    """Lay faces, text and curves on the first surface that their rays meet, as new meshes that go along with it.

    Args:
        objects: What to project, with its children.
        surface: The objects to land on, with their children.
        direction: The way that parallel rays run: a vector, or an object's -Z. By default each object's own -Z.
        eye: The point that rays come from: a position, or an object such as a lamp. A sun or an
            orthographic camera gives parallel rays.
        lift: Raise the result this far along the surface's normals, against z-fighting.
        color: Give the result this one flat linear RGB colour, as for a shadow, in place of its materials.
    """
    from ...scene.promise import check
    from . import landing

    check.only_adds()
    paint = None if color is None else core.checks.vector(color, "color")
    return landing.objects_on(objects, surface, rays_of(direction, eye), core.checks.number(lift, "lift"), paint)


@verb
def project_image(image: Picture, surface: Objects, view: View, lift: Distance = 0.0) -> list[Object]:
    """Lay a picture on all that a view sees of a surface, as new meshes with plain UVs.

    Args:
        image: The picture's file. In Python it may be a Blender image.
        surface: The objects to land on, with their children.
        view: A camera, a View or the name of one. The picture fills its frame.
        lift: Raise the result this far along the surface's normals, against z-fighting.
    """
    from ...scene.output import pictures
    from ...scene.promise import check
    from . import landing

    check.only_adds()
    return landing.picture_on(pictures.loaded(image), surface, as_view(view), core.checks.number(lift, "lift"))


def preview_onto(
    objects: Objects, surface: Objects, direction: Place | None = None, eye: Place | None = None
) -> list[core.array_types.Points]:
    """Sets of (n, 2, 3) edges of what `project_onto` would make."""
    from . import landing

    return list(landing.object_outlines(objects, surface, rays_of(direction, eye)))


def preview_image(surface: Objects, view: View) -> list[core.array_types.Points]:
    """Sets of (n, 2, 3) edges of what `project_image` would cover."""
    from . import landing

    return list(landing.picture_outlines(surface, as_view(view)))
