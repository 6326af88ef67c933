"""What all of `scene` stands on: Blender's versions, bulk arrays, evaluation, hierarchy, F-curves and the journal.

May import `core`, `files` and `messages`.
"""

from .. import load_blender

load_blender()
