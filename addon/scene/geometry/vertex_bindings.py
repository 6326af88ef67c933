"""What knows a mesh's vertices and faces by their numbers, and so keeps it from getting others."""

from __future__ import annotations

from collections.abc import Sequence

import bpy
from bpy.types import Object

from ...messages import Refusal


def obstacle(obj: Object) -> str:
    """What would be spoiled if the mesh got other vertices, or empty text."""
    for modifier in obj.modifiers:
        if modifier.type == "MULTIRES" and modifier.total_levels:
            return f'the sculpt in its Multires modifier "{modifier.name}" can\'t be carried over'
        if modifier.type == "PARTICLE_SYSTEM" and modifier.particle_system.is_edited:
            return f'the combed hair of "{modifier.name}" is rooted in its present faces'
        is_bound = getattr(modifier, "is_bound", False) or getattr(modifier, "is_bind", False)
        is_hooked = modifier.type == "HOOK" and len(modifier.vertex_indices) > 0
        if is_bound or is_hooked or modifier.type in ("MESH_CACHE", "MESH_SEQUENCE_CACHE"):
            return f'its modifier "{modifier.name}" is bound to its present vertices'
    return ""


def check_not_held(meshes: Sequence[Object]) -> None:
    """Refuse if another object hangs on the vertices of one of these."""
    for other in bpy.data.objects:
        if other.parent_type in ("VERTEX", "VERTEX_3") and other.parent and other.parent in meshes:
            raise Refusal(f'"{other.name}" is parented to vertices of "{other.parent.name}". Clear that parent first.')
        for modifier in other.modifiers:
            target = getattr(modifier, "target", None) or getattr(modifier, "object", None)
            if getattr(modifier, "is_bound", False) and target and target in meshes:
                raise Refusal(f'"{other.name}" is bound to "{target.name}" by "{modifier.name}". Unbind it first.')
