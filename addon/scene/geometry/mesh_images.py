"""Adding images of a mesh to the mesh itself: the other half, or copies of the selection."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
from bpy.types import Object

from ....core import Plane
from ....core.array_types import Floats, Mask, Points, Transform
from ....core.meshes import halves, weights
from ....core.meshes.duplicating import Part, with_copies
from ....core.meshes.polygons import Domain, without_faces
from ....core.transforms import flattens, in_space, map_points, reflection, transform_normals
from ....core.vectors import normalised
from ...messages import Refusal
from ..base import evaluation
from .mesh_contents import Contents, Layer

_SELECTIONS: dict[Domain, str] = {"POINT": ".select_vert", "EDGE": ".select_edge", "FACE": ".select_poly"}
_MOST_VERTICES = 50_000_000


@dataclass(frozen=True)
class Sides:
    """The number of the partner of each vertex group and shape key that has one."""

    groups: dict[int, int] = field(default_factory=dict)
    keys: dict[int, int] = field(default_factory=dict)


def world_of(obj: Object) -> Transform:
    world = evaluation.worlds([obj])[0]
    if flattens(world[:3, :3]):
        raise evaluation.flat_refusal(obj)
    return world


def world_points(obj: Object, points: Points, world: Transform) -> Points:
    if not np.isfinite(points).all():
        raise Refusal(f'"{obj.name}" has points whose coordinates are NaN or infinite. Delete or repair them.')
    return map_points(world, points.astype(np.float64))


def symmetrized(contents: Contents, half: halves.Half, world: Transform, plane: Plane, sides: Sides) -> Contents:
    """The half, welded to its mirror image."""
    mirror = in_space(reflection(plane), world)
    kept = _lifted(contents, half.lifts, world, plane).remeshed(half.cut)
    _make_seam_symmetric(kept, half.seam, mirror, sides)
    mesh = kept.polygons
    everything = Part(*(np.ones(count, bool) for count in (mesh.vertex_count, len(mesh.edges), len(mesh.sizes))))
    return _with_images(kept, everything, half.seam, mirror[None], sides)


def with_mirrored_selection(obj: Object, contents: Contents, plane: Plane, sides: Sides) -> Contents:
    """The copy is welded where the selection touches the plane, and a wall between the two is removed."""
    world, mesh, chosen = world_of(obj), contents.polygons, selection_of(contents)
    points = world_points(obj, contents.points, world)
    on_plane = chosen.vertices & (halves.snapped_heights(mesh, points, plane) == 0)
    if np.array_equal(on_plane, chosen.vertices):
        raise Refusal(f'The selection of "{obj.name}" lies in the plane, so it is its own image. Move the plane.')
    contents = _lifted(contents, -plane.distance(points) * on_plane, world, plane)
    walls = halves.flat_faces(mesh, points, on_plane)[1] & chosen.faces
    if walls.any():
        opened = without_faces(mesh, walls)
        contents, on_plane = contents.remeshed(opened), opened.origins["POINT"].carried(on_plane)
    mirror = in_space(reflection(plane), world)
    whole = _with_images(contents, selection_of(contents), on_plane, mirror[None], sides)
    return _select_images(whole, contents, on_plane)


def with_copied_selection(obj: Object, contents: Contents, matrices: Transform) -> Contents:
    """A copy of the selection for each of (n, 4, 4) world maps."""
    chosen, nowhere = selection_of(contents), np.zeros(len(contents.points), bool)
    if len(matrices) * int(chosen.vertices.sum()) > _MOST_VERTICES:
        raise Refusal(f'"{obj.name}" would get more than {_MOST_VERTICES:,} vertices. Ask for fewer copies.')
    whole = _with_images(contents, chosen, nowhere, in_space(matrices, world_of(obj)), Sides())
    return _select_images(whole, contents, nowhere)


def selection_of(contents: Contents) -> Part:
    mesh, stored = contents.polygons, {layer.name: layer.values for layer in contents.layers}
    counts = mesh.vertex_count, len(mesh.edges), len(mesh.sizes)
    vertices, edges, faces = (
        np.array(stored.get(name, np.zeros(count)), bool)
        for name, count in zip(_SELECTIONS.values(), counts, strict=True)
    )
    # A script may have selected a face and not its edges.
    edges[mesh.corner_edges[np.repeat(faces, mesh.sizes)]] = True
    return Part(vertices | mesh.ends_of(edges), edges, faces)


def _select_images(whole: Contents, old: Contents, welded: Mask) -> Contents:
    """The selection passes to the copies, as with Blender's Duplicate."""
    chosen, mesh = selection_of(whole), old.polygons
    chosen.vertices[: mesh.vertex_count] = welded
    chosen.edges[: len(mesh.edges)] &= mesh.edges_within(welded)
    chosen.faces[: len(mesh.sizes)] = False
    layers = [layer for layer in whole.layers if layer.name not in _SELECTIONS.values()]
    for (domain, name), values in zip(_SELECTIONS.items(), chosen, strict=True):
        layers.append(Layer(name, "BOOLEAN", domain, values))
    return replace(whole, layers=layers)


