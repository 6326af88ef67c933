"""Rendering from known settings, whatever the file has: only what decides where surfaces are stays as it is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import ID, FCurve, LayerCollection, Material, Object, bpy_struct

from ..base import current, evaluation, versions

# The switches that decide which pixels there are and how fine the geometry is, or that change nothing in an image.
_KEPT_SWITCHES = {"use_border", "use_crop_to_border", "use_simplify", "use_persistent_data", "use_lock_interface"}
_KEPT_OF_CYCLES = ("device", "feature_set", "dicing", "subdivisions", "_cull", "preview", "debug")
# One ray through the middle of each pixel.
_ONE_RAY = {
    "samples": 1,
    "max_bounces": 0,
    "filter_width": 0.01,
    "use_denoising": False,
    "use_adaptive_sampling": False,
}
_LAYER = dict.fromkeys(("use", "use_solid", "use_strand", "use_pass_combined", "use_pass_z"), True) | {"samples": 0}
_NO_SURFACE = ("VOLUME", "GPENCIL", "GREASEPENCIL")
# Blender's limit on an object's pass index.
_MOST_OBJECTS = 32_767


@contextmanager
def surfaces_only(material: Material) -> Iterator[None]:
    """Have Cycles see every surface as opaque and in one material. Each object gets a pass index above zero."""
    scene, layer = current.scene(), current.layer()
    with ExitStack() as stack:

        def hold(owner: bpy_struct, values: Mapping[str, object]) -> None:
            stack.enter_context(_held(owner, values))

        hold(scene, {"world": None})
        hold(scene.render, _switches_off(scene.render) | {"engine": "CYCLES", "film_transparent": True})
        hold(scene.cycles, _defaults(scene.cycles) | _ONE_RAY)
        for other in scene.view_layers:
            hold(other, {"use": other == layer})
        overrides = {"material_override": material, "world_override": None}
        hold(layer, _switches_off(layer) | _LAYER | overrides)
        for collection in _all_under(layer.layer_collection):
            if collection.holdout:
                stack.enter_context(evaluation.changed(collection, holdout=False))
        for focus in filter(None, (camera.dof for camera in bpy.data.cameras)):
            hold(focus, {"use_dof": False})
        for number, obj in enumerate(bpy.data.objects):
            plain = {"pass_index": number % _MOST_OBJECTS + 1, "is_holdout": False, "is_shadow_catcher": False}
            hold(obj, plain | {"hide_render": True} if _has_no_surface(obj) else plain)
        yield


def _switches_off(settings: bpy_struct) -> dict[str, object]:
    switches = [each for each in settings.bl_rna.properties if each.type == "BOOLEAN" and not each.is_readonly]
    return {each.identifier: False for each in switches if each.identifier not in _KEPT_SWITCHES}


def _defaults(settings: bpy_struct) -> dict[str, object]:
    """Those of Cycles' own settings. A menu that depends on the machine has none."""
    found = {}
    for each in settings.bl_rna.properties:
        is_plain = each.type in ("BOOLEAN", "INT", "FLOAT", "ENUM") and not getattr(each, "is_array", False)
        is_kept = each.is_readonly or any(part in each.identifier for part in _KEPT_OF_CYCLES)
        if is_plain and not is_kept and (default := getattr(each, "default", "")) != "":
            found[each.identifier] = default
    return found


def _all_under(collection: LayerCollection) -> Iterator[LayerCollection]:
    for child in collection.children:
        yield child
        yield from _all_under(child)


def _has_no_surface(obj: Object) -> bool:
    """Strokes are drawn over a render. The box round a volume would, once opaque, hide all that is in it."""
    if obj.type in _NO_SURFACE:
        return True
    materials = [slot.material for slot in obj.material_slots if slot.material]
    return bool(materials) and all(map(_is_volume, materials))


def _is_volume(material: Material) -> bool:
    output = material.node_tree.get_output_node("ALL") if material.node_tree else None
    return output is not None and output.inputs["Volume"].is_linked and not output.inputs["Surface"].is_linked


@contextmanager
def _held(owner: bpy_struct, values: Mapping[str, object]) -> Iterator[None]:
    """Set properties for the length of a block, and silence the keys and drivers that would set them back."""
    with ExitStack() as stack:
        if curves := _curves_of(owner.id_data):
            paths = {owner.path_from_id(name) for name in values}
            for curve in curves:
                if curve.data_path in paths:
                    stack.enter_context(evaluation.changed(curve, mute=True))
            # The evaluated copy of an action doesn't notice that a curve was muted.
            stack.callback(owner.id_data.update_tag)
        differing = {name: value for name, value in values.items() if getattr(owner, name) != value}
        stack.enter_context(evaluation.changed(owner, **differing))
        yield


def _curves_of(block: ID) -> list[FCurve]:
    animation = getattr(block, "animation_data", None)
    if animation is None:
        return []
    players = [animation, *(strip for track in animation.nla_tracks for strip in track.strips)]
    return [*animation.drivers, *(curve for player in players for curve in versions.curves_played(player))]
