"""The one place where Blender data becomes arrays, and arrays become Blender data.

Modules load on first use, so the verbs can be imported, and jobs checked, without Blender.
"""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import bodies as bodies
    from . import cameras as cameras
    from . import copies as copies
    from . import current as current
    from . import curves as curves
    from . import editing as editing
    from . import evaluation as evaluation
    from . import flat_copies as flat_copies
    from . import geometry as geometry
    from . import journal as journal
    from . import model_files as model_files
    from . import moving as moving
    from . import relations as relations
    from . import rendering as rendering
    from . import reshaping as reshaping
    from . import ride_records as ride_records
    from . import riding as riding
    from . import studio as studio
    from . import surfaces as surfaces

NO_BLENDER = (
    'this needs Blender. Run it inside Blender, or install the module with: pip install "trihedron[bpy]" '
    "(Python 3.11 or 3.13)"
)


def __getattr__(name: str) -> ModuleType:
    if name.startswith("_"):
        raise AttributeError(name)
    try:
        import_module("bpy")
    except ModuleNotFoundError:
        raise ModuleNotFoundError(NO_BLENDER, name="bpy") from None
    return import_module(f".{name}", __name__)
