"""Trajectories, reconstructions and passes, judged by evo, pycolmap and ray casts."""

import json
import struct
import sys
import zlib

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

import trihedron as tri
from support import judge
from support import scenes as s
from support.commands import run
from support.places import shared

pytestmark = pytest.mark.usefixtures("empty_scene")
ROWS = ["10.0 0 0 0 0 0 0 1", "10.5 1 0 0 0 0 0.6 0.8", "11.0 2 1 0 0 0 1 0"]


def camera():
    bpy.context.scene.camera = s.add("Camera", bpy.data.cameras.new("Camera"))
    return bpy.context.scene.camera


def written(folder, text, name="poses.txt"):
    (folder / name).write_text(text, encoding="utf-8", newline="")
    return folder / name


@pytest.mark.parametrize("name", ["tum-freiburg1-xyz.txt", "euroc-v102.csv", "kitti-00.txt"])
def test_evo_finds_the_export_on_the_recording(name, tmp_path):
    files = pytest.importorskip("evo.tools.file_interface")
    read = {"t": files.read_tum_trajectory_file, "e": files.read_euroc_csv_trajectory, "k": files.read_kitti_poses_file}
    path, format = shared(f"trajectories/{name}"), "kitti" if name[0] == "k" else "tum"
    tri.replay(camera(), path, start=5)
    theirs, ours = read[name[0]](path), read[format[0]](tri.export_cameras(tmp_path / "out.txt", format=format))
    times, wanted = (
        np.arange(each.num_poses) if format == "kitti" else each.timestamps - theirs.timestamps[0]
        for each in (theirs, ours)
    )
    assert wanted[0] == pytest.approx(0, abs=1e-6) and times[-1] - wanted[-1] < 1 / 24
    places = np.column_stack([np.interp(wanted, times, column) for column in theirs.positions_xyz.T])
    assert np.abs(ours.positions_xyz - places).max() < 1e-5 * np.ptp(places, axis=0).max()
    turns = [Rotation.from_quat(np.roll(each.orientations_quat_wxyz, -1, axis=1)) for each in (theirs, ours)]
    assert np.degrees((Slerp(times, turns[0])(wanted.clip(0)).inv() * turns[1]).magnitude()).max() < 0.01


def test_a_camera_looks_along_the_poses_z_and_an_object_takes_it_as_it_is():
    pose = s.turn(np.array([1.0, 2, 3]), (1, 1, 0), 1)
    objects = tri.replay([camera(), s.add("Body")], ([0, 1], [pose, pose]))
    assert_allclose([s.worlds(obj, [9])[0] for obj in objects], [pose * (1, -1, -1, 1), pose], atol=1e-6)


def test_far_coordinates_and_long_stamps_come_back(tmp_path):
    rows = [f"{1403715524907143168 + k * 125_000_000},{500_000.125 + k},5400000.25,{k / 8},1,0,0,0" for k in range(9)]
    path = written(tmp_path, "\n".join(["timestamp [ns],x,y,z,qw,qx,qy,qz", *rows]), "utm.csv")
    with pytest.warns(tri.Notice, match=r"\(500000, 5400000, 0\) was taken off"):
        tri.replay(camera(), path)
    fourth = tri.export_cameras(tmp_path / "out.tum").read_text().splitlines()[4].split()
    assert fourth[:4] == ["1403715525.032143168", "500001.125", "5400000.25", "0.125"]


