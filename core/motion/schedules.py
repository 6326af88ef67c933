"""Where along a path a traveller is at given frames: stops, waits and reversing."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..array_types import ArrayLike, Floats
from ..checks import GeometryError, finite, refuse


def as_schedule(pairs: ArrayLike, closed: bool) -> Floats:
    """Checked (n, 2) rows of a frame and a fraction. On a closed path the fractions may count laps."""
    stops = finite(pairs, "schedule", (-1, 2), batch=False)
    refuse(len(stops) < 2, "schedule needs at least two pairs of a frame and a fraction of the path")
    refuse(np.diff(stops[:, 0], prepend=-np.inf) <= 0, "schedule{at} must have a later frame than the one before")
    if not closed:
        outside = (stops[:, 1] < 0) | (stops[:, 1] > 1)
        refuse(outside, "schedule{at} must have a fraction from 0 to 1 on an open path, got {got}", stops[:, 1])
    return stops


def span_of(stops: Floats) -> tuple[int, int]:
    """The whole frames that cover a schedule."""
    return int(np.floor(stops[0, 0])), int(np.ceil(stops[-1, 0]))


def slopes_at(stops: Floats) -> Floats:
    """The slopes with which cubics never overshoot a stop (Fritsch and Butland, 1984). The ends are at rest."""
    times, values = stops.T
    widths = np.diff(times)
    rates = np.diff(values) / widths
    early, late = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    products = rates[:-1] * rates[1:]
    # The slope at a stop is a harmonic mean of the rates beside it, and zero where the traveller waits or turns back.
    onward = products > 0
    slopes = np.zeros(len(stops))
    slopes[1:-1][onward] = ((early + late) * products)[onward] / (early * rates[1:] + late * rates[:-1])[onward]
    return slopes


def fractions_at(stops: Floats, frames: Floats) -> Floats:
    """The fractions of the path at any frames."""
    (times, values), slopes = stops.T, slopes_at(stops)
    widths = np.diff(times)
    rates = np.diff(values) / widths
    row = np.clip(np.searchsorted(times, frames, side="right") - 1, 0, len(widths) - 1)
    t = np.clip((frames - times[row]) / widths[row], 0, 1)
    bulge = t * (1 - t) * ((1 - t) * slopes[row] - t * slopes[row + 1])
    return values[row] + widths[row] * (rates[row] * t * t * (3 - 2 * t) + bulge)


def from_text(text: str) -> list[tuple[float, float]]:
    """A schedule as it is typed: "1: 0, 40: 0.5, 60: 50%"."""
    stops = []
    for item in filter(str.strip, re.split("[,;]", text)):
        try:
            frame, fraction = item.split(":")
            stops.append((float(frame), float(fraction.strip().removesuffix("%")) / (100 if "%" in fraction else 1)))
        except ValueError:
            raise GeometryError(
                f'"{item.strip()}" is no stop of a schedule. Write frame: fraction, as in 40: 0.5'
            ) from None
    return stops


def to_text(stops: Iterable[Sequence[float]]) -> str:
    return ", ".join(f"{frame:g}: {fraction:g}" for frame, fraction in stops)
