"""The import path under which these verbs were first released."""

from .shapes import motion_between
from .transforms import align, reflect, set_origin, transform
from .turns import rotate

__all__ = ["align", "motion_between", "reflect", "rotate", "set_origin", "transform"]
