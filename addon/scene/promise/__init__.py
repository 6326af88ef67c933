"""The one check around every verb, and the search for a failure's cause. `check` opens with the method.

May import `base`, `animation` and `geometry`.
"""

from .. import load_blender

load_blender()
