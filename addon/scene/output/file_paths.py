"""The files that the open scene reads."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import bpy

from ...files.used_files import as_sequence


def in_use() -> list[Path]:
    """As entries of `files.used_files`: libraries, textures with all their tiles, sequences, caches and sounds."""
    names = bpy.utils.blend_paths(absolute=True)
    return list(dict.fromkeys([*(Path(os.path.normpath(name)) for name in names), *_sequences()]))


def _sequences() -> Iterator[Path]:
    """Blender names one frame of each."""
    pictures = [each for each in (*bpy.data.images, *bpy.data.movieclips) if each.source == "SEQUENCE"]
    caches = [each for each in (*bpy.data.volumes, *bpy.data.cache_files) if each.is_sequence]
    for each in (*pictures, *caches):
        frame = Path(os.path.normpath(bpy.path.abspath(each.filepath, library=each.library)))
        if each.filepath and frame.name:
            yield as_sequence(frame)
