"""Trihedron: rotate, reflect, project, draw and follow curves in Blender, exactly."""

from typing import TYPE_CHECKING

from .core import lazy

__version__ = "1.2.0"

if TYPE_CHECKING:
    from . import core as core
    from .addon.api import *  # noqa: F403
    from .addon.messages import Inexact as Inexact
    from .addon.messages import Notice as Notice
    from .addon.messages import Refusal as Refusal
    from .core import Line as Line
    from .core import Plane as Plane
    from .core import View as View
else:
    __getattr__, __dir__ = lazy.exports(__name__)


def register() -> None:
    from .addon import registration

    registration.register()


def unregister() -> None:
    from .addon import registration

    registration.unregister()
