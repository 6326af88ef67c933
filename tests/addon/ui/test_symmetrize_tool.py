"""Symmetrize and copies in Edit Mode, through their operators and in a job."""

import bpy
import numpy as np
import pytest

from support import rigs
from support import scenes as s
from support.commands import run
from trihedron.addon.ui import discovery
from trihedron.addon.ui.viewport import strokes

ops = bpy.ops.trihedron
X = {"plane_point": (0, 0, 0), "plane_normal": (1, 0, 0)}


def selected(obj):
    bpy.context.view_layer.update()
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def half_a_head():
    bpy.ops.mesh.primitive_monkey_add()
    head = bpy.context.object
    s.select_vertices(head, [each.index for each in head.data.vertices if each.co.x < 0])
    s.edit(head)
    bpy.ops.mesh.delete()
    bpy.ops.object.mode_set(mode="OBJECT")
    return head


@pytest.mark.parametrize(("other_side", "reach"), [(False, 1.5), (True, 0.5)])
def test_the_side_that_the_preview_shows_stays_and_undo_takes_it_back(other_side, reach):
    selected(s.box(centre=(0.5, 0, 0)))
    settings = bpy.context.scene.trihedron
    settings.tool, settings.plane.plane_normal = "symmetrize", (1, 0, 0)
    settings.symmetrize.use_plane, settings.symmetrize.other_side = True, other_side
    kept = discovery.preview(bpy.context, strokes.Subject(bpy.context))[-2].points[..., 0]
    assert (kept.min(), kept.max()) == ((-0.5, 0) if other_side else (0, 1.5))
    bpy.ops.ed.undo_push()
    ops.symmetrize("EXEC_DEFAULT", True, other_side=other_side, **X)
    assert set(s.vertices(bpy.data.objects["Box"])[:, 0]) == {-reach, 0, reach}
    bpy.ops.ed.undo()
    assert set(s.vertices(bpy.data.objects["Box"])[:, 0]) == {-0.5, 1.5}


def test_undo_leaves_the_sidebar_on_its_tool():
    selected(s.box(centre=(0.5, 0, 0)))
    bpy.ops.ed.undo_push()
    ops.show_tool(tool="symmetrize")
    ops.symmetrize("EXEC_DEFAULT", True, **X)
    bpy.ops.ed.undo()
    assert s.vertices(bpy.data.objects["Box"])[:, 0].min() == -0.5
    assert bpy.context.scene.trihedron.tool == "symmetrize"


def test_from_shape_and_symmetrize_find_the_rim_of_half_a_head():
    head = half_a_head()
    head.rotation_euler = (0, 0, 0.5)
    ops.from_shape(kind="PLANE")
    assert bpy.context.scene.trihedron.plane.plane_normal[:] == pytest.approx((np.cos(0.5), np.sin(0.5), 0), abs=1e-6)
    s.edit(head)
    bpy.context.scene.trihedron.tool = "symmetrize"
    for turn in (0.5, 2):
        head.rotation_euler.z = turn
        ghost = discovery.preview(bpy.context, strokes.Subject(bpy.context))[-1]
        assert ghost.matrices[0] == pytest.approx(s.mirror(np.zeros(3), (np.cos(turn), np.sin(turn), 0)), abs=1e-6)
    ops.symmetrize()
    assert head.mode == "EDIT" and len(head.data.vertices) == 507


@pytest.mark.parametrize(
    ("name", "options", "count"), [("reflect", {"copy": True, **X}, 507), ("rotate", {"copies": 2}, 813)]
)
def test_copies_in_edit_mode_are_one_undo_step(name, options, count):
    s.edit(half_a_head())
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.ed.undo_push()
    getattr(ops, name)("EXEC_DEFAULT", True, **options)
    assert len(bpy.data.meshes["Suzanne"].vertices) == count
    bpy.ops.ed.undo()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert len(bpy.data.objects["Suzanne"].data.vertices) == 271


def test_any_part_of_a_character_stands_for_its_rig():
    rig = rigs.biped()[0]
    rigs.animate(rig)
    glove = s.box("Glove", parent=rig, parent_type="BONE", parent_bone=rig.data.bones[-1].name)
    selected(s.box("Ring", parent=glove))
    before = rig.animation_data.action
    assert ops.mirror_animation() == {"FINISHED"} and rig.animation_data.action != before


def test_a_job_finishes_half_a_model(tmp_path):
    half_a_head()
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "half.obj"))
    assert not run(tmp_path, 'input = "half.obj"\n[[step]]\ndo = "symmetrize"\n[[output]]\nfile = "whole.ply"').code
    bpy.ops.wm.ply_import(filepath=str(tmp_path / "whole.ply"))
    assert len(bpy.context.object.data.polygons) == 500
    assert len(np.unique(s.vertices(bpy.context.object).round(5) + 0.0, axis=0)) == 505
