"""What is on a page, in millimetres: marks, the polylines and arcs that lines become, and scales.

`formats` writes from `marks` and `contours`, and `pages` calls on it to save. It knows nothing of models or sheets.
"""
