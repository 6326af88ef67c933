"""The true sizes of a part, each checked against its shape: overall sizes, holes and radii.

May import `shape`, `meshes` and `paper`. It knows nothing of where things go on a sheet.
"""
