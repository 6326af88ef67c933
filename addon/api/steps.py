"""How verbs are spelled in job files."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .cameras import add_camera
from .drawings import trace_lines
from .following import clear_follow, follow, update_follow
from .moves import align, reflect, rotate, set_origin, transform
from .parameters import Parameter
from .projecting import project

STEPS: dict[str, Callable[..., Any]] = {
    **{each.__name__: each for each in (transform, rotate, reflect, align, set_origin, project)},
    **{each.__name__: each for each in (follow, update_follow, clear_follow)},
    "camera": add_camera,
    "trace_lines": trace_lines,
}


def job_key(parameter: Parameter) -> str:
    """Angles are in degrees in a job, and the key of a turn says so."""
    return "degrees" if parameter.name == "angle" else parameter.name
