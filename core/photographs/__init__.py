"""Perspective solved backwards: the camera that took a photograph, from lines and points in it."""
