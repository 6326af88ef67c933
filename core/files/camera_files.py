"""Sequences of views in the forms that computer-vision tools read."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from .. import quaternions
from ..array_types import Floats, Indices, Points, Transform
from ..views import View

OPENCV_VERSION = 1
# Those that we may write. A job's output is the first.
COLMAP_FILES = ("images.txt", "cameras.txt", "points3D.txt", "images.bin", "cameras.bin", "points3D.bin")
# The first lines of our images.txt and cameras.txt, by which a model is known for ours.
COLMAP_HEADINGS = (
    "# IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, and then a line of points",
    "# CAMERA_ID MODEL WIDTH HEIGHT FX FY CX CY",
)
COLMAP_POINTS_HEADING = "# POINT3D_ID X Y Z R G B ERROR, sampled from the surface"
NO_COLMAP_POINTS = struct.pack("<Q", 0)
# A point of a binary model that no image is said to see.
COLMAP_POINT = np.dtype([("id", "<u8"), ("place", "<f8", 3), ("colour", "u1", 3), ("error", "<f8"), ("seen", "<u8")])
_COLMAP_PINHOLE = 1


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


def _colmap_model(views: Sequence[View]) -> tuple[dict[tuple[float, ...], int], list[tuple[list[float], int]]]:
    """The number of each lens by its size, focal lengths and centre, and each view's pose and lens."""
    lenses: dict[tuple[float, ...], int] = {}
    shots = []
    for view in views:
        k, pose, size = view.to_opencv()
        # COLMAP has pixel centres at halves.
        lens = (*size, k[0, 0], k[1, 1], k[0, 2] + 0.5, k[1, 2] + 0.5)
        shots.append(([*quaternions.from_matrix(pose[:3, :3]), *pose[:3, 3]], lenses.setdefault(lens, len(lenses) + 1)))
    return lenses, shots


def colmap_texts(views: Sequence[View], images: Sequence[str]) -> dict[str, str]:
    """The three files of a model with no points, by name."""
    lenses, shots = _colmap_model(views)
    lines = [COLMAP_HEADINGS[0]]
    for number, ((pose, lens), image) in enumerate(zip(shots, images, strict=True), 1):
        lines += [f"{number} {_numbers(pose)} {lens} {' '.join(image.splitlines())}", ""]
    cameras = [COLMAP_HEADINGS[1], *(f"{number} PINHOLE {_numbers(lens)}" for lens, number in lenses.items())]
    return {
        "cameras.txt": "\n".join(cameras) + "\n",
        "points3D.txt": "# No points\n",
        "images.txt": "\n".join(lines) + "\n",
    }


def colmap_binaries(views: Sequence[View], images: Sequence[str]) -> dict[str, bytes]:
    """As `colmap_texts`."""
    lenses, shots = _colmap_model(views)
    cameras = [struct.pack("<IiQQ4d", number, _COLMAP_PINHOLE, *lens) for lens, number in lenses.items()]
    records = [
        struct.pack("<I7dI", number, *pose, lens) + image.encode() + b"\0" + NO_COLMAP_POINTS
        for number, ((pose, lens), image) in enumerate(zip(shots, images, strict=True), 1)
    ]
    return {
        "cameras.bin": struct.pack("<Q", len(cameras)) + b"".join(cameras),
        "points3D.bin": NO_COLMAP_POINTS,
        "images.bin": struct.pack("<Q", len(records)) + b"".join(records),
    }


def _bytes_of(colours: Floats) -> Indices:
    return np.round(colours * 255).astype(np.uint8)


def colmap_points_text(points: Points, colours: Floats) -> str:
    """A points3D.txt. Colours are sRGB from 0 to 1."""
    rows = enumerate(zip(points.tolist(), _bytes_of(colours).tolist(), strict=True), 1)
    lines = [f"{number} {x:.9g} {y:.9g} {z:.9g} {r} {g} {b} 0" for number, ((x, y, z), (r, g, b)) in rows]
    return "\n".join([COLMAP_POINTS_HEADING, *lines]) + "\n"


def colmap_points_binary(points: Points, colours: Floats) -> bytes:
    records = np.zeros(len(points), COLMAP_POINT)
    records["id"], records["place"], records["colour"] = np.arange(1, len(points) + 1), points, _bytes_of(colours)
    return struct.pack("<Q", len(points)) + records.tobytes()


def points_ply(points: Points, colours: Floats) -> bytes:
    """The cloud that nerfstudio starts a splat from."""
    records = np.zeros(len(points), [("place", "<f4", 3), ("colour", "u1", 3)])
    records["place"], records["colour"] = points, _bytes_of(colours)
    lines = ["ply", "format binary_little_endian 1.0", f"element vertex {len(points)}"]
    lines += [f"property float {axis}" for axis in "xyz"]
    lines += [f"property uchar {channel}" for channel in ("red", "green", "blue")]
    return "\n".join([*lines, "end_header\n"]).encode() + records.tobytes()


def tum_text(nanoseconds: Sequence[int], poses: Transform) -> str:
    turns = quaternions.continuous(quaternions.from_matrix(poses[:, :3, :3]))[:, [1, 2, 3, 0]]
    rows = zip(nanoseconds, np.hstack([poses[:, :3, 3], turns]).tolist(), strict=True)
    return "# timestamp tx ty tz qx qy qz qw\n" + "".join(
        f"{Decimal(time).scaleb(-9):f} {_numbers(row)}\n" for time, row in rows
    )


def kitti_text(poses: Transform) -> str:
    return "".join(f"{_numbers(row)}\n" for row in poses[:, :3].reshape(-1, 12).tolist())
