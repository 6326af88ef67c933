"""The ways to write each kind of value in a job. Checking, reading and the JSON Schema all come from `KINDS`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast, get_args

import numpy as np

from .... import core
from ....core.checks import affine
from ....core.choices import JointKind, Pass
from ....core.drawing import Detail
from ....core.drawing.paper.scales import as_scale
from ....core.motion.key_poses import check_fractions
from ...api import Joint
from ...api.parameters import REQUIRED, Parameter, frame_range
from ...api.renders import settings
from ...files.sprite_sheets import MAX_IMAGE_SIDE
from ...files.trajectory_files import SUFFIXES
from .errors import JobError, shown, unknown, within
from .scopes import ANCHORS, Scope
from .toml_files import Table

MAX_FRAMES = 100_000

Keys = Mapping[str, Parameter]

_VIEW_NAMES = (*core.VIEW_NAMES, "face")
_HINTS = {"angle": "degrees", "radians": "degrees", "resolution": "size", "path": "file", "center": "centre"}


@dataclass(frozen=True)
class Form:
    """One way to write a value. A table has `keys`; anything else has a `schema`."""

    example: str
    build: Callable[..., object]
    schema: Table = field(default_factory=dict)
    keys: Keys = field(default_factory=dict)


def _as_is(value: object, scope: Scope) -> object:
    return value


def _list(items: Table, least: int, most: int | None = None) -> Table:
    return {"type": "array", "items": items, "minItems": least} | ({"maxItems": most} if most else {})


def _table(example: str, build: Callable[..., object], **kinds: str) -> Form:
    """`kinds` that end in ? are optional."""
    keys = {
        name: Parameter(name, kind.rstrip("?"), None if "?" in kind else REQUIRED, "") for name, kind in kinds.items()
    }
    return Form(example, lambda values, scope: build(scope, **values), keys=keys)


def _calling(function: Callable[..., object]) -> Callable[..., object]:
    return lambda scope, **values: function(**values)


def _frames(value: list[int], scope: Scope) -> tuple[int, int]:
    first, last = frame_range(value)
    if last - first >= MAX_FRAMES:
        raise JobError(f"{last - first + 1:,} frames are more than the limit of {MAX_FRAMES:,}.")
    return first, last


def _size(value: list[int], scope: Scope) -> tuple[int, int]:
    if not 4 <= min(value) <= max(value) <= MAX_IMAGE_SIDE:
        raise JobError(f"each side must be from 4 to {MAX_IMAGE_SIDE:,} pixels, got {shown(value)}.")
    return value[0], value[1]


def _named_view(name: str, scope: Scope) -> core.View | str:
    if name not in _VIEW_NAMES:
        raise unknown("view", name, _VIEW_NAMES)
    return name if name == "face" else core.View.named(name)


def _passes(names: list[str], scope: Scope) -> list[str]:
    for name in names:
        if name not in get_args(Pass):
            raise unknown("pass", name, get_args(Pass))
    return names


def _poses(pairs: list[list[object]], scope: Scope) -> list[tuple[object, object]]:
    poses = [(read("float", fraction, scope), read("pose", pose, scope)) for fraction, pose in pairs]
    check_fractions(np.array([fraction for fraction, _ in poses]))
    return poses


def _joint_kind(name: str, scope: Scope) -> str:
    if name not in get_args(JointKind):
        raise unknown("kind of joint", name, get_args(JointKind))
    return name


def _background(text: str, scope: Scope) -> object:
    return settings.as_colour(text) or scope.noted(settings.as_panorama(scope.path(text)))


def _curve(name: str, scope: Scope) -> object:
    is_file = Path(name).suffix.lower() in SUFFIXES or scope.path(name).is_file()
    return scope.waypoints(name) if is_file else scope.one_object(name)


_NUMBER, _WHOLE, _TEXT = {"type": "number"}, {"type": "integer"}, {"type": "string"}
_XYZ = _list(_NUMBER, 3, 3)
_VECTOR = Form("[x, y, z]", _as_is, _XYZ)
_OBJECT = Form("an object's name", lambda name, scope: scope.one_object(name), _TEXT)
_MATRIX = Form("four rows of four numbers", lambda rows, scope: affine(rows), _list(_list(_NUMBER, 4, 4), 4, 4))
_FROM_SHAPE = '"symmetry" or an object\'s name'
_ORIGIN = (0, 0, 0)

KINDS: dict[str, tuple[Form, ...]] = {
    "bool": (Form("true or false", _as_is, {"type": "boolean"}),),
    "int": (Form("a whole number", _as_is, _WHOLE),),
    "float": (Form("a number", _as_is, _NUMBER),),
    "str": (Form("text in quotes", _as_is, _TEXT),),
    "angle": (Form("a number of degrees", lambda degrees, scope: math.radians(degrees), _NUMBER),),
    "paths": (Form("a path or a pattern", _as_is, _TEXT), Form("a list of them", _as_is, _list(_TEXT, 1))),
    "vector": (_VECTOR,),
    "color": (Form("[red, green, blue]", _as_is, _XYZ),),
    "span": (Form("[from, to]", _as_is, _list(_NUMBER, 2, 2)),),
    "limits": (
        Form("[least, greatest] in degrees", lambda ends, scope: [*map(math.radians, ends)], _list(_NUMBER, 2, 2)),
    ),
    "schedule": (Form("a list of [frame, fraction]", _as_is, _list(_list(_NUMBER, 2, 2), 2)),),
    "frames": (Form("[first, last]", _frames, _list(_WHOLE, 2, 2)),),
    "size": (Form("[width, height]", _size, _list(_WHOLE, 2, 2)),),
    "scale": tuple(
        Form(text, lambda scale, scope: as_scale(scale), schema)
        for text, schema in (('"1:50"', _TEXT), ("a number", _NUMBER))
    ),
    "extent": (Form("a radius", _as_is, _NUMBER), Form("[width, height]", _as_is, _list(_NUMBER, 2, 2))),
    "coefficients": (Form("[a, b, c, d]", _as_is, _list(_NUMBER, 4, 4)),),
    "rows": (Form("rows of numbers", _as_is, _list(_list(_NUMBER, 3, 4), 3, 4)),),
    "two points": (Form("two points", _as_is, _list(_XYZ, 2, 2)),),
    "three points": (Form("three points", _as_is, _list(_XYZ, 3, 3)),),
    "points": (Form("a list of points", _as_is, _list(_XYZ, 1)), _VECTOR),
    "point": (_VECTOR, Form('"centre" or "bottom"', lambda name, scope: scope.anchor(name), {"enum": list(ANCHORS)})),
    "object": (_OBJECT,),
    "objects": (
        Form("a list of names or patterns", lambda names, scope: scope.objects(names), _list(_TEXT, 1)),
        Form("one of them", lambda name, scope: scope.objects([name]), _TEXT),
    ),
    "place": (_VECTOR, _OBJECT),
    "pose": (_OBJECT, _MATRIX),
    "poses": (Form('a list of [fraction, "an object\'s name"]', _poses, _list(_list({}, 2, 2), 1)),),
    "vehicles": (
        Form(
            "a list with the names or patterns of each vehicle",
            lambda vehicles, scope: [read("objects", each, scope) for each in vehicles],
            _list({"$ref": "#/$defs/objects"}, 0),
        ),
    ),
    "matrix": (
        _MATRIX,
        _table('{ a = "Shut", b = "Open" }', lambda scope, a, b: scope.motion(a, b), a="object", b="object"),
    ),
    "curve": (
        Form("an object's name or a CSV file", _curve, _TEXT),
        Form("a list of points", _as_is, _list(_list(_NUMBER, 2, 3), 2)),
    ),
    "recording": (Form("a trajectory file", lambda name, scope: scope.recording(name), _TEXT),),
    "reconstruction": (Form("a camera file or its folder", lambda name, scope: scope.reconstruction(name), _TEXT),),
    "photograph": (Form("an image file", lambda name, scope: scope.recording(name), _TEXT),),
    "pixels": (Form("a list of [x, y]", _as_is, _list(_list(_NUMBER, 2, 2), 1)),),
    "segments": (Form("a list of [[x, y], [x, y]]", _as_is, _list(_list(_list(_NUMBER, 2, 2), 2, 2), 0)),),
    "pixel lines": (_table("{ X, Y, Z }", _calling(dict), X="segments?", Y="segments?", Z="segments?"),),
    "passes": (Form('a list of "depth", "normal" and "mask"', _passes, _list({"enum": list(get_args(Pass))}, 0)),),
    "line": (
        _table(
            "{ point = [0, 0, 0], direction = [0, 0, 1] }",
            lambda scope, direction, point=_ORIGIN: core.Line(point, direction),
            point="point?",
            direction="vector",
        ),
        _table("{ through = [a, b] }", lambda scope, through: core.Line.through(*through), through="two points"),
        Form(_FROM_SHAPE, lambda name, scope: scope.guide(name, is_plane=False), _TEXT),
    ),
    "plane": (
        _table(
            "{ point = [0, 0, 0], normal = [0, 0, 1] }",
            lambda scope, normal, point=_ORIGIN: core.Plane(point, normal),
            point="point?",
            normal="vector",
        ),
        _table("{ through = [a, b, c] }", lambda scope, through: core.Plane.through(*through), through="three points"),
        _table(
            "{ bisecting = [a, b] }", lambda scope, bisecting: core.Plane.bisecting(*bisecting), bisecting="two points"
        ),
        _table(
            "{ equation = [a, b, c, d] }",
            lambda scope, equation: core.Plane.from_equation(*equation),
            equation="coefficients",
        ),
        Form(_FROM_SHAPE, lambda name, scope: scope.guide(name, is_plane=True), _TEXT),
    ),
    "view": (
        Form('a name such as "isometric"', _named_view, {"enum": list(_VIEW_NAMES)}),
        _table('{ camera = "Camera" }', lambda scope, camera: camera, camera="object"),
        _table("{ direction, up }", _calling(core.View.orthographic), direction="vector", up="vector?"),
        _table(
            "{ direction, up, angle, depth }",
            _calling(core.View.oblique),
            direction="vector?",
            up="vector?",
            angle="angle",
            depth="float?",
        ),
        _table(
            "{ eye, target, up, fov, upright, facing }",
            _calling(core.View.perspective),
            eye="vector",
            target="point",
            up="vector?",
            fov="angle?",
            upright="bool?",
            facing="vector?",
        ),
        _table(
            "{ eye, corners, size }",
            _calling(core.View.through_window),
            eye="vector",
            corners="three points",
            size="size?",
        ),
        _table(
            "{ K, world_to_camera, size }",
            _calling(core.View.from_opencv),
            K="rows",
            world_to_camera="rows",
            size="size",
        ),
    ),
    "views": (
        Form(
            "a list of views",
            lambda views, scope: [read("view", each, scope) for each in views],
            _list({"$ref": "#/$defs/view"}, 1),
        ),
        _table(
            "{ ring, elevation, start, fov, fixed_lights }",
            _calling(settings.ViewSet),
            ring="int",
            elevation="angle?",
            start="angle?",
            fov="angle?",
            fixed_lights="bool?",
        ),
        _table(
            "{ sphere, seed, fov, fixed_lights }",
            _calling(settings.ViewSet),
            sphere="int",
            seed="int?",
            fov="angle?",
            fixed_lights="bool?",
        ),
    ),
    "names": (
        Form("a list of names or patterns", _as_is, _list(_TEXT, 1)),
        Form("one of them", lambda name, scope: [name], _TEXT),
    ),
    "background": (
        Form("[red, green, blue] from 0 to 1", lambda colour, scope: settings.as_colour(colour), _XYZ),
        Form('"#rrggbb", "white", "black", or an .hdr or .exr file', _background, _TEXT),
    ),
    "studio file": (
        Form("a .blend", lambda name, scope: scope.noted(settings.as_studio_file(scope.path(name))), _TEXT),
    ),
    "joint kind": (Form('"hinge", "slider" or "ball"', _joint_kind, {"enum": list(get_args(JointKind))}),),
    "joint": (
        _table(
            '{ a = "Crank", b = "Rod", axis = { point, direction }, kind }',
            lambda scope, axis, a=None, b=None, kind="hinge": Joint(a, b, axis, kind),
            a="object?",
            b="object?",
            axis="line",
            kind="joint kind?",
        ),
    ),
    "joints": (
        Form(
            "a list of joints",
            lambda joints, scope: [read("joint", each, scope) for each in joints],
            _list({"$ref": "#/$defs/joint"}, 1),
        ),
    ),
    "detail": (
        _table(
            "{ centre, size, zoom, view }", _calling(Detail), centre="point", size="extent", zoom="float?", view="str?"
        ),
    ),
}


def read_keys(table: Table, keys: Keys, scope: Scope) -> Table:
    """The arguments that a table stands for, by parameter name."""
    for name in table:
        if name not in keys:
            raise unknown("key", name, keys, _HINTS)
    for name, parameter in keys.items():
        if parameter.default is REQUIRED and name not in table:
            raise JobError(f'the key "{name}" is missing. It takes {expected(parameter)}.')
    arguments = {}
    for name, value in table.items():
        with within(f'key "{name}"'):
            parameter = keys[name]
            if parameter.choices and value not in parameter.choices:
                raise unknown("value", value, parameter.choices)
            arguments[parameter.name] = value if parameter.choices else read(parameter.kind, value, scope)
    return arguments


def expected(parameter: Parameter) -> str:
    return ", ".join(map(shown, parameter.choices)) or " or ".join(form.example for form in KINDS[parameter.kind])


def read(kind: str, value: object, scope: Scope) -> object:
    tables = [form for form in KINDS[kind] if form.keys]
    if isinstance(value, dict) and tables:
        form = max(tables, key=lambda each: len(value.keys() & each.keys.keys()))
        return form.build(read_keys(value, form.keys, scope), scope)
    for form in KINDS[kind]:
        if form.schema and _fits(value, form.schema):
            return form.build(value, scope)
    raise JobError(f"expected {' or '.join(form.example for form in KINDS[kind])}, got {shown(value)}.")


def _fits(value: object, schema: Table) -> bool:
    """Whether a value has the right shape. A wrong word is left for its form to name."""
    kind = "string" if "enum" in schema else schema.get("type")
    if kind == "array":
        if not isinstance(value, list) or not schema["minItems"] <= len(value) <= schema.get("maxItems", len(value)):
            return False
        return all(_fits(item, schema["items"]) for item in value)
    if kind == "number":
        return type(value) in (int, float) and abs(cast(float, value)) < 1e300
    if kind == "integer":
        return type(value) is int and abs(value) < 2**63
    return kind is None or isinstance(value, bool if kind == "boolean" else str)
