"""Project: flattening objects, once or live, and laying objects and pictures on surfaces."""

from .surface_verbs import project_image, project_onto
from .verbs import project

__all__ = ["project", "project_image", "project_onto"]
