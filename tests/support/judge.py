"""Blender's own account of a scene: what it shows, and every value that it stores."""

import re

import bpy
import numpy as np
from mathutils import Vector
from scipy.spatial import cKDTree

from . import scenes as s


def shown():
    """The evaluated world points of each object, by name: its vertices and instances, or its bones."""
    bpy.context.view_layer.update()
    # Blender may deform a lattice's child before it has placed it, and doesn't do so again when it moves.
    for obj in bpy.data.objects:
        if obj.parent and obj.parent_type == "LATTICE":
            obj.update_tag(refresh={"DATA"})
    graph, found = bpy.context.evaluated_depsgraph_get(), {}
    for each in graph.object_instances:
        obj, matrix = each.object, np.array(each.matrix_world)
        if obj.type == "MESH":
            points = np.empty(3 * len(obj.data.vertices), np.float32)
            obj.data.vertices.foreach_get("co", points)
        elif obj.type == "ARMATURE":
            points = [(b.head, b.tail, b.matrix @ Vector((0, 0, b.bone.length))) for b in obj.pose.bones]
        elif obj.type in ("CAMERA", "LIGHT"):
            points = [(0, 0, 0), (0, 0, -1), (0, 1, 0)]
        else:
            continue
        if each.show_self:
            owner = (each.parent if each.is_instance else obj).original.name
            found.setdefault(owner, []).append(s.apply(matrix, np.reshape(points, (-1, 3))))
    return {name: np.concatenate(parts) for name, parts in found.items() if sum(map(len, parts))}


def film(frames):
    start = bpy.context.scene.frame_current
    result = {frame: (s.go(frame), shown())[1] for frame in frames}
    s.go(start)
    return result


def gap(a, b):
    """How far two sets of points are apart."""
    if a.shape == b.shape and (apart := np.linalg.norm(a - b, axis=1).max()) < 1e-6 * np.abs(a).max():
        return apart
    return max(cKDTree(a).query(b)[0].max(), cKDTree(b).query(a)[0].max())


def worst(before, matrix_at, names=None):
    """The largest error, as a share of the scene's size, of the named objects against their images."""
    after, errors = film(before), [0.0]
    for frame, shapes in before.items():
        size = max(np.ptp(np.concatenate([np.eye(3), *shapes.values()]), axis=0))
        matrix = matrix_at(frame) if callable(matrix_at) else matrix_at
        for name, points in shapes.items():
            errors.append(
                gap(after[frame][name], s.apply(matrix, points) if names is None or name in names else points) / size
            )
    return max(errors)


_KINDS = "objects meshes curves lattices armatures shape_keys actions collections cameras materials node_groups"
# What Blender derives or caches, and what only says where its windows look.
_DERIVED = re.findall(
    r"\w+",
    """rna_type matrix_world matrix_local dimensions bound_box session_uid tag is_evaluated original preview
    execution_time loop_triangles loop_triangle_polygons point_cache particles is_valid error_location error_rotation
    texspace_location texspace_size matrix matrix_channel last_slot_identifier is_runtime_data depsgraph node_warnings
    bakes normal center area vertex_normals polygon_normals active_index storage_type
    uv_layer_clone uv_layer_stencil""",
)


def _value(struct, item, seen):
    value = getattr(struct, item.identifier)
    if item.type == "COLLECTION":
        return [_walk(each, seen) for each in value]
    if item.type == "POINTER":
        return value and _walk(value, seen)
    return np.array(value).tobytes() if getattr(item, "is_array", False) else repr(value)


def _walk(struct, seen, top=False):
    if isinstance(struct, bpy.types.ID) and not top:
        return struct.name
    if struct is None or (key := (struct.as_pointer(), type(struct))) in seen:
        return None
    seen.add(key)
    derived = {*_DERIVED} | ({"head", "tail"} if isinstance(struct, bpy.types.PoseBone) else set())
    items = [
        item
        for item in struct.bl_rna.properties
        if item.identifier not in derived and not item.identifier.startswith(("cycles", "rigify"))
    ]
    return {item.identifier: _value(struct, item, seen) for item in items}


def _flat(value, path):
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(each, f"{path}.{key}")
    else:
        yield path, value


def stored():
    """Every stored value of all that a verb could touch, by its path."""
    bpy.context.view_layer.update()
    scene, found = bpy.context.scene, {}
    for kind in _KINDS.split():
        for block in getattr(bpy.data, kind):
            custom = {
                key: repr(getattr(value, "to_dict", lambda v=value: v)())
                for key, value in block.items()
                if not key.startswith("cycles")
            }
            whole = _walk(block, set(), top=True) | custom | {"pointer": block.as_pointer()}
            found.update(_flat(whole, f"{kind}[{block.name}]"))
    found["scene"] = [scene.camera, scene.frame_current, scene.render.resolution_x, len(bpy.data.scenes)]
    return found | {"linked": sorted(scene.collection.objects.keys())}


def changes(before):
    after = stored()
    return sorted(path for path in before.keys() | after.keys() if before.get(path) != after.get(path))
