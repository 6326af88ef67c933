"""What shows of triangles that lie over each other."""

import numpy as np
import pytest

from trihedron.core.decals import exposure, facets, projectors


def holding(corners, places):
    """Whether each of the (2, k, n) anticlockwise polygons holds each of the (m, 2) places, as (m, n)."""
    steps = np.roll(corners, -1, axis=1) - corners
    x, y = places.T[:, :, None, None] - corners[:, None]
    return (steps[0] * y - steps[1] * x >= 0).all(axis=1)


@pytest.mark.parametrize("layer", [100, 10_000], ids=["in layers", "at once"])
def test_each_ray_through_foliage_meets_one_piece_of_the_first_leaf(layer, monkeypatch):
    monkeypatch.setattr(exposure, "_LAYER", layer)
    random = np.random.default_rng(0)
    points = (random.uniform(0, 1, (600, 1, 3)) + random.normal(0, 0.15, (600, 3, 3))).reshape(-1, 3)
    (view,) = projectors.parallel(points, (0, 0, -1))
    leaves = facets.seen(view, points, np.arange(len(points)).reshape(-1, 3))
    pieces = exposure.exposed(leaves, leaves.outlines)

    places = leaves.outlines.corners.mean(axis=1).T[::2]
    planes = leaves.planes[:, leaves.outlines.owners]
    depths = np.where(holding(leaves.outlines.corners, places), places @ planes[:2] + planes[2], np.inf)
    met = holding(pieces.corners, places)
    assert (met.sum(axis=1) == 1).all()
    assert np.array_equal(pieces.owners[met.argmax(axis=1)], leaves.outlines.owners[depths.argmin(axis=1)])
