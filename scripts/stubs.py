"""Corrections to fake-bpy-module's stubs, made once here so that the source needs no casts for them."""

from __future__ import annotations

import re
from pathlib import Path

_OPEN = """
    def __getattr__(self, name: str) -> typing.Any: ...
    def __setattr__(self, name: str, value: object) -> None: ...
"""
_CONTEXT_MANAGER = """
    def __enter__(self) -> None: ...
    def __exit__(self, *error: object) -> None: ...
"""
# Blender hands these out as a subclass that their `type` string names, which no annotation can follow.
_POLYMORPHIC = "Attribute Constraint FModifier Light Modifier Node NodeSocket Property Space UnknownType ActionStrip"
# Dynamic enums, of which the stubs know only a placeholder.
_PLACEHOLDER = r"""typing\.Literal\[\s*"(NONE|DEFAULT|BLENDER_EEVEE)",?\s*\]"""

# The stubs call these pointers optional, but Blender always sets them where an add-on can see them.
_NEVER_NONE = {
    "Context": "scene view_layer preferences window_manager tool_settings",
    "Panel": "layout",
    "Menu": "layout",
    "Header": "layout",
    "Operator": "layout",
    "Scene": "display display_settings eevee view_settings",
    "Region": "data",
    "AreaSpaces": "active",
    "bpy_struct": "id_data",
    "ID": "original",
    "KeyMapItem": "properties",
    "KeyConfigurations": "user",
    "NodeTree": "interface",
    "RenderSettings": "ffmpeg",
    "Depsgraph": "scene",
    "DepsgraphUpdate": "id",
    "NodeSocket": "node links",
    "NodeLink": "from_node",
    # These are only read where they are set: the object of a listed instance, and the driver of a driver's F-curve.
    "DepsgraphObjectInstance": "object parent",
    "FCurve": "driver",
}

_CORRECTIONS = {
    "bpy-stubs/types/__init__.pyi": [
        (rf"^class ({_POLYMORPHIC.replace(' ', '|')})\(.*\):\n", rf"\g<0>{_OPEN}"),
        # The same holds for an object's data.
        (r"^    data: \(\n +Armature\n[^)]*\)", "    data: typing.Any"),
        (r"^class bpy_struct:\n", r"\g<0>    def __contains__(self, key: object) -> bool: ...\n"),
        (r"(?<=: )bpy_prop_array\b", "typing.Any"),
        (
            r"def get\[_GenericType2\]\([^)]*\) -> ([^:]*):",
            r"def get(self, key: str, default: object = None) -> typing.Any:",
        ),
        (r"def cycles\(self\) -> [^:]*:", "def cycles(self) -> typing.Any:"),
        (r"(def id_properties_ui\([^)]*\)) -> None:", r"\1 -> typing.Any:"),
        (r"(reuse_liboverrides: [^)]*\)) -> None:", r"\1 -> typing.Any:"),
        (r"(def path_resolve\([^)]*\)) -> [^:]*:", r"\1 -> typing.Any:"),
        (_PLACEHOLDER, "str"),
        # Blender calls an operator, a panel or a gizmo with a context and an event, never with None.
        (r"\b(context|event|properties): (?:None \| )?(Context|Event|OperatorProperties)(?: \| None)*", r"\1: \2"),
        (r"^class ContextTempOverride\b.*:\n", rf"\g<0>{_CONTEXT_MANAGER}"),
        # Kinds that are looked up in tables of our own.
        (r"bpy\.stub_internal\.rna_enums\.(AttributeType|AttributeDomain|ObjectModifierType)Items", "str"),
    ],
    "mathutils-stubs/__init__.pyi": [
        (r"^class MatrixAccess:", "class MatrixAccess(list[Vector]):"),
        (r"^class Vector:\n", r"\g<0>    def __iter__(self) -> typing.Iterator[float]: ...\n"),
        (r"^class Vector:\n", r"\g<0>    def __array__(self) -> typing.Any: ...\n"),
        (r"^class Matrix:\n", r"\g<0>    def __iter__(self) -> typing.Iterator[Vector]: ...\n"),
    ],
}


def _without_none(text: str, owner: str, members: str) -> str:
    """The stubs with None taken out of the types of one class's `members`."""
    names = members.replace(" ", "|")
    declaration = rf"^    (def ({names})\(self\) ->|({names}):) .*$"

    def corrected(body: re.Match[str]) -> str:
        return re.sub(declaration, lambda line: re.sub(r"None \| | \| None", "", line[0]), body[0], flags=re.MULTILINE)

    return re.sub(rf"^class {owner}\b.*?(?=^class )", corrected, text, count=1, flags=re.MULTILINE | re.DOTALL)


def correct(environment: Path) -> None:
    """Correct the stubs in a virtual environment. Doing it again starts from the originals."""
    for name, corrections in _CORRECTIONS.items():
        path = next(environment.glob(f"**/site-packages/{name}"))
        original = path.with_suffix(".original")
        if not original.exists():
            original.write_bytes(path.read_bytes())
        text = original.read_text(encoding="utf-8")
        for pattern, replacement in corrections:
            text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
        for owner, members in _NEVER_NONE.items():
            text = _without_none(text, owner, members)
        # Wherever Blender takes a sequence of numbers it takes an array.
        text = re.sub(r"collections\.abc\.Sequence\[(?=float|collections)", "collections.abc.Collection[", text)
        if text != path.read_text(encoding="utf-8"):
            path.write_text(text, encoding="utf-8")
