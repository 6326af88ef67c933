"""Posed images from COLMAP, nerfstudio and our own OpenCV file."""

from __future__ import annotations

import json
import math
import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from ...core import quaternions
from ...core.array_types import Floats, Points, Transform
from ...core.checks import finite
from ...core.distortion import MODELS, Intrinsics
from ...core.files.camera_files import OPENCV_VERSION
from ...core.rotations import nearest_rotation
from ...core.transforms import from_parts, inverse
from ...core.views import OPENCV_AXES, View
from ..messages import Refusal
from .tables import MAX_BYTES
from .text_files import read_text

_NAMES = ("images.bin", "images.txt", "transforms.json")
_USUAL_FOLDERS = ("", "0", "sparse", "sparse/0", "colmap/sparse/0")
_NERF_SIDE = 800
# An object of a JSON file. Only a key says which type its value has.
Entry = dict[str, Any]


class Shot(NamedTuple):
    """`pose` takes OpenCV's camera axes to the world."""

    name: str
    lens: Intrinsics
    pose: Transform


class Reconstruction(NamedTuple):
    """Shots in name order, (n, 3) points with their sRGB colours from 0 to 1, and the files that they came from."""

    shots: list[Shot]
    points: Points
    colours: Floats
    files: list[Path]


def is_colmap(path: Path) -> bool:
    return path.stem in ("cameras", "images", "points3D") and path.suffix in (".txt", ".bin")


def read_reconstruction(path: Path) -> Reconstruction:
    """From a file, or from a folder that has one in the usual place."""
    if path.is_dir():
        found = (path / folder / name for name in _NAMES for folder in _USUAL_FOLDERS)
        if not (file := next(filter(Path.is_file, found), None)):
            raise Refusal(f'"{path}" holds no COLMAP model and no transforms.json.')
        path = file
    model = (
        _colmap(path)
        if is_colmap(path)
        else Reconstruction(_json_shots(path), np.empty((0, 3)), np.empty((0, 3)), [path])
    )
    if not model.shots:
        raise Refusal(f'"{path.name}" has no posed images.')
    return model._replace(shots=sorted(model.shots, key=lambda shot: shot.name))


def _lens(model: str, size: Sequence[float], values: Sequence[float]) -> Intrinsics:
    if model not in MODELS:
        raise ValueError(f"the camera model {model} is not one of {', '.join(MODELS)}")
    if len(values) != len(MODELS[model].split()):
        raise ValueError(f"the camera model {model} needs {len(MODELS[model].split())} numbers")
    return _checked(
        Intrinsics(model, (int(size[0]), int(size[1])), dict(zip(MODELS[model].split(), values, strict=True)))
    )


def _checked(lens: Intrinsics) -> Intrinsics:
    if not np.isfinite(list(lens.values.values())).all() or min(*lens.size, *lens.matrix.diagonal()) <= 0:
        raise ValueError("a lens needs finite numbers, and a size and focal lengths above zero")
    return lens


def _pose(numbers: Sequence[float]) -> Transform:
    """From COLMAP's quaternion and translation, which take the world to the camera."""
    if not np.isfinite(numbers).all() or not any(numbers[:4]):
        raise ValueError("a pose needs finite numbers, and a quaternion that is not zero")
    return inverse(from_parts(quaternions.to_matrix(numbers[:4]), np.array(numbers[4:7])))


def _colmap(path: Path) -> Reconstruction:
    files = [path.with_stem(stem) for stem in ("cameras", "images", "points3D")]
    read = _binary if path.suffix == ".bin" else _text
    shots, rows = read(*files)
    cloud = np.array(rows, float).reshape(-1, 6)
    cloud = cloud[np.isfinite(cloud).all(axis=1)]
    return Reconstruction(shots, cloud[:, :3], cloud[:, 3:] / 255, list(filter(Path.is_file, files)))


def _text(cameras: Path, images: Path, points: Path) -> tuple[list[Shot], list[Sequence[float]]]:
    lenses: dict[int, Intrinsics] = {}
    shots, rows = [], []
    for file in (cameras, images, *[points] * points.exists()):
        lines = enumerate(read_text(file, 4 * MAX_BYTES).split("\n"), 1)
        for number, line in lines:
            cells = line.split(None, 9 if file == images else 7 if file == points else -1)
            if not cells or cells[0].startswith("#"):
                continue
            try:
                if file == cameras:
                    lenses[int(cells[0])] = _lens(
                        cells[1], [float(cells[2]), float(cells[3])], [float(each) for each in cells[4:]]
                    )
                elif file == points:
                    rows.append([float(cells[at]) for at in range(1, 7)])
                # Each image has a second line of points in threes, which editors strip where it is empty.
                elif not _is_numbers(line) or len(line.split()) % 3:
                    shots.append(
                        Shot(cells[9].strip(), lenses[int(cells[8])], _pose([float(each) for each in cells[1:8]]))
                    )
            except (ValueError, LookupError, OverflowError) as error:
                cause = (
                    "it is cut off"
                    if isinstance(error, IndexError)
                    else f"there is no camera {error}"
                    if isinstance(error, KeyError)
                    else error
                )
                raise Refusal(f'"{file.name}", line {number}: {cause}, got "{line.strip()[:60]}".') from None
    return shots, cast("list[Sequence[float]]", rows)


