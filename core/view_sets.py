"""Rings and spheres of views, and framing many views at one scale about one pivot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .array_types import Floats, Points
from .transforms import from_parts
from .vectors import bounds, normalised
from .views import View

_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
# A character's origin is its pivot if it lies within this share of the character's size from the middle of its base.
_NEAR_THE_BASE = np.array([0.3, 0.3, 0.1])


def _towards_eyes(turns: Floats, heights: Floats) -> Floats:
    """Unit vectors. A turn of zero is the front, and a quarter turn the right."""
    across = np.sqrt(1 - heights**2)
    return np.column_stack([across * np.sin(turns), -across * np.cos(turns), heights])


def ring(count: int, elevation: float, start: float) -> Floats:
    """The (count, 3) ways to eyes that go anticlockwise round Z, from `start` past the front."""
    return _towards_eyes(start + 2 * np.pi * np.arange(count) / count, np.full(count, np.sin(elevation)))


def sphere(count: int, seed: int | None) -> Floats:
    """The (count, 3) ways to eyes all round: on an even spiral from the top, or at random from `seed`."""
    if seed is not None:
        return normalised(np.random.default_rng(seed).normal(size=(count, 3)))
    numbers = np.arange(count)
    return _towards_eyes(numbers * _GOLDEN_ANGLE, 1 - (2 * numbers + 1) / count)


def seen_from(way: Floats, fov: float) -> View:
    """The view, not yet placed, whose eye lies `way` from its subject. It is parallel if `fov` is zero."""
    if not fov:
        return View.orthographic(-way)
    return replace(View.perspective(way, (0, 0, 0), fov=fov), placed=False)


def foot_of(points: Points, prefer_origin: bool) -> Floats:
    """Where (n, 3) points stand: the middle of their base, or the origin if that is preferred and near it."""
    low, high = bounds(points)
    middle = np.append((low[:2] + high[:2]) / 2, low[2])
    if prefer_origin and (np.abs(middle) <= _NEAR_THE_BASE * (high - low)).all():
        return np.zeros(3)
    return middle


def at_one_scale(
    views: Sequence[View], points: Sequence[Points], pivot: Floats, margin: float, centred: Sequence[int]
) -> list[View]:
    """Views with one lens, each framing its (n, 3) points, with `pivot` in the same pixel and at the same depth.

    Along the image axes in `centred`, 0 for X and 1 for Y, the pivot is in the middle.
    """
    # Seen from one camera, the subject turns about the pivot. That camera frames it in all its turns at once.
    turned = np.vstack([(own - pivot) @ view.to_camera.T for view, own in zip(views, points, strict=True)])
    turned[:, 2] *= -1
    for axis in centred:
        turned = np.vstack([turned, turned * np.where(np.arange(3) == axis, -1, 1)])
    common = replace(views[0], pose=np.eye(4), shear=(0.0, 0.0)).fitted(turned, margin)
    offset = common.eye * (1, 1, -1)
    return [
        replace(
            common,
            pose=from_parts(view.pose[:3, :3], pivot + np.linalg.solve(view.to_camera, offset)),
            shear=view.shear,
        )
        for view in views
    ]
