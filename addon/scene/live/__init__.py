"""Live hinges, arrays, mirrors and shadows, made of Blender's own constraints, drivers and nodes.

May import `base`, `geometry`, `armatures` and `objects`.
"""

from .. import load_blender

load_blender()
