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
from bpy.types import Depsgraph, Material, Object, bpy_struct

from ....core.array_types import Floats, Indices, Transform
from ....core.files.images import read_exr
from ....core.vectors import normalised
from ...messages import Refusal
from ..base import arrays, current, evaluation, handlers, hierarchy, versions
from . import rendering

MOST_IDS = 65_535
# Blender's limit on an object's pass index.
_MOST_OBJECTS = 32_767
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
        obj = each.object
        if obj.type in ("EMPTY", "ARMATURE", "LATTICE") or hierarchy.is_viewer(obj):
            continue
        pose, name, source = arrays.from_matrix(each.matrix_world), obj.original.name, None
        # The surface of a curve or of text is listed as an instance of its own object.
        if each.is_instance and not (
            each.parent.original == obj.original
            and obj.original.type != "MESH"
            and each.matrix_world == each.parent.matrix_world
        ):
            place = ".".join(str(number) for number in reversed(each.persistent_id) if number != 2**31 - 1)
            name, source = f"{each.parent.original.name}/{place}", name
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


def _is_fog(obj: Object) -> bool:
    """With the probe's surface, the box round a volume would hide everything."""
    trees = [slot.material.node_tree for slot in obj.material_slots if slot.material]
    outputs = [tree and tree.get_output_node("ALL") for tree in trees]
    return obj.type == "VOLUME" or (
        bool(outputs)
        and all(each and each.inputs["Volume"].is_linked and not each.inputs["Surface"].is_linked for each in outputs)
    )


def _rendered() -> tuple[dict[str, Floats], list[Thing]]:
    scene, layer = current.scene(), current.layer()
    things: list[Thing] = []

    def note(_: object, graph: Depsgraph) -> None:
        if graph.mode == "RENDER":
            things[:] = _things(graph)

    with ExitStack() as stack:

        def change(owner: bpy_struct, **values: object) -> None:
            stack.enter_context(evaluation.changed(owner, **values))

        stack.callback(bpy.data.materials.remove, probe := _probe())
        switches = (
            "use_compositing",
            "use_sequencer",
            "use_motion_blur",
            "use_freestyle",
            "use_multiview",
            "use_stamp",
        )
        change(scene.render, engine="CYCLES", film_transparent=True, **dict.fromkeys(switches, False))
        change(
            scene.cycles,
            samples=1,
            max_bounces=0,
            use_denoising=False,
            use_adaptive_sampling=False,
            filter_width=0.01,
            time_limit=0,
        )
        change(layer, material_override=probe, use_pass_z=True, samples=0, use=True)
        if scene.camera.type == "CAMERA":
            change(scene.camera.data.dof, use_dof=False)
        for other in scene.view_layers:
            change(other, use=other == layer)
        for number, obj in enumerate(each for each in bpy.data.objects if each.type != "EMPTY"):
            change(obj, pass_index=number % _MOST_OBJECTS + 1, **({"hide_render": True} if _is_fog(obj) else {}))
        for name in (_NORMAL, _IDENTITY):
            layer.aovs.add().name = name
            stack.callback(lambda name=name: layer.aovs.remove(layer.aovs[name]))  # type: ignore[misc]
        stack.enter_context(rendering.saving_as("OPEN_EXR_MULTILAYER", color_depth="32", exr_codec="NONE"))
        handlers.listen(["frame_change_post"], note, True)
        stack.callback(handlers.forget, note)
        file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "passes.exr"
        rendering.render_to(file)
        return {".".join(name.split(".")[-2:]): values for name, values in read_exr(file.read_bytes()).items()}, things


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
        # An instance is the one of its object whose random number is nearest. A plain object's is not known.
        keys = np.array([2 * thing.pass_index + (thing.random if thing.source else 1.5) for thing in numbered.values()])
        order, seen = np.argsort(keys), 2 * index[hit] + random[hit].astype(float)
        keys, ids = keys[order], np.array(list(numbered))[order]
        nearest = np.searchsorted((keys[1:] + keys[:-1]) / 2, seen)
        plain = np.minimum(np.searchsorted(keys, 2 * index[hit] + 1.5), len(keys) - 1)
        is_plain = (np.abs(keys[nearest] - seen) > 2e-7) & (keys[plain] == 2 * index[hit] + 1.5)
        mask[hit] = ids[np.where(is_plain, plain, nearest)]
    return Passes(depth, (normalised(normal) * hit[..., None]).astype(np.float32), mask, numbered)
