"""Placing, keying and copying whole objects. `placement` opens with the method.

May import `scene.base`, `scene.geometry` and `scene.armatures`.
"""

from .. import load_blender

load_blender()
