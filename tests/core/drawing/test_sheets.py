"""Sheets and their files, read back by other people's readers."""

from xml.dom import minidom

import numpy as np
import pytest
from numpy.testing import assert_allclose

from trihedron import core
from trihedron.core import drawing

CORNERS = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)], float)
QUADS = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
TITLE = "A<b> & (c) [d] \\ é"


def block(size=(50, 50, 50)):
    return drawing.Model([drawing.Body(CORNERS * size, np.vstack([QUADS[:, :3], QUADS[:, [0, 2, 3]]]))])


def svg_layers(path):
    root = minidom.parse(str(path)).documentElement
    return root, {layer.getAttribute("id"): layer for layer in root.getElementsByTagName("g")}


def polygons(layer):
    return [
        np.array([pair.split(",") for pair in each.getAttribute("points").split()], float)
        for each in layer.getElementsByTagName("polygon")
    ]


def test_a_50_mm_cube_measures_50_mm_in_every_format(tmp_path):
    ezdxf, pypdf = pytest.importorskip("ezdxf"), pytest.importorskip("pypdf")
    front = drawing.trace(block(), core.View.named("front"), metres=0.001)
    root, layers = svg_layers(front.save(tmp_path / "cube.svg"))
    assert root.getAttribute("width") == root.getAttribute("viewBox").split()[2] + "mm"
    assert_allclose(np.ptp(polygons(layers["visible"])[0], axis=0), 50)

    document = ezdxf.readfile(front.save(tmp_path / "cube.DXF"))
    (square,) = document.modelspace()
    assert document.header["$INSUNITS"] == 4 and square.closed and not document.audit().errors
    assert_allclose(np.ptp(square.get_points("xy"), axis=0), 50, atol=1e-6)

    steps = pypdf.PdfReader(front.save(tmp_path / "cube.pdf"), strict=True).pages[0].get_contents().operations
    scale = next(float(operands[0]) for operands, name in steps if name == b"cm")
    points = np.array([operands for operands, name in steps if name in (b"m", b"l")], float)
    assert_allclose(np.ptp(points, axis=0) * scale / 72 * 25.4, 50, atol=1e-3)


def test_hidden_lines_have_their_own_layer_and_pen(tmp_path):
    lines = drawing.trace(block(), core.View.orthographic((-1, 2, -1.3)), metres=0.001)
    _, layers = svg_layers(lines.save(tmp_path / "cube.svg"))
    assert [layers[name].getAttribute("stroke-width") for name in ("visible", "hidden")] == ["0.5", "0.25"]
    assert layers["hidden"].getAttribute("stroke-dasharray") == "3 0.75"
    document = pytest.importorskip("ezdxf").readfile(lines.save(tmp_path / "cube.dxf"))
    pattern = document.linetypes.get(document.layers.get("HIDDEN").dxf.linetype).simplified_line_pattern()
    assert tuple(pattern) == (3, 0.75)


@pytest.mark.parametrize("projection", ["first", "third"])
def test_views_line_up_to_scale_with_their_dimensions(projection, tmp_path):
    sheet = drawing.make_sheet(block((400, 200, 100)), projection=projection, scale=0.2, metres=0.001, title=TITLE)
    root, layers = svg_layers(sheet.save(tmp_path / "sheet.svg"))
    boxes = {tuple(np.ptp(each, axis=0).round(3)): each.min(axis=0) for each in polygons(layers["visible"])}
    front, top, side = boxes[80, 20], boxes[80, 40], boxes[40, 20]
    assert sheet.scale == 0.2 and front[0] == top[0] and front[1] == side[1]
    # SVG's Y runs down the page, and first angle has the top view below.
    assert (top[1] > front[1]) == (projection == "first")
    assert {"400", "200", "100", "1:5", TITLE} <= {each.firstChild.data for each in root.getElementsByTagName("text")}


def inked(sheet, layer="visible"):
    """The (n, 2, 2) segments of a layer."""
    return np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in sheet.paper.lines[layer]])


def ink(sheet):
    return np.linalg.norm(np.diff(inked(sheet), axis=1), axis=2).sum()


def wires(*polylines):
    no_faces = np.empty((0, 3), int)
    edges = [np.arange(len(each) - 1)[:, None] + (0, 1) for each in polylines]
    model = drawing.Model([drawing.Body(np.array(p), no_faces, loose=e) for p, e in zip(polylines, edges, strict=True)])
    return drawing.make_sheet(model, core.View.named("top"), scale=1, metres=0.001)


def test_two_meshings_of_one_circle_are_one_line_on_paper():
    turns = (np.linspace(0, 2 * np.pi, sides + 1) for sides in (500, 733))
    sheet = wires(*(50 * np.column_stack([np.cos(each), np.sin(each), 0 * each]) for each in turns))
    assert ink(sheet) == pytest.approx(2 * np.pi * 50, rel=1e-3)
    assert len(sheet.paper.lines["visible"]) == 1


def test_a_dense_band_of_lines_is_thinned_and_leaves_no_gap():
    heights = np.arange(300) * 1e-3
    ys = np.sort(inked(wires(*([(0, y, 0), (100 + y, y, 0)] for y in heights)))[:, 0, 1])
    assert len(np.unique(ys.round(4))) > 50 and np.diff(ys).max() < 0.006 and np.ptp(ys) > 0.29


def test_a_sharp_spike_keeps_both_its_sides():
    assert ink(wires([(0, 0, 0), (100, 0.1, 0), (0, 0.2, 0)])) == pytest.approx(200, abs=1e-3)


def test_lines_keep_clear_of_a_details_letter():
    detail = drawing.Detail((40.5, 0, 25), 10)
    sheet = drawing.make_sheet(block(), core.View.named("front"), scale=1, metres=0.001, detail=detail)
    (letter,) = (text for text in sheet.paper.texts if text.text == "B")
    ends = inked(sheet)
    points = ends[:, 0] + np.linspace(0, 1, 500)[:, None, None] * (ends[:, 1] - ends[:, 0])
    # The block's right edge runs through the middle of the letter.
    assert 1.5 < np.linalg.norm(points - np.add(letter.at, 1.4), axis=2).min() < 2.5


def test_a_title_stays_text(tmp_path):
    ezdxf, pypdf = pytest.importorskip("ezdxf"), pytest.importorskip("pypdf")
    sheet = drawing.make_sheet(block(), title=TITLE, paper="letter")
    page = pypdf.PdfReader(sheet.save(tmp_path / "sheet.pdf")).pages[0]
    assert TITLE in page.extract_text()
    assert (page.mediabox.width, page.mediabox.height) == pytest.approx((792, 612))
    assert TITLE in [
        each.plain_text() for each in ezdxf.readfile(sheet.save(tmp_path / "sheet.dxf")).modelspace().query("TEXT")
    ]


@pytest.mark.parametrize(("size", "expected"), [(10, 2 * 10 * 3), ((8, 6), (4 + 3) * 3)])
def test_a_detail_enlarges_what_is_in_its_window(size, expected):
    def visible_length(detail):
        return ink(drawing.make_sheet(block(), core.View.named("front"), scale=1, metres=0.001, detail=detail))

    assert visible_length(drawing.Detail((50, 0, 50), size, 3)) - visible_length(None) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": "10:1"}, "don't fit the paper; use 2:1"),
        ({"scale": "big"}, "must be a ratio"),
        ({"paper": "B7"}, "paper must be one of"),
        ({"section": core.Plane((0, 99, 0), (1, 9, 0))}, "misses the objects"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(core.GeometryError, match=message):
        drawing.make_sheet(block(), metres=0.001, **options)
