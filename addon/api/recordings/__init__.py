"""Recorded motion and cameras in, and cameras and passes out."""

from .verbs import import_cameras, render_passes, replay

__all__ = ["import_cameras", "render_passes", "replay"]
