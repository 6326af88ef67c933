"""Reading a job, checking it, and planning its tasks, all without Blender.

May import `api` and all that it may.
"""
