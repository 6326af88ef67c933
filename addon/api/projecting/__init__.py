"""Project: flattening objects, once or live."""

from .verbs import project

__all__ = ["project"]
