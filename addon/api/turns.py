"""An import path that release 1.1 had. The verbs are now in the folders of the four operations."""

from . import *  # noqa: F403
