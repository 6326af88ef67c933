"""The JSON Schema of job files, for editors."""

from __future__ import annotations

import re

from ...api.parameters import REQUIRED, Parameter
from .keys import JOB_KEYS, OUTPUT_KEYS, OUTPUT_KINDS, STEP_KEYS, STUDIO_KEYS, VERSION
from .toml_files import Table
from .values import KINDS, Keys

Schema = Table


def _reference(kind: str) -> str:
    return kind.replace(" ", "_")


def _value(parameter: Parameter) -> Schema:
    shape: Schema = (
        {"enum": list(parameter.choices)} if parameter.choices else {"$ref": f"#/$defs/{_reference(parameter.kind)}"}
    )
    return shape | ({"description": parameter.help} if parameter.help else {})


def _table(keys: Keys, **more: Schema) -> Schema:
    return {
        "type": "object",
        "properties": {name: _value(parameter) for name, parameter in keys.items()} | more,
        "required": [name for name, parameter in keys.items() if parameter.default is REQUIRED],
        "additionalProperties": False,
    }


def _tables(key: str, allowed: Schema, cases: list[tuple[Schema, Schema]]) -> Schema:
    """An array of tables whose keys depend on the value of one of them."""
    rules = [{"if": {"properties": {key: test}, "required": [key]}, "then": table} for test, table in cases]
    return {
        "type": "array",
        "items": {"type": "object", "required": [key], "properties": {key: allowed}, "allOf": rules},
    }


def _ending(*kinds: str) -> Schema:
    names = [suffix[1:] for suffix, kind in OUTPUT_KINDS.items() if kind in kinds]
    any_case = re.sub("[a-z]", lambda letter: f"[{letter[0]}{letter[0].upper()}]", "|".join(names))
    return {"type": "string", "pattern": rf"\.({any_case})$"}


def schema() -> Schema:
    steps = [({"const": name}, _table(keys, do={})) for name, keys in STEP_KEYS.items()]
    outputs = [(_ending(kind), _table(keys)) for kind, keys in OUTPUT_KEYS.items()]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Trihedron job",
        **_table(
            JOB_KEYS,
            version={"const": VERSION},
            studio=_table(STUDIO_KEYS),
            step=_tables("do", {"enum": list(STEP_KEYS)}, steps),
            output=_tables("file", _ending(*OUTPUT_KEYS), outputs),
        ),
        "$defs": {
            _reference(kind): {"anyOf": [form.schema or _table(form.keys) for form in forms]}
            for kind, forms in KINDS.items()
        },
    }
