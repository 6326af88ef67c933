"""Cameras, rendering, and opening and saving files.

May import the rest of `scene`.
"""

from .. import load_blender

load_blender()
