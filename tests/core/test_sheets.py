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
    sheet = drawing.make_sheet(block((400, 200, 100)), projection=projection, metres=0.001, title=TITLE)
    root, layers = svg_layers(sheet.save(tmp_path / "sheet.svg"))
    boxes = {tuple(np.ptp(each, axis=0).round(3)): each.min(axis=0) for each in polygons(layers["visible"])}
    front, top, side = boxes[80, 20], boxes[80, 40], boxes[40, 20]
    assert sheet.scale == 0.2 and front[0] == top[0] and front[1] == side[1]
    # SVG's Y runs down the page, and first angle has the top view below.
    assert (top[1] > front[1]) == (projection == "first")
    assert {"400", "200", "100", "1:5", TITLE} <= {each.firstChild.data for each in root.getElementsByTagName("text")}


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
        sheet = drawing.make_sheet(block(), core.View.named("front"), scale=1, metres=0.001, detail=detail)
        return sum(np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in sheet.paper.lines["visible"])

    assert visible_length(drawing.Detail((50, 0, 50), size, 3)) - visible_length(None) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": "10:1"}, "don't fit the paper; use 1:1"),
        ({"scale": "big"}, "must be a ratio"),
        ({"paper": "B7"}, "paper must be one of"),
        ({"section": core.Plane((0, 99, 0), (1, 9, 0))}, "misses the objects"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(core.GeometryError, match=message):
        drawing.make_sheet(block(), metres=0.001, **options)
