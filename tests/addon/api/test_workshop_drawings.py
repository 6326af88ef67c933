"""What a workshop needs of a drawing: true arcs, the right edges, holes, and the right unit."""

import sys
import warnings
from collections import Counter
from itertools import combinations

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import commands
from support import scenes as s
from support.places import shared
from trihedron.addon.api import model_files

ezdxf = pytest.importorskip("ezdxf")
pytestmark = pytest.mark.usefixtures("empty_scene")
UPRIGHT, SLANT = (0, 0, 0), tri.View.orthographic((-1, 2, -1.3))


def extruded(profile, depth=1.0, name="Part"):
    count = len(profile)
    sides = [(k, (k + 1) % count, (k + 1) % count + count, k + count) for k in range(count)]
    return s.mesh(
        name, [(x, y, z) for z in (0, depth) for x, y in profile], [range(count)[::-1], range(count, 2 * count), *sides]
    )


def rounded(width, height, radius, steps=8):
    centres = [(width - radius, height - radius), (radius, height - radius), (radius, radius), (width - radius, radius)]
    return [
        (x + radius * np.cos(a), y + radius * np.sin(a))
        for k, (x, y) in enumerate(centres)
        for a in np.linspace(k, k + 1, steps + 1) * np.pi / 2
    ]


def plate(**pose):
    """356 × 200 × 6, with round corners, six holes and a hexagon."""
    bpy.context.scene.unit_settings.scale_length = 0.001
    holes = [(32, 4, 50, (x, y, 0), UPRIGHT) for x in (30, 178, 326) for y in (30, 170)]
    obj = s.drilled(extruded(rounded(356, 200, 12), 6), *holes, (6, 20, 50, (178, 100, 0), UPRIGHT))
    for name, value in pose.items():
        setattr(obj, name, value)
    return obj


def entities(drawing, folder):
    document = ezdxf.readfile(drawing.save(folder / "drawing.dxf"))
    assert not document.audit().errors
    return document.modelspace()


def words(sheet):
    return [text.text for text in sheet.paper.texts]


def total(drawing, kinds=None):
    rows = np.isin(drawing.kinds, kinds) if kinds else slice(None)
    return np.linalg.norm(np.diff(drawing.segments[rows], axis=1), axis=2).sum()


@pytest.mark.parametrize("turn", [UPRIGHT, (np.pi / 2, 0, 0), (0.4, 1.1, -0.7)])
def test_a_cutting_template_has_circles_arcs_and_lines_at_any_pose(turn, tmp_path):
    lines = tri.draw(plate(rotation_euler=turn), "face")
    space = entities(lines, tmp_path)
    assert Counter(each.dxftype() for each in space) == {"CIRCLE": 6, "ARC": 4, "LINE": 4, "LWPOLYLINE": 1}
    assert_allclose(
        [each.dxf.radius for each in space.query("CIRCLE ARC")],
        [(each.dxftype() == "ARC" and 12) or 4 for each in space.query("CIRCLE ARC")],
        rtol=1e-4,
    )
    ends = [point for each in space.query("LINE") for point in (each.dxf.start, each.dxf.end)]
    s.assert_same_points(
        np.array([point for each in space.query("ARC") for point in (each.start_point, each.end_point)]),
        np.array(ends),
        1e-6,
    )
    assert_allclose(np.ptp(lines.box(), axis=0), (356, 200), rtol=1e-5)
    assert lines.save(tmp_path / "plate.svg").read_text().count("<circle") == 6


def test_ellipses_and_plain_polygons(tmp_path):
    bpy.ops.mesh.primitive_circle_add(vertices=24, fill_type="NGON")
    (ellipse,) = entities(tri.draw(bpy.context.object, SLANT), tmp_path)
    assert ellipse.dxf.ratio == pytest.approx(abs(SLANT.direction[2]), rel=1e-4)
    (polygon,) = entities(tri.draw(bpy.context.object, SLANT, arcs=False), tmp_path)
    assert len(polygon) == 24


def test_a_flat_part_gets_one_view_its_thickness_and_a_table(tmp_path):
    sheet = tri.sheet(plate(rotation_euler=(np.pi / 2, 0, 0.3)), material="S235", author="A & B")
    assert sheet.scale == 1 and len(sheet.drawings) == 1
    assert {"356", "200", "Thickness 6", "4× R12", "S235", "A & B", "30", "178", "326", "170"} <= {*words(sheet)}
    measured = {
        each.dxf.text.split("  ")[0]: each.get_measurement() for each in entities(sheet, tmp_path).query("DIMENSION")
    }
    assert measured == pytest.approx({"356": 356, "200": 200, "6× Ø8 THRU": 8, "4× R12": 12}, rel=1e-4)


def test_a_plain_small_hole_gets_its_figures_and_no_detail():
    bpy.context.scene.unit_settings.scale_length = 0.001
    sheet = tri.sheet(s.drilled(s.box(half=(100, 60, 2)), (24, 0.5, 50, (20, 20, 0), UPRIGHT)))
    assert list(sheet.drawings) == ["view"] and {"120", "80", "Ø1 THRU"} <= {*words(sheet)}
    assert len(repr(sheet)) < 100


