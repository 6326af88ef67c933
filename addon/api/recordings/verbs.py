"""Recorded motion in, and ground truth out."""

from __future__ import annotations

import uuid
from pathlib import Path
from typing import cast

from ....core.choices import AxisName, TrajectoryFormat
from ..parameters import FilePath, Mover, Movers, Object, Passes, Reconstruction, Recording, verb
from ..step_needs import Arguments, FrameRange, StepNeeds, as_step


def _recorded_frames(arguments: Arguments) -> FrameRange | None:
    from ...scene.base import basis, evaluation
    from ..following import replaying

    first = basis.object_of(cast("list[Mover]", arguments["objects"])[0])
    return replaying.origin_of(first).frames or evaluation.keyed_frames()


@as_step(StepNeeds(animates=_recorded_frames))
@verb
def replay(
    objects: Movers,
    trajectory: Recording,
    start: int = 1,
    format: TrajectoryFormat | None = None,
    up: AxisName | None = None,
) -> list[Object]:
    """Key objects to a recorded trajectory, in real time at the scene's frame rate.

    Args:
        objects: What moves. A camera looks along the pose's +Z, with +Y down.
        trajectory: A TUM, KITTI, EuRoC, GPX or CSV file, or times and (n, 4, 4) poses.
        start: The frame of the first pose.
        format: The kind of file, where its content leaves the order of the quaternion open.
        up: The axis that is up in the recording, such as `-Y` for KITTI. By default its world is left as it is.
    """
    from ...scene.armatures import bone_placement
    from ...scene.base import hierarchy
    from ...scene.geometry import edit_mode
    from ...scene.objects import path_keys
    from ..following import replaying, rolling

    given, bones = hierarchy.as_movers(objects)
    riders: list[Mover] = [*hierarchy.topmost(given), *bone_placement.topmost(bones)]
    with edit_mode.object_mode(), path_keys.promised(riders), rolling.kept_rolling(riders):
        settings = {"trajectory": trajectory, "start": start, "format": format, "up": up}
        replaying.replay(riders, settings, uuid.uuid4().hex)
    return cast("list[Object]", [*given, *bones])


@verb
def import_cameras(path: Reconstruction, points: bool = True) -> Object:
    """Make one keyed camera of posed images, a frame for each in name order, and make it the scene's.

    Args:
        path: A COLMAP model in text or binary, a nerfstudio transforms.json, an OpenCV file of ours, or their folder.
            An .fspy project gives one still camera, with its photograph.
        points: Bring in COLMAP's points too, as a cloud of vertices.
    """
    from ...scene.base import current
    from ...scene.promise import check
    from . import importing

    check.only_adds()
    return importing.import_cameras(current.absolute(path), points)


def render_passes(image: FilePath, passes: Passes = ("depth", "normal", "mask")) -> list[Path]:
    """Write the ground truth of the present frame beside an image: depth, normals, and a mask with names and poses.

    Args:
        image: The picture that they belong to, which need not exist. For a.png they are a.depth.npy and so on.
        passes: Which of `depth`, `normal` and `mask`.
    """
    from ...scene.base import current
    from . import exporting

    return exporting.render_passes(current.absolute(image), passes)
