"""Landing objects and pictures on surfaces: the work of `project_onto` and `project_image`, and their previews."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from bpy.types import Image, Object

from ....core import View
from ....core.array_types import ArrayLike, Floats, Points
from ....core.decals import landing, projectors, welding
from ....core.decals.landing import Landed, Triangles
from ....core.views import Size
from ...messages import Refusal, listed
from ...scene.base import evaluation, hierarchy, journal
from ...scene.geometry import decal_inputs, projected_meshes
from ...scene.geometry.decal_inputs import Source, Surface
from ...scene.objects import decals
from ...scene.output import pictures
from ..parameters import Objects

# Where rays come from, and whether they are parallel. None stands for each source's own -Z.
Rays = tuple[Object | ArrayLike | None, bool]
# A picture whose shape differs by more than this share from its view's is seen to be stretched.
_SAME_SHAPE = 0.01
# A preview is worked out at every change, which would stall the window with more triangles than this.
_MOST_PREVIEWED = 100_000


def _members(given: list[Object], others: list[Object]) -> list[Object]:
    """With their children, except for decals, and for what belongs to `others`."""
    roots = {*given, *others}

    def belongs(obj: Object) -> bool:
        root = next((each for each in hierarchy.ancestors(obj) if each in roots), None)
        return obj in given or (obj not in roots and decals.KEY not in obj and root not in others)

    return [obj for obj in hierarchy.with_children(given) if belongs(obj)]


def _inputs(objects: Objects, surface: Objects) -> tuple[dict[Object, Source], Surface]:
    given, targets = hierarchy.as_objects(objects), hierarchy.as_objects(surface, "surface objects")
    casting = [obj for obj in given if obj not in targets]
    if not casting:
        raise Refusal(f"{listed(obj.name for obj in given)} can't land on itself. Give something else to project.")
    sources = decal_inputs.sources(_members(casting, targets))
    if not sources:
        raise Refusal(f"{listed(obj.name for obj in casting)} has no faces or edges to project.")
    return sources, Surface(_members(targets, casting))


def _landed(obj: Object, source: Source, surface: Surface, rays: Rays) -> list[Landed]:
    origin, is_parallel = rays
    if origin is None:
        origin = obj
    if hierarchy.is_object(origin):
        world = evaluation.worlds([origin])[0]
        if is_parallel:
            # An object that is scaled flat has no Z, but its X and Y still say which way it faces.
            origin = -world[:3, 2] if world[:3, 2].any() else np.cross(world[:3, 1], world[:3, 0])
        else:
            origin = world[:3, 3]
    aimed = projectors.parallel if is_parallel else projectors.from_eye
    return landing.land(aimed(source.triangles.points, origin), source.triangles, source.lines, surface.triangles)


def objects_on(objects: Objects, targets: Objects, rays: Rays, lift: float, color: Floats | None) -> list[Object]:
    sources, surface = _inputs(objects, targets)
    paint = None if color is None else projected_meshes.flat_material(color)
    made: list[Object] = []
    for obj, source in sources.items():
        found = _landed(obj, source, surface, rays)
        parts = list(decals.by_owner(landing.joined(found), surface, lift)) if found else []
        if not parts:
            journal.notice(obj.name, "left out, since its rays miss the surface or see it edge-on.")
        look = replace(source, materials=[paint]) if paint else source
        made += [decals.add(f"{obj.name} on {owner.name}", decal, look, owner, surface) for owner, decal in parts]
    if not made:
        casting, missed = (listed(obj.name for obj in each) for each in (sources, surface.owners))
        raise Refusal(
            f"The rays through {casting} miss the surface {missed}, or see only edges. "
            "See that the two are not swapped, or aim the rays another way."
        )
    return made


def _aimed(view: View, size: Size, surface: Surface) -> View:
    """A view with no size takes the picture's, and one with no place frames the surface."""
    view = view if view.size else view.with_size(size)
    return view if view.placed else view.fitted(surface.triangles.points, margin=0)


def picture_on(image: Image, targets: Objects, view: View, lift: float) -> list[Object]:
    surface = Surface(_members(hierarchy.as_objects(targets, "surface objects"), []))
    width, height = image.size
    view = _aimed(view, (width, height), surface)
    assert view.size is not None
    if abs(width * view.size[1] / (height * view.size[0]) - 1) > _SAME_SHAPE:
        journal.notice(
            image.name,
            f"stretched from {width} × {height} to the view's {view.size[0]} × {view.size[1]}. "
            "Give the render the picture's shape to keep it.",
        )
    found = landing.picture(view, (max(width, view.size[0]), max(height, view.size[1])), surface.triangles)
    if not found:
        raise Refusal(f"The view sees nothing of {listed(obj.name for obj in surface.owners)}. Aim it at the surface.")
    corners = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
    frame = Triangles(np.pad(corners, ((0, 0), (0, 1))), np.array([[0, 1, 2]]))
    look = Source(frame, np.empty((0, 2, 3)), {"UVMap": corners}, [pictures.material_of(image)], np.zeros(1, int))
    return [
        decals.add(f"{Path(image.name).stem} on {owner.name}", decal, look, owner, surface)
        for owner, decal in decals.by_owner(landing.joined(found), surface, lift)
    ]


def object_outlines(objects: Objects, targets: Objects, rays: Rays) -> Iterator[Points]:
    """The (n, 2, 3) edges of what `objects_on` would make."""
    sources, surface = _inputs(objects, targets)
    if len(surface.triangles.corners) + sum(len(each.slots) for each in sources.values()) > _MOST_PREVIEWED:
        return
    for obj, source in sources.items():
        for landed in _landed(obj, source, surface, rays):
            yield welding.edges_of(landed, surface.triangles)


def picture_outlines(targets: Objects, view: View) -> Iterator[Points]:
    """The (n, 2, 3) edges of what a picture would cover."""
    surface = Surface(_members(hierarchy.as_objects(targets, "surface objects"), []))
    if len(surface.triangles.corners) > _MOST_PREVIEWED:
        return
    for landed in landing.picture(view, (1, 1), surface.triangles):
        yield welding.edges_of(landed, surface.triangles)
