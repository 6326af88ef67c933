"""Composing a sheet: which views it has, where each goes, and the symbols and callouts round them.

`arrangement` leads. It prints what `measuring` has confirmed, and measures nothing itself.
"""
