"""Mechanisms as lists of (a, b, point, direction, kind), with parts by number and 0 for the ground."""

import numpy as np

Z = (0, 0, 1)


def pins(*rows):
    return [(a, b, (*point, 0), Z, "hinge") for a, b, point in rows]


def meeting(p, r, q, s, side=1):
    """Where the circles about p and q, of radii r and s, meet."""
    p, q = np.array(p, float), np.array(q, float)
    d = np.linalg.norm(q - p)
    along, x = (q - p) / d, (r * r - s * s + d * d) / (2 * d)
    return p + x * along + side * np.sqrt(r * r - x * x) * np.array([-along[1], along[0]])


def four_bar(crank, coupler, rocker, ground, start, side=1):
    pin = crank * np.array([np.cos(start), np.sin(start)])
    elbow = meeting(pin, coupler, (ground, 0), rocker, side)
    return pins((1, 0, (0, 0)), (2, 1, pin), (3, 2, elbow), (3, 0, (ground, 0)))


def slider_crank(radius=1.0, rod=3.0, start=0.4):
    pin = radius * np.array([np.cos(start), np.sin(start)])
    wrist = (pin[0] + np.sqrt(rod**2 - pin[1] ** 2), 0)
    return [*pins((1, 0, (0, 0)), (2, 1, pin), (3, 2, wrist)), (3, 0, (*wrist, 0), (1, 0, 0), "slider")]


def universal_joint(bend):
    centre, out = (0, 0, 0), (np.cos(bend), np.sin(bend), 0)
    rows = [(1, 0, (1, 0, 0)), (2, 1, Z), (3, 2, (-np.sin(bend), np.cos(bend), 0)), (3, 0, out)]
    return [(a, b, centre, direction, "hinge") for a, b, direction in rows]


def rod_between_balls():
    """A crank drives a rocker whose axis is square to its own."""
    return [
        (1, 0, (0, 0, 0), Z, "hinge"),
        (2, 1, (0.5, 0, 0), Z, "ball"),
        (3, 2, (0.6, 3, 2), Z, "ball"),
        (3, 0, (0.6, 3.2, 0), (1, 0, 0), "hinge"),
    ]


def jansen(start=0.3):
    """Theo Jansen's leg, from his published lengths. Three parts share the crank's pin, and three the fixed one."""
    axle, fixed = np.array([38, 7.8]), np.zeros(2)
    pin = axle + 15 * np.array([np.cos(start), np.sin(start)])
    top, low = meeting(fixed, 41.5, pin, 50), meeting(fixed, 39.3, pin, 61.9, -1)
    back = meeting(fixed, 40.1, top, 55.8)
    knee = meeting(back, 39.4, low, 36.7, -1)
    rows = [(1, 0, axle), (2, 1, pin), (3, 1, pin), (4, 2, top), (4, 0, fixed), (5, 0, fixed), (5, 3, low)]
    return pins(*rows, (6, 4, back), (7, 6, knee), (7, 3, low))


def openings(rows, motions):
    """How far each joint has come apart under (n, parts, 4, 4) motions, by the joints' own definition."""
    worst = 0.0
    for a, b, point, direction, kind in rows:
        unit = np.divide(direction, np.linalg.norm(direction))
        relative = np.linalg.inv(motions[:, b]) @ motions[:, a]
        probes = {"ball": [point], "hinge": [point, point + unit], "slider": np.eye(4, 3) + point}[kind]
        moves = np.einsum("nij,kj->nki", relative[:, :3, :3], probes) + relative[:, None, :3, 3] - probes
        if kind == "slider":
            moves -= (moves[:, :1] @ unit)[..., None] * unit
        worst = max(worst, np.abs(moves).max())
    return worst


def gear(teeth, module=0.1, width=0.3, inside=False):
    """The points and quads of a wheel about Z with trapezoid teeth, or with `inside` of a ring that has them within."""
    angles = (np.arange(teeth)[:, None] + (0, 0.2, 0.5, 0.7)).ravel() * 2 * np.pi / teeth
    radii = module * (teeth / 2 + np.tile((-1.2, 1, 1, -1.2), teeth))
    plain = np.full(len(angles), module * (teeth / 2 + 4 if inside else 1))
    rings = [
        (r * np.cos(angles), r * np.sin(angles), np.full(len(r), z))
        for r, z in ((radii, 0), (radii, width), (plain, width), (plain, 0))
    ]
    return _tube(np.concatenate([np.column_stack(ring) for ring in rings]), len(angles), closed=True)


def rack(teeth, module=0.1, width=0.3):
    """A bar along X, with its teeth up in Y and its pitch line on the axis."""
    x = (np.arange(teeth)[:, None] + (0, 0.2, 0.5, 0.7)).ravel() * np.pi * module
    y, back = module * np.tile((-1.2, 1, 1, -1.2), teeth), np.full(len(x), -3 * module)
    rings = [
        np.column_stack([x, each, np.full(len(x), z)]) for each, z in ((y, 0), (y, width), (back, width), (back, 0))
    ]
    return _tube(np.concatenate(rings), len(x), closed=False)


def _tube(points, count, closed):
    quads = [
        (ring * count + k, ring * count + (k + 1) % count, other * count + (k + 1) % count, other * count + k)
        for ring, other in ((0, 1), (1, 2), (2, 3), (3, 0))
        for k in range(count if closed else count - 1)
    ]
    return points, np.array(quads)


def drilled_bar(name, ends, depth):
    """A flat bar in XZ with a hole at each of its two ends, `depth` along Y."""
    from . import scenes as s

    ends = np.add(ends, (0, depth, 0))
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    frame = np.array([along, (0, 1, 0), np.cross(along, (0, 1, 0))])
    half = (np.linalg.norm(ends[1] - ends[0]) / 2 + 0.7, 0.1, 0.6)
    bar = s.box(name)
    for vertex, corner in zip(bar.data.vertices, s.CORNERS, strict=True):
        vertex.co = ends.mean(axis=0) + corner * half @ frame
    return s.drilled(bar, *((32, 0.25, 2, end, (np.pi / 2, 0, 0)) for end in ends))
