"""Writing files whole or not at all, and the contents of camera files.

May import the geometry of `core`.
"""
