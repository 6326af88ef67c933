"""Rigid parts on hinges, sliders and ball joints: how free they are, and how they move when one joint is driven.

`linkages` has the equations, `continuation` follows them through the whole motion, and `tables` writes that down for
each joint of a tree. `gears` counts teeth. May import the geometry of `core`.
"""
