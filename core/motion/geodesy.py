"""Latitude and longitude as local metres."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Mask, Points

# WGS 84: the equator's radius in metres, and the square of the eccentricity.
_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3
# In degrees: about 50 km.
_NEAR_ZERO = 0.5


def without_fix(degrees: Floats) -> Mask:
    """Which of (n, 2) places are the 0, 0 that a receiver writes when it is lost, on a track that is far from there."""
    is_zero = (degrees == 0).all(axis=1)
    return is_zero & (np.abs(degrees[~is_zero]) > _NEAR_ZERO).any()


def local_metres(degrees: Floats, heights: Floats) -> Points:
    """(n, 2) latitudes and longitudes as (n, 3) east, north and up of the first.

    Up is the gain in height, and not the distance above the tangent plane, so that level ground stays level.
    """
    latitude, longitude = np.radians(degrees - (0, degrees[0, 1])).T
    normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis = (normal + heights) * np.cos(latitude)
    outward, polar = from_axis * np.cos(longitude), (normal * (1 - _ECCENTRICITY_SQUARED) + heights) * np.sin(latitude)
    north = (polar - polar[0]) * np.cos(latitude[0]) - (outward - outward[0]) * np.sin(latitude[0])
    return np.column_stack([from_axis * np.sin(longitude), north, heights - heights[0]])
