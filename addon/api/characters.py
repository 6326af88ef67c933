"""An import path that release 1.1 had. The verbs are now in `reflecting`."""

from .reflecting.verbs import *  # noqa: F403
