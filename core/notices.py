"""An error in the input, and warnings about work that was done. Free of numpy, which Blender's start can't wait for."""

import warnings


class GeometryError(ValueError):
    """The input describes no valid geometry. The message names the argument and the cause."""


class Notice(UserWarning):
    """The result is right, but was reached in a way that is worth knowing about."""


class Inexact(Notice):
    """The result is as exact as the scene allows. The text names the object, the cause and how far off it is."""


def notify(text: str) -> None:
    warnings.warn(text, Notice, stacklevel=3)
