"""Cameras matched to photographs, judged by Blender's own projection."""

import json
import struct

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from numpy.testing import assert_allclose

import trihedron as tri
from support import judge
from support.commands import run
from support.photographs import SIZE, Shot, write_jpeg
from support.places import shared

pytestmark = pytest.mark.usefixtures("empty_scene")
POINTS = np.random.default_rng(0).uniform(-2, 2, (12, 3))


def seen_by_blender(points):
    scene = bpy.context.scene
    bpy.context.view_layer.update()
    size = np.array([scene.render.resolution_x, scene.render.resolution_y])
    shares = np.array([world_to_camera_view(scene, scene.camera, Vector(point))[:2] for point in points])
    return (shares * (1, -1) + (0, 1)) * size - 0.5


def bright_spot(camera):
    image = camera.data.background_images[0].image
    values = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(values)
    rows, columns = np.nonzero(values.reshape(image.size[1], image.size[0], 4)[::-1, :, 0] > 0.5)
    return np.array([columns.mean(), rows.mean()])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photograph_is_the_right_way_up_and_its_exif_gives_the_lens(orientation, tmp_path):
    size = (360, 240)
    write_jpeg(tmp_path / "hall.jpg", size, (60, 40), orientation, focal_on_35mm=28)
    shot = Shot.at(0, 0, focal=280, centre=(179.5, 119.5))
    camera = tri.match_camera(
        tmp_path / "hall.jpg", shot.lines(np.random.default_rng(0)), POINTS[:1], shot.pixels(POINTS[:1])
    )
    assert camera.data.lens == pytest.approx(28, rel=1e-5)
    assert_allclose(bright_spot(camera), (60, 40), atol=0.3)
    assert_allclose(seen_by_blender(POINTS[:1]), shot.pixels(POINTS[:1]), atol=0.01)


def test_a_bent_photograph_is_straightened_and_survives_saving(tmp_path):
    bent, pinhole = (Shot.at(0.6, 0.4, k1=k1) for k1 in (-0.2, 0))
    corner = (3.5, 2, -1)
    write_jpeg(tmp_path / "bent.jpg", SIZE, bent.pixels(corner))
    tri.match_camera(tmp_path / "bent.jpg", None, POINTS, bent.pixels(POINTS), distortion=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert_allclose(seen_by_blender(POINTS), pinhole.pixels(POINTS), atol=0.01)
    assert np.linalg.norm(bent.pixels(corner) - pinhole.pixels(corner)) > 10
    assert_allclose(bright_spot(bpy.context.scene.camera), pinhole.pixels(corner), atol=0.7)
    tri.register()
    try:
        bpy.context.scene.camera.location.x += 3
        assert bpy.context.scene.trihedron.photograph.distortion
        bpy.ops.trihedron.match_again()
        bpy.ops.mesh.primitive_cube_add()
        bpy.context.scene.trihedron.project.lift = 0
        bpy.ops.trihedron.project_photograph()
    finally:
        tri.unregister()
    (decal,) = (obj for obj in bpy.data.objects if obj.parent)
    places = [decal.matrix_world @ decal.data.vertices[corner.vertex_index].co for corner in decal.data.loops]
    uvs = np.array([each.uv for each in decal.data.uv_layers[0].data])
    assert_allclose((uvs * (1, -1) + (0, 1)) * SIZE - 0.5, pinhole.pixels(places), atol=0.5)
    assert_allclose(seen_by_blender(POINTS), pinhole.pixels(POINTS), atol=0.01)


def test_a_refusal_leaves_no_picture_behind(tmp_path):
    write_jpeg(tmp_path / "a.jpg", SIZE, (9, 9), orientation=6)
    (tmp_path / "b.jpg").write_text("no picture")
    before = judge.stored(), len(bpy.data.images)
    for name, message in (("a.jpg", "too few lines"), ("b.jpg", "no picture"), ("c.jpg", "doesn't exist")):
        with pytest.raises(ValueError, match=message):
            tri.match_camera(tmp_path / name)
    assert judge.changes(before[0]) == [] and len(bpy.data.images) == before[1]


def test_a_job_matches_a_camera(tmp_path):
    shot, ends = Shot.at(0.6, 0.4), [[0, 0, 0], [2, 0, 0]]
    write_jpeg(tmp_path / "room.jpg", SIZE, (9, 9))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    lines = "\n".join(f"lines.{axis} = {each.tolist()}" for axis, each in shot.lines(np.random.default_rng(0)).items())
    step = f'do = "match_camera"\nimage = "room.jpg"\n{lines}\npoints = {ends}\npixels = {shot.pixels(ends).tolist()}'
    outcome = run(tmp_path, f'input = "in.blend"\n[[step]]\n{step}\n[[output]]\nfile = "out.blend"\n')
    assert outcome.code == 0, outcome
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    assert_allclose(seen_by_blender(POINTS), shot.pixels(POINTS), atol=0.01)


def test_an_fspy_project_shows_its_own_origin_and_vanishing_points():
    path = shared("photos/shifted_landscape.fspy")
    data = path.read_bytes()
    state = json.loads(data[16 : 16 + struct.unpack_from("<I", data, 8)[0]])
    camera, size = tri.import_cameras(path), np.array([2592, 1728])
    assert camera.data.background_images[0].image.size[:] == tuple(size)
    origin = state["controlPointsStateBase"]["origin"]
    assert_allclose(seen_by_blender([(0, 0, 0)])[0], size * (origin["x"], origin["y"]) - 0.5, atol=0.1)
    far = np.array(camera.location) + 100 * np.eye(3)[[0, 2, 1]] * np.sign(
        -np.array(camera.matrix_world)[[0, 2, 1], 2:3]
    )
    vanishing = np.array([(each["x"], -each["y"]) for each in state["cameraParameters"]["vanishingPoints"]])
    assert_allclose(seen_by_blender(far), (size - 1) / 2 + vanishing * 1296, atol=0.1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no fSpy project"),
        (b"fspy" + struct.pack("<III", 2, 0, 0), "version 2"),
        (b"fspy" + struct.pack("<III", 1, 2**31, 0), "too large"),
        (b"fspy" + struct.pack("<III", 1, 2, 99) + b"{}", "cut off"),
        (b"fspy" + struct.pack("<III", 1, 2, 0) + b"[]", "damaged"),
        (b"fspy" + struct.pack("<III", 1, 9999, 0) + b"[" * 9999, "damaged"),
        (b"fspy" + struct.pack("<III", 1, 25, 0) + b'{"cameraParameters":null}', "no solved camera"),
    ],
    ids=range(7),
)
def test_a_damaged_fspy_project_is_refused(data, message, tmp_path):
    (tmp_path / "a.fspy").write_bytes(data)
    with pytest.raises(tri.Refusal, match=message):
        tri.import_cameras(tmp_path / "a.fspy")
