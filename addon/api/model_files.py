"""Opening and saving a model the right way up and the right size."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ... import core
from ...core.drawing.scales import METRES, guessed_unit
from ...core.transforms import standing_up
from .. import scene
from ..files.model_formats import IN_METRES, USD
from ..messages import notify
from .moves import transform
from .parameters import Object

_MODEL_IMAGE_SIZE = (1280, 720)


def open_model(path: Path, unit: str | None = None, up: str | None = None) -> list[Path]:
    """Replace the open file. A model ends up in metres with Z up. Returns the other files that it uses.

    `unit` and `up` say what is true of the file's own numbers, in place of what it states or its format implies.
    """
    uses, is_blend = scene.model_files.read(path), path.suffix.lower() == ".blend"
    stated, imported_as = scene.model_files.stated(path)
    roots = [obj for obj in scene.hierarchy.by_name().values() if obj.parent is None]
    if unit is not None and unit not in METRES:
        unit = None if stated.metres else _guess_unit(roots)
    matrix = np.eye(4) if up is None else standing_up(up, stated.up or "Z")
    with scene.journal.transaction():
        if not is_blend:
            matrix = matrix @ core.scaling(_metres(path, unit, stated.metres) / imported_as)
            scene.cameras.set_image_size(_MODEL_IMAGE_SIZE)
            _set_up_time(stated.fps)
        if unit is not None:
            scene.model_files.set_unit(METRES[unit] if is_blend else 1.0, unit in ("in", "ft"))
        if roots and not np.allclose(matrix, np.eye(4)):
            transform(roots, matrix)
    return uses


def _guess_unit(roots: list[Object]) -> str:
    unit = guessed_unit(scene.evaluated.points(scene.hierarchy.family(roots)))
    notify(f'The file states no unit, so "{unit}" was assumed. Give a unit if that is wrong.')
    return unit


def _metres(path: Path, unit: str | None, stated: float | None) -> float:
    """How long one of the file's own units is."""
    if unit is None:
        if stated is None and path.suffix.lower() in USD:
            notify("This Blender can't read the unit of a binary USD, so metres were assumed. Give a unit if need be.")
        return stated or 1.0
    # An FBX is nearly always in centimetres inside, whatever its maker worked in. Another unit is that of the maker.
    if path.suffix.lower() == ".fbx" and stated and not np.isclose(METRES[unit], stated):
        return METRES[unit] * stated
    return METRES[unit]


def _set_up_time(fps: float | None) -> None:
    if scene.model_files.plays_from_cache():
        scene.model_files.key_cached_motion()
    else:
        scene.evaluation.set_scene_frames(*(scene.evaluation.keyed_frames() or (1, 1)))
    if fps and not scene.model_files.plays_from_cache():
        scene.model_files.set_frame_rate(fps)


def save_model(path: Path) -> None:
    """Write the scene so that another program shows the same. Call it inside a trial, which takes the changes back."""
    suffix = path.suffix.lower()
    rigs = [rig for rig in scene.live_rigs.in_scene() if rig.live] if suffix in (*IN_METRES, ".fbx") else []
    if rigs:
        scene.freezing.freeze(rigs, scene.evaluation.scene_frames())
    everything = list(scene.hierarchy.by_name().values())
    if suffix == ".glb":
        scene.placement.unmirror_armatures(everything)
    split = scene.shear.split(everything) if suffix in (*IN_METRES, ".fbx") else []
    if suffix in IN_METRES and (metres := scene.evaluation.metres_per_unit()) != 1:
        scene.model_files.scale_to_metres(metres)
    scene.model_files.write(path, one_clip=bool(rigs) or any(obj.parent and obj.parent.animation_data for obj in split))
