import numpy as np
import pytest
from numpy.testing import assert_allclose

from trihedron import core
from trihedron.core import Line, Plane, View, planar

FLOOR = Plane((0, 0, 0), (0, 0, 1))


def test_lines_and_planes_meet_where_linear_algebra_says():
    rows = np.random.default_rng(0).normal(size=(3, 4))
    planes = [Plane.from_equation(*row) for row in rows]
    point = np.linalg.solve(rows[:, :3], rows[:, 3])
    assert_allclose(core.intersect_three_planes(*planes), point)
    crossing = core.intersect_lines(core.intersect_planes(*planes[:2]), core.intersect_planes(*planes[1:]))
    assert_allclose(crossing, point)
    nearest = core.closest_points(Line((5, 0, 0), (1, 0, 0)), Line((2, 7, 3), (0, 1, 0)))
    assert_allclose(nearest, [(2, 0, 0), (2, 0, 3)])


def test_stretch_shear_and_parts():
    stretch = core.scaling_along(Line((1, 0, 0), (1, 1, 0)), 3)
    assert_allclose(core.transform_points(stretch, [(2, 1, 5), (2, -1, 0)]), [(4, 3, 5), (2, -1, 0)])
    assert_allclose(core.transform_points(core.shear(FLOOR, (2, 0, 0)), (1, 1, 3)), (7, 1, 3))
    assert_allclose([core.along((1, 2, 3), (0, 0, 9)), core.across((1, 2, 3), (0, 0, 9))], [(0, 0, 3), (1, 2, 0)])


def test_a_circle_is_found_from_a_short_arc():
    t = np.linspace(0, 1, 7) ** 2
    fit = core.fit_circle(np.column_stack([3 + 2 * np.cos(t), 0 * t + 1, 2 * np.sin(t)]))
    assert_allclose([*fit.axis.point, fit.radius], (3, 1, 0, 2), atol=1e-9)


def test_distant_points_approach_the_vanishing_point():
    far = core.transform_points(core.perspective_projection(FLOOR, (1, 2, 5)), np.array([3, 1, -2]) * 1e9)
    assert_allclose(core.vanishing_point(FLOOR, (1, 2, 5), (3, 1, -2)), far, atol=1e-6)


def test_clipping_in_space():
    kept = core.clip_segments([[(0, 0, -1), (4, 0, 3)], [(0, 0, -1), (0, 0, -2)]], FLOOR)
    assert_allclose(kept.segments, [[(1, 0, 0), (4, 0, 3)]])
    corners = core.clip_polygon([(0, 0, -1), (2, 0, 1), (0, 0, 1)], FLOOR)
    assert_allclose(corners, [(1, 0, 0), (2, 0, 1), (0, 0, 1), (0, 0, 0)])
    near_far = core.transform_points(core.frustum_to_cube(-1, 2, -1, 1, 1, 9), [(2, 1, -1), (-9, -9, -9)])
    assert_allclose(near_far, [(1, 1, -1), (-1, -1, 1)])


@pytest.mark.parametrize(
    ("region", "inside"),
    [
        (planar.Rectangle((-1, -1), (1, 1)), 2),
        (planar.Circle((0, 0), 1), 1.6),
        (planar.ConvexPolygon([(-1, 0), (0, 1), (1, 0)]), 0.8),
    ],
)
def test_regions_clip_and_shield(region, inside):
    segment = [[(-3, 0.6), (3, 0.6)]]
    assert_allclose(region.clip(segment).segments[0, :, 0], (-inside / 2, inside / 2))
    assert_allclose(region.shield(segment).segments[..., 0], [(-3, -inside / 2), (inside / 2, 3)])


