"""Triangles joined up into edges and shells, for `shape` and `drawing`, and polygons that are cut and copied.

May import the geometry of `core`.
"""
