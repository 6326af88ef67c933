"""The example models, and the manual's pictures."""
