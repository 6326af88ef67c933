"""Reflect: mirroring objects, and what characters do."""

from .verbs import mirror_animation, mirror_pose, reflect, symmetrize

__all__ = ["mirror_animation", "mirror_pose", "reflect", "symmetrize"]
