"""What a mesh's shape says: its symmetries, its holes, how it stands, and the motion to a copy of it.

`surfaces` samples a shape and says how far points are from it, and `registration` fits motions to that.
May import `meshes` and the geometry of `core`.
"""

from . import rims as rims
from . import straightening as straightening
from . import surfaces as surfaces
from .matching import Match, match
from .round_holes import Hole, holes
from .symmetry import Symmetry, symmetries

__all__ = ["Hole", "Match", "Symmetry", "holes", "match", "symmetries"]
