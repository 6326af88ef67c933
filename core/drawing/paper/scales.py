"""Scales, units and paper sizes."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...array_types import Indices, Points
from ...checks import GeometryError, positive
from ...shape.straightening import flat_directions
from ...vectors import TINY, length, normalised

METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
# Landscape, in millimetres.
PAPERS = {
    "A4": (297, 210),
    "A3": (420, 297),
    "A2": (594, 420),
    "A1": (841, 594),
    "A0": (1189, 841),
    "letter": (279.4, 215.9),
    "legal": (355.6, 215.9),
    "tabloid": (431.8, 279.4),
    "ansi_c": (558.8, 431.8),
    "ansi_d": (863.6, 558.8),
    "ansi_e": (1117.6, 863.6),
}


# Keeps a number that is a power of ten from rounding to the wrong side.
_HAIR = 1e-6
# The share of the last digit within which a size counts as halfway between two figures, and is rounded up.
_TIE = 0.02
# A size is a whole number of sixteenths within this many of them, and a step within this many inches.
_WHOLE_SIXTEENTHS, _ON_A_STEP = 5e-4, 2e-4
# The faces whose heights are looked at: their cosine with one direction, and their area over the size squared.
_PARALLEL, _LARGE_FACE = 1 - 1e-8, 2e-3
# Together they must have this share of the surface.
_LEAST_SHARE = 0.005


def standard_scale(limit: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `limit`."""
    power = 10.0 ** np.floor(np.log10(limit) + _HAIR)
    return float(max(step * power for step in (1, 2, 5) if step * power <= limit * (1 + 10 * _HAIR)))


def as_scale(scale: float | str) -> float:
    """Paper length over true length, from a number or from text such as "1:50"."""
    if not isinstance(scale, str):
        return positive(scale, "scale")
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(?:[:/]\s*(\d+(?:\.\d+)?)\s*)?", scale)
    if not match or not float(match[1]) or not float(match[2] or 1):
        raise GeometryError(f'scale must be a ratio such as "1:50" or "2:1", got "{scale}"')
    return float(match[1]) / float(match[2] or 1)


def scale_text(scale: float) -> str:
    return f"{scale:.8g}:1" if scale >= 1 else f"1:{1 / scale:.8g}"


@dataclass(frozen=True)
class LengthFormat:
    """How lengths are written on a sheet: in `unit`, of which one model unit has `factor`."""

    unit: str
    factor: float
    scale: float

    @property
    def _digits(self) -> int:
        """Enough for a hundredth of a millimetre on the paper."""
        return int(np.clip(np.ceil(np.log10(1e5 * METRES[self.unit] * self.scale) - _HAIR), 0, 6))

    @property
    def last_digit(self) -> float:
        """What the last digit of a figure is worth, in model units."""
        digits = min(self._digits, 3) if self.unit == "in" else self._digits
        return 10.0**-digits / self.factor

    def roundest(self, length: float, doubt: float) -> float:
        """The length with the fewest decimals that is within `doubt`."""
        options = (round(length * self.factor, digits) / self.factor for digits in range(self._digits))
        return next((each for each in options if abs(each - length) <= doubt), length)

    def __call__(self, length: float, rough: bool = False) -> str:
        """To about a hundredth of a millimetre on the paper. Inches go to thousandths, or to exact sixteenths.

        What is `rough`, as a radius read from a short arc is, gets no extra digit for being small.
        """
        value, digits = length * self.factor, self._digits
        if self.unit == "in":
            is_in_sixteenths = abs(16 * value - round(16 * value)) < _WHOLE_SIXTEENTHS
            digits = 4 if self.scale > 2 or is_in_sixteenths else min(digits, 3)
        elif self.unit == "mm" and abs(value) < 10 and not rough:
            digits += 1
        # A size such as 15.875 is halfway between two figures, and noise must not choose between them.
        rounded = round(value + _TIE * 10.0**-digits, digits)
        return np.format_float_positional(rounded + 0.0, digits, trim="-")


def guessed_unit(points: Points, triangles: Indices | None = None) -> str:
    """The likelier unit of a part. Few are under 2 mm or over 2 m long, and steps of eighths suggest inches."""
    size = float(np.ptp(points, axis=0).max())
    if triangles is not None and len(triangles) and 0.2 < size <= 60 and _has_inch_steps(points, triangles, size):
        return "in"
    return "mm" if size > 2 else "m"


def _has_inch_steps(points: Points, triangles: Indices, size: float) -> bool:
    """Whether the large flat faces are mostly whole sixteenths apart, and not just whole tenths."""
    a, b, c = points[triangles[:: len(triangles) // 50_000 + 1].T]
    normals = np.cross(b - a, c - a)
    areas, normals = length(normals), normalised(normals)
    sizes = []
    for direction, share in flat_directions(normals, areas + TINY)[:3]:
        is_large_flat = (np.abs(normals @ direction) > _PARALLEL) & (areas > _LARGE_FACE * size**2)
        heights = a[is_large_flat] @ direction
        if share > _LEAST_SHARE and len(heights):
            sizes += [*(heights - heights.min()), np.ptp(points @ direction)]
    steps = np.unique(np.round(sizes, 4))[1:]
    sixteenths, tenths = (np.abs(steps - np.round(steps * parts) / parts) < _ON_A_STEP for parts in (16, 10))
    return bool((sixteenths & ~tenths).any() and sixteenths.mean() >= 0.5)
