"""Recorded motion in, and cameras and ground truth out."""

from __future__ import annotations

import uuid
from pathlib import Path
from typing import cast

from ...core.choices import CameraFormat, TrajectoryFormat
from .. import scene
from ..scene.base.basis import Mover
from . import recorded, rides
from .parameters import FilePath, Frames, Movers, Object, Passes, Reconstruction, Recording, verb

_PATTERN = "####.png"


@verb
def replay(
    objects: Movers, trajectory: Recording, start: int = 1, format: TrajectoryFormat | None = None
) -> list[Object]:
    """Key objects to a recorded trajectory, in real time at the scene's frame rate.

    Args:
        objects: What moves. A camera looks along the pose's +Z, with +Y down.
        trajectory: A TUM, KITTI, EuRoC, GPX or CSV file, or times and (n, 4, 4) poses.
        start: The frame of the first pose.
        format: The kind of file, where its content leaves the order of the quaternion open.
    """
    given, bones = scene.hierarchy.as_movers(objects)
    riders: list[Mover] = [*scene.hierarchy.topmost(given), *scene.bone_placement.topmost(bones)]
    with scene.edit_mode.object_mode(), rides.rolling.kept_rolling(riders):
        rides.replaying.replay(riders, {"trajectory": trajectory, "start": start, "format": format}, uuid.uuid4().hex)
    return cast("list[Object]", [*given, *bones])


@verb
def import_cameras(path: Reconstruction, points: bool = True) -> Object:
    """Make one keyed camera of posed images, a frame for each in name order, and make it the scene's.

    Args:
        path: A COLMAP model in text or binary, a nerfstudio transforms.json, an OpenCV file of ours, or their folder.
        points: Bring in COLMAP's points too, as a cloud of vertices.
    """
    return recorded.importing.import_cameras(scene.current.absolute(path), points)


def export_cameras(
    path: FilePath,
    frames: Frames | None = None,
    camera: Object | None = None,
    format: CameraFormat | None = None,
    images: str = _PATTERN,
) -> Path:
    """Write the camera of each frame, for other tools to read. Any offset of a recording is put back.

    Args:
        path: The file to write, or for COLMAP the folder.
        frames: The first and last frame. By default those of the camera's recording, or else the scene's.
        camera: A perspective camera, or for TUM and KITTI any object. By default the scene's, which markers may switch.
        format: `opencv` for K and world_to_camera, `nerfstudio`, `colmap`, `tum` or `kitti`. By default it goes by the
            file's name: transforms.json, images.txt, .tum or .txt, .kitti, and else OpenCV's.
        images: The frames' image files, relative to the file, with #### for the frame.
    """
    return recorded.exporting.export_cameras(
        scene.current.absolute(path), frames, camera, format, None if images == _PATTERN else images
    )


def render_passes(image: FilePath, passes: Passes = ("depth", "normal", "mask")) -> list[Path]:
    """Write the ground truth of the present frame beside an image: depth, normals, and a mask with names and poses.

    Args:
        image: The picture that they belong to, which need not exist. For a.png they are a.depth.npy and so on.
        passes: Which of `depth`, `normal` and `mask`.
    """
    return recorded.exporting.write_passes(scene.current.absolute(image), passes, None)
