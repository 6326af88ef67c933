"""What a table's header says that each column is.

A name is read whole. It needs a word for its role, such as "x" or "altitude". It is sure if all its other words only
say where the numbers came from, as "gps" does. A word for another quantity, such as "speed", rules it out. Any other
word leaves it in doubt: such a column is taken only for want of a better one, and with a notice.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from . import units

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+|°")
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# As in "hh:mm:ss" and "yyyy-mm-dd".
_TIME_FORMAT = re.compile(":|yy")
_ROLES = {
    "time": "t time timestamp timestamps stamp date datetime utc zeit uhrzeit datum zeitstempel elapsed epoch clock",
    "frame": "frame frames",
    "x": "east easting",
    "y": "north northing",
    "z": "up alt altitude height elev elevation ele h höhe hmsl msl amsl",
    "lat": "lat latitude breite breitengrad",
    "lon": "lon long lng longitude längengrad",
    "roll": "roll",
    "pitch": "pitch",
    "yaw": "yaw",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
# The words beside x, y, z or w that say which vector it is a part of.
_POSITION = {"p", "t", "pos", "position", "loc", "location", "trans", "translation", "coord", "coordinate", "point"}
_QUATERNION = {"q", "quat", "quaternion", "orientation", "ori"}
_EULER = {"r", "rot", "rotation", "euler"}
_OTHER_VECTORS = {"v", "a", "b", "n", "w", "vel", "acc", "accel", "gyro", "gyr", "mag", "normal"}
_JOINED = re.compile(rf"({'|'.join(_POSITION | _QUATERNION | _EULER | _OTHER_VECTORS)})([xyzw])")
_SOURCES = set(
    """world global local map odom pose header field transform gps gnss fix utm enu wgs wgs84 84 decimal value osd
    above sea level mean takeoff ground agl ellipsoid ellipsoidal baro rel relative abs absolute enhanced unix posix
    iso gmt of since start attitude angle in tv axis achse""".split()  # noqa: SIM905 - a list of words
)
_OTHER_QUANTITIES = set(
    """vel velocity speed rate acc accel acceleration accelerometer accuracy gyro gyr gyroscope mag magnet magnetic
    magnetometer force gforce gravity torque angular linear twist bias normal scale err error std stddev sd sigma var
    variance cov covariance dop uncertainty precision max min home zone delta diff""".split()  # noqa: SIM905
)
# Columns that are known to be nothing that we need, so that they are never taken for an unnamed height.
_UNNEEDED = set(
    """id index idx no nr n i number seq name label note notes comment heading bearing course azimuth angle theta psi
    v distance dist width w radius curvature kappa tilt weight point step sats satellites hdop vdop pdop""".split()  # noqa: SIM905
)


class Column(NamedTuple):
    """`role` is one of those that `Columns` lists, "other", or empty for a name that says nothing.

    The parts of one vector have the same `family`: the rest of their names' words.
    """

    at: int
    name: str
    role: str
    unit: str = ""
    is_sure: bool = True
    family: tuple[str, ...] = ()


@dataclass
class Columns:
    """The roles are x, y, z, lat, lon, time, frame, qw to qz, q0 to q4, rx to rw, roll, pitch and yaw."""

    all: list[Column] = field(default_factory=list)

    def candidates(self, role: str) -> list[Column]:
        """The sure ones first."""
        return sorted((each for each in self.all if each.role == role), key=lambda each: not each.is_sure)

    def vectors(self, *roles: str) -> list[list[Column]]:
        """Each set of columns that has the roles and is of one family, the sure ones first."""
        found = []
        for first in self.candidates(roles[0]):
            rest = [self.part_of(first, role) for role in roles[1:]]
            if all(rest):
                found.append([first, *filter(None, rest)])
        if not found and all(len(self.candidates(role)) == 1 for role in roles):
            return [[self.candidates(role)[0] for role in roles]]
        return found

    def part_of(self, other: Column, role: str) -> Column | None:
        return next((each for each in self.candidates(role) if each.family == other.family), None)

    @property
    def names_a_place(self) -> bool:
        return bool(self.vectors("x", "y") or self.vectors("lat", "lon"))


def _words(text: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(text)]


def _parted(name: str) -> tuple[list[str], str]:
    """A name's words, and its unit. What is in brackets is the unit, unless it only adds to the name."""
    # As in "lat_e7" and "LATITUDE N/S".
    name = re.sub(r"(?i)e7$", "(e7)", re.sub(r"\b(N/S|E/W)\b", "", name))
    words, unit = _words(_BRACKETS.sub(" ", name)), ""
    for text in _BRACKETS.findall(name):
        inside = [word for word in _words(text) if word not in _SOURCES and word not in ("utc", "msl", "amsl")]
        whole = text.strip().lower()
        if whole in units.KNOWN or units.is_of_a_sensor(whole):
            unit = whole
        elif known := [word for word in inside if word in units.KNOWN]:
            unit = known[0] if ":" not in text else ""
        elif len(inside) == 1 and (inside[0] in _ROLE_OF or inside[0] in "xyz"):
            words += inside
        elif inside and not _TIME_FORMAT.search(whole):
            unit = whole
    return (words, unit) if unit else _unit_taken_from(words)


