"""A photograph as a camera's background, and what was marked in it. The format is described in docs/formats.md."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Object

from ....core.array_types import Floats
from ....core.files import exif
from ...messages import Refusal
from ..base import journal

KEY, VERSION = "trihedron_photograph", 1
_OPACITY = 0.75
Pixel = list[float]


@dataclass
class Marks:
    """As `core.match_view` takes them, in the pixels of the upright photograph. `exif_focal` is what its EXIF says.

    The point that is `length` along `length_axis`, if there is one, was marked as the known length.
    """

    lines: dict[str, list[list[Pixel]]] = field(default_factory=dict)
    points: list[list[float]] = field(default_factory=list)
    pixels: list[Pixel] = field(default_factory=list)
    focal: float | None = None
    exif_focal: float | None = None
    distortion: bool = False
    length: float = 1.0
    length_axis: str = ""

    def pin(self, point: list[float], pixel: Pixel) -> None:
        """Say where a point is seen, in place of what was said before."""
        self.unpin(point)
        self.points.append(point)
        self.pixels.append(pixel)

    def unpin(self, point: list[float]) -> Pixel | None:
        """Returns where the point was seen, if it was marked."""
        if point not in self.points:
            return None
        row = self.points.index(point)
        del self.points[row]
        return self.pixels.pop(row)

    def measure(self, length: float, axis: str, pixel: Pixel | None = None) -> None:
        """Change the known length. Without `pixel`, its far end stays where it is in the picture."""
        earlier = self.unpin(self._far_end()) if self.length_axis else None
        self.length, self.length_axis = length, axis
        if seen := pixel or earlier:
            self.pin(self._far_end(), seen)

    def _far_end(self) -> list[float]:
        return [self.length if axis == self.length_axis else 0.0 for axis in "XYZ"]


def load(path: Path) -> tuple[Image, float | None]:
    """The photograph the right way up, and its focal length in pixels if its EXIF gives one."""
    if not path.is_file():
        raise Refusal(f'The photograph "{path}" doesn\'t exist.')
    image = _checked(journal.made(bpy.data.images.load(str(path))), path.name)
    said = exif.read_exif(path)
    if said.orientation != 1:
        journal.discard(image)
        image = packed(f"{path.stem} Upright", exif.upright(pixels_of(image), said.orientation), image)
    return image, said.focal(size_of(image))


def from_bytes(name: str, data: bytes) -> Image:
    """From the bytes of an image file, which are packed into the .blend."""
    image = journal.made(bpy.data.images.new(name, 1, 1))
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    return _checked(image, name)


def _checked(image: Image, name: str) -> Image:
    if not all(size_of(image)):
        raise Refusal(f'"{name}" holds no picture that Blender can read.')
    return image


def size_of(image: Image) -> tuple[int, int]:
    return image.size[0], image.size[1]


def pixels_of(image: Image) -> Floats:
    """(height, width, 4), with the top row first."""
    values = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(values)
    return values.reshape(image.size[1], image.size[0], -1)[::-1]


def packed(name: str, picture: Floats, like: Image) -> Image:
    height, width = picture.shape[:2]
    image = journal.made(bpy.data.images.new(name, width, height, alpha=True, float_buffer=like.is_float))
    image.pixels.foreach_set(picture[::-1].ravel())
    image.pack()
    return image


def show_behind(camera: Object, image: Image) -> None:
    """In the camera's first background, so that any others of the user's stay."""
    backgrounds = camera.data.background_images
    if not len(backgrounds):
        added = backgrounds.new()
        journal.on_failure(partial(backgrounds.remove, added))
        # In front, since a model would hide what is to be marked.
        added.alpha, added.display_depth = _OPACITY, "FRONT"
    if backgrounds[0].image not in (None, image):
        journal.discard(backgrounds[0].image)
    journal.assign(backgrounds[0], "image", image)
    journal.assign(camera.data, "show_background_images", True)


def shown_behind(camera: Object) -> Image:
    """The picture that fits the camera: the straightened one, where there is distortion."""
    backgrounds = camera.data.background_images
    return backgrounds[0].image if len(backgrounds) and backgrounds[0].image else stored(camera)[0]


def store(camera: Object, image: Image, marks: Marks, verdict: str) -> None:
    """`verdict` says in a sentence how well they fit, or what is lacking."""
    record = {"version": VERSION, "image": image, "marks": json.dumps(asdict(marks)), "verdict": verdict}
    journal.assign_key(camera.data, KEY, record)


def is_matched(obj: Object | None) -> bool:
    return obj is not None and obj.type == "CAMERA" and KEY in obj.data


def verdict_on(camera: Object) -> str:
    return str(camera.data[KEY].get("verdict", ""))


def stored(camera: Object) -> tuple[Image, Marks]:
    record = camera.data[KEY]
    if record.get("version") != VERSION:
        raise Refusal(f'"{camera.name}" has marks of version {record.get("version")}. Update Trihedron.')
    if record.get("image") is None:
        raise Refusal(f'The photograph of "{camera.name}" has been deleted. Choose it again.')
    return _checked(record["image"], record["image"].name), Marks(**json.loads(record["marks"]))
