"""Text, tables and model formats as people save them.

May import `core` and `messages`, and never bpy: jobs are checked without Blender.
"""
