"""Everything that knows of Blender. Imports point one way: ui, batch → api → scene, core."""
