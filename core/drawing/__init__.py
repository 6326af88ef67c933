"""Line drawings of triangle meshes, with hidden lines, on sheets and in files.

The pipeline: `models` finds what doesn't depend on the view, `tracing` adds silhouettes and
asks `occlusion` what is hidden, `sheets` lays drawings out as `paper`, and `svg`, `pdf` and
`dxf` write that.
"""

from .drawings import KINDS, Drawing
from .models import Body, Model
from .sheets import Detail, Sheet, make_sheet
from .tracing import trace

__all__ = ["KINDS", "Body", "Detail", "Drawing", "Model", "Sheet", "make_sheet", "trace"]