def _is_numbers(text: str) -> bool:
    return re.fullmatch(r"[-+.\deE\s]+", text) is not None


class _Bytes:
    def __init__(self, path: Path) -> None:
        if not path.is_file() or path.stat().st_size > 4 * MAX_BYTES:
            raise Refusal(f'The file "{path}" doesn\'t exist, or is larger than the limit of {MAX_BYTES // 2**18} MB.')
        self.data, self.at = path.read_bytes(), 0

    def take(self, layout: str) -> tuple[int, ...]:
        values = struct.unpack_from(f"<{layout}", self.data, self.at)
        self.at += struct.calcsize(f"<{layout}")
        return values

    def skip_list(self, item_size: int) -> None:
        count = self.take("Q")[0]
        self.at += count * item_size
        if self.at > len(self.data):
            raise struct.error("a list runs past the end")


def _binary(cameras: Path, images: Path, points: Path) -> tuple[list[Shot], list[Sequence[float]]]:
    lenses: dict[int, Intrinsics] = {}
    shots, rows = [], []
    for file in (cameras, images, *[points] * points.exists()):
        data = _Bytes(file)
        try:
            for _ in range(data.take("Q")[0]):
                if file == cameras:
                    number, kind, *size = data.take("IiQQ")
                    model = list(MODELS)[kind] if 0 <= kind < len(MODELS) else f"number {kind}"
                    lenses[number] = _lens(model, size, data.take(f"{len(MODELS.get(model, '').split())}d"))
                elif file == images:
                    *pose, number = data.take("4x7dI")
                    name = data.data[data.at : data.data.index(b"\0", data.at)]
                    shots.append(Shot(name.decode(errors="replace"), lenses[number], _pose(pose)))
                    data.at += len(name) + 1
                    data.skip_list(24)
                else:
                    rows.append(data.take("8x3d3B8x"))
                    data.skip_list(8)
        except (struct.error, ValueError, KeyError) as error:
            raise Refusal(f'"{file.name}" is cut off or damaged at byte {data.at:,}: {error}.') from None
    return shots, cast("list[Sequence[float]]", rows)


def _json_shots(path: Path) -> list[Shot]:
    try:
        document = json.loads(read_text(path, MAX_BYTES))
    except json.JSONDecodeError as error:
        raise Refusal(f'"{path.name}", line {error.lineno}: it is no JSON, or is cut off ({error.msg}).') from None
    if not isinstance(document, dict) or not isinstance(document.get("frames"), list):
        raise Refusal(f'"{path.name}" has no list of "frames", so it is no camera file of nerfstudio\'s or of ours.')
    shots = []
    for number, frame in enumerate(document["frames"], 1):
        try:
            if "K" in frame and document.get("version", OPENCV_VERSION) != OPENCV_VERSION:
                raise ValueError(
                    f"it has version {document['version']}, and this Trihedron reads version {OPENCV_VERSION}"
                )
            shots.append(_opencv_shot(frame) if "K" in frame else _nerf_shot(document | frame))
        except (ValueError, LookupError, TypeError, ArithmeticError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else error
            raise Refusal(f'"{path.name}", frame {number}: {cause}.') from None
    return shots


def _opencv_shot(frame: Entry) -> Shot:
    k, pose, size = View.from_opencv(frame["K"], frame["world_to_camera"], frame["size"]).to_opencv()
    return Shot(
        str(frame["image"]), _lens("PINHOLE", size, [k[0, 0], k[1, 1], k[0, 2] + 0.5, k[1, 2] + 0.5]), inverse(pose)
    )


def _nerf_shot(entry: Entry) -> Shot:
    """The first NeRF data sets give only an angle, for images of one size."""
    size = int(entry.get("w", _NERF_SIDE)), int(entry.get("h", _NERF_SIDE))
    fx = (
        entry["fl_x"]
        if "fl_x" in entry or "camera_angle_x" not in entry
        else size[0] / 2 / math.tan(entry["camera_angle_x"] / 2)
    )
    values = {
        "fx": fx,
        "fy": entry.get("fl_y", fx),
        "cx": entry.get("cx", size[0] / 2),
        "cy": entry.get("cy", size[1] / 2),
    }
    values |= {name: entry[name] for name in ("k1", "k2", "k3", "k4", "p1", "p2") if name in entry}
    model = entry.get("camera_model", "OPENCV")
    if model not in MODELS:
        raise ValueError(f"the camera model {model} has no pinhole")
    rows = finite(entry["transform_matrix"], "transform_matrix", (-1, 4), batch=False)[:3]
    if np.linalg.det(rows[:, :3]) <= 0:
        raise ValueError("its transform_matrix is flat or mirrored")
    lens = _checked(Intrinsics(model, size, {name: float(value) for name, value in values.items()}))
    return Shot(str(entry["file_path"]), lens, from_parts(nearest_rotation(rows[:, :3]), rows[:, 3]) @ OPENCV_AXES)
