"""COLMAP models, judged by pycolmap, and transforms.json files."""

import json

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from trihedron.addon.files import colmap
from trihedron.addon.files.reconstructions import read_reconstruction

VIEW = tri.View.perspective((1, -5, 2), (0, 0, 0), size=(64, 48))


def transforms(path, names, **top):
    frames = [{"file_path": name, "transform_matrix": np.eye(4).tolist()} for name in names]
    path.write_text(json.dumps({"frames": frames, **top}))
    return path


@pytest.mark.parametrize("how", ["write_text", "write_binary"])
@pytest.mark.parametrize("number", range(18))
def test_every_camera_model_with_the_distortion_that_colmap_gives_it(number, how, tmp_path):
    pycolmap = pytest.importorskip("pycolmap")
    if number not in map(int, pycolmap.CameraModelId.__members__.values()):
        pytest.skip("this pycolmap lacks the model")
    camera = pycolmap.Camera.create_from_model_id(1, pycolmap.CameraModelId(number), 500.0, 640, 480)
    values = np.array(camera.params)
    values[camera.extra_params_idxs()] += 0.02 * np.cos(np.arange(len(camera.extra_params_idxs())))
    camera.params = values
    model = pycolmap.Reconstruction()
    model.add_camera_with_trivial_rig(camera)
    model.add_image_with_trivial_frame(pycolmap.Image(name="a.png", camera_id=1, image_id=1), pycolmap.Rigid3d())
    getattr(model, how)(str(tmp_path))
    (shot,) = read_reconstruction(tmp_path).shots
    assert shot.lens.size == (640, 480)
    if camera.model.name != "EQUIRECTANGULAR":
        pixels = np.reshape(np.meshgrid(np.linspace(0, 640, 33), np.linspace(0, 480, 33)), (2, -1)).T
        moved = camera.img_from_cam(np.column_stack([(pixels - (320, 240)) / 500, np.ones(len(pixels))])) - pixels
        assert shot.lens.distortion() == pytest.approx(np.hypot(*moved.T).max(), abs=0.01)


def test_a_panorama_becomes_a_panoramic_camera(empty_scene, tmp_path):
    file = transforms(tmp_path / "transforms.json", ["a"], camera_model="EQUIRECTANGULAR", w=200, h=100)
    assert tri.import_cameras(file).data.panorama_type == "EQUIRECTANGULAR"


def test_colmap_reads_back_a_name_with_a_space(tmp_path):
    pycolmap = pytest.importorskip("pycolmap")
    with pytest.warns(tri.Notice, match="binary too"):
        colmap.write_model(tmp_path, [VIEW], ["my photo.png"])
    (image,) = pycolmap.Reconstruction(str(tmp_path)).images.values()
    assert image.name == "my photo.png"
    assert_allclose(image.projection_center(), (1, -5, 2))
    assert_allclose(image.project_point(np.zeros(3)), (32, 24))
    colmap.write_model(tmp_path, [VIEW], ["b.png"])
    assert [each.name for each in pycolmap.Reconstruction(str(tmp_path)).images.values()] == ["b.png"]


@pytest.mark.parametrize("points", ["1 0.125 0 0 9 9 9 0.1 1 0\n", ""])
def test_an_export_leaves_another_model_alone(points, empty_scene, tmp_path):
    texts = {
        "cameras.txt": "1 SIMPLE_RADIAL 640 480 500 320 240 0\n",
        "images.txt": "1 1 0 0 0 0 0 5 1 a.png\n320 240 1\n",
        "points3D.txt": points,
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    tri.import_cameras(tmp_path)
    with pytest.raises(ValueError, match="another COLMAP model"):
        tri.export_cameras(tmp_path, format="colmap")
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == texts


@pytest.mark.parametrize(("suffix", "file_format"), [(".png", "PNG"), (".jpg", "JPEG")])
def test_a_nerf_data_set_takes_its_size_from_its_images(suffix, file_format, tmp_path):
    image = bpy.data.images.new("Picture", 40, 30)
    image.file_format = file_format
    for name in ("r_2", "r_10"):
        image.save(filepath=str(tmp_path / f"{name}{suffix}"))
    transforms(tmp_path / "transforms_train.json", ["./r_10", "./r_2"], camera_angle_x=np.pi / 2)
    shots = read_reconstruction(tmp_path).shots
    assert [shot.name for shot in shots] == ["./r_2", "./r_10"] and shots[0].lens.size == (40, 30)
    assert shots[0].lens.matrix[0, 0] == pytest.approx(20)


def test_a_missing_image_is_said(tmp_path):
    with pytest.warns(tri.Notice, match="800 × 800 pixels were assumed"):
        read_reconstruction(transforms(tmp_path / "a.json", ["gone"], camera_angle_x=1))


@pytest.mark.parametrize(
    ("lens", "pixels"),
    [({"is_fisheye": True}, 100 * (1 - np.pi / 4)), ({"distortion_params": [0.1, 0, 0, 0, 0, 0]}, 10)],
)
def test_a_nerfstudio_folder_gives_its_own_cameras_with_their_distortion(lens, pixels, tmp_path):
    """The image's corners are one focal length from its middle."""
    colmap.write_model(tmp_path / "colmap/sparse/0", [VIEW], ["colmap.png"])
    transforms(tmp_path / "transforms.json", ["own.png"], w=160, h=120, fl_x=100, **lens)
    (shot,) = read_reconstruction(tmp_path).shots
    assert shot.name == "own.png" and shot.lens.distortion() == pytest.approx(pixels)


def test_deep_json_is_refused(tmp_path):
    (tmp_path / "a.json").write_text('{"frames": ' + "[" * 100_000)
    with pytest.raises(ValueError, match="nested deeper than the limit"):
        read_reconstruction(tmp_path / "a.json")
