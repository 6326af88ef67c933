"""Scales, units and paper sizes."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...array_types import Indices, Points
from ...checks import GeometryError, positive
from ...shape.straightening import flat_directions
from ...vectors import length, normalised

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


def standard_scale(limit: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `limit`."""
    power = 10.0 ** np.floor(np.log10(limit) + 1e-6)
    return float(max(step * power for step in (1, 2, 5) if step * power <= limit * (1 + 1e-5)))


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

    def __call__(self, length: float, rough: bool = False) -> str:
        """To about a hundredth of a millimetre on the paper. Inches go to thousandths, or to exact sixteenths.

        What is `rough`, as a radius read from a short arc is, gets no extra digit for being small.
        """
        value = length * self.factor
        digits = int(np.clip(np.ceil(np.log10(1e5 * METRES[self.unit] * self.scale) - 1e-6), 0, 6))
        if self.unit == "in":
            digits = 4 if self.scale > 2 or abs(16 * value - round(16 * value)) < 5e-4 else min(digits, 3)
        elif self.unit == "mm" and abs(value) < 10 and not rough:
            digits += 1
        return np.format_float_positional(round(value, digits) + 0.0, digits, trim="-")


def guessed_unit(points: Points, triangles: Indices | None = None) -> str:
    """The likelier unit of a part. Few are under 2 mm or over 2 m long, and steps of eighths suggest inches."""
    size = np.ptp(points, axis=0).max()
    if triangles is not None and len(triangles) and 0.2 < size <= 60:
        a, b, c = points[triangles[:: len(triangles) // 50_000 + 1].T]
        normals = np.cross(b - a, c - a)
        sizes = []
        for direction, share in flat_directions(normalised(normals), length(normals) + 1e-300)[:3]:
            heights = (
                a[(np.abs(normals @ direction) > (1 - 1e-8) * length(normals)) & (length(normals) > 2e-3 * size**2)]
                @ direction
            )
            if share > 0.005 and len(heights):
                sizes += [*(heights - heights.min()), np.ptp(points @ direction)]
        steps = np.unique(np.round(sizes, 4))[1:]
        sixteenths, tenths = (np.abs(steps * parts - np.round(steps * parts)) < 2e-4 * parts for parts in (16, 10))
        if (sixteenths & ~tenths).any() and sixteenths.mean() >= 0.5:
            return "in"
    return "mm" if size > 2 else "m"
