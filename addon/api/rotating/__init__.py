"""Rotate, and the other ways to move objects whole."""

from .verbs import align, rotate, set_origin, split_shear, thin_keys, transform

__all__ = ["align", "rotate", "set_origin", "split_shear", "thin_keys", "transform"]
