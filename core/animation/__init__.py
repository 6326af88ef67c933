"""Transform channels and keys as arrays, and what a map does to them.

May import the geometry of `core`.
"""
