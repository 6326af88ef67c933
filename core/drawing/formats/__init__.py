"""A module for each file format, whose `write` takes `marks.Marks` and a path.

Each may import its format's library, and so is loaded when first used.
"""

from typing import TYPE_CHECKING

from ... import lazy

if TYPE_CHECKING:
    from . import dxf as dxf
    from . import pdf as pdf
    from . import svg as svg
else:
    __getattr__, __dir__ = lazy.exports(__name__)
