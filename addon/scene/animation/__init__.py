"""The one reader, mapper and writer of keys, for objects and bones alike.

May import `base`.
"""

from .. import load_blender

load_blender()
