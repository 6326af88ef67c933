"""The work behind importing and exporting cameras, and behind passes.

May import `api.rides`, `api.parameters`, `scene`, `files` and `core`.
"""

from typing import TYPE_CHECKING

from ....core import lazy

if TYPE_CHECKING:
    from . import exporting as exporting
    from . import importing as importing
else:
    __getattr__, __dir__ = lazy.exports(__name__)
