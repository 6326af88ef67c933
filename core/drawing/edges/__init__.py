"""Which edges of a mesh are lines in every view: creases, but not seams or what lies inside another shell.

May import `visibility`, `meshes` and the geometry of `core`.
"""
