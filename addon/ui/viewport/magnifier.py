"""A patch of a photograph, enlarged beside the mouse."""

from __future__ import annotations

import gpu
import numpy as np
from bpy.types import Image
from gpu_extras.batch import batch_for_shader

from ....core.array_types import Floats

_CORNERS = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)], float)


def paint(image: Image, centre: Floats, reach: float, shown: Floats, shown_reach: Floats) -> None:
    """A square of the screen, filled with what lies round `shown`. That is in shares of the image, with Y up."""
    shader = gpu.shader.from_builtin("IMAGE")
    # Past its edges the image would repeat.
    sampled = np.clip(shown + shown_reach * _CORNERS, 0, 1)
    places = centre + reach * (sampled - shown) / shown_reach
    batch = batch_for_shader(shader, "TRI_STRIP", {"pos": places.tolist(), "texCoord": sampled.tolist()})
    shader.uniform_sampler("image", gpu.texture.from_image(image))
    batch.draw(shader)


def frame(centre: Floats, reach: float) -> Floats:
    """The (n, 2, 2) lines of its border, and of cross hairs that leave the middle free."""
    corners = _CORNERS[[0, 1, 3, 2]]
    hairs = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])[:, None] * np.array([0.1, 1])[:, None]
    return centre + reach * np.concatenate([np.stack([corners, np.roll(corners, 1, axis=0)], axis=1), hairs])
