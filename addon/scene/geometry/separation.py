"""Separating a mesh into objects, by what each of its triangles belongs to."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import bpy
import bmesh
import numpy as np
from bpy.types import Mesh, Object

from ....core.array_types import Indices, Mask
from ...messages import Refusal
from ..base import arrays, current, evaluation, hierarchy, journal


def separate(obj: Object, labels: Indices, names: Mapping[int, str], kept: int) -> dict[int, Object]:
    """An object for each of the `labels` that the triangles of the evaluated mesh have. `obj` keeps the label `kept`.

    The others are its siblings, with the same transform and the `names` of their labels. Modifiers are applied.
    """
    hierarchy.check_editable(obj)
    whole = _as_shown(obj)
    faces = np.empty(0, np.int32) if whole is None else arrays.read(whole.loop_triangles, "polygon_index", 1, np.int32)
    if whole is None or len(faces) != len(labels):
        raise Refusal(
            f'"{obj.name}" holds several wheels, or wheels and more, and is no plain mesh that could be separated. '
            "Use Object > Apply > Make Instances Real, or convert it to a mesh."
        )
    face_labels = np.full(len(whole.polygons), kept)
    face_labels[faces] = labels
    found = {label: journal.made(obj.copy()) for label in np.unique(labels).tolist() if label != kept}
    for label, piece in found.items():
        piece.name, piece.data = names[label], _only(whole, face_labels == label, names[label], with_loose=False)
        piece.modifiers.clear()
    hierarchy.link_beside([(piece, obj) for piece in found.values()])
    if any(modifier.show_viewport for modifier in obj.modifiers) or obj.data.shape_keys:
        journal.notice(obj.name, "had its modifiers and shape keys applied, so that its wheels could be separated.")
    for modifier in obj.modifiers:
        if modifier.show_viewport:
            journal.assign_all(modifier, show_viewport=False, show_render=False)
            journal.on_success(partial(obj.modifiers.remove, modifier))
    journal.discard(whole)
    journal.discard(obj.data)
    journal.assign(obj, "data", _only(whole, face_labels == kept, obj.data.name, with_loose=True))
    return found | {kept: obj}


def _as_shown(obj: Object) -> Mesh | None:
    if obj.type != "MESH":
        return None
    with evaluation.revealed([obj]):
        graph = current.graph()
        shown = obj.evaluated_get(graph)
        return journal.made(bpy.data.meshes.new_from_object(shown, preserve_all_data_layers=True, depsgraph=graph))


def _only(whole: Mesh, wanted: Mask, name: str, with_loose: bool) -> Mesh:
    """A copy with only the wanted faces, and if `with_loose` the edges and vertices that have no face."""
    mesh, editable = journal.made(whole.copy()), bmesh.new()
    mesh.name = name
    editable.from_mesh(mesh)
    pairs = zip(editable.faces, wanted.tolist(), strict=True)
    bmesh.ops.delete(editable, geom=[face for face, is_wanted in pairs if not is_wanted], context="FACES")
    if not with_loose:
        bmesh.ops.delete(editable, geom=[each for each in editable.verts if not each.link_faces], context="VERTS")
    editable.to_mesh(mesh)
    editable.free()
    return mesh
