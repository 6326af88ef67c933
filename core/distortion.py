"""How far a real lens is from a pinhole, by COLMAP's models of it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .array_types import Floats
from .vectors import length

# In the order of COLMAP's numbers for them.
MODELS = {
    "SIMPLE_PINHOLE": "f cx cy",
    "PINHOLE": "fx fy cx cy",
    "SIMPLE_RADIAL": "f cx cy k1",
    "RADIAL": "f cx cy k1 k2",
    "OPENCV": "fx fy cx cy k1 k2 p1 p2",
    "OPENCV_FISHEYE": "fx fy cx cy k1 k2 k3 k4",
    "FULL_OPENCV": "fx fy cx cy k1 k2 p1 p2 k3 d1 d2 d3",
    "FOV": "fx fy cx cy omega",
    "SIMPLE_RADIAL_FISHEYE": "f cx cy k1",
    "RADIAL_FISHEYE": "f cx cy k1 k2",
    "THIN_PRISM_FISHEYE": "fx fy cx cy k1 k2 p1 p2 k3 k4 sx sy",
    "RAD_TAN_THIN_PRISM_FISHEYE": "fx fy cx cy k1 k2 k3 k4 k5 k6 p2 p1 sx sx2 sy sy2",
    "SIMPLE_DIVISION": "f cx cy division",
    "DIVISION": "fx fy cx cy division",
    "SIMPLE_FISHEYE": "f cx cy",
    "FISHEYE": "fx fy cx cy",
    "EUCM": "fx fy cx cy alpha beta",
    "EQUIRECTANGULAR": "w h",
}
# A point on the lens's axis is taken to be this far off it, so that its radius can be divided by.
_ON_THE_AXIS = 1e-12


@dataclass
class Intrinsics:
    """A lens by the names in MODELS, with pixel centres at halves."""

    model: str
    size: tuple[int, int]
    values: dict[str, float]

    @property
    def is_panorama(self) -> bool:
        return self.model == "EQUIRECTANGULAR"

    @property
    def matrix(self) -> Floats:
        """OpenCV's K, with pixel centres at whole numbers. For a panorama, that of its middle."""
        if self.is_panorama:
            fx = fy = self.size[0] / (2 * np.pi)
            cx, cy = self.size[0] / 2, self.size[1] / 2
        else:
            fx, fy = (self.values.get(name, self.values.get("f", 0)) for name in ("fx", "fy"))
            cx, cy = self.values["cx"], self.values["cy"]
        return np.array([[fx, 0, cx - 0.5], [0, fy, cy - 0.5], [0, 0, 1]])

    def distortion(self) -> float:
        """The most pixels by which the lens moves a point of the pinhole's image."""
        focal, centre = self.matrix.diagonal()[:2], self.matrix[:2, 2]
        edges = [np.linspace(-0.5, side - 0.5, 33) for side in self.size]
        ideal = (np.stack(np.meshgrid(*edges), axis=-1).reshape(-1, 2) - centre) / focal
        return float(length((self._distorted(ideal) - ideal) * focal).max())

    def _distorted(self, ideal: Floats) -> Floats:
        """Where the lens puts (n, 2) points of an image plane that is one unit away."""
        value = defaultdict(float, self.values)
        radii = np.maximum(length(ideal), _ON_THE_AXIS)
        bent = ideal * (self._bent(radii) / radii)[:, None]
        squares = length(bent) ** 2
        above, below = (1 + sum(value[f"{letter}{power}"] * squares**power for power in range(1, 7)) for letter in "kd")
        radial = bent * np.reshape(above / below, (-1, 1))
        # One model works its other terms out from the radial result, and the rest from what went into that.
        x, y = (radial if self.model == "RAD_TAN_THIN_PRISM_FISHEYE" else bent).T
        r2 = x * x + y * y
        across = 2 * value["p1"] * x * y + value["p2"] * (r2 + 2 * x * x) + value["sx"] * r2 + value["sx2"] * r2**2
        down = 2 * value["p2"] * x * y + value["p1"] * (r2 + 2 * y * y) + value["sy"] * r2 + value["sy2"] * r2**2
        return radial + np.column_stack([across, down])

    def _bent(self, radii: Floats) -> Floats:
        """Distances from the middle under the model's own projection, before any polynomial."""
        if "FISHEYE" in self.model or self.is_panorama:
            return np.arctan(radii)
        if omega := self.values.get("omega"):
            return np.arctan(2 * radii * np.tan(omega / 2)) / omega
        if division := self.values.get("division"):
            return 2 * radii / (1 + np.sqrt(np.maximum(1 - 4 * division * radii**2, 0)))
        if alpha := self.values.get("alpha"):
            return radii / (alpha * np.sqrt(np.maximum(self.values["beta"] * radii**2 + 1, 0)) + 1 - alpha)
        return radii
