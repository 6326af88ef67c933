"""Bones: their rest pose, their constraints, their names and their actions.

May import `base` and `geometry`.
"""

from .. import load_blender

load_blender()
