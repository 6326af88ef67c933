"""Half a mesh, ready to be welded to its mirror image: what goes onto the plane, what is cut off, and the seam."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..planes import Plane
from ..runs import expanded
from ..vectors import bounds, length
from .cutting import upper_part
from .polygons import Polygons, Remeshing
from .topology import connected

# No vertex goes further than this share of the mesh's size to reach the plane.
NEAR = 1e-3
# Within this share of the size, or this share of the coordinates, a height is only rounding.
_ROUNDING, _FLOAT32_ROUNDING = 1e-5, 5e-7
# In between, a vertex may go a share of its shortest edge. That leaves no sliver, and flattens no fine detail.
_EDGE_SHARE = 0.05
# On an open rim it may go further, since it would otherwise leave a gap.
_RIM_EDGE_SHARE = 0.5
# Each attempt frees the vertices at which the last one was pinched.
_MOST_ATTEMPTS = 6


@dataclass(frozen=True)
class Half:
    """`lifts` is how far each old vertex moves along the normal before the `cut`. `seam` marks the new ones to weld."""

    lifts: Floats
    cut: Remeshing
    seam: Mask


def half_of(mesh: Polygons, points: Points, plane: Plane) -> Half:
    """The side of a mesh that the plane's normal points to."""
    true = plane.distance(points)
    heights, rounding = snapped_heights(mesh, points, plane), _rounding(points)
    for attempt in range(_MOST_ATTEMPTS):
        cut, on_plane = upper_part(mesh, points, heights, flat_faces(mesh, points, heights == 0)[0])
        seam = seam_of(cut.polygons, on_plane)
        is_old = np.arange(len(seam)) < len(seam) - len(cut.origins["POINT"].blended)
        pinched = cut.origins["POINT"].rows[_pinched(cut.polygons, seam) & is_old]
        # Where the mesh was open or branched before, leaving the plane would only tear it.
        pinched = pinched[~mesh.ends_of(mesh.face_counts != 2)[pinched]]
        if not len(pinched) or attempt == _MOST_ATTEMPTS - 1:
            break
        heights[pinched] = np.where(np.abs(true[pinched]) > rounding, true[pinched], -rounding)
    return Half(heights - true, cut, seam)


def snapped_heights(mesh: Polygons, points: Points, plane: Plane) -> Floats:
    """The height of each vertex over the plane, which is zero for those that lie almost on it."""
    heights, rounding = plane.distance(points), _rounding(points)
    near = np.abs(heights) <= max(NEAR * _size(points), rounding)
    edges = np.flatnonzero(~mesh.edges_within(~near))
    ends = mesh.edges[edges]
    shortest, share = np.full(len(points), np.inf), np.full(len(points), _EDGE_SHARE)
    np.minimum.at(shortest, ends, length(points[ends[:, 0]] - points[ends[:, 1]])[:, None])
    share[ends[mesh.face_counts[edges] == 1]] = _RIM_EDGE_SHARE
    rows = np.flatnonzero(near)
    # Vertices in one place, as along a split edge, must all go or all stay.
    places, reach = _places(points[rows]), np.full(len(rows), np.inf)
    np.minimum.at(reach, places, share[rows] * shortest[rows])
    heights[rows[np.abs(heights[rows]) <= np.maximum(reach[places], rounding)]] = 0
    return heights


def flat_faces(mesh: Polygons, points: Points, on_plane: Mask) -> tuple[Mask, Mask]:
    """The faces in the plane, as (fins, walls). A fin has a free edge. A wall would end up inside a body."""
    flat = ~mesh.faces_with(~on_plane)
    if not flat.any():
        return flat, flat
    places = np.zeros(mesh.vertex_count, np.intp)
    places[on_plane] = _places(points[on_plane])
    touching = np.flatnonzero(mesh.faces_with(on_plane))
    faces, corners = expanded(mesh.starts[touching], mesh.sizes[touching])
    in_plane = mesh.edges_within(on_plane)[mesh.corner_edges[corners]]
    faces, ends = touching[faces[in_plane]], places[mesh.edges[mesh.corner_edges[corners[in_plane]]]]
    keys = ends.min(axis=1) * mesh.vertex_count + ends.max(axis=1)
    _, edges, uses = np.unique(keys, return_inverse=True, return_counts=True)
    faces, edges = faces[flat[faces]], edges[flat[faces]]
    patches = connected(faces, len(flat) + edges, len(flat) + len(uses))[: len(flat)]
    fins = flat & np.isin(patches, patches[faces[uses[edges] == 1]])
    return fins, flat & ~fins


def seam_of(half: Polygons, on_plane: Mask) -> Mask:
    """The vertices to weld. Where a closed surface only touches the plane, it stays apart from its image."""
    flat_faces = ~half.faces_with(~on_plane)
    open_edges = half.edges_within(on_plane) & (half.face_counts != 2)
    seam = half.ends_of(open_edges) | (on_plane & ~half.ends_of(half.face_counts > 0))
    seam[half.corner_vertices[np.repeat(flat_faces, half.sizes)]] = True
    return seam


def _pinched(half: Polygons, seam: Mask) -> Mask:
    """The vertices at which welding would join more than two sheets."""
    shared = half.edges_within(seam)
    branches = np.bincount(half.edges[shared & (half.face_counts == 1)].ravel(), minlength=half.vertex_count)
    return (branches > 2) | half.ends_of(shared & (half.face_counts > 1))


def _places(points: Points) -> Indices:
    """A number for each point, equal for those that coincide."""
    return np.unique(points, axis=0, return_inverse=True)[1].ravel()


def _size(points: Points) -> float:
    low, high = bounds(points)
    return float(length(high - low))


def _rounding(points: Points) -> float:
    return max(_ROUNDING * _size(points), _FLOAT32_ROUNDING * float(np.abs(points).max()))
