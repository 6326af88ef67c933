"""Waypoints and recorded poses: plain tables, TUM, KITTI, EuRoC and GPX, told apart by their content."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core import quaternions
from ...core.array_types import Floats, Points
from ...core.choices import TrajectoryFormat
from ...core.motion.geodesy import local_metres
from ...core.motion.trajectories import Trajectory, nanoseconds
from ...core.rotations import nearest_rotation
from ...core.vectors import determinant, length, transposed
from ..messages import Refusal, listed, notify
from .column_names import Columns, best_header, columns_of
from .gpx import read_gpx
from .tables import MAX_BYTES, Table, table_of
from .text_files import read_text

SUFFIXES = (".csv", ".tsv", ".txt", ".tum", ".kitti", ".gpx")
_LAYOUTS = {"tum": "time x y z qx qy qz qw", "euroc": "time[ns] x y z qw qx qy qz"}
_PER_SECOND = {"ns": 10**9, "us": 10**6, "µs": 10**6, "ms": 10**3}
_KITTI_WIDTH, _EUROC_WIDTH = 12, 17


def read_waypoints(path: Path) -> Points:
    """The (n, 3) places in any of these files."""
    positions = read_trajectory(path, places_only=True).positions
    if len(positions) < 2:
        raise Refusal(f'"{path.name}" has {len(positions)} waypoints. It needs at least two rows of x, y or x, y, z.')
    return positions


def read_trajectory(path: Path, format: TrajectoryFormat | None = None, places_only: bool = False) -> Trajectory:
    text = read_text(path, MAX_BYTES, numbers_only=True)
    if format == "gpx" or (format is None and "<gpx" in text[:4096].replace(":gpx", "<gpx")):
        return read_gpx(path.name, text)
    table = table_of(path.name, text)
    del text
    numeric = table.numeric_columns()
    columns = best_header(table.headers, max(numeric, default=0) + 1)
    if format == "kitti" or (format is None and not columns.names_a_place and len(numeric) == _KITTI_WIDTH):
        return _kitti(table)
    if format in _LAYOUTS:
        columns = columns_of(_LAYOUTS[format].split())
    elif not columns.names_a_place:
        columns = _guessed(table, columns, numeric, places_only)
    # A header that names a few columns may stand above rows of more, as EuRoC's does.
    width = max(len(columns.names), max(numeric, default=0) + 1)
    found = Trajectory(_positions(table, columns, numeric, width))
    if not places_only:
        found.quaternions = _rotations(table, columns)
        _add_times(found, table, columns)
    return found


def _guessed(table: Table, named: Columns, numeric: list[int], places_only: bool) -> Columns:
    """The columns of a table whose header, if any, doesn't say where x and y are."""
    free = [at for at in numeric if at in named.unknown or at >= len(named.names)]
    if len(free) in (2, 3):
        return replace(named, at=named.at | dict(zip("xyz", free, strict=False)), unknown=[])
    in_nanoseconds = 0 in table.origins and 0 not in table.dates
    if len(numeric) == 8 or (len(numeric) >= _EUROC_WIDTH and in_nanoseconds):
        layout, other = ("euroc", "tum") if in_nanoseconds else ("tum", "euroc")
        if len(numeric) == 8 and not places_only:
            order = ", ".join(word[1] for word in _LAYOUTS[layout].split()[4:])
            notify(
                f'"{table.name}" has no header to give the order of its quaternion, so {order} was assumed. '
                f'Give the format "{layout}" if that is right, or "{other}" if not.'
            )
        return columns_of(_LAYOUTS[layout].split())
    if numeric == [0, 1, 2, 3] and (np.diff(table.values[:, 0]) >= 0).all():
        notify(f'"{table.name}" has four columns and no header, so they were taken as time, x, y and z.')
        return columns_of(["time", "x", "y", "z"])
    raise table.refusal(0, "expected 2 or 3 finite numbers, a pose, or a header that names the columns x, y and z")


