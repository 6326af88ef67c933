"""Opening a model the right way up and the right size."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from ... import core
from ...core.drawing.scales import METRES, guessed_unit
from ...core.transforms import standing_up
from .. import scene
from ..files.model_formats import Y_UP
from ..messages import Notice
from .moves import transform

_MODEL_IMAGE_SIZE = (1280, 720)


def open_model(path: Path, unit: str | None = None, up: str | None = None) -> list[Path]:
    """Replace the open file. A model ends up in metres with Z up. Returns the other files that it uses."""
    uses, suffix = scene.model_files.read(path), path.suffix.lower()
    roots = [obj for obj in scene.hierarchy.by_name().values() if obj.parent is None]
    if unit is not None and unit not in METRES:
        unit = guessed_unit(scene.evaluated.points(scene.hierarchy.family(roots)))
        warnings.warn(
            f'The file states no unit, so "{unit}" was assumed. Give a unit if that is wrong.', Notice, stacklevel=2
        )
    metres = METRES[unit or "m"]
    matrix = np.eye(4) if up is None else standing_up(up, "Y" if suffix in Y_UP else "Z")
    if suffix != ".blend":
        matrix, metres = matrix @ core.scaling(metres), 1.0
        with scene.journal.transaction():
            scene.cameras.set_image_size(_MODEL_IMAGE_SIZE)
        scene.evaluation.set_scene_frames(*(scene.evaluation.keyed_frames() or (1, 1)))
    if unit is not None:
        scene.model_files.set_unit(metres, unit in ("in", "ft"))
    if roots and not np.allclose(matrix, np.eye(4)):
        transform(roots, matrix)
    return uses
