"""Reading evaluated shapes, and changing the data of objects.

May import `scene.base`.
"""

from .. import load_blender

load_blender()
