"""The cameras of all an output's pictures in one file, with points for a splat to start from."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from ....core import View
from ....core.files import atomic, camera_files
from ...files import colmap
from ...files.frame_names import cloud_file
from ...messages import Refusal
from ...scene.output import cameras, surface_colours
from .shots import Shot, Shots

_POINTS = 50_000


def write(
    shots: Shots, chosen: Sequence[Shot], path: Path, format: str, image_of: Callable[[Shot], Path], images: Path
) -> None:
    """`images` is the folder that has all the pictures, which COLMAP is told apart. The points are of the first."""
    if format not in ("colmap", "nerfstudio", "opencv"):
        raise Refusal(f"a {format} file holds one moving camera. For many views use colmap, nerfstudio or opencv.")
    seen: dict[Shot, View] = {}
    with closing(shots.visit(chosen)) as steps:
        for shot in steps:
            if not seen:
                cloud = surface_colours.sampled(shots.subjects, _POINTS)
            shots.look_through(shot.view)
            seen[shot] = cameras.view_of(None)
    views, home = [seen[shot] for shot in chosen], images if format == "colmap" else path.parent
    names = [Path(os.path.relpath(image_of(shot), home)).as_posix() for shot in chosen]
    if format == "colmap":
        colmap.write_model(path.parent if path.name == "images.txt" else path, views, names, cloud)
        return
    with atomic.writing(path) as partial:
        if format == "opencv":
            document = camera_files.opencv_document([shot.frame or 0 for shot in chosen], views, names)
        else:
            document = camera_files.nerfstudio_document(views, names) | {"ply_file_path": cloud_file(path).name}
            cloud_file(partial).write_bytes(camera_files.points_ply(*cloud))
        partial.write_text(json.dumps(document, indent=1), encoding="utf-8")
