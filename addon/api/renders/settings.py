"""What is asked of a render, and the mistakes that can be found without a scene."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .... import core
from ...files import sprite_sheets
from ...files.frame_names import label
from ...messages import Refusal
from ..parameters import Object, View, whole_number

MAX_SAMPLES, MAX_FPS, MAX_VIEWS = 2**20, 1000, 10_000
CELL_SIZE, LEAST_SIDE = (256, 256), 4
FILM = ".mp4"
PICTURES = (".png", ".jpg", ".jpeg", ".exr")
_PANORAMAS = (".hdr", ".exr")
_NAMED_COLOURS = {"white": "#ffffff", "black": "#000000", "grey": "#808080", "gray": "#808080"}
_USUAL_ELEVATION, _USUAL_FOV = math.radians(30), math.radians(40)

Colour = tuple[float, float, float]


@dataclass(frozen=True)
class ViewSet:
    """A ring or a sphere of views. A `fov` of zero makes them parallel."""

    ring: int | None = None
    sphere: int | None = None
    elevation: float = _USUAL_ELEVATION
    start: float = 0.0
    seed: int | None = None
    fov: float | None = None
    fixed_lights: bool | None = None

    def __post_init__(self) -> None:
        if (self.ring is None) == (self.sphere is None):
            raise Refusal("views needs the number of views in a ring, or in a sphere, and not both.")
        if whole_number(self.ring if self.sphere is None else self.sphere, "the number of views", 1) > MAX_VIEWS:
            raise Refusal(f"{len(self):,} views are more than the limit of {MAX_VIEWS:,}.")
        if not abs(self.elevation) <= math.pi / 2:
            raise Refusal(f"elevation must be from -90° to 90°, got {math.degrees(self.elevation):g}°.")
        if not 0 <= (self.fov or 0) < math.pi:
            raise Refusal(f"fov must be below 180°, or 0 for parallel views, got {math.degrees(self.fov or 0):g}°.")
        if self.seed is not None:
            whole_number(self.seed, "seed")

    def __len__(self) -> int:
        return self.ring or self.sphere or 0

    @property
    def has_fixed_lights(self) -> bool:
        """A sphere is for reconstructing the model, which must look the same in every picture."""
        return self.sphere is not None if self.fixed_lights is None else self.fixed_lights

    def for_cameras(self) -> ViewSet:
        """As a camera file needs them, unless they say otherwise: in perspective, and all under the same light."""
        fixed_lights = True if self.fixed_lights is None else self.fixed_lights
        if self.fov == 0:
            raise Refusal("a camera file needs views in perspective, so fov can't be 0.")
        return replace(self, fov=self.fov or _USUAL_FOV, fixed_lights=fixed_lights)

    def views(self) -> list[core.View]:
        from ....core import view_sets

        if self.sphere is None:
            ways, usual_fov = view_sets.ring(len(self), self.elevation, self.start), 0.0
        else:
            ways, usual_fov = view_sets.sphere(len(self), self.seed), _USUAL_FOV
        return [view_sets.seen_from(way, usual_fov if self.fov is None else self.fov) for way in ways]


def numbers_of(count: int) -> list[str]:
    """The labels of a ring's or a sphere's views."""
    return [f"{number:0{len(str(count - 1))}}" for number in range(count)]


def view_label(name: str | None, number: int) -> str:
    """A view as part of a file's name. One that has no name goes by its place in the list, from 1."""
    return f"view{number}" if name is None else label(name)


@dataclass(frozen=True)
class Studio:
    """`background` is an sRGB colour or a panorama."""

    background: Colour | Path | None = None
    floor: str | None = None
    file: Path | None = None
    relight: bool | None = None

    @property
    def relights(self) -> bool:
        return self.file is not None if self.relight is None else self.relight


def as_colour(given: str | Sequence[float]) -> Colour | None:
    """None for text that is no colour, and so is meant as a file."""
    if isinstance(given, str):
        code = re.fullmatch(r"#((?:[0-9a-f]{3}){1,2})", _NAMED_COLOURS.get(given.lower(), given.lower()))
        if code is None:
            return None
        digits = code[1] if len(code[1]) == 6 else "".join(2 * digit for digit in code[1])
        given = [value / 255 for value in bytes.fromhex(digits)]
    red, green, blue = core.checks.vector(given, "background").tolist()
    if not 0 <= min(red, green, blue) <= max(red, green, blue) <= 1:
        raise Refusal('a colour\'s red, green and blue must be from 0 to 1. Divide by 255, or write "#rrggbb".')
    return red, green, blue


