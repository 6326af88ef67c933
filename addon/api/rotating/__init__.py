"""Rotate, with its hinges and mechanisms, and the other ways to move objects whole."""

from .joints import Joint
from .verbs import align, couple, mechanism, rotate, set_origin, split_shear, thin_keys, transform

__all__ = ["Joint", "align", "couple", "mechanism", "rotate", "set_origin", "split_shear", "thin_keys", "transform"]
