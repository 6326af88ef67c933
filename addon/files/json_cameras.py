"""Posed images from the transforms.json of nerfstudio, instant-ngp or a NeRF data set, or from our OpenCV file."""

from __future__ import annotations

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import finite
from ...core.distortion import MODELS, Intrinsics
from ...core.files.camera_files import OPENCV_VERSION
from ...core.files.images import size_of
from ...core.rotations import nearest_rotation
from ...core.transforms import from_parts, inverse
from ...core.views import OPENCV_AXES, View
from ..messages import Refusal, notify
from .posed_images import Reconstruction, Shot, checked_lens, lens_from
from .text_files import read_text

MAX_BYTES, MAX_NESTING, _MAX_BRACKETS = 128 * 2**20, 64, 10_000_000
# That of the first NeRF data sets.
_USUAL_SIZE = (800, 800)
# In the order of nerfstudio's "distortion_params".
_DISTORTION = ("k1", "k2", "k3", "k4", "p1", "p2")
_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"')
# An object of a JSON file. Only a key says which type its value has.
Entry = dict[str, Any]


def read_cameras(path: Path) -> Reconstruction:
    document, sizes, shots = _document(path), _ImageSizes(path.parent), []
    for number, frame in enumerate(document["frames"], 1):
        try:
            if "K" in frame:
                shots.append(_opencv_shot(frame, document.get("version", OPENCV_VERSION)))
            else:
                shots.append(_nerf_shot(document | frame, sizes))
        except (ValueError, LookupError, TypeError, ArithmeticError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else error
            raise Refusal(f'"{path.name}", frame {number}: {cause}.') from None
    if sizes.missing:
        notify(
            f'"{path.name}" gives no size, and its image "{sizes.missing[0]}" is no PNG or JPEG that can be read. '
            f"{sizes.latest[0]} × {sizes.latest[1]} pixels were assumed."
        )
    return Reconstruction(shots, np.empty((0, 3)), np.empty((0, 3)), [path, *sizes.read[:1]])


def _document(path: Path) -> Entry:
    text = read_text(path, MAX_BYTES)
    signs = np.frombuffer(_TEXT.sub("", text).encode(), np.uint8)
    brackets = signs[np.isin(signs, list(b"[]{}"), kind="table")]
    depths = np.cumsum(np.where(np.isin(brackets[:_MAX_BRACKETS], list(b"[{")), 1, -1))
    if depths.max(initial=0) > MAX_NESTING:
        raise Refusal(f'"{path.name}" is nested deeper than the limit of {MAX_NESTING}.')
    if len(brackets) > _MAX_BRACKETS:
        raise Refusal(f'"{path.name}" has more than the limit of {_MAX_BRACKETS // 2:,} lists and objects.')
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise Refusal(f'"{path.name}", line {error.lineno}: it is no JSON, or is cut off ({error.msg}).') from None
    if not isinstance(document, dict) or not isinstance(document.get("frames"), list):
        raise Refusal(f'"{path.name}" has no list of "frames", so it is no camera file of nerfstudio\'s or of ours.')
    return document


class _ImageSizes:
    """An image that can't be read is taken to be as large as the one before."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.latest = folder, _USUAL_SIZE
        self.read: list[Path] = []
        self.missing: list[str] = []

    def of(self, name: str) -> tuple[int, int]:
        # The NeRF data sets leave the suffix out.
        for suffix in ("", ".png", ".jpg", ".jpeg"):
            image = self.folder / (name.replace("\\", "/") + suffix)
            if size := size_of(image):
                self.read.append(image)
                self.latest = size
                return size
        self.missing.append(name)
        return self.latest


def _opencv_shot(frame: Entry, version: object) -> Shot:
    if version != OPENCV_VERSION:
        raise ValueError(f"it has version {version}, and this Trihedron reads version {OPENCV_VERSION}")
    k, pose, size = View.from_opencv(frame["K"], frame["world_to_camera"], frame["size"]).to_opencv()
    lens = lens_from("PINHOLE", size, [k[0, 0], k[1, 1], k[0, 2] + 0.5, k[1, 2] + 0.5])
    return Shot(str(frame["image"]), lens, inverse(pose))


def _focal_length(entry: Entry, axis: str, side: int) -> float | None:
    if f"fl_{axis}" in entry:
        return float(entry[f"fl_{axis}"])
    if f"camera_angle_{axis}" in entry:
        return side / 2 / math.tan(entry[f"camera_angle_{axis}"] / 2)
    return None


def _nerf_lens(entry: Entry, size: tuple[int, int]) -> Intrinsics:
    model = entry.get("camera_model", "OPENCV")
    if model not in MODELS:
        raise ValueError(f"the camera model {model} has no pinhole")
    if model == "EQUIRECTANGULAR":
        return lens_from(model, size, size)
    if entry.get("is_fisheye") and "FISHEYE" not in model:
        model = "OPENCV_FISHEYE"
    fx, fy = _focal_length(entry, "x", size[0]), _focal_length(entry, "y", size[1])
    if fx is None and fy is None:
        raise KeyError("fl_x")
    if "fl_x" in entry and "fl_y" not in entry:
        fy = fx
    values: Entry = {"fx": fx or fy, "fy": fy or fx}
    values |= {"cx": entry.get("cx", size[0] / 2), "cy": entry.get("cy", size[1] / 2)}
    values |= {name: entry[name] for name in _DISTORTION if name in entry}
    values |= dict(zip(_DISTORTION, entry.get("distortion_params") or (), strict=False))
    numbers = finite(list(values.values()), "a lens's number").tolist()
    return checked_lens(Intrinsics(model, size, dict(zip(values, numbers, strict=True))))


def _nerf_shot(entry: Entry, sizes: _ImageSizes) -> Shot:
    name = str(entry["file_path"])
    size = (int(entry["w"]), int(entry["h"])) if "w" in entry and "h" in entry else sizes.of(name)
    rows = finite(entry["transform_matrix"], "transform_matrix", (-1, 4), batch=False)[:3]
    if np.linalg.det(rows[:, :3]) <= 0:
        raise ValueError("its transform_matrix is flat or mirrored")
    return Shot(name, _nerf_lens(entry, size), from_parts(nearest_rotation(rows[:, :3]), rows[:, 3]) @ OPENCV_AXES)
