"""Building Geometry Nodes groups, and putting them on objects."""

from __future__ import annotations

from collections.abc import Callable

import bpy
from bpy.types import Modifier, Node, NodeSocket, NodeTree, Object

from . import journal, rig_parts, versions

_COLUMN, _ROW = 220, 260


class Builder:
    """A group that takes and gives geometry. A node's inputs are given by place or by name, as sockets or values."""

    def __init__(self, tree: NodeTree) -> None:
        self.tree = tree
        for side in ("INPUT", "OUTPUT"):
            tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        self._inputs = tree.nodes.new("NodeGroupInput")
        self._depths: dict[str, int] = {self._inputs.name: 0}
        self.geometry = self._inputs.outputs[0]

    def input(self, name: str, kind: str) -> NodeSocket:
        self.tree.interface.new_socket(name, in_out="INPUT", socket_type=f"NodeSocket{kind}")
        return self._inputs.outputs[name]

    def node(self, kind: str, *inputs: object, **named: object) -> Node:
        """Names that start in lower case are settings of the node. In others, _ stands for a space."""
        node = self.tree.nodes.new(kind if "Node" in kind else f"GeometryNode{kind}")
        for name in filter(str.islower, named):
            setattr(node, name, named[name])
        sockets = [each for each in node.inputs if each.enabled]
        given = [(sockets[min(at, len(sockets) - 1)], value) for at, value in enumerate(inputs)]
        by_name = {each.name.replace(" ", "_"): each for each in reversed(sockets)}
        given += [(by_name[name], value) for name, value in named.items() if not name.islower()]
        depth = 1
        for socket, value in given:
            if isinstance(value, NodeSocket):
                self.tree.links.new(value, socket)
                depth = max(depth, self._depths[value.node.name] + 1)
            elif value is not None:
                socket.default_value = value
        node.location = _COLUMN * depth, -_ROW * list(self._depths.values()).count(depth)
        self._depths[node.name] = depth
        return node

    def __call__(self, kind: str, *inputs: object, **named: object) -> NodeSocket:
        """The first output of a new node."""
        return next(each for each in self.node(kind, *inputs, **named).outputs if each.enabled)

    def math(self, operation: str, *values: object) -> NodeSocket:
        return self("ShaderNodeMath", *values, operation=operation)

    def vector(self, operation: str, *values: object) -> NodeSocket:
        return self("ShaderNodeVectorMath", *values, operation=operation)

    def switch(self, kind: str, condition: NodeSocket, if_true: object, if_false: object) -> NodeSocket:
        return self("Switch", condition, if_false, if_true, input_type=kind)


def built(name: str, design: Callable[[Builder], NodeSocket]) -> NodeTree:
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    builder = Builder(tree)
    builder.node("NodeGroupOutput", design(builder))
    return tree


def group(name: str, design: Callable[[Builder], NodeSocket]) -> NodeTree:
    """The file's one group of this design."""
    for tree in bpy.data.node_groups:
        if tree.get(rig_parts.GROUP) == name and tree.library is None:
            return tree
    tree = journal.made(built(f"Trihedron {name}", design))
    tree[rig_parts.GROUP] = name
    return tree


def add_modifier(obj: Object, tree: NodeTree, at: int | None = None, **inputs: object) -> Modifier:
    active = obj.modifiers.active
    modifier = obj.modifiers.new(tree[rig_parts.GROUP], "NODES")

    def remove() -> None:
        # Blender would go on counting the modifier as a user.
        for name in (name for name, value in inputs.items() if isinstance(value, bpy.types.ID) and modifier.node_group):
            versions.set_input(*versions.node_input(modifier, name), None)
        obj.modifiers.remove(modifier)
        obj.modifiers.active = active

    journal.on_failure(remove)
    modifier.node_group = tree
    for name, value in inputs.items():
        versions.set_input(*versions.node_input(modifier, name), value)
    if at is not None:
        obj.modifiers.move(obj.modifiers.find(modifier.name), at)
    return modifier
