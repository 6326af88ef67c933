"""Everything that differs between Blender's versions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

import bpy
import bmesh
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
from ....core.meshes.polygons import Domain
from . import arrays
from .arrays import Items

# A data-block that can have an action.
Animated = Object | Key | bpy.types.Camera
# What plays an action: a data-block's animation, an NLA strip or an Action constraint.
Player = bpy.types.AnimData | bpy.types.NlaStrip | bpy.types.ActionConstraint

if TYPE_CHECKING:
    from bpy.types import ActionSlot

HAS_SLOTS = bpy.app.version >= (4, 4)
GLTF_HAS_POINT_CLOUDS = bpy.app.version >= (5, 3)
GLTF_KEEPS_POINT_CLOUDS = {"export_pointclouds": True} if GLTF_HAS_POINT_CLOUDS else {}
USD_IMPORT_SCALES = bpy.app.version >= (4, 4)
USD_LEAVES_TEXTURES = {"relative_paths": False} | (
    {"export_textures_mode": "KEEP"} if bpy.app.version >= (4, 3) else {"export_textures": False}
)


def _older(struct: bpy_struct) -> Any:
    """The stubs are of the newest Blender, and lack what it has dropped."""
    return struct


def fcurves(owner: Animated) -> Items:
    """The collection of F-curves that animate `owner`, or an empty tuple."""
    return curves_played(owner.animation_data) if owner.animation_data else ()


def curves_played(player: Player) -> Items:
    """The F-curves of a player's action, in its slot."""
    if player.action is None:
        return ()
    return curves_in(player.action, player.action_slot if HAS_SLOTS else None)


def curves_in(action: Action, slot: ActionSlot | None) -> Items:
    if not HAS_SLOTS:
        return _older(action).fcurves
    if slot is not None:
        for layer in action.layers:
            for strip in layer.strips:
                if bag := strip.channelbag(slot):
                    return bag.fcurves
    return ()


def curve_sets(action: Action) -> list[Items]:
    """The F-curves of each of an action's slots."""
    return [curves_in(action, slot) for slot in action.slots] if HAS_SLOTS else [_older(action).fcurves]


def animation_of(block: Animated) -> bpy.types.AnimData:
    """For a block that is known to have keys or drivers."""
    assert block.animation_data is not None, f"{block.name} is not animated"
    return block.animation_data


def action_of(player: Player) -> Action:
    """For a player that is known to have one."""
    assert player.action is not None, "nothing is played"
    return player.action


def new_fcurve(owner: Animated, path: str, index: int, group: str = "Object Transforms") -> FCurve:
    """An empty F-curve in the action of `owner`."""
    action = action_of(animation_of(owner))
    if not HAS_SLOTS:
        return _older(action).fcurves.new(path, index=index, action_group=group)
    if bpy.app.version >= (5, 0):
        return action.fcurve_ensure_for_datablock(owner, path, index=index, group_name=group)
    return action.fcurve_ensure_for_datablock(owner, path, index=index)


def remove_fcurve(curve: FCurve) -> None:
    """Its group goes with its last F-curve, which Blender sees to itself since it has slots."""
    action = cast(Action, curve.id_data)
    if HAS_SLOTS:
        # The path is that of the F-curve's collection, and then its index there.
        cast(Items, action.path_resolve(curve.path_from_id().rpartition("[")[0])).remove(curve)
        return
    group = curve.group
    _older(action).fcurves.remove(curve)
    if group and not group.channels:
        _older(action).groups.remove(group)


def shares_keys(player: Player, own_uses: int = 1) -> bool:
    """Whether editing a player's keys would change something else too. Its owner plays them `own_uses` times."""
    action = action_of(player)
    others = action.users - action.use_fake_user > own_uses
    if others and HAS_SLOTS and player.action_slot is not None and len(action.slots) > 1:
        others = list(player.action_slot.users()) != [player.id_data]
    return others or action.library is not None


def play(player: Player, action: Action | None, slot: str | None) -> None:
    """Assign an action, and the slot that `slot_of` named."""
    player.action = action
    if slot is not None and action is not None:
        player.action_slot = action.slots[slot]


def play_own(owner: Animated, action: Action) -> None:
    """Give something that has no animation the copy of another's action, under its own name."""
    action.name = f"{owner.name}Action"
    if HAS_SLOTS:
        action.slots[0].name_display = owner.name
    play(owner.animation_data_create(), action, action.slots[0].identifier if HAS_SLOTS else None)


def new_slot(action: Action, owner: Animated) -> str:
    """An empty slot for `owner`, as `slot_of` names it. Only where Blender has slots."""
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new()
    slot = action.slots.new(owner.id_type, owner.name)
    strip.channelbag(slot, ensure=True)
    return slot.identifier


def slot_for(action: Action, owner: Animated) -> str | None:
    """The slot of an unassigned action that suits `owner` best."""
    slots = (
        [slot for slot in action.slots if slot.target_id_type in (owner.id_type, "UNSPECIFIED")] if HAS_SLOTS else []
    )
    return (
        max(slots, key=lambda slot: (slot.name_display == owner.name, len(curves_in(action, slot)))).identifier
        if slots
        else None
    )


