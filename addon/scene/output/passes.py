"""Depth, normals and ids, from one ray through the middle of each pixel.

They come from a render of their own, by Cycles whatever engine made the picture. A picture's own passes are blended
at edges, smeared by depth of field, and can't tell instances apart.
"""

from __future__ import annotations

import tempfile
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, Material

from ....core.array_types import Floats, Indices, Transform
from ....core.files.images import read_exr
from ....core.vectors import normalised
from ...messages import Refusal
from ..base import arrays, current, evaluation, handlers, hierarchy, versions
from . import plain_settings, rendering

MOST_IDS = 65_535
# What fills the levels of an instance's id that it doesn't use.
_NO_LEVEL = 2**31 - 1
_FLOAT32_ROUNDING = 2e-7
_NORMAL, _IDENTITY = "trihedron_normal", "trihedron_identity"


class Thing(NamedTuple):
    """An object, or one instance of `source` that an object shows. `random` is what a shader can know that by."""

    name: str
    source: str | None
    pose: Transform
    pass_index: int
    random: float


class Passes(NamedTuple):
    """Images with the top row first, and what each id in `mask` stands for."""

    depth: Floats
    normal: Floats
    mask: Indices
    things: dict[int, Thing]


def _things(graph: Depsgraph) -> list[Thing]:
    found = []
    for each in graph.object_instances:
        obj, parent = each.object, each.parent
        if obj is None or obj.type in ("EMPTY", "ARMATURE", "LATTICE") or hierarchy.is_viewer(obj):
            continue
        pose, name, source = arrays.from_matrix(each.matrix_world), obj.original.name, None
        if each.is_instance and parent is not None:
            # The surface of a curve or of text is listed as an instance of its own object.
            is_own = parent.original == obj.original and each.matrix_world == parent.matrix_world
            if not is_own or obj.original.type == "MESH":
                place = ".".join(str(number) for number in reversed(each.persistent_id) if number != _NO_LEVEL)
                name, source = f"{parent.original.name}/{place}", name
        found.append(Thing(name, source, pose, obj.pass_index, (each.random_id % 2**32) / (2**32 - 1)))
    return found


def known_ids() -> dict[str, int]:
    """The ids of the scene's objects, by name, and of the instances of its first frame.

    Every machine finds the same.
    """
    names = sorted(
        {obj.name for obj in current.scene().objects if obj.type != "EMPTY" and not hierarchy.is_viewer(obj)}
    )
    with evaluation.visiting([current.scene().frame_start]) as steps:
        instances = [thing.name for _ in steps for thing in _things(current.graph()) if thing.source]
    return {name: number for number, name in enumerate(dict.fromkeys([*names, *instances]), 1)}


def _numbered(things: list[Thing], known: dict[str, int]) -> dict[int, Thing]:
    """An instance that comes later takes an id from its name."""
    if len(known) + len({thing.name for thing in things} - known.keys()) > MOST_IDS:
        raise Refusal(
            f"A mask has room for {MOST_IDS:,} objects and instances, and the scene has more. Leave the mask out."
        )
    found, spare = {known[thing.name]: thing for thing in things if thing.name in known}, MOST_IDS - len(known)
    for thing in {thing.name: thing for thing in things if thing.name not in known}.values():
        place = zlib.crc32(thing.name.encode())
        while MOST_IDS - place % spare in found:
            place += 1
        found[MOST_IDS - place % spare] = thing
    return found


def _probe() -> Material:
    material = bpy.data.materials.new("Trihedron Passes")
    tree = versions.node_tree(material)
    tree.nodes.clear()
    output, glow, geometry, about, pair = (
        tree.nodes.new(f"ShaderNode{kind}")
        for kind in ("OutputMaterial", "Emission", "NewGeometry", "ObjectInfo", "CombineXYZ")
    )
    material.cycles.emission_sampling = "NONE"
    tree.links.new(glow.outputs[0], output.inputs[0])
    tree.links.new(about.outputs["Object Index"], pair.inputs[0])
    tree.links.new(about.outputs["Random"], pair.inputs[1])
    for name, socket in ((_NORMAL, geometry.outputs["Normal"]), (_IDENTITY, pair.outputs[0])):
        node = tree.nodes.new("ShaderNodeOutputAOV")
        setattr(node, "aov_name" if hasattr(node, "aov_name") else "name", name)
        tree.links.new(socket, node.inputs["Color"])
    return material


def _rendered() -> tuple[dict[str, Floats], list[Thing]]:
    layer = current.layer()
    things: list[Thing] = []

    def note(_: object, graph: Depsgraph) -> None:
        if graph.mode == "RENDER":
            things[:] = _things(graph)

    def remove_output(name: str) -> None:
        layer.aovs.remove(layer.aovs[name])

    with ExitStack() as stack:
        probe = _probe()
        stack.callback(bpy.data.materials.remove, probe)
        stack.enter_context(plain_settings.surfaces_only(probe))
        for name in (_NORMAL, _IDENTITY):
            layer.aovs.add().name = name
            stack.callback(remove_output, name)
        stack.enter_context(rendering.saving_as("OPEN_EXR_MULTILAYER", color_depth="32", exr_codec="NONE"))
        handlers.listen(["frame_change_post"], note, True)
        stack.callback(handlers.forget, note)
        file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "passes.exr"
        rendering.render_to(file)
        return {".".join(name.split(".")[-2:]): values for name, values in read_exr(file.read_bytes()).items()}, things


def _ids(things: dict[int, Thing], index: Indices, random: Floats) -> Indices:
    """The id of what each pixel shows, from its object's pass index and its random number from 0 to 1.

    An instance is the one of its object whose random number matches. That of a plain object is not known, so it is
    sorted after its instances, and takes the pixels that match none.
    """
    own_place = 1.5
    keys = np.array([2 * each.pass_index + (each.random if each.source else own_place) for each in things.values()])
    order, seen = np.argsort(keys), 2 * index + random
    keys, ids = keys[order], np.array(list(things))[order]
    nearest = np.searchsorted((keys[1:] + keys[:-1]) / 2, seen)
    plain = np.minimum(np.searchsorted(keys, 2 * index + own_place), len(keys) - 1)
    is_plain = (np.abs(keys[nearest] - seen) > _FLOAT32_ROUNDING) & (keys[plain] == 2 * index + own_place)
    return ids[np.where(is_plain, plain, nearest)]


def render(known: dict[str, int] | None) -> Passes:
    """Of the present frame. Without `known` ids the mask is left empty."""
    if current.scene().camera is None:
        raise Refusal("The scene has no camera. Add one first.")
    channels, things = _rendered()
    index, random = channels[f"{_IDENTITY}.R"].round().astype(int), channels[f"{_IDENTITY}.G"]
    normal = np.stack([channels[f"{_NORMAL}.{letter}"] for letter in "RGB"], axis=-1)
    hit = index > 0
    depth = np.where(hit, channels["Depth.Z"] * evaluation.metres_per_unit(), 0).astype(np.float32)
    numbered = {} if known is None else _numbered(things, known)
    mask = np.zeros(index.shape, np.uint16)
    if numbered:
        mask[hit] = _ids(numbered, index[hit], random[hit].astype(float))
    return Passes(depth, (normalised(normal) * hit[..., None]).astype(np.float32), mask, numbered)
