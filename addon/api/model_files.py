"""Opening and saving a model the right way up and the right size."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from ... import core
from ...core.choices import AxisName
from ...core.drawing.paper.scales import METRES, guessed_unit
from ...core.shape.sampling import open_edges
from ...core.transforms import standing_up
from ..files import step
from ..files.model_formats import IN_METRES, READABLE, UNSTATED, USD
from ..messages import Refusal, notify
from .parameters import Object
from .rotating import transform

# Points nearer than this share of the model's size are one.
_WELD = 1e-6
# Blender holds a unit's length as a float32, so those within this share of each other are the same.
_SAME_UNIT = 1e-6
_MODEL_IMAGE_SIZE = (1280, 720)


class Opened(NamedTuple):
    """The other files that a model uses, and what had to be guessed about it, in words."""

    uses: list[Path]
    unit_guess: str | None
    up_guess: str | None


class Source(NamedTuple):
    """What a scene was made from. `is_model` says that it has no look of its own."""

    name: str
    is_model: bool
    up_guess: str | None = None


# The scenes that `load` has filled from one model, by their session's ids. Nothing of this is saved.
_sources: dict[int, Source] = {}


def open_model(path: Path, unit: str | None = None, up: str | None = None) -> list[Path]:
    """Replace the open file. A model ends up in metres with Z up. Returns the other files that it uses.

    `unit` and `up` say what is true of the file's own numbers, in place of what it states or its format implies.
    """
    return opened(path, unit, up).uses


def opened(path: Path, unit: str | None, up: str | None) -> Opened:
    from ..scene.base import hierarchy, journal
    from ..scene.output import model_files

    uses = model_files.read(path)
    with journal.transaction():
        return Opened(uses, *_settle(path, list(hierarchy.by_name().values()), unit, up, is_alone=True))


def load(path: Path, unit: str | None, up: str | None, replace: bool) -> list[Object]:
    """See `jobs.load`. A model that comes into an empty scene gives it its frames and its frame rate."""
    from ..scene.base import current, hierarchy, journal
    from ..scene.geometry import edit_mode
    from ..scene.output import model_files

    core.checks.one_of(path.suffix.lower(), "the file's type", READABLE)
    core.checks.one_of(unit or "m", "unit", (*METRES, "guess"))
    core.checks.one_of(up or "Z", "up", get_args(AxisName))
    if not path.is_file():
        raise Refusal(f'The file "{path}" doesn\'t exist.')
    is_blend = path.suffix.lower() == ".blend"
    before = set() if replace else set(hierarchy.by_name().values())
    if replace:
        up_guess = opened(path, unit, up).up_guess
    else:
        if edit_mode.in_edit_mode(before):
            raise Refusal("A model can't be loaded in Edit Mode. Go to Object Mode first.")
        with journal.transaction():
            if is_blend:
                model_files.take_over(model_files.add_blend(path), with_settings=not before)
            else:
                model_files.add_model(path)
            added = [obj for obj in hierarchy.by_name().values() if obj not in before]
            up_guess = _settle(path, added, unit, up, is_alone=not before)[1]
    if not before:
        _sources[current.scene().session_uid] = Source(path.stem, not is_blend, up_guess)
    return model_files.without_helpers([obj for obj in hierarchy.by_name().values() if obj not in before])


def source_of_scene() -> Source:
    from ..scene.base import current
    from ..scene.output import model_files

    return _sources.get(current.scene().session_uid) or Source(model_files.open_name(), is_model=False)


def _settle(
    path: Path, objects: list[Object], unit: str | None, up: str | None, is_alone: bool
) -> tuple[str | None, str | None]:
    """Scale and turn what has just been read. Returns what was guessed of its unit, and of which way is up."""
    from ..scene.base import evaluation
    from ..scene.output import cameras, model_files

    suffix, unit_guess, up_guess = path.suffix.lower(), None, None
    stated, imported_as = model_files.stated(path)
    roots = [obj for obj in objects if obj.parent is None]
    if unit is not None and unit not in METRES:
        unit = None if stated.metres else _guess_unit(roots, suffix)
        if unit:
            unit_guess = f'The file states no unit, so "{unit}" was assumed. Give a unit if that is wrong.'
            notify(unit_guess)
    elif unit is None and suffix in UNSTATED:
        unit_guess = 'The file states no unit, so "m" was assumed. Give a unit if that is wrong.'
    if up is None and suffix in UNSTATED:
        up_guess = f"The file doesn't say which way is up, so {stated.up} was assumed."
    # A STEP comes through the glTF importer, which takes Y to be up.
    assumed, up = ("Y", up or "Z") if suffix in step.SUFFIXES else (stated.up or "Z", up)
    matrix = np.eye(4) if up is None else standing_up(up, assumed)
    if is_alone and (unit is not None or stated.imperial):
        model_files.set_unit(METRES[unit] if unit and suffix == ".blend" else 1.0, unit in ("in", "ft", None))
    if suffix != ".blend" or unit is not None:
        metres = _metres(path, unit, stated.metres) / imported_as
        if not np.isclose(metres, evaluation.metres_per_unit(), rtol=_SAME_UNIT, atol=0):
            matrix = matrix @ core.scaling(metres / evaluation.metres_per_unit())
    if suffix != ".blend":
        is_cached = model_files.plays_from_cache()
        model_files.key_cached_motion(objects)
        if is_alone:
            cameras.set_image_size(_MODEL_IMAGE_SIZE)
            _set_up_time(stated.fps, is_cached)
    if roots and not np.allclose(matrix, np.eye(4)):
        transform(roots, matrix)
    return unit_guess, up_guess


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


def _set_up_time(fps: float | None, has_range: bool) -> None:
    from ..scene.base import evaluation
    from ..scene.output import model_files

    if not has_range:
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
