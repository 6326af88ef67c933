"""Passes are the same whatever a file has set up for its picture."""

import json

import bpy
import numpy as np
import pytest

import trihedron as tri
from support import scenes as s
from trihedron.addon.scene.base import versions


def fog(scene):
    scene.world = bpy.data.worlds.new("Fog")
    tree = versions.node_tree(scene.world)
    node = tree.nodes.new("ShaderNodeVolumeScatter")
    node.inputs["Density"].default_value = 0.05
    tree.links.new(node.outputs[0], tree.get_output_node("ALL").inputs["Volume"])


def keyed(owner, name, value):
    setattr(owner, name, value)
    owner.keyframe_insert(name)


def keyed_indices(scene):
    keyed(scene.objects["Floor"], "pass_index", 0)
    scene.objects["Product"].driver_add("pass_index").driver.expression = "0"


def holdout_in_a_strip(scene):
    keyed(product := scene.objects["Product"], "is_holdout", True)
    product.animation_data.nla_tracks.new().strips.new("Strip", 1, product.animation_data.action)
    product.animation_data.action = None


def holdout_collection(scene):
    scene.collection.children.link(collection := bpy.data.collections.new("Matte"))
    collection.objects.link(scene.objects["Product"])
    scene.collection.objects.unlink(scene.objects["Product"])
    bpy.context.view_layer.layer_collection.children["Matte"].holdout = True


def blur(scene):
    scene.camera.data.dof.aperture_fstop, scene.camera.data.dof.focus_distance = 0.1, 1
    keyed(scene.camera.data.dof, "use_dof", True)


def sample_subset(scene):
    scene.cycles.sample_offset = 8
    if hasattr(scene.cycles, "use_sample_subset"):
        scene.cycles.use_sample_subset = True


def strokes(scene):
    add = bpy.ops.object.grease_pencil_add if bpy.app.version >= (4, 3) else bpy.ops.object.gpencil_add
    add(type="MONKEY", location=(2, -2.5, 2))


SETTINGS = {
    "fog": fog,
    "shadow catcher": lambda scene: setattr(scene.objects["Floor"], "is_shadow_catcher", True),
    "keyed indices": keyed_indices,
    "holdout in a strip": holdout_in_a_strip,
    "holdout collection": holdout_collection,
    "keyed depth of field": blur,
    "keyed filter": lambda scene: keyed(scene.cycles, "filter_width", 8),
    "sample subset": sample_subset,
    "strokes": strokes,
}


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_changes_no_pass(name, empty_scene, tmp_path):
    def look():
        tri.render_passes(tmp_path / "a.png")
        legend = json.loads((tmp_path / "a.mask.json").read_text())["objects"]
        return np.load(tmp_path / "a.depth.npy"), {each["name"]: each["pixels"] for each in legend}

    s.box("Floor", (9, 9, 0.1), location=(0, 0, -1.1))
    s.box("Product", (1, 1, 1))
    tri.add_camera(tri.View.perspective((5, -6, 4), (0, 0, 0)), size=(32, 24))
    depth, pixels = look()
    SETTINGS[name](empty_scene)
    now, counted = look()
    assert counted == pixels and min(pixels.values()) > 50 and np.abs(now - depth).max() < 1e-3
    animated = [each.animation_data for each in (*bpy.data.objects, *bpy.data.cameras) if each.animation_data]
    assert not any(curve.mute for each in animated for curve in (*each.drivers, *versions.curves_played(each)))


def test_a_texture_is_not_overwritten(empty_scene, tmp_path):
    bpy.data.images.new("Paint", 4, 4).save(filepath=str(tmp_path / "a.mask.png"))
    bpy.data.images.load(str(tmp_path / "a.mask.png"))
    tri.add_camera("front", size=(8, 8))
    with pytest.raises(ValueError, match="a file that the scene uses"):
        tri.render_passes(tmp_path / "a.png")
