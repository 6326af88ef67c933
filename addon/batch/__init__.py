"""The command line. `job` reads a job file and plans its tasks, and `execution` runs them.

May import `api` and all that it may, and never bpy: Blender is used only inside a worker, through `scene`.
"""
