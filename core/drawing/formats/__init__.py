"""A module for each file format, whose `write` takes `marks.Marks` and a path.

Each may import its format's library, and so is loaded when first used.
"""
