"""Flat copies of what objects show now."""

from __future__ import annotations

import numpy as np
from bpy.types import Object

from ....core import Plane
from ....core.array_types import Floats, Transform
from ....core.vectors import extent
from ...messages import Refusal, listed
from ...scene.base import evaluation, hierarchy, journal
from ...scene.geometry import evaluated, projected_meshes, silhouettes
from ...scene.objects import copies, flattening
from ...scene.promise import check
from ...scene.promise.claims import Claim, always
from ...scene.promise.samples import Schedule

# A mesh that is thicker than this share of its size is no plane.
_FLAT = 1e-3


def flat_copies(
    given: list[Object], members: list[Object], matrix: Transform, plane: Plane, lift: float, color: Floats | None
) -> list[Object]:
    """`members` are the given objects and their children."""
    with check.adding(members, reshaped=members, only=Schedule.present()) as promise:
        images = projected_meshes.make(members, matrix, plane, lift, color)
        for source, image in images.items():
            if image and promise.is_watched(source) and not source.pose:
                promise.claim(image, Claim(always(matrix), source, slack=abs(lift)))
        for obj in given:
            if obj in images or obj.children:
                continue
            if (obj.type == "EMPTY" and not obj.is_instancer) or hierarchy.is_viewer(obj):
                images[obj] = flat = copies.detached(obj)
                flattening.flatten([flat], matrix, plane)
            else:
                journal.notice(obj.name, "left out, having no mesh or curve to project.")
    made = [image for obj in members if (image := images.get(obj))]
    if not made:
        cause = "is level with the eye or behind it. Move the eye back" if images else "has no mesh or curve to project"
        raise Refusal(f"{listed(obj.name for obj in given)} {cause}.")
    return made


def silhouette(members: list[Object], matrix: Transform, plane: Plane, lift: float, color: Floats | None) -> Object:
    with check.adding():
        return silhouettes.make(members, matrix, plane, lift, color)


def hang_on(images: list[Object], parent: Object) -> None:
    with check.keeping(images, only=np.array([evaluation.now()])):
        copies.attach(images, parent)


def notice_if_not_flat(guide: Object, plane: Plane) -> None:
    """Whoever gives a shaped mesh as the plane most likely means its faces."""
    if guide.type != "MESH":
        return
    points = evaluated.points([guide])
    if np.ptp(plane.distance(points)) > _FLAT * extent(points):
        journal.notice(
            guide.name, "is not flat in its XY plane, which was used. To land on its faces, use project_onto."
        )
