"""A folder for each of the four operations, and in it a file for each tool, with its options, operators and preview.

`ui.discovery` finds them: it registers each file's `CLASSES`, and lists its `TOOL`, if it has one, in the sidebar.
May import `ui.viewport`, the modules that `ui` shares, `api` and all that it may.
"""
