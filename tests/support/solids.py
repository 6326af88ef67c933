"""Shapes of known symmetry, as vertices and triangles, and ways to spoil them."""

import itertools

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

GOLDEN = (1 + 5**0.5) / 2


def hull(points):
    points = np.asarray(points, float)
    found = ConvexHull(points)
    a, b, c = points[found.simplices.T]
    inward = (np.cross(b - a, c - a) * found.equations[:, :3]).sum(axis=1) < 0
    return points, np.where(inward[:, None], found.simplices[:, ::-1], found.simplices)


def joined(*solids):
    starts = np.cumsum([0] + [len(points) for points, _ in solids])
    return np.vstack([points for points, _ in solids]), np.vstack(
        [faces + start for (_, faces), start in zip(solids, starts, strict=False)]
    )


def box(half=(1, 1, 1), centre=(0, 0, 0)):
    return hull(np.array(list(itertools.product((-1, 1), repeat=3))) * half + centre)


def ring(count, radius, height):
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.full(count, height)])


def prism(count, top=1.0, height=0.7):
    return hull(np.vstack([ring(count, 1, -height), ring(count, top, height)]))


def round_z(solid, count):
    return joined(
        *((Rotation.from_rotvec((0, 0, 2 * np.pi * k / count)).apply(solid[0]), solid[1]) for k in range(count))
    )


def fan(count):
    blade = hull(
        [
            (x, y + 0.25 * x * x, 0.7 * y * x + z + 0.2 * x)
            for x in (0.25, 1)
            for y in (-0.6 / count, 0.6 / count)
            for z in (0, 0.04)
        ]
    )
    return round_z(blade, count)


def icosahedron():
    return hull([np.roll((0, a, b * GOLDEN), k) for a in (-1, 1) for b in (-1, 1) for k in range(3)])


def rock(seed=0):
    return hull(np.random.default_rng(seed).normal(size=(14, 3)) * (1, 0.8, 0.6))


# Each with its number of planes, and the orders of its axes, where 0 is an axis of revolution.
KNOWN = {
    "cube": (box, 9, [4] * 3 + [3] * 4 + [2] * 6),
    "brick": (lambda: box((1, 0.6, 0.3)), 3, [2] * 3),
    "plate": (lambda: box((1, 0.6, 0.01)), 3, [2] * 3),
    "tetrahedron": (lambda: hull([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]), 6, [3] * 4 + [2] * 3),
    "icosahedron": (icosahedron, 15, [5] * 6 + [3] * 10 + [2] * 15),
    "hexagonal prism": (lambda: prism(6), 7, [6] + [2] * 6),
    "frustum": (lambda: prism(5, 0.5), 5, [5]),
    "fan": (lambda: fan(5), 0, [5]),
    "turbine": (lambda: fan(13), 0, [13]),
    "cog": (
        lambda: round_z(hull([(x, y, z * x) for x in (0.6, 1) for y in (-0.04, 0.04) for z in (0.1, 0.4)]), 18),
        18,
        [18],
    ),
    "cone": (lambda: prism(96, 0.3), 1, [0]),
    "chair": (lambda: joined(box((1, 0.8, 0.2)), box((0.2, 0.8, 0.6), (0.8, 0, 0.85))), 1, []),
    "rock": (rock, 0, []),
}


def divided(solid, longest):
    """Halved across the longest side, until no side is longer than that share of the size."""
    points, faces = solid
    corners, size = points[faces], np.linalg.norm(np.ptp(points, axis=0))
    done = []
    while len(corners):
        sides = np.linalg.norm(corners - np.roll(corners, -1, axis=1), axis=2)
        done.append(corners[sides.max(axis=1) <= longest * size])
        corners = corners[sides.max(axis=1) > longest * size]
        first = np.linalg.norm(corners - np.roll(corners, -1, axis=1), axis=2).argmax(axis=1)
        a, b, c = (corners[np.arange(len(corners)), (first + k) % 3] for k in range(3))
        corners = np.concatenate([np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)])
    points, rows = np.unique(np.concatenate(done).reshape(-1, 3).round(9), axis=0, return_inverse=True)
    return points, rows.reshape(-1, 3)


def scanned(solid, random, longest=0.015):
    """With noise of 0.2% of the size, and one patch of a tenth of the surface missing."""
    points, faces = divided(solid, longest)
    a, b, c = points[faces.T]
    order = np.argsort(np.linalg.norm(a - points[random.integers(len(points))], axis=1))
    areas = np.cumsum(np.linalg.norm(np.cross(b - a, c - a), axis=1)[order])
    used, rows = np.unique(faces[order[areas > 0.1 * areas[-1]]], return_inverse=True)
    size = np.linalg.norm(solid[0][:, None] - solid[0][:: len(solid[0]) // 200 + 1], axis=2).max()
    return points[used] + 0.002 * size * random.normal(size=(len(used), 3)), rows.reshape(-1, 3)


def posed(solid, random):
    """At a random pose, with its vertices shuffled. Also the (4, 4)."""
    matrix, order = np.eye(4), random.permutation(len(solid[0]))
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(random.normal(size=4)).as_matrix(), random.normal(size=3) * 5
    return (
        (solid[0] @ matrix[:3, :3].T + matrix[:3, 3])[order],
        random.permutation(np.argsort(order)[solid[1]]),
    ), matrix


def degrees_off(found, expected):
    """For each direction that was found, the angle to the nearest that was expected."""
    return np.degrees(
        np.arcsin(np.linalg.norm(np.cross(np.reshape(found, (-1, 1, 3)), expected), axis=2).min(axis=1).clip(max=1))
    )
