"""Simple solids, from which our own scenes are built."""

from __future__ import annotations

from collections.abc import Sequence

import bpy
from bpy.types import Material, Object

Triple = Sequence[float]

TEAL, CORAL, GOLD, NAVY = (0.03, 0.6, 0.6), (0.9, 0.16, 0.07), (0.95, 0.55, 0.04), (0.035, 0.06, 0.13)
CREAM, WOOD, SLATE, BLACK = (0.82, 0.78, 0.7), (0.5, 0.24, 0.08), (0.25, 0.3, 0.38), (0.015, 0.015, 0.02)


def clear() -> None:
    bpy.data.batch_remove(
        [*bpy.data.objects, *bpy.data.meshes, *bpy.data.curves, *bpy.data.materials, *bpy.data.actions]
    )


def material(name: str, colour: Triple, alpha: float = 1.0) -> Material:
    made = bpy.data.materials.new(name)
    if made.node_tree is None:
        made.use_nodes = True
    inputs = made.node_tree.nodes["Principled BSDF"].inputs
    made.diffuse_color = inputs["Base Color"].default_value = (*colour, 1)
    inputs["Alpha"].default_value, inputs["Roughness"].default_value = alpha, 0.45
    return made


def painted(obj: Object, name: str, colour: Triple, alpha: float = 1.0) -> Object:
    obj.name = name
    obj.data.materials.clear()
    obj.data.materials.append(material(name, colour, alpha))
    return obj


def box(low: Triple, high: Triple) -> Object:
    centre, size = (
        [(a + b) / 2 for a, b in zip(low, high, strict=True)],
        [b - a for a, b in zip(low, high, strict=True)],
    )
    bpy.ops.mesh.primitive_cube_add(size=1, location=centre, scale=size)
    return bpy.context.active_object


def cylinder(centre: Triple, radius: float, depth: float, turn: Triple = (0, 0, 0)) -> Object:
    bpy.ops.mesh.primitive_cylinder_add(vertices=48, radius=radius, depth=depth, location=centre, rotation=turn)
    bpy.ops.object.shade_smooth_by_angle()
    return bpy.context.active_object


def solid(points: Sequence[Triple], faces: Sequence[Sequence[int]]) -> Object:
    mesh = bpy.data.meshes.new("Solid")
    mesh.from_pydata(points, [], faces)
    return linked(bpy.data.objects.new("Solid", mesh))


def linked(obj: Object) -> Object:
    scene = bpy.context.scene
    scene.collection.objects.link(obj)
    return obj


def prism(outline: Sequence[tuple[float, float]], x: tuple[float, float]) -> Object:
    """An anticlockwise outline in Y and Z, drawn out along X."""
    n = len(outline)
    sides = [(k, (k + 1) % n, (k + 1) % n + n, k + n) for k in range(n)]
    return solid([(at, y, z) for at in x for y, z in outline], [*sides, range(n - 1, -1, -1), range(n, 2 * n)])


def applied(obj: Object, kind: str, **settings: object) -> Object:
    modifier = obj.modifiers.new(kind, kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    obj.data = bpy.data.meshes.new_from_object(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    obj.modifiers.clear()
    return obj


def combined(obj: Object, plus: Sequence[Object] = (), minus: Sequence[Object] = ()) -> Object:
    for operation, others in (("UNION", plus), ("DIFFERENCE", minus)):
        for other in others:
            applied(obj, "BOOLEAN", operation=operation, object=other)
            bpy.data.objects.remove(other)
    return obj


def dart(name: str, colour: Triple, size: float = 1.0) -> Object:
    """A paper aeroplane that points along Y."""
    points = [
        (0, 1, 0),
        (-0.62, -0.6, 0.16),
        (-0.09, -0.6, 0.06),
        (0, -0.6, -0.22),
        (0.09, -0.6, 0.06),
        (0.62, -0.6, 0.16),
    ]
    return painted(
        solid([[size * each for each in point] for point in points], [(0, k, k + 1) for k in range(1, 5)]), name, colour
    )


def select(*objects: Object) -> None:
    layer = bpy.context.view_layer
    layer.update()
    for obj in layer.objects:
        obj.select_set(obj in objects)
    layer.objects.active = objects[-1]


def joined(name: str, parts: list[Object]) -> Object:
    select(*parts)
    bpy.ops.object.join()
    bpy.ops.object.transform_apply()
    parts[-1].name = name
    return parts[-1]