def _positions(table: Table, columns: Columns, numeric: list[int], width: int) -> Points:
    spare = [at for at in columns.unknown if at in numeric]
    if spare and "z" not in columns.at:
        names = listed(columns.names[at] for at in spare)
        if len(numeric) == 3 and spare == numeric[-1:]:
            columns.at["z"] = spare[0]
        done = "was taken as z" if "z" in columns.at else "was left out, and z is 0"
        notify(f'In "{table.name}" it is unclear what {names} is. It {done}. Name the height z to be sure.')
    if columns.at.get("z", 0) == table.values.shape[1] == len(columns.names) - 1:
        del columns.at["z"]
        notify(f'The last column of "{table.name}" is empty, so z is 0.')
    on_earth = not columns.has("x", "y")
    wanted = columns.of(*(("lat", "lon") if on_earth else "xy"), "z")
    values = np.pad(table.columns(wanted, width), ((0, 0), (0, 3 - len(wanted))))
    if on_earth:
        if (wrong := np.abs(values[:, 0]) > 90).any():
            raise table.refusal(int(wrong.argmax()), "expected a latitude within 90°")
        return local_metres(values[:, :2], values[:, 2] * (0.3048 if columns.units.get("z") == "ft" else 1))
    if (unit := columns.units.get("x")) in ("mm", "cm", "km", "ft", "in"):
        notify(f'"{table.name}" says that it is in {unit}. Its numbers were taken as they are, in the scene\'s units.')
    return values


def _rotations(table: Table, columns: Columns) -> Floats | None:
    numbered = columns.of("q0", "q1", "q2", "q3", "q4")
    if len(numbered) == 4:
        w_first = "q0" in columns.at
        notify(
            f'The order of the quaternion in "{table.name}" is unclear, so w was taken to be '
            f"{'first' if w_first else 'last'}. Name its columns qw, qx, qy and qz, or give a format."
        )
        columns.at |= dict(
            zip(("qw", "qx", "qy", "qz") if w_first else ("qx", "qy", "qz", "qw"), numbered, strict=True)
        )
    if columns.has("qx", "qy", "qz", "qw"):
        found = table.columns(columns.of("qw", "qx", "qy", "qz"))
        sizes = length(found)
        if (zero := sizes < 1e-6).any():
            raise table.refusal(int(zero.argmax()), "the quaternion is zero, which is no rotation")
        return found / sizes[:, None]
    roles = [role for role in ("roll", "pitch", "yaw") if role in columns.at]
    if "yaw" not in roles:
        return None
    angles = np.zeros((len(table.values), 3))
    angles[:, [("roll", "pitch", "yaw").index(role) for role in roles]] = table.columns(columns.of(*roles))
    unit = columns.units.get("yaw") or ("deg" if np.abs(angles).max() > 2 * np.pi else "rad")
    in_radians = unit.startswith("rad")
    if not columns.units.get("yaw"):
        notify(
            f'"{table.name}" gives no unit for its angles, so {"radians" if in_radians else "degrees"} were assumed. '
            "Name the columns like yaw_deg or yaw_rad to be sure."
        )
    return quaternions.from_euler(angles if in_radians else np.radians(angles), "XYZ")


def _add_times(found: Trajectory, table: Table, columns: Columns) -> None:
    role = "time" if "time" in columns.at else "frame"
    if role not in columns.at:
        return
    at = columns.at[role]
    stamps, origin = table.columns([at])[:, 0], table.origins.get(at, 0)
    if (backwards := np.diff(stamps) < 0).any():
        raise table.refusal(int(backwards.argmax()) + 1, "time runs backwards")
    # A stamp since 1970 shows its unit by its size. The EuRoC layout may be given for times in seconds too.
    by_size = next((10**power for power in (9, 6, 3) if abs(origin + stamps[0]) > 10 ** (power + 8)), 0)
    whole = bool((stamps == np.round(stamps)).all())
    per_second = by_size or (_PER_SECOND.get(columns.units[role], 1) if whole or columns.units[role] != "ns" else 1)
    found.times, found.in_frames = (stamps - stamps[0]) / per_second, role == "frame"
    found.epoch = (origin * 10**9 + nanoseconds(stamps[0])) // per_second


def _kitti(table: Table) -> Trajectory:
    rows = table.columns(range(_KITTI_WIDTH), _KITTI_WIDTH).reshape(-1, 3, 4) if table.values.shape[1] >= 12 else None
    if rows is None:
        raise table.refusal(0, "expected the 12 numbers of a KITTI pose")
    turns = rows[:, :, :3]
    off = np.abs(turns @ transposed(turns) - np.eye(3)).max(axis=(1, 2))
    if (wrong := (off > 0.02) | (determinant(turns) < 0)).any():
        raise table.refusal(int(wrong.argmax()), "expected the three rows of a rigid pose")
    rough = off > 1e-5
    turns[rough] = nearest_rotation(turns[rough]) if rough.any() else turns[rough]
    return Trajectory(rows[:, :, 3], quaternions.from_matrix(turns))
