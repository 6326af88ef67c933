"""From posed images to one keyed camera."""

from __future__ import annotations

import uuid
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.motion.trajectories import Trajectory
from ....core.vectors import extent
from ....core.views import View
from ...files.reconstructions import read_reconstruction
from ...scene.base import current, journal
from ...scene.output import cameras
from ..following import replaying
from ..parameters import Object


def import_cameras(path: Path, with_points: bool) -> Object:
    shots, points, colours, _ = read_reconstruction(path)
    poses, size = np.array([shot.pose for shot in shots]), shots[0].lens.size
    offset = replaying.offset_for(Trajectory(poses[:, :3, 3]), path.name)
    poses[:, :3, 3] -= offset
    lenses = {id(shot.lens): shot.lens for shot in shots}.values()
    if (worst := max(lens.distortion() for lens in lenses)) > 0.005:
        journal.notice(
            path.name, f"the lens's distortion was left out. That moves a point by up to {worst:.2f} pixels."
        )
    if any(lens.size != size for lens in lenses):
        journal.notice(
            path.name, f"the images differ in size. All are shown {size[0]} × {size[1]}, with their own width in view."
        )
    aspects = np.array([lens.matrix[1, 1] / lens.matrix[0, 0] for lens in lenses])
    if (worst := np.abs(aspects / aspects[0] - 1).max() * size[1] / 2) > 0.05:
        journal.notice(
            path.name,
            f"the shape of a pixel differs between images, and Blender has one. "
            f"That moves a point by up to {worst:.2f} pixels.",
        )
    views = []
    for shot, pose in zip(shots, poses, strict=True):
        k, (width, height) = shot.lens.matrix, shot.lens.size
        zoom = size[0] / width
        k[:2] *= zoom
        k[:2, 2] += (np.array(size) - 1) / 2 - zoom * (np.array([width, height]) - 1) / 2
        views.append(View.from_opencv(k, np.linalg.inv(pose), size))
    reach = extent(np.vstack([poses[:, :3, 3], points - offset])) or 1.0
    views = [replace(view, near=min(1e-3 * reach, 0.1), far=max(10 * reach, 100)) for view in views]
    camera = cameras.add(views[0], "Cameras")
    cameras.key_lenses(camera, np.arange(1.0, len(views) + 1), views)
    record = {"kind": "cameras", "id": uuid.uuid4().hex, "objects": {}, "settings": "{}"}
    replaying.key_poses(
        [camera], 1, poses, True, record | replaying.origin_entry(offset, 0, [shot.name for shot in shots])
    )
    if with_points and len(points):
        cameras.add_points("Points", points - offset, colours)
    journal.assign_all(current.scene(), frame_start=1, frame_end=len(views))
    return camera
