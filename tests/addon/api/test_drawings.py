"""Drawings agree with ray casting, and with lengths worked out on paper."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import scenes as s
from support.rays import Judge

pytestmark = pytest.mark.usefixtures("empty_scene")

SLANT = tri.View.orthographic((-1, 2, -1.3))
MODELS = ["featuretype.STL", "robot-wrist.stl", "engel-house.obj", "car.glb", "building.glb"]
TRIANGLES = np.array([(a, b, c) for a, b, c, d in s.QUADS] + [(a, c, d) for a, b, c, d in s.QUADS])


def lengths(drawing, kind=None, flat=False):
    """The visible and the hidden length."""
    ends = drawing.flat() if flat else drawing.segments
    each = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) * (kind is None or drawing.kinds == kind)
    return pytest.approx((each[drawing.visible].sum(), each[~drawing.visible].sum()), abs=1e-3)


@pytest.mark.parametrize("name", MODELS)
def test_real_models_agree_with_ray_casting(name):
    objects = s.load(name)
    judge, (first, second) = Judge(objects), np.random.default_rng(1).normal(size=(2, 3))
    eye = judge.centre + judge.size * second / np.linalg.norm(second) * 2
    for view in (
        "front",
        "right",
        "top",
        "isometric",
        "cabinet",
        tri.View.orthographic(first),
        tri.View.perspective(eye, judge.centre),
    ):
        drawing = tri.draw(objects, view)
        assert judge.wrong_share(drawing) <= 0.002, view
        assert judge.missing_share(drawing) <= 0.005, view


def test_a_hairline_face_at_the_outline_leaves_the_outline_visible():
    profile = [(0, -3), (1, 0), (1 + 2e-6, 1e-3), (0, 3)]
    wall = s.mesh("Wall", [(x, y, z) for x, y in profile for z in (0, 1)], [np.add((0, 2, 3, 1), k) for k in (0, 2, 4)])
    assert lengths(tri.draw(wall, "front"), flat=True) == (4, 0)


def flipped():
    return s.mesh("Box", s.CORNERS, [each[:: -1 if index % 3 else 1] for index, each in enumerate(TRIANGLES.tolist())])


CUBES = {
    "quads": s.box,
    "triangles": lambda: s.mesh("Box", s.CORNERS, TRIANGLES.tolist()),
    "unwelded": lambda: s.mesh("Box", s.CORNERS[TRIANGLES].reshape(-1, 3), np.arange(36).reshape(-1, 3).tolist()),
    "some faces flipped": flipped,
    "inside out": lambda: s.mesh("Box", s.CORNERS, [quad[::-1] for quad in s.QUADS]),
    "mirrored": lambda: s.box(scale=(-1, 1, 1)),
    "open below": lambda: s.mesh("Box", s.CORNERS, s.QUADS[:4] + s.QUADS[5:]),
    "a doubled face": lambda: s.mesh("Box", s.CORNERS, [*s.QUADS, s.QUADS[5][::-1]]),
    "5,000 km away": lambda: s.box(location=(5e6, 5e6, 0)),
    "instanced": lambda: s.instance(s.box()),
    "subdivided": lambda: s.modify(s.box(), "SUBSURF", subdivision_type="SIMPLE"),
}


@pytest.mark.parametrize("name", CUBES)
def test_a_cube_has_nine_visible_edges_and_three_hidden(name):
    obj = CUBES[name]()
    assert lengths(tri.draw(obj, SLANT)) == (18, 6)
    assert lengths(tri.draw(obj, "front")) == (8, 0)


def test_a_bar_through_a_box_is_hidden_inside_and_outlined_where_it_enters():
    objects = [s.box(), s.box("Bar", (3, 0.01, 0.01))]
    assert lengths(tri.draw(objects, "front")) == (8 + 8 + 0.04, 4)
    drawing = tri.draw(objects, SLANT)
    assert not drawing.visible[np.abs(drawing.segments.mean(axis=1)).max(axis=1) < 0.99].any()
    assert lengths(drawing, "intersection") == (0.04, 0.12)


def test_a_beam_under_a_slab_is_dashed():
    objects = [s.box("Slab", (3, 3, 0.1), (0, 0, 0.1)), s.box("Beam", (2, 0.2, 0.3), (0, 0, -0.3))]
    assert lengths(tri.draw(objects, "top")) == (24, 8.8)


def test_flush_walls_draw_their_common_edge_once():
    objects = [s.box("Left", (1, 0.1, 1), (-1, 0, 0)), s.box("Right", (1, 0.1, 1), (1, 0, 0))]
    assert lengths(tri.draw(objects, "front")) == (14, 0)


def test_a_face_seen_edge_on_is_one_line_and_hides_nothing():
    sheet = s.mesh("Sheet", [(-2, -4, 0), (2, -4, 0), (2, -2, 0), (-2, -2, 0)], [(0, 1, 2, 3)])
    assert lengths(tri.draw([sheet, s.box()], "front"), flat=True) == (12, 0)


def test_thin_pins_show_in_an_isometric_view():
    pins = [s.box("Pin", (0.002, 0.002, 1), (x, 0.3, 1.1)) for x in range(5)]
    drawing = tri.draw([s.box("Board", (20, 20, 0.1)), *pins], "isometric")
    upright = drawing.segments[drawing.visible & (np.ptp(drawing.segments[:, :, 2], axis=1) > 1.9)]
    assert len(upright) == 15


def test_a_fin_marks_and_loose_edges():
    obj = s.mesh(
        "Box", [*s.CORNERS, (1, -3, 1), (1, -3, -1), (0, 0, 3), (0, 0, 5)], [*s.QUADS, (4, 5, 8, 9)], [(10, 11)]
    )
    drawing = tri.draw(obj, "right")
    assert lengths(drawing) == (8 + 6 + 2, 0) and lengths(drawing, "loose") == (2, 0)
    marked = CUBES["triangles"]()
    s.edit(marked)
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.mark_freestyle_edge()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert lengths(tri.draw(marked, SLANT), "marked") == (3 * 8**0.5, 3 * 8**0.5)


def test_nothing_shows_from_behind_the_eye_or_beyond_the_far_plane():
    objects = [s.box(), s.box("Behind", centre=(0, -20, 0)), s.box("Far", (9, 1, 9), (0, 60, 0))]
    drawing = tri.draw(objects, tri.View.perspective((0, -10, 0), (0, 0, 0), far=50))
    assert np.abs(drawing.segments).max() == pytest.approx(1)
    with pytest.raises(ValueError, match="view is empty"):
        tri.draw(objects[1], drawing.view)
    with pytest.raises(ValueError, match="nothing to draw"):
        tri.draw(s.add("Empty"), "front")


def test_the_outline_alone_is_one_closed_polyline(tmp_path):
    drawing = tri.draw([s.box(), s.box("Bar", (3, 0.5, 0.5))], "front", outline=True)
    assert lengths(drawing, flat=True) == (16, 0)
    assert drawing.save(tmp_path / "outline.svg").read_text().count("<poly") == 1


def test_a_section_hatches_the_material_alone():
    hollow = s.modify(s.box(), "SOLIDIFY", thickness=0.5, use_even_offset=True)
    drawing = tri.draw(hollow, "front", section=tri.Plane((0, 0, 0), (0, 1, 0)), hidden=False)
    assert lengths(drawing, flat=True) == (12, 0)
    hatch = drawing.cut_faces.hatching(0.01)
    assert np.linalg.norm(hatch[:, 1] - hatch[:, 0], axis=1).sum() * 0.01 == pytest.approx(4 - 1, rel=0.01)


def test_lines_go_into_the_scene():
    drawing = tri.draw(s.box(), SLANT)
    visible, hidden = tri.add_lines(drawing, hidden=True)
    s.assert_same_points(np.vstack([s.vertices(visible), s.vertices(hidden)]), s.CORNERS)
    assert len(hidden.data.splines) == 2


def test_progress_rises_and_can_cancel():
    shares, obj = [], s.box()
    tri.sheet(obj, progress=shares.append)
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    with pytest.raises(ZeroDivisionError):
        tri.draw(obj, "front", progress=lambda share: 1 / 0)


def test_the_scenes_unit_sets_the_scale(empty_scene):
    obj = s.box(half=(25, 25, 25))
    assert tri.sheet(obj).scale == pytest.approx(2 / 1000)
    empty_scene.unit_settings.scale_length = 0.001
    assert tri.sheet(obj).scale == 2
    assert_allclose(tri.sheet(obj, unit="cm").scale, 0.2)


def test_a_title_in_another_script_is_searchable_in_a_pdf(tmp_path):
    reader = pytest.importorskip("pypdf").PdfReader
    page = reader(tri.sheet(s.box("部品 Ось (1)")).save(tmp_path / "part.pdf")).pages[0]
    assert "部品Ось(1)" in page.extract_text().replace(" ", "")


def test_a_heap_of_almost_coincident_copies_is_drawn_once():
    heap = [s.box(location=place) for place in np.random.default_rng(0).normal(size=(40, 3)) * 1e-3]
    with pytest.warns(tri.Notice, match="39 bodies lie within 1%"):
        assert lengths(tri.draw(heap, SLANT)) == (18, 6)
