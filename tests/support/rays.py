"""Blender's ray caster as the judge of a drawing."""

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree
from scipy.spatial import cKDTree


class Judge:
    def __init__(self, objects):
        graph, self.meshes = bpy.context.evaluated_depsgraph_get(), []
        for obj in (each.evaluated_get(graph) for each in objects if each.type == "MESH"):
            matrix = np.array(obj.matrix_world)
            points = np.array([vertex.co for vertex in obj.data.vertices]) @ matrix[:3, :3].T + matrix[:3, 3]
            self.meshes.append((points, np.array([each.vertices for each in obj.data.loop_triangles])))
        corners = np.concatenate([points[triangles] for points, triangles in self.meshes])
        low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        self.centre, self.size = (low + high) / 2, np.linalg.norm(high - low)
        # Blender's caster has absolute tolerances, so it gets a model of size 100.
        scaled = self._scaled(corners.reshape(-1, 3))
        self.tree = BVHTree.FromPolygons(scaled.tolist(), np.arange(len(scaled)).reshape(-1, 3).tolist())

    def _scaled(self, points):
        return (points - self.centre) * (100 / self.size)

    def clear_rays(self, points, view, start, spread):
        """For each point, how many of five rays reach the viewer. `start` and `spread` are shares of the size."""
        backs = view.eye - points if view.is_perspective else np.tile(-view.direction, (len(points), 1))
        backs /= np.linalg.norm(backs, axis=1, keepdims=True)
        aside = np.array([(0, 0), (1, 0.3), (-1, -0.3), (-0.3, 1), (0.3, -1)]) @ view.pose[:3, :2].T * 100 * spread
        starts = self._scaled(points)[:, None] + 100 * start * backs[:, None] + aside
        return np.array(
            [
                sum(self.tree.ray_cast(start, back)[0] is None for start in row)
                for row, back in zip(starts, backs, strict=True)
            ]
        )

    def wrong_share(self, drawing, count=1500):
        """The share of line length that is visible with no clear ray, or hidden with one and under no visible line."""
        points, rows = along(drawing.segments, count)
        shown, dashed = points[drawing.visible[rows]], points[~drawing.visible[rows]]
        buried = self.clear_rays(shown, drawing.view, 1e-5, 2e-6) == 0
        bare = dashed[self.clear_rays(dashed, drawing.view, 1e-6, 3e-7) > 0]
        return (buried.sum() + undrawn(bare, drawing).sum()) / count

    def missing_share(self, drawing, count=1500):
        """The share of the visible length of creases above 35° that no visible line covers in the image."""
        view, points = drawing.view, along(np.concatenate([creases(*mesh) for mesh in self.meshes]), count)[0]
        return undrawn(points[self.clear_rays(points, view, 1e-6, 3e-7) > 0], drawing).mean()


def undrawn(points, drawing):
    """Whether each point is off every visible line in the image."""
    lines = drawing.flat()[drawing.visible]
    starts, steps = lines[:, 0], lines[:, 1] - lines[:, 0]

    def gap(point):
        shares = np.clip(((point - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
        return np.hypot(*(starts + shares[:, None] * steps - point).T).min()

    return np.array([gap(point) for point in drawing.view.flatten(points)]) > 2e-5 * np.ptp(starts, axis=0).max()


def along(segments, count):
    """Points spread evenly by length, and the segment of each."""
    ends = np.cumsum(np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1))
    rows = np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1])
    shares = np.random.default_rng(0).uniform(0.01, 0.99, (count, 1))
    return segments[rows, 0] + shares * (segments[rows, 1] - segments[rows, 0]), rows


def creases(points, triangles):
    size = np.ptp(points, axis=0).max()
    welded = np.array([min(near) for near in cKDTree(points).query_ball_point(points, 1e-7 * size)])[triangles]
    normals = np.cross(*(points[welded[:, 1:]] - points[welded[:, :1]]).transpose(1, 0, 2))
    areas = np.linalg.norm(normals, axis=1)
    faces = {}
    for (a, b, c), normal, area in zip(welded.tolist(), normals, areas, strict=True):
        for edge in ((a, b), (b, c), (c, a)) if area > 1e-9 * size**2 else ():
            faces.setdefault((min(edge), max(edge)), []).append(normal / area)
    sharp = [edge for edge, pair in faces.items() if len(pair) == 2 and abs(pair[0] @ pair[1]) < np.cos(np.radians(35))]
    return points[np.array(sharp, int).reshape(-1, 2)]
