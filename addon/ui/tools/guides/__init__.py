"""Setting the axis and the plane that the tools share: by clicking, from the selection, or from a shape."""
