"""fSpy's projects: a header, its state as JSON, and the photograph."""

from __future__ import annotations

import json
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core import GeometryError, View, checks
from ...core.views import OPENCV_AXES, image_size
from ..messages import Refusal

SUFFIX = ".fspy"
MAX_STATE_BYTES, MAX_IMAGE_BYTES = 2**20, 512 * 2**20
_HEADER = struct.Struct("<4sIII")
_METRES = {
    "Millimeters": 1e-3,
    "Centimeters": 0.01,
    "Kilometers": 1e3,
    "Inches": 0.0254,
    "Feet": 0.3048,
    "Miles": 1609.344,
}


class Project(NamedTuple):
    view: View
    image: bytes


def read_project(path: Path) -> Project:
    if not path.is_file():
        raise Refusal(f'The file "{path}" doesn\'t exist.')
    with path.open("rb") as file:
        magic, version, state_size, image_bytes = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
        if magic != b"fspy":
            raise Refusal(f'"{path.name}" is no fSpy project.')
        if version != 1:
            raise Refusal(f'"{path.name}" is an fSpy project of version {version}, and only version 1 is known.')
        if state_size > MAX_STATE_BYTES or image_bytes > MAX_IMAGE_BYTES:
            raise Refusal(
                f'"{path.name}" is too large: the limit is {MAX_IMAGE_BYTES >> 20} MB, with 1 MB of settings.'
            )
        state, image = file.read(state_size), file.read(image_bytes)
    if len(state) < state_size or len(image) < image_bytes:
        raise Refusal(f'"{path.name}" is cut off. Save it again from fSpy.')
    try:
        return Project(_view(state, path.name), image)
    except (json.JSONDecodeError, UnicodeError, RecursionError, KeyError, TypeError, AttributeError) as error:
        raise Refusal(f'"{path.name}" is damaged: its settings can\'t be read ({error!r:.60}).') from None
    except (GeometryError, np.linalg.LinAlgError) as error:
        raise Refusal(f'"{path.name}" is damaged: {error}.') from None


def _view(text: bytes, name: str) -> View:
    """fSpy measures from the picture's middle with Y up, in halves of its longer side."""
    state = json.loads(text)
    solved, settings = state["cameraParameters"], state.get("calibrationSettingsBase", {})
    if solved is None:
        raise Refusal(f'"{name}" has no solved camera. Place its lines in fSpy, and save it again.')
    size = image_size((solved["imageWidth"], solved["imageHeight"]))
    unit = max(size) / 2
    focal = checks.positive(solved["relativeFocalLength"], "its focal length") * unit
    offset = checks.vector([solved["principalPoint"][axis] for axis in "xy"], "its principal point", 2)
    x, y = (np.array(size) - 1) / 2 + offset * (unit, -unit)
    pose = checks.finite(solved["cameraTransform"]["rows"], "its camera", (4, 4), batch=False).copy()
    if settings.get("referenceDistanceAxis"):
        pose[:3, 3] *= _METRES.get(settings.get("referenceDistanceUnit"), 1.0)
    return View.from_opencv([[focal, 0, x], [0, focal, y], [0, 0, 1]], OPENCV_AXES @ np.linalg.inv(pose), size)
