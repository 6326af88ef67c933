"""Job files, the command line and worker processes.

`jobs` reads and checks a job, `planning` turns it into tasks, and `running` hands those to
`workers`. Only inside a worker, from `serving` on, is Blender used.
"""
