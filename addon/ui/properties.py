"""Blender properties, and deriving them from a verb's signature."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from bpy import props
from bpy.types import Context, UILayout

from ..api.parameters import REQUIRED, Parameter, Verb, parameters

# The arguments of a verb, or of a property. Only a name says which type its value has.
Arguments = dict[str, Any]
EnumItems = list[tuple[str, str, str]]
Owner = TypeVar("Owner", bound="type[Options]")

IDENTITY = tuple(tuple(float(row == column) for column in range(4)) for row in range(4))
# The item of an enum that stands for None.
AUTO = "AUTO"

_MAKERS: dict[str, tuple[Callable[..., object], Arguments]] = {
    "bool": (props.BoolProperty, {}),
    "int": (props.IntProperty, {}),
    "float": (props.FloatProperty, {}),
    "str": (props.StringProperty, {}),
    "scale": (props.StringProperty, {}),
    "choice": (props.EnumProperty, {}),
    "angle": (props.FloatProperty, {"subtype": "ANGLE", "step": 100}),
    "frames": (props.IntVectorProperty, {"size": 2}),
    "span": (props.FloatVectorProperty, {"size": 2}),
    "color": (props.FloatVectorProperty, {"subtype": "COLOR", "min": 0, "max": 1}),
    "matrix": (props.FloatVectorProperty, {"size": (4, 4), "subtype": "MATRIX", "default": IDENTITY}),
}
_YES_OR_NO = {"YES": True, "NO": False}


class Properties:
    """Anything that has properties. Blender makes them as it registers a class, so no type checker sees them."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: object) -> None: ...


class Options(Properties):
    """The options of one verb. The sidebar and the operator's redo panel share the class."""

    derived: Mapping[str, Parameter] = {}

    def arguments(self, context: Context) -> Arguments:
        """What to call the verb with, apart from the objects, the axis and the plane."""
        return {name: _argument(parameter, getattr(self, name)) for name, parameter in self.derived.items()}

    def draw_options(self, layout: UILayout) -> None:
        """The common case."""
        for name in self.derived:
            layout.prop(self, name)

    def draw_more(self, layout: UILayout) -> None:
        """The rest, folded away."""


def from_signature(verb: Verb, leaving_out: tuple[str, ...] = (), **looks: Arguments) -> Callable[[Owner], Owner]:
    """Give a class a property for each plain parameter of `verb`, unless it declares one of that name itself.

    `looks` has what a signature can't say, as arguments for Blender's property: a label, a range, a first value.
    For a choice, `items` maps words to their labels and tooltips.
    """

    def decorate(cls: Owner) -> Owner:
        own = cls.__annotations__
        cls.derived = {
            name: parameter
            for name, parameter in parameters(verb).items()
            if parameter.kind in _MAKERS and name not in own and name not in leaving_out
        }
        own |= {name: _property(parameter, looks.pop(name, {})) for name, parameter in cls.derived.items()}
        assert not looks, f"{verb.__name__} has no plain parameter {[*looks]}"
        return cls

    return decorate


def tooltip(text: str) -> str:
    """A docstring's words as Blender shows them: plain, and with no full stop."""
    return text.replace("`", "").removesuffix(".")


def _property(parameter: Parameter, looks: Arguments) -> object:
    make, shape = _MAKERS[parameter.kind]
    given: Arguments = {"name": parameter.name.replace("_", " ").title(), "description": tooltip(parameter.help)}
    if parameter.default not in (None, REQUIRED):
        given["default"] = parameter.default
    if parameter.is_distance:
        given["subtype"] = "DISTANCE"
    if words := _words(parameter):
        texts = looks.get("items", {})
        looks = looks | {"items": [(word, *texts.get(word, (word.replace("_", " ").title(), ""))) for word in words]}
        make = props.EnumProperty
    return make(**shape | given | looks)


def _words(parameter: Parameter) -> tuple[str, ...]:
    """The items of the enum that stands for a parameter, if one does."""
    optional = parameter.default is None
    if parameter.kind == "bool" and optional:
        return (AUTO, *_YES_OR_NO)
    if parameter.choices and optional:
        return (AUTO, *parameter.choices)
    return parameter.choices


def _argument(parameter: Parameter, value: Any) -> object:
    """Where None is allowed, zero and empty text stand for it."""
    if _words(parameter):
        return None if value == AUTO else _YES_OR_NO.get(value, value)
    if parameter.kind == "matrix":
        return [row[:] for row in value]
    if parameter.kind in ("frames", "span", "color"):
        return value[:]
    if parameter.default is None and not value:
        return None
    return value


def accessors(parameter: Parameter, read: Callable[[], object], write: Callable[[object], None]) -> Arguments:
    """The `get` and `set` of a derived property whose value is kept elsewhere, as the verb's argument."""
    words = _words(parameter)

    def get(_: object) -> object:
        value = read()
        if value is None:
            value = parameter.default
        if words:
            return next(at for at, word in enumerate(words) if _argument(parameter, word) == value)
        if parameter.kind == "frames":
            return [int(end) for end in cast("list[float]", value)]
        return 0 if value is None else value

    return {"get": get, "set": lambda _, value: write(_argument(parameter, words[value] if words else value))}


def forbid_keys(cls: type) -> None:
    """Make the properties of a class unkeyable. They are settings, which a key would only overwrite in each frame."""
    for owner in cls.__mro__:
        for declared in inspect.get_annotations(owner).values():
            if hasattr(declared, "keywords"):
                declared.keywords["options"] = declared.keywords.get("options", set()) - {"ANIMATABLE"}


def without(arguments: Arguments, *names: str) -> Arguments:
    return {name: value for name, value in arguments.items() if name not in names}


def choices(**items: tuple[str, str]) -> EnumItems:
    """Enum items from their identifiers, labels and tooltips."""
    return [(identifier, *texts) for identifier, texts in items.items()]


def switch_for(number: str, first: float, name: str, description: str) -> object:
    """A tick box for the property `number`, for which zero means none. Ticking it sets that to `first`."""

    def tick(owner: Properties, is_on: bool) -> None:
        setattr(owner, number, (getattr(owner, number) or first) if is_on else 0)

    make, _ = _MAKERS["bool"]
    return make(
        name=name,
        description=description,
        get=lambda owner: bool(getattr(owner, number)),
        set=tick,
        options={"SKIP_SAVE"},
    )


def point_property(name: str, description: str, default: tuple[float, ...] = (0, 0, 0)) -> object:
    return props.FloatVectorProperty(
        name=name, description=description, subtype="TRANSLATION", default=default, precision=4
    )


def direction_property(name: str, description: str, default: tuple[float, ...]) -> object:
    return props.FloatVectorProperty(name=name, description=description, subtype="XYZ", default=default, precision=4)


def matrix_property(name: str, description: str) -> object:
    make, shape = _MAKERS["matrix"]
    return make(name=name, description=description, **shape)


TOLERANCE = {"name": "Largest Error", "min": 0, "soft_min": 1e-4, "precision": 4, "step": 0.1}


def fewer_keys_switch() -> object:
    return switch_for(
        "tolerance", 0.001, "Fewer Keys", "Leave only the keys that are needed, so that they can be edited"
    )


EASINGS = {
    "linear": ("Linear", "One speed throughout"),
    "in": ("Ease In", "Start from rest"),
    "out": ("Ease Out", "Come to rest"),
    "in_out": ("Ease In and Out", "Start from rest, and come to rest"),
}