@pytest.mark.parametrize(
    "name", ["featuretype.STL", "featuretype.STEP", "featuretype.3MF", "plate_holes.STL", "robot-wrist.stl"]
)
def test_real_parts_with_no_options(name):
    if "STEP" in name:
        pytest.importorskip("cascadio")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model_files.open_model(shared(f"models/{name}"), "guess")
    sheet = tri.sheet(bpy.context.scene.objects)
    expected = {
        "f": ["8× Ø0.266 THRU", "CBORE Ø0.4375 × 0.25 DEEP", "1.375", "in"],
        "p": ["4× Ø6.756 THRU", "CSK Ø12.88 × 82°", "mm"],
        "r": ["mm"],
    }
    assert {*expected[name[0]]} <= {text.split("  ")[0] for text in words(sheet)}
    for a, b in combinations(sheet.paper.texts, 2):
        assert (np.maximum(a.box()[0], b.box()[0]) >= np.minimum(a.box()[1], b.box()[1])).any(), (a.text, b.text)


def test_guesses_are_on_the_sheet_and_the_console(tmp_path):
    s.box(half=(6, 4, 3))
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "block.obj"))
    result = commands.trihedron("draw", str(tmp_path / "block.obj"), "-o", str(tmp_path / "block.svg"))
    for said in ('"mm" was assumed', "Y was assumed"):
        assert said in result.out + result.err and said in (tmp_path / "block.svg").read_text(encoding="utf-8")


def test_step_without_its_extra_and_an_empty_file(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cascadio", None)
    (tmp_path / "part.step").write_text("ISO-10303-21;")
    with pytest.raises(ValueError, match=r"trihedron\[step\]"):
        model_files.open_model(tmp_path / "part.step")
    for suffix in ("step", "3mf", "stl", "blend"):
        (tmp_path / f"none.{suffix}").touch()
        with pytest.raises(ValueError, match="is empty"):
            model_files.open_model(tmp_path / f"none.{suffix}")


RISE = np.tan(np.radians(10))
PROFILES = {
    "chamfer": [(0, 0), (4, 0), (4, 3 - 3**-0.5), (3, 3), (0, 3)],
    "rib": [(0, 0), (9, 0), (9, 2), (6, 2), (5, 2 + RISE), (4, 2 + RISE), (3, 2), (0, 2)],
}


@pytest.mark.parametrize("name", PROFILES)
def test_shallow_real_edges_have_lines(name):
    obj = extruded(PROFILES[name])
    assert total(tri.draw(obj, SLANT)) == pytest.approx(total(tri.draw(obj, SLANT, crease=0.01)))
    assert total(tri.draw(obj, SLANT)) > total(tri.draw(obj, SLANT, crease=np.radians(30))) + 0.99


@pytest.mark.parametrize("make", ["uv_sphere", "ico_sphere", "torus", "cylinder", "cone"])
def test_facets_have_no_lines(make):
    getattr(bpy.ops.mesh, f"primitive_{make}_add")()
    assert total(tri.draw(bpy.context.object, SLANT)) == total(
        tri.draw(bpy.context.object, SLANT, crease=np.radians(30))
    )


def test_tangent_edges_are_an_option():
    obj, view = extruded(rounded(10, 8, 1)), tri.View.orthographic((-1, 1, -0.2))
    assert (
        total(tri.draw(obj, view, tangents=True), ["tangent"]) == pytest.approx(4)
        and "tangent" not in tri.draw(obj, view).kinds
    )


def test_a_t_junction_is_no_seam():
    points = [(0, 0), (50, 0), (50, 60), (0, 60), (100, 0), (100, 30), (50, 30), (100, 60)]
    obj = s.mesh("Face", [(*each, 0) for each in points], [(0, 1, 2, 3), (1, 4, 5, 6), (6, 5, 7, 2)])
    assert total(tri.draw(obj, "top")) == pytest.approx(320)


def test_overlapping_shells_are_their_union():
    points = np.vstack([s.CORNERS, np.add(s.CORNERS, (1, 0, 0))])
    obj = s.mesh("Two", points, [*s.QUADS, *(np.add(s.QUADS, 8).tolist())])
    assert total(tri.draw(obj, SLANT)) == pytest.approx(4 * (3 + 2 + 2))
    assert total(tri.draw(obj, "front", section=tri.Plane((0, 0, 0), (0, 1, 0)), hidden=False)) == pytest.approx(10)


@pytest.mark.parametrize("cuts", [0, 4])
def test_a_shell_that_passes_through_itself_gets_its_line(cuts):
    loop = [(-2.1, 0), (1, 0), (1, 1), (0, 1), (0, -1.3)]
    ribbon = s.mesh(
        "Ribbon",
        [(x, y, z * (1 - 0.5 * (x == 0))) for x, y in loop for z in (-1, 1)],
        [np.add((0, 2, 3, 1), k).tolist() for k in (0, 2, 4, 6)],
    )
    s.modify(ribbon, "SUBSURF", subdivision_type="SIMPLE", levels=cuts)
    assert total(tri.draw(ribbon, SLANT), ["intersection"]) == pytest.approx(1, abs=1e-4)


def test_a_view_with_nothing_in_it_is_left_out():
    assert "front" not in tri.sheet(s.mesh("Rod", [(0, 0, 0), (0, 1, 0)], edges=[(0, 1)])).drawings
