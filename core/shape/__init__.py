"""What a mesh's shape says: its symmetries, its holes, and the motion to a copy of it.

May import the geometry of `core`.
"""
