"""A default look for scenes that bring none. Suns have no size or place, so it suits any scale."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path

import bpy
from bpy.types import Material, NodeTree, Object, World

from ....core import View
from ....core.staging import stage_of
from ..base import arrays, current, evaluation, journal, versions

# For the key, fill and rim: the way to each from the subject (right, away, up), strength, width and colour.
_SUNS = (
    ((-0.9, -0.35, 1.0), 2.9, 0.3, (1.0, 0.96, 0.9)),
    ((1.0, -0.6, 0.15), 0.35, 1.0, (0.85, 0.92, 1.0)),
    ((0.5, 1.0, 0.6), 0.9, 0.6, (1.0, 1.0, 1.0)),
)
_SKY, _BACKDROP, _CLAY = (0.28, 0.3, 0.35), (0.72, 0.75, 0.8), (0.2, 0.36, 0.6)


def dress_model() -> None:
    """Colour what has no material, and have colours come out as they were painted."""
    clay = None
    # Modifiers can give faces to a mesh that has none, as a live shadow's do.
    modified = {obj.data for obj in bpy.data.objects if len(obj.modifiers)}
    for mesh in bpy.data.meshes:
        if not len(mesh.polygons) and mesh not in modified:
            journal.notice(mesh.name, "has no faces, so it doesn't show in a render.")
        if not len(mesh.materials):
            clay = clay or _material(_CLAY)
            journal.on_failure(mesh.materials.clear)
            mesh.materials.append(_material(_CLAY, mesh.color_attributes[0].name) if mesh.color_attributes else clay)
    textured = [_keep_found_textures(each.node_tree) for each in bpy.data.materials if each.node_tree]
    scene = current.scene()
    journal.assign(scene.view_settings, "view_transform", "Standard")
    if scene.render.engine != versions.engine_id("workbench"):
        # Not every build has this one, which keeps highlights from burning out.
        with suppress(TypeError):
            journal.assign(scene.view_settings, "view_transform", "Khronos PBR Neutral")
    if shading := scene.display.shading:
        journal.assign(shading, "color_type", "TEXTURE" if any(textured) else "MATERIAL")


def _keep_found_textures(tree: NodeTree) -> bool:
    """Unplug textures whose files are missing, which would render magenta. Says whether any are left."""
    found = False
    for link in list(tree.links):
        image = link.from_node.image if isinstance(link.from_node, bpy.types.ShaderNodeTexImage) else None
        if image is None:
            continue
        if image.size[0]:
            found = True
            continue
        journal.notice(Path(image.filepath).name or image.name, "the texture is missing, so it was left out.")
        journal.on_failure(partial(tree.links.new, link.from_socket, link.to_socket))
        tree.links.remove(link)
    return found


def _material(colour: tuple[float, ...], painted: str | None = None) -> Material:
    material = journal.made(bpy.data.materials.new("Clay"))
    tree = versions.node_tree(material)
    surface = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    material.diffuse_color = surface.inputs["Base Color"].default_value = (*colour, 1)
    if painted:
        paint = tree.nodes.new("ShaderNodeVertexColor")
        paint.layer_name = painted
        tree.links.new(paint.outputs[0], surface.inputs["Base Color"])
    return material


def light(camera: Object) -> None:
    """Add a sky if there is none, and suns round the camera's line of sight if nothing shines."""
    scene = current.scene()
    tree = scene.world.node_tree if scene.world else None
    lit = tree is not None and any(node.type in ("TEX_ENVIRONMENT", "TEX_SKY") for node in tree.nodes)
    if scene.world is None:
        journal.assign(scene, "world", _sky())
    if (
        lit
        or scene.render.engine == versions.engine_id("workbench")
        or any(obj.type == "LIGHT" and not obj.hide_render for obj in scene.objects)
    ):
        return
    stage = stage_of(evaluation.worlds([camera])[0])
    for towards, strength, width, colour in _SUNS:
        data = journal.made(bpy.data.lights.new("Sun", "SUN"))
        data.energy, data.angle, data.color = strength, width, colour
        sun = journal.made(bpy.data.objects.new("Sun", data))
        sun.matrix_basis = arrays.to_matrix(View.orthographic(-stage @ towards).pose)
        scene.collection.objects.link(sun)


def _sky() -> World:
    """A bright backdrop for the camera, and a dimmer sky for the light, so that shapes keep their shading."""
    world = journal.made(bpy.data.worlds.new("Studio"))
    world.color, tree = _BACKDROP, versions.node_tree(world)
    path, mix = tree.nodes.new("ShaderNodeLightPath"), tree.nodes.new("ShaderNodeMixRGB")
    mix.inputs[1].default_value, mix.inputs[2].default_value = (*_SKY, 1), (*_BACKDROP, 1)
    tree.links.new(path.outputs["Is Camera Ray"], mix.inputs[0])
    tree.links.new(mix.outputs[0], next(node for node in tree.nodes if node.type == "BACKGROUND").inputs[0])
    return world