def test_gpx_faces_along_its_path_and_updates_and_clears(tmp_path):
    def track(north):
        points = (
            f'<trkpt lat="{48 + k * north}" lon="11"><time>2024-05-01T10:00:0{k}Z</time></trkpt>' for k in range(3)
        )
        return written(
            tmp_path, f'<?xml version="1.0"?><gpx><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>', "run.gpx"
        )

    runner = s.part()
    before = judge.stored()
    tri.replay(runner, track(1e-4))
    assert_allclose(s.worlds(runner, [25])[0, :3, [1, 3]], [(0, 1, 0), (0, 11.119, 0)], atol=2e-3)
    track(-1e-4)
    tri.update_follow(runner)
    assert s.worlds(runner, [25])[0, 1, 3] == pytest.approx(-11.119, abs=2e-3)
    tri.clear_follow(runner)
    s.go(1)
    assert judge.changes(before) == []


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("11.5 2 1", "line 5: expected"),
        ("11.5 nan 1 0 0 0 1 0", "line 5: expected"),
        ("11.5 2 1 0 0 0 0 0", "line 5: the quaternion is zero"),
        ("9 2 1 0 0 0 1 0", "line 5: time runs backwards"),
    ],
)
def test_bad_lines_are_named(row, words, tmp_path):
    obj = s.part()
    with pytest.raises(ValueError, match=words):
        tri.replay(obj, written(tmp_path, "\r\n".join(["# A title", *ROWS, row])))
    assert obj.animation_data is None


def test_doubt_and_gaps_get_notices(tmp_path):
    path = written(tmp_path, "\n".join([*ROWS, ROWS[-1], "20 3 1 0 0 0 1 0"]))
    with pytest.warns(tri.Notice) as said:
        tri.replay(s.part(), path)
    assert "order of its quaternion" in str(said[0].message) and "longest is 9 s, from frame 25" in str(said[1].message)


@pytest.fixture
def model(tmp_path):
    pycolmap = pytest.importorskip("pycolmap")
    found = pycolmap.synthesize_dataset(
        pycolmap.SyntheticDatasetOptions(num_rigs=2, num_cameras_per_rig=1, num_frames_per_rig=2, num_points3D=20)
    )
    for lens in found.cameras.values():
        lens.params = [900 + 100 * lens.camera_id, 500, 390, 0.02]
    return found


@pytest.mark.parametrize("how", ["write_text", "write_binary"])
def test_colmap_models_come_in_and_go_out(model, how, tmp_path):
    getattr(model, how)(str(tmp_path))
    with pytest.warns(tri.Notice, match=r"up to \d\.\d\d pixels"):
        found = tri.import_cameras(tmp_path)
    points = np.array([each.xyz for each in model.points3D.values()])
    s.assert_same_points(s.vertices(bpy.data.objects["Points"]), points)
    again = type(model)(str(tri.export_cameras(tmp_path / "again", format="colmap")))
    for frame, image in enumerate(sorted(model.images.values(), key=lambda each: each.name), 1):
        s.go(frame)
        local = image.cam_from_world() * points
        expected = local[:, :2] / local[:, 2:] * image.camera.params[0] + (500, 390)
        shown = np.array([world_to_camera_view(bpy.context.scene, found, Vector(each))[:2] for each in points])
        assert_allclose(np.abs((0, 1) - shown) * (1024, 768), np.abs(expected), atol=0.01)
        assert_allclose(
            [again.find_image_with_name(image.name).project_point(each) for each in points], expected, atol=0.01
        )


@pytest.mark.parametrize("name", ["transforms.json", "opencv.json"])
def test_our_own_camera_files_come_back(name, tmp_path):
    old = s.key(camera(), "location", {1: (0, 0, 5), 3: (1, 2, 3)})
    old.data.shift_x, old.data.lens = 0.1, 30
    tri.export_cameras(tmp_path / name, (1, 3))
    new = tri.import_cameras(tmp_path / name)
    assert_allclose(s.worlds(new, [1, 2, 3]), s.worlds(old, [1, 2, 3]), atol=1e-6)
    assert (new.data.lens, new.data.shift_x) == pytest.approx((30, 0.1))


def mask_of(path):
    data = path.read_bytes()
    width, height, depth = struct.unpack(">IIB", data[16:25])
    rows = np.frombuffer(zlib.decompress(data[41:-16]), np.uint8).reshape(height, -1)
    assert depth == 16 and bpy.data.images.load(str(path)).size[:] == (width, height)
    return rows[:, 1:].copy().view(">u2")


