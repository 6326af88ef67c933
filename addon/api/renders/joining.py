"""Films and sheets: one file from many shots. Each shot is kept until the file is whole, so that work can resume."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .... import core
from ....core.files import atomic
from ....core.files.images import size_of
from ...files import sprite_sheets
from ...files.sprite_sheets import Cell
from ...messages import Refusal
from ...scene.base import evaluation
from ...scene.output import cameras, pixels, rendering
from .sessions import Session
from .settings import FILM
from .shots import Shot, Shots


def take_pieces(
    session: Session, chosen: Sequence[Shot], path: Path, folder: Path, tick: Callable[[float], None]
) -> list[Path]:
    """Render into `folder` those shots that aren't there yet. `tick` gets the share of `path` that each is."""
    suffix = ".exr" if pixels.is_linear(path) else ".png"
    pieces = {shot: folder / f"{number:06}{suffix}" for number, shot in enumerate(chosen)}
    missing = [shot for shot, piece in pieces.items() if not piece.exists()]
    tick((len(pieces) - len(missing)) / len(pieces))

    @contextmanager
    def saving(shot: Shot) -> Iterator[Path]:
        with atomic.writing(pieces[shot]) as partial:
            yield partial
        tick(1 / len(pieces))

    session.take(missing, saving, lambda shot: f"{path.name}, {session.shots.cell(shot).name}")
    return list(pieces.values())


def join(shots: Shots, chosen: Sequence[Shot], pieces: Sequence[Path], path: Path) -> None:
    """Write a film, or a sheet with its JSON file."""
    fps = shots.settings.fps or evaluation.frame_rate() / shots.settings.step
    if path.suffix.lower() == FILM:
        width, height = size_of(pieces[0]) or cameras.rendered_size()
        rendering.encode(pieces, (width - width % 2, height - height % 2), fps, path)
        return
    cells = [shots.cell(shot)._replace(pivot=_pivot(shots, shot)) for shot in chosen]
    write_sheet(pieces, cells, shots.settings.columns, fps, path)


def _pivot(shots: Shots, shot: Shot) -> tuple[float, float]:
    """Under the user's own camera, which may move, it is the middle of the cell."""
    view = shots.views[shot.view]
    if not isinstance(view, core.View) or view.size is None:
        return 0.5, 0.5
    x, y = np.nan_to_num((view.project(shots.pivot, strict=False) + 0.5) / view.size, nan=0.5).tolist()
    return x, y


def write_sheet(
    pieces: Sequence[Path], cells: Sequence[Cell], columns: int | None, fps: float | None, path: Path
) -> None:
    """Places without a cell get the colour of the first one's corner, which is its background."""
    first = pixels.as_stored(pixels.read(pieces[0]), path)
    layout = sprite_sheets.laid_out(cells, (first.shape[1], first.shape[0]), columns)
    sheet = np.full((layout.size[1], layout.size[0], 4), first[0, 0], first.dtype)
    for piece, (x, y) in zip(pieces, layout.corners, strict=True):
        picture = pixels.as_stored(pixels.read(piece), path)
        if picture.shape != first.shape:
            raise Refusal("the cells of a sheet must be of one size, and these differ. Give a size.")
        sheet[y : y + layout.cell[1], x : x + layout.cell[0]] = picture
    is_opaque = sheet[..., 3].min() == pixels.as_stored(np.ones(1), path)[0]
    pixels.write(sheet[..., :3] if is_opaque else sheet, path)
    document = sprite_sheets.document(path.name, cells, layout, fps)
    path.with_suffix(".json").write_text(json.dumps(document, indent=1), encoding="utf-8")
