"""Waypoints and recorded poses: plain tables, TUM, KITTI, EuRoC and GPX, told apart by their content."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...core import quaternions
from ...core.array_types import Points
from ...core.choices import TrajectoryFormat
from ...core.motion.trajectories import Trajectory
from ...core.rotations import nearest_rotation
from ...core.vectors import determinant, transposed
from ..messages import Refusal, notify
from .column_names import Column, Columns, best_header, columns_of
from .gpx import read_gpx
from .logs import trajectory_of
from .tables import MAX_BYTES, Table, table_of
from .text_files import read_text

SUFFIXES = (".csv", ".tsv", ".txt", ".tum", ".kitti", ".gpx")
_QUATERNION_ORDERS = {"tum": "xyzw", "euroc": "wxyz"}
_POSE_WIDTH, _KITTI_WIDTH, _EUROC_WIDTH = 8, 12, 17
# How far a KITTI matrix may be from a rotation: at most, and without being corrected.
_NOT_RIGID, _ROUGH = 0.02, 1e-5
# A drive spans this many times as much along the ground as it does in height.
_LEVEL = 3
_AS_CURVE, _AS_TABLE = "Import it into Blender, and follow the curve object", "Save it as GPX or CSV"
_UNSUPPORTED = dict.fromkeys(("svg", "dxf", "dwg"), _AS_CURVE) | dict.fromkeys(
    ("kml", "kmz", "tcx", "fit", "geojson", "xls", "xlsx", "ods"), _AS_TABLE
)


def read_waypoints(path: Path) -> Points:
    """The (n, 3) places in any of these files."""
    positions = read_trajectory(path, places_only=True).positions
    if len(positions) < 2:
        raise Refusal(f'"{path.name}" has {len(positions)} waypoints. It needs at least two rows of x, y or x, y, z.')
    return positions


def read_trajectory(path: Path, format: TrajectoryFormat | None = None, places_only: bool = False) -> Trajectory:
    _refuse_unsupported(path, path.suffix.lower()[1:])
    text = read_text(path, MAX_BYTES, numbers_only=True)
    if not text or text.isspace():
        raise Refusal(f'"{path.name}" is empty.')
    root = re.search(r"<(?:\w+:)?(gpx|svg|kml)\b", text[:4096])
    if format == "gpx" or (format is None and root and root[1] == "gpx"):
        return read_gpx(path.name, text, places_only)
    _refuse_unsupported(path, root[1] if root and text.lstrip().startswith("<") else "")
    table = table_of(path.name, text)
    del text
    numeric = table.numeric_columns()
    columns = best_header(table.headers, max(numeric, default=0) + 1)
    if format == "kitti" or (format is None and not columns.names_a_place and len(numeric) == _KITTI_WIDTH):
        return _kitti(table)
    if format in _QUATERNION_ORDERS:
        columns = _pose_columns(table, format)
    elif not columns.names_a_place:
        columns = _guessed(table, columns, numeric, places_only)
    return trajectory_of(table, columns, places_only)


def _refuse_unsupported(path: Path, kind: str) -> None:
    if kind in _UNSUPPORTED:
        raise Refusal(f'"{path.name}" is {kind.upper()}, which is not supported as a path. {_UNSUPPORTED[kind]}.')


def _pose_columns(table: Table, layout: str) -> Columns:
    """EuRoC's layout may be given for times in seconds too, which then have fractions."""
    stamps = table.cells([0])
    time = "time[ns]" if layout == "euroc" and not (stamps % 1 > 0).any() else "time"
    return columns_of([time, "x", "y", "z", *(f"q{part}" for part in _QUATERNION_ORDERS[layout])])


def _guessed(table: Table, named: Columns, numeric: list[int], places_only: bool) -> Columns:
    """The columns of a table whose header, if any, doesn't say where x and y are."""
    columns = [*named.all, *(Column(at, "", "") for at in range(len(named.all), max(numeric, default=0) + 1))]
    free = [at for at in numeric if not columns[at].role]
    if len(free) in (2, 3):
        roles = dict(zip(free, "xyz", strict=False))
        return Columns([each._replace(role=roles.get(each.at, each.role or "other")) for each in columns])
    in_nanoseconds = 0 in table.origins and 0 not in table.dates
    if len(numeric) == _POSE_WIDTH or (len(numeric) >= _EUROC_WIDTH and in_nanoseconds):
        layout, other = ("euroc", "tum") if in_nanoseconds else ("tum", "euroc")
        if len(numeric) == _POSE_WIDTH and not places_only:
            notify(
                f'"{table.name}" has no header to give the order of its quaternion, so '
                f"{', '.join(_QUATERNION_ORDERS[layout])} was assumed. "
                f'Give the format "{layout}" if that is right, or "{other}" if not.'
            )
        return _pose_columns(table, layout)
    if numeric == [0, 1, 2, 3] and (np.diff(table.values[:, 0]) >= 0).all():
        notify(f'"{table.name}" has four columns and no header, so they were taken as time, x, y and z.')
        return columns_of(["time", "x", "y", "z"])
    raise table.refusal(0, "expected 2 or 3 finite numbers, a pose, or a header that names the columns x, y and z")


def _kitti(table: Table) -> Trajectory:
    if table.values.shape[1] < _KITTI_WIDTH:
        raise table.refusal(0, "expected the 12 numbers of a KITTI pose")
    rows = table.columns(range(_KITTI_WIDTH), _KITTI_WIDTH).reshape(-1, 3, 4)
    turns, positions = rows[:, :, :3], rows[:, :, 3]
    off = np.abs(turns @ transposed(turns) - np.eye(3)).max(axis=(1, 2))
    if (wrong := (off > _NOT_RIGID) | (determinant(turns) < 0)).any():
        raise table.refusal(int(wrong.argmax()), "expected the three rows of a rigid pose")
    if (rough := off > _ROUGH).any():
        turns[rough] = nearest_rotation(turns[rough])
    # The benchmark's world is its first camera's, with Y down and Z ahead. Other programs use the format with Z up.
    _, along_y, along_z = np.ptp(positions, axis=0)
    return Trajectory(positions, quaternions.from_matrix(turns), likely_up="-Y" if along_z > _LEVEL * along_y else None)