def rename_groups(owner: Animated, names: dict[str, str]) -> None:
    """Rename the channel groups of an action that is safe to edit. Names may change places."""
    rename_all({group: names[group.name] for curve in fcurves(owner) if (group := curve.group) and group.name in names})


def rename_all(wanted: Mapping[Items, str]) -> None:
    """Give new names to things that Blender keeps unique, even if they change places."""
    changing = [(item, name) for item, name in wanted.items() if item.name != name]
    for number, (item, _) in enumerate(changing):
        item.name = f"~{number}~"
    for item, name in changing:
        item.name = name


def slot_of(player: Player | None) -> str | None:
    slot = player.action_slot if HAS_SLOTS and player else None
    return slot.identifier if slot else None


def node_inputs(modifier: Modifier) -> Iterator[tuple[bpy_struct, str]]:
    """The holder and key of each input of a Geometry Nodes modifier, for `get_input` and `set_input`."""
    if hasattr(modifier, "properties"):
        inputs = getattr(modifier.properties, "inputs", None)
        if inputs:
            for item in inputs.bl_rna.properties:
                if hasattr(getattr(inputs, item.identifier), "value"):
                    yield getattr(inputs, item.identifier), "value"
    else:
        for key in modifier.keys():  # noqa: SIM118 - a modifier is not iterable
            yield modifier, f'["{key}"]'


def node_input(modifier: Modifier, name: str) -> tuple[bpy_struct, str]:
    """The holder and key of the input with this label."""
    identifier = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier), "value"
    return modifier, f'["{identifier}"]'


def get_input(holder: bpy_struct, key: str) -> object:
    """A property, or a custom one if `key` is in brackets."""
    return holder[key[2:-2]] if key[0] == "[" else getattr(holder, key)


def set_input(holder: bpy_struct, key: str, value: object) -> None:
    if key[0] == "[":
        holder[key[2:-2]] = value
    else:
        setattr(holder, key, value)


def keep_custom_normals(mesh: Mesh) -> Callable[[], None]:
    """What puts the mesh's encoded custom normals and sharp edges back, bit for bit."""
    sharp, whole = mesh.attributes.get("sharp_edge"), bmesh.new()
    marks = arrays.read(sharp.data, "value", 1, np.bool_) if sharp else None
    encoded = mesh.attributes.get("custom_normal")
    codes = arrays.read(encoded.data, "value", 2, np.int32) if encoded else None
    if codes is None:
        # Before they became an attribute, only a BMesh could hold them.
        whole.from_mesh(mesh)

    def put_back() -> None:
        if codes is None:
            whole.to_mesh(mesh)
        else:
            arrays.write(mesh.attributes["custom_normal"].data, "value", codes)
        sharp = mesh.attributes.get("sharp_edge")
        if marks is not None:
            arrays.write((sharp or mesh.attributes.new("sharp_edge", "BOOLEAN", "EDGE")).data, "value", marks)
        elif sharp:
            mesh.attributes.remove(sharp)

    return put_back


def freestyle_marks(mesh: Mesh) -> Mask:
    """Whether each edge has a Freestyle mark."""
    marks = np.zeros(len(mesh.edges), bool)
    if "freestyle_edge" in mesh.attributes:
        mesh.attributes["freestyle_edge"].data.foreach_get("value", marks)
    elif bpy.app.version < (5, 0):
        mesh.edges.foreach_get("use_freestyle_mark", marks)
    return marks


def other_layers(mesh: Mesh) -> dict[str, tuple[Domain, Items, arrays.Layout]]:
    """What a mesh holds for its elements outside its attributes: the Skin modifier's data and older Freestyle marks."""
    found: dict[str, tuple[Domain, Items, arrays.Layout]] = {}
    if bpy.app.version < (5, 0):
        found["edge marks"] = "EDGE", mesh.edges, ("use_freestyle_mark", 1, np.bool_)
        found["face marks"] = "FACE", mesh.polygons, ("use_freestyle_mark", 1, np.bool_)
    for skin in mesh.skin_vertices:
        found["skin radii"] = "POINT", skin.data, ("radius", 2, np.float32)
        found["skin roots"] = "POINT", skin.data, ("use_root", 1, np.bool_)
        found["loose skin"] = "POINT", skin.data, ("use_loose", 1, np.bool_)
    return found


def node_menu(name: str, choice: str) -> dict[str, str]:
    """A choice for `Builder.node`, from a menu that was a setting of the node and is now an input."""
    return {name: choice} if bpy.app.version >= (5, 0) else {name.lower(): choice.upper()}


def node_tree(owner: Material | World) -> NodeTree:
    """The shader nodes of a material or a world."""
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    assert owner.node_tree is not None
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


def expose_bundled_modules() -> None:
    """Let Python import the libraries that the bpy module ships, such as USD's."""
    if hasattr(bpy.utils, "expose_bundled_modules") and not bpy.app.binary_path:
        bpy.utils.expose_bundled_modules()


def built_with(option: str) -> bool:
    return bool(getattr(bpy.app.build_options, option))
