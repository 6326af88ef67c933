"""Waypoint tables, however they were saved."""

import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from trihedron.addon.files.trajectory_files import read_waypoints

CSV_FORMS = [
    "name,Z (m),X (m),Y (m)\nstart,0,0,0\nend,0.25,1.5,2\n",
    "# x_m,y_m,height\n0,0,0\n1.5,2,0.25\n",
    "0,0,0\n1.5,2,0.25\n",
    "My track\nx,y,z\n\n0,0,0\n# a comment\n\n1.5,2,0.25\n,,\n",
    "x;y;z\r\n0;0;0\r\n1,5;2;0,25\r\n",
    "0\t0\t0\n1.5\t2\t0.25",
    '"x","y","z"\n"0","0","0"\n"1,5","2","0,25"\n',
    "Höhe 2024\n0 0  0\n1.5 2 2.5e-1\n",
]


def read(text, folder, encoding="utf-8"):
    (folder / "path.csv").write_bytes(text.encode(encoding))
    return read_waypoints(folder / "path.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", CSV_FORMS)
def test_a_csv_reads_however_it_was_saved(text, encoding, tmp_path):
    assert_allclose(read(text, tmp_path, encoding), [(0, 0, 0), (1.5, 2, 0.25)])


SPACE, FLAT = [(1, 2, 3), (4, 5, 6)], [(1, 2, 0), (4, 5, 0)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,x,y,note\nA,1,2,start\nB,4,5,\nC,7,8,", [*FLAT, (7, 8, 0)]),
        ("% x y z\n1 2 3\n4 5 6", SPACE),
        ("# columns: x y z\n1 2 3\n4 5 6", SPACE),
        ("x (m) y (m) z (m)\n1 2 3\n4 5 6", SPACE),
        ("# x y z\n1,2,3\n4,5,6", SPACE),
        ("time,x,y,altitude\n0,1,2,3\n1,4,5,6", SPACE),
        ("id,x,y,height\n0,1,2,3\n1,4,5,6", SPACE),
        ("Location X,Location Y,Location Z,Rotation X\n1,2,3,9\n4,5,6,9", SPACE),
        ("vx,vy,posX,posY\n9,9,1,2\n9,9,4,5", FLAT),
        ("x,y,time\n1,2,7\n4,5,8", FLAT),
        ("x,y,heading\n1,2,7\n4,5,8", FLAT),
        ("frame,loc_x,loc_y\n7,1,2\n8,4,5", FLAT),
        ("A,1,2\nB,4,5", FLAT),
        ('"1,200",5,0.5\n"2,400.25",6,0', [(1200, 5, 0.5), (2400.25, 6, 0)]),
        ("1.200,5;5;0\n1,200;6;0", [(1200.5, 5, 0), (1.2, 6, 0)]),
    ],
)
def test_the_header_decides_the_columns(text, expected, tmp_path):
    assert_allclose(read(text, tmp_path), expected)


def test_degrees_become_local_metres(tmp_path):
    """At 45° a degree is 111,132 m long northwards and 78,847 m eastwards, by the printed tables for WGS 84."""
    found = read("lat,lon,alt\n45,7,10\n45.001,7,12\n45,7.001,10", tmp_path)
    assert_allclose(found, [(0, 0, 0), (0, 111.132, 2), (78.847, 0, 0)], atol=2e-3)


def test_what_is_unclear_is_said(tmp_path):
    with pytest.raises(ValueError, match="line 1: the comma in 1,200"):
        read('"1,200",5,0\n3,4,5', tmp_path)
    with pytest.warns(tri.Notice, match='unclear what "grip"'):
        read("x,y,grip\n1,2,3\n4,5,6", tmp_path)


@pytest.mark.parametrize("row", ["1,oops", "1,2,3", "1", "nan,2", "#N/A,2"])
def test_a_bad_row_is_named_by_its_line(row, tmp_path):
    with pytest.raises(ValueError, match="line 4"):
        read(f"x,y\n0,0\n\n{row}\n4,4\n", tmp_path)


def test_an_empty_last_column(tmp_path):
    with pytest.warns(tri.Notice, match="is empty, so z is 0"):
        assert_allclose(read("x,y,z\n1,2,\n4,5,", tmp_path), FLAT)
    with pytest.raises(ValueError, match="line 2: expected a finite number in column 3"):
        read("z,x,y\n1,2,\n4,5,", tmp_path)
