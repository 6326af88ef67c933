"""What a mirror can't be baked into without changing how it renders, although no vertex in the viewport would tell."""

from __future__ import annotations

from collections.abc import Iterator

from bpy.types import Material, Node, NodeTree, Object

from ..base import hierarchy
from . import data_points

# Modifiers whose result is as good for the mirrored mesh, so that it doesn't matter if only a render shows them.
EVEN_HANDED = {"BEVEL", "EDGE_SPLIT", "MULTIRES", "SOLIDIFY", "SUBSURF", "TRIANGULATE", "WEIGHTED_NORMAL", "WELD"}
# A splat's shape and its colour by direction, as Blender and as a PLY name them.
_SPLAT_ATTRIBUTES = ("rot_0", "f_rest_0", "radiance:base")
_NO_COORDINATES = ("TEX_IMAGE", "TEX_ENVIRONMENT", "TEX_SKY", "TEX_IES", "TEX_COORD", "TEX_WHITE_NOISE")


class Survey:
    """Asks of many objects, and looks through each material once."""

    def __init__(self) -> None:
        self._uses: dict[Material, set[str]] = {}

    def obstacle(self, obj: Object) -> str:
        """Why the object has to keep a negative scale, or empty text."""
        data = obj.data
        if data is None or hierarchy.is_viewer(obj):
            return ""
        if data.library or data.override_library or obj.override_library:
            return "its data is linked from another file"
        if obj.type == "ARMATURE":
            return ""
        if obj.type not in data_points.TYPES:
            return f"{obj.bl_rna.properties['type'].enum_items[obj.type].name} data can't be mirrored"
        if obj.type == "POINTCLOUD" or (obj.type == "MESH" and not data.polygons):
            turned = (
                each.data_type in ("QUATERNION", "FLOAT4X4") or each.name in _SPLAT_ATTRIBUTES
                for each in data.attributes
            )
            if any(turned):
                return "its points have orientations of their own"
        return _modifier_obstacle(obj) or self._material_obstacle(obj)

    def uses_generated(self, obj: Object) -> bool:
        return "generated" in self._coordinates(obj)

    def _material_obstacle(self, obj: Object) -> str:
        uses = self._coordinates(obj)
        # A mesh's texture space can be mirrored along with it.
        if "object" in uses or ("generated" in uses and obj.type != "MESH"):
            return "its material is laid out in its own axes"
        return ""

    def _coordinates(self, obj: Object) -> set[str]:
        found: set[str] = set()
        for slot in obj.material_slots:
            if slot.material and slot.material.node_tree:
                if slot.material not in self._uses:
                    self._uses[slot.material] = {_coordinates_of(node) for node in _nodes_in(slot.material.node_tree)}
                found |= self._uses[slot.material]
        return found


def _modifier_obstacle(obj: Object) -> str:
    for modifier in obj.modifiers:
        if modifier.type == "MULTIRES" and modifier.total_levels:
            return "its Multires sculpt can't be mirrored"
        if modifier.type == "PARTICLE_SYSTEM":
            return "its particles would be scattered anew"
        if modifier.show_render and not modifier.show_viewport and modifier.type not in EVEN_HANDED:
            return f'its modifier "{modifier.name}" shows only in renders'
    return ""


def _nodes_in(tree: NodeTree) -> Iterator[Node]:
    """Those whose result is used, inside groups too."""
    for node in tree.nodes:
        if not node.mute and any(socket.is_linked for socket in node.outputs):
            yield node
            if node.type == "GROUP" and node.node_tree:
                yield from _nodes_in(node.node_tree)


def _coordinates_of(node: Node) -> str:
    """Whether a shader node reads "object" coordinates, "generated" ones, or neither."""
    if node.type == "TEX_COORD":
        used = {socket.name for socket in node.outputs if socket.is_linked}
        if "Normal" in used or ("Object" in used and node.object is None):
            return "object"
        return "generated" if "Generated" in used else ""
    spaces = [getattr(node, name, "") for name in ("space", "convert_from", "convert_to")]
    is_local = "OBJECT" in spaces or "BLENDER_OBJECT" in spaces
    # An offset along the normal is the same in any axes.
    if (is_local and node.type != "DISPLACEMENT") or getattr(node, "projection", "") == "BOX":
        return "object"
    if node.type == "ATTRIBUTE" and node.attribute_name == "position":
        return "object"
    is_procedural = node.type.startswith("TEX_") and node.type not in _NO_COORDINATES
    if is_procedural and "Vector" in node.inputs and not node.inputs["Vector"].is_linked:
        return "generated"
    return ""
