"""The converse: given a rigid or mirrored matrix, say what it does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from . import transforms
from .array_types import ArrayLike, Floats, Transform
from .checks import GeometryError, affine, finite, positive, show
from .comparison import ROUNDING
from .fitting import fit_rigid
from .lines import Line, canonical
from .planes import Plane
from .rotations import RIGID_TOLERANCE, axis_angle_from_matrix, matrix_from_axis_angle, nearest_rotation, stretch
from .vectors import apply, extent, length

Kind = Literal["identity", "translation", "rotation", "screw", "reflection", "glide", "rotoreflection"]

# What a few operations leave behind, relative to the numbers involved.
_FLOAT32_NOISE = 1e-6
_FLOAT64_NOISE = 1e-14
# A matrix with more stretch than this has not been in float64 all the way.
_FLOAT64_STRETCH = 1e-12
# Two copies of a part match point for point if they differ by less than this share of its size.
_SAME_SHAPE = 1e-5


@dataclass(frozen=True, eq=False)
class Isometry:
    """A map that keeps distances. Parts that its kind doesn't have are None or zero."""

    kind: Kind
    axis: Line | None = None
    angle: float = 0.0
    plane: Plane | None = None
    slide: Floats = field(default_factory=lambda: np.zeros(3))

    @property
    def matrix(self) -> Transform:
        """The (4, 4), rebuilt from the parts."""
        matrix = transforms.translation(self.slide)
        if self.axis is not None:
            matrix = matrix @ transforms.rotation(self.axis, self.angle)
        if self.plane is not None:
            matrix = matrix @ transforms.reflection(self.plane)
        return matrix

    def fraction(self, amount: ArrayLike) -> Floats:
        """The (..., 4, 4) that go `amount` of the way, along the screw."""
        return screw_fraction(self.matrix, amount)

    def __str__(self) -> str:
        clauses = []
        if self.axis is not None:
            clauses.append(
                f"turns {np.degrees(self.angle):.6g}° about the line through "
                f"{_tidy(self.axis.point)} along {_tidy(self.axis.direction)}"
            )
        if self.plane is not None:
            clauses.append(
                f"mirrors in the plane through {_tidy(self.plane.point)} with normal {_tidy(self.plane.normal)}"
            )
        if self.axis is not None and self.slide.any():
            clauses.append(f"slides {self.slide @ self.axis.direction:.4g} along it")
        elif self.slide.any():
            clauses.append(f"{'slides' if clauses else 'moves'} by {_tidy(self.slide)}")
        sentence = ", and ".join(clauses) or "leaves everything where it is"
        return f"{sentence[0].upper()}{sentence[1:]}."


def _tidy(values: Floats) -> str:
    largest = np.abs(values).max()
    if largest == 0:
        return show(values)
    return show(np.round(values, max(4 - int(np.floor(np.log10(largest))) - 1, 3)), 10)


def nearest_rigid(matrix: ArrayLike) -> Transform:
    """Each (..., 4, 4) without its scale and shear. A mirror stays a mirror."""
    m = affine(matrix)
    return transforms.from_parts(nearest_rotation(m[..., :3, :3], mirror=True), m[..., :3, 3])


def _rigid_parts(matrix: ArrayLike, tolerance: float) -> tuple[Floats, Floats, float]:
    m = affine(matrix, batch=False)
    off = float(stretch(m[:3, :3]))
    if off > tolerance:
        raise GeometryError(
            f"the matrix is not rigid: its scale or shear changes lengths by up to {off:.3g} "
            f"({100 * off:.3g}%); nearest_rigid(matrix) gives the nearest rigid one"
        )
    # Polishing a matrix that is already good would cost a tiny angle its digits.
    linear = nearest_rotation(m[:3, :3], mirror=True) if off > _FLOAT32_NOISE else m[:3, :3]
    return linear, m[:3, 3], off


