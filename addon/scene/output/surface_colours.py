"""Points spread over the objects' surfaces, with the colours that are painted there."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Image, Material, Mesh, Node, Object

from ....core import backdrops
from ....core.array_types import Floats, Indices, Points
from ....core.transforms import map_points
from ....core.vectors import length
from ..base import arrays
from ..geometry import evaluated

_UNPAINTED = (0.5, 0.5, 0.5)


class _Faces(NamedTuple):
    """For each of a mesh's triangles: its corners, its material's slot, and its corners' UVs and linear colours."""

    corners: Floats
    slots: Indices
    uvs: Floats | None
    painted: Floats | None


def _faces(mesh: Mesh, positions: Points) -> _Faces:
    loops = arrays.read(mesh.loop_triangles, "loops", 3, np.int32)
    vertices = arrays.corner_values(mesh, "vert")[loops]
    uvs = painted = None
    if mesh.uv_layers.active:
        uvs = arrays.read(mesh.uv_layers.active.uv, "vector", 2)[loops]
    if len(mesh.color_attributes):
        layer = mesh.color_attributes[0]
        painted = arrays.read(layer.data, "color", 4)[vertices if layer.domain == "POINT" else loops, :3]
    return _Faces(positions[vertices], arrays.read(mesh.loop_triangles, "material_index", 1, np.int32), uvs, painted)


def _areas(corners: Floats) -> Floats:
    return length(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2


def sampled(objects: Sequence[Object], count: int) -> tuple[Points, Floats]:
    """About `count` world points, evenly by area, and their sRGB colours from 0 to 1."""
    pieces, random, texels = evaluated.pieces(objects, _faces), np.random.default_rng(0), cache(_texels)
    areas = [_areas(map_points(piece.matrix, piece.shape.corners)) for piece in pieces]
    total = sum(float(each.sum()) for each in areas)
    points: list[Points] = [np.empty((0, 3))]
    colours: list[Floats] = [np.empty((0, 3))]
    for (_, matrix, faces, materials), own in zip(pieces, areas, strict=True):
        if not own.any():
            continue
        chosen = random.choice(len(own), round(count * float(own.sum()) / total), p=own / own.sum())
        shares = random.dirichlet((1, 1, 1), len(chosen))[..., None]
        colour = np.full((len(chosen), 3), _UNPAINTED)
        if faces.painted is not None:
            colour = backdrops.srgb((faces.painted[chosen] * shares).sum(axis=1))
        for slot, material in enumerate(materials):
            paint, here = material and _paint_of(material), faces.slots[chosen] == slot
            if isinstance(paint, tuple):
                colour[here] = backdrops.srgb(np.array(paint))
            elif isinstance(paint, Image) and faces.uvs is not None:
                uv = (faces.uvs[chosen[here]] * shares[here]).sum(axis=1)
                x, y = (np.floor(uv * paint.size[:]).astype(int) % paint.size[:]).T
                colour[here] = texels(paint)[y, x] / 255
        points.append(map_points(matrix, (faces.corners[chosen] * shares).sum(axis=1)))
        colours.append(colour)
    return np.concatenate(points), np.concatenate(colours)


def _paint_of(material: Material) -> Image | tuple[float, ...] | None:
    """A material's texture or its linear colour. None if the colour comes from elsewhere, such as the mesh."""
    nodes = material.node_tree.nodes if material.node_tree else ()
    surface = next((node for node in nodes if node.type in ("BSDF_PRINCIPLED", "BSDF_DIFFUSE", "EMISSION")), None)
    if surface is None:
        return tuple(material.diffuse_color[:3])
    if not surface.inputs[0].is_linked:
        return tuple(surface.inputs[0].default_value[:3])
    feeding: list[Node] = [surface.inputs[0].links[0].from_node]
    for node in feeding:
        if isinstance(node, bpy.types.ShaderNodeTexImage) and node.image and node.image.size[0]:
            return node.image
        feeding += {link.from_node for socket in node.inputs for link in socket.links} - set(feeding)
    return None


def _texels(image: Image) -> Indices:
    """The (height, width, 3) sRGB bytes, bottom row first."""
    values = np.empty((image.size[1], image.size[0], image.channels), np.float32)
    image.pixels.foreach_get(values.ravel())
    colours = values[..., :3] if image.channels >= 3 else values[..., [0, 0, 0]]
    return ((backdrops.srgb(colours) if image.is_float else colours) * 255).astype(np.uint8)
