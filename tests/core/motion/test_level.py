"""Upside down only over the top of a real loop."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from support.places import shared
from trihedron.core.motion import Path, Ride

DRONE = [
    (0.04, 0, 0),
    (0.02, 0, 1),
    (0, 0, 2),
    *((x, 0, 3) for x in range(2, 51, 2)),
    (52, 0, 2),
    (51.98, 0, 1),
    (51.96, 0, 0),
]


def headings(points, orientation="level", count=4000):
    ride = Ride(Path.through(points, closed=False))
    return ride.headings(ride.distances(count), orientation)


def largest_step(turns):
    rotations = Rotation.from_matrix(turns)
    return np.degrees((rotations[:-1].inv() * rotations[1:]).magnitude().max())


def test_a_drone_takes_off_cruises_and_lands_upright():
    turns = headings(DRONE)
    assert turns[2000, 2, 2] > 0.999 and largest_step(turns) < 2
    assert (turns[np.abs(turns[:, 2, 1]) < np.sin(np.radians(80)), 2, 2] > 0).all()


@pytest.mark.parametrize(("name", "delimiter"), [("tum-freiburg1-xyz.txt", None), ("euroc-v102.csv", ",")])
def test_recorded_paths_are_upright(name, delimiter):
    points = np.loadtxt(shared(f"trajectories/{name}"), delimiter=delimiter)[::5, 1:4]
    assert (headings(points)[:, 2, 2] < -0.1).mean() < 0.01


@pytest.mark.parametrize(("turn", "inverted"), [(1, True), (0.5, False)])
def test_only_a_whole_loop_is_flown_upside_down(turn, inverted):
    angles = np.linspace(0, 2 * np.pi * turn, 25)
    arc = np.column_stack([angles / 20, np.sin(angles), 1 - np.cos(angles)])
    turns = headings([(0, -2, 0), (0, -1, 0), *arc, arc[-1] + (0, np.cos(angles[-1]), 0)])
    assert turns[:, 2, 2].min() < -0.99 if inverted else turns[:, 2, 2].min() > -0.05
    assert turns[-1, 2, 2] > 0.99 and largest_step(turns) < 2


@pytest.mark.parametrize("points", [DRONE, [(0, 0, 0), (0, 0, 5)]])
def test_upright_turns_only_about_the_vertical(points):
    turns = headings(points, "upright")
    assert_allclose(turns[:, :, 2], [(0, 0, 1)] * len(turns), atol=1e-12)
    assert_allclose(turns[:, :, 1], [(1, 0, 0) if points is DRONE else (0, 1, 0)] * len(turns), atol=1e-9)


def upright_polygon(sides, length=0.0):
    """In the YZ plane. With a `length` it is a belt round two wheels."""
    angles = 2 * np.pi * (np.arange(sides) + 0.5) / sides
    return np.column_stack([0 * angles, np.sin(angles) + length * np.sign(np.sin(angles)), -np.cos(angles)])


@pytest.mark.parametrize(("sides", "length"), [(3, 0), (4, 0), (6, 0), (16, 0), (200, 0), (24, 10)])
def test_an_upright_polygon_or_belt_never_rolls(sides, length):
    ride = Ride(Path.polyline(upright_polygon(sides, length), closed=True))
    assert_allclose(ride.headings(ride.distances(997))[:, :, 0], [(1, 0, 0)] * 997, atol=1e-9)


def test_an_open_polygon_loop_and_a_leaning_belt_never_roll_over():
    loop = Path.polyline([(0, -5, -1), *upright_polygon(16) + np.outer(np.arange(16), (0.01, 0, 0)), (0.16, 5, -1)])
    belt = Path.through(Rotation.from_euler("y", 2.5, degrees=True).apply(upright_polygon(24, 4)), closed=True)
    for path in (loop, belt):
        ride = Ride(path)
        assert ride.headings(ride.distances(2000))[:, 0, 0].min() > 0.9


@pytest.mark.parametrize("orientation", ["level", "minimal", "frenet", "upright"])
def test_a_heading_does_not_depend_on_what_else_is_asked(orientation):
    ride = Ride(Path.through(np.random.default_rng(3).normal(size=(9, 3))))
    distances = ride.distances(301)
    assert_allclose(ride.headings(distances[::50], orientation), ride.headings(distances, orientation)[::50], atol=1e-9)