def as_panorama(path: Path) -> Path:
    if path.suffix.lower() not in _PANORAMAS:
        raise Refusal(f'the background must be a colour such as "#ffffff", or an .hdr or .exr; got "{path.name}".')
    if not path.is_file():
        raise Refusal(f'the background "{path}" doesn\'t exist.')
    with path.open("rb") as file:
        if not file.read(4).startswith((b"#?", b"v/1\x01")):
            raise Refusal(f'the background "{path}" is damaged, or is no HDR or EXR image.')
    return path


def as_studio_file(path: Path) -> Path:
    if path.suffix.lower() != ".blend":
        raise Refusal(f'a studio must be a .blend, got "{path.name}".')
    if not path.is_file():
        raise Refusal(f'the studio "{path}" doesn\'t exist.')
    return path


@dataclass(frozen=True)
class Settings:
    """The arguments of `render`, read. A view of None is the scene's camera, and `labels` name the views."""

    views: ViewSet | Sequence[View | Object | None] = (None,)
    labels: Sequence[str] = ("camera",)
    frames: tuple[int, int] | None = None
    step: int = 1
    actions: Sequence[str] = ()
    same_scale: bool | None = None
    margin: float | None = None
    size: tuple[int, int] | None = None
    tile: bool = False
    columns: int | None = None
    engine: str | None = None
    samples: int | None = None
    transparent: bool | None = None
    passes: Sequence[str] = ()
    device: str = "auto"
    fps: float | None = None

    @property
    def has_one_scale(self) -> bool:
        return isinstance(self.views, ViewSet) if self.same_scale is None else self.same_scale

    def is_turntable(self, file: str) -> bool:
        """Whether a film goes through the views of a ring or a sphere."""
        return file.lower().endswith(FILM) and isinstance(self.views, ViewSet) and "{view}" not in file


def check(settings: Settings, file: str) -> None:
    """Refuse settings that contradict each other or the name of the file."""
    is_film, (first, last) = file.lower().endswith(FILM), settings.frames or (1, 1)
    whole_number(settings.step, "step", 1)
    if is_film or settings.tile:
        if "#" in file:
            raise Refusal("this kind of file holds all its frames, so its name can't have # in it.")
    elif "#" not in file and (last > first or (settings.actions and settings.frames is None)):
        raise Refusal("every frame would write the same file. Put #### in its name, or tile them.")
    if len(settings.views) > 1 and "{view}" not in file and not (settings.tile or settings.is_turntable(file)):
        raise Refusal("every view would write the same file. Put {view} in its name.")
    if "{action}" in file and not settings.actions:
        raise Refusal('the name has {action}, but no actions are chosen. For all of them, give actions = ["*"].')
    if is_film and any(side % 2 for side in settings.size or ()):
        raise Refusal(f'key "size": an MP4 needs an even width and height, got {list(settings.size or ())}.')
    samples, fps = (1 if each is None else each for each in (settings.samples, settings.fps))
    if not 1 <= samples <= MAX_SAMPLES or not 1 <= fps <= MAX_FPS:
        raise Refusal(f'"samples" must be from 1 to {MAX_SAMPLES:,}, and "fps" from 1 to {MAX_FPS:,}.')
    if settings.transparent and file.lower().endswith((".jpg", ".jpeg", FILM)):
        raise Refusal(f"{'an MP4' if is_film else 'a JPEG'} can't be transparent. Use PNG or EXR.")
    if not 0 <= (settings.margin or 0) < 0.5:
        raise Refusal(f"margin must be at least 0 and below 0.5, got {settings.margin:g}.")
    if settings.tile:
        _check_sheet(settings, file)
    elif settings.columns is not None:
        raise Refusal("columns is for a sheet, so it needs tile.")


def _check_sheet(settings: Settings, file: str) -> None:
    """A clip's length is not known yet, so this is of the least that the sheet can be."""
    if settings.passes or file.lower().endswith(FILM):
        raise Refusal("only pictures can be tiled, and not passes or a film. Give those an output of their own.")
    first, last = settings.frames or (1, 1)
    columns, rows = len(range(first, last + 1, settings.step)), 1 if "{view}" in file else len(settings.views)
    if settings.columns is not None:
        cells = columns * rows
        columns, rows = min(whole_number(settings.columns, "columns", 1), cells), -(-cells // settings.columns)
    sprite_sheets.check_size(columns, rows, settings.size or CELL_SIZE)
