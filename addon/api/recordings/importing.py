"""From posed images to one keyed camera."""

from __future__ import annotations

import uuid
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.array_types import Transform
from ....core.distortion import Intrinsics
from ....core.motion.trajectories import Trajectory
from ....core.vectors import extent
from ....core.views import View
from ...files import fspy
from ...files.reconstructions import read_reconstruction
from ...scene.base import current, journal
from ...scene.output import cameras
from ..following import replaying
from ..parameters import Object
from ..projecting import matching

# A camera's near clipping, as a share of the size of the reconstruction.
_NEAR_SHARE = 1e-3
# In pixels: what is too little to mention, of distortion and of a difference in the shape of pixels.
_NO_DISTORTION, _SAME_SHAPE = 0.005, 0.05


def import_cameras(path: Path, with_points: bool) -> Object:
    if path.suffix.lower() == fspy.SUFFIX:
        return matching.import_project(path)
    shots, points, colours, _ = read_reconstruction(path)
    poses, size = np.array([shot.pose for shot in shots]), shots[0].lens.size
    offset = replaying.offset_for(Trajectory(poses[:, :3, 3]), path.name)
    poses[:, :3, 3] -= offset
    lenses = list({id(shot.lens): shot.lens for shot in shots}.values())
    is_panorama = all(lens.is_panorama for lens in lenses)
    if not is_panorama:
        _say_what_differs(path.name, lenses)
    views = [_view(shot.lens, pose, size) for shot, pose in zip(shots, poses, strict=True)]
    reach = extent(np.vstack([poses[:, :3, 3], points - offset])) or 1.0
    views = [replace(view, near=min(_NEAR_SHARE * reach, 0.1), far=max(10 * reach, 100)) for view in views]
    camera = cameras.add(views[0], "Cameras")
    if is_panorama:
        cameras.make_panoramic(camera)
    cameras.key_lenses(camera, np.arange(1.0, len(views) + 1), views)
    record = {"kind": "cameras", "id": uuid.uuid4().hex, "objects": {}, "settings": "{}"}
    replaying.key_poses(
        [camera], 1, poses, True, record | replaying.origin_entry(offset, 0, [shot.name for shot in shots])
    )
    if with_points and len(points):
        cameras.add_points("Points", points - offset, colours)
    journal.assign_all(current.scene(), frame_start=1, frame_end=len(views))
    return camera


def _say_what_differs(name: str, lenses: list[Intrinsics]) -> None:
    """Between the lenses and the one pinhole camera that stands for them."""
    width, height = lenses[0].size
    if (worst := max(lens.distortion() for lens in lenses)) > _NO_DISTORTION:
        journal.notice(name, f"the lens's distortion was left out. That moves a point by up to {worst:.2f} pixels.")
    if any(lens.size != (width, height) for lens in lenses):
        journal.notice(
            name, f"the images differ in size. All are shown {width} × {height}, with their own width in view."
        )
    aspects = np.array([lens.matrix[1, 1] / lens.matrix[0, 0] for lens in lenses])
    if (worst := np.abs(aspects / aspects[0] - 1).max() * height / 2) > _SAME_SHAPE:
        journal.notice(
            name,
            "the shape of a pixel differs between images, and Blender has one. "
            f"That moves a point by up to {worst:.2f} pixels.",
        )


def _view(lens: Intrinsics, pose: Transform, size: tuple[int, int]) -> View:
    """In an image of `size`, scaled to its width and centred."""
    k, zoom = lens.matrix, size[0] / lens.size[0]
    k[:2] *= zoom
    k[:2, 2] += (np.array(size) - 1) / 2 - zoom * (np.array(lens.size) - 1) / 2
    return View.from_opencv(k, np.linalg.inv(pose), size)
