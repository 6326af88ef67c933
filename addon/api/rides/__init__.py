"""The work behind `follow`: from its arguments to poses, and from those to keys.

May import `api.parameters`, `scene`, `files` and `core`.
"""

from typing import TYPE_CHECKING

from ....core import lazy

if TYPE_CHECKING:
    from . import baking as baking
    from . import replaying as replaying
    from . import ride_settings as ride_settings
    from . import rolling as rolling
    from . import updating as updating
    from . import watching as watching
else:
    __getattr__, __dir__ = lazy.exports(__name__)
