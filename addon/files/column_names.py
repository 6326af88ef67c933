"""What a table's header says that each column is."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+|°")
_UNITS = "m mm cm km ft in metres meters s ms us µs ns sec seconds deg degrees ° rad radians"
_ROLES = {
    "time": "t time timestamp timestamps stamp date datetime utc zeit",
    "frame": "frame frames",
    "x": "east easting",
    "y": "north northing",
    "z": "up alt altitude height elev elevation ele h höhe",
    "lat": "lat latitude",
    "lon": "lon long lng longitude",
    "roll": "roll",
    "pitch": "pitch",
    "yaw": "yaw",
    "other": "id index idx no nr n i number seq name label note notes comment heading bearing course azimuth angle "
    "theta psi speed velocity vel v distance dist width w radius curvature kappa tilt weight point step",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
# The words beside x, y, z or w that say which vector it is a part of.
_POSITION = {"p", "t", "pos", "position", "loc", "location", "trans", "translation", "coord", "point", "world"}
_QUATERNION = {"q", "quat", "quaternion", "orientation", "ori"}
_EULER = {"r", "rot", "rotation", "euler"}
_OTHER = {"v", "vel", "velocity", "a", "acc", "accel", "b", "n", "normal", "w", "gyro", "angular", "linear", "scale"}
_JOINED = re.compile(rf"({'|'.join(_POSITION | _QUATERNION | _EULER | _OTHER)})([xyzw])")


@dataclass
class Columns:
    """Where each role is: x, y, z, lat, lon, time, frame, qw to qz, q0 to q3, roll, pitch or yaw.

    `unknown` are the columns whose names say nothing, and `units` has what the header gives, by role.
    """

    names: list[str] = field(default_factory=list)
    at: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unknown: list[int] = field(default_factory=list)

    def has(self, *roles: str) -> bool:
        return all(role in self.at for role in roles)

    def of(self, *roles: str) -> list[int]:
        return [self.at[role] for role in roles if role in self.at]

    @property
    def names_a_place(self) -> bool:
        return self.has("x", "y") or self.has("lat", "lon")


def _role(words: list[str]) -> str:
    if words[:1] == ["q"] and words[1:] in (["0"], ["1"], ["2"], ["3"], ["4"]):
        return "".join(words)
    words = " ".join(" ".join(found.groups()) if (found := _JOINED.fullmatch(word)) else word for word in words).split()
    axis = next((word for word in reversed(words) if word in tuple("xyz")), "w" if words[-1:] == ["w"] else "")
    beside = [word for word in words if word != axis]
    kinds = {"q": _QUATERNION, "": _POSITION, "r": _EULER, "other": _OTHER}
    kind = next((name for word in beside for name, each in kinds.items() if word in each), "")
    kind = "q" if _QUATERNION & {*beside} else kind
    if not axis or (axis == "w" and kind not in ("q", "r")):
        roles = [_ROLE_OF[word] for word in words if word in _ROLE_OF]
        return "other" if {"vel", "velocity", "speed", "rate"} & {*words} else next(iter(roles), "")
    return "other" if kind == "other" else kind + axis


def columns_of(names: list[str]) -> Columns:
    found = Columns(names)
    for at, name in enumerate(names):
        words = [word.lower() for word in _WORD.findall(name)]
        unit = next((word for word in words[1:] if word in _UNITS.split()), "")
        role = _role([word for word in words if word != unit])
        if not role:
            found.unknown.append(at)
        elif role != "other" and role not in found.at:
            found.at[role], found.units[role] = at, unit
    # Three parts of a rotation are Euler angles, and four are a quaternion.
    renamed = ("qx", "qy", "qz", "qw") if found.has("rw") else ("roll", "pitch", "yaw")
    for old, new in zip(("rx", "ry", "rz", "rw"), renamed, strict=False):
        if old in found.at and new not in found.at:
            found.at[new], found.units[new] = found.at.pop(old), found.units[old]
    return found


def best_header(headers: list[list[str]], least: int) -> Columns:
    """Of the lines above a table, nearest first, the one that names its columns. It has at least `least` of them."""
    read = [columns_of(names) for names in headers]
    fitting = [each for each in read if len(each.names) >= least and len(each.unknown) < len(each.names)]
    return next((each for each in read if each.names_a_place), next(iter(fitting[:1]), Columns()))
