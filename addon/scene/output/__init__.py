"""Cameras, rendering, and opening and saving files.

May import the rest of `scene`.
"""
