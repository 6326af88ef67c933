"""Loose triangles joined up into edges, facets and shells."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from support import solids
from trihedron.core.meshes import topology
from trihedron.core.meshes.joined import Body, JoinedMesh


def unwelded(solid):
    points, faces = solid
    return Body(points[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3))


def test_the_loose_triangles_of_a_cube_make_six_facets_with_twelve_ridges():
    mesh = JoinedMesh([unwelded(solids.box(centre=(1e5, 0, 0)))])
    assert len(mesh.left) == 18 and not len(mesh.sides.odd) and np.bincount(mesh.facet).tolist() == [2] * 6
    assert sorted(np.degrees(mesh.bends_at(slice(None))).round()) == [0] * 6 + [90] * 12
    for face, neighbours in enumerate(mesh.faces_beyond(np.arange(12)).T):
        assert all(len(set(mesh.triangles[:, face]) & set(mesh.triangles[:, each])) == 2 for each in neighbours)


def test_shells_know_whether_they_are_closed_and_which_way_they_face():
    points, faces = solids.box()
    mesh = JoinedMesh([Body(points, faces), Body(points, faces[:, ::-1]), Body(points, faces[1:])])
    assert [set(mesh.outward[mesh.body_of_face == body]) for body in range(3)] == [{1}, {-1}, {0}]


def test_connected_items_are_those_that_scipy_finds():
    a, b = np.random.default_rng(0).integers(200, size=(2, 150))
    ours, (_, theirs) = topology.connected(a, b, 200), connected_components(coo_matrix((a * 0 + 1, (a, b)), (200, 200)))
    assert ((ours[:, None] == ours) == (theirs[:, None] == theirs)).all()
