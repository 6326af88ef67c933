"""Reading evaluated shapes, and changing the data of objects.

May import `scene.base`.
"""
