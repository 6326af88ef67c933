"""What has been released keeps working: a line of public_names.txt may be added, and never removed."""

import argparse
import ast
import inspect
import json
import os
import re
from importlib import import_module
from pathlib import Path

import bpy
import pytest

import trihedron
from trihedron.addon.api.parameters import parameters
from trihedron.addon.batch import cli
from trihedron.addon.batch.job import keys as job_keys
from trihedron.addon.batch.job import values


def python_names(references):
    for name, value in references.members(trihedron, ""):
        if inspect.isclass(value) and issubclass(value, Exception):
            yield name
        else:
            yield references.call(name, value)


def property_names(owner, properties):
    for each in properties:
        if each.identifier not in ("rna_type", "name"):
            yield f"{owner}.{each.identifier}" + (
                f" = {' '.join(each.enum_items.keys())}" if each.type == "ENUM" and each.enum_items else ""
            )


def job_names():
    tables = {"job": job_keys.JOB_KEYS, "job studio": job_keys.STUDIO_KEYS}
    tables |= {f"job step {name}": keys for name, keys in job_keys.STEP_KEYS.items()}
    tables |= {f"job output {name}": keys for name, keys in job_keys.OUTPUT_KEYS.items()}
    for title, keys in tables.items():
        yield from (f"{title}: {name} = {' '.join(key.choices) or key.kind}" for name, key in keys.items())
    yield from (
        f"job value {kind}: {' '.join(form.keys)}"
        for kind, forms in values.KINDS.items()
        for form in forms
        if form.keys
    )
    yield from (f"job output {kind}: {suffix}" for suffix, kind in job_keys.OUTPUT_KINDS.items())
    commands = next(action for action in cli._parser()._actions if isinstance(action, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        yield from (
            f"trihedron {name} {flag}"
            for action in command._actions
            for flag in action.option_strings
            if name != "worker"
        )


def public_names(references):
    trihedron.register()
    try:
        names = [*python_names(references), *job_names()]
        for name in dir(bpy.ops.trihedron):
            names.append(f"bpy.ops.trihedron.{name}")
            names += property_names(names[-1], getattr(bpy.ops.trihedron, name).get_rna_type().properties)
        for group in bpy.types.Scene.bl_rna.properties["trihedron"].fixed_type.properties:
            if group.type == "POINTER" and group.identifier != "rna_type":
                names += property_names(f"scene.trihedron.{group.identifier}", group.fixed_type.properties)
        return set(names)
    finally:
        trihedron.unregister()


def parsed(line):
    """A line's name, and its parameters or its choices."""
    if call := re.fullmatch(r"([\w.]+)\((.*)\)", line):
        given = ast.parse(f"def f({call[2]}): ...").body[0].args
        defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
        texts = [default and ast.unparse(default) for default in defaults + given.kw_defaults]
        names = [each.arg for each in given.args + given.kwonlyargs]
        rest = {each.arg: "*" for each in (given.vararg, given.kwarg) if each}
        return call[1], names[: len(given.args)], dict(zip(names, texts, strict=True)) | rest
    name, _, words = line.partition(" = ")
    return name, words.split(), {}


# Defaults that gave a wrong drawing, and now leave the choice to the model. The old values can still be given.
CORRECTED_DEFAULTS = {("crease", "0.5236", "None"), ("hidden", "True", "None")}


def still_serves(released, present):
    """Whether every use of the first line works with the second. A .blend stores a choice by its place."""
    (name, ordered, defaults), (new_name, new_ordered, new_defaults) = parsed(released), parsed(present)
    return (
        name == new_name
        and new_ordered[: len(ordered)] == ordered
        and defaults.keys() <= new_defaults.keys()
        and all(
            default in (None, new_defaults[key]) or (key, default, new_defaults[key]) in CORRECTED_DEFAULTS
            for key, default in defaults.items()
        )
        and all(default is not None for key, default in new_defaults.items() if key not in defaults)
    )


@pytest.mark.parametrize(
    ("present", "serves"),
    [
        ("f(a, b=1, *, c=2)", True),
        ("f(a, b=1, d=0, *, c=2, e=None)", True),
        ("f(a=0, b=1, c=2)", True),
        ("f(a, d=0, b=1, *, c=2)", False),
        ("f(a, b=3, *, c=2)", False),
        ("f(a, b=1)", False),
        ("f(a, *, b=1, c=2)", False),
        ("f(a, b=1, *, c=2, e)", False),
    ],
)
def test_only_optional_arguments_at_the_end_are_compatible(present, serves):
    assert still_serves("f(a, b=1, *, c=2)", present) == serves


def test_what_was_released_still_works_and_what_is_new_is_pinned(references):
    pinned = Path(__file__).with_name("public_names.txt").read_text(encoding="utf-8").splitlines()
    found = {}
    for line in public_names(references):
        found.setdefault(parsed(line)[0], []).append(line)
    broken = [line for line in pinned if not any(still_serves(line, each) for each in found.get(parsed(line)[0], ()))]
    assert broken == [], "these are gone or changed"
    unpinned = sorted({line for lines in found.values() for line in lines} - set(pinned))
    if unpinned and os.environ.get("TRIHEDRON_PIN"):
        Path(__file__).with_name("public_names.txt").write_text("\n".join(sorted(pinned + unpinned)) + "\n", "utf-8")
    else:
        assert unpinned == [], "to pin these, run this test with TRIHEDRON_PIN=1"


def test_released_import_paths():
    for module, names in json.loads((Path(__file__).parent / "released" / "modules.json").read_text()).items():
        assert [name for name in names.split() if not hasattr(import_module(module), name)] == [], module


def test_operators_take_their_verbs_parameters(references):
    spelled = {"axis": "axis_point", "plane": "plane_point"}
    names = public_names(references)
    for verb in ("transform", "rotate", "reflect", "set_origin", "project", "follow"):
        for name in parameters(getattr(trihedron, verb)).keys() - {"objects"}:
            assert f"bpy.ops.trihedron.{verb}.{spelled.get(name, name)}" in {each.partition(" ")[0] for each in names}
