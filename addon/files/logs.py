"""A trajectory from a table whose columns are named. Each choice that was not certain gets a notice."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ...core import quaternions
from ...core.array_types import Floats, Points
from ...core.motion.geodesy import local_metres, without_fix
from ...core.motion.trajectories import Trajectory
from ...core.vectors import length
from ..messages import listed, notify
from . import units
from .column_names import Column, Columns
from .tables import Table
from .time_columns import times_of

_ANGLES = ("roll", "pitch", "yaw")
_LEAST_QUATERNION = 1e-6


def trajectory_of(table: Table, columns: Columns, places_only: bool) -> Trajectory:
    log = _Log(table, columns)
    found = Trajectory(log.positions())
    if not places_only:
        found.quaternions = log.rotations()
        log.add_times(found)
    if log.choices:
        notify(f'In "{table.name}", {"; ".join(log.choices)}. If that is wrong, rename the columns.')
    return found


def _names(columns: list[Column]) -> str:
    return listed(each.name for each in columns)


class _Log:
    """`choices` gathers what was taken for what, wherever the header left room for doubt."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.table, self.columns, self.numeric = table, columns, table.numeric_columns()
        self.choices: list[str] = []
        # A header that names a few columns may stand above rows of more, as EuRoC's does.
        self.width = max(len(columns.all), max(self.numeric, default=0) + 1)
        self.on_earth = False

    def _values(self, columns: list[Column]) -> Floats:
        return self.table.columns([each.at for each in columns], self.width)

    def _in_unit(self, column: Column, sizes: dict[str, Fraction], usual: str) -> float:
        """How many of the `usual` unit one of a column's numbers is."""
        if column.unit and column.unit not in sizes:
            self.choices.append(f'the unit "{column.unit}" of "{column.name}" is not known, and was taken as {usual}')
        return float(sizes.get(column.unit, 1))

    def _level_columns(self) -> list[Column]:
        """Latitude and longitude, or x and y."""
        flat, geographic = self.columns.vectors("x", "y"), self.columns.vectors("lat", "lon")
        geographic += [[y, x] for x, y in flat if x.unit in units.DEGREES]
        flat = [pair for pair in flat if pair[0].unit not in units.DEGREES]
        self.on_earth = bool(geographic) and not (flat and flat[0][0].is_sure)
        chosen = geographic[0] if self.on_earth else flat[0]
        rivals = [pair for pair in (*flat, *geographic) if pair is not chosen and pair[0].is_sure]
        if rivals or not chosen[0].is_sure:
            self.choices.append(f"{_names(chosen)} were taken as the position")
        # A heading such as "X/Longitude" serves for both kinds, and then the numbers tell.
        could_be_flat = "y" in chosen[0].name.lower().replace("/", " ").split()
        if self.on_earth and could_be_flat and (np.abs(self._values(chosen)) > (90, 360)).any():
            self.on_earth = False
            return chosen[::-1]
        return chosen

    def _height_column(self, level: Column) -> Column | None:
        heights = self.columns.candidates("z")
        if level.role in ("x", "y") and (own := self.columns.part_of(level, "z")):
            return own
        # The z of another vector is no height.
        taken = {each.family for each in self.columns.candidates("x")}
        heights = [each for each in heights if each.family not in taken or "z" not in each.name.lower()]
        if heights:
            filled = [each for each in heights if each.at in self.numeric] or heights
            if len(filled) > 1 or not filled[0].is_sure:
                self.choices.append(f'"{filled[0].name}" was taken as the height')
            return filled[0]
        spare = [each for each in self.columns.all if not each.role and each.at in self.numeric]
        if not spare:
            return None
        is_third = len(self.numeric) == 3 and [each.at for each in spare] == self.numeric[-1:]
        done = "was taken as z" if is_third else "was left out, and z is 0"
        notify(
            f'In "{self.table.name}" it is unclear what {_names(spare)} is. It {done}. Name the height z to be sure.'
        )
        return spare[0] if is_third else None

    def positions(self) -> Points:
        level = self._level_columns()
        height = self._height_column(level[0])
        if height and height.at == self.table.values.shape[1] == len(self.columns.all) - 1:
            notify(f'The last column of "{self.table.name}" is empty, so z is 0.')
            height = None
        if self.on_earth:
            return self._from_degrees(level, height)
        wanted = [*level, height] if height else level
        # Coordinates are in the scene's units, whatever those are. Only a column whose unit differs is converted.
        sizes = np.array([self._in_unit(each, units.METRES, "it stands") for each in wanted])
        sizes[[not each.unit for each in wanted]] = sizes[0]
        if sizes[0] != 1:
            notify(
                f'"{self.table.name}" says that it is in {level[0].unit}. '
                "Its numbers were taken as they are, in the scene's units."
            )
        return np.pad(self._values(wanted) * (sizes / sizes[0]), ((0, 0), (0, 3 - len(wanted))))

    def _from_degrees(self, level: list[Column], height: Column | None) -> Points:
        if (lost := without_fix(self.table.cells([each.at for each in level]))).any():
            self.table.leave_out(lost, "no position fix")
        degrees = self._values(level) * [self._in_unit(each, units.DEGREES, "degrees") for each in level]
        if (wrong := (np.abs(degrees) > (90, 360)).any(axis=1)).any():
            raise self.table.refusal(int(wrong.argmax()), "expected a latitude within 90° and a longitude within 360°")
        if height is None:
            return local_metres(degrees, np.zeros(len(degrees)))
        return local_metres(degrees, self._values([height])[:, 0] * self._in_unit(height, units.METRES, "metres"))

    def _quaternion_columns(self) -> list[Column] | None:
        """In the order w, x, y, z."""
        if named := self.columns.vectors("qw", "qx", "qy", "qz") or self.columns.vectors("rw", "rx", "ry", "rz"):
            if len(named) > 1:
                self.choices.append(f"{_names(named[0])} were taken as the rotation")
            return named[0]
        for roles, place in ((("q0", "q1", "q2", "q3"), "first"), (("q4", "q1", "q2", "q3"), "last")):
            if numbered := self.columns.vectors(*roles):
                notify(
                    f'The order of the quaternion in "{self.table.name}" is unclear, so w was taken to be {place}. '
                    "Name its columns qw, qx, qy and qz, or give a format."
                )
                return numbered[0]
        return None

    def rotations(self) -> Floats | None:
        if parts := self._quaternion_columns():
            found = self._values(parts)
            sizes = length(found)
            if (zero := sizes < _LEAST_QUATERNION).any():
                raise self.table.refusal(int(zero.argmax()), "the quaternion is zero, which is no rotation")
            return found / sizes[:, None]
        for roles in (_ANGLES, ("rx", "ry", "rz")):
            if yaws := self.columns.candidates(roles[2]):
                if len(yaws) > 1 or not yaws[0].is_sure:
                    self.choices.append(f'"{yaws[0].name}" was taken as the yaw')
                angles = self._radians([self.columns.part_of(yaws[0], role) for role in roles], yaws[0])
                if self.on_earth and roles == _ANGLES:
                    angles = self._from_compass(angles, yaws[0])
                return quaternions.from_euler(angles, "XYZ")
        return None

    def _radians(self, columns: list[Column | None], yaw: Column) -> Floats:
        angles = np.zeros((len(self.table.values), 3))
        for axis, column in enumerate(columns):
            if column is not None:
                angles[:, axis] = self._values([column])[:, 0]
        usual = next((each.unit for each in reversed(columns) if each and each.unit in units.DEGREES), "")
        if not usual:
            usual = "degrees" if np.abs(angles).max() > 2 * np.pi else "radians"
            given = f'the unit "{yaw.unit}", which is not known,' if yaw.unit else "no unit"
            notify(
                f'"{self.table.name}" gives {given} for its angles, so {usual} were assumed. '
                "Name the columns like yaw_deg or yaw_rad to be sure."
            )
        own = [each.unit if each and each.unit in units.DEGREES else usual for each in columns]
        return np.radians(angles * [float(units.DEGREES[unit]) for unit in own])

    def _from_compass(self, angles: Floats, yaw: Column) -> Floats:
        notify(
            f'In "{self.table.name}", "{yaw.name}" stands beside a latitude and a longitude, so it was taken as a '
            "compass heading: clockwise from north. The object's X axis is its nose, which a positive pitch raises."
        )
        return angles * (1, -1, -1) + (0, 0, np.pi / 2)

    def add_times(self, found: Trajectory) -> None:
        if candidates := self.columns.candidates("time"):
            times = times_of(self.table, candidates)
            found.times, found.epoch = times.seconds, times.epoch
            has_rivals = any(each.is_sure and each not in times.columns for each in candidates)
            if times.taken_as or has_rivals or not times.columns[0].is_sure:
                unit = f", as {times.taken_as}" if times.taken_as else ""
                self.choices.append(f"the time was taken from {_names(times.columns)}{unit}")
        elif frames := [each for each in self.columns.candidates("frame") if each.at in self.numeric]:
            numbers = self._values(frames[:1])[:, 0]
            found.times, found.in_frames = numbers - numbers[0], True
            found.epoch = round(numbers[0] * 10**9)
        if found.times is not None and (backwards := np.diff(found.times) < 0).any():
            raise self.table.refusal(int(backwards.argmax()) + 1, "time runs backwards")
