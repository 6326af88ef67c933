"""New flat meshes: the projected images of evaluated geometry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import bpy
import bmesh
import numpy as np
from bpy.types import Material, Mesh, Object
from numpy.typing import NDArray

from ....core import Plane
from ....core.array_types import Floats, Indices, Points, Transform
from ....core.projections import LEAST_DEPTH, clipping_frame, depths, flat_image
from ....core.transforms import inverse, map_points
from ..base import arrays, evaluation, hierarchy, journal, versions, waiting
from ..base.arrays import Items
from . import evaluated
from .evaluated import Piece

_COPIED_TYPES = ("FLOAT", "INT", "FLOAT2", "FLOAT_VECTOR", "FLOAT_COLOR", "BYTE_COLOR")


@dataclass
class _Surface:
    points: Points
    edges: Indices
    face_starts: Indices
    corner_vertices: Indices
    corner_edges: Indices
    slots: Indices
    attributes: dict[tuple[str, str, str], NDArray[np.generic]]
    render_uv: str

    def count(self, domain: str) -> int:
        return len({"POINT": self.points, "EDGE": self.edges, "FACE": self.slots}.get(domain, self.corner_edges))


def _read(mesh: Mesh, positions: Points) -> _Surface:
    attributes: dict[tuple[str, str, str], NDArray[np.generic]] = {
        (each.name, each.data_type, each.domain): arrays.read(each.data, *arrays.LAYOUTS[each.data_type])
        for each in mesh.attributes
        if each.data_type in _COPIED_TYPES
        and each.name not in ("position", "material_index", "custom_normal")
        and not each.name.startswith(".")
    }
    return _Surface(
        positions,
        arrays.edge_vertices(mesh),
        arrays.read(mesh.polygons, "loop_start", 1, np.int32),
        arrays.corner_values(mesh, "vert"),
        arrays.corner_values(mesh, "edge"),
        arrays.read(mesh.polygons, "material_index", 1, np.int32),
        attributes,
        next((layer.name for layer in mesh.uv_layers if layer.active_render), ""),
    )


def _stick_figure(bone_points: Points) -> _Surface:
    """An edge for each bone, for an armature that has nothing else to show."""
    ends, none = bone_points.reshape(-1, 3, 3)[:, :2].reshape(-1, 3), np.empty(0, np.int32)
    return _Surface(ends, np.arange(len(ends)).reshape(-1, 2), none, none, none, none, {}, "")


def make(
    objects: Sequence[Object], matrix: Transform, plane: Plane, lift: float, color: Floats | None
) -> dict[Object, Object | None]:
    """The image of each object that has geometry. None for one that has no part in front of the eye."""
    plain = _plain_images([obj for obj in objects if _shows_its_data(obj)], matrix, plane, lift)
    by_owner = _pieces_by_owner([obj for obj in objects if obj not in plain])
    if not (by_owner or plain):
        by_owner = _stick_figures(objects)
    material = None if color is None or not (by_owner or plain) else flat_material(color)
    images = {
        obj: _image(obj, by_owner[obj], matrix, plane, lift, material)
        for obj in waiting.shown(objects)
        if obj in by_owner
    }
    if material:
        for image in plain.values():
            image.data.materials.clear()
            image.data.materials.append(material)
    images |= plain
    hierarchy.link_beside([(image, obj) for obj, image in images.items() if image])
    return images


def _pieces_by_owner(objects: Sequence[Object]) -> dict[Object, list[Piece[_Surface]]]:
    found: dict[Object, list[Piece[_Surface]]] = {}
    if objects:
        for piece in evaluated.pieces(objects, _read):
            if len(piece.shape.points):
                found.setdefault(piece.owner, []).append(piece)
    return found


def _stick_figures(objects: Sequence[Object]) -> dict[Object, list[Piece[_Surface]]]:
    """Armatures are projected as their bones, where there is nothing else to project."""
    armatures = [obj for obj in objects if obj.pose and obj.pose.bones]
    if not armatures:
        return {}
    joints = evaluated.bone_points(armatures)
    return {armature: [Piece(armature, np.eye(4), _stick_figure(points), [])] for armature, points in joints.items()}


def _shows_its_data(obj: Object) -> bool:
    mesh = obj.data
    if (
        obj.type != "MESH"
        or obj.modifiers
        or obj.is_instancer
        or obj.mode != "OBJECT"
        or obj.parent_type in ("ARMATURE", "LATTICE")
    ):
        return False
    own_materials = any(slot.link == "OBJECT" for slot in obj.material_slots)
    return not (
        mesh.shape_keys or mesh.has_custom_normals or mesh.animation_data or mesh.override_library or own_materials
    )


def _plain_images(objects: list[Object], matrix: Transform, plane: Plane, lift: float) -> dict[Object, Object]:
    """Copying a mesh is far quicker than building one. Those that need clipping are left out."""
    if not objects:
        return {}
    frame, worlds, images = plane.frame, evaluation.worlds(objects), {}
    turn = arrays.to_matrix(frame).to_euler()
    # The rows give x and y in the plane, the height over it before the projection, and w.
    maps = inverse(frame) @ matrix @ worlds
    maps[:, 2] = (inverse(frame) @ worlds)[:, 2]
    eye_side = -matrix[3, :3] @ plane.normal if matrix[3, :3].any() else None
    for obj, own in zip(waiting.shown(objects), maps, strict=True):
        points = arrays.positions(obj.data)
        flat = own[:, :3] @ points.T + own[:, 3:]
        if not len(points) or not flat[3].min() > LEAST_DEPTH or not np.isfinite(side := flat[2].sum()):
            continue
        places = flat[:2] if eye_side is None else flat[:2] / flat[3]
        centre = (places.min(axis=1) + places.max(axis=1)) / 2
        points[:, :2], points[:, 2] = (places - centre[:, None]).T, 0
        mesh = journal.made(obj.data.copy())
        mesh.name, mesh.use_fake_user = f"{obj.name} Projection", False
        arrays.set_positions(mesh, points)
        _shade_flat(mesh)
        image = images[obj] = journal.made(bpy.data.objects.new(mesh.name, mesh))
        # It is lifted towards the eye, or else towards the object.
        towards = side if eye_side is None else eye_side
        image.location = frame[:3] @ (*centre, -lift if towards < 0 else lift, 1)
        image.rotation_euler, image.visible_shadow = turn, False
    return images


def _shade_flat(mesh: Mesh) -> None:
    if count := len(mesh.polygons):
        sharp = mesh.attributes.get("sharp_face") or mesh.attributes.new("sharp_face", "BOOLEAN", "FACE")
        if not arrays.read(sharp.data, "value", 1, np.bool_).all():
            arrays.write(sharp.data, "value", np.ones(count, bool))


def _image(
    source: Object,
    pieces: list[Piece[_Surface]],
    matrix: Transform,
    plane: Plane,
    lift: float,
    material: Material | None,
) -> Object | None:
    points = np.concatenate([map_points(piece.matrix, piece.shape.points) for piece in pieces])
    depth = depths(matrix, points)
    if depth.max() <= LEAST_DEPTH:
        journal.notice(source.name, "left out, being wholly level with the eye or behind it.")
        return None
    mesh = _joined(f"{source.name} Projection", pieces, material)
    if depth.min() <= LEAST_DEPTH:
        points = _clip(mesh, points, clipping_frame(matrix, points))
        journal.notice(source.name, "clipped where it reaches level with the eye or behind it.")
    flat, frame = flat_image(matrix, plane, points, lift)
    arrays.set_positions(mesh, flat)
    mesh.update()
    obj = journal.made(bpy.data.objects.new(mesh.name, mesh))
    obj.matrix_basis = arrays.to_matrix(frame)
    # Faces that lie on each other would shade each other black.
    obj.visible_shadow = False
    return obj


def _joined(name: str, pieces: list[Piece[_Surface]], material: Material | None) -> Mesh:
    shapes = [piece.shape for piece in pieces]
    mesh = journal.made(bpy.data.meshes.new(name))
    _write_topology(mesh, shapes)
    _write_attributes(mesh, shapes)
    if material is None:
        _write_materials(mesh, pieces)
    else:
        mesh.materials.append(material)
    _shade_flat(mesh)
    return mesh


def _write_topology(mesh: Mesh, shapes: list[_Surface]) -> None:
    starts = {
        domain: np.cumsum([0, *(shape.count(domain) for shape in shapes)])
        for domain in ("POINT", "EDGE", "FACE", "CORNER")
    }

    def shifted(field: str, domain: str) -> Indices:
        return np.concatenate(
            [getattr(shape, field) + start for shape, start in zip(shapes, starts[domain], strict=False)]
        )

    for collection, ends in zip((mesh.vertices, mesh.edges, mesh.polygons, mesh.loops), starts.values(), strict=True):
        cast(Items, collection).add(int(ends[-1]))
    arrays.write(mesh.polygons, "loop_start", shifted("face_starts", "CORNER"))
    links = {
        ".edge_verts": ("edges", "POINT"),
        ".corner_vert": ("corner_vertices", "POINT"),
        ".corner_edge": ("corner_edges", "EDGE"),
    }
    for attribute, source in links.items():
        if len(values := shifted(*source)):
            arrays.write(mesh.attributes[attribute].data, "value", values)


def _write_attributes(mesh: Mesh, shapes: list[_Surface]) -> None:
    """A shape that lacks one has zeros there."""
    by_name = {key[0]: key for shape in shapes for key in shape.attributes}
    for key in by_name.values():
        _, data_type, domain = key
        prop, width, dtype = arrays.LAYOUTS[data_type]
        parts = [shape.attributes.get(key, np.zeros(shape.count(domain) * width, dtype)).ravel() for shape in shapes]
        arrays.write(mesh.attributes.new(*key).data, prop, np.concatenate(parts))
    if mesh.uv_layers:
        mesh.uv_layers.active = layer = mesh.uv_layers.get(shapes[0].render_uv, mesh.uv_layers[0])
        layer.active_render = True


def _write_materials(mesh: Mesh, pieces: list[Piece[_Surface]]) -> None:
    materials = list(dict.fromkeys(each for piece in pieces for each in piece.materials or [None]))
    if any(materials):
        for each in materials:
            mesh.materials.append(each)
    if len(materials) > 1:
        slots = []
        for piece in pieces:
            new_slots = np.array([materials.index(each) for each in piece.materials or [None]])
            slots.append(new_slots.take(piece.shape.slots.astype(int), mode="clip"))
        arrays.write(mesh.polygons, "material_index", np.concatenate(slots))


def _clip(mesh: Mesh, points: Points, frame: Transform) -> Floats:
    """Cut off what is above the XY of `frame`. Returns the world points that are left."""
    # With height measured from the cut, float32 keeps its digits where perspective magnifies most.
    arrays.set_positions(mesh, map_points(inverse(frame), points))
    cut = bmesh.new()
    cut.from_mesh(mesh)
    bmesh.ops.bisect_plane(cut, geom=[*cut.verts, *cut.edges, *cut.faces], dist=0, plane_no=(0, 0, 1), clear_outer=True)
    cut.to_mesh(mesh)
    cut.free()
    return map_points(frame, arrays.positions(mesh))


def flat_material(color: Floats) -> Material:
    """One even colour, whatever the light and however many faces overlap."""
    material = journal.made(bpy.data.materials.new("Projection"))
    material.diffuse_color = (*color, 1)
    tree = versions.node_tree(material)
    tree.nodes.clear()
    glow, output = tree.nodes.new("ShaderNodeEmission"), tree.nodes.new("ShaderNodeOutputMaterial")
    glow.inputs["Color"].default_value, output.location.x = (*color, 1), 200
    tree.links.new(glow.outputs[0], output.inputs[0])
    if hasattr(material, "cycles"):
        material.cycles.emission_sampling = "NONE"
    return material
