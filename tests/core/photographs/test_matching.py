"""Cameras found again from their own pictures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.photographs import SIZE, Shot
from trihedron import core
from trihedron.core.photographs import radial


def any_shot(random, **lens):
    angles = random.uniform((0.3, 0.2, -0.2), (1.2, 0.8, 0.2))
    return Shot.at(*angles, focal=random.uniform(800, 3000), **lens)


def assert_found(found, shot, placed=True):
    k, pose, _ = found.view.to_opencv()
    assert_allclose([k[0, 0], k[1, 1], *k[:2, 2]], [shot.focal, shot.focal, *shot.centre], rtol=1e-6)
    assert_allclose(pose[:3, :3], shot.turn, atol=1e-6)
    assert found.k1 == pytest.approx(shot.k1, abs=1e-6) and found.error < 1e-4
    if placed:
        assert_allclose(found.view.eye, shot.eye, atol=1e-5)


@pytest.mark.parametrize("seed", range(1, 11))
@pytest.mark.parametrize("counts", [(2, 2, 0), (0, 3, 2), (2, 1, 2), (10, 10, 10)])
def test_lines_alone(seed, counts):
    shot = any_shot(random := np.random.default_rng(seed))
    assert_found(core.match_view(SIZE, shot.lines(random, counts)), shot, placed=False)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("count", "depth"), [(4, 0), (4, 1), (5, 1), (30, 0), (30, 1)])
def test_points_alone_in_a_plane_or_not(seed, count, depth):
    shot = any_shot(random := np.random.default_rng(seed))
    points = random.uniform(-2, 2, (count, 3)) * (1, 1, depth)
    assert_found(core.match_view(SIZE, None, points, shot.pixels(points)), shot)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("lens", [{}, {"k1": -0.15}, {"centre": (500.0, 800.0)}, {"centre": (900.0, 500.0), "k1": 0.1}])
def test_lines_an_origin_and_a_length(seed, lens):
    shot = any_shot(random := np.random.default_rng(seed), **lens)
    points = [(0, 0, 0), 2 * np.eye(3)[seed % 3]]
    assert_found(core.match_view(SIZE, shot.lines(random), points, shot.pixels(points), None, "k1" in lens), shot)


def test_two_point_perspective_with_a_shifted_lens():
    shot = Shot.at(0.6, 0, centre=(799.5, 950.0))
    assert_found(core.match_view(SIZE, shot.lines(np.random.default_rng(0))), shot, placed=False)


def test_one_point_perspective_needs_the_lens():
    shot = Shot.at(0, 0)
    lines = shot.lines(np.random.default_rng(0))
    with pytest.raises(core.GeometryError, match="lens open; give the focal length"):
        core.match_view(SIZE, lines)
    found = core.match_view(SIZE, lines, [(0, 0, 0)], [(300, 900)], shot.focal)
    assert_found(found, shot, placed=False)
    assert_allclose(found.view.project((0, 0, 0)), (300, 900), atol=1e-6)


def test_it_knows_how_sure_it_is_and_names_the_worst_line():
    shot, random = Shot.at(0.7, 0.4), np.random.default_rng(1)
    found = [core.match_view(SIZE, shot.lines(random, (6, 6, 6), noise=1)) for _ in range(150)]
    assert np.std([(each.focal - shot.focal) / each.focal_error for each in found]) == pytest.approx(1, abs=0.3)
    lines = shot.lines(random, (6, 6, 6))
    lines["Y"][2, 0] += (15, 15)
    assert core.match_view(SIZE, lines).worst == "Y line 3"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "too few lines"),
        ({"lines": {"X": [[(0, 0), (9, 1)], [(0, 5), (9, 5)]], "Y": [[(0, 0), (1, 9)]]}}, "add 1 more, best along Z"),
        ({"lines": {"W": []}}, "axis of lines"),
        ({"lines": {"X": [[(1, 1), (1, 1)]]}}, "X line 1 has no length"),
        ({"points": np.outer(range(5), (1, 2, 3)), "pixels": np.outer(range(5), (9, 7))}, "on one line"),
        ({"points": np.eye(3), "pixels": np.eye(3, 2)}, "add a fourth"),
        ({"points": np.eye(3)}, "go together"),
        ({"points": np.eye(4, 3), "pixels": np.zeros((4, 2))}, "all the same"),
    ],
)
def test_what_is_lacking_is_named(given, message):
    with pytest.raises(core.GeometryError, match=message):
        core.match_view(SIZE, **given)


def test_a_straightened_picture_has_each_spot_where_a_pinhole_sees_it():
    bent, pinhole = (Shot.at(0.5, 0.3, focal=150, centre=(90, 70), k1=k1) for k1 in (-0.2, 0))
    grid, point = np.stack(np.meshgrid(np.arange(200), np.arange(150)), axis=-1), (4, 0, 2)
    spot = np.exp(-np.square(grid - bent.pixels(point)).sum(axis=-1, keepdims=True) / 4)
    result = radial.straightened(spot, 150, np.array([90, 70]), -0.2)
    assert np.linalg.norm(bent.pixels(point) - pinhole.pixels(point)) > 2
    assert_allclose((result * grid).sum(axis=(0, 1)) / result.sum(), pinhole.pixels(point), atol=0.05)


def test_lines_under_the_wrong_axis_are_called_a_contradiction():
    lines = {
        "X": [[(455, 423), (575, 346)], [(244, 214), (459, 280)], [(380, 174), (586, 222)]],
        "Y": [[(253, 336), (455, 423)], [(459, 280), (586, 222)], [(244, 214), (380, 174)]],
        "Z": [[(253, 336), (244, 214)], [(455, 423), (459, 280)], [(575, 346), (586, 222)]],
    }
    with pytest.raises(core.GeometryError, match="contradict each other"):
        core.match_view((800, 600), lines, [(0, 0, 0), (2, 0, 0)], [(253, 336), (455, 423)])


def test_a_lens_with_faults_of_its_own_keeps_its_centre_in_the_middle():
    board = np.array([(x, y, 0.0) for x in range(9) for y in range(6)]) / 4 - (1, 0.6, 0)
    shot = Shot.at(0.7, 0.9)
    pixels = shot.pixels(board)
    # Half a pixel of a smooth error that no camera explains.
    pixels += 0.5 * np.sin(3 * board[:, 1::-1]) + 0.5 * board[:, :2] ** 2
    centre = core.match_view(SIZE, None, board, pixels).view.to_opencv()[0][:2, 2]
    np.testing.assert_allclose(centre, (np.array(SIZE) - 1) / 2, atol=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_one_slip_among_few_lines_is_not_taken_for_a_cropped_picture(seed):
    shot = any_shot(random := np.random.default_rng(seed))
    lines, points = shot.lines(random, (2, 2, 2), noise=0.5), [(0, 0, 0), (2, 0, 0)]
    along = lines["Y"][0, 1] - lines["Y"][0, 0]
    lines["Y"][0, 1] += 40 * along[::-1] * (1, -1) / np.linalg.norm(along)
    found = core.match_view(SIZE, lines, points, shot.pixels(points))
    assert_allclose(found.view.to_opencv()[0][:2, 2], shot.centre, atol=1e-6)


def test_one_line_to_spare_confirms_a_cropped_picture():
    shot = Shot.at(0.7, 0.5, centre=(500.0, 800.0))
    assert_found(core.match_view(SIZE, shot.lines(np.random.default_rng(0), (3, 2, 2))), shot, placed=False)


def test_few_lines_that_agree_by_luck_do_not_make_it_too_sure():
    shot, random = Shot.at(0.7, 0.4), np.random.default_rng(2)
    found = [core.match_view(SIZE, shot.lines(random, (3, 2, 2), noise=0.8)) for _ in range(300)]
    assert max(abs(each.focal - shot.focal) / each.focal_error for each in found) < 5
    assert found[0].spare == 3 and core.match_view(SIZE, shot.lines(random, (2, 2, 0))).spare == 0
