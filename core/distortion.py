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
}


@dataclass
class Intrinsics:
    """A lens by the names in MODELS, with pixel centres at halves."""

    model: str
    size: tuple[int, int]
    values: dict[str, float]

    @property
    def matrix(self) -> Floats:
        """OpenCV's K, with pixel centres at whole numbers."""
        fx, fy = (self.values.get(name, self.values.get("f", 0)) for name in ("fx", "fy"))
        return np.array([[fx, 0, self.values["cx"] - 0.5], [0, fy, self.values["cy"] - 0.5], [0, 0, 1]])

    def distortion(self) -> float:
        """The most pixels by which the lens moves a point of the pinhole's image."""
        k, value = self.matrix, defaultdict(float, self.values)
        edges = [np.linspace(-0.5, side - 0.5, 33) for side in self.size]
        ideal = (np.stack(np.meshgrid(*edges), axis=-1).reshape(-1, 2) - k[:2, 2]) / k.diagonal()[:2]
        radii = np.maximum(length(ideal), 1e-12)
        bent = np.arctan(radii) if "FISHEYE" in self.model else radii
        if omega := value["omega"]:
            bent = np.arctan(2 * radii * np.tan(omega / 2)) / omega
        (x, y), r2 = ideal.T * bent / radii, bent**2
        above, below = (1 + sum(value[f"{letter}{power}"] * r2**power for power in range(1, 5)) for letter in "kd")
        across = x * above / below + 2 * value["p1"] * x * y + value["p2"] * (r2 + 2 * x * x) + value["sx"] * r2
        down = y * above / below + 2 * value["p2"] * x * y + value["p1"] * (r2 + 2 * y * y) + value["sy"] * r2
        return float(length((np.column_stack([across, down]) - ideal) * k.diagonal()[:2]).max())
