import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.interpolate import BSpline, CubicSpline
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from trihedron.core.motion import Path, Ride, Timing


def ride(points, count=120, orientation="level", closed=None):
    journey = Ride(Path.through(points, closed))
    return journey.headings(journey.distances(count), orientation)


def rolls(headings):
    """Degrees turned about the forward axis in each step."""
    steps = Rotation.from_matrix(headings[:-1]).inv() * Rotation.from_matrix(headings[1:])
    return np.abs(np.degrees(steps.as_rotvec()[:, 1]))


def loop(drift):
    t = np.linspace(0, 2 * np.pi, 40)
    run = np.linspace(1, 8, 8)
    ring = np.column_stack([drift * t / (2 * np.pi), 3 * np.sin(t), 3 - 3 * np.cos(t)])
    return np.vstack([np.outer(-run[::-1], (0, 1, 0)), ring, np.outer(run, (0, 1, 0)) + ring[-1]])


def test_frames_lie_at_even_distances_along_scipys_spline():
    points = np.random.default_rng(0).normal(size=(6, 3))
    knots = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    spline = CubicSpline(knots, points, bc_type="natural")

    def beyond(t, goal=0.0):
        return quad(lambda u: np.linalg.norm(spline(u, 1)), 0, t, limit=200, points=knots[knots < t])[0] - goal

    goals = np.linspace(0, beyond(knots[-1]), 7)[1:-1]
    expected = [spline(brentq(beyond, 1e-9, knots[-1], (goal,))) for goal in goals]
    journey = Ride(Path.through(points))
    assert_allclose(journey.positions(journey.distances(7))[1:-1], expected, atol=1e-6)


def test_nurbs_matches_scipy():
    rng = np.random.default_rng(1)
    points, weights, knots = rng.normal(size=(6, 3)), rng.uniform(0.5, 2, 6), np.arange(10.0)
    t = np.linspace(3, 6, 20)
    expected = BSpline(knots, points * weights[:, None], 3)(t) / BSpline(knots, weights, 3)(t)[:, None]
    assert_allclose(Path.nurbs(points, weights, 4, knots).point(t - 3), expected, atol=1e-12)


@pytest.mark.parametrize("rise", [0.2, 1, 3])
def test_wings_stay_level_on_a_helix(rise):
    t = np.linspace(0, 12, 60)
    headings = ride(np.column_stack([np.cos(t), np.sin(t), rise * t]))
    assert np.degrees(np.abs(headings[:, 2, 0])).max() < 0.5
    assert (headings[:, 2, 2] > 0).all()


@pytest.mark.parametrize("drift", [0, 0.5, 2])
def test_a_loop_is_ridden_upside_down_and_left_upright(drift):
    headings = ride(loop(drift))
    assert headings[60, 2, 2] < -0.95
    assert min(headings[0, 2, 2], headings[-1, 2, 2]) > 0.999
    assert rolls(headings).max() <= 2


@pytest.mark.parametrize("orientation", ["level", "minimal", "frenet"])
def test_a_closed_curve_has_no_seam(orientation):
    t = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    knot = np.column_stack([np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)])
    headings = ride(knot, 400, orientation, closed=True)
    steps = rolls(np.vstack([headings, headings[:1]]))
    assert steps[-1] <= steps[:-1].max() + 0.1 < 8


def test_the_minimal_frame_does_not_twist():
    assert (
        rolls(ride(np.random.default_rng(2).normal(size=(5, 3)) + np.outer(range(5), (3, 0, 0)), 900, "minimal")).max()
        < 1e-3
    )


@pytest.mark.parametrize("orientation", ["level", "minimal", "frenet"])
@pytest.mark.parametrize(
    "controls",
    [
        [(0, 0, 0), (0, 0, 0), (0, 3, 0), (0, 3, 0)],
        [(0, 0, 0), (0, 0, 1), (0, 0, 2), (0, 0, 3)],
        [(0, 0, 0), (2, 2, 0), (0, 2, 0), (2, 0, 0)],
        [(0, 0, 0), (2, 2, 0), (2, -2, 0), (4, 0, 0)],
    ],
    ids=["zero handles", "vertical", "cusp", "inflection"],
)
def test_awkward_curves_give_no_spin(controls, orientation):
    journey = Ride(Path.from_bezier_segments([controls]))
    ups = journey.headings(journey.distances(101), orientation)[:, :, 2]
    assert_allclose(ups, np.tile(ups[0], (101, 1)), atol=1e-6)


def test_timing():
    square = Path.polyline([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], closed=True)
    assert_allclose(Ride(square, Timing(laps=2)).distances(4), (0, 2, 4, 6))
    assert_allclose(Ride(square, Timing(part=(0.25, 0.75), reverse=True)).distances(3), (3, 2, 1))
    assert_allclose(Ride(square, Timing(part=(0, 0.5), easing="in")).distances(3), (0, 0.5, 2))


def test_banking_balances_the_bend():
    t = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    journey = Ride(Path.through(20 * np.column_stack([np.cos(t), np.sin(t)])))
    distances = journey.distances(240)
    banks = journey.banks(distances, journey.headings(distances), 24, 9.81, 1.5)
    assert_allclose(banks, -np.arctan((4 * np.pi) ** 2 / 20 / 9.81), atol=2e-3)
