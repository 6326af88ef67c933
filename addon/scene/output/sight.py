"""Whether a camera has anything in front of it."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from bpy.types import Object

from ....core import View
from ....core.array_types import Mask, Points
from ....core.transforms import map_points
from ...messages import Refusal
from ..base import arrays, current
from ..geometry import drawing_bodies, evaluated
from . import cameras

_SHAPELESS = ("EMPTY", "ARMATURE", "LATTICE", "CAMERA", "LIGHT", "SPEAKER", "LIGHT_PROBE")


def sees_any(objects: Collection[Object]) -> bool:
    """False only if the scene's camera is sure to show none of `objects`, now."""
    try:
        view = cameras.view_of(None)
    except Refusal:
        return True
    for instance in current.graph().object_instances:
        obj = instance.object
        owner = (instance.parent if instance.is_instance else obj).original
        if owner not in objects or obj.type in _SHAPELESS:
            continue
        if obj.type == "MESH" and not len(obj.data.polygons) and not obj.data.is_editmode:
            continue
        matrix = arrays.from_matrix(instance.matrix_world)
        box = _outside(view, map_points(matrix, np.array(obj.bound_box)))
        if box.all(axis=0).any():
            continue
        if obj.type != "MESH" or not box.any():
            return True
        with evaluated.data_of(obj) as mesh:
            body = drawing_bodies.body_of(mesh, arrays.positions(mesh))
        corners = _outside(view, map_points(matrix, body.points))[body.triangles]
        if not corners.all(axis=1).any(axis=1).all():
            return True
    # What only a render shows has no shape to look at here.
    return any(obj.type not in _SHAPELESS and not obj.visible_get() for obj in objects)


def _outside(view: View, points: Points) -> Mask:
    """For (n, 3) points, whether each is beyond each of the view's six sides."""
    x, y, depth = view.camera_points(points).T
    left, right, bottom, top = np.multiply.outer(view.window, depth if view.is_perspective else np.ones(len(depth)))
    return np.column_stack([x < left, x > right, y < bottom, y > top, depth < view.near, depth > view.far])
