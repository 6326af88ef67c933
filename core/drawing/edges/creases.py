"""Telling a real edge from one between the facets of a curved face, by what surrounds it.

A facet is a flat piece of the surface. A curve goes on bending the same way beyond both facets of its edges. A
chamfer or a rib does not.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...array_types import Floats, Mask
from ...meshes import topology
from ...meshes.columns import norm, unit
from ...meshes.joined import JoinedMesh
from ...vectors import TINY

_FLAT, _FAINTEST = np.radians(0.1), np.radians(4)
# How much of an edge's own bend must lie beside it, for it to be part of a curve.
_SUPPORT = 0.2
# A facet this many times as wide as its neighbour is no part of the same curve.
_WIDER = 4
# A single triangle with this share of the whole area was modelled, and not scanned.
_LARGE = 0.01


class SoftEdges(NamedTuple):
    """Masks of a mesh's edges that bend by less than a plain crease: real ones, and those where a fillet runs out."""

    real: Mask
    tangent: Mask


def soft_edges(mesh: JoinedMesh, sharp: Mask, tangents: bool) -> SoftEdges:
    found = SoftEdges(np.zeros(len(sharp), bool), np.zeros(len(sharp), bool))
    flat = mesh.cosines > np.cos(_FLAT)
    soft = np.flatnonzero(~flat & ~sharp)
    if not len(soft):
        return found
    facet = topology.connected(mesh.left[flat], mesh.right[flat], len(mesh.areas))
    ends = np.array([facet[mesh.left[soft]], facet[mesh.right[soft]]])
    is_polygon, areas = np.bincount(facet) > 1, np.bincount(facet, mesh.areas)
    # Between two small triangles, a bend is just the roughness of a sculpt or a scan.
    modelled = is_polygon[ends].all(axis=0) | (areas[ends].max(axis=0) > _LARGE * areas.sum())
    doubtful = (modelled & (mesh.cosines[soft] < np.cos(_FAINTEST))) | (is_polygon[ends].any(axis=0) & tangents)
    # Only the edges within two facets of those have a say.
    near = np.zeros(len(areas), bool)
    near[ends[:, doubtful]] = True
    near[ends[:, near[ends].any(axis=0)]] = True
    rows = np.flatnonzero(near[ends].any(axis=0))
    if not len(rows):
        return found
    soft, ends, modelled, doubtful = soft[rows], ends[:, rows], modelled[rows], doubtful[rows]
    # Edges between the same two facets are pieces of one line.
    count = facet.max() + 1
    _, first, line = np.unique(ends.min(axis=0) * count + ends.max(axis=0), return_index=True, return_inverse=True)
    start, end = (mesh.points.take(each, axis=1) for each in mesh.ends.take(mesh.sides.first[soft], axis=1))
    lengths, sides, bends = np.bincount(line, norm(end - start)), ends[:, first], mesh.bends_at(soft[first])
    x, y, z = unit((end - start)[:, first])
    # The dot product of two of these is the squared cosine between two lines.
    squares = np.array([x * x, y * y, z * z, 2**0.5 * x * y, 2**0.5 * x * z, 2**0.5 * y * z])
    masses = np.abs(bends) * lengths
    # Each facet has two slots: one for its valleys, and one for its ridges.
    slots = 2 * sides + np.where(bends > 0, 1, 0)

    def beside(weights: Floats) -> Floats:
        """On each side of each line, how much of the other lines runs alongside and bends the same way."""
        sums = (np.bincount(slots.ravel(), np.tile(part * weights, 2), 2 * count)[slots] * part for part in squares)
        return (sum(sums) - weights) / np.maximum(masses, TINY)

    in_curve = (beside(masses) > _SUPPORT).all(axis=0)
    areas, is_polygon = areas[sides], is_polygon[sides]
    narrow = areas < _WIDER * areas[::-1]
    curved = (beside(masses * in_curve) > _SUPPORT) & narrow
    real = modelled[first] & ~in_curve & ~curved.any(axis=0) & (np.abs(bends) > _FAINTEST)
    found.real[soft] = real[line] & doubtful
    found.tangent[soft] = (~real & curved.any(axis=0) & (~narrow & is_polygon).any(axis=0))[line] & doubtful & tangents
    return found
