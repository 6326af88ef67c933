"""Pictures as Blender's images, and materials that show them."""

from __future__ import annotations

import os
from pathlib import Path

import bpy
from bpy.types import Image, Material

from ...messages import Refusal
from ..base import journal, versions
from . import photographs


def loaded(picture: Image | str | os.PathLike[str]) -> Image:
    """An image that has pixels, from itself or from its file. A file is turned upright, as for matching a camera."""
    if isinstance(picture, str | os.PathLike):
        return photographs.load(Path(bpy.path.abspath(os.fspath(picture))).expanduser().absolute())[0]
    if not isinstance(picture, bpy.types.Image):
        raise Refusal(f"image must be a file's path or a Blender image; got {picture!r:.80}.")
    if not all(picture.size):
        raise Refusal(f'The image "{picture.name}" has no pixels. Check that its file exists and can be read.')
    return picture


def material_of(image: Image) -> Material:
    """Paint in the image's colours, which is clear where the image is."""
    material = journal.made(bpy.data.materials.new(Path(image.name).stem))
    tree = versions.node_tree(material)
    tree.nodes.clear()
    texture = tree.nodes.new("ShaderNodeTexImage")
    paint, output = tree.nodes.new("ShaderNodeBsdfPrincipled"), tree.nodes.new("ShaderNodeOutputMaterial")
    texture.image, texture.extension = image, "EXTEND"
    texture.location.x, output.location.x = -300, 300
    tree.links.new(texture.outputs["Color"], paint.inputs["Base Color"])
    # These are the bits of a pixel that has an alpha. Linking one that isn't there would make glTF blend the faces.
    if image.depth in (16, 32, 64, 128):
        tree.links.new(texture.outputs["Alpha"], paint.inputs["Alpha"])
    tree.links.new(paint.outputs[0], output.inputs[0])
    return material
