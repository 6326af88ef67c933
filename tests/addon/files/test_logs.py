"""Logs with the headers and rows that loggers and spreadsheets write. The flight is the same in each."""

import warnings
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import trihedron as tri
from trihedron.addon.files.trajectory_files import read_trajectory, read_waypoints

# At 45° a ten-thousandth of a degree is 11.113 m northwards, by the printed tables for WGS 84.
WAY = (0, 33.34, 30)
START = datetime(2024, 3, 14, 23, 59, 58, tzinfo=UTC)


@pytest.fixture
def read(tmp_path):
    """Reads a header and four rows, which may use k, lat and alt. Gives the trajectory and its notices."""

    def reading(header, row, name="log.csv"):
        rows = [row(k) if callable(row) else row for k in range(4)]
        lines = [each.format(k=k, lat=round(45 + k / 1e4, 4), alt=10 * k) for k, each in enumerate(rows)]
        (tmp_path / name).write_text("\n".join([header, *lines]), encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tri.Notice)
            return read_trajectory(tmp_path / name), " ".join(str(each.message) for each in caught)

    return reading


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("latitude,longitude,altitude,GForceX,GForceY,GForceZ", "{lat},8,{alt},{k},2,1"),
        ("xSpeed(m/s),ySpeed(m/s),zSpeed(m/s),lat,lon,alt", "{k},2,1,{lat},8,{alt}"),
        ("magX,magY,magZ,Lat,Lng,Alt", "{k},2,1,{lat},8,{alt}"),
        ("x (g),y (g),z (g),GPS Latitude,GPS Longitude,GPS Altitude (m)", "{k},2,1,{lat},8,{alt}"),
        ("fooX,fooY,fooZ,lat,lon,ele", "{k},2,1,{lat},8,{alt}"),
        ("lat,lon,hAcc,vAcc,hMSL", "{lat},8,{k},2,{alt}"),
        ("home_lat,home_lon,lat,lon,max_altitude,altitude", "44,7,{lat},8,99,{alt}"),
        ("X/Longitude,Y/Latitude,Z/Altitude", "8,{lat},{alt}"),
        ("x (deg),y (deg),z (m)", "8,{lat},{alt}"),
        ("lat_e7,lon_e7,alt_mm", lambda k: f"{450_000_000 + 1000 * k},80000000,{10_000 * k}"),
        ("lat,lon,altitude(feet)", lambda k: f"{{lat}},8,{10 * k / 0.3048}"),
        ("lat,lon,altitudeFeet", lambda k: f"{{lat}},8,{10 * k / 0.3048}"),
        ("lat,lon,hMSL,velN\n(deg),(deg),(ft),(m/s)", lambda k: f"{{lat}},8,{10 * k / 0.3048},1"),
        ("lat,lon,alt\n,,km", lambda k: f"{{lat}},8,{k / 100}"),
    ],
)
def test_the_position_is_read_from_the_right_columns_in_their_units(header, row, read):
    found, said = read(header, row)
    assert_allclose(found.positions[-1], WAY, atol=0.01)
    assert not said


def moment(k, layout):
    return datetime.fromtimestamp(START.timestamp() + k, UTC).strftime(layout)


@pytest.mark.parametrize(
    ("header", "row", "has_date"),
    [
        ("time(millisecond)", "{k}000", False),
        ("Time [msec]", "{k}000", False),
        ("TimeUS", "20000{k}000000", False),
        ("millis", "{k}000", False),
        ("elapsed_min", lambda k: f"{k / 60}", False),
        ("time", lambda k: moment(k, "%H:%M:%S"), False),
        ("stamp.sec,stamp.nanosec", lambda k: f"{int(START.timestamp()) + k},0", True),
        ("date,time", lambda k: moment(k, "%Y-%m-%d,%H:%M:%S"), True),
        ("time,date", lambda k: moment(k, "%I:%M:%S %p,%m/%d/%Y"), True),
        ("Datum,Uhrzeit", lambda k: moment(k, "%d.%m.%Y,%H:%M:%S.%f"), True),
        ("date,time", lambda k: moment(k, "%d %b %Y,%H:%M:%S"), True),
        ("time", lambda k: moment(k, '"%B %d, %Y %H:%M:%S"'), True),
        ("note,seconds_elapsed", '"two\nlines",{k}', False),
        ("timestamp", lambda k: moment(k, "%Y/%m/%d %H:%M:%S"), True),
        ("time", lambda k: f"{45365 + (86398 + k) / 86400:.9f}", True),
        ("date,time", lambda k: f"{45365 + (86398 + k) // 86400},{(86398 + k) % 86400 / 86400:.9f}", True),
    ],
)
def test_times_as_they_are_written(header, row, has_date, read):
    found, _ = read(f"{header},x,y", lambda k: (row(k) if callable(row) else row) + ",{k},0")
    assert_allclose(found.times, range(4), atol=1e-3)
    assert not has_date or found.epoch == START.timestamp() * 10**9


