"""Rendering frames, and joining them into a film."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
from bpy.types import Scene

from ....core.files.atomic import check_room
from ...messages import Refusal
from ..base import current, evaluation, journal, versions

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".exr": "OPEN_EXR"}
# Enough for a denoiser. Without one, a clean image takes this many times more.
_SAMPLES, _WITHOUT_DENOISER = 16, 4


def has_denoiser() -> bool:
    import _cycles

    return bool(_cycles.with_openimagedenoise)


def is_cycles() -> bool:
    return current.scene().render.engine == "CYCLES"


def denoised_samples() -> int | None:
    """How many samples Cycles takes, if it then denoises them."""
    cycles = current.scene().cycles
    return cycles.samples if is_cycles() and cycles.use_denoising else None


def is_transparent() -> bool:
    return current.scene().render.film_transparent


def keep_data() -> None:
    """Have Cycles keep the scene between renders."""
    journal.assign(current.scene().render, "use_persistent_data", True)


def use_engine(engine: str | None, samples: int | None, own_settings: bool) -> None:
    """What is None stays as the file has it, if it has `own_settings`."""
    scene = current.scene()
    render = scene.render
    if engine or not own_settings:
        journal.assign(render, "engine", versions.engine_id(engine or "cycles"))
    if render.engine == "CYCLES":
        if not has_denoiser():
            journal.assign(scene.cycles, "use_denoising", False)
        if samples or not own_settings:
            journal.assign(scene.cycles, "samples", samples or _SAMPLES * (1 if has_denoiser() else _WITHOUT_DENOISER))
        if not own_settings:
            journal.assign_all(scene.cycles, max_bounces=4, denoising_prefilter="FAST", denoising_quality="BALANCED")
            journal.assign(scene.cycles, "use_denoising", has_denoiser())
            keep_data()
    elif samples:
        journal.assign(scene.eevee, "taa_render_samples", samples)
        fitting = max(count for count in (1, 5, 8, 11, 16, 32) if count <= samples)
        journal.assign(scene.display, "render_aa", "FXAA" if fitting == 1 else str(fitting))


def use_format(suffix: str, transparent: bool | None) -> None:
    """Get ready to save pictures. Without `transparent`, that stays as the file has it."""
    scene = current.scene()
    render = scene.render
    if transparent is not None:
        journal.assign(render, "film_transparent", transparent)
    stack, has_alpha = ExitStack(), render.film_transparent and _FORMATS[suffix] != "JPEG"
    stack.enter_context(saving_as(_FORMATS[suffix]))
    journal.on_failure(stack.close)
    render.image_settings.color_mode = "RGBA" if has_alpha else "RGB"
    if not render.use_stamp:
        # A file needn't say when or on which machine it was rendered.
        for name in ("date", "render_time", "hostname", "filename", "memory"):
            journal.assign(render, f"use_stamp_{name}", False)
    _disarm(scene)


def leave_out_effects() -> None:
    """Switch off what a file adds to the picture of its own camera, or puts in its place."""
    scene = current.scene()
    switches = ("use_compositing", "use_sequencer", "use_border", "use_stamp", "use_motion_blur")
    journal.assign_all(scene.render, **dict.fromkeys(switches, False))
    for layer in scene.view_layers:
        journal.assign(layer, "use", layer == current.layer())


@contextmanager
def without_a_trace() -> Iterator[None]:
    """Remove the Render Result afterwards, unless there was one."""
    before = set(bpy.data.images)
    try:
        yield
    finally:
        bpy.data.batch_remove([each for each in set(bpy.data.images) - before if each.type == "RENDER_RESULT"])


@contextmanager
def saving_as(file_format: str, **settings: str) -> Iterator[None]:
    """An old file may have a setting that Blender has since dropped. It reads as empty, and can't be put back."""
    image = current.scene().render.image_settings
    old_format, old = image.file_format, {name: getattr(image, name) for name in ("color_mode", "color_depth")}
    if not old_format:
        old_format, old = "PNG", {}
    try:
        versions.set_file_format(image, file_format)
        with evaluation.changed(image, **settings):
            yield
    finally:
        # The format goes first, since it decides which modes and depths there are.
        versions.set_file_format(image, old_format)
        for name, value in old.items():
            if value:
                setattr(image, name, value)


def _disarm(scene: Scene) -> None:
    """Turn off what would let a .blend run a script, or write files of its own choosing."""
    journal.assign(scene.render, "use_multiview", False)
    for each in bpy.data.scenes:
        for layer in each.view_layers:
            if layer.freestyle_settings.mode == "SCRIPT":
                journal.assign(layer, "use_freestyle", False)
    for tree in filter(None, (*map(versions.compositor, bpy.data.scenes), *bpy.data.node_groups)):
        for node in tree.nodes:
            if node.type == "OUTPUT_FILE":
                journal.assign(node, "mute", True)


def render_to(path: Path) -> None:
    """Render the present frame. Blender's own output path would read # and {} in `path` as codes."""
    try:
        bpy.ops.render.render()
        next(image for image in bpy.data.images if image.type == "RENDER_RESULT").save_render(str(path))
    except RuntimeError as error:
        raise Refusal(f"The render failed: {str(error).strip().removeprefix('Error: ')}") from None


def encode(frames: Sequence[Path], size: tuple[int, int], fps: float, path: Path) -> None:
    """Join PNG files of one folder into an H.264 film."""
    if not versions.built_with("codec_ffmpeg"):
        raise Refusal("This Blender was built without FFmpeg, so it can't write a film. Render PNG frames.")
    scene = journal.made(bpy.data.scenes.new("Film"))
    strip = versions.strips(scene.sequence_editor_create()).new_image("Frames", str(frames[0]), 1, 1)
    for frame in frames[1:]:
        strip.elements.append(frame.name)
    scene.frame_start, scene.frame_end, scene.view_settings.view_transform = 1, len(frames), "Standard"
    render = scene.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
    render.fps = max(round(fps), 1)
    render.fps_base, render.dither_intensity = render.fps / fps, 0
    versions.set_file_format(render.image_settings, "FFMPEG")
    render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
    # At lower qualities, whatever moves leaves a trail on a plain background.
    render.ffmpeg.constant_rate_factor = "PERC_LOSSLESS"
    with tempfile.TemporaryDirectory() as folder:
        render.filepath = str(Path(folder) / "film.mp4")
        try:
            bpy.ops.render.render(animation=True, scene=scene.name)
        except RuntimeError as error:
            raise Refusal(f"The film can't be encoded: {str(error).strip().removeprefix('Error: ')}") from None
        check_room(Path(render.filepath))
        shutil.copyfile(render.filepath, path)
