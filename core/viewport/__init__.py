"""The arithmetic of the viewport: what a click means, and the figures that preview an operation.

May import the geometry of `core`.
"""
