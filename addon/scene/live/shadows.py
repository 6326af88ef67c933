"""Live projections: an object in the handle's XY plane for each source, filled by nodes."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from bpy.types import Object

from ....core import GeometryError, Plane, parallel_projection, perspective_projection
from ....core.array_types import Floats, Transform
from ....core.transforms import flattens, map_points, translation
from ....core.vectors import normalised
from ..animation import keyed_transforms
from ..base import evaluation, hierarchy, nodes
from ..geometry import projected_meshes
from ..objects import copies
from ..promise import check
from ..promise.claims import Claim, remembered
from . import building, live_rigs, node_designs


def cast(
    members: Sequence[Object],
    plane: Object | Plane,
    light: Object | Floats | None,
    parallel: bool,
    lift: float,
    color: Floats | None,
    parent: Object | None = None,
) -> list[Object]:
    """`light` is an object, a direction if `parallel` and else a point, or None to project squarely.

    The handle of a `plane` that is no object hangs on `parent`.
    """
    sources = building.with_geometry([obj for obj in members if obj != plane] or members, "project")
    guides = [each for each in (plane, light, parent) if isinstance(each, Object)]
    live_rigs.check_guides(guides)
    with check.adding(sources, reshaped=sources, guides=guides) as promise:
        made, handle, lamp = _build(sources, plane, light, parallel, lift, color)
        if parent:
            copies.attach([handle], parent)
        projections = remembered(partial(_projections_at, handle, lamp, parallel))
        for obj, source in zip(made, sources, strict=True):
            if building.is_read_whole(source):
                promise.claim(obj, Claim(projections, source, yields=True, slack=abs(lift)))
    return made


def _projections_at(handle: Object, light: Object, parallel: bool, times: Floats) -> Transform:
    """The (times, 4, 4) projections. They are NaN where the rays run along the plane."""
    found = np.full((len(times), 4, 4), np.nan)
    for row, (ground, lamp) in enumerate(zip(*evaluation.worlds_at([handle, light], times), strict=True)):
        with suppress(GeometryError):
            plane = Plane(ground[:3, 3], np.cross(ground[:3, 0], ground[:3, 1]))
            if parallel:
                found[row] = parallel_projection(plane, lamp[:3, 2])
            else:
                found[row] = perspective_projection(plane, lamp[:3, 3])
    return found


def _build(
    sources: list[Object],
    plane: Object | Plane,
    light: Object | Floats | None,
    parallel: bool,
    lift: float,
    color: Floats | None,
) -> tuple[list[Object], Object, Object]:
    """The shadows, their handle and their light."""
    handle = building.handle_for(plane, f"{sources[0].name} Shadow Plane", sources)
    size, centre = building.size_and_centre(sources)
    if light is None:
        light = handle
    elif not isinstance(light, Object):
        pose = Plane(centre - size * normalised(light), -light).frame if parallel else translation(light)
        light = building.empty(f"{sources[0].name} Light", "light", size / 4, "SINGLE_ARROW" if parallel else "SPHERE")
        keyed_transforms.set_poses(light, None, pose[None])
    ground, lamp = evaluation.worlds([handle, light])
    if flattens(ground[:3, :3]):
        raise evaluation.flat_refusal(handle)
    # The lift is towards whoever sees the image: the eye, or else the sources' side.
    side = map_points(np.linalg.inv(ground), centre if parallel else lamp[:3, 3])[2]
    inputs: dict[str, object] = {"Light": light, "Parallel": parallel, "Lift": -lift if side < 0 else lift}
    if color is not None:
        inputs |= {"One Material": True, "Material": projected_meshes.flat_material(color)}
    tree, rig_id = nodes.group("Shadow", node_designs.shadow), uuid.uuid4().hex
    made = [building.result(source, "Shadow", "shadow", rig_id) for source in sources]
    building.constrain(made, "COPY_TRANSFORMS", "Plane", target=handle)
    for obj, source in zip(made, sources, strict=True):
        obj.visible_shadow = False
        if color is not None:
            obj.data.materials.clear()
        nodes.add_modifier(obj, tree, None, Source=source, **inputs)
    hierarchy.link_beside(list(zip(made, sources, strict=True)))
    return made, handle, light
