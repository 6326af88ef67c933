"""From a photograph and what is marked in it, to a camera that has it as its background."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from bpy.types import Image, Object

from .... import core
from ....core.array_types import ArrayLike
from ....core.lenses import SENSOR_MM
from ....core.photographs import radial
from ...files import fspy
from ...scene.base import hierarchy, journal
from ...scene.geometry import evaluated
from ...scene.output import cameras, photographs
from ...scene.output.photographs import Marks
from ...scene.promise import check
from ..parameters import verb

# Marks that are further off than this share of the picture's longer side get a notice, as does a lens that unsure.
_POOR_FIT, _UNSURE = 0.004, 0.1
# EXIF is rounded, and wrong for a cropped picture. Marks that fix the lens to this share overrule it.
_SURER_THAN_EXIF = 0.02


def match(
    path: Path,
    lines: Mapping[str, ArrayLike] | None,
    points: ArrayLike | None,
    pixels: ArrayLike | None,
    focal: float | None,
    distortion: bool,
) -> Object:
    image, exif_focal = photographs.load(path)
    found = _solved(photographs.size_of(image), lines, points, pixels, focal, distortion, exif_focal)
    marks = Marks(
        {axis: _as_lists(segments, 2, 2) for axis, segments in (lines or {}).items()},
        _as_lists(points, 3),
        _as_lists(pixels, 2),
        None if focal is None else float(focal),
        exif_focal,
        bool(distortion),
    )
    camera = _camera_for(found.view, path.stem)
    _show(camera, image, found)
    photographs.store(camera, image, marks, verdict(found))
    if found.worst_error > _POOR_FIT * max(photographs.size_of(image)) or found.focal_error > _UNSURE * found.focal:
        journal.notice(camera.name, f"fits poorly. {verdict(found)} See that each line is under its own axis.")
    return camera


def _as_lists(value: ArrayLike | None, *shape: int) -> list:
    return [] if value is None else np.asarray(value, float).reshape(-1, *shape).tolist()


def _solved(
    size: tuple[int, int],
    lines: Mapping[str, ArrayLike] | None,
    points: ArrayLike | None,
    pixels: ArrayLike | None,
    focal: float | None,
    distortion: bool,
    exif_focal: float | None,
) -> core.ViewMatch:
    if focal is not None or exif_focal is None:
        return core.match_view(size, lines, points, pixels, focal, distortion)
    try:
        found = core.match_view(size, lines, points, pixels, None, distortion)
        if found.focal_error < _SURER_THAN_EXIF * found.focal:
            return found
    except core.GeometryError:
        pass
    return core.match_view(size, lines, points, pixels, exif_focal, distortion)


def verdict(found: core.ViewMatch) -> str:
    assert found.view.size is not None
    lens = f"{found.focal * SENSOR_MM / max(found.view.size):.1f} mm"
    if found.focal_error:
        lens += f" ± {found.focal_error / found.focal:.1%}"
    if not found.spare:
        return f"The lens is {lens}. The marks are only just enough, so a wrong one wouldn't show. Add more."
    return (
        f"The lens is {lens}. The marks are {found.error:.1f} pixels off, "
        f"and the worst is {found.worst}, at {found.worst_error:.1f}."
    )


def _camera_for(view: core.View, name: str) -> Object:
    subjects = hierarchy.subjects()
    return cameras.add(core.staging.with_depth_range(view, evaluated.points(subjects) if subjects else ()), name)


def _show(camera: Object, image: Image, found: core.ViewMatch | None) -> None:
    if found is not None and found.k1:
        centre = found.view.to_opencv()[0][:2, 2]
        picture = radial.straightened(photographs.pixels_of(image), found.focal, centre, found.k1)
        image = photographs.packed(f"{image.name} Straight", picture, image)
    photographs.show_behind(camera, image)


@verb
def open_photograph(path: Path) -> Object:
    """A camera with a photograph in which nothing is marked yet."""
    check.only_adds()
    image, exif_focal = photographs.load(path)
    size = photographs.size_of(image)
    fov = 2 * math.atan(max(size) / 2 / (exif_focal or max(size)))
    camera = _camera_for(core.View.perspective((4, -6, 1.6), (0, 0, 0), fov=fov, size=size), path.stem)
    photographs.show_behind(camera, image)
    photographs.store(camera, image, Marks(exif_focal=exif_focal), "Nothing is marked yet.")
    return camera


@verb
def match_again(camera: Object, marks: Marks, straighten: bool) -> None:
    """Store new marks, and follow them if they are enough. Marks are drawn over the photograph as it was taken."""
    image, found = photographs.stored(camera)[0], None
    size = photographs.size_of(image)
    # Whatever hangs on the camera is meant to go along.
    with check.editing():
        try:
            found = _solved(
                size, marks.lines, marks.points, marks.pixels, marks.focal, marks.distortion, marks.exif_focal
            )
            cameras.change(camera, found.view)
            said = verdict(found)
        except core.GeometryError as error:
            said = f"{str(error)[:1].upper()}{str(error)[1:]}."
        cameras.set_image_size(size)
        photographs.store(camera, image, marks, said)
        _show(camera, image, found if straighten else None)


def import_project(path: Path) -> Object:
    view, data = fspy.read_project(path)
    camera = _camera_for(view, path.stem)
    if data:
        photographs.show_behind(camera, photographs.from_bytes(path.stem, data))
    return camera
