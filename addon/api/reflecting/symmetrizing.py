"""Finishing a half: which meshes, in which plane, and what stands in the way."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .... import core
from ....core.animation.side_names import other_side
from ....core.array_types import Indices, Points
from ....core.meshes import halves
from ...messages import Refusal, listed
from ...scene.armatures import mesh_sides
from ...scene.base import arrays, hierarchy, journal
from ...scene.geometry import data_points, edit_mode, mesh_contents, mesh_images, unbakeable, vertex_bindings
from ...scene.promise import check
from ..parameters import Object, Progress
from ..shapes import Shape, plane_of_half

_OTHER_SHAPES = ("CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD", "VOLUME")
# The preview asks again at every change of the scene, and a search takes about a second.
_last_found: dict[tuple[int, ...], core.Plane | None] = {}
# Matrices that agree to this many digits are the same, but for float32 rounding.
_LAYOUT_DIGITS = 5


def meshes_among(objects: Sequence[Object]) -> list[Object]:
    """With their children, except in Edit Mode."""
    members = edit_mode.in_edit_mode(objects) or hierarchy.with_children(objects)
    meshes = [obj for obj in members if obj.type == "MESH" and (obj.mode == "EDIT" or len(obj.data.vertices))]
    if not meshes:
        raise Refusal(f"{listed(obj.name for obj in objects)} has no mesh to symmetrize. Convert it to one first.")
    return meshes


def _stored(obj: Object) -> tuple[Points, Indices]:
    """A mesh's own points and triangles: at rest, and without modifiers."""
    if obj.mode == "EDIT":
        obj.update_from_editmode()
        # The attributes can't be read while it is edited.
        points = arrays.read(obj.data.vertices, "co", 3)
    else:
        points = arrays.positions(obj.data)
    return points, arrays.read(obj.data.loop_triangles, "vertices", 3, np.int32)


class PlaneSearch:
    """For a flat open rim, and otherwise the best mirror plane. The last answer is remembered.

    It is sought along the first mesh's own axes, so that the answer holds wherever the meshes are dragged or turned.
    """

    def __init__(self, meshes: Sequence[Object]) -> None:
        self._meshes, self._stored = meshes, [_stored(obj) for obj in meshes]
        self._names = listed(obj.name for obj in meshes)
        worlds = np.array([mesh_images.world_of(obj) for obj in meshes])
        left, _, right = np.linalg.svd(worlds[0, :3, :3])
        self._frame = core.transforms.from_parts(left @ right, worlds[0, :3, 3])
        self._places = core.inverse(self._frame) @ worlds
        # Adding zero turns -0.0 into 0.0.
        layout = np.round(self._places, _LAYOUT_DIGITS) + 0.0
        parts = [part for pair in self._stored for part in pair]
        self.fingerprint = tuple(zlib.crc32(each.tobytes()) for each in (layout, *parts))

    def is_known(self) -> bool:
        return self.fingerprint in _last_found

    def work(self) -> Callable[[Progress | None], core.Plane | None]:
        """The search itself, which needs no Blender. Its result is for `remember`."""
        points, triangles, count = [], [], 0
        for obj, place, (own, corners) in zip(self._meshes, self._places, self._stored, strict=True):
            points.append(mesh_images.world_points(obj, own, place))
            triangles.append(corners + count)
            count += len(own)
        return partial(plane_of_half, Shape(self._names, np.concatenate(points), np.concatenate(triangles)))

    def remember(self, found: core.Plane | None) -> None:
        _last_found.clear()
        _last_found[self.fingerprint] = found

    def plane(self) -> core.Plane:
        """In the world. It is sought now, unless it is known."""
        if not self.is_known():
            self.remember(self.work()(None))
        if plane := _last_found[self.fingerprint]:
            return plane.transformed(self._frame)
        raise Refusal(f"{self._names} has no flat open rim and no mirror plane. Give a plane.")


def symmetrize(objects: Sequence[Object], plane: core.Plane | None) -> list[Object]:
    meshes = meshes_among(objects)
    left = [obj for obj in hierarchy.with_children(objects) if obj.type in _OTHER_SHAPES or obj.is_instancer]
    with check.editing(), edit_mode.object_mode():
        for obj in left:
            journal.notice(obj.name, "only meshes are symmetrized. Convert this, or make its instances real.")
        for obj in meshes:
            _check_can_change(obj)
        vertex_bindings.check_not_held(meshes)
        plane = plane or PlaneSearch(meshes).plane()
        worlds = {obj: mesh_images.world_of(obj) for obj in meshes}
        emptied, has_half = [], False
        for users in data_points.private_data(meshes, [worlds[obj].tobytes() for obj in meshes]):
            has_half |= _symmetrize(users[0], worlds[users[0]], plane)
            emptied += [obj for obj in users if not len(obj.data.vertices)]
        if not has_half:
            raise Refusal(
                f"{listed(obj.name for obj in meshes)} has nothing on the side that the plane's normal points to. "
                "Keep the other side, or move the plane."
            )
        for obj in meshes:
            if obj in emptied:
                journal.notice(obj.name, "is now empty, since all of it was on the side that is replaced.")
            else:
                _tell_of_uneven(obj)
    return meshes


def _symmetrize(obj: Object, world: core.array_types.Transform, plane: core.Plane) -> bool:
    """Whether any of it was on the side that is kept."""
    sides = mesh_sides.paired(obj, world, plane)
    contents = mesh_contents.read(obj)
    half = halves.half_of(contents.polygons, mesh_images.world_points(obj, contents.points, world), plane)
    mesh_contents.write(obj, mesh_images.symmetrized(contents, half, world, plane, sides))
    return not half.seam.all()


def _check_can_change(obj: Object) -> None:
    hierarchy.check_editable(obj)
    if obj.mode != "OBJECT":
        raise Refusal(f'"{obj.name}" is being sculpted or painted. Go to Object Mode.')
    if obstacle := vertex_bindings.obstacle(obj):
        raise Refusal(f'"{obj.name}" can\'t be symmetrized: {obstacle}. Apply or remove it.')


def _tell_of_uneven(obj: Object) -> None:
    """The mesh is symmetric now, but what works on it may not treat both sides alike."""
    for modifier in obj.modifiers:
        if modifier.type == "MIRROR" and modifier.show_viewport:
            journal.notice(
                obj.name, f'its modifier "{modifier.name}" now mirrors both halves. Remove it if that doubles them.'
            )
        elif modifier.show_viewport and modifier.type not in (*unbakeable.EVEN_HANDED, "ARMATURE"):
            journal.notice(
                obj.name, f'its modifier "{modifier.name}" works on the new mesh, and may make the sides differ.'
            )
    if obj.parent_type == "BONE" and other_side(obj.parent_bone) != obj.parent_bone:
        journal.notice(
            obj.name, "both its sides follow the bone that it is parented to. Weight it to give each its own."
        )
