"""Pictures, sheets and films of the scene, for `render` and for jobs alike.

`settings` says what is wanted, `shots` where the camera stands for each picture, and `sessions` renders them.
`joining` makes one file of many shots, and `datasets` writes their cameras.
"""

from .verbs import render

__all__ = ["render"]
