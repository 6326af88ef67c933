"""Scales, units and paper sizes."""

from __future__ import annotations

import re

import numpy as np

from ..array_types import Points
from ..checks import GeometryError, positive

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


def length_text(value: float) -> str:
    """A length to two decimals, or to four digits if it is small."""
    return (
        f"{value:.2f}".rstrip("0").rstrip(".")
        if value >= 10
        else np.format_float_positional(value, 4, False, False, "-")
    )


def guessed_unit(points: Points) -> str:
    """The likelier unit of a part's (n, 3) points: few parts are under 2 mm or over 2 m long."""
    return "mm" if np.ptp(points, axis=0).max() > 2 else "m"
