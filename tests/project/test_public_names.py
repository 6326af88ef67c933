"""What has been released keeps working: a line of public_names.txt may be added, and never removed."""

import argparse
import inspect
from pathlib import Path

import bpy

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
                f" = {' '.join(each.enum_items.keys())}" if each.type == "ENUM" else ""
            )


def job_names():
    tables = {"job": job_keys.JOB_KEYS}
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


def test_the_public_names_are_the_pinned_ones(references):
    pinned, found = (
        set(Path(__file__).with_name("public_names.txt").read_text(encoding="utf-8").splitlines()),
        public_names(references),
    )
    assert sorted(pinned - found) == [], "these are gone or changed"
    assert sorted(found - pinned) == [], "pin these"


def test_operators_take_their_verbs_parameters(references):
    spelled = {"axis": "axis_point", "plane": "plane_point"}
    names = public_names(references)
    for verb in ("transform", "rotate", "reflect", "set_origin", "project", "follow"):
        for name in parameters(getattr(trihedron, verb)).keys() - {"objects"}:
            assert f"bpy.ops.trihedron.{verb}.{spelled.get(name, name)}" in {each.partition(" ")[0] for each in names}
