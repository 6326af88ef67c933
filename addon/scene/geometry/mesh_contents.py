"""All that a mesh holds for each of its elements, as arrays, and writing that back with other elements."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import bpy
import bmesh
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from ....core.array_types import Floats, Points
from ....core.meshes import weights as vertex_weights
from ....core.meshes.polygons import Domain, Polygons, Remeshing
from ....core.meshes.weights import Weights
from ...messages import Refusal
from ..base import arrays, journal, versions
from ..base.arrays import Items

_STRUCTURE = ("position", ".edge_verts", ".corner_vert", ".corner_edge")
# The type of a layer that is no attribute, and is reached through `versions.other_layers`.
_OTHER = "OTHER"


@dataclass(frozen=True)
class Layer:
    name: str
    data_type: str
    domain: Domain
    values: NDArray[np.generic]


@dataclass(frozen=True)
class Contents:
    """`keys` has the points of each shape key. `normals` are the corners' custom ones, unless a layer has them."""

    polygons: Polygons
    points: Points
    keys: list[Points]
    layers: list[Layer]
    weights: list[Weights]
    normals: Floats | None

    def remeshed(self, remeshing: Remeshing) -> Contents:
        origins = remeshing.origins
        return Contents(
            remeshing.polygons,
            origins["POINT"].carried(self.points),
            [origins["POINT"].carried(key) for key in self.keys],
            [replace(layer, values=origins[layer.domain].carried(layer.values)) for layer in self.layers],
            vertex_weights.carried(self.weights, origins["POINT"]) if self.weights else [],
            None if self.normals is None else origins["CORNER"].carried(self.normals),
        )


def read(obj: Object) -> Contents:
    mesh = obj.data
    points = arrays.positions(mesh)
    starts, corner_vertices = arrays.read(mesh.polygons, "loop_start", 1, np.int32), arrays.corner_values(mesh, "vert")
    sizes = np.diff(starts, append=np.int32(len(corner_vertices)))
    polygons = Polygons(
        len(points), arrays.edge_vertices(mesh), sizes, corner_vertices, arrays.corner_values(mesh, "edge")
    )
    layers = []
    for each in mesh.attributes:
        if each.name in _STRUCTURE or (each.name == "custom_normal" and each.data_type != "FLOAT_VECTOR"):
            continue
        if each.data_type not in arrays.LAYOUTS:
            raise Refusal(
                f'"{obj.name}" has the attribute "{each.name}", whose type can\'t be carried over. Remove it.'
            )
        values = arrays.read(each.data, *arrays.LAYOUTS[each.data_type])
        layers.append(Layer(each.name, each.data_type, cast(Domain, each.domain), values))
    for name, (domain, items, layout) in versions.other_layers(mesh).items():
        layers.append(Layer(name, _OTHER, domain, arrays.read(items, *layout)))
    is_encoded = mesh.has_custom_normals and all(layer.name != "custom_normal" for layer in layers)
    weights = []
    if obj.vertex_groups:
        weights = [{each.group: each.weight for each in vertex.groups} for vertex in mesh.vertices]
    normals = arrays.read(mesh.corner_normals, "vector", 3) if is_encoded else None
    return Contents(polygons, points, _key_points(mesh), layers, weights, normals)


def _key_points(mesh: Mesh) -> list[Points]:
    return [arrays.read(block.points, "co", 3) for block in mesh.shape_keys.key_blocks] if mesh.shape_keys else []


def _set_key_points(mesh: Mesh, keys: list[Points]) -> None:
    if mesh.shape_keys is None:
        return
    for index, points in enumerate(keys):
        arrays.write(mesh.shape_keys.key_blocks[index].points, "co", points)


def write(obj: Object, contents: Contents) -> None:
    """The mesh stays the same data-block, so that its shape keys keep their animation and whatever reads them."""
    mesh, polygons = obj.data, contents.polygons
    before = journal.made(mesh.copy())
    before.use_fake_user = False
    journal.discard(before)
    journal.on_failure(partial(_restore, mesh, before))
    _start_with_vertices(mesh, contents)
    mesh.edges.add(len(polygons.edges))
    mesh.loops.add(len(polygons.corner_edges))
    mesh.polygons.add(len(polygons.sizes))
    arrays.set_positions(mesh, contents.points)
    arrays.write(mesh.polygons, "loop_start", polygons.starts)
    links = (polygons.edges, polygons.corner_vertices, polygons.corner_edges)
    for name, values in zip(_STRUCTURE[1:], links, strict=True):
        if len(values):
            arrays.write(mesh.attributes[name].data, "value", values)
    _set_key_points(mesh, contents.keys)
    _write_layers(mesh, contents.layers)
    _choose_layers(mesh, before)
    mesh.update()
    if contents.normals is not None and len(contents.normals):
        mesh.normals_split_custom_set(cast(Items, contents.normals))


def _start_with_vertices(mesh: Mesh, contents: Contents) -> None:
    """Only a BMesh can resize shape keys, or set many weights quickly. It is spared where there are neither."""
    editable, count = bmesh.new(), len(contents.points)
    has_skin = any(layer.data_type == _OTHER and layer.domain == "POINT" for layer in contents.layers)
    if contents.keys:
        # Blender complains of a BMesh that lacks a layer for each shape key, and only the mesh can give it those.
        editable.from_mesh(mesh)
        bmesh.ops.delete(editable, geom=list(editable.verts))
    if contents.keys or contents.weights or has_skin:
        bare = bpy.data.meshes.new("Vertices")
        bare.vertices.add(count)
        editable.from_mesh(bare)
        bpy.data.meshes.remove(bare)
    if has_skin:
        editable.verts.layers.skin.verify()
    if contents.weights:
        deform = editable.verts.layers.deform.verify()
        for vertex, weights in zip(editable.verts, contents.weights, strict=True):
            own = cast(Items, vertex)[deform]
            for group, weight in weights.items():
                own[group] = weight
    editable.to_mesh(mesh)
    editable.free()
    mesh.vertices.add(count - len(mesh.vertices))


def _write_layers(mesh: Mesh, layers: list[Layer]) -> None:
    # Blender selects the elements that it adds.
    for name in {".select_vert", ".select_edge", ".select_poly"} - {layer.name for layer in layers}:
        if name in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[name])
    for layer in layers:
        if layer.data_type != _OTHER:
            attribute = mesh.attributes.get(layer.name)
            attribute = attribute or cast(Items, mesh.attributes).new(layer.name, layer.data_type, layer.domain)
            arrays.write(attribute.data, arrays.LAYOUTS[layer.data_type][0], layer.values)
        elif layer.values.any():
            _, items, layout = versions.other_layers(mesh)[layer.name]
            arrays.write(items, layout[0], layer.values)


def _choose_layers(mesh: Mesh, before: Mesh) -> None:
    """The same UV maps and colours are shown and rendered as before."""
    for layer in before.uv_layers:
        if layer.active:
            mesh.uv_layers.active = mesh.uv_layers[layer.name]
        if layer.active_render:
            mesh.uv_layers[layer.name].active_render = True
    for choice in ("active_color_name", "default_color_name"):
        if name := getattr(before.attributes, choice):
            setattr(mesh.attributes, choice, name)


def _restore(mesh: Mesh, before: Mesh) -> None:
    editable = bmesh.new()
    editable.from_mesh(before)
    editable.to_mesh(mesh)
    editable.free()
    arrays.set_positions(mesh, arrays.positions(before))
    _set_key_points(mesh, _key_points(before))
    _choose_layers(mesh, before)
    mesh.update()
