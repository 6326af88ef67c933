"""How verbs are spelled in job files. Every verb that changes the scene is a step."""

from __future__ import annotations

from .. import api
from .parameters import Parameter, Verb, changes_scene

_STEP_NAMES = {"add_camera": "camera"}
# A job has no way to write a Drawing, so trace_lines stands in for this.
_NO_STEP = {"add_lines"}

STEPS: dict[str, Verb] = {
    _STEP_NAMES.get(name, name): getattr(api, name)
    for name in api.__all__
    if changes_scene(getattr(api, name)) and name not in _NO_STEP
}


def job_key(parameter: Parameter) -> str:
    """Angles are in degrees in a job, and the key of a turn says so."""
    return "degrees" if parameter.name == "angle" else parameter.name
