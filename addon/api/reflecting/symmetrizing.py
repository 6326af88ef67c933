"""Finishing a half: which meshes, in which plane, and what stands in the way."""

from __future__ import annotations

import zlib
from collections.abc import Sequence

import numpy as np

from .... import core
from ....core.animation.side_names import other_side
from ....core.meshes import halves
from ...messages import Refusal, listed
from ...scene.armatures import mesh_sides
from ...scene.base import arrays, hierarchy, journal
from ...scene.geometry import data_points, edit_mode, mesh_contents, mesh_images, unbakeable, vertex_bindings
from ...scene.promise import check
from ..parameters import Object
from ..shapes import Shape

# What needs Symmetrize is not quite symmetric, so the search is widened until it finds a plane.
_TOLERANCES = (0.01, 0.03, 0.08)
_OTHER_SHAPES = ("CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD", "VOLUME")
# The preview asks again at every change of the scene, and a search takes about a second.
_last_found: dict[tuple[int, int], core.Plane | None] = {}


def meshes_among(objects: Sequence[Object]) -> list[Object]:
    """With their children, except in Edit Mode."""
    members = edit_mode.in_edit_mode(objects) or hierarchy.with_children(objects)
    meshes = [obj for obj in members if obj.type == "MESH" and (obj.mode == "EDIT" or len(obj.data.vertices))]
    if not meshes:
        raise Refusal(f"{listed(obj.name for obj in objects)} has no mesh to symmetrize. Convert it to one first.")
    return meshes


def _own_shape(meshes: Sequence[Object]) -> Shape:
    """As the meshes are stored: at rest, and without modifiers."""
    points, triangles, count = [], [], 0
    for obj in meshes:
        if obj.mode == "EDIT":
            obj.update_from_editmode()
        points.append(mesh_images.world_points(obj, arrays.positions(obj.data), mesh_images.world_of(obj)))
        triangles.append(arrays.read(obj.data.loop_triangles, "vertices", 3, np.int32) + count)
        count += len(points[-1])
    return Shape(listed(obj.name for obj in meshes), np.concatenate(points), np.concatenate(triangles))


def own_plane(meshes: Sequence[Object]) -> core.Plane:
    """A flat open rim, and otherwise the best mirror plane."""
    shape = _own_shape(meshes)
    fingerprint = zlib.crc32(shape.points.tobytes()), zlib.crc32(shape.triangles.tobytes())
    if fingerprint not in _last_found:
        _last_found.clear()
        _last_found[fingerprint] = _search(shape)
    if plane := _last_found[fingerprint]:
        return plane
    raise Refusal(f"{shape.names} has no flat open rim and no mirror plane. Give a plane.")


def _search(shape: Shape) -> core.Plane | None:
    if rim := core.shape.rims.rim_plane(shape.points, shape.triangles):
        return rim
    for tolerance in _TOLERANCES:
        with shape.named():
            found = core.shape.symmetries(shape.points, shape.triangles, tolerance)
        if planes := [each.plane for each in found if each.plane]:
            return planes[0]
    return None


def symmetrize(objects: Sequence[Object], plane: core.Plane | None) -> list[Object]:
    meshes = meshes_among(objects)
    left = [obj for obj in hierarchy.with_children(objects) if obj.type in _OTHER_SHAPES or obj.is_instancer]
    with check.editing(), edit_mode.object_mode():
        for obj in left:
            journal.notice(obj.name, "only meshes are symmetrized. Convert this, or make its instances real.")
        for obj in meshes:
            _check_can_change(obj)
        vertex_bindings.check_not_held(meshes)
        plane = plane or own_plane(meshes)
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
