"""Trihedron."""
