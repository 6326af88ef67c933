"""Building scenes, and reading back what Blender evaluates."""

from itertools import pairwise

import bpy
import bmesh
import numpy as np
from mathutils import Matrix
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from .places import shared

CORNERS = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def add(name, data=None, **settings):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    for key, value in settings.items():
        setattr(obj, key, value)
    return obj


def mesh(name, points, faces=(), edges=(), **settings):
    data = bpy.data.meshes.new(name)
    data.from_pydata(np.asarray(points, float).tolist(), edges, faces)
    return add(name, data, **settings)


def box(name="Box", half=(1, 1, 1), centre=(0, 0, 0), **settings):
    return mesh(name, CORNERS * half + centre, QUADS, **settings)


def part(name="Part", **settings):
    """A solid with no symmetry, so that any wrong turn or mirror shows."""
    points = CORNERS * (0.5, 0.7, 0.3) + (0.2, 0.1, 0.4)
    points[7] += (0.2, 0.3, 0.1)
    return mesh(name, points, QUADS, **({"location": (1, 2, 0.5), "rotation_euler": (0.3, -0.4, 0.8)} | settings))


def curve(points, kind="BEZIER", closed=False, name="Curve", **settings):
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions = "3D"
    add_spline(data, points, kind, closed)
    return add(name, data, **settings)


def add_spline(data, points, kind, closed=False):
    spline = data.splines.new(kind)
    controls = spline.bezier_points if kind == "BEZIER" else spline.points
    controls.add(len(points) - 1)
    spline.use_cyclic_u = closed
    for control, point in zip(controls, points, strict=True):
        control.co = point if kind == "BEZIER" else (*point, 1)
        if kind == "BEZIER":
            control.handle_left_type = control.handle_right_type = "AUTO"
    spline.order_u = 4
    return spline


def rig(name="Rig", **settings):
    obj = add(name, bpy.data.armatures.new(name), **settings)
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.mode_set(mode="EDIT")
    bone = obj.data.edit_bones.new("Bone")
    bone.head, bone.tail, bone.roll = (0.2, 0, 0), (0.5, 1, 0.7), 0.4
    bpy.ops.object.mode_set(mode="OBJECT")
    obj.pose.bones[0].rotation_quaternion = (0.9, 0.3, 0.1, -0.3)
    return obj


def key(obj, path, values, index=-1):
    for frame, value in values.items():
        if index < 0:
            setattr(obj, path, value)
        else:
            getattr(obj, path)[index] = value
        obj.keyframe_insert(path, index=index, frame=frame)
    return obj


def constrain(obj, kind, **settings):
    constraint = obj.constraints.new(kind)
    for name, value in settings.items():
        setattr(constraint, name, value)
    return obj


