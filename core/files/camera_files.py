"""Sequences of views in the forms that computer-vision tools read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from .. import quaternions
from ..array_types import Transform
from ..views import View

OPENCV_VERSION = 1


def opencv_document(frames: Sequence[int], views: Sequence[View], images: Sequence[str]) -> dict[str, object]:
    """K and world_to_camera for each frame, as `View.from_opencv` takes them."""
    entries = []
    for frame, view, image in zip(frames, views, images, strict=True):
        k, pose, size = view.to_opencv()
        entries.append(
            {"frame": frame, "image": image, "size": size, "K": k.tolist(), "world_to_camera": pose.tolist()}
        )
    return {"version": OPENCV_VERSION, "frames": entries}


def nerfstudio_document(views: Sequence[View], images: Sequence[str]) -> dict[str, object]:
    """A transforms.json. Intrinsics stand at the top unless they change between frames."""
    intrinsics = []
    for view in views:
        k, _, (width, height) = view.to_opencv()
        # nerfstudio has pixel centres at halves.
        intrinsics.append(
            {"fl_x": k[0, 0], "fl_y": k[1, 1], "cx": k[0, 2] + 0.5, "cy": k[1, 2] + 0.5, "w": width, "h": height}
        )
    steady = all(each == intrinsics[0] for each in intrinsics)
    frames = [
        {"file_path": image, "transform_matrix": view.pose.tolist(), **({} if steady else own)}
        for view, image, own in zip(views, images, intrinsics, strict=True)
    ]
    return {"camera_model": "OPENCV", **(intrinsics[0] if steady else {}), "frames": frames}


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value + 0.0:.17g}" for value in values)


def colmap_texts(views: Sequence[View], images: Sequence[str]) -> dict[str, str]:
    """The three files of a model with no points, by name."""
    lenses: dict[str, int] = {}
    lines = ["# IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, and then a line of points"]
    for number, (view, image) in enumerate(zip(views, images, strict=True), 1):
        k, pose, (width, height) = view.to_opencv()
        # COLMAP has pixel centres at halves.
        lens = f"PINHOLE {width} {height} {_numbers([k[0, 0], k[1, 1], k[0, 2] + 0.5, k[1, 2] + 0.5])}"
        place = _numbers([*quaternions.from_matrix(pose[:3, :3]), *pose[:3, 3]])
        lines += [f"{number} {place} {lenses.setdefault(lens, len(lenses) + 1)} {' '.join(image.splitlines())}", ""]
    cameras = ["# CAMERA_ID MODEL WIDTH HEIGHT FX FY CX CY", *(f"{number} {lens}" for lens, number in lenses.items())]
    return {
        "cameras.txt": "\n".join(cameras) + "\n",
        "points3D.txt": "# No points\n",
        "images.txt": "\n".join(lines) + "\n",
    }


def tum_text(nanoseconds: Sequence[int], poses: Transform) -> str:
    turns = quaternions.continuous(quaternions.from_matrix(poses[:, :3, :3]))[:, [1, 2, 3, 0]]
    rows = zip(nanoseconds, np.hstack([poses[:, :3, 3], turns]).tolist(), strict=True)
    return "# timestamp tx ty tz qx qy qz qw\n" + "".join(
        f"{Decimal(time).scaleb(-9):f} {_numbers(row)}\n" for time, row in rows
    )


def kitti_text(poses: Transform) -> str:
    return "".join(f"{_numbers(row)}\n" for row in poses[:, :3].reshape(-1, 12).tolist())
