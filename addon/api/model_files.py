"""Opening and saving a model the right way up and the right size."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.drawing.paper.scales import METRES, guessed_unit
from ...core.shape.sampling import open_edges
from ...core.transforms import standing_up
from ..files import step
from ..files.model_formats import IN_METRES, UNSTATED, USD
from ..messages import notify
from .parameters import Object
from .rotating import transform

# Points nearer than this share of the model's size are one.
_WELD = 1e-6
_MODEL_IMAGE_SIZE = (1280, 720)


class Opened(NamedTuple):
    """The other files that a model uses, and what had to be guessed about it, in words."""

    uses: list[Path]
    guesses: list[str]


def open_model(path: Path, unit: str | None = None, up: str | None = None) -> list[Path]:
    """Replace the open file. A model ends up in metres with Z up. Returns the other files that it uses.

    `unit` and `up` say what is true of the file's own numbers, in place of what it states or its format implies.
    """
    return opened(path, unit, up).uses


def opened(path: Path, unit: str | None, up: str | None) -> Opened:
    from ..scene.base import hierarchy, journal
    from ..scene.output import cameras, model_files

    uses, suffix, guesses = model_files.read(path), path.suffix.lower(), []
    stated, imported_as = model_files.stated(path)
    roots = [obj for obj in hierarchy.by_name().values() if obj.parent is None]
    if unit is not None and unit not in METRES:
        unit = None if stated.metres else _guess_unit(roots, suffix)
        if unit:
            guesses.append(f'The file states no unit, so "{unit}" was assumed. Give a unit if that is wrong.')
            notify(guesses[0])
    elif unit is None and suffix in UNSTATED:
        guesses.append('The file states no unit, so "m" was assumed. Give a unit if that is wrong.')
    if up is None and suffix in UNSTATED:
        guesses.append(f"The file doesn't say which way is up, so {stated.up} was assumed.")
    # A STEP comes through the glTF importer, which takes Y to be up.
    assumed, up = ("Y", up or "Z") if suffix in step.SUFFIXES else (stated.up or "Z", up)
    matrix = np.eye(4) if up is None else standing_up(up, assumed)
    with journal.transaction():
        if suffix != ".blend":
            matrix = matrix @ core.scaling(_metres(path, unit, stated.metres) / imported_as)
            cameras.set_image_size(_MODEL_IMAGE_SIZE)
            _set_up_time(stated.fps)
        if unit is not None or stated.imperial:
            model_files.set_unit(METRES[unit] if unit and suffix == ".blend" else 1.0, unit in ("in", "ft", None))
        if roots and not np.allclose(matrix, np.eye(4)):
            transform(roots, matrix)
    return Opened(uses, guesses)


def _guess_unit(roots: list[Object], suffix: str) -> str:
    from ..scene.base import hierarchy
    from ..scene.geometry import drawing_bodies

    points, triangles = drawing_bodies.surface(hierarchy.family(roots))
    # An OBJ or a PLY is as often a building or a scan, in metres. Those are seldom watertight.
    if suffix != ".stl" and len(triangles) and len(open_edges(points, triangles, _WELD * float(np.ptp(points) or 1))):
        return "m" if np.ptp(points, axis=0).max() < 300 else "mm"
    return guessed_unit(points, triangles)


def _metres(path: Path, unit: str | None, stated: float | None) -> float:
    """How long one of the file's own units is."""
    if unit is None:
        if stated is None and path.suffix.lower() in USD:
            notify("This Blender can't read the unit of a binary USD, so metres were assumed. Give a unit if need be.")
        return stated or 1.0
    if path.suffix.lower() in step.SUFFIXES:
        return 1.0
    # An FBX is nearly always in centimetres inside, whatever its maker worked in. Another unit is that of the maker.
    if path.suffix.lower() == ".fbx" and stated and not np.isclose(METRES[unit], stated):
        return METRES[unit] * stated
    return METRES[unit]


def _set_up_time(fps: float | None) -> None:
    from ..scene.base import evaluation
    from ..scene.output import model_files

    if model_files.plays_from_cache():
        model_files.key_cached_motion()
    else:
        evaluation.set_scene_frames(*(evaluation.keyed_frames() or (1, 1)))
    if fps and not model_files.plays_from_cache():
        model_files.set_frame_rate(fps)


def save_model(path: Path) -> None:
    """Write the scene so that another program shows the same. Call it inside a trial, which takes the changes back."""
    from ..scene.base import evaluation, hierarchy
    from ..scene.live import freezing, live_rigs
    from ..scene.objects import moves, shear
    from ..scene.output import model_files

    suffix = path.suffix.lower()
    rigs = [rig for rig in live_rigs.in_scene() if rig.live] if suffix in (*IN_METRES, ".fbx") else []
    if rigs:
        freezing.freeze(rigs, evaluation.scene_frames())
    everything = list(hierarchy.by_name().values())
    if suffix == ".glb":
        moves.unmirror_armatures(everything)
    split = shear.split(everything) if suffix in (*IN_METRES, ".fbx") else []
    if suffix in IN_METRES and (metres := evaluation.metres_per_unit()) != 1:
        model_files.scale_to_metres(metres)
    model_files.write(path, one_clip=bool(rigs) or any(obj.parent and obj.parent.animation_data for obj in split))
