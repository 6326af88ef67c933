"""Decals as objects: a mesh on each object that was landed on, which goes along with it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ....core.array_types import Transform
from ....core.decals import welding
from ....core.decals.landing import Landed
from ....core.decals.welding import Decal
from ....core.transforms import inverse, map_points
from ....core.vectors import normalised
from ..base import arrays, evaluation, hierarchy, journal
from ..base.arrays import Items
from ..geometry.decal_inputs import Source, Surface
from . import decal_skins

# The custom property by which a decal is told from the other children of its surface.
KEY = "trihedron_decal"
# An object that is thinner than this along some axis, beside its others, would flatten its children.
_FLAT = 1e-6


def by_owner(landed: Landed, surface: Surface, lift: float) -> Iterator[tuple[Object, Decal]]:
    """The part that lies on each object of the surface."""
    owners = surface.owners_of(landed.on.triangles[np.cumsum(landed.sizes) - 1])
    for number in np.unique(owners):
        own = welding.only(landed, owners == number)
        decal = welding.welded(own, surface.triangles, surface.normals(own.on), lift)
        if len(decal.points):
            yield surface.owners[number], decal


def add(name: str, decal: Decal, source: Source, target: Object, surface: Surface) -> Object:
    """The decal as a child of `target`, with the UVs and materials of `source`."""
    world = evaluation.worlds([target])[0]
    obstacle = _obstacle(target, world)
    if obstacle:
        journal.notice(target.name, f"{obstacle}, so what lands on it is not its child, and won't go along with it.")
        world = np.eye(4)
    obj = journal.made(bpy.data.objects.new(name, _mesh(name, decal, source, world)))
    # What is lifted would otherwise darken the surface round it.
    obj.visible_shadow = False
    obj[KEY] = {"version": 1}
    hierarchy.link_beside([(obj, target)])
    if not obstacle:
        obj.parent = target
        decal_skins.copy_skin(obj, target, surface.vertices(target, decal.on.triangles), decal.on.weights)
    return obj


def _obstacle(target: Object, world: Transform) -> str:
    if target.instance_type in ("VERTS", "FACES"):
        return "instances its children"
    scales = np.linalg.svd(world[:3, :3], compute_uv=False)
    return "has a scale of zero" if scales[2] <= _FLAT * scales[0] else ""


def _mesh(name: str, decal: Decal, source: Source, world: Transform) -> Mesh:
    """In the space of an object at `world`."""
    starts = np.cumsum(decal.sizes) - decal.sizes
    order = np.arange(len(decal.corners))
    if np.linalg.det(world) < 0:
        order = np.repeat(2 * starts + decal.sizes - 1, decal.sizes) - order
    mesh = journal.made(bpy.data.meshes.new(name))
    mesh.vertices.add(len(decal.points))
    arrays.set_positions(mesh, map_points(inverse(world), decal.points))
    mesh.edges.add(len(decal.edges))
    arrays.write(mesh.edges, "vertices", decal.edges)
    if any(source.materials):
        for material in source.materials:
            mesh.materials.append(material)
    if not len(order):
        mesh.update()
        return mesh

    mesh.loops.add(len(order))
    mesh.polygons.add(len(starts))
    arrays.write(mesh.polygons, "loop_start", starts)
    arrays.write(mesh.attributes[".corner_vert"].data, "value", decal.corners[order])
    mesh.update(calc_edges=True)
    if len(source.materials) > 1:
        arrays.write(mesh.polygons, "material_index", source.slots[decal.origin.triangles[starts]])
    for layer, uvs in source.uvs.items():
        values = decal.origin.blend(uvs, np.arange(len(uvs)).reshape(-1, 3))
        arrays.write(mesh.uv_layers.new(name=layer, do_init=False).uv, "vector", values[order])
    mesh.shade_smooth()
    mesh.normals_split_custom_set(cast(Items, normalised(decal.normals[order] @ world[:3, :3]).tolist()))
    return mesh