def _lifted(contents: Contents, lifts: Floats, world: Transform, plane: Plane) -> Contents:
    """With each vertex moved along the plane's normal, in every shape key."""
    steps = np.outer(lifts, np.linalg.solve(world[:3, :3], plane.normal))
    return replace(contents, points=contents.points + steps, keys=[key + steps for key in contents.keys])


def _make_seam_symmetric(half: Contents, seam: Mask, mirror: Transform, sides: Sides) -> None:
    """A vertex on the seam belongs to both sides, so it must be its own image."""
    motions = [float(np.abs(key - half.keys[0]).sum()) for key in half.keys]
    for index, key in enumerate(half.keys):
        partner = sides.keys.get(index, index)
        if partner == index:
            key[seam] = (key[seam] + map_points(mirror, key[seam])) / 2
        elif (motions[index], index) < (motions[partner], partner):
            # Of two partners, the one that moves the kept side more is the one that was modelled.
            key[seam] = map_points(mirror, half.keys[partner][seam])
    if sides.groups:
        for row in np.flatnonzero(seam).tolist():
            own = half.weights[row]
            half.weights[row] = weights.blended(own, weights.swapped(own, sides.groups), 0.5)
    for layer in half.layers:
        if layer.name == "custom_normal" and layer.domain == "POINT":
            normals = cast(Floats, layer.values)
            normals[seam] = normalised(normals[seam] + transform_normals(mirror, normals[seam]))


def _with_images(old: Contents, part: Part, welded: Mask, matrices: Transform, sides: Sides) -> Contents:
    """`matrices` are (n, 4, 4) in the mesh's own space."""
    flipped = bool(np.linalg.det(matrices[0]) < 0)
    copying = with_copies(old.polygons, part, welded, len(matrices), flipped)
    whole, count = old.remeshed(copying), len(old.points)

    def each_copy(values: Floats, start: int) -> Iterator[tuple[Transform, Floats]]:
        return zip(matrices, np.split(values[start:], len(matrices)), strict=True)

    copied = copying.origins["POINT"].rows[count:]
    for index, partner in sides.keys.items():
        whole.keys[index][count:] = old.keys[partner][copied]
    if sides.groups:
        whole.weights[count:] = [weights.swapped(each, sides.groups) for each in whole.weights[count:]]
    for points in (whole.points, *whole.keys):
        for matrix, copy in each_copy(points, count):
            copy[:] = map_points(matrix, copy)
    if whole.normals is not None:
        for matrix, copy in each_copy(whole.normals, len(old.polygons.corner_edges)):
            copy[:] = transform_normals(matrix, copy)
    for layer, before in zip(whole.layers, old.layers, strict=True):
        if layer.data_type == "FLOAT_VECTOR" and not layer.name.startswith("."):
            for matrix, copy in each_copy(cast(Floats, layer.values), len(before.values)):
                copy[:] = transform_normals(matrix, copy) if layer.name == "custom_normal" else copy @ matrix[:3, :3].T
    return whole
