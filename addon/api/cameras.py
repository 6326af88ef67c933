"""Real cameras for every kind of view, and their files."""

from __future__ import annotations

from pathlib import Path
from typing import cast

from ... import core
from ...core.choices import CameraFormat
from ..messages import Refusal
from .parameters import (
    FilePath,
    Frames,
    Object,
    Objects,
    Photograph,
    PixelLines,
    Pixels,
    Points,
    Size,
    View,
    frame_range,
    verb,
)
from .step_needs import Arguments, Circumstances, StepNeeds, as_step

_PATTERN = "####.png"


def as_view(view: View) -> core.View:
    """A View, from itself, a view's name or a camera object."""
    from ..scene.base import hierarchy

    if isinstance(view, str):
        if view == "face":
            raise Refusal('The view "face" is for drawings. Give a camera a direction, or another name.')
        return core.View.named(view)
    if hierarchy.is_object(view):
        return view_of(view)
    if not isinstance(view, core.View):
        raise Refusal(f"view must be a View, the name of one, or a camera; got {view!r:.80}.")
    return view


def _throughout(given: Arguments, circumstances: Circumstances) -> Arguments:
    """Where outputs show motion, what a camera frames stays in view in every frame."""
    from ..scene.base import evaluation

    frames_objects = "fit" in given or not as_view(cast(View, given["view"])).placed
    if circumstances.shows_motion and frames_objects and evaluation.keyed_frames():
        return {"frames": evaluation.scene_frames()}
    return {}


@as_step(StepNeeds(defaults=_throughout))
@verb
def add_camera(
    view: View,
    fit: Objects | None = None,
    margin: float = 0.05,
    frames: Frames | None = None,
    size: Size | None = None,
    name: str = "Camera",
) -> Object:
    """Make a camera for a view, and make it the scene's.

    Args:
        view: The view, or its name. One that has only a direction frames the whole scene but its shadow catchers.
        fit: Objects to frame tightly, with their children.
        margin: The share of the image left free on each side of what is framed.
        frames: Keep the objects in view through all these frames.
        size: The image's width and height in pixels. By default the view's own, or else the scene's.
        name: The camera's name.
    """
    from ..scene.base import hierarchy
    from ..scene.geometry import evaluated
    from ..scene.output import cameras, floors
    from ..scene.promise import check

    check.only_adds()
    view = as_view(view)
    if size is not None or view.size is None:
        view = view.with_size(cameras.image_size() if size is None else size)
    subjects = floors.subjects() if fit is None else hierarchy.with_children(fit)
    if fit is not None or not view.placed:
        view = view.fitted(_points(subjects, view, margin, frames), margin)
    elif frames is not None:
        raise Refusal("frames says when to keep objects in view, so it needs fit. Name the objects to frame.")
    else:
        view = core.staging.with_depth_range(view, evaluated.points(subjects) if subjects else ())
    return cameras.add(view, name)


def _points(
    subjects: list[Object], view: core.View, margin: float, frames: Frames | None
) -> core.array_types.ArrayLike:
    from ..scene.base import evaluation
    from ..scene.geometry import evaluated

    if not subjects:
        return [(-1.0, -1, -1), (1, 1, 1)]
    first, last = (0, 0) if frames is None else frame_range(frames)
    with evaluation.visiting(None if frames is None else range(first, last + 1)) as steps:
        return [point for _ in steps for point in core.staging.outermost(view, evaluated.points(subjects), margin)]


def view_of(camera: Object | None = None) -> core.View:
    """The View that a camera renders, with the scene's resolution and pixel aspect.

    Args:
        camera: A camera object. By default the scene's.
    """
    from ..scene.base import hierarchy
    from ..scene.output import cameras

    return cameras.view_of(None if camera is None else hierarchy.as_object(camera, "camera"))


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
    from ..scene.base import current
    from .recordings import exporting

    return exporting.export_cameras(
        current.absolute(path), frames, camera, format, None if images == _PATTERN else images
    )


@verb
def match_camera(
    image: Photograph,
    lines: PixelLines | None = None,
    points: Points | None = None,
    pixels: Pixels | None = None,
    focal: float | None = None,
    distortion: bool = False,
) -> Object:
    """Make the camera that took a photograph, with that as its background, and make it the scene's.

    Args:
        image: The photograph's file. Pixels count from its top left, once it is the right way up by its EXIF.
        lines: For any of `X`, `Y` and `Z`, the segments that run along that axis, each as two pixels.
        points: Places in the scene: four or more, or with lines the origin and the end of one known length.
        pixels: Where each of those is seen.
        focal: The focal length in pixels. By default it is solved for, or taken from the EXIF where that is surer.
        distortion: Solve for one radial term too, and straighten the background to fit.
    """
    from ..scene.base import current
    from ..scene.promise import check
    from .projecting import matching

    check.only_adds()
    return matching.match(current.absolute(image), lines, points, pixels, focal, distortion)
