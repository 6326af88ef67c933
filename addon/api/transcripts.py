"""A call to a verb, written out as Python or as a job step."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import cast

from ... import core
from .parameters import REQUIRED, Verb, parameters
from .rotating import Joint
from .steps import STEPS, job_key


@dataclass(frozen=True)
class ViewCall:
    """A view as the class method that makes it, which a View itself doesn't remember."""

    method: str
    arguments: dict[str, object]

    def made(self) -> core.View:
        return getattr(core.View, self.method)(**self.arguments)


@dataclass(frozen=True)
class _Named:
    name: str
    bone: str = ""


@dataclass(frozen=True)
class _JointCall:
    arguments: dict[str, object]


class Transcript:
    """Objects are kept by name, because undo replaces them."""

    def __init__(self, verb: Verb, arguments: dict[str, object], save_as: str | None = None) -> None:
        self.verb, self.save_as = verb, save_as
        plain = {name: _plain(value) for name, value in arguments.items()}
        self.arguments = {
            name: value for name, value in plain.items() if not _is_default(value, parameters(verb)[name].default)
        }

    def as_python(self) -> str:
        home, _, package = __name__.rsplit(".", 3)[0].rpartition(".")
        values = (
            f"{name}={_radians(value) if parameters(self.verb)[name].kind == 'angle' else _python(value)}"
            for name, value in self.arguments.items()
        )
        call = f"tri.{self.verb.__name__}({', '.join(values)})" + (f".save({self.save_as!r})" if self.save_as else "")
        return f"import bpy, math\n{f'from {home} ' if home else ''}import {package} as tri\n{call}\n"

    def as_job(self) -> str:
        step = next((name for name, verb in STEPS.items() if verb is self.verb), None)
        arguments = dict(self.arguments)
        file = self.save_as or (None if step else arguments.pop("path", None) or arguments.pop("image", None))
        lines = ["[[step]]", f"do = {_toml(step)}"] if step else ["[[output]]", f"file = {_toml(file)}"]
        if self.verb.__name__ == "sheet":
            lines.append("sheet = true")
        for name, value in arguments.items():
            parameter = parameters(self.verb)[name]
            if parameter.kind == "view" and isinstance(value, _Named):
                value = {"camera": value}
            if parameter.kind == "limits":
                value = [_degrees(end) for end in cast("list[float]", value)]
            lines.append(f"{job_key(parameter)} = {_toml(_degrees(value) if parameter.kind == 'angle' else value)}")
        return "\n".join(lines) + "\n"


def _plain(value: object) -> object:
    from ..scene.base import basis, hierarchy

    if hierarchy.is_object(value):
        return _Named(value.name)
    if hierarchy.is_bone(value):
        return _Named(basis.object_of(value).name, value.name)
    if isinstance(value, Joint):
        return _JointCall({name: _plain(each) for name, each in vars(value).items()})
    if isinstance(value, ViewCall):
        return ViewCall(value.method, {name: _plain(each) for name, each in value.arguments.items()})
    if isinstance(value, Real) and not isinstance(value, Integral):
        # A float32 is all that the sidebar holds.
        return core.checks.shortest_float32(float(value))
    if hasattr(value, "__len__") and not isinstance(value, str):
        return [_plain(each) for each in cast(Iterable[object], value)]
    return value


def _is_default(value: object, default: object) -> bool:
    return default is not REQUIRED and bool(value == _plain(default))


def _degrees(angle: object) -> float:
    return float(f"{math.degrees(cast(float, angle)):.7g}")


def _radians(angle: object) -> str:
    return f"math.radians({_degrees(angle)})"


def _parts(value: core.Line | core.Plane | core.drawing.Detail) -> dict[str, object]:
    names = ("centre", "size", "zoom", "view") if isinstance(value, core.drawing.Detail) else sorted(value.__slots__)
    return {name: _plain(getattr(value, name)) for name in sorted(names, key=lambda name: name != "point")}


def _python(value: object) -> str:
    if isinstance(value, _Named):
        obj = f"bpy.data.objects[{value.name!r}]"
        return f"{obj}.pose.bones[{value.bone!r}]" if value.bone else obj
    if isinstance(value, list):
        return f"[{', '.join(map(_python, value))}]"
    if isinstance(value, _JointCall):
        return f"tri.Joint({', '.join(map(_python, value.arguments.values()))})"
    if isinstance(value, ViewCall):
        return (
            f"tri.View.{value.method}({', '.join(f'{name}={_python(each)}' for name, each in value.arguments.items())})"
        )
    if isinstance(value, core.Line | core.Plane | core.drawing.Detail):
        home = "tri.core.drawing" if isinstance(value, core.drawing.Detail) else "tri"
        return f"{home}.{type(value).__name__}({', '.join(map(_python, _parts(value).values()))})"
    return repr(value)


def _toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, ViewCall):
        value = {name: _degrees(each) if name in ("angle", "fov") else each for name, each in value.arguments.items()}
    elif isinstance(value, _JointCall):
        value = {name: each for name, each in value.arguments.items() if each is not None}
    elif isinstance(value, core.Line | core.Plane | core.drawing.Detail):
        value = _parts(value)
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{name} = {_toml(each)}' for name, each in value.items())} }}"
    if isinstance(value, _Named):
        value = f"{value.name}/{value.bone}" if value.bone else value.name
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
