"""Colours and lights for scenes that bring none. Suns have no size or place, so they suit any scale."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import bpy
from bpy.types import Material, Mesh, NodeSocket, NodeTree, Object, World

from ....core import View
from ....core.array_types import Transform
from ....core.staging import stage_of
from ...messages import Refusal
from ..base import arrays, current, journal, versions

Colour = tuple[float, float, float]


class Sun(NamedTuple):
    """`towards` is the way to it from the subject: right, away and up. `width` is an angle."""

    towards: tuple[float, float, float]
    strength: float
    width: float
    colour: Colour = (1.0, 1.0, 1.0)
    casts_shadow: bool = True


class Look(NamedTuple):
    """The key, fill and rim lights, the sky's light from below and from above, and what the camera sees of the sky."""

    suns: tuple[Sun, ...]
    sky: tuple[Colour, Colour]
    backdrop: Colour
    clay: Colour


PLAIN = Look(
    (
        Sun((-0.9, -0.35, 1.0), 2.9, 0.3, (1.0, 0.96, 0.9)),
        Sun((1.0, -0.6, 0.15), 0.35, 1.0, (0.85, 0.92, 1.0)),
        Sun((0.5, 1.0, 0.6), 0.9, 0.6),
    ),
    ((0.28, 0.3, 0.35), (0.28, 0.3, 0.35)),
    (0.72, 0.75, 0.8),
    (0.2, 0.36, 0.6),
)
# White light from high up, so that colours are true and the shadow stays under the model.
STUDIO = Look(
    (
        Sun((-0.4, -0.25, 1.0), 2.3, 0.7),
        Sun((-0.5, -1.0, 0.3), 0.45, 0.8, casts_shadow=False),
        Sun((0.3, 1.0, 0.7), 0.55, 0.6, casts_shadow=False),
    ),
    ((0.17, 0.17, 0.17), (0.42, 0.42, 0.42)),
    (1.0, 1.0, 1.0),
    (0.33, 0.34, 0.36),
)


def dress_model(objects: Sequence[Object], look: Look) -> None:
    """Colour what has no material, and have colours come out as they were painted."""
    clay = None
    # Modifiers can give faces to a mesh that has none, as a live shadow's do.
    modified = {obj.data for obj in objects if len(obj.modifiers)}
    for mesh in dict.fromkeys(obj.data for obj in objects if isinstance(obj.data, Mesh)):
        if not len(mesh.polygons) and mesh not in modified:
            journal.notice(mesh.name, "has no faces, so it doesn't show in a render.")
    for mesh in bpy.data.meshes:
        if not len(mesh.materials):
            clay = clay or _material(look.clay)
            journal.on_failure(mesh.materials.clear)
            painted = mesh.color_attributes[0].name if mesh.color_attributes else None
            mesh.materials.append(_material(look.clay, painted) if painted else clay)
    textured = [_keep_found_textures(each.node_tree) for each in bpy.data.materials if each.node_tree]
    scene = current.scene()
    journal.assign_all(scene.view_settings, look="None", view_transform="Standard", exposure=0, gamma=1)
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
        paint = tree.nodes.new("ShaderNodeAttribute")
        paint.attribute_name = painted
        tree.links.new(paint.outputs[0], surface.inputs["Base Color"])
    return material


def switch_off_own_lights() -> None:
    scene = current.scene()
    journal.assign(scene, "world", None)
    for obj in scene.objects:
        if obj.type == "LIGHT":
            journal.assign(obj, "hide_render", True)


def has_sky() -> bool:
    return current.scene().world is not None


def light(look: Look) -> dict[Object, Sun]:
    """Add a sky if there is none, and suns if nothing shines. Returns those, for `turn_suns`."""
    scene = current.scene()
    tree = scene.world.node_tree if scene.world else None
    lit = tree is not None and any(node.type in ("TEX_ENVIRONMENT", "TEX_SKY") for node in tree.nodes)
    if scene.world is None:
        journal.assign(scene, "world", _sky(look))
    if (
        lit
        or scene.render.engine == versions.engine_id("workbench")
        or any(obj.type == "LIGHT" and not obj.hide_render for obj in scene.objects)
    ):
        return {}
    suns = {}
    for sun in look.suns:
        data = journal.made(bpy.data.lights.new("Sun", "SUN"))
        data.energy, data.angle, data.color, data.use_shadow = sun.strength, sun.width, sun.colour, sun.casts_shadow
        obj = journal.made(bpy.data.objects.new("Sun", data))
        scene.collection.objects.link(obj)
        suns[obj] = sun
    return suns


def turn_suns(suns: dict[Object, Sun], pose: Transform) -> None:
    """Set them round the line of sight of a camera with this pose."""
    stage = stage_of(pose)
    for obj, sun in suns.items():
        obj.matrix_basis = arrays.to_matrix(View.orthographic(-stage @ sun.towards).pose)


def light_with_image(path: Path) -> None:
    """Make a panorama the scene's sky."""
    try:
        image = journal.made(bpy.data.images.load(str(path)))
    except RuntimeError:
        image = None
    if image is None or not image.size[0]:
        raise Refusal(f'the background "{path}" is damaged, or is no image.')
    world = journal.made(bpy.data.worlds.new("Studio"))
    tree = versions.node_tree(world)
    panorama = tree.nodes.new("ShaderNodeTexEnvironment")
    panorama.image = image
    tree.links.new(panorama.outputs[0], _sky_colour(tree))
    journal.assign(current.scene(), "world", world)


def _sky_colour(tree: NodeTree) -> NodeSocket:
    return next(node for node in tree.nodes if node.type == "BACKGROUND").inputs[0]


def _sky(look: Look) -> World:
    """A bright backdrop for the camera, and a dimmer sky for the light, so that shapes keep their shading."""
    world = journal.made(bpy.data.worlds.new("Studio"))
    world.color, tree = look.backdrop, versions.node_tree(world)
    path, mix = tree.nodes.new("ShaderNodeLightPath"), tree.nodes.new("ShaderNodeMixRGB")
    below, above = look.sky
    mix.inputs[1].default_value, mix.inputs[2].default_value = (*above, 1), (*look.backdrop, 1)
    if below != above:
        way, parts, blend = (tree.nodes.new(f"ShaderNode{kind}") for kind in ("TexCoord", "SeparateXYZ", "MixRGB"))
        blend.inputs[1].default_value, blend.inputs[2].default_value = (*below, 1), (*above, 1)
        tree.links.new(way.outputs["Generated"], parts.inputs[0])
        tree.links.new(parts.outputs["Z"], blend.inputs[0])
        tree.links.new(blend.outputs[0], mix.inputs[1])
        # So even a sky gains nothing from a map of where it is bright, which Cycles would make for each render.
        world.cycles.sampling_method = "NONE"
    tree.links.new(path.outputs["Is Camera Ray"], mix.inputs[0])
    tree.links.new(mix.outputs[0], _sky_colour(tree))
    return world
