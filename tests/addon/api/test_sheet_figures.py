"""Every figure on a sheet is a true size of the part, and what can't be confirmed is left out."""

import re
import warnings
from collections import Counter

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import scenes as s
from support.machined import arc, cut, prism, random_plate, turned
from support.places import shared
from trihedron.addon.api import model_files


@pytest.fixture(autouse=True)
def in_millimetres(empty_scene):
    empty_scene.unit_settings.scale_length = 0.001


def words(sheet):
    """All but the title block's."""
    texts = [text.text for text in sheet.paper.texts]
    return texts[: texts.index("Scale") - 1]


def printed(sheet, *kinds):
    return sorted(re.sub(r"  \(\w+\)", "", each.text) for each in sheet.paper.dimensions if each.kind in kinds)


def sizes(sheet):
    return sorted(map(float, printed(sheet, "across", "up")))


def callouts(sheet):
    return [text.replace("\\P", ", ") for text in printed(sheet, "diameter", "radius")]


def table(sheet):
    texts = words(sheet)
    rows = texts[texts.index("Y") + 1 :]
    return np.array([rows[1::3], rows[2::3]], float).T


def block():
    return prism([(-30, -20), (30, -20), (30, 20), (-30, 20)], -20, 0)


@pytest.mark.parametrize("seed", range(12))
def test_every_figure_of_a_random_plate(seed):
    plate = random_plate(np.random.default_rng(seed))
    with warnings.catch_warnings():
        warnings.simplefilter("error", tri.Notice)
        sheet = tri.sheet(plate.obj, paper="A2", scale=1)
    groups = Counter(", ".join(lines) for _, lines in plate.holes)
    holes = [f"{count}× {text}".removeprefix("1× ") for text, count in groups.items()]
    assert sorted(text.removesuffix(", FROM THE FAR SIDE") for text in callouts(sheet)) == sorted(holes + plate.radii)
    assert sizes(sheet) == [plate.height, plate.width] and f"Thickness {plate.thickness}" in words(sheet)
    found, places = table(sheet) - (plate.width / 2, plate.height / 2), np.array([each for each, _ in plate.holes])
    # Which way round the plate lies is the sheet's choice.
    assert_allclose(np.sort(np.hypot(*found.T)), np.sort(np.hypot(*places.T)), atol=0.008)
    if not plate.is_disc:
        assert_allclose(np.sort(np.abs(found), axis=0), np.sort(np.abs(places), axis=0), atol=1e-9)


TORUS = arc((40, 0), 10, 0.2, 2 * np.pi, 17)[:-1]
SHAPES = {
    "cone": (lambda: turned([(50, 0), (20, 40)], 23, phase=0.1), [40, 100, 100]),
    "ring": (lambda: turned(TORUS, 37, phase=0.1, is_ring=True), [20, 100, 100]),
    "ring with a level facet": (
        lambda: turned(arc((40, 0), 10, 0, 2 * np.pi, 18)[:-1], 37, is_ring=True),
        [20, 100, 100],
    ),
    "hexagon": (lambda: turned([(20, 0), (20, 30)], 6), [30, round(20 * 3**0.5, 3), 40]),
    "shaft with a flat": (
        lambda: prism(arc((0, 0), 25, np.arccos(0.96), 2 * np.arccos(-0.96), 41), 0, 30),
        [30, 49, 50],
    ),
    "crowned bar": (
        lambda: prism([(-30, 0), (30, 0), *arc((0, -170), 200, np.arccos(0.15), 2 * np.arcsin(0.15), 3)], 0, 40),
        [30, 40, 60],
    ),
    "chamfered bar": (lambda: prism([(0, 0), (60, 0), (60, 28), (40, 30), (20, 30), (0, 28)], 0, 40), [30, 40, 60]),
}


@pytest.mark.parametrize("name", SHAPES)
def test_overall_sizes_are_those_of_the_true_shape(name):
    make, expected = SHAPES[name]
    assert sizes(tri.sheet(make())) == pytest.approx(expected, abs=0.011)


def test_a_ball_has_one_size():
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, radius=40, rotation=(0.3, 0.5, 0.2))
    assert sizes(tri.sheet(bpy.context.object)) == [80, 80, 80]


@pytest.mark.parametrize("sides", [25, 36, 61, 200])
@pytest.mark.parametrize("minor", [30, 48])
def test_an_ellipse_has_no_radius_and_no_wrong_size(sides, minor):
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        sheet = tri.sheet(prism(arc((0, 0), 1, 0, 2 * np.pi, sides)[:-1] * (50, minor), 0, 3), scale=1)
    assert not callouts(sheet) and all(min(abs(size - 100), abs(size - 2 * minor)) < 0.016 for size in sizes(sheet))
    assert len(sizes(sheet)) == 2 or "leaves out" in str(notices[0].message)


