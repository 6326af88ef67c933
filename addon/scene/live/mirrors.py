"""Live mirror images.

An image takes the handle's matrix, reverses its Z, and then takes its source's matrix as seen from the handle.
It shares its source's data, or reads the evaluated geometry through nodes where modifiers change that.
"""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from functools import partial

import numpy as np
from bpy.types import Object

from ....core import Plane
from ....core.array_types import Floats, Transform
from ....core.transforms import scaling
from ...messages import Inexact, Refusal
from ..base import basis, current, evaluation, hierarchy, journal, nodes, rig_parts
from ..promise import check
from ..promise.claims import Claim, remembered
from . import building, live_rigs, node_designs

_HAS_NODES = ("MESH", "CURVE", "FONT", "CURVES", "POINTCLOUD", "VOLUME", "GREASEPENCIL")
_SETTINGS = (
    "empty_display_type",
    "empty_display_size",
    "instance_type",
    "show_instancer_for_render",
    "show_instancer_for_viewport",
    "use_instance_vertices_rotation",
    "use_instance_faces_scale",
    "instance_faces_scale",
    "show_in_front",
)


def mirror(members: Sequence[Object], plane: Object | Plane) -> list[Object]:
    sources = [obj for obj in members if obj != plane and not rig_parts.is_helper(obj)]
    if isinstance(plane, Object):
        live_rigs.check_guides([plane])
    if not sources:
        raise Refusal(f'There is nothing to mirror but the handle "{members[0].name}". Select what it should mirror.')
    with check.adding(sources, guides=[plane] if isinstance(plane, Object) else []) as promise:
        handle = building.handle_for(plane, f"{sources[0].name} Mirror Plane", sources)
        images, mirrors = _images(sources, handle), remembered(partial(_mirrors_at, handle))
        for image, source in zip(images, sources, strict=True):
            if source.type in _HAS_NODES or not source.modifiers:
                promise.claim(image, Claim(mirrors, source, yields=True))
    return images


def _mirrors_at(handle: Object, times: Floats) -> Transform:
    spaces = evaluation.worlds_at([handle], times)[0]
    return spaces @ scaling((1, 1, -1)) @ np.linalg.pinv(spaces)


def _images(sources: list[Object], handle: Object) -> list[Object]:
    rig_id = uuid.uuid4().hex
    images = {source: _image(source, rig_id) for source in sources}
    _constrain(images, handle)
    for source, image in images.items():
        image.parent = source.parent and images.get(source.parent)
    hierarchy.link_beside([(image, source) for source, image in images.items()])
    if any(source.pose or not source.visible_get() for source in sources):
        # Only this gives a new armature its pose, and a new object its place in the view layer.
        current.layer().update()
    for source, image in images.items():
        if not source.visible_get() and image.visible_get():
            image.hide_set(True)
        if image.pose:
            _copy_pose(image, source)
    return list(images.values())


def _copy_pose(image: Object, source: Object) -> None:
    bones, spaces = basis.bones_of(image)[:], {"target_space": "POSE", "owner_space": "POSE"}
    copiers = building.constrain(bones, "COPY_TRANSFORMS", "Mirror", target=source, **spaces)
    for bone, copier in zip(bones, copiers, strict=True):
        copier.subtarget = bone.name


def _constrain(images: dict[Object, Object], handle: Object) -> None:
    every = list(images.values())
    building.constrain(every, "COPY_TRANSFORMS", "Plane", target=handle)
    _reverse(every, handle, "z")
    seen = {"target_space": "CUSTOM", "space_object": handle, "mix_mode": "AFTER_FULL"}
    for source, copier in zip(images, building.constrain(every, "COPY_TRANSFORMS", "Source", **seen), strict=True):
        copier.target = source
    viewers = [each for each in images if hierarchy.is_viewer(each) and np.linalg.det(evaluation.worlds([each])[0]) > 0]
    _reverse([images[each] for each in viewers], handle, "x")


def _reverse(images: Sequence[Object], handle: Object, axis: str) -> None:
    ends = {f"to_{end}_{axis}_scale": -1 for end in ("min", "max")}
    name = f"Reverse {axis.upper()}"
    building.constrain(images, "TRANSFORM", name, target=handle, map_to="SCALE", mix_mode_scale="MULTIPLY", **ends)


def _image(source: Object, rig_id: str) -> Object:
    image = building.result(source, "Mirror", "image", rig_id, source.data)
    for name in _SETTINGS:
        setattr(image, name, getattr(source, name))
    if source.type == "EMPTY":
        image.instance_collection = source.instance_collection
    if getattr(source.data, "shape_keys", None):
        image.show_only_shape_key, image.active_shape_key_index = (
            source.show_only_shape_key,
            source.active_shape_key_index,
        )
    building.note_missed_instances(source, missed=())
    if source.modifiers or (source.parent and source.parent_type in ("ARMATURE", "LATTICE")):
        read_through_nodes(image, source)
    return image


def read_through_nodes(image: Object, source: Object) -> None:
    if source.type in _HAS_NODES:
        nodes.add_modifier(image, nodes.group("Image", node_designs.image), Source=source)
    elif source.type != "LATTICE":
        journal.notice(
            source.name, "its image goes without its modifiers, which nodes can't read on this kind of object.", Inexact
        )


def keep_up(members: Sequence[Object]) -> None:
    """After a change to the data of `members`: give their images the same data, and so on for the images' images."""
    sources = {
        image: source for rig in live_rigs.in_file() if rig.kind == "mirror" for image, source in rig.sources.items()
    }
    changed = list(members) if sources else []
    for each in changed:
        for image in (image for image, source in sources.items() if source == each):
            if image.data != each.data:
                journal.discard(image.data)
                journal.assign(image, "data", each.data)
            if each.modifiers and not live_rigs.modifier_of(image):
                read_through_nodes(image, each)
            if image not in changed:
                changed.append(image)
