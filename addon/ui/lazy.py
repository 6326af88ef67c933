"""Stand-ins for what needs numpy, whose import would slow Blender's start."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["api", "core", "np", "painting", "pointing", "previews", "transcripts"]


class _Deferred:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name, __package__), attribute)


if TYPE_CHECKING:
    import numpy as np

    from ... import core
    from .. import api
    from ..api import transcripts
    from . import painting, previews
else:
    np, core, pointing = _Deferred("numpy"), _Deferred("...core"), _Deferred("...core.pointing")
    api, transcripts = _Deferred("..api"), _Deferred("..api.transcripts")
    painting, previews = _Deferred(".painting"), _Deferred(".previews")