def test_a_ring_groove_is_no_hole():
    part = cut(block(), turned([(15, -2), (15, 1), (14, 1), (14, -2)], 48, is_ring=True))
    assert callouts(tri.sheet(part)) == ["Ø28", "Ø30"] and not tri.find_holes(part)


def test_a_hole_through_two_ears_is_listed_once_and_two_blind_holes_twice():
    fork = cut(
        block(), prism([(0, -30), (40, -30), (40, 30), (0, 30)], -15, -5), turned([(4, -30), (4, 1)], 32, (15, 0))
    )
    assert callouts(tri.sheet(fork)) == ["Ø8 THRU"]
    both = cut(block(), turned([(4, -30), (4, -15)], 32), turned([(4, -6), (4, 1)], 32))
    assert callouts(tri.sheet(both)) == ["Ø8 × 5 DEEP, FROM THE FAR SIDE", "Ø8 × 6 DEEP"]


def test_a_hole_that_ends_in_a_groove_is_blind():
    part = cut(block(), turned([(5, -12), (5, -10), (4, -10), (4, 1)], 32))
    assert callouts(tri.sheet(part)) == ["Ø8 × 12 DEEP"]


def test_a_depth_from_a_curved_surface_is_left_out():
    shaft = turned([(15, -40), (15, 40)], 64)
    shaft.rotation_euler.x = np.pi / 2
    with pytest.warns(tri.Notice, match="depth of Ø10"):
        assert "Ø10" in callouts(tri.sheet(cut(shaft, turned([(5, 3), (5, 20)], 32, phase=0.05))))


def test_hidden_corners_are_counted():
    centres = [(25, 15), (-25, 15), (-25, -15), (25, -15)]
    outline = np.vstack([arc(centre, 5, k * np.pi / 2, np.pi / 2, 6) for k, centre in enumerate(centres)])
    part = cut(prism(outline, -20, 0), prism(outline * 0.5 + np.sign(outline) * 2, -30, -10))
    assert "4× R5" in callouts(tri.sheet(part))
    assert callouts(tri.sheet(cut(prism(outline, -20, 0), prism(outline - np.sign(outline) * 6, -30, -10)))) == [
        "8× R5"
    ]


def test_an_assembly_has_no_table_of_holes():
    part = cut(block(), *(turned([(2, -30), (2, 1)], 24, (x, 0)) for x in (-20, 0, 20)))
    assert "X" in words(tri.sheet(part))
    sheet = tri.sheet([part, turned([(5, 0), (5, 10)], 6, (0, 12))])
    assert "X" not in words(sheet) and callouts(sheet) == ["3× Ø4 THRU"]


@pytest.mark.parametrize("size", [10, 30, 80, 200, 500])
@pytest.mark.parametrize("zoom", [2, 5])
def test_a_detail_has_a_standard_scale(size, zoom):
    sheet = tri.sheet(s.box(half=(size,) * 3), "front", detail=tri.core.drawing.Detail((size,) * 3, size / 5, zoom))
    assert any(re.fullmatch(r"Detail B \([125]0*:[125]0*\)", text) for text in words(sheet)), words(sheet)


@pytest.mark.parametrize("first", [0, 5])
def test_extra_vertices_on_chords_leave_a_circle_whole(first, tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    rim = list(arc((101.6, 309.8), 3.264, 0, 2 * np.pi, 36)[:-1])
    for at, shares in ((31, [0.18]), (22, [0.01]), (13, [0.9, 0.5, 0.3]), (4, [0.5])):
        rim[at + 1 : at + 1] = [rim[at] + share * (rim[at + 1] - rim[at]) for share in sorted(shares)]
    disc = prism(np.roll(rim, -first, axis=0), 0, 1)
    lines = tri.draw([disc, s.box(half=(3, 3, 3))], "top")
    assert Counter(each.dxftype() for each in ezdxf.readfile(lines.save(tmp_path / "a.dxf")).modelspace()) == {
        "CIRCLE": 1,
        "LWPOLYLINE": 1,
    }


@pytest.mark.parametrize(
    ("name", "said", "not_said"),
    [
        ("flange.step", ["200", "Ø200", "6× Ø11 THRU", "25", "175"], "199"),
        ("link.step", ["120", "40", "20", "100", "2× Ø10 THRU", "2× R20"], "119"),
        ("base_interface_AP214.STEP", ["25.145", "in"], "25.0"),
        ("y-rod-holder.stp", ["CSK Ø4.3 × 90°"], "Ø3.8"),
        ("angle_block.STL", ["1.339"], "R0.2"),
        ("cube_cilindrical_modifier.3mf", ["25"], "33."),
    ],
)
def test_real_parts(name, said, not_said):
    if ".st" in name.lower() and "STL" not in name:
        pytest.importorskip("cascadio")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model_files.open_model(shared(f"parts/{name}"), "in" if "STL" in name else None)
    texts = {text.text.split("  ")[0] for text in tri.sheet(bpy.context.scene.objects).paper.texts}
    assert {*said} <= texts and not [text for text in texts if not_said in text]
