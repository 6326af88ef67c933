"""Views: where the eye is, which way it looks, and what part of the world is in the image."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from . import framing
from .array_types import ArrayLike, Floats, Indices, Points, Transform
from .checks import GeometryError, finite, number, one_of, refuse, show, vector
from .frustums import half_width
from .planes import Plane
from .rotations import nearest_rotation, stretch
from .transforms import from_parts, inverse
from .vectors import across, extent, frame_around, length, normalised, unit

Size = tuple[int, int]
Window = tuple[float, float, float, float]

DEFAULT_SIZE = (1920, 1080)
# Blender's default camera: a 50 mm lens on a 36 mm sensor.
DEFAULT_FOV = 2 * float(np.arctan(18 / 50))
MAX_IMAGE_SIDE = 65536
# OpenCV's camera looks along +Z with Y down; ours looks along -Z with Y up.
OPENCV_AXES = np.diag([1.0, -1.0, -1.0, 1.0])
_UP = (0.0, 0.0, 1.0)
# A length that is below this share of the lengths beside it counts as none.
_NEGLIGIBLE = 1e-9
# The cosine that the corner of a window may have, when it was modelled in float32.
_SQUARE_CORNER = 1e-4
# Poses in files are often printed to four decimals, which leaves this much stretch.
_PRINTED_STRETCH = 1e-3

_SIDES = {
    "front": ((0, 1, 0), _UP),
    "back": ((0, -1, 0), _UP),
    "right": ((-1, 0, 0), _UP),
    "left": ((1, 0, 0), _UP),
    "top": ((0, 0, -1), (0, 1, 0)),
    "bottom": ((0, 0, 1), (0, -1, 0)),
    "isometric": ((-1, 1, -1), _UP),
    # X and Z share one scale, and Y has half of it.
    "dimetric": ((-1, 7**0.5, -1), _UP),
    "trimetric": ((-0.5, 0.77, -0.4), _UP),
    # It looks down 30°, so a square on the ground is twice as wide as it is tall.
    "game": ((-1, 1, -((2 / 3) ** 0.5)), _UP),
}
_RECEDING = {"cavalier": 1.0, "cabinet": 0.5}
_PERSPECTIVE_EYES = {"one_point": (0.3, -1, 0.25), "two_point": (0.7, -1, 0.3), "three_point": (0.75, -1, 0.55)}
VIEW_NAMES = (*_SIDES, *_RECEDING, "military", *_PERSPECTIVE_EYES)


class Ray(NamedTuple):
    """(..., 3) origins and unit directions."""

    origin: Floats
    direction: Floats


@dataclass(frozen=True, eq=False)
class View:
    """A parallel or perspective view. Make one with a class method.

    pose: the rigid (4, 4) from camera to world. The camera looks down its -Z, with Y up.
    window: left, right, bottom and top of the image; one unit from the eye in perspective.
    shear: how far the image of a point shifts for each unit of depth, in an oblique view.
    near, far: the depths between which things are seen.
    size: the image's width and height in pixels, or None to suit any image.
    placed: False while only the direction is settled, and the view awaits a subject.
    """

    pose: Transform
    is_perspective: bool
    window: Window
    shear: tuple[float, float] = (0.0, 0.0)
    near: float = -np.inf
    far: float = np.inf
    size: Size | None = None
    placed: bool = True

    def __post_init__(self) -> None:
        if not self.near < self.far or (self.is_perspective and self.near < 0):
            raise GeometryError(f"near must be before far, and not behind the eye; got {self.near:g} and {self.far:g}")

    @classmethod
    def orthographic(cls, direction: ArrayLike, up: ArrayLike = _UP) -> View:
        """The parallel view that looks along `direction`."""
        pose = from_parts(look_along(direction, up), np.zeros(3))
        return cls(pose, False, (-1, 1, -1, 1), placed=False)

    @classmethod
    def oblique(
        cls, direction: ArrayLike = (0, 1, 0), up: ArrayLike = _UP, angle: float = np.pi / 4, depth: float = 0.5
    ) -> View:
        """The view in which planes across `direction` keep their true shape.

        Lines along `direction` recede at `angle` from the image's X, at `depth` times their length.
        """
        angle, depth = number(angle, "angle"), number(depth, "depth")
        return replace(cls.orthographic(direction, up), shear=(depth * np.cos(angle), depth * np.sin(angle)))

    @classmethod
    def perspective(
        cls,
        eye: ArrayLike,
        target: ArrayLike,
        up: ArrayLike = _UP,
        fov: float = DEFAULT_FOV,
        *,
        upright: bool = False,
        facing: ArrayLike | None = None,
        near: float = 0.0,
        far: float = np.inf,
        size: Size | None = None,
    ) -> View:
        """The view from `eye` with `target` at its centre. `fov` spans the image's longer side.

        `upright` keeps lines along `up` parallel, by lens shift: two-point perspective.
        `facing` sets the lens's direction outright, for one-point perspective.
        """
        eye = vector(eye, "eye")
        sight = vector(target, "target") - eye
        if not sight.any():
            raise GeometryError(f"eye and target are both {show(eye)}; they must differ")
        if facing is None:
            facing = across(sight, up) if upright else sight
            if length(facing) < _NEGLIGIBLE * length(sight):
                raise GeometryError("an upright view can't look straight up or down; move the eye aside")
        rotation = look_along(facing, up)
        x, y, z = sight @ rotation
        if z > -_NEGLIGIBLE * length(sight):
            raise GeometryError(f"the target must be ahead of the eye, but the view faces {show(facing)}")
        window = framing.window_round(np.array([x, y]) / -z, np.full(2, half_width(fov)))
        view = cls(from_parts(rotation, eye), True, window, near=near, far=far)
        return view if size is None else view.with_size(size)

    @classmethod
    def through_window(cls, eye: ArrayLike, corners: ArrayLike, size: Size | None = None) -> View:
        """The off-axis view from `eye` that a rectangle exactly fills.

        `corners` are its lower left, lower right and upper left, as seen from the eye.
        Without a `size` the image has square pixels and a longer side of 1920.
        """
        eye, corners = vector(eye, "eye"), finite(corners, "corners", (3, 3), batch=False)
        normal = Plane.through(*corners).normal
        sides = corners[1:] - corners[0]
        x, y = normalised(sides)
        if abs(x @ y) > _SQUARE_CORNER:
            degrees = np.degrees(np.arccos(x @ y))
            raise GeometryError(f"the window must be a rectangle, but its corner is {degrees:.4g}°")
        rotation = np.stack([x, np.cross(normal, x), normal], axis=1)
        left, bottom, z = (corners[0] - eye) @ rotation
        width, height = length(sides)
        if z > -_NEGLIGIBLE * width:
            raise GeometryError("the eye is on or behind the window; move it, or swap left and right")
        if size is None:
            pixel = max(width, height) / DEFAULT_SIZE[0]
            size = (max(round(width / pixel), 4), max(round(height / pixel), 4))
        window = (left / -z, (left + width) / -z, bottom / -z, (bottom + height) / -z)
        return cls(from_parts(rotation, eye), True, window, near=0.0, size=image_size(size))

    @classmethod
    def from_opencv(cls, K: ArrayLike, world_to_camera: ArrayLike, size: Size) -> View:
        """The pinhole camera with (3, 3) intrinsics `K` and a (4, 4) or (3, 4) pose."""
        k = finite(K, "K", (3, 3), batch=False)
        width, height = size = image_size(size)
        if k[2, 2] == 0 or (k.diagonal()[:2] / k[2, 2] <= 0).any():
            raise GeometryError(f"K is singular or mirrored: fx and fy must be above zero, got {show(k)}")
        (fx, skew, cx), (lower, fy, cy), bottom = k / k[2, 2]
        if max(abs(skew), abs(lower)) > _NEGLIGIBLE * fx or bottom[:2].any():
            raise GeometryError(f"K is skewed, which no Blender camera can be; got {show(k)}")
        extrinsics = finite(world_to_camera, "world_to_camera", (-1, 4), batch=False)
        if len(extrinsics) not in (3, 4):
            raise GeometryError(f"world_to_camera must be 4×4 or 3×4, got shape {extrinsics.shape}")
        linear = extrinsics[:3, :3]
        if stretch(linear) > _PRINTED_STRETCH or np.linalg.det(linear) < 0 or extrinsics[3:, :3].any():
            raise GeometryError("world_to_camera must be a rotation and a translation, with no scale or mirror")
        pose = inverse(from_parts(nearest_rotation(linear), extrinsics[:3, 3])) @ OPENCV_AXES
        window = (-(cx + 0.5) / fx, (width - 0.5 - cx) / fx, (cy + 0.5 - height) / fy, (cy + 0.5) / fy)
        return cls(pose, True, window, near=0.0, size=size)

    @classmethod
    def named(cls, name: str) -> View:
        """One of `VIEW_NAMES`, not yet placed."""
        one_of(name, "view", VIEW_NAMES)
        if name in _SIDES:
            return cls.orthographic(*_SIDES[name])
        if name in _RECEDING:
            return cls.oblique(depth=_RECEDING[name])
        if name == "military":
            return cls.oblique((0, 0, -1), (-1, 1, 0), -np.pi / 2, 1.0)
        facing = (0, 1, 0) if name == "one_point" else None
        view = cls.perspective(_PERSPECTIVE_EYES[name], (0, 0, 0), upright=name == "two_point", facing=facing)
        return replace(view, placed=False)

    @property
    def eye(self) -> Floats:
        """Where the camera is."""
        return self.pose[:3, 3]

    @property
    def direction(self) -> Floats:
        """The unit direction of the rays of a parallel view, or of the lens in perspective."""
        return normalised(self.pose[:3, :3] @ (-self.shear[0], -self.shear[1], -1))

    def with_size(self, size: Size) -> View:
        """This view for an image of `size` square pixels. The longer side keeps its extent."""
        size = image_size(size)
        centre, half = self.centre_and_half
        return replace(self, window=framing.window_round(centre, half.max() * np.array(size) / max(size)), size=size)

    @property
    def centre_and_half(self) -> tuple[Floats, Floats]:
        """The window's centre, and half its width and height."""
        low, high = np.reshape(self.window, (2, 2)).T
        return (low + high) / 2, (high - low) / 2

    def _sized(self) -> tuple[View, Indices]:
        view = self if self.size else self.with_size(DEFAULT_SIZE)
        return view, np.array(view.size)

    @property
    def to_camera(self) -> Floats:
        """The (3, 3) from world offsets to (x, y, depth). An oblique view's shear is in it."""
        x, y, z = self.pose[:3, :3].T
        return np.array([x - self.shear[0] * z, y - self.shear[1] * z, -z])

    def camera_points(self, points: ArrayLike) -> Points:
        """(..., 3) world points as x, y and depth, before any division by depth."""
        return (finite(points, "points", (3,)) - self.eye) @ self.to_camera.T

    def flatten(self, points: ArrayLike, strict: bool = True) -> Floats:
        """(..., 3) world points as (..., 2) points in the window's units, with Y up. `strict` is as for `project`."""
        local = self.camera_points(points)
        if not self.is_perspective:
            return local[..., :2]
        depths = local[..., 2:]
        if strict:
            refuse(
                depths[..., 0] <= 0,
                "the point{at} is level with the eye or behind it, so it has no image; strict=False gives NaN for it",
            )
        return local[..., :2] / np.where(depths > 0, depths, np.nan)

    def project(self, points: ArrayLike, strict: bool = True) -> Floats:
        """(..., 3) world points as (..., 2) pixels: X right, Y down, centres at integers.

        A point that is level with the eye or behind it is refused, or gets NaN if not `strict`.
        """
        view, size = self._sized()
        centre, half = view.centre_and_half
        return (self.flatten(points, strict) - centre) / half * (1, -1) * size / 2 + (size - 1) / 2

    def ray(self, pixels: ArrayLike) -> Ray:
        """The world rays through (..., 2) pixels."""
        view, size = self._sized()
        centre, half = view.centre_and_half
        flat = (finite(pixels, "pixels", (2,)) - (size - 1) / 2) / (size / 2) * (1, -1) * half + centre
        offsets = flat @ self.pose[:3, :2].T
        if self.is_perspective:
            return Ray(np.full(offsets.shape, self.eye), normalised(offsets - self.pose[:3, 2]))
        return Ray(self.eye + offsets, np.full(offsets.shape, self.direction))

    def to_opencv(self) -> tuple[Floats, Transform, Size]:
        """K, world_to_camera and size: the inverse of `from_opencv`."""
        if not self.is_perspective:
            raise GeometryError("a parallel view has no pinhole intrinsics; use a perspective one")
        view, (width, height) = self._sized()
        left, right, bottom, top = view.window
        fx, fy = width / (right - left), height / (top - bottom)
        k = np.array([[fx, 0, -left * fx - 0.5], [0, fy, top * fy - 0.5], [0, 0, 1]])
        return k, OPENCV_AXES @ inverse(self.pose), (int(width), int(height))

    def fitted(self, points: ArrayLike, margin: float = 0.05) -> View:
        """This view moved, and zoomed if parallel, to frame (n, 3) points tightly.

        `margin` is the share of the image left free on each side.
        """
        if not 0 <= number(margin, "margin") < 0.5:
            raise GeometryError(f"margin must be at least 0 and below 0.5, got {margin:g}")
        subject = finite(points, "points", (3,)).reshape(-1, 3)
        if not len(subject):
            raise GeometryError("there are no points to frame")
        local, size, window = self.camera_points(subject), extent(subject) or 1.0, self.window
        centre, half = self.centre_and_half
        if self.is_perspective:
            eye = framing.perspective_eye(local, centre, half * (1 - 2 * margin), size)
        else:
            eye, zoom = framing.parallel_eye(local, half * (1 - 2 * margin), size)
            window = framing.window_round(np.zeros(2), half * (zoom or size / half.max()))
        pose = from_parts(self.pose[:3, :3], self.eye + np.linalg.solve(self.to_camera, eye))
        moved = replace(self, pose=pose, window=window, placed=True)
        near, far = framing.clip_range(moved.camera_points(subject)[:, 2])
        return replace(moved, near=near, far=far)


def image_size(size: ArrayLike) -> Size:
    """`size` as a width and a height in whole pixels."""
    values = vector(size, "size", 2).tolist()
    if not all(side.is_integer() and 1 <= side <= MAX_IMAGE_SIDE for side in values):
        raise GeometryError(f"size must be two whole numbers from 1 to {MAX_IMAGE_SIDE}, got {show(values)}")
    return int(values[0]), int(values[1])


def look_along(direction: ArrayLike, up: ArrayLike) -> Floats:
    """The rotation whose -Z is `direction` and whose Y leans towards `up`.

    Looking straight along `up`, X stays to the right, as in Blender's top view.
    """
    back = -unit(vector(direction, "direction"), "direction")
    right = np.cross(unit(vector(up, "up"), "up"), back)
    if length(right) < _NEGLIGIBLE:
        return frame_around(back)
    right = normalised(right)
    return np.stack([right, np.cross(back, right), back], axis=1)
