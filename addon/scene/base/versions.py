"""Everything that differs between Blender's versions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import (
    Action,
    FCurve,
    ImageFormatSettings,
    Key,
    Material,
    Mesh,
    Modifier,
    NodeTree,
    Object,
    Scene,
    SequenceEditor,
    World,
    bpy_struct,
)

from ....core.array_types import Mask
from .arrays import Items

# A data-block that can have an action.
Animated = Object | Key

HAS_SLOTS = bpy.app.version >= (4, 4)
USD_LEAVES_TEXTURES = {"relative_paths": False} | (
    {"export_textures_mode": "KEEP"} if bpy.app.version >= (4, 3) else {"export_textures": False}
)


def _older(struct: bpy_struct) -> Any:
    """The stubs are of the newest Blender, and lack what it has dropped."""
    return struct


def fcurves(owner: Animated) -> Items:
    """The collection of F-curves that animate `owner`, or an empty tuple."""
    animation = owner.animation_data
    if animation is None or animation.action is None:
        return ()
    if not HAS_SLOTS:
        return _older(animation.action).fcurves
    if animation.action_slot is not None:
        for layer in animation.action.layers:
            for strip in layer.strips:
                if bag := strip.channelbag(animation.action_slot):
                    return bag.fcurves
    return ()


def new_fcurve(owner: Animated, path: str, index: int) -> FCurve:
    """An empty F-curve in the action of `owner`."""
    action, group = owner.animation_data.action, "Object Transforms"
    if not HAS_SLOTS:
        return _older(action).fcurves.new(path, index=index, action_group=group)
    if bpy.app.version >= (5, 0):
        return action.fcurve_ensure_for_datablock(owner, path, index=index, group_name=group)
    return action.fcurve_ensure_for_datablock(owner, path, index=index)


def shares_keys(owner: Animated) -> bool:
    """Whether editing the keys of `owner` would change something else too."""
    animation = owner.animation_data
    action = animation.action
    users = action.users - action.use_fake_user
    if users > 1 and HAS_SLOTS and animation.action_slot is not None and len(action.slots) >= users:
        users = len(animation.action_slot.users())
    return users > 1 or action.library is not None


def set_action(owner: Animated, action: Action, slot: str | None) -> None:
    """Assign an action, and the slot that `slot_of` named."""
    animation = owner.animation_data or owner.animation_data_create()
    animation.action = action
    if slot is not None and action is not None:
        animation.action_slot = action.slots[slot]


def slot_of(owner: Animated) -> str | None:
    slot = owner.animation_data.action_slot if HAS_SLOTS and owner.animation_data else None
    return slot.identifier if slot else None


def node_inputs(modifier: Modifier) -> Iterator[tuple[bpy_struct, str]]:
    """The holder and key of each input of a Geometry Nodes modifier; see `relations.links`."""
    if hasattr(modifier, "properties"):
        inputs = getattr(modifier.properties, "inputs", None)
        for item in inputs.bl_rna.properties if inputs else ():
            if hasattr(getattr(inputs, item.identifier), "value"):
                yield getattr(inputs, item.identifier), "value"
    else:
        for key in modifier.keys():  # noqa: SIM118 - a modifier is not iterable
            yield modifier, f"[{key}"


def freestyle_marks(mesh: Mesh) -> Mask:
    """Whether each edge has a Freestyle mark."""
    marks = np.zeros(len(mesh.edges), bool)
    if "freestyle_edge" in mesh.attributes:
        mesh.attributes["freestyle_edge"].data.foreach_get("value", marks)
    elif bpy.app.version < (5, 0):
        mesh.edges.foreach_get("use_freestyle_mark", marks)
    return marks


def node_tree(owner: Material | World) -> NodeTree:
    """The shader nodes of a material or a world."""
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    return owner.node_tree


def engine_id(engine: str) -> str:
    eevee = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"
    return {"cycles": "CYCLES", "eevee": eevee, "workbench": "BLENDER_WORKBENCH"}[engine]


def set_file_format(settings: ImageFormatSettings, file_format: str) -> None:
    if hasattr(settings, "media_type"):
        _older(settings).media_type = {"FFMPEG": "VIDEO", "OPEN_EXR_MULTILAYER": "MULTI_LAYER_IMAGE"}.get(
            file_format, "IMAGE"
        )
    _older(settings).file_format = file_format


def strips(editor: SequenceEditor) -> Items:
    return editor.strips if hasattr(editor, "strips") else _older(editor).sequences


def compositor(scene: Scene) -> NodeTree | None:
    return scene.compositing_node_group if bpy.app.version >= (5, 0) else _older(scene).node_tree


def built_with(option: str) -> bool:
    return bool(getattr(bpy.app.build_options, option))
