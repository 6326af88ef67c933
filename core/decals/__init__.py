"""Decals: faces, lines and pictures laid on the first surface that their rays meet.

`facets` flattens triangles into a view's image, `exposure` finds the parts that nothing hides, `landing` cuts those
to the shape of a source or a picture, and `welding` makes a mesh of the pieces. May import `drawing` and `meshes`.
"""
