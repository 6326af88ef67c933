"""Projecting onto objects, through the operators and in a job."""

import bpy
import numpy as np
import pytest

from support import scenes as s
from support.commands import run
from trihedron.addon.ui import discovery
from trihedron.addon.ui.viewport import strokes

ops = bpy.ops.trihedron


def click(*objects):
    bpy.context.view_layer.update()
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1]


def sidebar():
    settings = bpy.context.scene.trihedron
    settings.tool = "onto"
    return settings.project


def previewed():
    return np.concatenate([each.points for each in discovery.preview(bpy.context, strokes.Subject(bpy.context))])


def photo(folder):
    bpy.data.images.new("Photo", 192, 108).save(filepath=str(folder / "photo.png"))
    return str(folder / "photo.png")


def test_it_lands_on_the_last_clicked_as_previewed_and_undo_takes_it_back():
    click(s.box("Logo", half=(0.5, 0.5, 0.1), centre=(1, 0, 3)), s.box())
    sidebar()
    edges = previewed()
    assert [*edges.min(axis=(0, 1)), *edges.max(axis=(0, 1))] == pytest.approx([0.5, -0.5, 1, 1, 0.5, 1])
    bpy.ops.ed.undo_push()
    ops.project_onto("EXEC_DEFAULT", True)
    s.assert_same_points(np.unique(edges.reshape(-1, 3).round(6), axis=0), s.vertices(bpy.data.objects["Logo on Box"]))
    bpy.ops.ed.undo()
    assert {obj.name for obj in bpy.data.objects} == {"Logo", "Box"}


def test_a_listed_surface_may_be_several_objects():
    click(s.box("Left", centre=(-1, 0, 0)), s.box("Right", centre=(1, 0, -1)))
    ops.list_surface()
    click(s.box("Logo", half=(0.5, 0.5, 0.1), centre=(0, 0, 3)))
    ops.project_onto(surfaces=[{"name": each.name} for each in sidebar().surfaces], direction=(0, 0, -1))
    assert {obj.parent.name for obj in bpy.data.objects if obj.parent} == {"Left", "Right"}
    ops.list_surface(clear=True)
    click(bpy.data.objects["Logo"])
    with pytest.raises(RuntimeError, match="Shift-click the surface"):
        ops.project_onto()


def test_a_picture_goes_through_the_camera(tmp_path):
    s.add("Camera", bpy.data.cameras.new("Camera"), location=(0, 0, 20))
    click(s.box())
    sidebar().what = "picture"
    assert previewed()[..., 2] == pytest.approx(1)
    ops.project_image(image=photo(tmp_path), lift=0.1)
    assert s.vertices(bpy.data.objects["photo on Box"])[:, 2] == pytest.approx(1.1)


def test_both_are_steps_of_a_job(tmp_path):
    s.box("Logo", half=(0.5, 0.5, 0.1), centre=(0, 0, 3))
    s.box()
    photo(tmp_path)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"), copy=True)
    job = (
        'input = "in.blend"\n'
        '[[step]]\ndo = "project_onto"\nobjects = "Logo"\nsurface = "Box"\n'
        '[[step]]\ndo = "project_image"\nimage = "photo.png"\nsurface = "Box"\nview = "front"\nlift = 0.1\n'
        '[[output]]\nfile = "out.stl"\n'
    )
    outcome = run(tmp_path, job)
    assert outcome.code == 0, outcome
    bpy.ops.wm.stl_import(filepath=str(tmp_path / "out.stl"))
    # The box, the logo, its image on the top, and the picture on the front.
    assert sum(face.area for face in bpy.data.meshes["out"].polygons) == pytest.approx(24 + 2.8 + 1 + 4, rel=1e-5)
