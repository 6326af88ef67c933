"""The kinds of parameter that verbs take.

A verb's signature and the Args of its docstring are its one definition. Job keys, the JSON Schema, the reference pages
and the operators' properties are all derived from them. That happens as Blender starts, so the verbs' modules reach
numpy only through the lazy packages.
"""

from __future__ import annotations

import builtins
import inspect
import os
import re
import sys
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import cache, wraps
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Literal, ParamSpec, TypeVar

from ... import core
from ...core.choices import Pass

if TYPE_CHECKING:
    from bpy.types import Collection as _Collection
    from bpy.types import Image as _Image
    from bpy.types import Object as _Object
    from bpy.types import PoseBone as _PoseBone

    from ...core import Line as _Line
    from ...core import Plane as _Plane
    from ...core import View as _View
    from ...core.array_types import ArrayLike as _ArrayLike
    from ...core.drawing import Detail as _Detail
    from ...core.motion import Path as _Path
else:
    _Object = _Collection = _Image = _PoseBone = _Line = _Plane = _View = _ArrayLike = _Detail = _Path = object

Object = Annotated[_Object, "object"]
Objects = Annotated[_Object | _Collection | Iterable[_Object], "objects"]
Mover = Annotated[_Object | _PoseBone, "object"]
Movers = Annotated[_Object | _PoseBone | _Collection | Iterable[_Object | _PoseBone], "objects"]
Line = Annotated[_Line | _Object | str, "line"]
Plane = Annotated[_Plane | _Object | str, "plane"]
View = Annotated[_View | _Object | str, "view"]
Angle = Annotated[float, "angle"]
Distance = Annotated[float, "float", "distance"]
Matrix = Annotated[_ArrayLike, "matrix"]
Points = Annotated[_ArrayLike, "points"]
Place = Annotated[_ArrayLike | _Object | _View, "place"]
Pose = Annotated[_ArrayLike | _Object, "pose"]
Poses = Annotated[Iterable[tuple[float, _ArrayLike | _Object]], "poses"]
Direction = Annotated[_ArrayLike, "vector"]
Vehicles = Annotated[Iterable[_Object | Iterable[_Object]], "vehicles"]
Curve = Annotated[_Object | _Path | _ArrayLike | str | os.PathLike[str], "curve"]
Recording = Annotated[str | os.PathLike[str] | tuple[_ArrayLike | None, _ArrayLike], "recording"]
Reconstruction = Annotated[str | os.PathLike[str], "reconstruction"]
Photograph = Annotated[str | os.PathLike[str], "photograph"]
Pixels = Annotated[_ArrayLike, "pixels"]
PixelLines = Annotated[Mapping[str, _ArrayLike], "pixel lines"]
Picture = Annotated[str | os.PathLike[str] | _Image, "photograph"]
Passes = Annotated[Iterable[Pass], "passes"]
Views = Annotated[Iterable[_View | _Object | str] | Mapping[str, float], "views"]
Names = Annotated[str | Iterable[str], "names"]
Background = Annotated[Sequence[float] | str | os.PathLike[str], "background"]
StudioFile = Annotated[str | os.PathLike[str], "studio file"]
Color = Annotated[_ArrayLike, "color"]
Frames = Annotated[tuple[int, int], "frames"]
Size = Annotated[tuple[int, int], "size"]
Limits = Annotated[tuple[float, float], "limits"]
Schedule = Annotated[_ArrayLike, "schedule"]
Span = Annotated[tuple[float, float], "span"]
Detail = Annotated[_Detail, "detail"]
Scale = Annotated[float | str, "scale"]
FilePath = Annotated[str | os.PathLike[str], "str"]
Progress = Annotated[Callable[[float], None], "callback"]

# Blender's own limit on frame numbers.
LAST_FRAME = 1_048_574
REQUIRED = inspect.Parameter.empty

MAX_KEYS = 50_000_000
MAX_COPIES = 100_000

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Verb = Callable[..., object]
Block = Callable[[], AbstractContextManager[None]]

_atomic: set[Verb] = set()
_around: list[Block] = []


@dataclass(frozen=True)
class Parameter:
    """`kind` is a tag from above, "choice", or the name of a plain type."""

    name: str
    kind: str
    default: object
    help: str
    choices: tuple[str, ...] = ()
    is_distance: bool = False


def verb(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function atomic and checked: it keeps the promise that it states, or the scene is as it was."""

    @wraps(function)
    def atomic(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        from ..scene.promise import check

        with check.enforced(), ExitStack() as stack:
            if check.is_outermost():
                for block in _around:
                    stack.enter_context(block())
            return function(*args, **kwargs)

    _atomic.add(atomic)
    return atomic


def around_each_verb(block: Block) -> Block:
    """Have a block run around each verb that the user calls, as a part of it."""
    _around.append(block)
    return block


def changes_scene(function: Verb) -> bool:
    return function in _atomic


def summary(function: Verb) -> str:
    return " ".join((inspect.getdoc(function) or "").split("\n\n")[0].split())


@cache
def parameters(function: Verb) -> dict[str, Parameter]:
    helps = dict(re.findall(r"^    (\w+): (.+(?:\n {8}.+)*)", inspect.getdoc(function) or "", re.MULTILINE))
    found, names = {}, vars(builtins) | vars(sys.modules[function.__module__])
    for name, parameter in inspect.signature(function).parameters.items():
        hint = parameter.annotation
        if isinstance(hint, str):
            # Only the first alternative counts. A type from a package, such as core.Line, is known by its name.
            first = hint.partition("|")[0].strip()
            hint = names.get(first) or type(first.rpartition(".")[2], (), {})
        if typing.get_origin(hint) not in (Annotated, Literal) and typing.get_args(hint):
            hint = typing.get_args(hint)[0]
        choices = typing.get_args(hint) if typing.get_origin(hint) is Literal else ()
        tags = ("choice",) if choices else getattr(hint, "__metadata__", None) or (hint.__name__,)
        found[name] = Parameter(
            name, tags[0], parameter.default, " ".join(helps[name].split()), choices, "distance" in tags
        )
    return found


def frame_range(frames: _ArrayLike, least: int = 1) -> tuple[int, int]:
    """The first and last of at least `least` whole frames."""
    ends = tuple(core.checks.vector(frames, "frames", 2).tolist())
    if any(end != round(end) or abs(end) > LAST_FRAME for end in ends):
        raise core.GeometryError(f"frames must be two whole numbers within ±{LAST_FRAME:,}, got {ends}")
    first, last = map(int, ends)
    if last - first + 1 < least:
        cause = "are reversed" if last < first else "leave no time to move"
        raise core.GeometryError(f"frames ({first}, {last}) {cause}; the last frame must come after the first")
    return first, last


def whole_number(value: object, name: str, least: int = 0) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise core.GeometryError(f"{name} must be a whole number from {least} up, got {value!r}")
    return int(value)