def _unit_taken_from(words: list[str]) -> tuple[list[str], str]:
    """For a name with no unit in brackets, such as "speed_m_s", "alt_ft" or "seconds_elapsed"."""
    if len(words) < 2:
        return words, ""
    if len(words) > 2 and words[-1] == "s" and words[-2] in units.KNOWN:
        return words[:-2], f"{words[-2]}/s"
    if words[-1] in units.KNOWN:
        return words[:-1], words[-1]
    if len(words[0]) > 3 and words[0] in units.SECONDS:
        return ["time", *words[1:]], words[0]
    return words, ""


def _split(word: str) -> tuple[str, ...]:
    """Parts a word such as "qx" or "xpos" into its vector and its axis."""
    joined = _JOINED.fullmatch(word)
    if joined:
        return joined.groups()
    is_axis_first = word[0] in "xyz" and len(word) > 3 and word[1:] in _POSITION | _EULER | _OTHER_QUANTITIES
    return (word[0], word[1:]) if is_axis_first else (word,)


def _column(at: int, name: str) -> Column:
    words, unit = _parted(name)
    if words[:1] == ["q"] and words[1:] in (["0"], ["1"], ["2"], ["3"], ["4"]):
        return Column(at, name, "".join(words))
    if len(words) == 1 and len(words[0]) > 2 and words[0] in units.SECONDS and words[0] != "min":
        return Column(at, name, "time", words[0])
    words = [part for word in words for part in _split(word)]
    if units.is_of_a_sensor(unit) or _OTHER_QUANTITIES.intersection(words):
        return Column(at, name, "other")
    axis = _axis_among(words)
    is_angle = any(_ROLE_OF.get(word) in ("lat", "lon", "roll", "pitch", "yaw") for word in words)
    if axis and not is_angle:
        return _part_of_a_vector(Column(at, name, axis, unit), words)
    return _named_for_its_role(Column(at, name, "", unit), words, axis)


def _axis_among(words: list[str]) -> str:
    for word in reversed(words):
        if word in ("x", "y", "z"):
            return word
    is_of_a_turn = not (_QUATERNION | _EULER).isdisjoint(words)
    return "w" if words[-1:] == ["w"] and is_of_a_turn else ""


def _named_for_its_role(column: Column, words: list[str], axis: str) -> Column:
    named = [word for word in words if word in _ROLE_OF]
    if not named:
        return Column(column.at, column.name, "other" if _UNNEEDED.intersection(words) else "")
    # A letter, as in "t_lat", counts only where no word does.
    role = _ROLE_OF[max(named, key=lambda word: (len(word) > 1, _ROLE_OF[word] == "time"))]
    rest = tuple(word for word in words if _ROLE_OF.get(word) != role and word != axis)
    is_a_mere_letter = bool(rest) and all(len(word) == 1 for word in named)
    if is_a_mere_letter or (_UNNEEDED - _SOURCES - _POSITION).intersection(rest):
        return Column(column.at, column.name, role if role == "frame" else "other")
    return column._replace(role=role, is_sure=(_SOURCES | _POSITION | _EULER).issuperset(rest), family=rest)


def _part_of_a_vector(column: Column, words: list[str]) -> Column:
    axis = column.role
    rest = tuple(word for word in words if word != axis and _ROLE_OF.get(word) != axis)
    if _QUATERNION.intersection(rest):
        return column._replace(role=f"q{axis}", family=rest)
    # The first word that names a vector decides, so that "p_RS_R_x" is a position and "v_RS_R_x" is none.
    kind = next((word for word in rest if word in _POSITION | _EULER | _OTHER_VECTORS), None)
    if kind in _EULER:
        return column._replace(role=f"r{axis}", family=rest)
    if kind in _OTHER_VECTORS:
        return column._replace(role="other")
    return column._replace(is_sure=kind in _POSITION or _SOURCES.issuperset(rest), family=rest)


def columns_of(names: list[str]) -> Columns:
    return Columns([_column(at, name) for at, name in enumerate(names)])


def _with_units(names: list[str], below: list[str]) -> list[str]:
    """Names with the units from a line under them, if that is what the line holds."""
    given = [cell.strip("()[]{} ") for cell in below]
    if not any(unit.lower() in units.KNOWN for unit in given) and not any(map(_BRACKETS.fullmatch, below)):
        return names
    given += [""] * (len(names) - len(given))
    return [f"{name} ({unit})" if unit.strip("-") else name for name, unit in zip(names, given, strict=False)]


def best_header(headers: list[list[str]], least: int) -> Columns:
    """Of the lines above a table, nearest first, the one that names its columns. It has at least `least` of them."""
    read = [columns_of(names) for names in headers]
    for row, columns in enumerate(read):
        if columns.names_a_place:
            return columns_of(_with_units(headers[row], headers[row - 1])) if row else columns
    fitting = (each for each in read if len(each.all) >= least and any(column.role for column in each.all))
    return next(fitting, Columns())
