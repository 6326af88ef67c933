"""Views in the terms of a Blender camera, and back."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .array_types import Floats, Transform
from .checks import GeometryError
from .rotations import nearest_rotation
from .transforms import from_parts
from .vectors import normalised
from .views import Size, View

SENSOR_MM = 36.0
# Of the cosines between a camera's axes: one that skews the image, and one that is only float32's rounding.
_SKEWED, _ROUNDING = 1e-4, 1e-6
# Blender's defaults, for the setting that a camera's type ignores.
_USUAL_LENS, _USUAL_SCALE = 50.0, 6.0


@dataclass
class Lens:
    """A camera's settings, under Blender's names."""

    type: str
    lens: float
    ortho_scale: float
    sensor_fit: str
    sensor_width: float
    sensor_height: float
    shift_x: float
    shift_y: float
    clip_start: float
    clip_end: float


def _slant(view: View) -> Floats:
    """The camera's own Z axis, which an oblique view leans over."""
    return np.array([*view.shear, 1.0])


def shear_of(view: View) -> Transform:
    """The (4, 4) that goes between an oblique view's pose and its camera."""
    matrix = np.eye(4)
    matrix[:3, 2] = normalised(_slant(view))
    return matrix


def lens_of(view: View) -> tuple[Lens, tuple[float, float]]:
    """The settings and the pixel aspect that render a view with a size and a finite depth range."""
    assert view.size is not None
    centre, half = view.centre_and_half
    width = 2 * float(half[0])
    if view.is_perspective:
        # Blender has no lens shorter than 1 mm.
        sensor = max(SENSOR_MM, width)
        kind, focal, scale = "PERSP", sensor / width, _USUAL_SCALE
    else:
        sensor = SENSOR_MM
        kind, focal, scale = "ORTHO", _USUAL_LENS, width
    stretch = float(np.linalg.norm(_slant(view)))
    lens = Lens(
        kind,
        focal,
        scale,
        "HORIZONTAL",
        sensor,
        sensor * float(half[1] / half[0]),
        float(centre[0]) / width,
        float(centre[1]) / width,
        view.near * stretch,
        view.far * stretch,
    )
    pixel = half / view.size
    aspect_x, aspect_y = np.round(pixel / pixel.min(), 9).tolist()
    return lens, (aspect_x, aspect_y)


def view_through(lens: Lens, matrix: Transform, size: Size, pixel_aspect: tuple[float, float]) -> View:
    """What a camera with the (4, 4) world `matrix` renders. Its scale has no effect."""
    x, y, z = normalised(matrix[:3, :3].T)
    normal = np.cross(x, y)
    if abs(x @ y) > _SKEWED or normal @ z < _ROUNDING:
        raise GeometryError("its image is mirrored, skewed or flat; clear its own and its parents' scale")
    rotation = nearest_rotation(np.stack([x, y, normal], axis=1))
    slant = z @ rotation
    slant = normalised(np.where(np.abs(slant) < _ROUNDING, 0, slant))
    shear = slant[:2] / slant[2]
    shape = np.multiply(size, pixel_aspect)
    side = {"HORIZONTAL": 0, "VERTICAL": 1}.get(lens.sensor_fit, int(shape[1] > shape[0]))
    perspective = lens.type == "PERSP"
    sensor = lens.sensor_height if lens.sensor_fit == "VERTICAL" else lens.sensor_width
    span = sensor / lens.lens if perspective else lens.ortho_scale
    centre, half = span * np.array([lens.shift_x, lens.shift_y]), span * shape / shape[side] / 2
    if perspective:
        # In perspective a leaning axis is only a shift.
        centre, half, shear = centre / slant[2] - shear, half / slant[2], np.zeros(2)
    (left, bottom), (right, top) = (centre - half).tolist(), (centre + half).tolist()
    near, far = lens.clip_start * float(slant[2]), lens.clip_end * float(slant[2])
    pose = from_parts(rotation, matrix[:3, 3])
    return View(pose, perspective, (left, right, bottom, top), (float(shear[0]), float(shear[1])), near, far, size)


def cropped(view: View, pixels: tuple[int, int, int, int]) -> View:
    """The part of a view with a size between the left, right, bottom and top edges of some pixels."""
    assert view.size is not None
    left, right = np.interp(pixels[:2], (0, view.size[0]), view.window[:2]).tolist()
    bottom, top = np.interp(pixels[2:], (0, view.size[1]), view.window[2:]).tolist()
    return replace(view, window=(left, right, bottom, top), size=(pixels[1] - pixels[0], pixels[3] - pixels[2]))
