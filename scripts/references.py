"""Writes the reference pages and the job schema from the code."""

from __future__ import annotations

import inspect
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType

from trihedron import core
from trihedron.addon import api
from trihedron.addon.api.parameters import REQUIRED, parameters
from trihedron.addon.api.steps import STEPS
from trihedron.addon.batch.job import keys as job_keys
from trihedron.addon.batch.job import schema, values
from trihedron.addon.ui import discovery

DOCS = Path(__file__).resolve().parents[1] / "docs"
# These methods are for `trace`. They stay because releases had them, and are no use to anyone else.
_INTERNAL = ("drawing.Model.", "drawing.Drawing.put_on")
_NOTE = "<!-- Written from the code by: python scripts/dev.py docs -->\n"


def signature(function: Callable[..., object]) -> str:
    """The parameters and their defaults, without types."""
    found = inspect.signature(function)
    bare = [each.replace(annotation=REQUIRED) for each in found.parameters.values() if each.name != "self"]
    text = str(found.replace(parameters=bare, return_annotation=REQUIRED))
    return re.sub(r"\d\.\d{6,}", lambda number: f"{float(number[0]):.4g}", text).replace("<factory>", "...")


def members(module: ModuleType, prefix: str) -> Iterator[tuple[str, object]]:
    """Each public name of a module, of its public modules and of their classes."""
    for name in module.__all__:
        value = getattr(module, name)
        if isinstance(value, ModuleType):
            yield from members(value, f"{prefix}{name}.")
            continue
        yield prefix + name, value
        for part, member in _own_members(value).items():
            if part[0] != "_" and (inspect.isfunction(member) or isinstance(member, classmethod | property)):
                yield f"{prefix}{name}.{part}", getattr(value, part)


def _own_members(value: object) -> dict[str, object]:
    """What a class defines, and what it inherits from one of ours."""
    classes = (
        [each for each in inspect.getmro(value) if each.__module__.startswith("trihedron")]
        if inspect.isclass(value)
        else []
    )
    return {name: member for each in reversed(classes) for name, member in vars(each).items()}


def call(name: str, value: object) -> str:
    return name + (signature(value) if callable(value) and value is not core.GeometryError else "")


def _summary(value: object) -> str:
    text = ", ".join(value) if isinstance(value, tuple) else (inspect.getdoc(value) or "").strip().split("\n\n")[0]
    return " ".join(text.split()).replace("|", "\\|")


def _returns(verb: object) -> str:
    kind = getattr(verb, "__annotations__", {}).get("return")
    return f" → `{kind}`" if kind else ""


def _without_operators() -> str:
    operators = {getattr(each, "bl_idname", "") for each in discovery.CLASSES}
    return ", ".join(f"`{name}`" for name in api.__all__ if name.islower() and f"trihedron.{name}" not in operators)


def _python_page() -> Iterator[str]:
    yield "# Python reference\n"
    yield (
        "`objects` is one object, a collection or any iterable of objects, and geometry is in world space. An axis may "
        'be one of the world\'s, such as `"Z"` or `"-X"`, and a plane may be `"XY"`, `"XZ"` or `"YZ"`. '
        "Each verb's result follows its →. Work that can't be done raises a `ValueError` and changes "
        "nothing. What is worth knowing about a success comes as a `tri.Notice` warning. If the result is not the "
        'exact image, that is a `tri.Inexact`. After `warnings.simplefilter("error", tri.Inexact)` it is refused. '
        "Verbs need no `register()`, window or selection.\n"
    )
    yield (
        "Most verbs have an operator, `bpy.ops.trihedron.<verb>`, which acts on the selection. "
        f"These have none of their own name: {_without_operators()}. [core](core.md) has its own page.\n"
    )
    for name in api.__all__:
        verb = getattr(api, name)
        yield f"## {name}\n\n`tri.{call(name, verb)}`{_returns(verb)}\n\n{_summary(verb)}\n"
        yield "| Argument | Meaning |\n|---|---|"
        for each in parameters(verb).values():
            yield f"| `{each.name}` | {each.help}{' One of ' + ', '.join(each.choices) + '.' if each.choices else ''} |"
        yield ""


def _core_page() -> Iterator[str]:
    yield "# core reference\n"
    yield "`from trihedron import core` needs numpy alone. [Conventions](conventions.md) apply throughout."
    groups: dict[str, list[str]] = {}
    for name, value in members(core, ""):
        if name.startswith(_INTERNAL):
            continue
        home = name.partition(".")[0]
        group = f"core.{home}" if isinstance(getattr(core, home), ModuleType) else "core"
        groups.setdefault(group, []).append(
            f"| `{call(f'core.{name}'.removeprefix(f'{group}.'), value)}` | {_summary(value)} |"
        )
    for group, rows in sorted(groups.items()):
        yield from (f"\n## {group}\n\n| Name | Meaning |\n|---|---|", *rows)


def _key_table(keys: values.Keys) -> Iterator[str]:
    yield "| Key | Takes | Meaning |\n|---|---|---|"
    for name, key in keys.items():
        default = (
            "" if key.default in (None, REQUIRED) or key.kind == "angle" else f" Default: `{json.dumps(key.default)}`."
        )
        takes = ", ".join(key.choices) or key.kind
        yield f"| `{name}`{' (required)' * (key.default is REQUIRED)} | {takes} | {key.help}{default} |"
    yield ""


def _job_page() -> Iterator[str]:
    yield "# Job reference\n\n[Batch jobs](batch.md) is the guide."
    yield "Angles are in degrees, and paths are relative to the job file.\n"
    yield from _key_table(job_keys.JOB_KEYS)
    yield from (
        "## Studio\n\nThe table `[studio]` is for every input's [renders](renders.md).\n",
        *_key_table(job_keys.STUDIO_KEYS),
    )
    yield "## Steps\n"
    for name, keys in job_keys.STEP_KEYS.items():
        yield from (f'### do = "{name}"\n\n{_summary(STEPS[name])}\n', *_key_table(keys))
    yield "## Outputs\n"
    for kind, keys in job_keys.OUTPUT_KEYS.items():
        suffixes = ", ".join(suffix for suffix, each in job_keys.OUTPUT_KINDS.items() if each == kind)
        yield from (f"### {kind.title()}: {suffixes}\n", *_key_table(keys))
    yield "## Values\n"
    yield (
        'The `point` of a line or a plane may be `"centre"` or `"bottom"`: '
        "the middle of the bounds of the step's objects, "
        "or of their base. A matrix given as two objects is the motion from the first to the second.\n"
    )
    yield "| Kind | Written as |\n|---|---|"
    for kind, forms in values.KINDS.items():
        examples = [f"`{form.example}`" if form.example[0] in "[{" else form.example for form in forms]
        yield f"| {kind} | {' or '.join(examples)} |"


def pages() -> dict[str, str]:
    texts = {"python.md": _python_page(), "core.md": _core_page(), "job-reference.md": _job_page()}
    written = {name: _NOTE + "\n".join(lines).rstrip() + "\n" for name, lines in texts.items()}
    return written | {"job.schema.json": json.dumps(schema.schema(), indent=1) + "\n"}


if __name__ == "__main__":
    for file, content in pages().items():
        (DOCS / file).write_text(content, encoding="utf-8")
