"""Line drawings of triangle meshes, with hidden lines, on sheets and in files.

The pipeline: `models` finds what doesn't depend on the view, `tracing` adds silhouettes and asks `visibility` what
is hidden, `sheets` lays drawings out on `paper`, and `formats` writes that. May import the geometry of `core`.
"""

from ..meshes.joined import Body
from .drawings import KINDS, Drawing
from .layout.view_choice import face_view
from .models import Model
from .paper import marks as marks
from .paper import scales as scales
from .sheets import Detail, Sheet, make_sheet
from .tracing import trace

__all__ = ["KINDS", "Body", "Detail", "Drawing", "Model", "Sheet", "face_view", "make_sheet", "trace"]