@pytest.mark.parametrize("engine", ["cycles", "workbench"])
def test_passes_agree_with_ray_casts_and_resume(engine, tmp_path):
    if engine == "workbench" and sys.platform == "win32":
        pytest.skip("Wine and Windows servers have no OpenGL")
    s.key(s.part("Moving"), "location", {1: (0, 0, 0), 2: (0.5, 0, 0)})
    first = s.instance(s.box("Crate", (0.4, 0.4, 0.4)), location=(-2, 0, 0))
    s.add("Second", instance_type="COLLECTION", instance_collection=first.instance_collection, location=(2, 1, 0))
    tri.add_camera(tri.View.perspective((1, -7, 4), (0, 0, 0)), size=(64, 48)).data.dof.use_dof = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    job = f"""input = "in.blend"
        [[output]]\nfile = "out/a_##.png"\nframes = [1, 2]
        engine = "{engine}"\nsamples = 1\npasses = ["depth", "normal", "mask"]
        [[output]]\nfile = "out/sparse"\nformat = "colmap"\n[[output]]\nfile = "out/cameras.json\""""
    assert run(tmp_path, job).code == 0 and (tmp_path / "out/sparse/cameras.txt").exists()
    legends = [json.loads((tmp_path / f"out/a_0{frame}.mask.json").read_text())["objects"] for frame in (1, 2)]
    assert [(each["id"], each["name"]) for each in legends[0]] == [(each["id"], each["name"]) for each in legends[1]]
    s.go(2)
    depth, normal = (np.load(tmp_path / f"out/a_02.{name}.npy") for name in ("depth", "normal"))
    mask, shot = (
        mask_of(tmp_path / "out/a_02.mask.png"),
        json.loads((tmp_path / "out/cameras.json").read_text())["frames"][1],
    )
    pose, poses, wrong = np.linalg.inv(shot["world_to_camera"]), {each["id"]: each["pose"] for each in legends[1]}, 0
    assert depth.dtype == normal.dtype == np.float32 and normal.shape == (48, 64, 3) and len(np.unique(mask)) == 4
    for row, column in np.ndindex(48, 64):
        ray = pose[:3, :3] @ np.linalg.solve(shot["K"], (column, row, 1))
        hit, place, facing, _, _, matrix = bpy.context.scene.ray_cast(
            bpy.context.evaluated_depsgraph_get(), pose[:3, 3], ray
        )
        if not hit:
            wrong += bool(depth[row, column] or mask[row, column])
            continue
        on_mesh = np.linalg.norm(pose[:3, 3] + depth[row, column] * ray - place) < 1e-3 * depth[row, column]
        wrong += not (
            on_mesh and normal[row, column] @ facing > 0.95 and np.allclose(poses[mask[row, column]], matrix, atol=1e-5)
        )
    assert wrong <= 1
    (tmp_path / "out/a_01.depth.npy").unlink()
    assert run(tmp_path, job).written == ["a_01.png"]


def test_passes_leave_the_scene_as_it_was(tmp_path):
    s.part().pass_index = 7
    tri.add_camera("isometric", size=(16, 16))
    scene, before = bpy.context.scene, judge.stored()
    assert len(tri.render_passes(tmp_path / "a.png")) == 4
    assert judge.changes(before) == [] and scene.render.use_compositing and not bpy.context.view_layer.aovs
    assert scene.render.image_settings.file_format == "PNG" and scene.render.engine != "CYCLES"


def test_a_kitti_drive_stays_on_the_ground_once_up_is_given(tmp_path):
    """It goes ahead, along the Z of a world whose Y is down."""
    path = written(tmp_path, "\n".join(f"1 0 0 0 0 1 0 0 0 0 1 {k}" for k in range(5)))
    with pytest.warns(tri.Notice, match='Give "-Y" for up'):
        tri.replay(s.add("Skyward"), path)
    car, viewer = tri.replay([s.add("Car"), camera()], path, up="-Y")
    tri.update_follow(car)
    assert_allclose(s.worlds(car, [5])[0], tri.core.translation((0, 4, 0)), atol=1e-6)
    assert_allclose(s.worlds(viewer, [5])[0, :3, 1:].T, [(0, 0, 1), (0, -1, 0), (0, 4, 0)], atol=1e-6)
