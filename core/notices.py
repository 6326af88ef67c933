"""A warning about work that was done. Free of numpy, because the sidebar needs it as Blender starts."""

import warnings


class Notice(UserWarning):
    """The result is right, but was reached in a way that is worth knowing about."""


def notify(text: str) -> None:
    warnings.warn(text, Notice, stacklevel=3)
