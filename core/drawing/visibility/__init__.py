"""How triangles join, cross, are cut and hide one another. `occlusion` opens with the method.

May import the geometry of `core` and `drawing.progress`. It knows nothing of sheets or files.
"""
