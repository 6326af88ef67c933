"""COLMAP's models: reading them in text or binary, and writing ours without harm to one that is there."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...core import quaternions
from ...core.array_types import Floats, Points, Transform
from ...core.distortion import MODELS, Intrinsics
from ...core.files import atomic, camera_files
from ...core.transforms import from_parts, inverse
from ...core.views import View
from ..messages import Refusal, notify
from .posed_images import Reconstruction, Shot, lens_from
from .text_files import read_text

MAX_BYTES = 2**31
_STEMS = ("cameras", "images", "points3D")
_ALL_FILES = (*camera_files.COLMAP_FILES, "frames.txt", "frames.bin")
# The bytes of a 2D point in an image's list, and of an entry in a 3D point's track.
_SIGHTING_BYTES, _TRACK_BYTES = 24, 8


def is_colmap(path: Path) -> bool:
    return path.stem in _STEMS and path.suffix in (".txt", ".bin")


def read_model(path: Path) -> Reconstruction:
    """From any one of its files. The points may be missing."""
    files, model = [path.with_stem(stem) for stem in _STEMS], _Model()
    if not files[-1].exists():
        files.pop()
    if path.suffix == ".bin":
        for file, read in zip(files, (model.read_camera, model.read_image, model.read_point), strict=False):
            _each_record(file, read)
    else:
        for file, parse in zip(files, (model.parse_camera, model.parse_image, model.parse_point), strict=False):
            _each_line(file, parse)
    cloud = np.array(model.points, float).reshape(-1, 6)
    cloud = cloud[np.isfinite(cloud).all(axis=1)]
    return Reconstruction(model.shots, cloud[:, :3], cloud[:, 3:] / 255, files)


class _Bytes:
    def __init__(self, path: Path) -> None:
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            raise Refusal(f'The file "{path}" doesn\'t exist, or is larger than the limit of {MAX_BYTES // 2**20} MB.')
        self.data, self.at = path.read_bytes(), 0

    def take(self, layout: str) -> tuple[int, ...]:
        values = struct.unpack_from(f"<{layout}", self.data, self.at)
        self.at += struct.calcsize(f"<{layout}")
        return values

    def take_text(self) -> str:
        start, self.at = self.at, self.data.index(b"\0", self.at) + 1
        return self.data[start : self.at - 1].decode(errors="replace")

    def skip_list(self, item_size: int) -> None:
        count = self.take("Q")[0]
        self.at += count * item_size
        if self.at > len(self.data):
            raise struct.error("a list runs past the end")


class _Model:
    """Takes in one line of text, or one binary record, at a time."""

    def __init__(self) -> None:
        self.lenses: dict[int, Intrinsics] = {}
        self.shots: list[Shot] = []
        self.points: list[Sequence[float]] = []

    def _add_shot(self, name: str, camera: int, pose: Sequence[float]) -> None:
        if camera not in self.lenses:
            raise ValueError(f"there is no camera {camera}")
        self.shots.append(Shot(name, self.lenses[camera], _pose(pose)))

    def parse_camera(self, line: str) -> None:
        cells = line.split()
        size = float(cells[2]), float(cells[3])
        self.lenses[int(cells[0])] = lens_from(cells[1], size, [float(each) for each in cells[4:]])

    def parse_image(self, line: str) -> None:
        # Each image has a second line of points in threes, which editors strip where it is empty.
        if re.fullmatch(r"[-+.\deE\s]+", line) and len(line.split()) % 3 == 0:
            return
        cells = line.split(None, 9)
        self._add_shot(cells[9].strip(), int(cells[8]), [float(each) for each in cells[1:8]])

    def parse_point(self, line: str) -> None:
        cells = line.split(None, 7)
        self.points.append([float(cells[at]) for at in range(1, 7)])

    def read_camera(self, data: _Bytes) -> None:
        number, kind, *size = data.take("IiQQ")
        if not 0 <= kind < len(MODELS):
            raise Refusal(f"camera {number} has model number {kind}, and Trihedron knows 0 to {len(MODELS) - 1}")
        model = list(MODELS)[kind]
        self.lenses[number] = lens_from(model, size, data.take(f"{len(MODELS[model].split())}d"))

    def read_image(self, data: _Bytes) -> None:
        *pose, camera = data.take("4x7dI")
        self._add_shot(data.take_text(), camera, pose)
        data.skip_list(_SIGHTING_BYTES)

    def read_point(self, data: _Bytes) -> None:
        self.points.append(data.take("8x3d3B8x"))
        data.skip_list(_TRACK_BYTES)


def _each_line(file: Path, parse: Callable[[str], None]) -> None:
    for number, line in enumerate(read_text(file, MAX_BYTES).split("\n"), 1):
        try:
            if line.strip() and not line.lstrip().startswith("#"):
                parse(line)
        except (ValueError, IndexError, OverflowError) as error:
            cause = "it is cut off" if isinstance(error, IndexError) else error
            raise Refusal(f'"{file.name}", line {number}: {cause}, got "{line.strip()[:60]}".') from None


def _each_record(file: Path, read: Callable[[_Bytes], None]) -> None:
    data = _Bytes(file)
    try:
        for _ in range(data.take("Q")[0]):
            read(data)
    except Refusal as error:
        raise Refusal(f'"{file.name}" can\'t be read: {error}.') from None
    except (struct.error, ValueError) as error:
        raise Refusal(f'"{file.name}" is cut off or damaged at byte {data.at:,}: {error}.') from None


def _pose(numbers: Sequence[float]) -> Transform:
    """From COLMAP's quaternion and translation, which take the world to the camera."""
    if not np.isfinite(numbers).all() or not any(numbers[:4]):
        raise ValueError("a pose needs finite numbers, and a quaternion that is not zero")
    return inverse(from_parts(quaternions.to_matrix(numbers[:4]), np.array(numbers[4:7])))


