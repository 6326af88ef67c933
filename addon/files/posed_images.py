"""What a reconstruction holds, whichever program made it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.array_types import Floats, Points, Transform
from ...core.distortion import MODELS, Intrinsics


class Shot(NamedTuple):
    """`pose` takes OpenCV's camera axes to the world."""

    name: str
    lens: Intrinsics
    pose: Transform


class Reconstruction(NamedTuple):
    """Shots, (n, 3) points with their sRGB colours from 0 to 1, and the files that they came from."""

    shots: list[Shot]
    points: Points
    colours: Floats
    files: list[Path]


def lens_from(model: str, size: Sequence[float], values: Sequence[float]) -> Intrinsics:
    """From the numbers of one of COLMAP's models, in its order."""
    if model not in MODELS:
        raise ValueError(f"the camera model {model} is not one of {', '.join(MODELS)}")
    names = MODELS[model].split()
    if len(values) != len(names):
        raise ValueError(f"the camera model {model} needs {len(names)} numbers")
    return checked_lens(Intrinsics(model, (int(size[0]), int(size[1])), dict(zip(names, values, strict=True))))


def checked_lens(lens: Intrinsics) -> Intrinsics:
    if not np.isfinite(list(lens.values.values())).all() or min(*lens.size, *lens.matrix.diagonal()) <= 0:
        raise ValueError("a lens needs finite numbers, and a size and focal lengths above zero")
    return lens
