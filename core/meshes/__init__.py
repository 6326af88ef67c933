"""Triangles joined up into edges and shells, for `shape` and `drawing`.

May import the geometry of `core`.
"""