def describe(matrix: ArrayLike, tolerance: float = RIGID_TOLERANCE, size: float | None = None) -> Isometry:
    """What a rigid or mirrored (4, 4) does.

    A stretch above `tolerance` is refused. A turn or slide that rounding could have made
    is dropped; float32 rounding is recognised from the numbers. `size` is the magnitude
    of the float32 coordinates that the matrix was computed from, where that is known.
    """
    linear, offset, off = _rigid_parts(matrix, tolerance)
    noise = _noise(linear, offset, off, size is not None)
    reach = max(float(length(offset)), 1.0 if size is None else positive(size, "size"))
    mirrored = np.linalg.det(linear) < 0
    direction, angle = axis_angle_from_matrix(-linear if mirrored else linear)
    if mirrored:
        # Negating a mirror across an axis gives the half turn about that axis.
        direction, angle = -direction, np.pi - angle
    if np.pi - angle <= noise or angle <= noise:
        direction = canonical(direction)
        angle = np.array(0.0 if angle <= noise else np.pi)
    height = float(offset @ direction)
    sideways = offset - height * direction

    if angle == 0 and not mirrored:
        exact = size is None and np.array_equal(linear, np.eye(3))
        if length(offset) <= (0 if exact else noise * reach):
            return Isometry("identity")
        return Isometry("translation", slide=offset.copy())
    if angle == 0:
        plane = Plane(_cleaned(direction * height / 2, noise * reach), direction)
        if length(sideways) <= 2 * noise * reach:
            return Isometry("reflection", plane=plane)
        return Isometry("glide", plane=plane, slide=sideways)

    centre: Floats = (sideways + np.cross(direction, sideways) / np.tan(angle / 2)) / 2
    if mirrored:
        centre = _cleaned(centre + direction * height / 2, noise * reach)
        return Isometry("rotoreflection", Line(centre, direction), float(angle), Plane(centre, direction))
    axis = Line(_cleaned(centre, noise * reach), direction)
    if abs(height) <= noise * max(reach, float(length(centre))):
        return Isometry("rotation", axis, float(angle))
    return Isometry("screw", axis, float(angle), slide=height * direction)


def _noise(linear: Floats, offset: Floats, off: float, known_float32: bool) -> float:
    numbers = np.append(linear, offset)
    with np.errstate(over="ignore"):
        fits_float32 = np.array_equal(numbers, numbers.astype(np.float32))
    if known_float32 or fits_float32 or off > _FLOAT64_STRETCH:
        return max(_FLOAT32_NOISE, 2 * off)
    return max(_FLOAT64_NOISE, 4 * off)


def _cleaned(point: Floats, noise: float) -> Floats:
    """A point that only rounding has moved off the origin goes back to it."""
    return np.zeros(3) if length(point) < noise / 10 else point


def screw_fraction(matrix: ArrayLike, amount: ArrayLike) -> Transform:
    """The (..., 4, 4) that go `amount` of the way along the screw of a rigid (4, 4)."""
    linear, offset, _ = _rigid_parts(matrix, RIGID_TOLERANCE)
    if np.linalg.det(linear) < 0:
        raise GeometryError("the matrix mirrors, and no steady motion leads to a mirror image")
    amount = finite(amount, "amount")
    direction, angle = axis_angle_from_matrix(linear)
    slide = (offset @ direction) * direction
    # The origin's chord, turned and shortened: this needs no axis point, which a
    # near-translation would put out of reach.
    shrink = amount * np.sinc(amount * angle / (2 * np.pi)) / np.sinc(angle / (2 * np.pi))
    chord = apply(matrix_from_axis_angle(direction, (amount - 1) * angle / 2), offset - slide)
    return transforms.from_parts(
        matrix_from_axis_angle(direction, amount * angle),
        amount[..., None] * slide + shrink[..., None] * chord,
    )


def motion_between_poses(poses: Transform, shapes: Sequence[Floats] | None = None) -> Isometry | None:
    """What takes the first of two float32 (4, 4) poses to the second.

    `shapes` are a part's (n, 3) world points in each. Where they match point for point but
    the poses don't account for it, as after applying a transform, the points decide. None says that they don't match.
    """
    matrix = poses[1] @ transforms.inverse(poses[0])
    size = float(length(poses[:, :3, 3]).max())
    if shapes and min(map(len, shapes)) > 2:
        if len(shapes[0]) != len(shapes[1]):
            return None
        size = max(size, *(float(np.abs(points).max()) for points in shapes))
        allowed = _SAME_SHAPE * extent(shapes[0]) + ROUNDING * size
        if np.abs(transforms.map_points(matrix, shapes[0]) - shapes[1]).max() > allowed:
            fit = fit_rigid(shapes[0], shapes[1], mirror=True)
            if fit.residual > allowed:
                return None
            matrix, size = fit.matrix, size * max(size / extent(shapes[0]), 1)
    return describe(matrix, size=size or 1.0)


def describe_within(matrix: Transform, points: Floats, distance: float) -> Isometry:
    """The simplest account of a fitted (4, 4) that puts (n, 3) points within `distance` of where it does."""
    full = describe(matrix, size=float(np.abs(points).max()))
    some, centre = points[:: len(points) // 200 + 1], points.mean(axis=0)
    shift = transforms.map_points(matrix, centre) - centre
    if full.plane is not None:
        plane = Plane(centre + shift / 2, full.plane.normal)
        glide = shift - plane.normal * (plane.normal @ shift)
        simpler = [Isometry("reflection", plane=plane), Isometry("glide", plane=plane, slide=glide)]
    else:
        simpler = [Isometry("identity"), Isometry("translation", slide=shift)]
        if full.axis is not None:
            simpler.append(Isometry("rotation", full.axis, full.angle))
    images = transforms.map_points(matrix, some)
    for candidate in simpler:
        if length(transforms.map_points(candidate.matrix, some) - images).max() <= distance:
            return candidate
    return full
