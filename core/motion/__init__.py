"""Motion along curves: paths, arc length, orientation and timing."""

from .arclength import ArcLength
from .easing import ease
from .paths import Path
from .rides import Ride, Timing

__all__ = ["ArcLength", "Path", "Ride", "Timing", "ease"]