def test_seconds_and_their_fraction_add_up_and_seconds_since_midnight_are_no_dates(read):
    found, _ = read("secs,nsecs,x,y", lambda k: f"{7 + k // 2},{k % 2 * 500_000_000},{k},0")
    assert_allclose(found.times, [0, 0.5, 1, 1.5])
    assert_allclose(read("time,x,y", "45365.0{k},{k},0")[0].times, [0, 0.01, 0.02, 0.03])


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("lat,lon,altitude(furlongs)", "{lat},8,{alt}", '"furlongs"'),
        ("time(ticks),x,y", "{k},{k},0", '"ticks"'),
        ("time,x,y\njiffies,m,m", "{k},{k},0", '"jiffies"'),
        ("car_x,car_y", "{k},0", '"car_x", "car_y" were taken'),
        ("x_g,y_g", "{k},0", '"x_g", "y_g" were taken'),
        ("lat,lon,x,y", "{lat},8,{k},0", '"x", "y" were taken'),
        ("lat,lon,gps_alt,baro_alt", "{lat},8,{alt},0", '"gps_alt" was taken'),
        ("date,time,x,y", "03/04/2024,10:00:0{k},{k},0", "day, month and year"),
    ],
)
def test_a_choice_that_was_not_certain_is_said(header, row, words, read):
    assert words in read(header, row)[1]


@pytest.mark.parametrize(("lost", "row"), [(0, "0,0,0,0"), (2, "2,0.0,0.0,0"), (3, "Total,135,24,60")])
def test_a_row_that_is_no_place_is_left_out_and_named(lost, row, read):
    found, said = read("time,lat,lon,alt", lambda k: row if k == lost else "{k},{lat},8,{alt}")
    assert f"line {lost + 2}" in said and len(found.times) == 3 and np.abs(found.positions).max() < 40


@pytest.mark.parametrize("first", ["A,,0,0", "A,,,0", "A,n/a,0,0", "A,,,"])
def test_a_bad_first_row_is_refused_by_its_line(first, read):
    with pytest.raises(ValueError, match="line 2: expected"):
        read("name,x,y,z", lambda k: "B,{k},2,3" if k else first)


def test_a_yaw_beside_degrees_is_a_compass_heading(read):
    found, said = read("lat,lon,pitch_deg,yaw_deg", lambda k: f"{{lat}},8,{30 * (k == 3)},{90 * k}")
    noses = Rotation.from_quat(np.roll(found.quaternions, -1, axis=1)).apply((1, 0, 0))
    assert_allclose(noses, [(0, 1, 0), (1, 0, 0), (0, -1, 0), (-(0.75**0.5), 0, 0.5)], atol=1e-12)
    assert "compass" in said


def test_gpx_routes_and_tracks(read):
    point = '<{0} lat="{{lat}}" lon="8"><time>2024-05-01T10:00:0{1}Z</time></{0}>'
    found, _ = read("<gpx><rte>", lambda k: point.format("rtept", 5 - k) + "</rte></gpx>" * (k == 3), "a.gpx")
    assert found.times is None and found.positions[-1, 1] == pytest.approx(WAY[1], abs=0.01)
    tracks = read("<gpx>", lambda k: f"<trk><trkseg>{point.format('trkpt', k)}</trkseg></trk>" + "</gpx>" * (k == 3))
    assert "4 separate tracks" in tracks[1]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.svg", '<svg><path d="M 0 0 L 1 1"/></svg>', "SVG, which is not supported"),
        ("a.dxf", "0\nSECTION\n", "DXF, which is not supported"),
        ("a.txt", "<?xml version='1.0'?>\n<kml>\n8,45,0\n8,46,0\n</kml>", "KML, which is not supported"),
        ("a.csv", "\n".join(["1," * 30_000] * 3), "limit of 2,000 columns"),
    ],
    ids=["svg", "dxf", "kml", "wide"],
)
def test_what_is_no_table_of_ours(name, text, words, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=words):
        read_waypoints(tmp_path / name)
