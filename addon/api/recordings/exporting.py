"""Writing cameras and passes."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from ....core.array_types import Transform
from ....core.checks import one_of
from ....core.choices import CameraFormat, Pass
from ....core.files import atomic, camera_files
from ....core.files.images import grey_png
from ....core.isometries import nearest_rigid
from ....core.transforms import translation
from ....core.views import OPENCV_AXES
from ...files import colmap
from ...files.frame_names import camera_format, numbered, pass_files
from ...files.used_files import UsedFiles
from ...messages import Refusal
from ...scene.base import current, evaluation, hierarchy
from ...scene.output import cameras, file_paths, passes
from ..following import replaying
from ..parameters import Frames, Object, frame_range

_MASK_VERSION = 1


def export_cameras(
    path: Path, frames: Frames | None, camera: Object | None, format: str | None, images: str | None
) -> Path:
    format = one_of(format or camera_format(path), "format", get_args(CameraFormat))
    camera = None if camera is None else hierarchy.as_object(camera, "camera")
    origin = replaying.origin_of(camera or current.scene().camera)
    first, last = frame_range((origin.frames or evaluation.scene_frames()) if frames is None else frames)
    numbers, start, back = range(first, last + 1), (origin.frames or (1, 1))[0], translation(origin.offset)
    if format in ("tum", "kitti"):
        with evaluation.visiting(numbers) as steps:
            poses = back @ np.array([_pose_of(camera) for _ in steps])
        stamps = [origin.epoch + round((frame - start) * 1e9 / evaluation.frame_rate()) for frame in numbers]
        path = path / f"poses.{format}" if path.is_dir() else path
        atomic.write_text(
            path, camera_files.tum_text(stamps, poses) if format == "tum" else camera_files.kitti_text(poses)
        )
        return path
    with evaluation.visiting(numbers) as steps:
        views = [replace(view, pose=back @ view.pose) for _ in steps for view in [cameras.view_of(camera)]]
    own = {} if images else dict(enumerate(origin.names, start))
    names = [own.get(frame) or numbered(images or "####.png", frame) for frame in numbers]
    if format == "colmap":
        colmap.write_model(path.parent if path.name == "images.txt" else path, views, names)
    elif format == "opencv":
        atomic.write_text(path, json.dumps(camera_files.opencv_document(numbers, views, names), indent=1))
    else:
        atomic.write_text(path, json.dumps(camera_files.nerfstudio_document(views, names), indent=1))
    return path


def _pose_of(obj: Object | None) -> Transform:
    if obj is None or obj.type == "CAMERA":
        return cameras.view_of(obj).pose @ OPENCV_AXES
    pose = nearest_rigid(evaluation.worlds([obj])[0])
    if hierarchy.is_viewer(obj):
        return pose @ OPENCV_AXES
    # A file can't hold a mirrored pose.
    return pose @ np.diag([np.sign(np.linalg.det(pose)), 1, 1, 1])


def render_passes(image: Path, names: Iterable[str]) -> list[Path]:
    wanted = [one_of(each, "passes", get_args(Pass)) for each in ([names] if isinstance(names, str) else names)]
    written, used = (
        [file for files in pass_files(image, wanted).values() for file in files],
        UsedFiles(file_paths.in_use()),
    )
    for file in written:
        if file in used:
            raise Refusal(f'"{file.name}" is a file that the scene uses, and would be overwritten. Use another name.')
    write_passes(image, wanted, passes.known_ids() if "mask" in wanted else None)
    return written


def write_passes(image: Path, wanted: Iterable[str], ids: dict[str, int] | None) -> None:
    """`ids` are the scene's, which a mask needs."""
    found = passes.render(ids)
    for name, (file, *legend) in pass_files(image, wanted).items():
        with atomic.writing(file) as partial:
            if name == "mask":
                partial.write_bytes(grey_png(found.mask))
                partial.with_name(legend[0].name).write_text(json.dumps(_legend(found)), encoding="utf-8")
            else:
                np.save(partial, getattr(found, name))


def _legend(found: passes.Passes) -> dict[str, object]:
    back = translation(replaying.origin_of(current.scene().camera).offset)
    pixels = np.bincount(found.mask.ravel(), minlength=passes.MOST_IDS + 1)
    things = [
        {
            "id": number,
            "name": thing.name,
            "instance_of": thing.source,
            "pixels": int(pixels[number]),
            "pose": (back @ thing.pose).tolist(),
        }
        for number, thing in sorted(found.things.items())
    ]
    return {
        "version": _MASK_VERSION,
        "frame": int(evaluation.now()),
        "metres_per_unit": evaluation.metres_per_unit(),
        "objects": things,
    }