def write_model(
    folder: Path, views: Sequence[View], images: Sequence[str], cloud: tuple[Points, Floats] | None = None
) -> None:
    """As text. Where a name has a space, at which COLMAP's text reader stops, in binary too: it prefers that.

    `cloud` is points and their sRGB colours.
    """
    if foreign := next(filter(_is_foreign, (folder / name for name in _ALL_FILES)), None):
        raise Refusal(
            f'"{folder}" holds another COLMAP model, whose "{foreign.name}" would be lost or be read in place of '
            "this one. Use an empty folder."
        )
    files = {name: text.encode() for name, text in camera_files.colmap_texts(views, images).items()}
    if spaced := next((name for name in images if len(name.split()) > 1), None):
        files |= camera_files.colmap_binaries(views, images)
        notify(f'COLMAP reads a text model\'s "{spaced}" only up to its space, so the model is there in binary too.')
    if cloud is not None:
        files["points3D.txt"] = camera_files.colmap_points_text(*cloud).encode()
        if spaced:
            files["points3D.bin"] = camera_files.colmap_points_binary(*cloud)
    with atomic.writing(folder / "images.txt") as partial:
        for name, data in files.items():
            partial.with_name(name).write_bytes(data)
    for name in set(camera_files.COLMAP_FILES) - files.keys():
        (folder / name).unlink(missing_ok=True)


def _is_foreign(file: Path) -> bool:
    """Whether a file holds something that an export of ours did not put there."""
    if not file.is_file() or not file.stat().st_size:
        return False
    if file.stem == "frames":
        return True
    if file.suffix == ".bin":
        text, points = file.with_name("images.txt"), file.with_name("points3D.bin")
        return not (points.is_file() and _has_no_tracks(points) and text.is_file() and not _is_foreign(text))
    with file.open(encoding="utf-8", errors="replace") as lines:
        if file.stem == "points3D":
            if lines.readline(200).strip() == camera_files.COLMAP_POINTS_HEADING:
                return False
            lines.seek(0)
            return any(line.strip() and not line.startswith("#") for line in lines)
        return lines.readline(200).strip() not in camera_files.COLMAP_HEADINGS


def _has_no_tracks(points: Path) -> bool:
    """Whether no image sees any point of a points3D.bin, so that they are ours and were not triangulated."""
    with points.open("rb") as file:
        count = int.from_bytes(file.read(8), "little")
    return points.stat().st_size == 8 + count * camera_files.COLMAP_POINT.itemsize
