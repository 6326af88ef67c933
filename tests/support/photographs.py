"""Made-up photographs: a pinhole with OpenCV's radial term, written out here so that it judges the solver."""

import struct
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

SIZE = (1600, 1200)


@dataclass
class Shot:
    turn: np.ndarray
    eye: np.ndarray
    focal: float = 1400.0
    centre: tuple = (799.5, 599.5)
    k1: float = 0.0

    @classmethod
    def at(cls, heading, pitch, roll=0.0, distance=9.0, **lens):
        """Facing the origin, upright, with X to the right for small headings."""
        pose = Rotation.from_euler("ZXZ", [heading, -np.pi / 2 - pitch, roll]).as_matrix()
        return cls(pose.T, -distance * pose[:, 2], **lens)

    def pixels(self, points):
        local = (np.asarray(points, float) - self.eye) @ self.turn.T
        ideal = local[..., :2] / local[..., 2:]
        return ideal * (1 + self.k1 * (ideal**2).sum(axis=-1, keepdims=True)) * self.focal + self.centre

    def lines(self, random, counts=(4, 4, 4), noise=0.0):
        found = {}
        for axis, way, count in zip("XYZ", np.eye(3), counts, strict=True):
            ends = random.uniform(-2, 2, (count, 1, 3)) + np.array([-way, way])
            found[axis] = self.pixels(ends) + noise * random.normal(size=(count, 2, 2))
        return found


# How each of EXIF's orientations stores a picture, from the standard's table of where row 0 and column 0 are.
_STORED = {
    1: lambda seen: seen,
    2: np.fliplr,
    3: lambda seen: np.rot90(seen, 2),
    4: np.flipud,
    5: np.transpose,
    6: np.rot90,
    7: lambda seen: np.rot90(seen, 2).T,
    8: lambda seen: np.rot90(seen, -1),
}


def write_jpeg(path, size, spot, orientation=1, focal_on_35mm=0):
    """Black, with one white spot at a pixel of the upright picture."""
    import bpy

    grid = np.stack(np.meshgrid(*map(np.arange, size)), axis=-1)
    stored = _STORED[orientation](np.linalg.norm(grid - spot, axis=-1) < 8)
    image = bpy.data.images.new("Photograph", stored.shape[1], stored.shape[0])
    image.pixels.foreach_set(np.repeat(stored[::-1].ravel(), 4).astype(np.float32))
    image.file_format, image.filepath_raw = "JPEG", str(path)
    image.save()
    bpy.data.images.remove(image)
    first = struct.pack(">HHHIHxxHHIII", 2, 0x0112, 3, 1, orientation, 0x8769, 4, 1, 38, 0)
    exif = b"Exif\0\0MM\0*\0\0\0\x08" + first + struct.pack(">HHHIHxxI", 1, 0xA405, 3, 1, focal_on_35mm, 0)
    data = path.read_bytes()
    path.write_bytes(data[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + data[2:])
