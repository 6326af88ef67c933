"""What a camera renders is where View.project says."""

import json

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from numpy.testing import assert_allclose

import trihedron as tri
from support import scenes as s

pytestmark = pytest.mark.usefixtures("empty_scene")

MARKERS = np.array([(0.9, -0.7, 0.8), (-0.8, 0.9, -0.2), (-0.3, -0.6, -0.9)])
K = np.array([[150, 0, 41.3], [0, 190, 75.8], [0, 0, 1]])
POSE = s.turn(np.zeros(3), (1, 0.1, 0.2), 1.9)
POSE[:3, 3] = 0.1, 0, 6
PLACED = {
    "opencv": lambda: tri.View.from_opencv(K, POSE, (96, 144)),
    "window": lambda: tri.View.through_window((2, -6, 1), [(-2, 0, -1.7), (2, 0, -1.7), (-2, 0, 1.5)], (150, 120)),
    "upright": lambda: tri.View.perspective((4, -6, 3), (0, 0, 0), upright=True, size=(160, 120)),
}


def rendered_markers(view, folder):
    """The centroid of each marker in a Cycles render. Each is a small square that faces the image."""
    scene = bpy.context.scene
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ view.pose[:3, :2].T * 0.06
    for index, point in enumerate(MARKERS):
        material = bpy.data.materials.new("Marker")
        if material.node_tree is None:
            material.use_nodes = True
        glow = material.node_tree.nodes.new("ShaderNodeEmission")
        glow.inputs[0].default_value = (*np.eye(3)[index], 1)
        material.node_tree.links.new(glow.outputs[0], material.node_tree.nodes["Material Output"].inputs[0])
        s.mesh("Marker", point + square, [(0, 1, 2, 3)]).data.materials.append(material)
    scene.render.engine, scene.render.image_settings.file_format = "CYCLES", "OPEN_EXR"
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.use_adaptive_sampling = 48, False, False
    scene.render.filepath = str(folder / "markers.exr")
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(scene.render.filepath)
    pixels = np.reshape(image.pixels[:], (image.size[1], image.size[0], 4))[::-1, :, :3]
    rows, columns = np.indices(pixels.shape[:2])
    return np.array([[np.average(axis, weights=pixels[..., c]) for axis in (columns, rows)] for c in range(3)])


@pytest.mark.parametrize("name", [*tri.core.VIEW_NAMES, *PLACED])
def test_markers_render_where_the_view_puts_them(name, tmp_path):
    subject = s.box(half=(1.1, 1.1, 1.1), hide_render=True)
    if name in PLACED:
        view = PLACED[name]()
        tri.add_camera(view)
    else:
        view = tri.view_of(tri.add_camera(name, fit=subject, size=(160, 120)))
    found = rendered_markers(view, tmp_path)
    assert np.abs(found - view.project(MARKERS)).max() < 0.15
    if name == "opencv":
        seen = s.apply(POSE, MARKERS) @ K.T
        assert np.abs(found - seen[:, :2] / seen[:, 2:]).max() < 0.15


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
@pytest.mark.parametrize("fit", ["AUTO", "HORIZONTAL", "VERTICAL"])
@pytest.mark.parametrize(("size", "aspect"), [((800, 600), (1, 1)), ((600, 1000), (1, 1.5)), ((600, 800), (2, 1))])
def test_view_of_agrees_with_blender(kind, fit, size, aspect, empty_scene):
    data, render = bpy.data.cameras.new("Camera"), empty_scene.render
    data.type, data.sensor_fit, data.shift_x, data.shift_y = kind, fit, 0.1, -0.2
    camera = s.add("Camera", data, location=(1, -7, 2), rotation_euler=(1.3, 0.1, 0.2), scale=(2, 2, 2))
    render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 50
    render.pixel_aspect_x, render.pixel_aspect_y = aspect
    view = tri.view_of(camera)
    shares = np.array([world_to_camera_view(empty_scene, camera, Vector(point))[:2] for point in MARKERS])
    assert_allclose(view.project(MARKERS), (shares * (1, -1) + (0, 1)) * size / 2 - 0.5, atol=1e-3)
    origins, directions = view.ray(view.project(MARKERS))
    assert np.abs(np.cross(MARKERS - origins, directions)).max() < 1e-9


@pytest.mark.parametrize("name", ["isometric", "cabinet", "three_point", "two_point"])
@pytest.mark.parametrize("size", [1e-3, 1, 1e3])
def test_fit_is_tight_over_a_frame_range(name, size):
    obj = s.key(s.part(scale=[size] * 3), "location", {1: (0, 0, 0), 9: (3 * size, size, 0)})
    view = tri.view_of(tri.add_camera(name, fit=obj, margin=0.1, frames=(1, 9), size=(400, 400)))
    points = np.vstack([shapes[obj] for shapes in s.snapshot(range(1, 10), [obj]).values()])
    pixels, depths = view.project(points) + 0.5, view.camera_points(points)[:, 2]
    assert (pixels.min(), pixels.max()) == pytest.approx((40, 360), abs=0.5)
    assert view.near < depths.min() and depths.max() < view.far


def test_an_oblique_camera_survives_saving(tmp_path):
    tri.add_camera("cavalier", fit=s.box())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "view.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "view.blend"))
    origin, x, y = tri.view_of().project([(0, 0, 0), (1, 0, 0), (0, 1, 0)])
    assert_allclose((y - origin) / (x - origin)[0], (0.5**0.5, -(0.5**0.5)), atol=1e-5)


def test_exported_cameras_give_blenders_pixels(tmp_path, empty_scene):
    camera = tri.add_camera("three_point", fit=s.box(), size=(200, 100))
    tri.follow(camera, [(6, 0, 2), (0, 7, 3), (-6, 0, 1)], (1, 5), "target", target=(0, 0, 0))
    opencv, nerf = (
        json.loads(tri.export_cameras(tmp_path / name, (1, 5)).read_text()) for name in ("c.json", "transforms.json")
    )
    s.go(4)
    x, y, _ = world_to_camera_view(empty_scene, camera, Vector(MARKERS[0]))
    seen = opencv["frames"][3]["K"] @ s.apply(np.array(opencv["frames"][3]["world_to_camera"]), MARKERS)[0]
    assert_allclose(seen[:2] / seen[2], (200 * x - 0.5, 100 * (1 - y) - 0.5), atol=1e-3)
    local = s.apply(np.linalg.inv(nerf["frames"][3]["transform_matrix"]), MARKERS)[0]
    assert nerf["cx"] + nerf["fl_x"] * local[0] / -local[2] == pytest.approx(200 * x, abs=1e-3)
    assert nerf["frames"][3]["file_path"] == "0004.png"


def test_panoramas_and_bad_intrinsics_are_refused():
    camera = s.add("Dome", bpy.data.cameras.new("Dome"))
    camera.data.type = "PANO"
    with pytest.raises(ValueError, match='"Dome" is panoramic'):
        tri.view_of(camera)
    with pytest.raises(ValueError, match="skewed"):
        tri.View.from_opencv(K + np.diag([3, 0], 1), POSE, (96, 144))
    with pytest.raises(ValueError, match="singular"):
        tri.View.from_opencv(K * (0, 1, 1), POSE, (96, 144))
