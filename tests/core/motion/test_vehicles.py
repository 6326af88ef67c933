"""Chains, trailers and trains, as functions of the distance along a path."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.interpolate import BPoly

from trihedron import core
from trihedron.core.motion import Path, Ride, Timing, links, tables
from trihedron.core.motion.joining import run_through
from trihedron.core.motion.rails import Train
from trihedron.core.motion.roads import RoadConvoy
from trihedron.core.motion.vehicles import Vehicle


def circle(radius):
    corners = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]) * radius
    knots = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]
    whole = Path.nurbs(np.pad(corners, ((0, 0), (0, 1))), [1, 0.5**0.5] * 4 + [1], 3, knots)
    return Path.joined([whole], closed=True)


def winding(seed, step=25):
    random = np.random.default_rng(seed)
    turns = np.cumsum(random.uniform(-0.8, 0.8, 8))
    return Path.through(np.cumsum(step * np.column_stack([np.cos(turns), np.sin(turns)]), axis=0))


def vehicle(axles, nose, tail, at=0.0):
    hubs = np.array([(x, y, 0.5) for y in axles for x in (-1, 1)], float)
    ends = np.array([(0, nose, 1), (0, tail, 1)], float)
    return Vehicle(core.translation((0, at, 0)), hubs, hubs[:, 2], hubs[:, 1] > 2, *ends)


LORRY = [vehicle([0, 4], 5, -1), vehicle([0], 7, -2, at=-7)]


@pytest.mark.parametrize("reverse", [False, True])
def test_a_trailer_on_a_circle_runs_on_the_smaller_circle(reverse):
    convoy = RoadConvoy(Ride(circle(12), Timing(reverse=reverse)), LORRY, None, True)
    axles = convoy.poses(1, np.linspace(-30, 200, 50))[:, :3, 3]
    assert_allclose(np.linalg.norm(axles, axis=1), np.sqrt(12**2 - 7**2), atol=3e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_trailer_follows_scipys_tractrix(seed):
    ride = Ride(winding(seed))
    along = np.linspace(0, ride.arc.total, 2000)
    tangents = ride.headings(along)[:, :, 1]
    yaws = np.unwrap(np.arctan2(tangents[:, 1], tangents[:, 0]))
    solved = solve_ivp(
        lambda s, yaw: np.sin(np.interp(s, along, yaws) - yaw) / 7, along[[0, -1]], yaws[:1], t_eval=along, rtol=1e-7
    ).y[0]
    wanted = ride.positions(along)[:, :2] - 7 * np.column_stack([np.cos(solved), np.sin(solved)])
    assert_allclose(RoadConvoy(ride, LORRY, None, True).poses(1, along)[:, :2, 3], wanted, atol=5e-4)


def test_each_front_wheel_steers_by_ackermanns_angle():
    found = RoadConvoy(Ride(circle(6)), LORRY[:1], None, True).steering(0, np.array([1.0, 9]))
    assert_allclose(found, [(0, 0, np.arctan(4 / 5), np.arctan(4 / 7))] * 2, atol=1e-6)


def test_bends_that_are_too_tight_are_named_with_their_place():
    with pytest.raises(core.GeometryError, match=r"% of the way .* radius of 2, .* wheelbase of 4"):
        RoadConvoy(Ride(circle(2)), LORRY[:1], None, True)
    with pytest.raises(core.GeometryError, match=r"% of the way .* trailer 1.* jackknife"):
        RoadConvoy(Ride(circle(6)), LORRY, None, True)
    hairpin = Ride(Path.polyline([(0, 0, 0), (10, 0, 0), (0, 1, 0)]))
    with pytest.raises(core.GeometryError, match=r"corner of 174° 49\.9% of the way along the path, at \(10, 0, 0\)"):
        RoadConvoy(hairpin, LORRY[:1], None, True)
    with pytest.raises(core.GeometryError, match=r"bend 50.0% of the way .* too tight for a link"):
        links.Chain(hairpin, 12, 1.5)


@pytest.mark.parametrize("seed", range(2))
def test_a_trains_cars_rest_on_their_bogies_and_keep_their_gaps(seed):
    ride = Ride(winding(seed, 60))
    train = Train(ride, [vehicle([-1, 1, 13, 15], 17, -3, at=-21.0 * k) for k in range(3)], None, True)
    along = np.linspace(70, ride.arc.total, 77)
    cars, fronts = (np.array([train.poses(3 * k + part, along) for k in range(3)]) for part in (0, 1))
    assert_allclose(core.transform_points(cars, (0, 14, 0)), fronts[..., :3, 3], atol=1e-4)
    couplings = core.transform_points(cars[:-1], (0, -3, 0.5)) - core.transform_points(cars[1:], (0, 17, 0.5))
    assert_allclose(np.linalg.norm(couplings, axis=-1), 1, atol=1e-3)


def test_a_chain_on_a_circle_is_a_regular_polygon():
    ride = Ride(circle(3))
    assert links.count_that_fits(ride, 6 * np.sin(np.pi / 11.2)) == 11
    assert links.count_that_fits(ride, 6 * np.sin(np.pi / 11.2), np.pi / 2) == 12
    assert links.Chain(ride, 11, 1.7).pitch == pytest.approx(6 * np.sin(np.pi / 11))


@pytest.mark.parametrize("seed", range(4))
def test_an_open_chains_links_keep_their_pitch_wherever_it_is(seed):
    ride = Ride(winding(seed))
    chain, progress = links.Chain(ride, 20, 5.0), np.linspace(-1, 1, 301)
    assert_allclose(chain.lengths(chain.phases(progress)), 5, atol=1e-5)
    pins = core.transform_points(chain.poses(chain.phases(progress)), (0, -2.5, 0))
    assert_allclose(pins, ride.positions(progress * ride.arc.total), atol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_table_keeps_within_its_tolerance_round_corners(seed):
    points = np.random.default_rng(seed).normal(size=(7, 3))
    ride = Ride(Path.polyline(points, True) if seed % 2 else Path.through(points))
    table = tables.fitted(lambda at: ride.positions(at * ride.arc.total), tables.knots_along(ride, 0, 1), 1e-6, False)
    at = np.random.default_rng(0).random(5000)
    found = BPoly(table.controls.transpose(1, 0, 2), table.knots)(at)
    assert_allclose(found, ride.positions(at * ride.arc.total), atol=3e-6)


def test_curves_laid_end_to_end_are_one_path():
    arc = Path.through([(4, 4, 0), (5, 2, 0), (4, 0, 0)])
    first, back, apart = (
        Path.polyline(ends) for ends in ([(0, 0, 0), (4, 0, 0)], [(0, 0, 0), (4, 4, 0)], np.eye(3) * 9)
    )
    path, numbers = run_through([first, apart, arc], 0)
    assert (numbers, path.closed) == ([0, 2], False)
    assert_allclose(path.point([0, 1, 2, 3]), [(0, 0, 0), (4, 0, 0), (5, 2, 0), (4, 4, 0)], atol=1e-12)
    assert run_through([first, apart, arc, back], 0)[0].closed
    assert_allclose(run_through([first, arc], 1)[0].point([0, 3]), [(4, 4, 0), (0, 0, 0)], atol=1e-12)
