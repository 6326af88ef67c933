"""Vehicles and roads for tests, and how far their wheels slip in Blender's own evaluation."""

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from . import scenes as s


def ring(radius, name="Ring", **settings):
    """An exact circle, anticlockwise from (radius, 0, 0)."""
    corners = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]) * radius
    curve = s.curve(np.pad(corners, ((0, 0), (0, 1))), "NURBS", closed=True, name=name, **settings)
    spline = curve.data.splines[0]
    spline.order_u, spline.use_endpoint_u, spline.use_bezier_u = 3, True, True
    for number, point in enumerate(spline.points):
        point.co.w = 0.5**0.5 if number % 2 else 1
    return curve


def on_ring(radius, shares):
    """The poses of a level rider there."""
    angles = 2 * np.pi * np.asarray(shares, float)
    poses = np.tile(np.eye(4), (len(angles), 1, 1))
    poses[:, :3, :3] = Rotation.from_rotvec(np.outer(angles, (0, 0, 1))).as_matrix()
    poses[:, :2, 3] = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return poses


def drum(rings, hub, sides=24):
    """The points and faces of a solid about X, from (x, radius) rings."""
    angles = 2 * np.pi * np.arange(sides) / sides
    points = [(x, radius * np.sin(angle), -radius * np.cos(angle)) for x, radius in rings for angle in angles]
    faces = [
        (k * sides + at, k * sides + (at + 1) % sides, (k + 1) * sides + (at + 1) % sides, (k + 1) * sides + at)
        for k in range(len(rings) - 1)
        for at in range(sides)
    ]
    return np.add(points, hub), [*faces, tuple(range(sides))[::-1], tuple(range(len(points) - sides, len(points)))]


def joined(name, solids):
    starts = np.cumsum([0, *(len(points) for points, _ in solids)])
    faces = [[int(start + at) for at in face] for start, (_, own) in zip(starts, solids, strict=False) for face in own]
    return s.mesh(name, np.concatenate([points for points, _ in solids]), faces)


def vehicle(name, axles, nose, tail, at=0.0, radius=0.5, wheels="apart"):
    """A box on wheels that faces +Y. `wheels` are "apart", in "pairs" on a shaft, or "joined" to the body's mesh."""
    tyre = [(-0.1, radius), (0.1, radius)]
    body = (s.CORNERS * (0.8, (nose - tail) / 2, 0.5) + (0, at + (nose + tail) / 2, 2 * radius + 0.6), s.QUADS)
    if wheels == "pairs":
        shape = [(-1.1, radius), (-0.9, radius), (-0.9, 0.05), (0.9, 0.05), (0.9, radius), (1.1, radius)]
        solids = [drum(shape, (0, at + y, radius)) for y in axles]
    else:
        solids = [drum(tyre, (x, at + y, radius)) for y in axles for x in (-1, 1)]
    if wheels == "joined":
        return [joined(name, [body, *solids])]
    return [joined(name, [body]), *(joined(f"{name} Wheel", [solid]) for solid in solids)]


def wheels_among(parts, radius=0.5):
    """Each object that is one wheel, with its hub and its axle in its own axes."""
    found = []
    for obj in parts:
        local = np.unique(np.round([vertex.co for vertex in obj.data.vertices], 5), axis=0)
        spreads, axes = np.linalg.eigh(np.cov(local.T))
        if len(local) > 8 and np.ptp(local, axis=0).max() < 2.5 * radius and spreads[1] > 0.8 * spreads[2]:
            found.append((obj, (local.min(axis=0) + local.max(axis=0)) / 2, axes[:, 0]))
    return found


def slips(wheels, frames, step=0.1, radius=0.5):
    """The greatest side slip in degrees, and the greatest speed of the point on the ground as a share of the hub's."""
    side = rolling = 0.0
    for frame in frames:
        poses = []
        for time in (frame - step, frame, frame + step):
            s.go(time)
            poses.append([s.world(obj) for obj, _, _ in wheels])
        for (_, hub, axle), before, now, after in zip(wheels, *poses, strict=True):
            travel = (after - before)[:3] @ (*hub, 1)
            ahead = travel / np.linalg.norm(travel)
            side = max(side, abs(np.degrees(np.arcsin(ahead @ now[:3, :3] @ axle))))
            turn = Rotation.from_matrix(after[:3, :3] @ np.linalg.inv(before[:3, :3])).as_rotvec()
            rolling = max(rolling, abs((travel + np.cross(turn, (0, 0, -radius))) @ ahead) / np.linalg.norm(travel))
    return side, rolling


def select(*objects):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1]


def duplicated(*objects):
    """As Shift+D makes them, in the same order."""
    select(*objects)
    bpy.ops.object.duplicate()
    return [bpy.data.objects[f"{obj.name}.001"] for obj in objects]
