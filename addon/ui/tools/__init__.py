"""A file for each tool, with its options, operators, panel and preview.

`ui.toolbox` finds them: it registers each file's `CLASSES`, and lists its `TOOL`, if it has one, in the sidebar.
May import `ui.viewport`, the modules that `ui` shares, `api` and all that it may.
"""