def test_maps_of_the_plane():
    assert_allclose(planar.transform_points(planar.rotation(np.pi / 2, (1, 1)), (2, 1)), (1, 2))
    assert_allclose(planar.transform_points(planar.reflection((0, 1), (1, 1)), (0, 0)), (-1, 1))
    assert_allclose(
        planar.instances([(1, 0)], planar.placement([(5, 0), (0, 5)], np.pi, 2)), [[(3, 0)], [(-2, 5)]], atol=1e-15
    )
    assert_allclose(
        planar.to_polar(planar.complex_from_matrix(planar.matrix_from_complex(3 + 4j))), (5, np.arctan2(4, 3))
    )
    fit = planar.circle_to_viewport(planar.Circle((1, 1), 1), [(0, 0), (8, 4)])
    assert_allclose(planar.transform_points(fit, (2, 1)), (6, 2))


def test_named_views_keep_their_conventions():
    def axes(name):
        return View.named(name).flatten(np.eye(3)) - View.named(name).flatten((0, 0, 0))

    assert_allclose(axes("front"), [(1, 0), (0, 0), (0, 1)], atol=1e-15)
    assert_allclose(axes("cabinet"), [(1, 0), (0.5**1.5, 0.5**1.5), (0, 1)], atol=1e-15)
    assert_allclose(np.linalg.norm(axes("isometric"), axis=1), (2 / 3) ** 0.5)
    assert_allclose(np.linalg.norm(axes("military"), axis=1), 1)
    assert_allclose(axes("military")[2], (0, 1), atol=1e-15)


@pytest.mark.parametrize("name", core.VIEW_NAMES)
def test_a_fitted_view_is_tight_and_its_rays_return(name):
    points = np.random.default_rng(3).normal(size=(50, 3)) * (3, 1, 2) + 40
    view = View.named(name).with_size((400, 300)).fitted(points, 0.1)
    pixels = view.project(points)
    assert np.abs((pixels - (199.5, 149.5)) / (200, 150)).max() == pytest.approx(0.8, abs=1e-6)
    origins, directions = view.ray(pixels)
    assert_allclose(np.cross(points - origins, directions), 0, atol=1e-10)


def test_opencv_views_project_as_the_pinhole_formula():
    k, pose = np.array([[500, 0, 150.5], [0, 420, 260], [0, 0, 1]]), core.screw(Line((1, 0, 0), (1, 2, 9)), 0.4, 8)
    points = np.random.default_rng(4).normal(size=(9, 3))
    image = (points @ pose[:3, :3].T + pose[:3, 3]) @ k.T
    view = View.from_opencv(k, pose, (320, 480))
    assert_allclose(view.project(points), image[:, :2] / image[:, 2:])
    assert_allclose(view.to_opencv()[0], k)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Line((0, 0, 0), (0, 0, 0)), "zero length"),
        (lambda: Line((0, 0), (0, 0, 1)), r"shape \(3,\), got shape \(2,\)"),
        (lambda: Plane.through((0, 0, 0), (1, 1, 1), (2, 2, 2)), "collinear"),
        (lambda: core.translation([(0, 0, 0), (0, np.nan, 0)]), "index 1 must be finite"),
        (lambda: core.matrix_from_axis_angle([(1, 0, 0), (0, 0, 0)], 1), "index 1 has zero length"),
        (lambda: core.axis_angle_from_matrix([np.eye(3), 2 * np.eye(3)]), "index 1 must be a rotation"),
        (lambda: core.axis_angle_from_matrix(np.full((3, 3), np.nan)), "finite"),
        (lambda: core.parallel_projection(FLOOR, (1, 0, 0)), "parallel to the plane"),
        (lambda: core.perspective_projection(FLOOR, (1, 2, 0)), "lies on the plane"),
        (lambda: core.transform_points(core.perspective_projection(FLOOR, (0, 0, 1)), (3, 0, 1)), "level with"),
        (lambda: core.inverse(core.parallel_projection(FLOOR)), "no inverse"),
        (lambda: core.quaternions.inverse((0, 0, 0, 0)), "zero length"),
        (lambda: View.from_opencv([[1, 1, 0], [0, 1, 0], [0, 0, 1]], np.eye(4), (4, 4)), "skewed"),
        (lambda: View.from_opencv(np.zeros((3, 3)), np.eye(4), (4, 4)), "singular"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(core.GeometryError, match=message):
        call()
