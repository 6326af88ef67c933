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
from ...files.frame_names import numbered
from ...messages import Refusal
from ...scene.base import current, evaluation, hierarchy
from ...scene.output import cameras, passes
from ..following import replaying
from ..parameters import Frames, Object, frame_range

_MASK_VERSION = 1
_BY_SUFFIX = {".txt": "tum", ".tum": "tum", ".kitti": "kitti"}


def _format_of(path: Path) -> str:
    if path.name == "images.txt":
        return "colmap"
    return "nerfstudio" if path.name.lower().startswith("transforms") else _BY_SUFFIX.get(path.suffix.lower(), "opencv")


def export_cameras(
    path: Path, frames: Frames | None, camera: Object | None, format: str | None, images: str | None
) -> Path:
    format = one_of(format or _format_of(path), "format", get_args(CameraFormat))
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
        _write_colmap(path.parent if path.name == "images.txt" else path, camera_files.colmap_texts(views, names))
    elif format == "opencv":
        atomic.write_text(path, json.dumps(camera_files.opencv_document(numbers, views, names), indent=1))
    else:
        atomic.write_text(path, json.dumps(camera_files.nerfstudio_document(views, names), indent=1))
    return path


def _pose_of(obj: Object | None) -> Transform:
    if obj is None or obj.type == "CAMERA":
        return cameras.view_of(obj).pose @ OPENCV_AXES
    pose = nearest_rigid(evaluation.worlds([obj])[0])
    return pose @ (OPENCV_AXES if hierarchy.is_viewer(obj) else np.diag([np.sign(np.linalg.det(pose)), 1, 1, 1]))


def _write_colmap(folder: Path, texts: dict[str, str]) -> None:
    if (folder / "images.bin").exists() or (folder / "frames.txt").exists():
        raise Refusal(
            f'"{folder}" holds another COLMAP model, which readers would take in place of this. Use an empty folder.'
        )
    with atomic.writing(folder / "images.txt") as partial:
        for name, text in texts.items():
            partial.with_name(name).write_text(text, encoding="utf-8", newline="\n")


def write_passes(image: Path, kinds: Iterable[str], known: dict[str, int] | None) -> list[Path]:
    """`known` are the scene's ids, where the caller has them from an earlier frame."""
    wanted = [one_of(each, "passes", get_args(Pass)) for each in ([kinds] if isinstance(kinds, str) else kinds)]
    found, written = passes.render((known or passes.known_ids()) if "mask" in wanted else None), []
    for name in dict.fromkeys(wanted):
        written.append(image.with_suffix(".mask.png" if name == "mask" else f".{name}.npy"))
        with atomic.writing(written[-1]) as partial:
            if name == "mask":
                partial.write_bytes(grey_png(found.mask))
            else:
                np.save(partial, getattr(found, name))
    if "mask" in wanted:
        written.append(image.with_suffix(".mask.json"))
        atomic.write_text(written[-1], json.dumps(_legend(found)))
    return written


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
