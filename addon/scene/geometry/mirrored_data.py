"""Baking: flipping local axes in an object's data, so that its scale needn't be negative."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from bpy.types import Mesh, NodeSocket, Object
from mathutils import Matrix

from ....core.array_types import Floats
from ....core.transforms import scaling
from ....core.vectors import any_each
from ..base import arrays, journal, nodes, waiting
from . import data_points


def mirror_data(objects: Sequence[Object], flips: Floats, uses_generated: Callable[[Object], bool]) -> None:
    """Multiply the points of each object by its (3,) signs. Armatures and collection instances have none."""
    flip_of = {
        obj: flip
        for obj, flip, changes in zip(objects, flips, any_each(flips < 0).tolist(), strict=True)
        if changes and obj.type in data_points.TYPES
    }
    for users in waiting.shown(data_points.private_data(list(flip_of), [tuple(flip) for flip in flip_of.values()])):
        kind, data, flip = users[0].type, users[0].data, flip_of[users[0]]
        if kind == "MESH" and any(map(uses_generated, users)):
            _mirror_texture_space(users[0], flip)
        if kind == "MESH" and _is_plain(data):
            _flip_plain(data, flip)
        elif kind == "MESH":
            with data_points.keeping_outward(data, scaling(flip)):
                data_points.transform_data(users[0], scaling(flip))
                data_points.map_vector_attributes(data, np.diag(flip))
        else:
            data_points.transform_data(users[0], scaling(flip))
            if kind == "LATTICE":
                _renumber_lattice(users[0], flip)
            elif kind in ("POINTCLOUD", "CURVES"):
                data_points.map_vector_attributes(data, np.diag(flip))
            elif flip.prod() < 0:
                data_points.reverse_tilts(data)
        for obj in users:
            _mirror_modifiers(obj, flip)


def _is_plain(mesh: Mesh) -> bool:
    """Whether its positions are all the vectors that it has."""
    return (
        not (mesh.shape_keys or mesh.has_custom_normals)
        and [each.data_type for each in mesh.attributes].count("FLOAT_VECTOR") == 1
    )


def _flip_plain(mesh: Mesh, flip: Floats) -> None:
    old, (x, y, z) = arrays.positions(mesh), flip.tolist()
    journal.on_failure(lambda: arrays.set_positions(mesh, old))
    mesh.transform(Matrix.Diagonal((x, y, z, 1)))
    if x * y * z < 0:
        mesh.flip_normals()
        # A flip only swaps corners in pairs, so a second one gives back the very same values.
        journal.on_failure(mesh.flip_normals)
    mesh.update_tag()


def _mirror_texture_space(obj: Object, flip: Floats) -> None:
    """Generated coordinates are measured in this box, so mirroring it keeps each texture where it is on the surface."""
    mesh = obj.data
    location, size = np.array(mesh.texspace_location), np.array(mesh.texspace_size)
    journal.assign_all(mesh, use_auto_texspace=False, texspace_location=location * flip, texspace_size=size * flip)
    journal.notice(obj.name, "its texture space was mirrored too, to keep its textures, and is no longer automatic.")


def _mirror_modifiers(obj: Object, flip: Floats) -> None:
    """Flip the settings that are local directions. Other modifiers are checked by their result."""
    for modifier in obj.modifiers:
        if modifier.type == "ARRAY":
            for name in ("relative_offset_displace", "constant_offset_displace"):
                journal.assign(modifier, name, np.array(getattr(modifier, name)) * flip)
        elif modifier.type == "MIRROR":
            journal.assign(
                modifier, "use_bisect_flip_axis", (np.array(modifier.use_bisect_flip_axis) ^ (flip < 0)).tolist()
            )


def _renumber_lattice(obj: Object, flip: Floats) -> None:
    """A lattice's rest grid is fixed, so each mirrored point must take its opposite's number."""
    lattice = obj.data
    grid = np.arange(len(lattice.points)).reshape(lattice.points_w, lattice.points_v, lattice.points_u)
    order = np.flip(grid, tuple(2 - np.flatnonzero(flip < 0))).ravel()
    blocks = lattice.shape_keys.key_blocks if lattice.shape_keys else ()
    for points, name in [(lattice.points, "co_deform"), *((block.data, "co") for block in blocks)]:
        old = arrays.read(points, name, 3)
        data_points.replace_values(points, name, old, old[order])

    def set_weights(weights: list[list[tuple[int, float]]]) -> None:
        for group in obj.vertex_groups:
            group.remove(order.tolist())
        for index, memberships in enumerate(weights):
            for number, weight in memberships:
                obj.vertex_groups[number].add([index], weight, "REPLACE")

    stored = [[(each.group, each.weight) for each in point.groups] for point in lattice.points]
    journal.on_failure(lambda: set_weights(stored))
    set_weights([stored[source] for source in order])


def mirror_around_nodes(obj: Object, flip: Floats) -> bool:
    """Hand the object's Geometry Nodes the shape that they had, and mirror what they make. False if it has none."""
    rows = [row for row, each in enumerate(obj.modifiers) if each.type == "NODES" and each.show_viewport]
    if not rows or (flip > 0).all():
        return False
    tree = nodes.group("Flip", _flip)
    for at in (rows[-1] + 1, rows[0]):
        nodes.add_modifier(obj, tree, at, Scale=flip.tolist(), Faces=bool(flip.prod() < 0))
    journal.notice(obj.name, "given a Flip modifier on each side of its Geometry Nodes, which know left from right.")
    return True


def _flip(make: nodes.Builder) -> NodeSocket:
    scaled = make("Transform", make.geometry, Scale=make.input("Scale", "Vector"))
    # Instances are mirrored by their matrices, and Blender keeps their faces outward.
    mesh, *others = make.node("SeparateComponents", scaled).outputs
    outward = make("FlipFaces", mesh, make.input("Faces", "Bool"))
    return make("JoinGeometry", outward, *(each for each in others if each.enabled))
