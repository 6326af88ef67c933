"""Sequences of views in the forms that computer-vision tools read."""

from __future__ import annotations

from collections.abc import Sequence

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
