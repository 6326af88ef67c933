"""Rendering from Python. A job's image outputs and its studio take their keys from here."""

from __future__ import annotations

from pathlib import Path

from ....core.choices import Device, Engine, Floor
from ..parameters import Background, FilePath, Frames, Names, Passes, Size, StudioFile, View, Views


def render(
    path: FilePath,
    *,
    frames: Frames | None = None,
    view: View | None = None,
    views: Views | None = None,
    size: Size | None = None,
    engine: Engine | None = None,
    samples: int | None = None,
    transparent: bool | None = None,
    passes: Passes | None = None,
    same_scale: bool | None = None,
    margin: float | None = None,
    actions: Names | None = None,
    step: int = 1,
    tile: bool = False,
    columns: int | None = None,
    fps: float | None = None,
    device: Device = "auto",
    background: Background | None = None,
    floor: Floor | None = None,
    file: StudioFile | None = None,
    relight: bool | None = None,
    cameras: FilePath | None = None,
) -> list[Path]:
    """Render pictures, a sheet or a film, and return their files. The scene is left as it was.

    Args:
        path: A .png, .jpg, .exr or .mp4. It may hold {name}, {view}, {action} and ####.
        frames: The first and last frame. Unless they go into one sheet or film, the file needs ####.
        view: A view of its own for this output, in place of the scene's camera.
        views: A list of views, a ring or a sphere. The file needs {view}, unless it is a sheet or a turntable film.
        size: In pixels. By default a .blend's own, or 1280 × 720. Of a sheet it is one cell's, by default 256 × 256.
        engine: By default a .blend's own, or Cycles. A floor's shadow needs Cycles.
        samples: By default a .blend's own, or 16; 64 where there is no denoiser.
        transparent: Leave the background out.
        passes: Ground truth to write beside each image.
        same_scale: One scale and one pivot for all views, clips and frames. The default for a ring or a sphere.
        margin: The share of the picture left free on each side. By default 0.05, or 0.1 in a studio.
        actions: The clips to play, by name or pattern, each over its own frames.
        step: Take one frame in this many.
        tile: Make one picture, with a row for each view and a column for each frame, and NAME.json beside it.
        columns: Have a sheet's cells run on in rows of this many.
        fps: Frames a second, of a film or a sheet. By default the scene's, divided by the step.
        device: What Cycles renders on. `auto` takes the GPU where there is one.
        background: The colour as it is in the picture, or an .hdr or .exr that lights the model too.
        floor: `shadow` catches the model's shadow, and is never framed, drawn or exported.
        file: A .blend with your own lights, world and backdrop.
        relight: Put the studio's lights and render settings in the place of a .blend's own. The default with `file`.
        cameras: Also write all the pictures' cameras, with points, to this transforms.json or COLMAP folder.
    """
    from . import scripted

    settings = scripted.settings_of(
        view,
        views,
        cameras is not None,
        frames=frames,
        size=size,
        engine=engine,
        samples=samples,
        transparent=transparent,
        passes=passes,
        same_scale=same_scale,
        margin=margin,
        actions=actions,
        step=step,
        tile=tile,
        columns=columns,
        fps=fps,
        device=device,
    )
    return scripted.render(path, settings, scripted.studio_of(background, floor, file, relight), cameras)