def modify(obj, kind, **settings):
    modifier = obj.modifiers.new(kind.title(), kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    return obj


def nodes(obj, *kinds):
    """A Geometry Nodes modifier whose nodes are chained by their first sockets."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    chain = [tree.nodes.new(kind) for kind in ("NodeGroupInput", *kinds, "NodeGroupOutput")]
    for a, b in pairwise(chain):
        if b.inputs[0].type == "GEOMETRY":
            tree.links.new(a.outputs[0], b.inputs[0])
    modify(obj, "NODES", node_group=tree)
    return chain[1:-1]


def instance(source, **settings):
    collection = bpy.data.collections.new("Instanced")
    collection.objects.link(source)
    bpy.context.scene.collection.objects.unlink(source)
    return add("Instance", instance_type="COLLECTION", instance_collection=collection, **settings)


def select_vertices(obj, indices):
    # Through bmesh, because setting a mesh's own select flags crashes Blender 5.0.
    solid = bmesh.new()
    solid.from_mesh(obj.data)
    for item in (*solid.faces, *solid.edges, *solid.verts):
        item.select = isinstance(item, bmesh.types.BMVert) and item.index in indices
    solid.to_mesh(obj.data)


def edit(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]
    bpy.ops.object.mode_set(mode="EDIT")


def load(name):
    path = shared(name if "/" in name else f"models/{name}")
    importers = {
        ".stl": bpy.ops.wm.stl_import,
        ".obj": bpy.ops.wm.obj_import,
        ".glb": bpy.ops.import_scene.gltf,
        ".fbx": bpy.ops.import_scene.fbx,
        ".bvh": bpy.ops.import_anim.bvh,
    }
    importers[path.suffix.lower()](filepath=str(path))
    return list(bpy.context.scene.objects)


def fcurves(obj):
    action = obj.animation_data.action
    if bpy.app.version < (4, 4):
        return action.fcurves
    return action.layers[0].strips[0].channelbag(obj.animation_data.action_slot).fcurves


def go(frame):
    bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)


def world(obj):
    return np.array(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world)


def worlds(obj, frames):
    return np.array([(go(frame), world(obj))[1] for frame in frames])


def apply(matrix, points):
    images = np.asarray(points) @ matrix[:, :3].T + matrix[:, 3]
    return images[:, :3] / images[:, 3:]


def vertices(obj):
    """The evaluated world vertices. An object without any shows its origin and axes."""
    graph = bpy.context.evaluated_depsgraph_get()
    if obj.is_instancer:
        shown = [
            (i.matrix_world.copy(), i.object.data)
            for i in graph.object_instances
            if i.parent and i.parent.original == obj
        ]
        return np.array([matrix @ vertex.co for matrix, data in shown for vertex in data.vertices])
    if obj.type not in ("MESH", "CURVE", "FONT", "SURFACE"):
        return apply(world(obj), np.eye(4, 3))
    evaluated = obj.evaluated_get(graph)
    points = [vertex.co[:] for vertex in evaluated.to_mesh().vertices]
    evaluated.to_mesh_clear()
    return apply(world(obj), points)


def snapshot(frames=(1,), objects=None):
    objects = list(objects or bpy.context.scene.objects)
    return {frame: (go(frame), {obj: vertices(obj) for obj in objects})[1] for frame in frames}


def assert_mapped(before, matrix, moved, atol=2e-5):
    """`moved` are the images of what they were, in each frame, and the rest is where it was."""
    for frame, shapes in before.items():
        go(frame)
        for obj, points in shapes.items():
            expected = apply(matrix, points) if obj in moved else points
            assert_allclose(vertices(obj), expected, atol=atol, rtol=0, err_msg=f"{obj.name} in frame {frame}")


def assert_same_points(found, expected, atol=2e-5):
    assert cKDTree(found).query(expected)[0].max() < atol
    assert cKDTree(expected).query(found)[0].max() < atol


def turn(point, direction, angle):
    rotation = Rotation.from_rotvec(angle * np.divide(direction, np.linalg.norm(direction))).as_matrix()
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation, point - rotation @ point
    return matrix


def mirror(point, normal):
    local = np.array(Matrix.Scale(-1, 4, np.divide(normal, np.linalg.norm(normal))))
    local[:3, 3] = point - local[:3, :3] @ point
    return local


def counts():
    return {
        name: len(getattr(bpy.data, name))
        for name in ("objects", "meshes", "curves", "actions", "materials", "cameras", "node_groups")
    }


def open_shared(name):
    """Open a scene or import a model from the shared data. Returns the objects that are visible."""
    if name.endswith(".blend"):
        bpy.ops.wm.open_mainfile(filepath=str(shared(name)), load_ui=False, use_scripts=False)
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
    else:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        load(name)
    return [obj for obj in bpy.context.view_layer.objects if obj.visible_get()]


def drilled(block, *cutters):
    """Cut each (sides, radius, depth, centre, rotation) out of a block."""
    for sides, radius, depth, centre, rotation in cutters:
        bpy.ops.mesh.primitive_cylinder_add(
            vertices=sides, radius=radius, depth=depth, location=centre, rotation=rotation
        )
        modify(block, "BOOLEAN", object=bpy.context.object)
    tools = [each.object for each in block.modifiers]
    block.data = bpy.data.meshes.new_from_object(block.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    block.modifiers.clear()
    bpy.data.batch_remove(tools)
    return block
