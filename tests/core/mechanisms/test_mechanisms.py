"""The solver against closed forms, and against the joints themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from support import linkages
from trihedron import Line
from trihedron.core import GeometryError
from trihedron.core.mechanisms import gears, tables
from trihedron.core.mechanisms.linkages import Joint

TURNS = np.linspace(-13, 20, 700)


def solved(rows, size=4.0):
    joints = [Joint(a, b, Line(point, direction), kind) for a, b, point, direction, kind in rows]
    return tables.solve(joints, np.mean([row[2] for row in rows], axis=0), size)


def place(motions, part, point):
    return motions[:, part, :3, :3] @ point + motions[:, part, :3, 3]


def spin(motions, part, axis=(0, 0, 1)):
    return Rotation.from_matrix(motions[:, part, :3, :3]).as_rotvec() @ axis


def test_the_slider_crank():
    rows = linkages.slider_crank()
    angles = TURNS + 0.4
    expected = np.cos(angles) + np.sqrt(9 - np.sin(angles) ** 2)
    assert_allclose(place(solved(rows).at(TURNS), 3, rows[2][2])[:, 0], expected, atol=2e-5)


@pytest.mark.parametrize("seed", range(25))
def test_four_bars_keep_freudensteins_equation_and_their_branch(seed):
    random = np.random.default_rng(seed)
    rows = linkages.pins(*zip((1, 2, 3, 3), (0, 1, 2, 0), [(0, 0), *random.normal(size=(2, 2)), (2, 0)], strict=True))
    pin, elbow, foot = (np.array(row[2]) for row in rows[1:])
    a, b, c, d = np.linalg.norm([pin, elbow - pin, foot - elbow, foot], axis=1)
    motion = solved(rows)
    drive = TURNS if motion.is_cycle else np.linspace(motion.drive[0], motion.drive[-1], 300)
    motions = motion.at(drive)
    pins, elbows = place(motions, 1, pin), place(motions, 3, elbow)
    phi, psi = np.arctan2(pin[1], pin[0]) + drive, np.arctan2(elbows[:, 1], elbows[:, 0] - d)
    left = d / a * np.cos(psi) - d / c * np.cos(phi) + (a * a - b * b + c * c + d * d) / (2 * a * c)
    assert_allclose(left, np.cos(phi - psi), atol=1e-4 / min(a, c))
    assert linkages.openings(rows, motions) < 2e-5
    sides = np.cross(elbows - pins, elbows - foot)[1:-1, 2]
    assert (np.sign(sides) == np.sign(np.cross(elbow - pin, elbow - foot)[2])).all()
    # The crank goes round exactly if the coupler and the rocker can span all its distances from the foot.
    assert motion.is_cycle == (a + d < b + c and abs(a - d) > abs(b - c))
    if not motion.is_cycle:
        spans = np.linalg.norm(pins[[0, -1]] - foot, axis=1)
        assert np.abs(spans[:, None] - (b + c, abs(b - c))).min(axis=1).max() < 1e-5


@pytest.mark.parametrize("start", [0.3, 1.0, np.pi / 2, 2.5])
def test_a_parallelogram_stays_one_where_it_passes_flat(start):
    rows = [(a, b, np.float32(point), *rest) for a, b, point, *rest in linkages.four_bar(1, 3, 1, 3, start)]
    motions = solved(rows).at(TURNS)
    assert np.abs(spin(motions, 2)).max() < 2e-4 and linkages.openings(rows, motions) < 2e-5


def test_the_universal_joint():
    bend, motion = 0.6, solved(linkages.universal_joint(0.6))
    turned = spin(motion.at(TURNS), 3, (np.cos(bend), np.sin(bend), 0))
    # The input's fork starts square to the plane of the shafts.
    expected = np.arctan2(np.sin(TURNS) * np.cos(bend), np.cos(TURNS))
    assert_allclose([np.cos(turned), np.sin(turned)], [np.cos(expected), np.sin(expected)], atol=1e-5)


@pytest.mark.parametrize("rows", [linkages.jansen(), linkages.rod_between_balls()], ids=["Jansen", "balls"])
def test_at_any_pose_the_joints_hold_and_the_motion_comes_round(rows):
    turn, size = Rotation.from_rotvec((0.3, -1, 2)), np.ptp([row[2] for row in rows])
    rows = [(a, b, np.float32(turn.apply(p) + 7), np.float32(turn.apply(d)), kind) for a, b, p, d, kind in rows]
    motion = solved(rows, size)
    assert motion.is_cycle and linkages.openings(rows, motion.at(TURNS)) < 5e-6 * size
    assert_allclose(motion.at(2 * np.pi - 1e-7), motion.at(0), atol=1e-5 * size)


def test_a_slider_drives_between_its_dead_centres():
    rows = linkages.slider_crank()
    motion = solved([rows[3], *rows[:3]])
    assert_allclose(motion.drive[[0, -1]] + rows[3][2][0], (2, 4), atol=1e-6)
    assert linkages.openings(rows, motion.at(np.linspace(-3, 3, 300))) < 2e-5


@pytest.mark.parametrize(
    ("rows", "message", "loose"),
    [
        (linkages.pins((1, 0, (0, 0)), (2, 1, (1, 1)), (2, 0, (2, 0))), "rigid", ()),
        (linkages.pins((1, 0, (0, 0)), (2, 1, (1, 0)), (2, 0, (2, 0))), "rigid", ()),
        (
            linkages.pins((1, 0, (0, 0)), (2, 1, (0, 1)), (3, 2, (1, 2)), (4, 3, (2, 1)), (4, 0, (2, 0))),
            "2 deg",
            [2, 3, 4],
        ),
        (linkages.pins((1, 0, (0, 0)), (2, 3, (1, 1))), "to the ground", [2, 3]),
        (linkages.pins((1, 0, (0, 0)), (1, 0, (1, 0)), (2, 1, (1, 1))), "is locked", [2]),
    ],
)
def test_what_one_joint_cannot_drive(rows, message, loose):
    with pytest.raises(tables.Immovable, match=message) as refusal:
        solved(rows)
    assert refusal.value.loose == loose


def placed(shape, centre=(0, 0, 0), turn=(0, 0, 0), axis=(0, 0, 1)):
    points, quads = shape
    rotation = Rotation.from_rotvec(turn)
    triangles = np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    return gears.Gear(rotation.apply(points) + centre, triangles, Line(centre, rotation.apply(axis)))


@pytest.mark.parametrize(("a", "b"), [(8, 13), (20, 40), (17, 150), (60, 11)])
def test_teeth_are_counted_and_the_sense_is_that_of_the_contact(a, b):
    first, apart = placed(linkages.gear(a)), (0.05 * (a + b), 0, 0)
    assert gears.ratio(first, placed(linkages.gear(b), apart), False) == -a / b
    assert gears.ratio(first, placed(linkages.gear(b), apart, axis=(0, 0, -1)), False) == a / b
    ring = placed(linkages.gear(a + b, inside=True), (0.05 * b, 0, 0))
    assert gears.ratio(first, ring, False) == a / (a + b)
    crown = placed(linkages.gear(b), (0.05 * a, 0, 0.05 * b + 0.3), (0, np.pi / 2, 0))
    assert gears.ratio(first, crown, False) == pytest.approx(a / b)


def test_a_rack_moves_by_the_pitch_radius():
    pinion, rack = placed(linkages.gear(20), (3, 1, 0)), placed(linkages.rack(25), axis=(1, 0, 0))
    assert gears.is_rack(pinion, rack) and gears.ratio(pinion, rack, True) == pytest.approx(1, rel=1e-4)


def test_a_plain_wheel_has_no_teeth():
    with pytest.raises(GeometryError, match="the second has no even teeth"):
        points, quads = linkages.gear(20)
        points[: len(points) // 2, :2] /= np.hypot(*points[: len(points) // 2, :2].T)[:, None]
        gears.ratio(placed(linkages.gear(20)), placed((points, quads), (2, 0, 0)), False)
