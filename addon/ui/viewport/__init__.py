"""What is under the mouse, and what is painted over the scene. It knows no tool.

May import `ui.inputs`, `api` and all that it may. The modules that need numpy load on first use.
"""

from typing import TYPE_CHECKING

from ....core import lazy

if TYPE_CHECKING:
    from . import painting as painting
    from . import photograph_canvas as photograph_canvas
    from . import snapping as snapping
    from . import strokes as strokes
else:
    __getattr__, __dir__ = lazy.exports(__name__)
