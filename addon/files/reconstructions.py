"""Finding a reconstruction, and reading it whatever its kind."""

from __future__ import annotations

import re
from pathlib import Path

from ..messages import Refusal
from . import colmap, json_cameras
from .posed_images import Reconstruction

# A nerfstudio folder has the COLMAP model that it was made from too, in other axes. Its own cameras come first.
_JSON_NAMES = ("transforms.json", "transforms_train.json")
_COLMAP_FOLDERS = ("", "0", "sparse", "sparse/0", "colmap/sparse/0")


def read_reconstruction(path: Path) -> Reconstruction:
    """From a file, or from a folder that has one in the usual place. The shots are in the order of their names."""
    if path.is_dir():
        path = _file_in(path)
    model = colmap.read_model(path) if colmap.is_colmap(path) else json_cameras.read_cameras(path)
    if not model.shots:
        raise Refusal(f'"{path.name}" has no posed images.')
    return model._replace(shots=sorted(model.shots, key=lambda shot: _natural_order(shot.name)))


def _file_in(folder: Path) -> Path:
    models = [folder / inner / name for name in ("images.bin", "images.txt") for inner in _COLMAP_FOLDERS]
    for file in (*(folder / name for name in _JSON_NAMES), *models):
        if file.is_file():
            return file
    raise Refusal(f'"{folder}" holds no COLMAP model and no transforms.json.')


def _natural_order(name: str) -> str:
    """Puts r_2 before r_10. The digits after a decimal point, as in a time stamp, are no number of their own."""
    return re.sub(r"(\d+)(\.\d+)?", lambda number: number[1].zfill(32) + (number[2] or ""), name)
