"""Symmetry and matching beside principal axes, trimesh and Blender's BVHTree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import bpy
import numpy as np
import trimesh
from mathutils.bvhtree import BVHTree
from scipy.spatial import cKDTree

from support import solids
from trihedron import core
from trihedron.addon.api.model_files import open_model
from trihedron.addon.api.shapes import Shape
from trihedron.core.array_types import Floats, Indices, Points
from trihedron.core.shape.sampling import moments_of
from trihedron.core.vectors import normalised

from .drawings import MODELS
from .measuring import Growth, Row, empty_scene, medians, peak_megabytes, seconds

Solid = tuple[Points, Indices]
# The models' own mirror planes, by their normals as they are saved.
_REAL = {"featuretype.STL": [(0, 1, 0)], "car.glb": [(1, 0, 0)], "engel-house.obj": []}


def _model(name: str) -> Solid:
    open_model(MODELS / name)
    shape = Shape.of(bpy.context.scene.objects)
    return shape.points, shape.triangles


def _true_planes(points: Points) -> Floats:
    """Of a generated shape, by trying the plane between each pair of vertices."""
    points = np.unique(points.round(9), axis=0)
    points = points - points.mean(axis=0)
    radii, tree = np.linalg.norm(points, axis=1), cKDTree(points)
    found: list[Floats] = []
    for a, b in combinations(range(len(points)), 2):
        normal = normalised(points[a] - points[b])
        is_new = abs(radii[a] - radii[b]) < 1e-7 and all(abs(normal @ each) < 1 - 1e-9 for each in found)
        if is_new and tree.query(points - 2 * np.outer(points @ normal, normal))[0].max() < 1e-6:
            found.append(normal)
    return np.reshape(found, (-1, 3))


def _by_trimesh(solid: Solid) -> list[Floats]:
    """It reports an axis and no planes, so each axis of inertia counts where it finds any symmetry."""
    mesh = trimesh.Trimesh(*solid)
    return list(mesh.principal_inertia_vectors) if mesh.symmetry else []


def _finding() -> Iterator[Row]:
    random = np.random.default_rng(0)
    made = [make() for make, _, orders in solids.KNOWN.values() if 0 not in orders]
    cases = [(each, _true_planes(solid[0])) for solid in made for each in (solid, solids.scanned(solid, random, 0.02))]
    cases += [(_model(name), np.reshape(normals, (-1, 3))) for name, normals in _REAL.items() if MODELS.exists()]
    finders: dict[str, Callable[[Solid], Sequence[Floats] | Floats]] = {
        "ours": lambda solid: [each.plane.normal for each in core.shape.symmetries(*solid) if each.plane],
        "Principal axes": lambda solid: moments_of(*solid).axes,
        "trimesh's symmetry": _by_trimesh,
    }
    counts = {name: np.zeros(4) for name in finders}
    for solid, normals in cases:
        posed, pose = solids.posed(solid, random)
        for name, find in finders.items():
            close = np.abs(np.reshape(find(posed), (-1, 3)) @ pose[:3, :3] @ normals.T) > np.cos(np.radians(0.5))
            counts[name] += close.any(axis=0).sum(), len(normals), (~close.any(axis=1)).sum(), len(close)
    for peer in list(finders)[1:]:
        for task, at in (("Mirror planes found", 0), ("False planes among those given", 2)):
            ours, theirs = (100 * counts[name][at] / counts[name][at + 1] for name in ("ours", peer))
            yield Row(f"{task}, {len(cases)} shapes", ours, peer, theirs, None, "%")


def _monkey(levels: int) -> Solid:
    """With 968 × 4 ** levels triangles, or near that."""
    empty_scene()
    bpy.ops.mesh.primitive_monkey_add()
    bpy.context.object.modifiers.new("Smooth", "SUBSURF").levels = levels
    shape = Shape.of(bpy.context.object)
    return shape.points, shape.triangles


def ring_of(triangles: int) -> Solid:
    """A bumpy ring with the symmetries of a hexagonal prism."""
    side = round((triangles / 2) ** 0.5)
    u, v = np.mgrid[:side, :side].reshape(2, -1)
    a, b = 2 * np.pi * u / side, 2 * np.pi * v / side
    tube = 0.3 + 0.1 * np.cos(6 * a)
    points = np.column_stack([(1 + tube * np.cos(b)) * np.cos(a), (1 + tube * np.cos(b)) * np.sin(a), tube * np.sin(b)])
    corners = [(u + du) % side * side + (v + dv) % side for du, dv in ((0, 0), (1, 0), (1, 1), (0, 1))]
    return points, np.vstack([np.column_stack(corners[:3]), np.column_stack([corners[0], *corners[2:]])]).astype(
        np.int32
    )


def _speed() -> Iterator[Row | Growth]:
    points, triangles = solid = ring_of(100_000)
    lists, queries = (
        (points.tolist(), triangles.tolist()),
        (points[triangles].mean(axis=1) * (-1, 1, 1) + 0.01).tolist(),
    )
    ours, peer = medians(
        lambda: core.shape.symmetries(*solid),
        lambda: list(map(BVHTree.FromPolygons(*lists).find_nearest, queries)),
        rounds=3,
    )
    yield Row("Symmetries of 100,000 triangles", ours, "BVHTree and nearest points", peer, 5)
    many = ring_of(1_000_000)
    yield Growth("Symmetries: 1M triangles", seconds(lambda: core.shape.symmetries(*many)) / ours)
    most = ring_of(5_000_000)
    yield Row(
        "Peak memory, symmetries of 5M triangles",
        peak_megabytes(lambda: core.shape.symmetries(*most)),
        "2 GB",
        2000,
        1,
        "MB",
    )


def _matching() -> Iterator[Row]:
    solid = _model("robot-wrist.stl") if MODELS.exists() else _monkey(3)
    copy, pose = solids.posed(solid, np.random.default_rng(1))
    meshes, found = [trimesh.Trimesh(*each) for each in (solid, copy)], []
    ours = seconds(lambda: found.append(core.shape.match(solid, copy).matrix))
    peer = seconds(lambda: found.append(trimesh.registration.mesh_other(*meshes)[0]))
    yield Row("Match a reordered copy", ours, "trimesh's mesh_other", peer, 0.2)
    ours, peer = (np.degrees(np.linalg.norm(each[:3, :3] - pose[:3, :3]) / 2**0.5) for each in found)
    yield Row("Error of that match", ours, "trimesh's mesh_other", peer, 1, "°")


def rows() -> Iterator[Row | Growth]:
    yield from _finding()
    yield from _speed()
    yield from _matching()
