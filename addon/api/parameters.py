"""The kinds of parameter that verbs take.

A verb's signature and the Args of its docstring are its one definition. Job keys, the
JSON Schema and the reference pages are all derived from them.
"""

from __future__ import annotations

import inspect
import re
import typing
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, wraps
from typing import Annotated, Any, Literal, TypeVar, cast

import numpy as np

from ... import core
from ...core.checks import GeometryError, vector
from .. import scene

Object = Annotated[Any, "object"]
Objects = Annotated[Any, "objects"]
Line = Annotated[core.Line, "line"]
Plane = Annotated[core.Plane, "plane"]
View = Annotated[Any, "view"]
Angle = Annotated[float, "angle"]
Matrix = Annotated[Any, "matrix"]
Points = Annotated[Any, "points"]
Place = Annotated[Any, "place"]
Pose = Annotated[Any, "pose"]
Curve = Annotated[Any, "curve"]
Color = Annotated[Any, "color"]
Frames = Annotated[tuple[int, int], "frames"]
Size = Annotated[tuple[int, int], "size"]
Span = Annotated[tuple[float, float], "span"]
Detail = Annotated[Any, "detail"]
Scale = Annotated[Any, "scale"]

# Blender's own limit on frame numbers.
LAST_FRAME = 1_048_574
REQUIRED = inspect.Parameter.empty

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Parameter:
    """`kind` is a tag from above, "choice", or the name of a plain type."""

    name: str
    kind: str
    default: Any
    help: str
    choices: tuple[str, ...] = ()


def verb(function: Function) -> Function:
    """Make a function atomic: if it raises, the scene is as it was."""

    @wraps(function)
    def atomic(*args: Any, **kwargs: Any) -> Any:
        with scene.journal.transaction():
            return function(*args, **kwargs)

    return cast(Function, atomic)


@cache
def parameters(function: Callable[..., Any]) -> dict[str, Parameter]:
    hints = typing.get_type_hints(function, include_extras=True)
    helps = dict(re.findall(r"^    (\w+): (.+(?:\n {8}.+)*)", inspect.getdoc(function) or "", re.MULTILINE))
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        hint = hints[name]
        if typing.get_origin(hint) not in (Annotated, Literal) and typing.get_args(hint):
            hint = typing.get_args(hint)[0]
        choices = typing.get_args(hint) if typing.get_origin(hint) is Literal else ()
        kind = "choice" if choices else hint.__metadata__[0] if typing.get_origin(hint) is Annotated else hint.__name__
        found[name] = Parameter(name, kind, parameter.default, " ".join(helps[name].split()), choices)
    return found


def frame_range(frames: Any, least: int = 1) -> tuple[int, int]:
    """The first and last of at least `least` whole frames."""
    values = vector(frames, "frames", 2)
    if (values != np.round(values)).any() or np.abs(values).max() > LAST_FRAME:
        raise GeometryError(f"frames must be two whole numbers within ±{LAST_FRAME:,}, got {tuple(values.tolist())}")
    first, last = int(values[0]), int(values[1])
    if last - first + 1 < least:
        cause = "are reversed" if last < first else "leave no time to move"
        raise GeometryError(f"frames ({first}, {last}) {cause}; the last frame must come after the first")
    return first, last


def whole_number(value: Any, name: str, least: int = 0) -> int:
    if not isinstance(value, int | np.integer) or value < least:
        raise GeometryError(f"{name} must be a whole number from {least} up, got {value!r}")
    return int(value)
