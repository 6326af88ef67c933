"""Motion along curves: paths, arc length, orientation and timing.

May import the geometry of `core`.
"""

from . import ride_poses as ride_poses
from . import schedules as schedules
from . import screw_motion as screw_motion
from . import trajectories as trajectories
from .arclength import ArcLength
from .easing import ease
from .paths import Path
from .rides import Ride, Timing

__all__ = ["ArcLength", "Path", "Ride", "Timing", "ease"]
